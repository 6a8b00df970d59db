"""Schemes, amounts and priorities on the page."""

import csv
import io
import re
from dataclasses import replace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.store.builders import scores
from tests.store.schemes import STOLEN, ledger, scheme
from tests.test_stored import STORED, restore
from tests.web import sample_graph
from tests.web.canvas import click, drawn, saved_report

SCHEME = scheme(60)
RING = replace(
    sample_graph.ring(), amount=9000.0, priority=30.0, roles=dict.fromkeys(sample_graph.RING, "intermediary")
)


def publish(db, *found):
    db.publish(scores([*SCHEME.accounts, *sample_graph.ACCOUNTS, "victim", "exchange"], found))


@pytest.fixture
def scheme_db(sample_db):
    """The sample graph with a scheme, which ranks after the ring and the path but has the top priority."""
    sample_db.load(ledger(SCHEME))
    publish(sample_db, RING, sample_graph.findings()[1], SCHEME)
    return sample_db


def test_the_queue_takes_an_order_and_counts_money_once(scheme_db, api):
    assert api.listed("findings") == ["ring", "path", "scheme"]
    rows = api.get("findings", sort="priority")["rows"]
    assert [(row["id"], row["rank"], row["amount"], row["currency"], row["priority"]) for row in rows] == [
        ("scheme", 3, STOLEN, "EUR", 90),
        ("ring", 1, 9000, None, 30),
        ("path", 2, 4000, None, None),
    ]
    assert api.client.get("findings", params={"sort": "amount"}).status_code == 400
    ring = api.get("finding", id="ring")
    assert (ring["total"], ring["chance"]) == (53_850, "fewer than 0.000000001")


def test_a_scheme_in_full_in_brief_and_as_tables(scheme_db, api, monkeypatch):
    whole, brief = api.get("finding", id="scheme"), api.get("finding", id="scheme", limit=2)
    assert {each["account"]: each["role"] for each in whole["accounts"]} == SCHEME.roles
    assert [each["account"] for each in brief["accounts"]] == ["thief", "collector"]
    assert (len(whole["transfers"]), len(brief["transfers"]), brief["count"]) == (120, 2, 120)
    assert api.get("account", key="collector")["findings"][0]["role"] == "exit"
    assert all(each["in_finding"] for each in api.get("account", key="thief")["transfers"])
    assert api.get("between", source="collector", target="exchange")["transfers"][0]["in_finding"]

    def table(path):
        return list(csv.DictReader(io.StringIO(api.client.get(path, params={"id": "scheme"}).text)))

    assert {row["account"]: row["role"] for row in table("finding/accounts")} == SCHEME.roles
    assert [row["outside"] for row in table("finding/transfers")] == ["False"] * 120 + ["True"] * 2
    monkeypatch.setattr("neoanom.web.views.report._MAX_TRANSFERS", 5)
    assert "These are the 5 largest" in api.client.get("finding/report", params={"id": "scheme"}).text
    assert not api.get("finding/drawing", id="scheme", opened=["no such group"] * 40)["can_open"]


def test_a_verdict_follows_a_scheme_and_keeps_a_whole_copy(scheme_db, api, cypher):
    api.judge_finding("scheme", "cleared")
    judged, drawing = api.get("finding", id="scheme"), api.get("finding/drawing", id="scheme")
    assert dict(scheme_db.verdicts().to_numpy().tolist()) == dict.fromkeys(SCHEME.accounts, False)

    publish(scheme_db, replace(SCHEME, id="grown", accounts=[*SCHEME.accounts, *sample_graph.CUSTOMERS]))
    grown = api.get("finding", id="scheme")
    assert (grown["status"], grown["changes"][0][-16:]) == ("reopened", "c08 and 22 more.")

    publish(scheme_db)
    last = api.get("finding", id="scheme")
    assert (last["rank"], last["last_run"], last["size"], last["status"]) == (None, 3, 92, "reopened")
    cypher("MATCH (dropped:AnomalyDroppedFinding) DELETE dropped")
    gone = api.get("finding", id="scheme")
    assert gone["rank"] is None
    for name in ("amount", "currency", "priority", "accounts", "transfers", "outside_transfers"):
        assert gone[name] == judged[name]
    assert api.get("finding/drawing", id="scheme") == drawing


