"""Read SWIFT MT940 statements and MT942 reports.

The library `mt-940` parses the fields. The standard has no field for the other party, so this module finds
it in the conventions that banks have for the free text of the fields 61 and 86.
"""

import logging
import re
from collections.abc import Iterator
from typing import Any

from neoanom.errors import InputError
from neoanom.files import cells, limits
from neoanom.files.formats.messages.rows import StatementRow, as_table
from neoanom.files.table import Table
from neoanom.files.values.keys import account_at, ibans_in

START = re.compile(rb"(?s)(.{0,2000}?(\n|\{4:))??\s*:20:[^\n]*+\s+(:(21|NS):[^\n]*+\s+)*:25P?:")
"""The fields that open a statement, perhaps after a bank's own header."""
_NUMBERED = re.compile(r"\w{0,4}([?~<^>])\d\d")
"""The start of a field 86 in numbered parts, such as `166?00`, as German and Polish banks write it."""
_NAME = re.compile(
    r"/NAME/([^/]*)|/CNTP/[^/]*/[^/]*/([^/]*)|/(?:ORDP|BENM)/([^/]+)|NAAM: *(.*?)(?: {2}|OMSCHRIJVING:"
    r"|KENMERK:|MACHTIGING:|$)"
)
_ACCOUNT = re.compile(r"/(?:IBAN|CNTP|ACCW)/([^/,]+)|IBAN[:+] *([A-Z]{2}\d\d[A-Z0-9]+)")
"""The other party's name and account behind the code words of SWIFT and of the Dutch banks."""


def read(name: str, text: bytes) -> Table:
    """The entries of each statement in a file."""
    import mt940

    limits.check_lines(name, text)
    content = text.decode().replace("{4::20:", "{4:\n:20:")
    for field in re.split(r"\n(?=:\d\d[A-Z]?:)", content):
        limits.check_element(name, 0, len(field))
    # The library logs each field that it cannot parse, besides raising an error.
    logging.getLogger("mt940").setLevel(logging.CRITICAL)
    whole_reference = mt940.tags.StatementGLS()
    try:
        statements = mt940.parse_statements(
            "\n" + content,
            processors={"post_transaction_details": []},
            tags={whole_reference.id: whole_reference},
            options=mt940.Options.all(),
        )
    except (RuntimeError, ValueError, ArithmeticError, LookupError, TypeError, AttributeError) as error:
        problem = cells.quote_cell(str(error.args[0] if error.args else error))
        raise InputError(f"{name} is damaged MT940 ({problem}): get a new copy.") from error
    if len(re.findall(r"(?m)^:61:", content)) != sum(map(len, statements)):
        raise InputError(f"{name} is MT940 with entries that cannot be told apart: export camt.053 or CSV.")
    table = as_table(name, "MT940", [row for statement in statements for row in _rows(statement)])
    table.warnings += [warning for statement in statements if (warning := _check_balances(name, statement))][
        :1
    ]
    return table


def _balance(statement: Any, which: str) -> Any:
    keys = (f"{kind}{which}_balance" for kind in ("final_", "intermediate_", ""))
    return next((statement.data[key].amount.amount for key in keys if key in statement.data), None)


def _check_balances(name: str, statement: Any) -> str | None:
    """A warning if the entries do not lead from the opening to the closing balance."""
    opening, closing = _balance(statement, "opening"), _balance(statement, "closing")
    if opening is not None and closing is None:
        raise InputError(f"{name} is MT940 that ends before its closing balance: get a new copy.")
    if opening is None or opening + sum(entry.data["amount"].amount for entry in statement) == closing:
        return None
    return f"{name}: the entries do not lead from the balance {opening} to {closing}, so some may be missing."


def _rows(statement: Any) -> Iterator[StatementRow]:
    own = _own_account(statement.data.get("account_identification") or "")
    for entry in (each.data for each in statement):
        details = entry.get("transaction_details") or ""
        account, party = _other_party(details.replace("\n", ""))
        beside = ibans_in(f"{entry.get('customer_reference') or ''} {entry.get('extra_details') or ''}")
        yield StatementRow(
            own,
            format(entry["amount"].amount, "f"),
            entry.get("currency"),
            entry.get("entry_date", entry["date"]).isoformat(),
            account or next((iban for iban in beside if iban != own), None),
            party,
            id=entry.get("bank_reference"),
            type="reversal" if entry["status"].upper().startswith("R") else None,
            description=" ".join(details.split()),
        )


def _own_account(text: str) -> str | None:
    """The account in field 25: an IBAN, or a number after any bank code. A currency may follow."""
    if ibans := ibans_in(text.upper()):
        return ibans[0]
    bank, _, number = re.sub(r"(?<=\d) ?[A-Z]{3}$", "", text.strip()).rpartition("/")
    return account_at(bank, number.lstrip("0") if bank else number)


def _other_party(details: str) -> tuple[str | None, str | None]:
    """The account and the name of the other party in a field 86."""
    if numbered := _NUMBERED.match(details):
        pieces = re.split(rf"{re.escape(numbered[1])}(\d\d)", details)
        part = dict(zip(pieces[1::2], pieces[2::2], strict=True))
        if numbered[1] == ">":  # Dutch banks that use this mark have the other party in 10
            return part.get("10", "").strip().lstrip("0"), None
        # 30 is the bank, 31 the account, 38 its IBAN, and 32 and 33 are the name.
        number = part.get("38", "").strip() or part.get("31", "").strip().lstrip("0")
        return account_at(part.get("30", "").strip(), number), (
            part.get("32", "") + part.get("33", "")
        ).strip()
    account, name = (
        next(filter(None, found.groups()), "").strip() if found else None
        for found in (_ACCOUNT.search(details), _NAME.search(details))
    )
    leading = [iban for iban in ibans_in(details[:35])[:1] if details.startswith(iban)]
    return account or next(iter(leading), None), name
