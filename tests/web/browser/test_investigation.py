"""An investigator at work, in headless Chromium."""

import re
from math import dist
from statistics import fmean

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.web import sample_graph
from tests.web.canvas import click, drawn, saved_report
from tests.web.sample_graph import ACCOUNTS, CUSTOMERS, ODD_NAMES, PATH, RING


def test_from_the_demo_to_a_case_report(cli, db, site, page, tmp_path):
    quick = ("--profile", "quick", "--jobs", 1)
    last_line = cli("demo", "--nodes", 1000, *quick).out.splitlines()[-1]
    assert re.search(r"`\S*neoanom serve`.*http://127\.0\.0\.1:8474/", last_line)
    first, *others = db.findings(sort="priority")
    panel = page.locator("#panel")

    page.goto(site)
    expect(page.locator("#heading")).to_contain_text(first.summary)
    expect(page.locator("#nodes button").first).to_be_attached()
    nodes, _ = drawn(page, node_count := page.locator("#nodes button").count())
    click(page, nodes[key := next(account for account in first.accounts if account in nodes)])
    explained = db.explain(key)
    expect(panel.get_by_role("heading", name=key)).to_be_visible()
    expect(panel).to_contain_text(explained.reasons[0], ignore_case=True)
    expect(panel.locator(".shares tr")).to_have_count(len(explained.shares))
    expect(panel.get_by_role("img", name=re.compile("^Time line of"))).to_be_visible()

    panel.get_by_role("link", name="Back to the finding").click()
    expect(panel.get_by_role("heading", name=re.compile(r"^Finding \d"))).to_be_visible()
    page.get_by_label("Note").fill("No trade explains it.")
    page.get_by_role("button", name="Mark suspicious").click()
    expect(page.locator("a.row").first).to_contain_text("Suspicious")

    assert cli("score", *quick).code == 0
    page.reload()
    expect(page.locator("#run")).to_contain_text("Run 2")
    expect(page.locator("a.row")).to_have_count(1 + len(others))
    expect(panel).to_contain_text("No trade explains it.")

    saved_report(page, tmp_path)
    for text in (first.summary, "Verdict: suspicious", "No trade explains it.", first.transfers[-1].id):
        expect(page.locator("body")).to_contain_text(text)
    expect(page.locator("figure > svg g")).to_have_count(node_count)


def test_the_graph_shows_shape_direction_and_amounts(sample_db, site, page):
    page.goto(site)
    nodes, edges = drawn(page, len(RING))
    centre = [fmean(node[axis] for node in nodes.values()) for axis in "xy"]
    radii = [dist(centre, (node["x"], node["y"])) for node in nodes.values()]
    assert radii == pytest.approx([max(radii)] * len(RING))
    assert max(radii) > 100
    assert [edge["ends"] for edge in edges] == [
        [each.source, each.target] for each in sample_graph.ring().transfers
    ]
    assert {edge["arrow"] for edge in edges} == {"triangle"}

    click(page, edges[0])
    expect(page.locator("#panel h2")).to_have_text("r1 to r2")
    expect(page.locator("#panel .transfers .amount")).to_have_text(["In a finding9,000.00", "5.00"])

    click(page, nodes["r1"])
    nodes, edges = drawn(page, len(RING) + 1)
    assert [key for key, node in nodes.items() if node["outlined"]] == RING
    widths = [edge["width"] for edge in sorted(edges, key=lambda edge: edge["total"])]
    assert widths == sorted(set(widths))

    click(page, nodes["shop"])
    nodes, _ = drawn(page, len(RING) + 13)
    assert list(nodes)[-12:] == CUSTOMERS[:-13:-1]
    assert nodes["shop"]["label"] == "shop\n+18 hidden"
    assert nodes["c30"]["colour"] != nodes["c19"]["colour"]
    page.reload()
    assert list(drawn(page, len(RING) + 13)[0]) == list(nodes)
    expect(page.locator("#panel h2")).to_have_text("shop")
    page.go_back()
    drawn(page, len(RING) + 1)

    page.get_by_role("link", name="Path of 5 accounts").click()
    nodes, _ = drawn(page, len(PATH))
    assert sorted(nodes, key=lambda key: nodes[key]["x"]) == PATH


