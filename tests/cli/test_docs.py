import re
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest
import typer

from neoanom.cli.app import app
from neoanom.cli.commands.generate import Model
from neoanom.core.config import SECTIONS
from neoanom.files.options import ReadOptions
from neoanom.findings.assemble.classify import Kind
from neoanom.findings.assemble.money import Role
from neoanom.findings.evidence import Evidence
from neoanom.findings.finding import Finding
from neoanom.store.connection.query_library import FOLDER
from neoanom.store.mapping.graph_mapping import RESULTS

DOCS = Path(__file__).parents[2] / "docs"
READING = {"--" + field.name.replace("_", "-") for field in fields(ReadOptions)}


def commands(group, path=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            flags = {flag for each in command.params for flag in each.opts + each.secondary_opts}
            yield " ".join((*path, name)), {flag for flag in flags if flag.startswith("-")}


COMMANDS = dict(commands(typer.main.get_command(app)))


def flags_under(heading):
    """The flags in the first column of the tables under a heading of the commands page."""
    text = (DOCS / "commands.md").read_text().partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    assert text, f"docs/commands.md has no section {heading}"
    return set(re.findall(r"(?<=`)--?[a-z-]+", " ".join(re.findall(r"^\|([^|]*)", text, re.MULTILINE))))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_docs_have_each_command_with_just_its_flags(name):
    flags = COMMANDS[name]
    assert flags_under(name) == (flags - READING if flags >= READING else flags)


def test_each_way_to_read_a_file_is_a_documented_flag():
    assert flags_under("Reading files") == READING
    assert COMMANDS["load"] & COMMANDS["score"] >= READING


def test_the_docs_have_each_setting_property_and_query():
    text = "".join(page.read_text() for page in DOCS.glob("*.md"))
    names = [
        name for keys in SECTIONS.values() for key, (_, variable) in keys.items() for name in (key, variable)
    ]
    names += [f"anomaly{result}" for result in RESULTS] + [path.stem for path in FOLDER.glob("*.cypher")]
    assert [name for name in names if name and f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", ["commands.md", "generators.md"])
def test_the_docs_have_each_generator(page):
    text = (DOCS / page).read_text()
    assert [model for model in Model if not re.search(f"[`|]{model}[`|]", text)] == []


def test_the_docs_have_each_kind_evidence_role_and_field_of_a_finding():
    names = [*get_args(Kind), *get_args(Evidence), *get_args(Role), *(each.name for each in fields(Finding))]
    text = (DOCS / "findings.md").read_text()
    assert [name for name in names if f"`{name}`" not in text] == []
