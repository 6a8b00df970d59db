from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from neoanom import InputError, connect
from neoanom.files.reading.read_transfers import read_transfers
from neoanom.store.connection import batches
from neoanom.synthetic.er import weighted_er
from tests.store.builders import assert_same_graph, everything, ring, scores

COUNT = "MATCH ()-[t:TRANSFER]->() RETURN count(t) AS n"


def test_the_default_model(db, cypher):
    db.load(ring(["007", "NA"], id=["x", "y"], time=["2025-03-04T10:30:00.25+01:00", None]))
    rows = cypher("MATCH (a:Account)-[t:TRANSFER]->(b:Account) RETURN a.id, b.id, t{.*} AS t ORDER BY a.id")
    assert rows[0]["t"].pop("time").to_native() == datetime(2025, 3, 4, 9, 30, 0, 250_000, UTC)
    assert rows == [
        {"a.id": "007", "b.id": "NA", "t": {"id": "x", "amount": 100.0, "neoanomLoads": [1]}},
        {"a.id": "NA", "b.id": "007", "t": {"id": "y", "amount": 101.0, "neoanomLoads": [1]}},
    ]


def test_keys_are_unique_in_a_new_graph(cypher):
    with connect(mapping={"label": "Newcomer"}) as db:
        db.load(ring())
    unique = cypher(
        "SHOW CONSTRAINTS YIELD labelsOrTypes, properties RETURN labelsOrTypes + properties AS on"
    )
    assert {"on": ["Newcomer", "id"]} in unique


@pytest.mark.parametrize(
    "times",
    [
        ["1969-12-31T23:59:58.7Z", "2025-03-04T10:30:00.123456Z", "", "0001-01-01T00:00:00Z"],
        ["1", "2", "", "7"],
        ["0.5", "1.25", "3", "3"],
        ["1700000000123", "1700000000124", "1700000000125", "1700000000126"],
        ["", "", "", ""],
    ],
)
def test_a_file_reads_back_as_the_same_graph(db, tmp_path, times):
    rows = ["a,b,1e-18", "a,b,9e25", "b,ü`'\\,0.1", "b,a,3", "c,c,5", "c,d,0", "c,d,-1", "c,d,", "a,b,1e-18"]
    lines = [f"{row},{times[number % 4]}" for number, row in enumerate(rows)]
    (path := tmp_path / "t.csv").write_text("\n".join(["source,target,amount,time", *lines]), "utf-8")
    db.load(path)
    assert_same_graph(db.extract(), read_transfers(path).graph())
    assert db.extract().skipped == {
        "self_transfer": 1,
        "missing_amount": 1,
        "zero_amount": 1,
        "negative_amount": 1,
    }
    assert db.load(path).added == 0


def test_loading_again_adds_only_what_is_new_and_identical_rows_stay_two(db, cypher):
    twins = pd.concat([ring("ab"), ring("ab")])
    assert db.load(twins).added == 4
    again = db.load(pd.concat([ring("xy"), twins]))
    assert (again.added, again.present, again.total, again.accounts) == (2, 4, 6, 4)
    assert cypher(COUNT) == [{"n": 6}]


def test_a_longer_export_adds_only_its_new_rows_even_if_they_reuse_ids(db):
    longer = pd.concat([ring("ab", id=["1", "2"]), ring("abc", id=["1", "1", "2"])])
    db.load(longer[:2])
    assert (db.load(longer).added, db.load(longer).added) == (3, 0)


def test_transfers_that_were_stored_without_ids_are_recognised(db, cypher):
    cypher("CREATE (:Account {id: 'a'})-[:TRANSFER {amount: 100}]->(:Account {id: 'b'})")
    loaded = db.load(pd.concat([ring("ab"), ring("ab")]))
    assert (loaded.present, loaded.total) == (1, 4)


