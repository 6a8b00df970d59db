"""`neoanom inspect FILE...`: show how files would be read, with no database."""

from pathlib import Path
from typing import Any

from neoanom.cli.listing import print_json, print_rows
from neoanom.cli.terminal import printable, warn
from neoanom.files.options import ReadOptions

_TRANSFERS_SHOWN = 10
"""How many transfers are shown: enough to compare with the file by eye."""


def inspect_files(files: list[Path], reading: ReadOptions, as_json: bool) -> None:
    """Print each file's layout and columns, the first transfers, and what is left out and why."""
    from neoanom.files.reading.read_transfers import read_transfers
    from neoanom.files.screening.reasons import REASONS
    from neoanom.graph import SKIP_REASONS, usable_rows

    transfers = read_transfers(files, reading)
    frame = transfers.to_frame()
    head = frame.head(_TRANSFERS_SHOWN).astype(object)
    first = head.where(head.notna(), None).to_dict("records")
    for row in first:
        if hasattr(row["time"], "isoformat"):
            row["time"] = row["time"].isoformat().replace("+00:00", "Z")
    _, unusable = usable_rows(transfers.sender, transfers.receiver, transfers.amount)
    report: dict[str, Any] = {
        "files": [{"name": file.name} | file.reading for file in transfers.files],
        "transfers": len(frame),
        "accounts": len({*frame["source"].unique(), *frame["target"].unique()}),
        "named_accounts": len(transfers.names),
        "currency": transfers.currency,
        "first": first,
        "left_out": transfers.left_out | unusable,
        "notes": transfers.notes,
        "warnings": transfers.warnings,
    }
    if as_json:
        print_json(report)
    else:
        _print(report, REASONS | SKIP_REASONS)
        warn(*transfers.warnings)


def _print(report: dict[str, Any], reasons: dict[str, str]) -> None:
    for file in report["files"]:
        print(printable(f"{file['name']}: format {file['format']}, layout {file['layout']}"))
        for role, column in (file["columns"] | ({"owner": file["owner"]} if "owner" in file else {})).items():
            print(printable(f"  {role:18} {column}"))
    for note in report["notes"]:
        if not note.startswith("Columns of "):  # they are listed above
            print(printable(note))
    named = f", {report['named_accounts']:,} of them with a name" if report["named_accounts"] else ""
    print(f"\nTo be scored: {report['transfers']:,} transfers among {report['accounts']:,} accounts{named}.")
    if report["first"]:
        print_rows([row | {"amount": f"{row['amount']:,.15g}"} for row in report["first"]])
    print("\nLeft out:" if report["left_out"] else "\nNothing is left out.")
    for reason, count in report["left_out"].items():
        print(f"  {count:,} {reasons[reason]}")
