"""`Database` keeps its connection to itself, and its public surface small."""

import re
from pathlib import Path

import neoanom
from neoanom.store.database import Database

PACKAGE = Path(neoanom.__file__).parent


def test_no_other_module_reaches_for_the_connection_of_a_database():
    reaching = [
        path.name
        for folder in (PACKAGE, PACKAGE.parent / "benchmarks")
        for path in folder.rglob("*.py")
        if re.search(r"(?<!\bself)\._bolt\b", path.read_text("utf-8"))
    ]
    assert reaching == ["database.py"]


def test_the_public_members_are_those_that_are_promised():
    assert {name for name in vars(Database) if not name.startswith("_")} == {
        *("close", "mapping", "load", "load_network", "extract", "publish", "clear", "runs", "latest_run"),
        *("top", "published", "findings", "explain", "query", "labels", "verdicts"),
        *("loads", "unload", "load_accounts", "trace", "mark_services", "services"),
    }
