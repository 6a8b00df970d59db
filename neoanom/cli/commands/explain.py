"""`neoanom explain` prints why one account has its score."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.listing import AsCsv, AsJson, format_value, output_style, print_json, print_rows
from neoanom.cli.options import Sorting, SortName
from neoanom.cli.printing import (
    Names,
    print_finding,
    print_omitted_count,
    print_transfers,
    read_names,
    transfer_columns,
    transfer_rows,
    with_name,
)
from neoanom.cli.terminal import printable

if TYPE_CHECKING:
    from neoanom.store.query.results import Explanation

_BAR_WIDTH = 24
"""The length, in characters, of the bar for the largest share of the score."""


def explain(
    account: Annotated[str, typer.Argument(metavar="ACCOUNT", help="The account's key.")],
    limit: Annotated[
        int, typer.Option("--limit", "-n", min=1, help="How many findings and transfers to show in a list.")
    ] = 12,
    sort: Sorting = SortName.CHANCE,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Show why an account has its score.

    This prints each module's share of the score, the findings that the account is part of, and their
    transfers. --csv lists only the transfers.
    """
    style = output_style(as_json, as_csv)
    from neoanom.store.database import connect

    with connect() as db:
        explanation = db.explain(account, limit, sort=sort.value)
        shown = explanation.findings[:limit]
        keys = [explanation.account, *(key for each in shown for key in each.accounts)]
        transfers = explanation.transfers + [one for each in shown for one in each.outside_transfers]
        names = read_names(db, keys, transfers) if style == "table" else {}
    if style == "json":
        print_json(explanation.to_dict())
    elif style == "csv":
        rows = [row | {"finding": each.id} for each in explanation.findings for row in transfer_rows(each)]
        rows += [vars(each) | {"finding": None, "outside": None} for each in explanation.transfers]
        print_rows(rows, style, ["finding", *transfer_columns(explanation.findings)])
    else:
        _print_score(explanation, names)
        for finding in shown:
            print()
            print_finding(finding, limit, names, str(explanation.account))
        print_omitted_count(len(explanation.findings) - limit, "findings")
        _print_activity(explanation, names)


def _print_safely(text: str) -> None:
    print(printable(text))


def _print_score(explanation: Explanation, names: Names) -> None:
    """Print the rank, the score, the reasons, and a bar for each module's share of the score."""
    account, run = with_name(explanation.account, names), explanation.run
    if explanation.score is None and "writeTop" in run:
        from neoanom.store.runs.run_nodes import describe_write_top

        _print_safely(f"{account} has no stored score. {describe_write_top(run)}")
        _print_safely("It ranks below those, or the run saw no usable transfer of it.")
        return
    if explanation.score is None:
        _print_safely(f"{account} has no score: run {run['id']} saw no usable transfer of it.")
        return
    _print_safely(
        f"{account} ranks {explanation.rank:,} of {run['accounts']:,}, "
        f"with a score of {format_value(explanation.score)}."
    )
    for reason in explanation.reasons:
        _print_safely(f"  - {reason}")
    shares = {module: round(share, 3) for module, share in explanation.shares.items()}
    if longest := max(map(abs, shares.values()), default=0):
        bars = {
            name: ("#" if share > 0 else "-") * round(_BAR_WIDTH * abs(share) / longest)
            for name, share in shares.items()
        }
        print()
        print_rows(
            [{"module": name, "share": f"{share:7.3f}", "": bars[name]} for name, share in shares.items()]
        )


def _print_activity(explanation: Explanation, names: Names) -> None:
    """Print the totals that the account received and sent, and its largest transfers."""
    print()
    for verb, flow in (("Received", explanation.received), ("Sent", explanation.sent)):
        counts = f"transfers: {flow['transfers']:,}; other accounts: {flow['accounts']:,}"
        _print_safely(f"{verb} {format_value(float(flow['total']))} in all ({counts}).")
    if explanation.unusable:
        print(
            f"Transfers in neither total, for having no positive number as amount: {explanation.unusable:,}."
        )
    if explanation.transfers:
        print("Its largest transfers:")
        print_transfers(explanation.transfers, names)
