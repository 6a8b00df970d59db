"""neoanom top"""

from __future__ import annotations

from typing import TYPE_CHECKING

from neoanom.cli.listing import AsCsv, AsJson, Style, print_rows, style_of
from neoanom.cli.options import Limit

if TYPE_CHECKING:
    import pandas as pd


def top(limit: Limit = 20, as_json: AsJson = False, as_csv: AsCsv = False) -> None:
    """List the most anomalous accounts of the latest run."""
    style = style_of(as_json, as_csv)
    from neoanom.store.database import connect

    with connect() as db:
        print_accounts(db.top(limit), style)


def print_accounts(accounts: pd.DataFrame, style: Style = "table") -> None:
    """Print scored accounts. A table has the first reason only, and no column that the profile left empty."""
    rows = accounts.astype(object).where(accounts.notna(), None).to_dict("records")
    if style == "table":
        for row in rows:
            more = len(row["reasons"]) - 1
            row["reasons"] = f"{row['reasons'][0]} (+{more})" if more > 0 else row["reasons"]
    filled = [name for name in accounts if style != "table" or accounts[name].notna().any()]
    print_rows(rows, style, filled)
