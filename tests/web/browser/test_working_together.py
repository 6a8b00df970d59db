"""Two people, names, the table of transfers and the dark theme, in headless Chromium."""

import re
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.web import sample_graph
from tests.web.canvas import click, drawn, saved_report
from tests.web.sample_graph import ODD_NAMES, RING

SCRIPT, IMAGE = ODD_NAMES[:2]
TOKENS = {"analyst": "a" * 16, IMAGE: "b" * 16}


def sign_in(page, address, name):
    page.goto(address)
    page.get_by_label("Access token").fill(TOKENS[name])
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name=f"You: {name}")).to_be_visible()
    return drawn(page, len(RING))[0]


def test_the_second_to_decide_sees_the_conflict_and_hostile_text_stays_text(
    sample_db, cypher, serve, page, browser, tmp_path
):
    names = {"r1": SCRIPT, "r2": "Example Exchange"}
    sample_graph.name_accounts(sample_db, names, tags=[IMAGE, ""], phone=[IMAGE, IMAGE])
    address, panel = serve(tokens=TOKENS), page.locator("#panel")
    page.set_viewport_size({"width": 1280, "height": 800})
    assert sign_in(page, address, IMAGE)["r2"]["label"] == "Example Exchange"
    with browser.new_context() as other:
        sign_in(first := other.new_page(), address, "analyst")
        first.get_by_label("Note").fill(SCRIPT)
        first.get_by_role("button", name="Mark suspicious").click()
        expect(first.locator(".decision")).to_contain_text("analyst")

    page.get_by_label("Note").fill("It is payroll.")
    page.get_by_role("button", name="Mark cleared").click()
    expect(panel.locator(".conflict .decision")).to_have_text(
        re.compile(f"Suspiciousanalyst.* UTC{re.escape(SCRIPT)}")
    )
    assert sample_db.verdicts()["label"].all()
    page.get_by_role("button", name="Mark cleared anyway").click()
    expect(panel.locator("section > .decision")).to_have_text(
        re.compile(f"Cleared{re.escape(IMAGE)}.*It is payroll.")
    )
    expect(panel.locator(".shared")).to_contain_text(f"phone: {IMAGE} 2 accounts{SCRIPT}, Example Exchange")
    assert panel.evaluate("panel => panel.scrollWidth <= panel.clientWidth")
    withdraw, note = (
        page.get_by_role("button", name="Withdraw").bounding_box(),
        page.get_by_label("Note").bounding_box(),
    )
    assert withdraw["x"] + withdraw["width"] <= note["x"] + note["width"] + 1

    click(page, drawn(page, len(RING))[0]["r2"])
    page.get_by_role("button", name="Mark as known service").click()
    expect(page.get_by_role("button", name="Remove the mark")).to_be_visible()
    service = drawn(page, len(RING))[0]["r2"]
    assert (service["shape"], service["outlined"]) == ("hexagon", False)
    expect(page.locator("main script, main img, #run img")).to_have_count(0)

    sample_db.publish(sample_graph.run([]))
    page.goto(address + "findings?finding=path")
    expect(panel).to_contain_text("how it last stood, in run 1")
    page.goto(address + "findings?finding=ring")
    saved_report(page, tmp_path)
    expect(page.locator("table:not(.marks) tr:has(td.note) bdi")).to_have_text([IMAGE, "analyst"])
    expect(page.locator(".marks tr").last).to_contain_text(f"UTC{IMAGE}known service")
    expect(page.locator("td .tag")).to_have_text(IMAGE)
    expect(page.locator("body")).to_contain_text(f"{SCRIPT} r1")


def test_from_a_hub_to_its_few_counterparties_one_way_in_the_dark(sample_db, cypher, site, page):
    cypher("MATCH ()-[t:TRANSFER]->() SET t.currency = 'EUR'")
    rows = page.locator("#table tbody tr")
    page.goto(site + "accounts?account=shop")
    light = drawn(page, 13)[0]["shop"]["colour"]
    page.emulate_media(color_scheme="dark")
    page.wait_for_function(
        "() => document.querySelector('#panel .dot').style.background !== 'rgb(116, 34, 11)'"
    )
    assert drawn(page, 13)[0]["shop"]["colour"] != light

    page.get_by_role("link", name=re.compile(r"1\spayee")).click()
    expect(rows).to_have_text([re.compile(r"2 Feb 2025Outr140.00\sEURrefund")])
    page.get_by_label("Direction").select_option("in")
    page.get_by_label("From", exact=True).fill("2025-01-20")
    page.get_by_label("Largest amount").fill("21")
    expect(rows.locator(".id")).to_have_text(["c20", "c21"])
    page.reload()
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    assert Path(download.value.path()).read_text().splitlines()[1:] == [
        f"2025-01-{day}T12:00:00Z,in,c{day},shop,{day}.0,EUR,c{day}" for day in (20, 21)
    ]
    assert [each["id"] for each in Axe().run(page).response["violations"]] == []

    page.get_by_role("link", name="Findings 3").click()
    expect(rows).to_have_count(6)
    page.get_by_label("Least amount of a finding").fill("2000")
    expect(page.locator("a.row")).to_have_count(2)
    page.get_by_role("searchbox").fill("refund")
    page.get_by_role("link", name="Transfer refund").click()
    expect(page.locator("#panel h2")).to_have_text("shop to r1")
