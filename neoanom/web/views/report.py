"""The case report: one HTML file with a finding's drawing, accounts, transfers and verdict.

It has no script and loads nothing, so it can be mailed or archived. `report.html` is its template.
"""

from __future__ import annotations

from datetime import UTC, datetime
from functools import cache
from operator import itemgetter
from typing import Any

import jinja2

from neoanom.store.page.session import DatabaseView
from neoanom.store.review import verdicts
from neoanom.version import __version__
from neoanom.web.drawing.report_figure import layered_figure, simple_figure
from neoanom.web.formats import format_amount, format_brief, format_time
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
    return _template().render(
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


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("neoanom.web.views", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": format_amount, "brief": format_brief, "moment": format_time}
    return environment.get_template("report.html")


def _decisions_in_force(view: DatabaseView, keys: list[str]) -> list[tuple[str, verdicts.Decision]]:
    """The verdicts on these accounts and their marks as services, each with the account's key."""
    stored = verdicts.of_accounts(view.bolt, keys) + verdicts.of_accounts(view.bolt, keys, "service")
    return [(each.key, each.history[-1]) for each in stored if each.outcome != "withdrawn"]


def _largest(transfers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return keep_largest(transfers, itemgetter("amount"), _MAX_TRANSFERS)