def test_an_interrupted_load_is_finished_by_the_next(cypher, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SIZE", 7)
    transfers = ring([f"k{number}" for number in range(30)])

    def interrupt(stage, done, total):
        if stage == "Writing transfers" and done:
            raise KeyboardInterrupt

    with connect(progress=interrupt) as db, pytest.raises(KeyboardInterrupt):
        db.load(transfers)
    with connect() as db:
        loaded = db.load(transfers)
    assert (loaded.present, loaded.total) == (7, 30)


def test_loads_at_the_same_time_give_each_transfer_once(db, cypher):
    transfers = ring([f"k{number}" for number in range(500)])
    with ThreadPoolExecutor(3) as pool:
        added = [loaded.added for loaded in pool.map(db.load, [transfers] * 3)]
    assert sorted(added) == [0, 0, 500]
    assert cypher("MATCH (n:!AnomalyLoad) RETURN count(n) AS n") == cypher(COUNT) == [{"n": 500}]
    assert len(db.loads()) == 1


def test_a_changed_amount_is_refused_before_anything_is_written(db, cypher):
    db.load(ring("ab", id=["1", "2"]))
    before = everything(cypher)
    with pytest.raises(InputError, match=r"Transfer 1 .* 100\.0, not 5\.0"):
        db.load(ring("abc", id=["1", "8", "9"], amount=[5.0, 6.0, 7.0]))
    assert everything(cypher) == before


def test_files_that_each_number_their_rows_both_load(db, caplog):
    db.load(ring("ab", id=["1", "2"], time=["2025-01-01", "2025-01-02"]))
    assert db.load(ring("abc", id=["1", "2", "3"], time=["2025-02-01"] * 3)).total == 5
    assert "with the id of a stored one: 2." in caplog.text


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"time": ["2025-01-01"] * 2}, {"time": [1, 2]}, "step numbers, but the database's are dates"),
        ({"time": [1, 2]}, {"time": ["2025-01-01"] * 2}, "dates, but the database's are step numbers"),
        ({"currency": ["USD"] * 2}, {"currency": ["EUR"] * 2}, "in EUR, but the database's are in USD"),
        ({}, {"step": [2e9, 2e9]}, "would read back as dates"),
    ],
)
def test_units_are_never_mixed(db, cypher, first, second, message):
    db.load(ring("ab", **first))
    with pytest.raises(InputError, match=message):
        db.load(ring("xy", **second))
    assert cypher(COUNT) == [{"n": 2}]


def test_text_keys_meet_the_same_keys_stored_as_numbers(db, cypher):
    cypher("CREATE (:Account {id: 1, name: 'kept'})-[:TRANSFER {amount: 3}]->(:Account {id: 2})")
    db.load(ring(["1", "2", "3", "03"]))
    keys = cypher("MATCH (a:Account) RETURN collect(a.id) AS keys, collect(a.name) AS names")[0]
    assert set(keys["keys"]) == {1, 2, 3, "03"}
    assert keys["names"] == ["kept"]


def test_a_generated_network_carries_its_labels(db):
    network = weighted_er(200, 0.01, 0.99, seed=1)
    db.load_network(network)
    planted, kinds = (dict(db.labels(name).to_numpy()) for name in ("plantedAnomaly", "plantedKinds"))
    assert planted == {key: key in network.kinds() for key in network.accounts}
    assert {key: listed for key, listed in kinds.items() if listed} == network.kinds()
    np.testing.assert_array_equal(db.extract().amount, network.graph().amount)


def test_generated_and_own_accounts_never_mix(db, cypher):
    network = weighted_er(100, 0.01, 0.99, seed=1)
    db.load_network(network)
    db.publish(scores(network.accounts[:5]))
    for attempt in (lambda: db.load(ring()), lambda: db.load_network(network)):
        with pytest.raises(InputError, match="--replace"):
            attempt()
    db.load(ring(), replace=True)
    assert cypher("MATCH (n:!AnomalyLoad) RETURN count(n) AS n") == cypher(COUNT) == [{"n": 4}]
    before = everything(cypher)
    with pytest.raises(InputError, match="4 accounts of your own"):
        db.load_network(network, replace=True)
    assert everything(cypher) == before


def test_a_load_deletes_a_disposable_network_with_a_warning(db, caplog):
    db.load_network(weighted_er(100, 0.01, 0.99, seed=1), disposable=True)
    assert db.load(ring()).total == 4
    assert "has been deleted" in caplog.text


@pytest.mark.parametrize(
    "addition",
    [
        "CREATE (:Account {id: 'mine'})",
        "MATCH (a:Account {id: 'A01'}), (b:Account {id: 'A02'}) CREATE (a)-[:TRANSFER {amount: 1}]->(b)",
        "MATCH (a:Account {id: 'A01'}) CREATE (:Case)-[:ABOUT]->(a)",
    ],
)
def test_a_network_that_was_added_to_is_not_deleted(db, cypher, addition):
    db.load_network(weighted_er(100, 0.01, 0.99, seed=1), disposable=True)
    cypher(addition)
    before = everything(cypher)
    with pytest.raises(InputError, match="has been added to"):
        db.load(ring(), replace=True)
    assert everything(cypher) == before
