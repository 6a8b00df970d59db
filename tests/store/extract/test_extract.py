from collections import Counter
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

import neoanom
from neoanom import InputError
from neoanom.files.output.tables import write_network
from neoanom.store.extract import columns
from neoanom.synthetic.bank import bank
from tests.store.builders import everything, ring, scores

NOON = datetime(2025, 3, 4, 12, tzinfo=UTC).timestamp()
MIDNIGHT = NOON - 12 * 3600


def star(cypher, name, *values):
    """A transfer to each of t0, t1, ... with one of these Cypher values as its amount or time."""
    other = "time: null" if name == "amount" else "amount: 1"
    legs = [
        f"(a)-[:TRANSFER {{{name}: {value}, {other}}}]->(:Account {{id: 't{i}'}})"
        for i, value in enumerate(values)
    ]
    cypher(f"CREATE (a:Account {{id: 'a'}}), {', '.join(legs)}")


def test_columns_hold_what_a_row_per_transfer_gives(db, cypher, monkeypatch):
    monkeypatch.setattr(columns, "ROW_LENGTH", 17)
    rng = np.random.default_rng(0)
    source, step = rng.zipf(1.5, 600) % 80, rng.integers(1, 80, 600)
    time = np.where(rng.random(600) < 0.2, np.nan, rng.integers(0, 50, 600))
    db.load(
        pd.DataFrame(
            {"source": source, "target": (source + step) % 80, "amount": rng.random(600), "time": time}
        )
    )
    graph = db.extract()
    times = [None if np.isnan(each) else each for each in graph.time]
    ours = zip(
        graph.accounts[graph.source],
        graph.accounts[graph.target],
        graph.amount,
        times,
        graph.ids.to_pylist(),
        strict=True,
    )
    rows = cypher("MATCH (a)-[t]->(b) RETURN a.id, b.id, t.amount, t.time, t.id")
    assert Counter(ours) == Counter(tuple(row.values()) for row in rows)
    assert len(rows) == 600


@pytest.mark.parametrize("profile", ["quick", "standard"])
def test_neo4j_gives_exactly_the_scores_of_the_file(db, tmp_path, profile):
    path, _ = write_network(bank(300, seed=3), tmp_path)
    db.load(path)
    direct, through = (neoanom.score(each, profile=profile, jobs=1) for each in (path, db.extract()))
    db.publish(through)
    pd.testing.assert_frame_equal(through.features, direct.features, check_exact=True)
    pd.testing.assert_frame_equal(db.published(), direct.accounts, check_exact=True, check_dtype=False)
    assert db.findings() == direct.findings
    assert direct.accounts["score"].nunique() > 10


def test_unusable_amounts_are_counted_and_leave_the_other_rows_aligned(db, cypher, caplog):
    star(cypher, "amount", "null", "'1,200.50'", "'lots'", "7", "true", "[1]", "0.0 / 0.0", "-2", "2.5")
    graph = db.extract()
    assert dict(zip(graph.accounts[graph.target], graph.amount, strict=True)) == {
        "t1": 1200.5,
        "t3": 7,
        "t8": 2.5,
    }
    assert graph.skipped == {"missing_amount": 5, "negative_amount": 1}
    assert "stored as text, and read as numbers: 1." in caplog.text
    assert "not numbers, and count as missing: 3." in caplog.text


@pytest.mark.parametrize(
    ("amounts", "message"), [(["'1,234'", "'2'"], "two ways"), (["'$5'", "'€5'"], "several currencies")]
)
def test_ambiguous_text_amounts_are_refused(db, cypher, amounts, message):
    star(cypher, "amount", *amounts)
    with pytest.raises(InputError, match=message):
        db.extract()


