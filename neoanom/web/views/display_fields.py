"""Fields that the page needs in order to display an account or a verdict, wherever it appears."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from neoanom.store.review.verdicts import Outcome, Verdict
from neoanom.web.drawing.labels import label_lines
from neoanom.web.views.score_scale import score_colour


def with_display_fields(account: dict[str, Any], verdicts: dict[str, Outcome]) -> dict[str, Any]:
    """Add an account's `colour`, the `lines` of its label, and its `status`: open, suspicious or cleared.

    `verdicts` has the verdict of each account that has one, by key.
    """
    key, colour = account["account"], score_colour(account["score"])
    return account | {"colour": colour, "lines": label_lines(key), "status": verdicts.get(key, "open")}


def verdict_history(verdict: Verdict | None) -> list[dict[str, str]]:
    """Every decision that was made on an account or a finding, newest first."""
    return [asdict(decision) for decision in reversed(verdict.history)] if verdict else []
