"""An index counts only when it is online. Indexes stay from test to test, so these have their own label."""

import pytest

from neoanom import InputError
from neoanom.store.connection import index_building, indexes
from neoanom.store.connection.index_building import Index
from neoanom.store.opening import open_bolt

LONG_KEY = "DE99" + "x" * 8996


@pytest.fixture
def bolt(cypher, settings_file):
    """A ring of the user's own, in which one account's key is too long for an index."""
    settings_file('[graph]\nlabel = "Indexed"')
    cypher(
        "CREATE (a:Indexed {id: 'a'})-[:TRANSFER {amount: 5}]->(:Indexed {id: 'b'})"
        "-[:TRANSFER {amount: 4}]->(:Indexed {id: $key})-[:TRANSFER {amount: 3}]->(a)",
        key=LONG_KEY,
    )
    with open_bolt() as opened:
        yield opened
        for stored in index_building.stored_indexes(opened):
            if "Indexed" in stored["covers"]:
                index_building.drop(opened, stored)


def states(bolt):
    stored = index_building.stored_indexes(bolt)
    return {row["name"]: row["state"] for row in stored if row["covers"] == ["NODE", "Indexed", "id"]}


def leave_failed(bolt, name):
    bolt.administer(f"CREATE INDEX {name} FOR (n:Indexed) ON (n.id)")
    while states(bolt) != {name: "FAILED"}:
        assert states(bolt).get(name) in ("POPULATING", "FAILED")


def test_score_names_the_account_with_too_long_a_key_before_it_reads(bolt, cli, monkeypatch):
    monkeypatch.delattr("neoanom.store.rescoring.prepare")
    ran = cli("score", "--profile", "quick")
    assert ran.code == 2
    assert f"the Indexed whose id starts with '{LONG_KEY[:40]}' has 9,000 characters" in ran.err
    assert states(bolt) == {}


def test_a_failed_index_of_an_earlier_run_is_built_again(bolt, cypher):
    name = Index("Indexed", ["id"]).name
    leave_failed(bolt, name)
    cypher("MATCH (a:Indexed) SET a.id = left(a.id, 10)")
    indexes.ensure_key_indexes(bolt)
    assert states(bolt) == {name: "ONLINE"}
    with pytest.raises(InputError, match="too long for Neo4j's index"):
        bolt.change("CREATE (:Account {id: $key})", key=LONG_KEY)


def test_a_failed_index_of_the_users_is_reported_and_left_alone(bolt, caplog):
    leave_failed(bolt, "mine")
    indexes.ensure_key_indexes(bolt)
    assert "The index mine has failed" in caplog.text
    assert LONG_KEY[:40] in caplog.text
    assert states(bolt) == {"mine": "FAILED"}


def test_an_index_that_is_being_filled_is_awaited(bolt, cypher):
    cypher("MATCH (a:Indexed) SET a.id = left(a.id, 10)")
    cypher("UNWIND range(1, 20000) AS n CREATE (:Indexed {id: toString(n)})")
    bolt.administer("CREATE INDEX mine FOR (n:Indexed) ON (n.id)")
    indexes.ensure_key_indexes(bolt)
    assert states(bolt) == {"mine": "ONLINE"}
