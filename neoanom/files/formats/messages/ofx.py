"""Read OFX and QFX statements, in SGML (version 1) or XML (version 2).

Banks mix the two and leave elements open in both, so neither is read by an XML parser.
"""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from neoanom.errors import InputError
from neoanom.files import limits
from neoanom.files.formats.messages.rows import StatementRow, as_table
from neoanom.files.formats.messages.safe_xml import first_text, refuse_doctype
from neoanom.files.table import Table
from neoanom.files.values.keys import account_at

START = re.compile(rb"""(?is)\s*("?OFXHEADER|(<[?!][^>]{0,500}>\s*){0,9}(<\?OFX|<OFX[\s>]))""")
_TAG = re.compile(r"<(/?)([\w.:]+)[^<>]*+>((?:<!\[CDATA\[[^\]]*+\]\]>|[^<]++)*+)")
"""A tag, and the text that follows it."""
_TIME = re.compile(
    r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?(\.\d+)?)?[^\[]*(?:\[([-+]?\d+(?:\.\d+)?)[^\]]*\]|\[.*)?"
)
"""A time such as 20250314091500.000[-5:EST]. The number in brackets is the hours ahead of UTC."""
_STATEMENTS = ("STMTRS", "CCSTMTRS", "INVSTMTRS")
"""The statements of a bank account, a credit card and a brokerage account."""


def read(name: str, text: bytes) -> Table:
    """The transactions of each statement in a file."""
    root = _parse(name, text.decode())
    return as_table(
        name, "OFX", [row for tag in _STATEMENTS for each in root.iter(tag) for row in _rows(each)]
    )


def _parse(name: str, text: str) -> Element:
    """Build the tree. An element holds others only if it has no text, and is closed somewhere in the file."""
    if re.search("(?i)<!(DOCTYPE|ENTITY)", text):
        refuse_doctype(name)
    closed = {tag.upper() for tag in re.findall(r"</([\w.:]++)", text)}
    path = [Element("")]
    for found in _TAG.finditer(text):
        closes, tag, content = found[1], found[2].upper(), found[3].strip()
        limits.check_element(name, len(path), len(found[0]))
        if not closes:
            element = SubElement(path[-1], tag)
            element.text = html.unescape(content.replace("<![CDATA[", "").replace("]]>", ""))
            if not content and tag in closed and not found[0].rstrip().endswith("/>"):
                path.append(element)
        elif tag in (each.tag for each in path):
            while path.pop().tag != tag:
                pass
    if "OFX" not in closed:
        raise InputError(f"{name} is OFX that is cut short: get a new copy.")
    return path[0]


def _rows(statement: Element) -> Iterator[StatementRow]:
    own = _account(statement, "FROM")
    pending = [(entry, "pending") for entry in statement.iter("STMTTRNP")]
    for entry, status in [(entry, "booked") for entry in statement.iter("STMTTRN")] + pending:
        kind, amount = (first_text(entry, ".//TRNTYPE") or "").upper(), first_text(entry, ".//TRNAMT")
        if amount and kind == "DEBIT" and amount[0] not in "+-":  # some banks leave out the sign
            amount = "-" + amount
        corrects = first_text(entry, ".//CORRECTFITID")
        deletes = first_text(entry, ".//CORRECTACTION") == "DELETE"
        row = StatementRow(
            own,
            amount,
            first_text(entry, ".//CURRENCY/CURSYM") or first_text(statement, ".//CURDEF"),
            _iso_time(first_text(entry, ".//DTPOSTED", ".//DTTRAN")),
            _account(entry, "TO"),
            first_text(entry, ".//NAME"),
            id=first_text(entry, ".//FITID"),
            status="pending" if kind == "HOLD" else status,
            description=first_text(entry, ".//MEMO"),
        )
        if corrects:  # a reversal without an amount cancels the whole of the entry that it names
            yield row._replace(
                amount=None, id=None, reverses=corrects, counterparty_name=row.counterparty_name or corrects
            )
        if not (corrects and deletes):
            yield row


def _account(parent: Element, side: str) -> str | None:
    account = next(
        (each for kind in ("BANK", "CC", "INV") for each in parent.iter(f"{kind}ACCT{side}")), None
    )
    return account_at(first_text(account, ".//BANKID", ".//BROKERID"), first_text(account, ".//ACCTID"))


def _iso_time(text: str | None) -> str | None:
    """An OFX time in ISO 8601. Other text is returned as it is, to be parsed or refused later."""
    if not (found := _TIME.fullmatch(text or "")):
        return text
    year, month, day, hour, minute, second, fraction, zone = found.groups()
    # Half an hour is written as .5 by some banks and as .30 by others.
    whole, _, part = (zone or "0").lstrip("+-").partition(".")
    minutes = int(part) if part in ("30", "45") else round(float(f"0.{part}0") * 60)
    offset = (
        f"{'-' if (zone or '').startswith('-') else '+'}{int(whole):02}:{minutes:02}" if hour else "+00:00"
    )
    return f"{year}-{month}-{day}T{hour or '00'}:{minute or '00'}:{second or '00'}{fraction or ''}{offset}"
