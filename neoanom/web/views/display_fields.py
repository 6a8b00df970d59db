"""Fields that the page needs in order to display an account or a verdict, wherever it appears."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from neoanom.store.accounts.details import AccountDetails, details_of, names_of
from neoanom.store.page.accounts import by_key
from neoanom.store.page.session import DatabaseView
from neoanom.store.review.verdicts import Verdict
from neoanom.web.drawing.labels import label_lines
from neoanom.web.drawing.scheme import OUTSIDE_COLOUR
from neoanom.web.views.score_scale import score_colour

Data = dict[str, Any]
SERVICE_ROLE = "known service"
"""What stands in place of the role of a finding's account that has been marked as a service since the run."""
_TAG_LENGTH = 13
"""The characters of a tag that fit under an account in a drawing."""


def with_display_fields(view: DatabaseView, accounts: Iterable[Data]) -> list[Data]:
    """Add to each account, which has its key as `account` and a `score`, what is shown wherever it appears.

    That is its `name` or None, its `tags`, whether it `is_service`, its `colour`, the `lines` of its label in
    a drawing, and its `status`: open, suspicious or cleared.
    """
    if not (accounts := list(accounts)):
        return []
    details = details_of(view.bolt, {each["account"] for each in accounts})
    verdicts, services = view.account_verdicts(), view.known_services()

    def fields(key: str, score: float | None) -> Data:
        own = details.get(key, AccountDetails())
        return asdict(own) | {
            "is_service": key in services,
            "colour": OUTSIDE_COLOUR if key in services else score_colour(score),
            "lines": label_lines(own.name or key)
            + ([SERVICE_ROLE] if key in services else tag_line(own.tags)),
            "status": verdicts.get(key, "open"),
        }

    return [each | fields(each["account"], each["score"]) for each in accounts]


def accounts_for_display(view: DatabaseView, keys: list[str]) -> dict[str, Data]:
    """The rank, score, reasons and display fields of each account, by key. A deleted one has no score."""
    scored = by_key(view, keys)
    unscored: Data = {"rank": None, "score": None, "reasons": []}
    rows = with_display_fields(view, (scored.get(key, unscored | {"account": key}) for key in keys))
    return dict(zip(keys, rows, strict=True))


def names_at_ends(view: DatabaseView, transfers: Iterable[Data], *more: str) -> dict[str, str]:
    """The names of these transfers' accounts and of `more`, by key, for a response's field `names`."""
    return names_of(view.bolt, [*more, *(each[end] for each in transfers for end in ("source", "target"))])


def tag_line(tags: list[str]) -> list[str]:
    """A line for a label, with the first tag and the number of the others, or no line if there is no tag."""
    if not tags:
        return []
    first = " ".join(tags[0].split())
    first = first if len(first) <= _TAG_LENGTH else first[: _TAG_LENGTH - 1] + "…"
    return [f"[{first}]" + (f" +{len(tags) - 1}" if len(tags) > 1 else "")]


def verdict_history(verdict: Verdict | None) -> list[dict[str, str]]:
    """Every decision that was made on an account or a finding, newest first."""
    return [asdict(decision) for decision in reversed(verdict.history)] if verdict else []
