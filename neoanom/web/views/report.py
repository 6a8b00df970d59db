"""The report of one finding: an HTML file with its drawing, accounts, transfers and verdict.

It has no script and loads nothing, so it can be mailed or archived. `report.html` is its template.
"""

from __future__ import annotations

from datetime import UTC, datetime
from operator import itemgetter
from typing import Any

from neoanom.store.page.session import DatabaseView
from neoanom.store.review import verdicts
from neoanom.version import __version__
from neoanom.web.drawing.report_figure import layered_figure, simple_figure
from neoanom.web.templates import template
from neoanom.web.views import score_scale
from neoanom.web.views.finding_details import keep_largest

_MAX_TRANSFERS = 1_000
"""The most transfers in one table. That is some 30 printed pages, and the CSV download has them all."""


def render_case_report(
    view: DatabaseView,
    finding: dict[str, Any],
    shared: dict[str, Any],
    author: str,
    layers: dict[str, Any] | None = None,
) -> str:
    """The report's HTML.

    `finding` comes from `finding_details`, `shared` from `shared_by_members`, and `layers` from
    `layered_drawing` if the finding is drawn in layers. `author` is who saves the report.
    """
    return template("views/report.html").render(
        finding=finding,
        shared=shared,
        account_decisions=_decisions_in_force(view, [each["account"] for each in finding["accounts"]]),
        author=author,
        drawing=layered_figure(layers) if layers else simple_figure(finding),
        transfers=_largest(finding["transfers"]),
        outside_transfers=_largest(finding["outside_transfers"]),
        bands=score_scale.legend(),
        run=view.run,
        mixed=view.mixed,
        now=datetime.now(UTC).isoformat(),
        version=__version__,
    )


def _decisions_in_force(view: DatabaseView, keys: list[str]) -> list[tuple[str, verdicts.Decision]]:
    """The verdicts on these accounts and their marks as services, each with the account's key."""
    stored = verdicts.of_accounts(view.bolt, keys) + verdicts.of_accounts(view.bolt, keys, "service")
    return [(each.key, each.history[-1]) for each in stored if each.outcome != "withdrawn"]


def _largest(transfers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return keep_largest(transfers, itemgetter("amount"), _MAX_TRANSFERS)
