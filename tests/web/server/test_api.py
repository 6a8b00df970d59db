import csv
import io

import pandas as pd
import pytest

from neoanom.store.connection import query_library
from neoanom.web.routes import accounts
from tests.web import sample_graph
from tests.web.sample_graph import ACCOUNTS, CUSTOMERS, ODD_NAMES, RING


def test_the_queue_of_findings(sample_db, api, monkeypatch):
    queue = api.get("findings")
    assert [(row["title"], row["strength"], row["total"], row["count"]) for row in queue["rows"]] == [
        ("Ring of 6 accounts", "very strong", 53_850, 6),
        ("Path of 5 accounts", "moderate", 15_940, 4),
        ("Fan-in of 4 accounts", "weak", 1_470, 3),
    ]
    assert queue["rows"][0]["last"] - queue["rows"][0]["first"] == 5 * 3600
    assert api.listed("findings", kind="path") == ["path"]
    assert api.listed("findings", q=" COLLECT ") == api.listed("findings", q="gathered") == ["fan"]
    assert api.listed("findings", q="nobody") == []
    assert not any(row["is_new"] for row in queue["rows"])

    sample_db.publish(sample_graph.run([*sample_graph.findings(), sample_graph.ring(CUSTOMERS[:3], "later")]))
    monkeypatch.setattr("neoanom.web.routes.findings.PAGE_SIZE", 3)
    assert api.get("findings")["more"]
    assert api.listed("findings", new=True) == ["later"]
    last = api.get("findings", page=2)
    assert (last["first"], last["total"], last["more"]) == (3, 4, False)
    assert [(row["id"], row["is_new"]) for row in last["rows"]] == [("later", True)]


def test_the_queue_of_accounts(sample_db, api, monkeypatch):
    assert api.listed("accounts") + api.listed("accounts", page=2) == ACCOUNTS
    assert api.get("accounts", page=2)["total"] == len(ACCOUNTS)
    assert api.listed("accounts", q="C2") == CUSTOMERS[19:29]
    assert api.listed("accounts", q="reason of sh") == ["shop"]
    assert [row["account"] for row in api.get("accounts", q="c30", low=5)["exact"]] == ["c30"]
    bins = [each for each in api.get("distribution") if each["accounts"]]
    assert [(each["low"], each["accounts"]) for each in bins] == [(1, 1), (2, 3), (5, len(ACCOUNTS) - 4)]
    assert api.listed("accounts", low=2, high=5) == CUSTOMERS[-4:-1]
    monkeypatch.setattr(accounts, "PAGE_SIZE", 1)  # the search then has to look past its first ranks
    assert api.listed("accounts", q="c2", page=2) == ["c21"]


def test_an_account(sample_db, api, monkeypatch):
    sample_db.publish(sample_graph.run(accounts=ACCOUNTS[::-1]))
    sample_db.publish(sample_graph.run(accounts=ACCOUNTS[1:], found=[]))
    sample_db.publish(sample_graph.run())
    account = api.get("account", key="r1")
    assert (account["rank"], account["reasons"]) == (1, ["reason of r1"])
    assert sum(account["shares"].values()) == pytest.approx(account["score"])
    assert [each["rank"] for each in account["ranks"]] == [1, len(ACCOUNTS), None, 1]
    assert [each["id"] for each in account["findings"]] == ["ring"]
    assert account["sent"] == {"transfers": 3, "accounts": 2, "total": 9105}
    marks = [(each["id"], each["in_finding"]) for each in account["transfers"]]
    assert marks == [("ring0", True), ("ring5", True), ("bought", False), ("refund", False), ("gift", False)]
    assert account["transfers"][0]["moment"] == pd.Timestamp("2025-03-04", tz="UTC").timestamp()

    between = api.get("between", source="r2", target="r1")["transfers"]
    assert [(each["id"], each["in_finding"]) for each in between] == [("ring0", True), ("gift", False)]
    monkeypatch.setattr(accounts, "MAX_TRANSFERS", 1)
    assert [each["id"] for each in api.get("account", key="r1")["transfers"]] == ["ring0", "ring5"]


def test_counterparties_come_heaviest_first_and_capped(sample_db, api, cypher, monkeypatch):
    cypher("MATCH (a {id: 'shop'}) CREATE (a)-[:TRANSFER {amount: 1e9}]->(a)")
    cypher("MATCH (a {id: 'shop'}), (b {id: 'c01'}) CREATE (a)-[:TRANSFER {amount: NaN}]->(b)")
    monkeypatch.setattr(accounts, "MAX_COUNTERPARTIES", 4)
    hub = api.get("account/counterparties", key="shop")
    assert hub["counterparties"] == 31
    assert [each["account"] for each in hub["heaviest"]] == ["r1", "c30", "c29", "c28"]
    assert [hub["heaviest"][0][way]["total"] for way in ("received", "sent")] == [100, 40]
    assert api.get("account", key="shop")["sent"]["transfers"] == 3


