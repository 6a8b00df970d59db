import json
from datetime import UTC, datetime, timedelta

from neoanom.core.durations import WindowLength
from neoanom.schedule.events import Job
from neoanom.schedule.rescore import rescore
from neoanom.settings import Settings
from tests.store import models
from tests.store.builders import ring


def run(window=None, events=None, **settings):
    job = Job(Settings(**{"profile": "quick", "jobs": 1} | settings), window and WindowLength.parse(window))
    return rescore(job, (events if events is not None else []).append, lambda: None)


def scored(cypher):
    rows = cypher(
        "MATCH (a:Account) WHERE any(name IN keys(a) WHERE name STARTS WITH 'anomaly') "
        "RETURN a.id AS id ORDER BY id"
    )
    return "".join(row["id"] for row in rows)


def days_ago(days):
    return (datetime.now(UTC) - timedelta(days)).isoformat()


def test_a_run_is_skipped_only_if_it_would_change_nothing(db, cypher, cli):
    assert run().result == "waiting"
    db.load(ring(time=[1, 2, 3, 4]))
    assert cli("score", "--profile", "quick").code == 0
    assert run(jobs=2).result == "skipped"
    cypher("MATCH (a:Account) SET a.owner = 'changed'")
    assert run().result == "skipped"
    for change in [
        "MATCH ()-[t {amount: 100.0}]->() SET t.amount = 100.01",
        "MATCH ()-[t:TRANSFER {time: 1}]->()-[u:TRANSFER]->() WITH t, u, t.amount AS was "
        "SET t.amount = u.amount, u.amount = was",
        "MATCH ()-[t:TRANSFER {time: 4}]->() SET t.time = 5",
        "MATCH ()-[t:TRANSFER {time: 5}]->() SET t.id = 'another'",
        "MATCH (a:Account {id: 'd'}) SET a.id = 'e'",
        "MATCH (a:Account {id: 'a'}) SET a = {id: 'a'}",
    ]:
        cypher(change)
        assert run().result == "published", change
    assert [run(seed=1).result, run(seed=1).result] == ["published", "skipped"]
    assert len(db.runs()) == 8


def test_accounts_that_leave_the_window_lose_their_scores(db, cypher, cli):
    db.load(ring("abc", time=[days_ago(20)] * 3))
    db.load(ring("xyz", time=[days_ago(2)] * 3))
    assert run("1d").result == "waiting"
    assert (run("30d").result, scored(cypher)) == ("published", "abcxyz")
    assert run("30d").result == "skipped"
    cypher("MATCH ()-[t:TRANSFER]->() SET t.time = t.time - duration({days: 15})")
    assert (run("30d").result, scored(cypher)) == ("published", "xyz")
    assert db.latest_run()["settings"]["window"] == "30d"

    cypher("MATCH ()-[t:TRANSFER]->() SET t.time = t.time - duration({days: 15})")
    ran = cli("score", "--profile", "quick", "--window", "30d")
    assert (ran.code, "No transfer is in the last 30d" in ran.err, scored(cypher)) == (2, True, "xyz")
    assert (run("30d").result, scored(cypher)) == ("published", "")
    assert run("30d").result == "skipped"
    assert [cli(command).code for command in ("top", "findings", "runs")] == [0, 0, 0]
    assert "times are dates" in run("30").message


def test_a_window_of_steps_ends_at_the_last_step(db, cypher):
    db.load(ring("abcde", time=[1, 2, 3, 4, 5]))
    assert (run("2").result, scored(cypher)) == ("published", "ade")
    assert run("2d").bad_input


def test_a_finding_is_announced_once(db, cypher, cli):
    db.load(models.transfers())
    first, second = [], []
    run(events=first)
    assert any(set(models.RING) <= set(event.facts.get("accounts", [])) for event in first)
    changes = json.loads(cli("runs", "--changes", "--json").out)
    announced = [event.facts["id"] for event in first if event.name == "new_finding"]
    assert [row["id"] for row in changes if row["subject"] == "finding"] == announced

    cypher("MATCH ()-[t:TRANSFER {id: 'T0'}]->() SET t.amount = t.amount + 1")
    assert run(events=second).facts["new_findings"] == 0
    assert [event for event in second if event.name == "new_finding"] == []
    assert [finding.id for finding in db.findings()] == announced
