"""Following money and building a case, in headless Chromium."""

import io
import re

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.web import thefts
from tests.web.canvas import click, drawn, saved_report
from tests.web.thefts import HOSTILE_FORMULA, HOSTILE_NAME, THIEF

TOKENS = {"analyst": "the-token-of-the-analyst", "reviewer": "the-token-of-the-reviewer"}
HOSTILE_NOTE = "</textarea><script>alert(3)</script> {{ 7*7 }}"


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def violations(page):
    expect(page.locator("[aria-busy]")).to_have_count(0)
    return [(each["id"], each["nodes"][0]["html"]) for each in Axe().run(page).response["violations"]]


def signed_in(tab, site, name, actions):
    """Sign a tab in. `actions` then gains an entry for each click, key press and text typed in it."""
    assert tab.request.post(f"{site}api/session", data={"token": TOKENS[name]}).ok
    tab.expose_function("noteAction", actions.append)
    tab.add_init_script("""
        addEventListener("pointerdown", ({ target }) => noteAction(target.textContent), true);
        addEventListener("input", ({ target }) => noteAction(target.value), true);
        addEventListener("keydown", ({ key }) => noteAction(key), true);
    """)
    return tab


@pytest.fixture
def other_page(browser):
    """A tab in another person's browser. A script that runs there, or fails, fails the test."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        tab, faults = context.new_page(), []
        tab.on("pageerror", faults.append)
        tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield tab
    assert faults == []


def test_two_people_go_from_a_thiefs_address_to_a_saved_report_in_ten_actions(
    db, serve, page, other_page, tmp_path
):
    thefts.load_named_theft(db)
    site, actions = serve(tokens=TOKENS), []
    analyst, reviewer = (
        signed_in(page, site, "analyst", actions),
        signed_in(other_page, site, "reviewer", actions),
    )

    analyst.goto(site)
    link(analyst, "Trace").click()
    analyst.get_by_label("keys, one a line").fill(THIEF)
    button(analyst, "Trace forwards").click()
    nodes, edges = drawn(analyst, 6)
    assert nodes["0xe1"]["label"] == "Harbour Exchange\n70K · 77.8% · known service"
    assert [edge["label"] for edge in edges[:4]] == ["90K", "89.1K", "70K", "19K"]
    destinations = analyst.locator(".money").last
    expect(destinations.locator("tbody tr").nth(1)).to_contain_text(HOSTILE_NAME)
    expect(destinations.locator("tfoot")).to_have_text("Total90,000.00100.0%")
    button(analyst, "Add to case").click()
    analyst.get_by_label("Assigned to").fill("reviewer")
    button(analyst, "Open a new case").click()
    expect(analyst.locator(".history li")).to_have_count(3)

    reviewer.goto(site)
    link(reviewer, "Cases").click()
    reviewer.get_by_label("Note", exact=True).fill(HOSTILE_NOTE)
    button(reviewer, "Add note").click()
    expect(reviewer.locator(".decision p")).to_have_text(HOSTILE_NOTE)
    saved_report(reviewer, tmp_path)
    assert len(actions) == 10, actions

    expect(reviewer.locator("#summary")).to_contain_text(
        "From 4 March 2025 to 11 March 2025, 90,000.00 EUR moved among 13 accounts in 20 transfers, with "
        "each unit counted once however often it was passed on. It came from Drainer Wallet [0x7a11c0de]. "
        "It ended with known service Harbour Exchange [0xe1] (70,000.00 EUR), "
        f"{HOSTILE_NAME} [0xd2] (19,000.00 EUR)"
    )
    expect(reviewer.locator("#evidence svg.sankey")).to_contain_text("Harbour Exchange")
    expect(reviewer.locator("#notes")).to_contain_text(HOSTILE_NOTE)
    expect(reviewer.locator("#shared tbody tr")).to_have_text(
        re.compile(r"phone: 555-0100\s+0xm1, 0xm2, 0xm3")
    )
    expect(reviewer.locator("#decisions")).to_contain_text(
        re.compile("analyst.*assigned the case to reviewer.*reviewer.*wrote a note", re.S)
    )
    expect(reviewer.locator("#transfers tbody tr")).to_have_count(20)

    # The analyst's view is now older than the case.
    analyst.get_by_label("Status", exact=True).select_option("closed")
    button(analyst, "Save changes").click()
    expect(analyst.locator(".conflict")).to_contain_text("changed since you saw it: reviewer wrote a note.")
    assert violations(analyst) == []
    button(analyst, "Save anyway").click()
    expect(analyst.locator("#heading .badge")).to_have_text("Closed")
    expect(analyst.locator(".decision p")).to_have_text(HOSTILE_NOTE)
    link(analyst, "Transfers in time").click()
    with analyst.expect_download() as download:
        link(analyst, "Export CSV").click()
    table = pd.read_csv(io.StringIO(download.value.path().read_text("utf-8")))
    assert {f"'{HOSTILE_FORMULA}", HOSTILE_NAME} <= set(table["target_name"])


def test_a_trace_is_steered_with_the_keyboard_in_the_dark_and_its_address_holds_it(db, site, page):
    thefts.load_named_theft(db)
    page.emulate_media(color_scheme="dark")
    page.goto(f"{site}trace?of=nobody")
    expect(page.locator("#heading [role=alert]")).to_contain_text("no account 'nobody'")
    page.get_by_label("keys, one a line").fill(THIEF)
    page.keyboard.press("Enter")
    drawn(page, 6)
    assert violations(page) == []

    link(page, "Go on through it").click()
    assert drawn(page, 8)[0]["0xf3"]["label"] == "0xf3\n50K · 55.6%"
    page.get_by_label("Which money a payment spends").select_option("proportional")
    page.get_by_label("Before").fill("2025-03-12")
    page.get_by_label("Before").press("Enter")
    expect(page.locator(".money").last).not_to_contain_text("0xf3")
    page.reload()
    drawn(page, 6)
    expect(page.get_by_label("Which money a payment spends")).to_have_value("proportional")
    expect(page.locator(".settings .party")).to_contain_text("Through Harbour Exchange")

    for key in ("g", "ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#panel h2")).to_have_text("Sample Trading Ltd")
    button(page, "Mark as known service").click()
    assert drawn(page, 4)[0]["0xc0"]["label"].endswith("89.1K · 99.0% · known service")
    button(page.locator("#heading"), "Add to case").click()
    expect(page.get_by_label("Title of a new case")).to_be_focused()
    assert violations(page) == []
    page.keyboard.press("Escape")
    expect(page.locator("dialog")).to_have_count(0)


def test_one_click_traces_a_finding_an_account_or_a_transfer_and_a_case_gathers_them(sample_db, site, page):
    heading = page.locator("#heading h1")
    page.goto(f"{site}findings?finding=path")
    button(page, "Add to case").click()
    button(page, "Open a new case").click()
    expect(page.locator(".items li")).to_have_count(1)
    link(page, "As it is now").click()
    link(page, "Trace forwards").click()
    expect(heading).to_have_text("Money paid by p1")
    expect(page.get_by_label("From").first).to_have_value("2025-03-04")
    click(page, drawn(page, 8)[1][0])
    expect(page.locator("#table tbody tr")).to_have_count(1)
    link(page, "Trace this transfer forwards").click()
    expect(heading).to_have_text("Trail of 4,000.00 from p1 to p2")

    page.goto(f"{site}accounts?account=collector")
    link(page, "Trace backwards").click()
    expect(heading).to_have_text("Money received by collector")
    button(page, "Add to case").click()
    page.get_by_role("button", name="Case 1").click()
    link(page, "Open the case").click()
    expect(page.locator("#panel .figures")).to_contain_text("5.47K")
    link(page.locator(".items"), "Money received by collector").click()
    assert set(drawn(page, 4)[0]) == {"f1", "f2", "f3", "collector"}
    button(page, "Remove item 2").click()
    drawn(page, 5)
    page.get_by_label("Filter by assignee").select_option(label="Unassigned")
    expect(page.locator("#rows")).to_contain_text("Nothing matches")
