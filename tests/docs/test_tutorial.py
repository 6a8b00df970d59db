"""The tutorial's commands run on a real server, and what its text says about the results is true."""

import json
import re
from contextlib import closing
from dataclasses import dataclass, field

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.docs import walkthrough
from tests.docs.walkthrough import DOCS, FINDING, GO_BETWEEN, NOTE, Terminal

SOURCE, COLLECTOR = "A1770", "A0965"


@dataclass
class Seen:
    """What a reader saw on the way through the tutorial."""

    outputs: list = field(default_factory=list)
    """Each block of output that the tutorial shows, with what the commands before it really printed."""
    printed: dict = field(default_factory=dict)
    """The output of each command, by the command's name."""
    findings: list = field(default_factory=list)
    case_report: str = ""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tutorial")


@pytest.fixture(scope="module")
def seen(folder):
    seen, printed = Seen(), ""
    with closing(Terminal(folder)) as terminal:
        for language, lines in walkthrough.code_blocks():
            if lines == ["neoanom serve"]:
                seen.findings = json.loads(terminal.run("neoanom findings --json"))
                seen.case_report = judge_on_the_page(terminal)
            elif language == "sh":
                outputs = [(line.split()[1], terminal.run(line)) for line in lines]
                seen.printed.update(outputs)
                printed = "".join(output for _, output in outputs)
            elif language == "csv":
                seen.outputs.append((lines, (folder / "bank" / "transfers.csv").read_text("utf-8")))
            else:
                seen.outputs.append((lines, printed))
    return seen


def judge_on_the_page(terminal):
    """Take steps 6 to 8, score again to see that the verdict and the case stay, and return its report."""
    with terminal.page() as tab:
        walkthrough.open_finding(tab, FINDING)
        expect(tab.locator("#nodes button")).to_have_count(12)
        walkthrough.open_account(tab, GO_BETWEEN)
        expect(tab.locator("#nodes button")).to_have_count(16)
        expect(tab.get_by_role("img", name=re.compile("^Time line of"))).to_be_visible()
        walkthrough.mark_suspicious(tab)
        walkthrough.trace_forwards(tab)
        walkthrough.build_case(tab)

        terminal.run("neoanom score --profile quick")
        tab.reload()
        expect(tab.locator("#run")).to_contain_text("Run 2", timeout=30_000)
        with tab.expect_download() as download:
            tab.get_by_role("link", name="Save case report").click()
        return download.value.path().read_text("utf-8")


@pytest.fixture
def finding(seen):
    (finding,) = [each for each in seen.findings if each["kind"] == "scatter_gather"]
    return finding


def test_the_commands_print_what_the_tutorial_shows(seen):
    assert len(seen.outputs) == 5
    for lines, printed in seen.outputs:
        for line in lines:
            pattern = ".*".join(re.escape(part) for part in " ".join(line.split()).split("..."))
            assert any(re.fullmatch(pattern, " ".join(each.split())) for each in printed.splitlines()), line


def test_the_text_names_the_accounts_that_the_test_uses():
    text = (DOCS / "tutorial.md").read_text("utf-8")
    assert f"**{FINDING}**" in text
    assert f"**{GO_BETWEEN}**" in text
    assert f"from {SOURCE}, through ten accounts, to {COLLECTOR}" in text


def test_the_finding_is_a_planted_scatter_gather_through_ten_accounts(seen, finding, folder):
    assert "3 structures planted" in seen.printed["generate"]
    between = set(finding["accounts"]) - {SOURCE, COLLECTOR}
    assert len(between) == 10
    assert {(each["source"], each["target"]) for each in finding["transfers"]} == {
        pair for account in between for pair in [(SOURCE, account), (account, COLLECTOR)]
    }
    assert finding["expected_by_chance"] < 0.001
    labels = pd.read_csv(folder / "bank" / "labels.csv", index_col="account")
    assert labels.loc[finding["accounts"], "label"].tolist() == [1] * 12


@pytest.mark.usefixtures("seen")
def test_the_go_between_has_no_other_transfer_above_250(folder):
    transfers = pd.read_csv(folder / "bank" / "transfers.csv")
    own = transfers[(transfers["source"] == GO_BETWEEN) | (transfers["target"] == GO_BETWEEN)]
    assert sorted(own["amount"], reverse=True)[:3] == [2026.53, 2019.30, 250]


def test_the_case_report_has_the_drawing_the_transfers_and_the_note(seen, finding):
    for text in ("<svg", f"Money paid by {SOURCE}", "verdict is <strong>suspicious", NOTE):
        assert text in seen.case_report
    for text in (each["id"] for each in finding["transfers"]):
        assert seen.case_report.count(text) == 1


def test_the_average_precision_is_close_to_one(seen):
    assert float(re.search(r"^average_precision +(\S+)", seen.printed["evaluate"], re.M)[1]) > 0.95
