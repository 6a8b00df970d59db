import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from neoanom import InputError, __version__, connect
from neoanom.store.connection import batches
from neoanom.store.opening import open_bolt
from neoanom.store.publish import publishing
from neoanom.store.runs import lease
from tests.store.builders import everything, finding, ring, scores
from tests.test_stored import STORED, restore


@pytest.fixture
def bolt(cypher):
    with open_bolt() as opened:
        yield opened


def stored(cypher, key):
    has = cypher("MATCH (a:Account {id: $key}) RETURN properties(a) AS has", key=key)[0]["has"]
    return {name: value for name, value in has.items() if name != "neoanomLoad"}


def interrupted_at(stage):
    def report(name, done, total):
        if name == stage and done:
            raise KeyboardInterrupt

    return connect(progress=report)


def test_the_properties_of_accounts_and_of_the_run(db, cypher):
    db.load(ring())
    run = db.publish(scores("cabd"), since="2025-01-01")
    assert stored(cypher, "a") == {
        "id": "a",
        "anomalyScore": 3.0,
        "anomalyRank": 2,
        "anomalyFeatureSum": 30.0,
        "anomalyForest": 0.25,
        "anomalyCommunity": 0,
        "anomalyReasons": ["reason of a"],
        "anomalyShares": [0.75, 2.25],
        "anomalyRun": run["id"],
    }
    (node,) = [row["run"] for row in cypher("MATCH (run:AnomalyRun) RETURN run")]
    expected = {"id": run["id"], "status": "complete", "seed": 7, "version": __version__, "formatVersion": 1}
    assert node.items() >= (expected | {"warnings": ["cut short"], "modules": ["paths", "findings"]}).items()
    assert json.loads(node["settings"]).items() >= {"profile": "standard", "since": "2025-01-01"}.items()
    assert json.loads(node["counts"]) == {"accounts": 4, "transfers": 9}
    assert node["startedAt"] < node["finishedAt"]


def test_a_later_run_leaves_nothing_stale(db, cypher):
    db.load(ring())
    cypher("MATCH (a:Account) SET a.owner = 'kept'")
    db.publish(scores("abcd", oddball=[1.0, 2.0, 3.0, 4.0]))
    assert db.published()["oddball"].tolist() == [1, 2, 3, 4]
    db.publish(scores("ba", quick=True))
    assert stored(cypher, "d") == {"id": "d", "owner": "kept"}
    kept = {"id", "owner", "anomalyScore", "anomalyRank", "anomalyReasons", "anomalyShares", "anomalyRun"}
    assert set(stored(cypher, "a")) == kept
    pd.testing.assert_frame_equal(db.top(), scores("ba", quick=True).accounts, check_dtype=False)


def test_findings_keep_their_node_and_what_is_linked_to_it(db, cypher):
    db.load(ring())
    first = db.publish(scores("abcd", [finding("dcb"), finding("ab", "path")]))
    assert db.findings() == [finding("dcb"), finding("ab", "path")]
    assert db.findings(1) == [finding("dcb")]
    assert db.findings(kind="path") == [finding("ab", "path")]
    cypher("MATCH (f:AnomalyFinding {kind: 'ring'}) CREATE (:Case)-[:ABOUT]->(f)")

    again = [finding("ca", "star"), finding("dcb", chance=0.5)]
    second = db.publish(scores("abcd", again))
    assert db.findings() == again
    assert cypher("MATCH (:Case)-->(f) RETURN f.firstRun AS first, f.run AS last") == [
        {"first": first["id"], "last": second["id"]}
    ]
    assert cypher("MATCH (:AnomalyFinding)-[r:ANOMALY_INVOLVES]->(:Account) RETURN count(r) AS n") == [
        {"n": 5}
    ]


def test_an_interrupted_run_leaves_the_one_before_whole(db, cypher):
    db.load(ring())
    db.publish(scores("abcd", [finding("ab")]))
    before = everything(cypher)
    with interrupted_at("Writing findings") as failing, pytest.raises(KeyboardInterrupt):
        failing.publish(scores("dcba", [finding("cd")]))
    assert everything(cypher) == before


@pytest.fixture
def staged(monkeypatch):
    monkeypatch.setattr(publishing, "MOST_IN_ONE_TRANSACTION", 1)
    monkeypatch.setattr(batches, "BATCH_SIZE", 2)


