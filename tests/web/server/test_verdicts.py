import json
from concurrent.futures import ThreadPoolExecutor

from neoanom.scoring.forest.model import load_forest
from tests.store.builders import everything
from tests.web import sample_graph
from tests.web.sample_graph import CUSTOMERS, PATH, RING


def only_finding(api):
    (row,) = [row for row in api.get("findings", status="all")["rows"] if row["rank"]]
    return api.get("finding", id=row["id"])


def test_a_verdict_sorts_the_queues_and_keeps_its_history(sample_db, api, cypher):
    nodes, links = everything(cypher)
    api.judge_finding("ring", "suspicious", "Round trip.")
    api.judge_finding("path", "cleared")
    api.judge_account("r1", "cleared")
    api.judge_account("r2", "suspicious")
    after, links_after = everything(cypher)
    assert ([node for node in after if node["labels"] != ["AnomalyVerdict"]], links_after) == (nodes, links)

    shown = {"queue": ["ring", "fan"], "open": ["fan"], "suspicious": ["ring"], "cleared": ["path"]}
    assert {status: api.listed("findings", status=status) for status in shown} == shown
    first = {"queue": "r2", "open": "r3", "suspicious": "r2", "cleared": "r1", "all": "r1"}
    assert {status: api.listed("accounts", status=status)[0] for status in first} == first

    api.judge_finding("path", "withdrawn", "Wrong customer.")
    api.judge_account("r1", "withdrawn")
    assert api.listed("findings", status="open") == ["path", "fan"]
    assert api.listed("accounts", status="open")[0] == "r1"
    history = api.get("finding", id="path")["history"]
    assert [(each["verdict"], each["note"]) for each in history] == [
        ("withdrawn", "Wrong customer."),
        ("cleared", ""),
    ]


def test_decisions_at_the_same_time_all_reach_the_history(sample_db, api):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda note: api.judge_account("r1", "suspicious", note), "abcdef"))
    assert sorted(each["note"] for each in api.get("account", key="r1")["history"]) == list("abcdef")


def test_verdicts_survive_rescoring_and_clear(sample_db, api, cli):
    api.judge_finding("ring", "cleared", "Payroll.")
    api.judge_account("shop", "suspicious")
    sample_db.publish(sample_graph.run())
    assert api.listed("findings") == ["path", "fan"]

    assert cli("clear", "--yes").code == 0
    assert api.get("run")["run"] is None
    sample_db.publish(sample_graph.run([sample_graph.ring(RING[::-1], "renamed")]))
    assert api.listed("findings") == []
    assert only_finding(api)["history"][0]["note"] == "Payroll."
    assert api.get("account", key="shop")["status"] == "suspicious"


def test_a_verdict_follows_a_structure_that_changes(sample_db, api):
    api.judge_finding("ring", "cleared")
    seen = {"id": "ring", "structure": api.get("finding", id="ring")["structure"], "verdict": "cleared"}

    sample_db.publish(sample_graph.run([sample_graph.ring(RING[:5], "smaller")]))
    assert only_finding(api)["status"] == "cleared"
    assert "No longer part of it: r6." in only_finding(api)["changes"]

    sample_db.publish(sample_graph.run([sample_graph.ring([*RING, "shop"], "larger")]))
    grown = only_finding(api)
    assert (grown["status"], api.listed("findings")) == ("reopened", [grown["id"]])
    assert "New accounts: shop." in grown["changes"]
    assert api.client.put("finding/verdict", json=seen).status_code == 409
    api.judge_finding(grown["id"], "suspicious")
    assert [each["verdict"] for each in only_finding(api)["history"]] == ["suspicious", "cleared"]

    sample_db.publish(sample_graph.run([sample_graph.ring([*RING[:2], *CUSTOMERS[:4]], "another")]))
    assert only_finding(api)["status"] == "open"
    (earlier,) = api.get("findings", status="suspicious")["rows"]
    assert (earlier["rank"], earlier["count"]) == (None, 7)
    assert "as it stood at its verdict" in api.client.get("finding/report", params={"id": earlier["id"]}).text


def test_verdicts_are_labels_for_training(sample_db, api, cli, tmp_path):
    train = ("train", "--verdicts", "--profile", "quick", "--jobs", 1, "--trees", 5, "--folds", 2, "--json")
    assert "no verdicts yet" in cli(*train, "-o", tmp_path / "model").err
    api.judge_finding("ring", "suspicious")
    api.judge_finding("path", "cleared")
    api.judge_finding("fan", "suspicious")
    api.judge_finding("fan", "withdrawn")
    api.judge_account("r6", "cleared")
    api.judge_account("shop", "suspicious")
    labels = dict(sample_db.verdicts().to_numpy().tolist())
    assert labels == dict.fromkeys([*RING[:5], "shop"], True) | dict.fromkeys([*PATH, "r6"], False)

    training = json.loads(cli(*train, "-o", tmp_path / "model").out)["training"]
    assert (training["accounts"], training["anomalous"]) == (12, 6)
    assert len(load_forest(tmp_path / "model").tree_sizes) == 5


def test_verdicts_of_a_later_version_are_refused(sample_db, api, cypher):
    api.judge_finding("ring", "cleared")
    api.judge_account("r1", "cleared")
    cypher("MATCH (verdict:AnomalyVerdict) SET verdict.formatVersion = 99")
    for path in ("findings", "accounts"):
        assert "upgrade" in api.client.get(path).json()["message"]
