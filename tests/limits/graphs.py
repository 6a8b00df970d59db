"""Inputs that are too large for the server's 16 MB, and yet quick to write since their texts are long."""

from dataclasses import replace

import pytest

from neoanom.store.connection.bolt import TooLargeError
from tests.store import builders

PADDING = "x" * 2_000


def keys(count):
    return [f"A{number}" for number in range(count)]


def wordy_scores(accounts, findings=()):
    """Scores of which one transaction holds about 2,000."""
    reasons = [[f"{key} {PADDING}"] for key in accounts]
    return builders.scores(accounts, findings, reasons=reasons)


def wordy_finding(accounts, kind="ring"):
    """A finding with 2 kB of JSON for each account."""
    finding = builders.finding(accounts, kind)
    transfers = [replace(each, time=PADDING) for each in finding.transfers]
    return replace(finding, id=f"{kind}-{accounts[0]}", transfers=transfers)


def assert_refused(work, *arguments, **parameters):
    """Show that the limit bites: the server refuses this work in one transaction."""
    with pytest.raises(TooLargeError):
        work(*arguments, **parameters)
