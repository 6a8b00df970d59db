# `make demo` and `make test` need only Python 3.11 or later. They install the rest into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-neo4j test-newest test-oldest docs screenshots chromium jars kernels lint install

demo: install
	$(BIN)/neoanom demo

test: install
	$(MAKE) --no-print-directory --jobs 4 lint docs chromium jars kernels
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# The database tests on another Neo4j than the managed server's, as in `make test-neo4j NEO4J=2025.12.1`.
DATABASE_TESTS ?= tests/store tests/limits tests/schedule tests/web/server tests/test_stored.py
test-neo4j: install
	$(BIN)/python -c 'from tests.other_neo4j import fetch; fetch("$(NEO4J)")'
	$(BIN)/pytest --numprocesses 2 --dist loadfile --neo4j $(NEO4J) $(DATABASE_TESTS)

test-newest: NEO4J = 2026.08.1
test-oldest: NEO4J = 5.7.0
test-newest test-oldest: test-neo4j

# The manual as a site, in site/. A broken link or a malformed docstring fails the build.
docs: install
	$(BIN)/mkdocs build --strict

# Takes the manual's pictures again, after a change to the page or the score.
screenshots: chromium
	$(BIN)/python -m tests.docs.screenshots

# What the tests need, made ready side by side.
chromium: install
	$(BIN)/python -m tests.web.chromium

jars: install
	$(BIN)/python -c 'from neoanom.localdb.java import class_path; class_path(browser=True)'

kernels: install
	$(BIN)/python -c 'import neoanom, neoanom.synthetic.bank as b; neoanom.score(b.bank(1500, 0).graph())'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "neoanom needs Python 3.11 or later: name one with PYTHON=...")'
	$(PYTHON) -m venv $(VENV)
