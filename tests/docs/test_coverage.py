"""The manual names every command, flag, setting, graph property, query and part of a finding."""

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
from neoanom.findings.assemble.wording import PHRASES
from neoanom.findings.finding import Finding
from neoanom.store.connection.query_library import FOLDER
from neoanom.store.mapping.graph_mapping import RESULTS

DOCS = Path(__file__).parents[2] / "docs"
READING = {"--" + field.name.replace("_", "-") for field in fields(ReadOptions)}


def commands(group, path=()):
    """Each command with its full name, such as `db start`."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


APP = typer.main.get_command(app)
COMMANDS = {
    name: {flag for each in command.params for flag in each.opts + each.secondary_opts if flag[0] == "-"}
    for name, command in commands(APP)
}


def section(heading):
    """The text under a heading of the commands page, up to the next heading."""
    return re.search(rf"^#+ {heading}\n(.*?)^#", (DOCS / "commands.md").read_text(), re.S | re.M)[1]


def flags_in(text):
    """The flags that a text names. A link to the flags for reading files stands for all of them."""
    flags = set(re.findall(r"(?<=`)--?[a-z-]+", text))
    return flags | READING if "(#reading-files)" in text else flags


def documented_flags():
    """The last cell of each row in the table of commands, as flags, by the command's name."""
    rows = re.findall(r"^\| `([a-z]+(?: [a-z]+)?).*\|(.*)\|$", section("Commands"), re.M)
    return {name: flags_in(cell) for name, cell in rows}


def test_the_docs_have_each_command_with_just_its_flags():
    assert documented_flags() == COMMANDS


def test_each_way_to_read_a_file_is_a_documented_flag():
    assert flags_in(section("Reading files")) == READING
    assert COMMANDS["load"] & COMMANDS["score"] >= READING


def test_the_help_explains_each_flag():
    """The commands page only lists the flags, and leaves their meaning to `--help`."""
    parameters = [(name, each) for name, command in commands(APP) for each in command.params]
    assert [(name, each.name) for name, each in parameters if not each.help] == []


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
    names = [*get_args(Kind), *PHRASES, *get_args(Role), *(each.name for each in fields(Finding))]
    text = (DOCS / "findings.md").read_text()
    assert [name for name in names if f"`{name}`" not in text] == []
