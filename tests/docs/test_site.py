"""The manual builds as a site that is complete and needs no other host."""

import html
import re
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import neoanom
from tests.web import chromium

ROOT = Path(__file__).parents[2]
GENERATORS = ["er.weighted_er", "accenture.accenture", "bank.bank", "scheme_bank.scheme_bank"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return folder


def test_the_api_reference_has_every_public_name_and_generator(built):
    documented = set(re.findall(r'<h\d id="neoanom\.([\w.]+)"', (built / "api.html").read_text("utf-8")))
    wanted = {*neoanom.__all__, *(f"synthetic.{name}" for name in GENERATORS), "Database.publish"}
    assert wanted - documented == set()


def test_the_api_reference_gives_the_default_of_a_parameter_with_choices(built):
    text = html.unescape(re.sub(r"<[^>]+>|\s", "", (built / "api.html").read_text("utf-8")))
    defaults = re.findall(r"profile\([^)]*\)?,default:['\"](\w+)", text)
    assert set(defaults) == {"standard"}


def test_no_page_loads_anything_from_another_host(built):
    requested = []

    def record_and_block(route):
        requested.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium.find(playwright)).new_page()
        tab.route(re.compile("^https?:"), record_and_block)
        for page in (ROOT / "docs").glob("*.md"):
            tab.goto((built / f"{page.stem}.html").as_uri())
            assert tab.locator("article h1").count() == 1, page.name
    assert requested == []


def test_every_picture_is_small_and_is_shown():
    text = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    for picture in (ROOT / "docs" / "images").iterdir():
        assert f"(images/{picture.name})" in text
        assert picture.stat().st_size < 100_000
