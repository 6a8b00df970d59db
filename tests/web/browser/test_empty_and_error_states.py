"""What the page says when it has nothing to show, in headless Chromium."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.web import sample_graph
from tests.web.canvas import drawn
from tests.web.sample_graph import RING


class Relay:
    """A relay to the test's Neo4j that can be cut, since stopping the server would take 20 seconds."""

    def __init__(self, uri):
        self.server, self.ends, self.is_up = urlsplit(uri), [], True
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while near := self.listener.accept()[0]:
                if not self.is_up:
                    near.close()
                    continue
                far = socket.create_connection((self.server.hostname, self.server.port))
                self.ends += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self.carry, args=pair, daemon=True).start()

    def carry(self, source, target):
        with suppress(OSError), source:
            while data := source.recv(65_536):
                target.sendall(data)

    def cut(self, *more):
        self.is_up = False
        for end in [*self.ends, *more]:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def relay(sample_db, server, monkeypatch):
    relay = Relay(server.uri)
    monkeypatch.setenv("NEO4J_URI", relay.uri)
    with relay.listener:
        yield relay
        relay.cut(relay.listener)


def title(page, text):
    return page.get_by_role("heading", name=text)


def look_again(page):
    """As when the window comes to the front, which saves waiting for the page's own timer."""
    page.evaluate("dispatchEvent(new Event('focus'))")


def test_from_no_run_to_an_empty_queue(db, site, page, cypher):
    page.goto(site + "findings")
    expect(title(page, "Nothing has been scored yet")).to_be_visible()
    db.load(sample_graph.all_transfers())
    db.publish(sample_graph.run([]))
    expect(title(page, "No findings")).to_be_visible()
    expect(title(page, "Nothing is open")).to_be_visible()

    db.publish(sample_graph.run([sample_graph.ring()]))
    look_again(page)
    page.get_by_role("button", name="Show it").click()
    page.get_by_role("button", name="Mark cleared").click()
    expect(title(page, "The queue is empty")).to_be_visible()

    cypher("MATCH (run:AnomalyRun {number: 2}) SET run.status = 'publishing'")
    look_again(page)
    expect(page.locator("#notices")).to_contain_text("mix two runs")
    page.goto(site + "accounts?account=nobody")
    expect(page.locator("#heading")).to_contain_text("There is no account with this key.")


def test_an_account_below_the_written_top_says_why_it_has_no_score(db, site, page):
    db.load(sample_graph.all_transfers())
    for _ in range(2):
        db.publish(sample_graph.run([]), write_top=2)
    page.goto(f"{site}accounts?account={sample_graph.ACCOUNTS[4]}")
    expect(page.locator("#panel")).to_contain_text("The latest run stored only the first 2 of its")
    expect(page.locator("#run")).to_contain_text("top 2 and findings stored")
    expect(page.locator("a.row")).to_have_count(2)


def test_the_page_recovers_from_a_lost_connection(relay, site, page):
    page.goto(site)
    drawn(page, len(RING))
    relay.cut()
    page.get_by_label("Note").fill("Half written.")
    page.get_by_role("button", name="Mark cleared").click()
    expect(page.locator("#panel").get_by_role("alert")).to_contain_text("Not saved.")
    page.get_by_role("link", name="Path of 5").click()
    expect(title(page, "The database cannot be reached")).to_be_visible()

    relay.is_up = True
    page.get_by_role("button", name="Try now").click()
    page.get_by_role("link", name="Ring of 6").click()
    expect(page.get_by_label("Note")).to_have_value("Half written.")


def test_signing_in_and_waiting(sample_db, serve, page):
    held = []
    page.route("**/api/finding?id=path&*", lambda route: held.append(route))
    page.goto(serve("0123456789abcdef") + "findings?finding=path")
    page.get_by_label("Access token").fill("guess")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That is not the access token.")
    page.get_by_label("Access token").fill("0123456789abcdef")
    page.keyboard.press("Enter")
    expect(page.locator("#panel").get_by_text("Loading…")).to_be_visible()
    assert page.evaluate("document.cookie") == ""

    page.get_by_role("link", name="Ring of 6").click()
    drawn(page, len(RING))
    with page.expect_request_finished():
        held[0].continue_()
    assert list(drawn(page, len(RING))[0]) == RING  # the late answer is dropped