def test_times_are_read_as_the_mapping_says(db, api, cypher, settings_file):
    settings_file('[graph]\ntime_format = "%d/%m/%Y %H"')
    db.load(sample_graph.table(sample_graph.ring().transfers))
    cypher("MATCH ()-[t:TRANSFER]->() SET t.time = '04/03/2025 0' + t.time.hour")
    db.publish(sample_graph.run([sample_graph.ring()], RING))
    start = pd.Timestamp("2025-03-04", tz="UTC").timestamp()
    assert api.get("finding", id="ring")["first"] == start
    assert [each["moment"] - start for each in api.get("account", key="r1")["transfers"]] == [0, 5 * 3600]


@pytest.mark.parametrize("first", [0, 5], ids=["sampled first", "sampled later"])
def test_a_time_beyond_the_year_9999_is_shown_as_unreadable(db, api, cypher, cli, caplog, first):
    db.load(sample_graph.table(sample_graph.ring().transfers))
    cypher(
        "MATCH (:Account {id: 'r1'})-[t:TRANSFER]-() WHERE t.time.hour = $hour "
        "SET t.time = datetime({epochSeconds: 1735689600000})",
        hour=min(row["hour"] for row in cypher("MATCH ()-[t]->() RETURN t.time.hour AS hour")) + first,
    )
    db.publish(sample_graph.run([sample_graph.ring()], RING))
    for listed in (api.get("account", key="r1")["transfers"], api.get("transfers/account", key="r1")["rows"]):
        assert [each["time"] for each in listed if each["moment"] is None] == ["unreadable"]
    ran = cli("explain", "r1")
    assert (ran.code, ran.out.count("unreadable")) == (0, 1)
    assert cli("query", "account_transfers", "r1").out.count("unreadable") == 1
    db.extract()
    assert "Times that cannot be read: 1." in caplog.text


def test_odd_names_stay_text_in_the_exports(db, api):
    sample_graph.load_odd_names(db)
    assert [api.get("account", key=key)["rank"] for key in ODD_NAMES] == list(range(1, len(ODD_NAMES) + 1))
    table = api.client.get("finding/transfers", params={"id": "ring"}).text
    senders = [row["source"] for row in csv.DictReader(io.StringIO(table))]
    assert senders == ["'=1+1" if key == "=1+1" else key for key in ODD_NAMES]


def test_keys_that_are_long_numbers_keep_their_digits(db, api, cypher):
    key = 2**62 + 1
    cypher("CREATE (:Account {id: $key})-[:TRANSFER {amount: 5, time: 3}]->(:Account {id: 7})", key=key)
    db.publish(sample_graph.run([], [key, 7]))
    assert api.listed("accounts") == [str(key), "7"]
    assert api.get("account/counterparties", key="7")["heaviest"][0]["account"] == str(key)
    account = api.get("account", key=str(key))
    assert (account["time_unit"], account["transfers"][0]["moment"]) == ("steps", 3)
    assert [each["rank"] for each in account["ranks"]] == [1]


def test_a_bad_request_gets_one_line(db, api):
    def refusal(path, **parameters):
        answer = api.client.get(path, params=parameters)
        return f"{answer.status_code} {answer.json()['message']}"

    assert api.get("run")["run"] is None
    assert refusal("findings").startswith("404 Nothing has been scored")
    sample_graph.load_odd_names(db)
    assert refusal("account", key="x'}) DETACH DELETE a //") == "404 There is no account with this key."
    assert refusal("between", source="a/b", target="nobody").startswith("404")
    assert refusal("finding", id="gone").startswith("404 The latest run did not make")
    assert refusal("findings", page=0).startswith("400 page: ")
    assert refusal("accounts", status="odd").startswith("400 status: ")
    assert api.client.put("account/verdict", json={"key": "a/b", "verdict": "guilty"}).status_code == 400
    assert api.client.put("account/verdict", json={"key": "nobody", "verdict": "cleared"}).status_code == 404


def test_no_query_of_the_page_scans_the_graph(sample_db, api, server, cypher):
    def operators(plan):
        return [
            plan["operatorType"],
            *(each for child in plan.get("children", []) for each in operators(child)),
        ]

    api.judge_account("r1", "cleared")
    cypher(  # the planner would rightly scan a label that has one node
        "UNWIND range(1, 200) AS i WITH i, 'other' + i AS scope CREATE "
        "(:AnomalyRun {scope: scope, number: i}), (:AnomalySnapshot {scope: scope, number: i}), "
        "(:AnomalyFinding {scope: scope, id: scope, rank: i}), (:Account {id: scope}), "
        "(:AnomalyVerdict {scope: scope, subject: scope, key: scope})"
    )
    cypher("CALL db.prepareForReplanning()")
    paths = sorted((query_library.FOLDER / "page").glob("*.cypher"))
    assert paths
    for path in paths:
        plan = server.driver.execute_query("EXPLAIN " + path.read_text()).summary.plan
        assert [each for each in operators(plan) if "Scan" in each] == [], path.name
