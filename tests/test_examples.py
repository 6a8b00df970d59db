"""Every example in a docstring of the package runs, and prints what the docstring says.

Each docstring is one test. It starts in an empty folder with no names defined, so a reader can paste it
into a fresh interpreter. An example that mentions `connect` or `NEO4J_` also gets an empty real database.
"""

import ast
import doctest
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "neoanom"
OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
USES_NEO4J = re.compile(r"\bconnect\b|NEO4J_")


def docstrings(node, name):
    """Each string that stands as a statement under `node`, with the dotted name of what it documents.

    The source is parsed and not imported. That also finds the docstrings of constants and type aliases,
    which Python does not keep.
    """
    for child in ast.iter_child_nodes(node):
        match child:
            case ast.Expr(value=ast.Constant(value=str())):
                yield name, child.value
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                yield from docstrings(child, f"{name}.{child.name}")
            case _:
                yield from docstrings(child, name)


def doctests():
    """A doctest for each docstring that has an example."""
    for path in sorted(PACKAGE.rglob("*.py")):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for name, text in docstrings(ast.parse(path.read_text("utf-8")), module):
            if ">>>" in text.value:
                yield doctest.DocTestParser().get_doctest(text.value, {}, name, str(path), text.lineno - 1)


@pytest.mark.parametrize("docstring", list(doctests()), ids=lambda docstring: docstring.name)
def test_the_example_prints_what_it_shows(docstring, request, tmp_path, monkeypatch):
    if any(USES_NEO4J.search(example.source) for example in docstring.examples):
        request.getfixturevalue("cypher")
    monkeypatch.chdir(tmp_path)
    docstring.globs["__name__"] = "__main__"
    report = []
    result = doctest.DocTestRunner(verbose=False, optionflags=OPTIONS).run(docstring, out=report.append)
    if result.failed:
        pytest.fail("".join(report), pytrace=False)
    assert result.attempted == len(docstring.examples) > 0
