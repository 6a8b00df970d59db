"""`import neoanom` gives every type that its functions take and return, documented and loaded on first use.

Annotations are read from the source with Griffe, because at run time a type alias has lost its name.
"""

import re
import subprocess
import sys
from pathlib import Path

import griffe
import pytest

import neoanom

ROOT = Path(__file__).parents[1]
DOTTED_NAME = re.compile(r"[\w.]+")


def defined(member):
    """The definition of a name, which may have been imported or inherited."""
    return member.final_target if member.is_alias else member


@pytest.fixture(scope="module")
def exported():
    """The definition of each exported name, found through the imports that type checkers see."""
    package = griffe.load("neoanom", search_paths=[ROOT], allow_inspection=False)
    return {name: defined(package[name]) for name in neoanom.__all__}


@pytest.fixture(scope="module")
def public(exported):
    """Everything exported, and the fields, properties and methods of the exported classes."""
    classes = [each for each in exported.values() if each.is_class]
    members = [member for each in classes for member in each.all_members.values()]
    return [*exported.values(), *(defined(member) for member in members if not member.name.startswith("_"))]


def types_mentioned(definition):
    """The full name of each of neoanom's types in a signature, a field or a type alias."""
    if definition.is_function:
        expressions = [definition.returns, *(parameter.annotation for parameter in definition.parameters)]
    elif definition.is_class:
        expressions = []
    else:
        expressions = [definition.annotation, definition.value if definition.parent.is_module else None]
    for name in DOTTED_NAME.findall(" ".join(map(str, expressions))):
        first, dot, rest = name.partition(".")
        # Looked up in the module and not in the class, where a field or a method may have the same name.
        if first in definition.module.members:
            path = definition.module.resolve(first) + dot + rest
            if path.startswith("neoanom."):
                yield definition.modules_collection[path].canonical_path


def test_every_type_in_a_public_signature_or_field_is_exported(exported, public):
    mentions = {(each.path, name) for each in public for name in types_mentioned(each)}
    assert {(user.rpartition(".")[2], name.rpartition(".")[2]) for user, name in mentions} >= {
        ("score", "Profile"),  # an argument
        ("clear", "Cleared"),  # what a method returns
        ("outside_transfers", "Transfer"),  # a field
        ("label", "Names"),  # a field of Mapping
        ("edges", "Edges"),  # a property
        ("Sampler", "Structure"),  # a part of an alias
    }
    paths = {each.path for each in exported.values()}
    assert sorted((user, name) for user, name in mentions if name not in paths) == []


def test_each_name_is_at_run_time_what_type_checkers_see(exported):
    for name, definition in exported.items():
        assert getattr(neoanom, name) is getattr(sys.modules[definition.module.path], definition.name), name
    assert dir(neoanom) == sorted(exported)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'scores'"):
        _ = neoanom.scores


def test_the_package_and_the_command_line_import_no_large_library():
    program = "import sys, neoanom, neoanom.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "neoanom.cli" in loaded
    assert {"numpy", "pandas", "pyarrow", "neo4j"}.isdisjoint(loaded)


def names_in(definition, *kinds):
    """The names that these sections of a docstring describe. One entry may stand for several: `a, b`."""
    sections = [section for section in definition.docstring.parse("numpy") if section.kind.value in kinds]
    entries = [entry for section in sections for entry in section.value if entry.description]
    return {name.strip(" *") for entry in entries for name in entry.name.split(",")}


def docstring_faults(definition):
    """What a public function, class or property leaves undocumented or documents wrongly."""
    if definition.docstring is None:
        return ["no docstring"]
    faults = []
    if definition.is_function:
        names = {parameter.name for parameter in definition.parameters} - {"self", "cls"}
        described = names_in(definition, "parameters")
        faults += [f"describes {name}, which it does not take" for name in sorted(described - names)]
        if str(definition.returns) != "None" and not names_in(definition, "returns", "yields"):
            faults.append("does not say what it returns")
    elif definition.is_class:
        names = {name for name, member in definition.all_members.items() if is_field(defined(member))}
        described = names_in(definition, "attributes", "parameters")
    else:
        return []
    faults += [f"does not describe {name}" for name in sorted(names - described)]
    return faults if ">>>" in definition.docstring.value else [*faults, "has no example"]


def is_field(definition):
    """Whether this is a public field of a class, which the docstring of the class describes."""
    is_property = "property" in definition.labels
    in_class = definition.is_attribute and definition.parent.is_class
    return in_class and not is_property and not definition.name.startswith("_")


def test_everything_public_documents_its_parameters_or_fields_its_result_and_an_example(public):
    documented = [each for each in public if not each.is_attribute or "property" in each.labels]
    assert {"score", "Scores", "from_columns", "edges"} <= {each.name for each in documented}
    faults = [f"{each.path}: {fault}" for each in documented for fault in docstring_faults(each)]
    assert not faults, "\n".join(faults)


def test_an_incomplete_docstring_is_noticed():
    source = '''
        def pay(sender, amount, **notes) -> int:
            """Pay.

            Parameters
            ----------
            sender : str
                Who pays.
            receiver : str
                Who is paid.
            """

        class Account:
            """An account."""

            key: str
    '''
    with griffe.temporary_visited_module(source) as module:
        assert docstring_faults(module["pay"]) == [
            "describes receiver, which it does not take",
            "does not say what it returns",
            "does not describe amount",
            "does not describe notes",
            "has no example",
        ]
        assert docstring_faults(module["Account"]) == ["does not describe key", "has no example"]