@pytest.mark.parametrize(
    ("stored", "expected", "unit"),
    [
        (["datetime('2025-03-04T13:00[Europe/Paris]')", "null"], [NOON, np.nan], "seconds"),
        (["date('2025-03-04')", "localdatetime('2025-03-04T12:00')"], [MIDNIGHT, NOON], "seconds"),
        (
            ["datetime('2025-03-04T07:00-05:00')"] * 3 + ["date('2025-03-04')"],
            [NOON] * 3 + [MIDNIGHT],
            "seconds",
        ),
        (
            ["date('2025-03-04')"] + ["datetime('2025-03-04T13:00[Europe/Paris]')"] * 3,
            [MIDNIGHT] + [NOON] * 3,
            "seconds",
        ),
        (
            ["datetime('2025-03-04T12:00Z')", "'4 Mar 2025'", "duration('P1D')", "5"],
            [NOON, MIDNIGHT, np.nan, np.nan],
            "seconds",
        ),
        ([str(int(NOON * 1000))], [NOON], "seconds"),
        (["3", "4.5", "'6'"], [3, 4.5, 6], "steps"),
    ],
)
def test_times_of_every_type(db, cypher, stored, expected, unit):
    star(cypher, "time", *stored)
    graph = db.extract()
    np.testing.assert_array_equal(graph.time, expected)
    assert graph.time_unit == unit


def test_ambiguous_text_dates_are_refused_with_the_setting_to_give(db, cypher):
    star(cypher, "time", "'04/03/2025'")
    with pytest.raises(InputError, match="time_format"):
        db.extract()
    with neoanom.connect(mapping={"time_format": "%d/%m/%Y"}) as told:
        assert told.extract().time.tolist() == [MIDNIGHT]


def test_transfers_without_a_proper_end_are_counted(db, cypher, caplog):
    cypher(
        "CREATE (a:Account {id: 'a'})-[:TRANSFER {amount: 1}]->(:Account {id: 'b'}), "
        "(a)-[:TRANSFER {amount: 1}]->(:Account), (a)-[:TRANSFER {amount: 1}]->(:Shop {id: 'c'})"
    )
    graph = db.extract()
    assert (graph.accounts.tolist(), graph.skipped) == (["a", "b"], {"missing_account": 1})
    assert "not going to Account nodes: 1." in caplog.text


def test_a_key_on_two_nodes_is_refused_and_reading_needs_no_index(cypher):
    cypher("CREATE (:Twin {id: 'a'})-[:TRANSFER {amount: 1}]->(:Twin {id: 'a'})")
    before = everything(cypher), cypher("SHOW INDEXES YIELD name")
    with (
        neoanom.connect(mapping={"label": "Twin"}) as db,
        pytest.raises(InputError, match="Two accounts have"),
    ):
        db.extract()
    assert (everything(cypher), cypher("SHOW INDEXES YIELD name")) == before


def test_a_window_includes_its_start_and_not_its_end(db, caplog):
    db.load(ring("abcde", time=["2025-01-01", "2025-01-02", "2025-01-03", "2025-01-04", None]))
    assert db.extract(since="2025-01-02", until=date(2025, 1, 4)).amount.tolist() == [101, 102]
    assert "for having no time: 1." in caplog.text
    assert db.extract(until=datetime(2025, 1, 2, tzinfo=UTC)).accounts.tolist() == ["a", "b"]
    for since, message in [("2026-01-01", "run from 2025-01-01"), (3, "are dates"), ("soon", "Cannot tell")]:
        with pytest.raises(InputError, match=message):
            db.extract(since=since)


def test_a_window_of_steps(db):
    db.load(ring(time=[0, 1, 2, 3]))
    assert db.extract(since=0, until="2").amount.tolist() == [100, 101]
    with pytest.raises(InputError, match="step numbers"):
        db.extract(since="2025-01-01")


def test_a_community_is_its_induced_subgraph(db):
    db.load(pd.concat([ring(), ring("ab")]))
    db.publish(scores("abcd"))
    assert list(db.extract(community=0).to_networkx().edges(data="weight")) == [
        ("a", "b", 200),
        ("b", "a", 101),
    ]
    assert db.extract(community=1).to_igraph().vs["name"] == ["c", "d"]
    with pytest.raises(InputError, match="No account is in community 9"):
        db.extract(community=9)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ("(:Account {id: 'alone'})", "empty of transfers"),
        ("(:User)-[:P2P]->(:User)", "it has P2P relationships"),
        ("(:Account {iban: 1})-[:TRANSFER {amount: 1}]->(:Account {iban: 2})", "has the property id"),
        ("(:Account {id: 1})-[:TRANSFER {value: 1}]->(:Account {id: 2})", "has the property amount"),
    ],
)
def test_a_graph_that_the_mapping_does_not_fit(db, cypher, graph, message):
    cypher(f"CREATE {graph}")
    with pytest.raises(InputError, match=message):
        db.extract()
