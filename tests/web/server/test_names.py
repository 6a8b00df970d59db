"""Names and tags in the API and on the command line, the search, and known services."""

import csv
import io

from neoanom.store.page import search
from neoanom.web.server import listen
from tests.store.builders import scores
from tests.store.schemes import ledger, scheme
from tests.web import sample_graph


def test_names_tags_and_loaded_properties_are_shown_and_found(sample_db, api, cypher, cli):
    names = {"r2": "Example Trading", "c05": "=Sample Bakery", "idle": "Dormant Example"}
    sample_graph.name_accounts(sample_db, names, tags=["cash; new", "", ""], town=["", "Lowtown", ""])
    cypher("MATCH (a:Account {id: 'r3'}) SET a.secret = 'private'")

    account = api.get("account", key="c05")
    assert (account["name"], account["properties"]) == (
        "=Sample Bakery",
        [{"name": "town", "value": "Lowtown"}],
    )
    assert api.get("finding", id="ring")["accounts"][1]["lines"] == ["Example Trading", "[cash] +1"]
    assert api.get("findings")["rows"][0]["tags"] == ["cash", "new"]
    for text, keys in {"ple trad": ["r2"], "CASH": ["r2"], "lowtown": ["c05"], "private": []}.items():
        assert api.listed("accounts", q=text) == keys
        assert api.listed("findings", q=text) == ["ring"] * (keys == ["r2"])
    assert [row["account"] for row in api.get("accounts", q="example")["unscored"]] == ["idle"]
    assert api.listed("findings", q="path2") == ["path"]
    assert api.listed("findings", min_amount=4000) == ["ring", "path"]

    table = api.client.get("transfers/account.csv?key=shop&counterparty=bakery").text
    assert [row["source_name"] for row in csv.DictReader(io.StringIO(table))] == ["'=Sample Bakery"]
    for command in (["top"], ["findings", "ring"], ["explain", "r1"]):
        assert "Example Trading" in cli(*command).out
        assert "Example Trading" not in cli(*command, "--csv").out
    assert cli("explain", "r2").out.startswith("r2 (Example Trading) ranks 2")


def test_a_large_graph_is_searched_for_a_transfer_only_through_an_index(
    sample_db, api, cypher, server, cli, monkeypatch
):
    def found():
        answer = api.get("transfers/search", q="refund")
        return [(each["source"], each["amount"]) for each in answer["transfers"]], answer["needs_index"]

    assert found() == ([("shop", 40)], False)
    monkeypatch.setattr(search, "MAX_TRANSFERS_SCANNED", 10)
    assert found() == ([], True)
    with listen("127.0.0.1", 0) as taken:  # so that the command ends once it has made the index
        assert "Cannot listen" in cli("serve", "--index-transfers", "--port", taken.getsockname()[1]).err
    (index,) = cypher(
        "SHOW RANGE INDEXES YIELD name, entityType WHERE entityType = 'RELATIONSHIP' RETURN name"
    )
    try:
        assert found() == ([("shop", 40)], False)
        given = {"ids": ["refund"], "prefix": "refund#", "limit": 1}
        plan = str(server.driver.execute_query("EXPLAIN " + search.TRANSFERS_WITH_ID, given).summary.plan)
        assert ("IndexSeek" in plan, "Scan" in plan) == (True, False)
    finally:
        cypher(f"DROP INDEX {index['name']}")


def test_a_marked_service_is_at_once_outside_its_findings_and_their_labels(db, api):
    found = scheme(3)
    db.load(ledger(found))
    db.publish(scores([*found.accounts, "victim", "exchange"], [found]))
    api.judge_finding("scheme", "suspicious")

    def mark(verdict):
        api.client.put("account/service", json={"key": "collector", "verdict": verdict}).raise_for_status()
        (node,) = [
            each
            for each in api.get("finding/drawing", id="scheme")["nodes"]
            if each["account"] == "collector"
        ]
        role = api.get("account", key="collector")["findings"][0]["role"]
        return node["is_outside"], role, "collector" in set(db.verdicts()["account"])

    assert mark("service") == (True, "known service", False)
    assert "collector" not in api.get("findings")["rows"][0]["first_accounts"]
    assert "They are not accused" in api.client.get("finding/report?id=scheme").text
    assert mark("withdrawn") == (False, "exit", True)
