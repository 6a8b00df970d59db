"""The page on the graph models that users have, with no mapping given."""

import pytest
from playwright.sync_api import expect

from tests.store.models import MODELS, RING, build, transfers
from tests.web.canvas import click, drawn


@pytest.mark.parametrize("model", MODELS)
def test_the_page_follows_the_model(model, cli, cypher, site, api, page):
    assert api.get("run")["run"] is None  # the page was started before there was a graph to recognise
    build(cypher, model)
    assert cli("score", "--profile", "quick", "--jobs", 1).code == 0
    frame, key = transfers(), RING[0]
    own = frame[(frame["source"] == key) | (frame["target"] == key)]
    counterparties = {*own["source"], *own["target"]} - {key}

    page.goto(site)
    expect(page.locator("h1")).to_have_text("Ring of 6 accounts")
    click(page, drawn(page, len(RING))[0][key])
    nodes, edges = drawn(page, len({*RING, *counterparties}))
    assert nodes.keys() == {*RING, *counterparties}
    paid = own[own["source"] == key]["amount"].sum()
    assert sum(edge["total"] for edge in edges if edge["ends"][0] == key) == pytest.approx(paid)
    expect(page.locator("#panel .properties dd")).to_have_text(["A name"] * (model == "paysim"))
    page.get_by_role("button", name="Mark suspicious").click()
    expect(page.locator(".decision")).to_contain_text("Suspicious")

    assert [row["moment"] for row in api.get("transfers/account", key=key)["rows"]] == sorted(own["time"])
    assert len(api.get("transfers/search", q="T600")["transfers"]) == (model != "p2p")
    listed = api.get("account", key=key)["transfers"]
    assert sorted(each["moment"] for each in listed) == sorted(own["time"])
    assert sorted(each["amount"] for each in listed if each["in_finding"]) == [9300, 9400]
    assert api.get("between", source=RING[1], target=key)["transfers"][0]["amount"] == 9400
    assert api.listed("accounts", status="suspicious") == [key]
    assert api.listed("accounts", q="A197") == ["A197"]
    assert sum(each["accounts"] for each in api.get("distribution")) == api.get("run")["run"]["accounts"]
