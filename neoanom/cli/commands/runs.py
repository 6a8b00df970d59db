"""neoanom runs"""

from datetime import datetime
from typing import Annotated, Any

import typer

from neoanom.cli.listing import AsCsv, AsJson, print_rows, style_of
from neoanom.cli.options import Limit
from neoanom.cli.terminal import note, warn

_HISTORY = ["number", "id", "status", "startedAt", "seconds", "profile", "accounts", "transfers", "findings"]
_CHANGES = ["subject", "id", "change", "rank", "previous_rank", "summary"]


def runs(
    limit: Limit = 20,
    changes: Annotated[bool, typer.Option("--changes", help="List only what is new or rising.")] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """List the runs, and what is new or rising in the latest.

    --limit says how many runs to list, and how many of the top accounts to look at.
    """
    style = style_of(as_json, as_csv)
    from neoanom.store import rescoring
    from neoanom.store.database import connect

    with connect() as db:
        kept, findings, accounts = rescoring.changes(db, min(limit, 2**31))
    if not kept:
        note("Nothing has been scored in this database yet: run `neoanom score`.")
        if style == "table":
            return
    elif kept[0]["status"] != "complete":
        warn(f"Run {kept[0]['id']} is only partly written, so the graph mixes two runs.")
    history = [run | {"seconds": _seconds(run), "transfers": run["counts"].get("transfers")} for run in kept]
    changed = [
        _change("finding", each["id"], "new", each["rank"], None, each["summary"]) for each in findings
    ]
    changed += [
        _change(
            "account",
            row["account"],
            row["change"],
            row["rank"],
            row["previous_rank"],
            _first(row["reasons"]),
        )
        for row in accounts
    ]
    if style != "table":
        print_rows(
            *((changed, style, _CHANGES) if changes else (history[:limit], style, [*_HISTORY, "newFindings"]))
        )
        return
    if not changes:
        shown = [run | {"new": run["newFindings"]} for run in history[:limit]]
        print_rows(shown, style, [name for name in _HISTORY if name != "startedAt"] + ["new"])
        print()
    if not changed:
        print(
            f"Run {kept[0]['number']} has no new finding, and none of its top {limit:,} accounts has risen."
        )
        return
    print(f"New or rising in run {kept[0]['number']}:\n")
    print_rows(changed[: min(len(findings), limit)] + changed[len(findings) :], style, _CHANGES)
    if len(findings) > limit:
        note(f"{len(findings) - limit:,} more findings are new: raise --limit, or add --changes --json.")


def _change(*values: Any) -> dict[str, Any]:
    return dict(zip(_CHANGES, values, strict=True))


def _first(reasons: list[str] | None) -> str:
    return reasons[0] if reasons else ""


def _seconds(run: dict[str, Any]) -> float | None:
    if "finishedAt" not in run:
        return None
    began = datetime.fromisoformat(run.get("readAt", run["startedAt"]))
    return round((datetime.fromisoformat(run["finishedAt"]) - began).total_seconds(), 1)
