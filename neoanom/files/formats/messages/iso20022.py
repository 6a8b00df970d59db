"""Read ISO 20022 messages: the statements camt.052, camt.053 and camt.054, and the payments pacs.008."""

import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from xml.etree.ElementTree import Element

from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.formats.messages.rows import StatementRow, TransferRow, as_table
from neoanom.files.formats.messages.safe_xml import first_text, parse_xml
from neoanom.files.table import Table
from neoanom.files.values.keys import account_at

START = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|[\w:.-]+(\s+xmlns|>(\s*\n\s*| *)<))")
"""The start of any XML document."""
_STATEMENTS = {
    "BkToCstmrAcctRpt": ("camt.052", "Rpt"),
    "BkToCstmrStmt": ("camt.053", "Stmt"),
    "BkToCstmrDbtCdtNtfctn": ("camt.054", "Ntfctn"),
}
"""The element that holds each kind of message, with the message's name and the element for one account."""
_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt")
"""Where a transaction in a batch may state its amount, from the booked amount to the one first ordered."""


def read(name: str, text: bytes) -> Table:
    """The transactions of a message, which may stand inside an envelope."""
    root = parse_xml(name, text)
    for tag, (format, part) in _STATEMENTS.items():
        if reports := [report for message in root.iter(tag) for report in message.findall(part)]:
            warnings: list[str] = []
            rows = [row for report in reports for row in _statement_rows(name, report, warnings)]
            table = as_table(name, format, rows)
            table.warnings += warnings[:1]
            return table
    if messages := list(root.iter("FIToFICstmrCdtTrf")):
        return as_table(name, "pacs.008", [row for message in messages for row in _payments(message)])
    kind = root[0].tag if root.tag == "Document" and len(root) else root.tag
    raise InputError(
        f"{name} is not a table, but XML of the kind {cells.quote_cell(kind)}: give camt.052, camt.053, "
        f"camt.054, "
        "pacs.008 or OFX, or export CSV."
    )


def _statement_rows(name: str, report: Element, warnings: list[str]) -> Iterator[StatementRow]:
    own = _account(report.find("Acct"), report.find("Acct/Svcr"))
    for entry in report.findall("Ntry"):
        booked = entry.find("Amt")
        currency = (None if booked is None else booked.get("Ccy")) or first_text(report, "Acct/Ccy")
        mark = first_text(entry, "CdtDbtInd")
        if mark not in ("CRDT", "DBIT"):
            raise InputError(f"{name} has an entry that is neither CRDT nor DBIT: get a new copy.")
        details = entry.findall("NtryDtls/TxDtls") or [entry]
        amounts = [_signed(first_text(entry, "Amt"), mark)]
        if len(details) > 1:
            amounts = [
                _signed(_amount_in(each, currency), first_text(each, "CdtDbtInd") or mark) for each in details
            ]
            if not _adds_up(amounts, _signed(first_text(entry, "Amt"), mark)):
                warnings.append(
                    f"{name}: the transactions of a batch do not add up to its {first_text(entry, 'Amt')} "
                    f"{currency}. "
                    "Each is read with its own amount, if it states one in that currency."
                )
        for detail, amount in zip(details, amounts, strict=True):
            leaves = (amount or ("-" if mark == "DBIT" else "")).startswith("-")
            undoes = first_text(entry, "RvslInd") in ("true", "1") or detail.find("RtrInf") is not None
            account, party = _other_party(detail, own, leaves, undoes)
            yield StatementRow(
                own,
                amount,
                currency,
                first_text(entry, "BookgDt/DtTm", "BookgDt/Dt", "ValDt/DtTm", "ValDt/Dt"),
                account,
                party,
                holder_name=first_text(report, "Acct/Ownr/Nm"),
                id=first_text(detail, "Refs/AcctSvcrRef", "Refs/UETR", "Refs/TxId")
                or first_text(entry, "AcctSvcrRef")
                or _end_to_end_id(detail, "Refs"),
                status=first_text(entry, "Sts/Cd", "Sts/Prtry", "Sts"),
                type="reversal" if undoes else None,
                description=first_text(detail, "AddtlTxInf", "RmtInf/Ustrd")
                or first_text(entry, "AddtlNtryInf"),
            )


def _other_party(
    detail: Element, own: str | None, leaves: bool, undoes: bool
) -> tuple[str | None, str | None]:
    """The account and the name of the party that is not the owner.

    That is the creditor of a debit and the debtor of a credit. But a reversal often keeps the roles of the
    transfer that it undoes.
    """
    parties = [
        (
            _account(detail.find(f"RltdPties/{role}Acct"), detail.find(f"RltdAgts/{role}Agt")),
            first_text(
                detail, f"RltdPties/{role}/Nm", f"RltdPties/{role}/Pty/Nm", f"RltdPties/Ultmt{role}/Nm"
            ),
        )
        for role in (("Cdtr", "Dbtr") if leaves != undoes else ("Dbtr", "Cdtr"))
    ]
    expected, opposite = parties
    is_owner = expected[0] is not None and expected[0] == own
    use_opposite = (is_owner or (undoes and not any(expected))) and any(opposite) and opposite[0] != own
    return opposite if use_opposite else expected


def _amount_in(detail: Element, currency: str | None) -> str | None:
    found = (detail.find(path) for path in _AMOUNTS)
    return next(
        (each.text for each in found if each is not None and each.get("Ccy", currency) == currency), None
    )


def _signed(amount: str | None, mark: str) -> str | None:
    return amount and ("-" if mark == "DBIT" else "") + amount.strip()


def _adds_up(parts: list[str | None], whole: str | None) -> bool:
    try:
        return sum(Decimal(part or "NaN") for part in parts) == Decimal(whole or "NaN")
    except (InvalidOperation, ArithmeticError):
        return False


def _payments(message: Element) -> Iterator[TransferRow]:
    for payment in message.findall("CdtTrfTxInf"):
        names = [first_text(payment, f"{role}/Nm") for role in ("Dbtr", "Cdtr")]
        accounts = [
            _account(payment.find(f"{role}Acct"), payment.find(f"{role}Agt")) for role in ("Dbtr", "Cdtr")
        ]
        amount = payment.find("IntrBkSttlmAmt")
        yield TransferRow(
            accounts[0] or names[0],
            accounts[1] or names[1],
            first_text(payment, "IntrBkSttlmAmt"),
            None if amount is None else amount.get("Ccy"),
            first_text(payment, "IntrBkSttlmDt")
            or first_text(message, "GrpHdr/IntrBkSttlmDt", "GrpHdr/CreDtTm"),
            first_text(payment, "PmtId/UETR", "PmtId/TxId") or _end_to_end_id(payment, "PmtId"),
            *names,
        )


def _end_to_end_id(element: Element, parent: str) -> str | None:
    found = first_text(element, f"{parent}/EndToEndId")
    return None if found == "NOTPROVIDED" else found


def _account(account: Element | None, agent: Element | None) -> str | None:
    """The key of an account that is kept at the bank `agent`."""
    bank = first_text(agent, "FinInstnId/ClrSysMmbId/MmbId", "FinInstnId/BICFI", "FinInstnId/BIC")
    return account_at(
        bank, first_text(account, "Id/IBAN", "Id/Othr/Id", "Id/BBAN", "Id/PrtryAcct/Id", "Prxy/Id")
    )