def test_a_staged_run_is_stored_like_any_other(db, cypher, request):
    def result():
        db.publish(scores("abcde", [finding("ab")], oddball=[1.0, 2, 3, 4, 5]))
        run = db.publish(scores("dxcb", [finding("cd")]))
        accounts = [stored(cypher, key) for key in "abcde"]
        assert {each.pop("anomalyRun", run["id"]) for each in accounts} == {run["id"]}
        return accounts, db.findings(), run["warnings"], run["status"]

    db.load(ring("abcde"))
    at_once = result()
    request.getfixturevalue("staged")
    assert result() == at_once
    assert cypher("MATCH (n:AnomalyStage|AnomalyLease) RETURN n") == []


def test_a_run_interrupted_while_it_is_staged_leaves_no_trace(db, cypher, staged):
    db.load(ring())
    db.publish(scores("abcd", [finding("ab")]))
    with interrupted_at("Staging scores") as failing, pytest.raises(KeyboardInterrupt):
        failing.publish(scores("dcba"))
    with connect() as later:
        assert (later.top()["account"].tolist(), later.findings()) == (list("abcd"), [finding("ab")])
        assert later.publish(scores("ab"))["number"] == 2
    assert cypher("MATCH (n:AnomalyStage) RETURN n") == []


def test_a_staged_run_says_so_until_the_next_command_finishes_it(db, cli, staged, caplog):
    db.load(ring("abcde"))
    db.publish(scores("abcde"))
    with interrupted_at("Writing scores") as failing, pytest.raises(KeyboardInterrupt):
        failing.publish(scores("dcba", [finding("cd")]))
    with connect(finish=False) as reader:
        reader.top()
    assert "only partly written" in caplog.text
    ran = cli("top", "--json")
    assert [row["account"] for row in json.loads(ran.out)] == list("dcba")
    assert "finishing it" in ran.err
    assert "partly" not in ran.err
    assert [run["status"] for run in db.runs()] == ["complete", "complete"]
    assert db.findings() == [finding("cd")]


def test_a_stored_run_with_staged_and_compressed_findings_is_finished(cypher):
    restore(cypher, STORED / "2-staged")
    with connect(finish=False) as reader:
        listed = {row["id"]: row["mixed"] for row in reader.query("findings")}
        assert listed == {"ring-abc": False, "path-ef": True}
    with connect() as later:
        assert later.top()["account"].tolist() == list("dcba")
        assert later.findings() == [finding("abc"), finding("cd", "path")]
        assert later.publish(scores("abcd", [finding("abc")]))["newFindings"] == 0


def test_a_reader_does_not_wait_for_a_running_publisher(db, cli, staged):
    db.load(ring())
    db.publish(scores("abcd"))
    seen, exports = [], []

    def look(stage, done, total):
        if stage == "Writing scores" and done == 2:
            exports.append(cli("export").out)
            with connect() as reader:
                seen.append(reader.latest_run()["status"])

    with connect(progress=look) as writer:
        assert writer.publish(scores("dcba"))["status"] == "complete"
    assert seen == ["publishing"]
    assert exports == [cli("export").out]


def test_ctrl_c_ends_the_wait_for_the_lease(db, bolt):
    db.load(ring())
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    with lease.hold(bolt) as holder:
        signal.alarm(2)
        with pytest.raises(KeyboardInterrupt), connect() as waiter:
            waiter.publish(scores("abcd"))
        signal.signal(signal.SIGALRM, before)
        holder.change("CREATE (:StillMine)")
    assert db.latest_run() is None


def test_a_slow_server_is_not_taken_for_another_writer(bolt, caplog):
    waiter = lease._Waiter(bolt, lease.DEFAULT_LEASE_SECONDS)
    waiter.began -= 10
    waiter.poll()
    assert "Waiting" not in caplog.text
    with lease.hold(bolt):
        waiter.poll()
    assert "Waiting for another neoanom (process" in caplog.text


def test_older_data_never_replaces_newer(db):
    db.load(ring())
    with connect() as slow:
        slow.extract()
        db.extract()
        db.publish(scores("abcd"))
        with pytest.raises(publishing.OvertakenError, match="published already"):
            slow.publish(scores("dcba"))
        assert db.top()["account"].tolist() == list("abcd")
        slow.extract()
        assert slow.publish(scores("dcba"))["number"] == 2


def test_runs_at_the_same_time_take_turns(db, cypher):
    db.load(ring())
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(db.publish, [scores("abcd"), scores("dcba"), scores("bd")]))
    assert sorted(run["number"] for run in runs) == [1, 2, 3]
    last = max(runs, key=lambda run: run["number"])
    scored = cypher("MATCH (a:Account) WHERE a.anomalyRank > 0 RETURN a.anomalyRun AS run, count(*) AS n")
    assert scored == [{"run": last["id"], "n": last["accounts"]}]


