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
from neoanom.version import __version__
from neoanom.web.drawing.report_figure import layered_figure, simple_figure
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
    environment.filters |= {"amount": _format_amount, "brief": _format_brief, "moment": _format_time}
    return environment.get_template("report.html")


def _largest(transfers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return keep_largest(transfers, itemgetter("amount"), _MAX_TRANSFERS)


def _format_amount(value: float) -> str:
    """Two decimals for a whole number of cents or an amount from 1,000 up, else six significant digits."""
    return f"{value:,.2f}" if value >= 1000 or abs(value - round(value, 2)) < 1e-9 * value else f"{value:.6g}"


def _format_brief(value: float) -> str:
    """Three significant digits, such as 9.41K, as on the page."""
    rounded = float(f"{value:.3g}")
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K")):
        if size <= rounded < 1000 * size:
            return f"{rounded / size:g}{letter}"
    return f"{rounded:g}"


def _format_time(time: str | float | None) -> str:
    """Format an ISO 8601 time to the second, or a time that is counted in steps."""
    if isinstance(time, str):
        return time[:19].replace("T", " ") + " UTC"
    return "" if time is None else f"step {time:,.12g}"
