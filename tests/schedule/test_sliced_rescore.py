import pandas as pd
import pytest

from neoanom.files.convert import to_graph
from neoanom.settings import Settings
from neoanom.slices.run import score_in_slices
from neoanom.slices.source import GraphInMemory
from tests.schedule.test_rescore import days_ago, run, scored
from tests.slices.ledgers import DAY, RING, START, path, with_ring
from tests.store.builders import ring


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NEOANOM_SLICE_CACHE", str(tmp_path / "cache"))


def work(**settings):
    """How a run in slices of 20 days ended, and how many it read and scored."""
    outcome = run(slice="20d", **settings)
    return outcome.result, outcome.facts.get("slices_read"), outcome.facts.get("slices_scored")


def assert_as_from_nothing(db, graph):
    expected = score_in_slices(GraphInMemory(graph), Settings(profile="quick", jobs=1, slice="20d"))
    pd.testing.assert_frame_equal(db.published(), expected.accounts, check_exact=True, check_dtype=False)
    assert [(each.accounts, each.transfers) for each in db.findings()] == [
        (each.accounts, each.transfers) for each in expected.findings
    ]


def test_only_the_slices_that_changed_are_read(db, cypher, cli, monkeypatch):
    db.load(with_ring())
    ran = cli("score", "--profile", "quick", "--slice", "20d")
    assert (ran.code, "in 5 slices" in ran.err, db.latest_run()["settings"]["slice"]) == (0, True, "20d")
    assert_as_from_nothing(db, to_graph(with_ring()))
    assert work() == ("skipped", 0, 0)

    db.load(path(["late", "comer"], 3, 1))
    assert work() == ("published", 1, 1)
    first_hops = "MATCH (a)-[t {id: 'T1500'}]->(b)-[u {id: 'T1501'}]->(c)"  # on days 28 and 29
    for change in [
        "SET t.amount = t.amount + 0.01",
        "WITH t, u, t.amount AS was SET t.amount = u.amount, u.amount = was",
        "SET t.time = t.time + duration({seconds: 1})",
        "CREATE (a)-[moved:TRANSFER]->(c) SET moved = properties(t) DELETE t",
    ]:
        cypher(f"{first_hops} {change}")
        assert work() == ("published", 2, 2), change
    cypher("MATCH ()-[t {id: 'T1501'}]->() DELETE t")
    assert work() == ("published", 2, 2)
    db.mark_services("late")
    assert work() == ("published", 5, 1)
    assert_as_from_nothing(db, db.extract())

    # No checksum sees a new key, so it is left to the full check.
    cypher("MATCH (a:Account {id: 'comer'}) SET a.id = 'renamed'")
    assert work() == ("skipped", 0, 0)
    monkeypatch.setattr("neoanom.store.rescoring.parse_seconds", lambda *_: 1e-9)
    assert work() == ("published", 5, 1)
    assert_as_from_nothing(db, db.extract())
    db.clear()
    assert cypher("SHOW INDEXES YIELD name WHERE name STARTS WITH 'neoanom_time'") == []


def test_a_window_cuts_the_slices(db, cypher, settings_file, tmp_path):
    settings_file("[slices]\nkeep = false")
    db.load(ring("abc", time=[days_ago(20)] * 3))
    db.load(ring("xyz", time=[days_ago(2)] * 3))
    assert (work(window="15d"), scored(cypher)) == (("published", 1, 1), "xyz")
    assert work(window="15d") == ("skipped", 1, 1)
    assert (work(window="1d")[0], scored(cypher)) == ("published", "")
    assert not (tmp_path / "cache").exists()
    assert run(slice="20").bad_input


def test_keys_that_are_numbers_and_times_that_are_steps(db, cypher):
    frame = with_ring()
    numbers = {key: number for number, key in enumerate([*RING, *(f"a{each}" for each in range(400))])}
    frame = frame.assign(source=frame["source"].map(numbers), target=frame["target"].map(numbers))
    cypher(
        "UNWIND range(0, 405) AS key CREATE (n:Account {id: key}) WITH collect(n) AS nodes "
        "UNWIND $rows AS row WITH row, nodes[row.source] AS a, nodes[row.target] AS b "
        "CREATE (a)-[:TRANSFER {amount: row.amount, time: row.time}]->(b)",
        rows=frame.assign(time=(frame["time"] - START) // DAY).to_dict("records"),
    )
    assert run(slice="20").facts["slices"] == 5
    assert sorted(db.findings()[0].accounts) == [0, 1, 2, 3, 4, 5]
    db.clear()
