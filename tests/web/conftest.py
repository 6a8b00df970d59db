"""The page on a port of its own, a client for its API, and headless Chromium."""

import threading
from contextlib import ExitStack, closing

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from neoanom.store.page.session import PageConnection
from neoanom.web.security.access import Access
from neoanom.web.server import address_of, listen, page_server
from tests.web import chromium, sample_graph

expect.set_options(timeout=30_000)


@pytest.fixture
def serve():
    """Starts the page in a thread, and gives its address."""
    with ExitStack() as stack:

        def start(token=None, **people):
            listener = stack.enter_context(listen("127.0.0.1", 0))
            connection = stack.enter_context(closing(PageConnection()))
            address, server = (
                address_of(listener),
                page_server(connection, Access.checked("127.0.0.1", token, **people), ["name", "tags"]),
            )
            thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            return address

        yield start


@pytest.fixture
def site(cypher, serve):
    """The address of the page on an empty database."""
    return serve()


class Api:
    """What the page's scripts ask."""

    def __init__(self, client):
        self.client = client

    def get(self, path, **parameters):
        return self.client.get(path, params=parameters).raise_for_status().json()

    def listed(self, path, **parameters):
        return [row.get("id") or row["account"] for row in self.get(path, **parameters)["rows"]]

    def judge_account(self, key, verdict, note=""):
        self.client.put(
            "account/verdict", json={"key": key, "verdict": verdict, "note": note}
        ).raise_for_status()

    def judge_finding(self, id, verdict, note=""):
        body = {
            "id": id,
            "structure": self.get("finding", id=id)["structure"],
            "verdict": verdict,
            "note": note,
        }
        self.client.put("finding/verdict", json=body).raise_for_status()


@pytest.fixture
def api(site):
    with httpx.Client(base_url=site + "api/", trust_env=False, timeout=60) as client:
        yield Api(client)


@pytest.fixture
def sample_db(db):
    """The database with `sample_graph.all_transfers` in it, scored once."""
    db.load(sample_graph.all_transfers())
    db.publish(sample_graph.run())
    return db


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright keeps an event loop running, which other tests must not meet."""
    with sync_playwright() as playwright:
        program = chromium.find(playwright)
        assert program, "There is no Chromium: `python -m tests.web.chromium` installs one."
        with closing(playwright.chromium.launch(executable_path=program)) as launched:
            yield launched


@pytest.fixture
def page(browser):
    """A tab. The test fails if it asks anyone but the page's server, or if a script fails or is blocked."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        tab, faults, origins = context.new_page(), [], set()

        def note(message):
            if message.type == "error" and not message.text.startswith("Failed to load resource: "):
                faults.append(message.text)

        context.on("request", lambda request: origins.add(httpx.URL(request.url).netloc))
        tab.on("console", note)
        tab.on("pageerror", faults.append)
        tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield tab
    assert faults == []
    assert len(origins - {b""}) == 1, origins
