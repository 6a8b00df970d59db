"""The package's layout and the direction of its imports are as docs/architecture.md says."""

import ast
from collections import Counter
from pathlib import Path

import networkx as nx

import neoanom

ROOT = Path(neoanom.__file__).parent
FILES = {path: path.relative_to(ROOT).with_suffix("").parts for path in ROOT.rglob("*.py")}
LAYERS = [
    {"errors", "version"},
    {"core"},
    {"graph", "settings"},
    {"runtime"},
    {"features", "flows", "synthetic"},
    {"findings"},
    {"scoring", "tracing"},
    {"slices"},
    {"files", "localdb"},
    {"store", "evaluation", "api"},
    {"schedule", "web"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
MOST_MODULES = 10


def imports():
    """Each module with each dotted name that it imports, also inside functions and for type checking."""
    for path, module in FILES.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((module, [*node.module.split("."), alias.name]) for alias in node.names)


def imports_between_siblings():
    """A graph of modules and packages, in which an import links the two that share a folder."""
    graph = nx.DiGraph()
    for module, (library, *name) in imports():
        differing = [
            depth for depth, parts in enumerate(zip(module, name, strict=False)) if len({*parts}) > 1
        ]
        if library == "neoanom" and differing:
            graph.add_edge(".".join(module[: differing[0] + 1]), ".".join(name[: differing[0] + 1]))
    return graph


def test_no_part_imports_one_above_it():
    used = [(part, other) for part, other in imports_between_siblings().edges if "." not in part]
    assert ("scoring", "findings") in used
    assert [(part, other) for part, other in used if LEVEL[other] > LEVEL[part]] == []


def test_no_modules_or_packages_import_each_other_in_a_circle():
    graph = imports_between_siblings()
    assert graph.has_edge("store.publish", "store.connection")
    assert [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_only_the_store_speaks_bolt():
    assert {module[0] for module, name in imports() if name[0] == "neo4j"} == {"store"}


def test_no_folder_holds_many_modules_but_that_of_the_commands():
    modules = Counter("/".join(parts[:-1]) for parts in FILES.values() if not parts[-1].startswith("__"))
    assert [folder for folder, count in modules.items() if count > MOST_MODULES] == ["cli/commands"]
