"""`neoanom top` lists the accounts with the highest scores."""

from neoanom.cli.listing import AsCsv, AsJson, output_style
from neoanom.cli.options import Limit
from neoanom.cli.printing import print_accounts, read_names


def top(limit: Limit = 20, as_json: AsJson = False, as_csv: AsCsv = False) -> None:
    """List the most anomalous accounts of the latest run."""
    style = output_style(as_json, as_csv)
    from neoanom.store.database import connect

    with connect() as db:
        accounts = db.top(limit)
        if style == "table" and (names := read_names(db, accounts["account"].tolist())):
            accounts.insert(1, "name", [names.get(str(key), "") for key in accounts["account"]])
    print_accounts(accounts, style)