def test_the_queues_can_be_searched_filtered_and_paged(sample_db, site, page):
    sample_db.publish(sample_graph.run(accounts=ACCOUNTS[::-1]))
    sample_db.publish(sample_graph.run())
    rows = page.locator("a.row")
    page.goto(site)
    page.get_by_label("Kind").select_option("fan_in")
    expect(rows).to_have_text([re.compile("Fan-in of 4 accounts.*May be chance")])

    page.get_by_role("link", name="Accounts 46").click()
    ranks = page.get_by_role("img", name="Run 1: rank 1. Run 2: rank 46. Run 3: rank 1")
    expect(ranks).to_be_visible()
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".pager")).to_contain_text("26\u201346 of 46")
    page.get_by_role("link", name="Score 2 to 5: 3 accounts").click()
    expect(rows.locator(".name")).to_have_text(["c27", "c28", "c29"])
    page.get_by_role("searchbox").fill("c28")
    expect(rows).to_have_count(1)
    page.reload()
    expect(page.get_by_role("searchbox")).to_have_value("c28")
    expect(rows).to_have_count(1)
    page.get_by_role("searchbox").fill("nobody")
    page.get_by_role("link", name="Remove the filters").click()
    expect(rows).to_have_count(25)


def test_the_keyboard_is_enough(sample_db, site, page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.goto(site)
    drawn(page, len(RING))
    press("j")
    drawn(page, len(PATH))
    press("v")
    page.keyboard.type("Just a joke.")
    press("Tab", "Tab", "Enter")
    expect(page.locator("a.row")).to_have_count(2)
    expect(page.locator(".decision")).to_contain_text(["Just a joke."])
    press("j")
    expect(page.locator("h1")).to_have_text("Fan-in of 4 accounts")
    drawn(page, 4)
    press("g", "ArrowRight", "Enter")
    expect(page.locator("#panel h2")).to_have_text("collector")
    drawn(page, 4)
    expect(page.get_by_role("button", name="collector: rank 15")).to_be_focused()
    press("v", "Tab", "Enter")
    expect(page.get_by_role("button", name=re.compile("^collector: .*suspicious"))).to_be_attached()
    assert drawn(page, 4)[0]["collector"]["shape"] == "diamond"
    assert dict(sample_db.verdicts().to_numpy().tolist()) == dict.fromkeys(PATH, False) | {"collector": True}
    press("/", "r", "3")
    expect(page.locator("a.row")).to_have_text([re.compile("Ring of 6")])
    assert [each["id"] for each in Axe().run(page).response["violations"]] == []


def test_odd_names_stay_text(db, site, page, tmp_path):
    sample_graph.load_odd_names(db)
    page.goto(site + "accounts")
    expect(page.locator("a.row .name")).to_have_text(ODD_NAMES)
    for key, address in zip(
        ODD_NAMES, [row.get_attribute("href") for row in page.locator("a.row").all()], strict=True
    ):
        page.evaluate(
            "to => { history.pushState(null, '', to); dispatchEvent(new Event('popstate')); }", address
        )
        expect(page.locator("h1")).to_have_text(key)
        expect(page.locator("#panel h2")).to_have_text(key)

    page.goto(site + "findings")
    nodes, _ = drawn(page, len(ODD_NAMES))
    assert list(nodes) == ODD_NAMES
    page.mouse.move(nodes[ODD_NAMES[1]]["x"], nodes[ODD_NAMES[1]]["y"])
    expect(page.locator("#tip")).to_contain_text(ODD_NAMES[1])
    page.get_by_label("Note").fill(note := "</textarea></td><script>alert(3)</script>")
    page.get_by_role("button", name="Mark suspicious").click()
    expect(page.locator(".decision p")).to_have_text(note)
    expect(page.locator("main script, main img")).to_have_count(0)

    saved_report(page, tmp_path)
    expect(page.locator("td.note")).to_have_text(note)
    expect(page.locator("svg g > title")).to_have_text(ODD_NAMES)
