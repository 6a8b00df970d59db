"""Queries are written for the newest Neo4j, and rewritten for those before 5.23."""

import re
from pathlib import Path

import pytest

import neoanom
from neoanom.store.connection import query_library
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.versions import OLDEST, for_version, version_in
from neoanom.store.mapping.graph_mapping import Mapping

QUERY_FILES = sorted(query_library.FOLDER.rglob("*.cypher"))


@pytest.mark.parametrize(
    ("written", "old"),
    [
        ("CALL () { RETURN 1 AS x UNION RETURN 2 AS x }", "CALL { RETURN 1 AS x UNION RETURN 2 AS x }"),
        ("CALL (a, b) {\n RETURN {x: a} AS y }", "CALL { WITH a, b\n RETURN {x: a} AS y }"),
        ("CALL (a){RETURN a AS x}", "CALL { WITH a RETURN a AS x}"),
        (
            "CALL (a) { CALL (b) { x UNION ALL y } z UNION COUNT { u UNION v } } UNION w",
            "CALL { WITH a CALL { WITH b x UNION ALL WITH b y } z UNION WITH a COUNT { u UNION v } } UNION w",
        ),
        ("CALL (a) { '} UNION' // UNION\n n.UNION }", "CALL { WITH a '} UNION' // UNION\n n.UNION }"),
        ("RETURN 'CALL (a) {', `CALL (a) {`", "RETURN 'CALL (a) {', `CALL (a) {`"),
    ],
)
def test_an_older_server_gets_the_variables_of_a_subquery_in_a_with(written, old):
    assert for_version(written, (5, 22)) == old
    assert for_version(written, (5, 23)) == for_version(written, (2025, 1)) == written


def test_a_version_is_read_from_the_name_that_a_server_gives_itself(server):
    names = ["Neo4j/5.9.0", "Neo4j/5.27-aura", "Neo4j/2026.08.1", "hidden"]
    assert [version_in(name) for name in names] == [(5, 9), (5, 27), (2026, 8), (5, 23)]
    assert Bolt(server.driver, None, Mapping()).version() == version_in(server.driver.get_server_info().agent)


def test_no_query_is_written_in_a_deprecated_form():
    sources = [path for path in Path(neoanom.__file__).parent.rglob("*.py") if path.name != "versions.py"]
    deprecated = re.compile(r"CALL\s*\{|(?<![\w.])id\([abt]\)")
    assert [path.name for path in sources + QUERY_FILES if deprecated.search(path.read_text())] == []


def test_a_deprecation_notice_would_fail_a_test(server, deprecations):
    Bolt(server.driver, None, Mapping()).value("MATCH (n) RETURN id(n) LIMIT 1")
    assert len(deprecations) == 1
    deprecations.clear()


def test_the_library_compiles_in_the_older_form_too(server):
    for path in QUERY_FILES:
        old = for_version(path.read_text(), OLDEST)
        assert "CALL (" not in old
        if old != path.read_text():
            assert server.driver.execute_query(f"EXPLAIN {old}").summary.plan
