"""Imports point one way, as docs/architecture.md says."""

import ast
from pathlib import Path

import neoanom

ROOT = Path(neoanom.__file__).parent
LAYERS = [
    {
        "durations",
        "arrays",
        "edges",
        "graph",
        "errors",
        "settings",
        "progress",
        "version",
        "config",
    },
    {"parallel", "processes", "cluster", "memory", "grouping"},
    {"features", "flows", "synthetic"},
    {"findings"},
    {"scoring"},
    {"files", "localdb"},
    {"store", "evaluation", "api"},
    {"schedule", "web"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports():
    """Each part of the package with a dotted name that it imports."""
    for path in ROOT.rglob("*.py"):
        part = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((part, [*node.module.split("."), alias.name]) for alias in node.names)


def test_no_part_imports_one_above_it():
    used = {(part, name[1]) for part, name in imports() if name[0] == "neoanom" and name[1] != part}
    assert used
    assert not {(part, other) for part, other in used if LEVEL[other] > LEVEL[part]}
    assert not {(part, other) for part, other in used if (other, part) in used}


def test_only_the_store_speaks_bolt():
    assert {part for part, name in imports() if name[0] == "neo4j"} == {"store"}
