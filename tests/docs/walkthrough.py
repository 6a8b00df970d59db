"""Follows docs/tutorial.md as a reader would. The tutorial's test and its screenshots both use this."""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.web import chromium

DOCS = Path(__file__).parents[2] / "docs"
FINDING = "Scatter-gather of 12 accounts"
GO_BETWEEN = "A0885"
NOTE = "Ten accounts passed on nearly all that they received."

_JAR_SETTINGS = ("NEOANOM_JARS", "NEOANOM_REPOSITORY")
"""The only settings of the developer's that are kept. They say where Neo4j's jars are found."""


def code_blocks():
    """The tutorial's fenced blocks in order, each as its language and its lines."""
    text = (DOCS / "tutorial.md").read_text("utf-8")
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M)
    return [(language, body.splitlines()) for language, body in blocks]


class Terminal:
    """Runs neoanom's commands as separate processes, in one folder that has its own managed server."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "neoanom.toml").write_text(
            "[web]\nport = 0\n[server]\nhome = 'home'\nport = 0\nheap_mb = 1024\npage_cache_mb = 128\n"
        )
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if name in _JAR_SETTINGS or not name.startswith(("NEO4J_", "NEOANOM_"))
        }

    def _start(self, line, **streams):
        command = [sys.executable, "-m", *shlex.split(line)]
        return subprocess.Popen(command, cwd=self.folder, env=self._environment, text=True, **streams)

    def run(self, line):
        """Run a command that must succeed, and return all that it printed."""
        with self._start(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            printed = process.stdout.read()
        assert process.returncode == 0, f"{line}\n{printed}"
        return printed

    @contextmanager
    def page(self, line="neoanom serve", width=1280, height=760):
        """Run the page's server, and yield a browser tab on it. Afterwards, stop the server with Ctrl+C."""
        with self._start(line, stdout=subprocess.PIPE) as server:
            try:
                with sync_playwright() as playwright:
                    browser = playwright.chromium.launch(executable_path=chromium.find(playwright))
                    with closing(browser):
                        tab = browser.new_page(viewport={"width": width, "height": height})
                        tab.goto(server.stdout.readline().strip())
                        yield tab
            finally:
                server.send_signal(signal.SIGINT)
        assert server.returncode == 0

    def close(self):
        self.run("neoanom db stop")


def _wait_for(locator):
    """Wait until the element is on the page and nothing is loading."""
    locator.wait_for()
    expect(locator.page.locator("[aria-busy]")).to_have_count(0, timeout=30_000)


def open_finding(tab, title):
    tab.get_by_role("link", name=title).first.click()
    _wait_for(tab.get_by_role("heading", name=title))


def open_account(tab, key):
    """Open an account of the drawing. The drawing is a canvas, so this uses the account's hidden button."""
    button = tab.get_by_role("button", name=re.compile(f"^{key}: "))
    button.press("Enter")
    _wait_for(tab.locator("#panel").get_by_role("heading", name=key))
    button.blur()


def mark_suspicious(tab):
    tab.get_by_role("link", name="Back to the finding").click()
    _wait_for(tab.get_by_role("heading", name=re.compile(r"^Finding \d")))
    tab.get_by_label("Note").fill(NOTE)
    tab.get_by_role("button", name="Mark suspicious").click()
    _wait_for(tab.locator(".decision"))


def trace_forwards(tab):
    tab.get_by_text("Trace forwards", exact=True).click()
    _wait_for(tab.get_by_role("heading", name="Where it went"))


def build_case(tab):
    """Open a case on the trace that is shown, add the finding to it, and show the case."""
    tab.get_by_role("button", name="Add to case").click()
    tab.get_by_role("button", name="Open a new case").click()
    _wait_for(tab.get_by_role("heading", name="Case 1"))
    tab.get_by_role("link", name="Findings").click()
    open_finding(tab, FINDING)
    tab.get_by_role("button", name="Add to case").click()
    tab.get_by_role("button", name="Case 1").click()
    tab.get_by_role("link", name="Open the case").click()
    _wait_for(tab.get_by_role("heading", name="Case 1"))