@pytest.mark.parametrize("verdict", ["cleared", "suspicious"])
def test_a_verdict_on_a_small_finding_does_not_judge_the_scheme_around_it(sample_db, api, verdict):
    sample_db.load(ledger(SCHEME))
    part = replace(scheme(2), id="part", kind="scatter_gather", outside_transfers=[])
    publish(sample_db, part)
    api.judge_finding("part", verdict)
    publish(sample_db, SCHEME)

    whole = api.get("finding", id="part")
    assert (whole["size"], whole["status"], whole["is_new"], whole["history"]) == (62, "open", True, [])
    (earlier,) = whole["judged_parts"]
    assert (earlier["status"], api.get("finding", id=earlier["id"])["size"]) == (verdict, 4)
    assert "does not cover the rest" in api.client.get("finding/report", params={"id": "part"}).text
    assert set(sample_db.verdicts()["account"]) == set(part.accounts)


def test_from_the_queue_through_a_scheme_to_its_report(scheme_db, site, page, tmp_path):
    rows, panel = page.locator("a.row"), page.locator("#panel")
    page.goto(site)
    expect(rows).to_have_text(
        [re.compile(text) for text in (r"Priority 90Scheme of 62.*900K\sEUR", "Ring.*9K", "Path.*4K")]
    )
    nodes, edges = drawn(page, 5)
    assert sorted(nodes, key=lambda key: nodes[key]["x"]) == [
        "victim",
        "thief",
        "60 intermediaries",
        "collector",
        "exchange",
    ]
    assert nodes["victim"]["colour"] == nodes["exchange"]["colour"] == "rgb(213,217,224)"
    assert [edge["label"] for edge in edges] == ["900K"] * 4
    expect(panel.locator(".member").first).to_contain_text("thiefsource")
    expect(panel).to_contain_text("Chance alone would almost never")
    assert [each["id"] for each in Axe().run(page).response["violations"]] == []

    click(page, nodes["60 intermediaries"])
    nodes, _ = drawn(page, 13)
    page.get_by_role("button", name="52 intermediaries").press("Enter")
    drawn(page, 21)
    page.reload()
    click(page, drawn(page, 21)[0]["m1-9"])
    expect(panel).to_contain_text("as intermediary")
    page.get_by_role("button", name="Collapse").click()
    _, edges = drawn(page, 5)
    click(page, next(edge for edge in edges if edge["target"] == "exchange"))
    expect(panel.locator("h2")).to_have_text("collector to exchange")

    page.get_by_label("Order").select_option("chance")
    expect(rows.first).to_contain_text("Ring of 6")
    page.reload()
    expect(rows.last).to_contain_text("Scheme of 62")

    saved_report(page, tmp_path)
    expect(page.locator("svg g > title")).to_have_count(5)
    expect(page.locator("svg .amount")).to_have_text(["900K"] * 4)
    for text in ("900,000.00 EUR", "60 intermediaries", "Outside transfers: 2"):
        expect(page.locator("body")).to_contain_text(text)
    expect(page.locator("body")).not_to_contain_text(re.compile("1,800,000|0.000000"))


def test_odd_names_stay_text_in_a_scheme(db, site, page, tmp_path):
    names = sample_graph.ODD_NAMES[:5]
    found = replace(sample_graph.ring(names, kind="scheme"), amount=1.0, currency=names[1], priority=1.0)
    db.load(sample_graph.table(found.transfers))
    db.publish(sample_graph.run([found], names))
    page.goto(site)
    assert list(drawn(page, 5)[0]) == names
    expect(page.locator("a.row")).to_contain_text(f"1 {names[1]}")
    saved_report(page, tmp_path)
    expect(page.locator("svg g > title")).to_have_text(names)


@pytest.mark.parametrize(("sample", "nodes", "amount"), [("1", 6, "9.4K"), ("1-schemes", 6, "900K EUR")])
def test_stored_findings_list_and_draw_with_their_verdicts(cypher, site, page, sample, nodes, amount):
    restore(cypher, STORED / sample)
    page.goto(site)
    drawn(page, nodes)
    expect(page.locator("a.row").first).to_contain_text("Suspicious")
    expect(page.locator("a.row .extent b").first).to_have_text(amount)
    expect(page.locator("#panel")).not_to_contain_text(re.compile("Changed since|0.000000"))
