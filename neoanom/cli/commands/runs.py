"""`neoanom runs` lists the stored runs, and what changed in the latest one."""

from datetime import datetime
from typing import Annotated, Any

import typer

from neoanom.cli.listing import AsCsv, AsJson, output_style, print_rows
from neoanom.cli.options import Limit
from neoanom.cli.terminal import note, warn

_RUN_COLUMNS = [
    "number",
    "id",
    "status",
    "startedAt",
    "seconds",
    "profile",
    "accounts",
    "transfers",
    "findings",
]
_CHANGE_COLUMNS = ["subject", "id", "change", "rank", "previous_rank", "summary"]
_MAX_LIMIT = 2**31
"""A larger --limit is cut to this, since the driver cannot send arbitrarily large integers to Neo4j."""
_NOTABLE_FACTOR = 2
"""People are shown a rise only from this many times the rank. One new ring moves all below it by a few
places, and its going moves them back."""
_NOTABLE_PLACES = 10
"""It must also be of this many places, since the members of one finding often swap places near the top."""


def runs(
    limit: Limit = 20,
    changes: Annotated[
        bool, typer.Option("--changes", help="List only the new findings and the new or rising accounts.")
    ] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """List the runs, and the latest one's new findings and rising accounts.

    --limit says how many runs to list, and how many of the top accounts to look at. The table shows an
    account as rising if it has at least halved its rank and gained ten places. --json and --csv list any
    gain.
    """
    style = output_style(as_json, as_csv)
    from neoanom.store import rescoring
    from neoanom.store.database import connect

    with connect() as db:
        stored_runs, findings, accounts = rescoring.changes(db, min(limit, _MAX_LIMIT))
    if not stored_runs:
        note("Nothing has been scored in this database yet: run `neoanom score`.")
        if style == "table":
            return
    elif stored_runs[0]["status"] != "complete":
        warn(f"Run {stored_runs[0]['id']} is only partly written, so the graph mixes two runs.")
    history = [
        run | {"seconds": _duration_seconds(run), "transfers": run["counts"].get("transfers")}
        for run in stored_runs
    ]
    changed = [
        _change_row("finding", each["id"], "new", each["rank"], None, each["summary"]) for each in findings
    ]
    changed += [
        _change_row(
            "account",
            row["account"],
            row["change"],
            row["rank"],
            row["previous_rank"],
            _first_reason(row["reasons"]),
        )
        for row in accounts
        if style != "table" or _is_notable(row["rank"], row["previous_rank"])
    ]
    if style != "table":
        if changes:
            print_rows(changed, style, _CHANGE_COLUMNS)
        else:
            print_rows(history[:limit], style, [*_RUN_COLUMNS, "newFindings"])
        return
    if not changes:
        shown = [run | {"new": run["newFindings"]} for run in history[:limit]]
        print_rows(shown, style, [name for name in _RUN_COLUMNS if name != "startedAt"] + ["new"])
        print()
    if not changed:
        print(
            f"Run {stored_runs[0]['number']} has no new finding, "
            f"and none of its top {limit:,} accounts has risen much."
        )
        return
    print(f"New or rising in run {stored_runs[0]['number']}:\n")
    print_rows(changed[: min(len(findings), limit)] + changed[len(findings) :], style, _CHANGE_COLUMNS)
    if len(findings) > limit:
        note(f"{len(findings) - limit:,} more findings are new: raise --limit, or add --changes --json.")


def _is_notable(rank: int, previous: int | None) -> bool:
    return previous is None or previous >= max(_NOTABLE_FACTOR * rank, rank + _NOTABLE_PLACES)


def _change_row(*values: Any) -> dict[str, Any]:
    return dict(zip(_CHANGE_COLUMNS, values, strict=True))


def _first_reason(reasons: list[str] | None) -> str:
    return reasons[0] if reasons else ""


def _duration_seconds(run: dict[str, Any]) -> float | None:
    """The time from reading the transfers to the end of publishing, or None if the run has not finished."""
    if "finishedAt" not in run:
        return None
    began = datetime.fromisoformat(run.get("readAt", run["startedAt"]))
    return round((datetime.fromisoformat(run["finishedAt"]) - began).total_seconds(), 1)
