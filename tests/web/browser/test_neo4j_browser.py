"""Neo4j Browser on the managed server, with neoanom's style and favourites."""

import json
import re

import psutil
import pytest
from playwright.sync_api import expect

import neoanom
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.query import neo4j_browser
from tests.store.builders import finding, ring, scores

DROP = """([name, type, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name, {type}));
  const stream = document.querySelector('[data-testid=stream]');
  stream.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));
}"""


@pytest.fixture
def served(cli, tmp_path, monkeypatch):
    """What `db status` says of a server that was started with --browser."""
    monkeypatch.setenv("NEOANOM_HOME", str(tmp_path / "home"))
    try:
        printed = cli("db", "start", "--browser").out
        status = json.loads(cli("db", "status", "--json").out)
        assert status["browser"] in printed
        yield status
    finally:
        cli("db", "stop")


def test_a_finding_is_drawn_in_the_style_with_nothing_but_loopback(served, browser, cli, tmp_path):
    listening = [each for each in psutil.Process(served["pid"]).net_connections("inet") if not each.raddr]
    assert [each.laddr.ip.removeprefix("::ffff:") for each in listening] == ["127.0.0.1"] * 2
    with neoanom.connect() as db:
        db.load(ring("abcde", id=["ta", "tb", "tc", "td", "te"]))
        db.publish(scores("abcde", [finding("abc", "path")]))
    assert cli("export", "browser", "-o", tmp_path).code == 0

    outside = []
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        elsewhere = re.compile(r"^(?!\w+://127\.0\.0\.1:)")
        context.route(elsewhere, lambda route: (outside.append(route.request.url), route.abort()))
        tab = context.new_page()
        tab.set_default_timeout(60_000)
        tab.goto(served["browser"])
        tab.get_by_test_id("username").fill(served["username"])
        tab.get_by_test_id("password").fill(served["password"])
        tab.get_by_test_id("connect").click()
        tab.get_by_text("You are connected").first.wait_for()
        tab.evaluate(DROP, ["neoanom.grass", "", list((tmp_path / "neoanom.grass").read_bytes())])
        tab.get_by_text("node.AnomalyFinding").wait_for()
        favourites = list((tmp_path / "neoanom-favourites.zip").read_bytes())
        tab.evaluate(DROP, ["favourites.zip", "application/zip", favourites])
        tab.get_by_test_id("navigationFavorites").click()
        tab.get_by_test_id("expandFolder-neoanom").click()
        tab.get_by_test_id("scriptTitle-finding_paths").click()
        tab.get_by_test_id("editor-Run").click()

        expect(tab.locator("g.node circle[fill='#0072B2']")).to_have_count(3)
        expect(tab.locator("g.relationship path[fill='#E69F00']")).to_have_count(2)
        assert sorted(map(str.strip, tab.locator("g.node text").all_text_contents())) == ["a", "b", "c"]
        assert sorted(tab.locator("g.relationship text").all_text_contents()) == ["100.0", "101.0"]
    assert outside == []


def test_names_that_grass_cannot_spell_give_a_style_in_json():
    style = json.loads(neo4j_browser.style(Mapping(label="Bank account v1.2", key="no")))
    assert style["node.Bank account v1\\.2"]["caption"] == "{no}"
