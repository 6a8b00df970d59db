"""The API's routes for cases, and the report."""

import re

import pytest
from markupsafe import Markup

from neoanom.store.opening import open_bolt
from neoanom.web.cases.report import render_report
from tests.store import schemes
from tests.store.builders import scores
from tests.test_stored import STORED, restore
from tests.web import sample_graph

SCHEME = schemes.scheme(4, 6)


def post(api, path, **body):
    return api.client.post(path, json=body)


def sections(report):
    """The text of each section of a report, by its id."""
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', report, re.S)
    return {name: Markup(html.replace("<td", " <td")).striptags() for name, html in found}


@pytest.fixture
def scheme_db(db):
    db.load(schemes.ledger(SCHEME, sample_graph.ring()).assign(currency="EUR"))
    db.publish(scores(SCHEME.accounts, [SCHEME, sample_graph.ring()]))
    return db


def test_a_case_keeps_what_it_gathered_through_clear_and_the_loss_of_its_accounts(scheme_db, api, cypher):
    assert post(api, "cases", title=" A theft ", item={"kind": "finding", "id": "scheme"}).json() == {
        "number": 1
    }
    for item in (
        {"kind": "trace", "finding": "scheme", "rule": "fifo"},
        {"kind": "finding", "id": "ring"},
        {"kind": "account", "key": "collector"},
        {"kind": "note", "text": "The victim has called."},
    ):
        post(api, "case/items", number=1, item=item).raise_for_status()
    api.judge_finding("scheme", "suspicious", "It is all passed on.")
    api.judge_account("m1-0", "cleared", "A victim too.")
    scheme_db.mark_services(["exchange", "victim"], by="the lead", note="Its own site lists it.")
    assert [each["number"] for each in api.get("account", key="r2")["cases"]] == [1]

    def everything():
        report = sections(api.client.get("case/report?number=1").raise_for_status().text)
        drawings = [api.get("case/drawing", number=1, item=item) for item in (1, 2, 3, 4)]
        return (
            api.get("case", number=1),
            api.get("transfers/case", number=1),
            api.get("cases"),
            drawings,
            report,
        )

    case, table, _, _, report = before = everything()
    assert (case["title"], case["totals"]) == (
        "A theft",
        [{"amount": pytest.approx(909_000), "currency": "EUR"}],
    )
    assert table["total"] == case["count"] == len(SCHEME.transfers) + 2 + 6
    assert {row["currency"] for row in table["rows"]} == {"EUR"}
    assert "covers 909,000.00 EUR, in 2 separate flows" in report["summary"]
    assert "traced by the rule “first in, first out”" in report["summary"]
    assert "r6 paid 8,950.00 EUR to r1." in report["narrative"]
    assert "Its verdict is suspicious" in report["evidence"]
    assert "It received 900,000.00 EUR from 6 accounts in 6 transfers" in report["evidence"]
    assert "The victim has called." in report["notes"]
    assert report["transfers"].count("collector>exchange") == 1
    for decision in (
        "judged the finding “Scheme of 12 accounts” suspicious: It is all passed on.",
        "cleared m1-0: A victim too.",
        "the lead marked each of exchange and victim as a known service: Its own site lists it.",
    ):
        assert decision in report["decisions"]

    scheme_db.clear()
    cypher("MATCH (a:Account) DETACH DELETE a")
    assert everything() == before
    constrained = cypher("SHOW CONSTRAINTS YIELD labelsOrTypes RETURN collect(labelsOrTypes[0]) AS labels")
    assert {"AnomalyCase", "AnomalyCaseItem"} <= set(constrained[0]["labels"])


def test_the_list_conflicts_and_refusals(scheme_db, api):
    post(api, "cases", title="First", assignee="analyst", item={"kind": "account", "key": "r1"})
    post(api, "cases", title="Second")
    assert "holds no transfers" in api.client.get("case/report?number=2").text

    def change(**fields):
        return api.client.patch("case", json={"number": 2, "revision": 1, **fields})

    assert change(status="closed").status_code == 204
    conflict = change(assignee="analyst")
    assert (conflict.status_code, conflict.json()["revision"]) == (409, 2)
    assert conflict.json()["message"].endswith("set the status to closed.")
    for filters, numbers in (
        ({}, [1]),
        ({"status": "closed"}, [2]),
        ({"status": "all", "assignee": ""}, [2]),
        ({"status": "all", "assignee": "analyst"}, [1]),
        ({"status": "all", "q": "SECO"}, [2]),
        ({"status": "all", "q": "r1"}, [1]),
    ):
        assert [row["number"] for row in api.get("cases", **filters)["rows"]] == numbers

    for status, number, item in (
        (404, 3, {"kind": "note", "text": "Nowhere."}),
        (400, 1, {"kind": "note", "text": " "}),
        (404, 1, {"kind": "account", "key": "nobody"}),
        (409, 1, {"kind": "finding", "id": "ring", "structure": "an earlier one"}),
        (409, 1, {"kind": "trace", "account": ["r1"], "digest": "an earlier one"}),
    ):
        assert post(api, "case/items", number=number, item=item).status_code == status
    assert (change(status="lost").status_code, change(title="").status_code) == (400, 400)
    api.client.request("DELETE", "case/items", json={"number": 1, "item": 1}).raise_for_status()
    assert api.get("case", number=1)["items"] == api.get("cases", q="r1")["rows"] == []


def test_a_stored_case_opens_whole(cypher):
    restore(cypher, STORED / "1-cases")
    with open_bolt() as bolt:
        report = sections(render_report(bolt, 1, "reader"))
    assert "909,000.00 EUR" in report["summary"]
    assert "It ended with known service Harbour Exchange [exchange]." in report["summary"]
    assert re.findall(r"Item \d, (\w+)", report["evidence"]) == ["finding", "trace", "finding", "account"]
    assert "reviewer set the status to escalated" in report["decisions"]
    assert "The victim has called." in report["notes"]