def test_accounts_that_are_not_in_the_database(db, cypher):
    db.load(ring())
    with pytest.raises(InputError, match="None of the scored accounts"):
        db.publish(scores("xy"))
    assert "1 of the scored accounts are not in the database." in db.publish(scores("xab"))["warnings"]
    assert cypher("MATCH (a:Account) RETURN count(a) AS n") == [{"n": 4}]


def test_another_tools_scores_are_not_overwritten(db, cypher):
    db.load(ring())
    cypher("MATCH (a:Account {id: 'b'}) SET a.anomalyScore = 0.9")
    with pytest.raises(InputError, match="anomalyScore that neoanom did not write"):
        db.publish(scores("abcd"))
    with connect(mapping={"prefix": "aml"}) as other:
        other.publish(scores("abcd"))
    assert stored(cypher, "b").items() >= {"anomalyScore": 0.9, "amlScore": 3.0}.items()


@pytest.mark.parametrize(("key", "name"), [("b", "anomalyScore"), ("d", "anomalyRank")])
def test_later_runs_with_write_top_check_what_they_write_and_what_has_a_rank(db, cypher, key, name):
    db.load(ring())
    db.publish(scores("abcd"), write_top=1)
    cypher(f"MATCH (a:Account {{id: $key}}) SET a.{name} = 1", key=key)
    with pytest.raises(InputError, match=f"{name} that neoanom did not write"):
        db.publish(scores("bacd"), write_top=1)


def test_a_commit_that_is_seen_halfway_is_not_taken_for_another_tools_scores(db, bolt, cypher):
    db.load(ring())
    first = db.publish(scores("abc"))
    with ThreadPoolExecutor(1) as pool:
        with lease.hold(bolt):
            cypher("MATCH (a:Account {id: 'd'}) SET a.anomalyRank = 4")
            second = pool.submit(db.publish, scores("dcba"))
            waiting = (
                "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery STARTS WITH 'CREATE (:AnomalyLock'"
            )
            while not (second.done() or cypher(waiting)):
                time.sleep(0.05)
            cypher("MATCH (a:Account {id: 'd'}) SET a.anomalyRun = $run", run=first["id"])
        assert second.result()["number"] == 2


def test_two_mappings_keep_their_runs_and_findings_apart(db):
    db.load(ring())
    db.publish(scores("abcd", [finding("ab")]))
    with connect(mapping={"prefix": "weekly"}) as other:
        other.publish(scores("dc", [finding("ac")]))
        assert other.explain("a").findings == [finding("ac")]
    assert db.findings() == db.explain("a").findings == [finding("ab")]
    assert db.latest_run()["accounts"] == 4


def test_results_of_a_later_format_are_neither_read_nor_replaced(db, cypher):
    db.load(ring())
    db.publish(scores("abcd"))
    cypher("MATCH (run:AnomalyRun) SET run.formatVersion = 3, run.version = '9.0'")
    for attempt in (db.top, lambda: db.publish(scores("abcd"))):
        with pytest.raises(InputError, match=r"neoanom 9\.0"):
            attempt()


def test_an_explanation(db, cypher):
    cypher(
        "CREATE (a:Account {id: 1})-[:TRANSFER {amount: 5, time: date('2025-03-04')}]->(b:Account {id: 2}), "
        "(a)-[:TRANSFER {amount: 9.5, id: 77}]->(b), (:Account {id: 3})-[:TRANSFER {amount: 7}]->(a)"
    )
    db.publish(scores(["2", "1"], [finding(["1", "2"], "path")]))
    explanation = db.explain("1")
    assert (explanation.account, explanation.rank, explanation.reasons) == (1, 2, ["reason of 1"])
    assert list(explanation.shares.items()) == [("findings", 0.75), ("paths", 0.25)]
    assert explanation.sent == {"transfers": 2, "accounts": 1, "total": 14.5}
    assert explanation.received == {"transfers": 1, "accounts": 1, "total": 7}
    assert [(each.id, each.source, each.amount, each.time) for each in explanation.transfers] == [
        ("77", 1, 9.5, None),
        (None, 3, 7, None),
        (None, 1, 5, "2025-03-04T00:00:00Z"),
    ]
    assert json.loads(json.dumps(explanation.to_dict()))["findings"][0]["accounts"] == [1, 2]
    assert (db.explain(3).score, db.explain(3).shares) == (None, {})
    with pytest.raises(InputError, match="no account '01'"):
        db.explain("01")
