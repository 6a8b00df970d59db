"""Read the payments among FollowTheMoney entities, as Aleph and OpenSanctions export them."""

import re
from collections import defaultdict
from typing import Any

from neoanom.errors import InputError
from neoanom.files.formats.json_records import Records
from neoanom.files.formats.messages.rows import TransferRow, as_table
from neoanom.files.table import Table

Properties = dict[str, list[str]]
_PARTIAL_DATE = re.compile(r"\d{4}(-\d\d)?")
"""A year or a month, which this format allows in place of a date."""


def fits(records: Records) -> bool:
    """Whether JSON objects are FollowTheMoney entities."""
    return "schema" in records.names and any(name.startswith("properties.") for name in records.names)


def read(records: Records) -> Table:
    """One transfer for each Payment: between its accounts where given, and else between its parties."""
    entities: dict[str, Properties] = defaultdict(lambda: defaultdict(list))
    payments: dict[str, None] = {}
    for line, entity in records.objects():
        if not _is_entity(entity):
            raise InputError(
                f"{records.name}, {records.line_word} {line}: it is not an entity. Mend or remove it."
            )
        _collect(entity, entities, payments)

    def first(entity: str | None, *keys: str) -> str | None:
        return next((min(values) for key in keys if (values := entities[entity or ""].get(key))), None)

    rows, several, undated = [], 0, 0
    for payment in payments:
        ends = [first(payment, f"{party}Account", party) for party in ("payer", "beneficiary")]
        names = [
            first(first(payment, party), "name") or first(end, "name", "iban", "accountNumber")
            for party, end in zip(("payer", "beneficiary"), ends, strict=True)
        ]
        money = next(
            (each for each in ("amount", "amountUsd", "amountEur") if first(payment, each)), "amount"
        )
        currency = money.removeprefix("amount").upper() or first(payment, "currency")
        date = first(payment, "date", "startDate")
        if date and _PARTIAL_DATE.fullmatch(date):
            date, undated = f"{date}-01-01"[:10], undated + 1
        used = (money, "currency", "payerAccount", "beneficiaryAccount")
        used += tuple(party for party in ("payer", "beneficiary") if not first(payment, f"{party}Account"))  # type: ignore[assignment]
        several += any(len(set(entities[payment].get(key, ()))) > 1 for key in used)
        rows.append(TransferRow(ends[0], ends[1], first(payment, money), currency, date, payment, *names))
    table = as_table(records.name, "FollowTheMoney", rows)
    doubts = {
        "have several payers, beneficiaries or amounts. The first in the alphabet is read": several,
        "give only a year or a month, and are dated to its first day": undated,
    }
    table.warnings += [
        f"{records.name}: {count:,} payments {doubt}." for doubt, count in doubts.items() if count
    ]
    return table


def _is_entity(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and isinstance(value.get("id"), str)
        and isinstance(value.get("properties", {}), dict)
    )


def _collect(entity: dict[str, Any], entities: dict[str, Properties], payments: dict[str, None]) -> None:
    """Add an entity, and those nested in it. One entity may come in several fragments with the same id."""
    waiting = [entity]
    while waiting:
        entity = waiting.pop()
        if entity.get("schema") == "Payment":
            payments[entity["id"]] = None
        for key, values in entity.get("properties", {}).items():
            for value in values if isinstance(values, list) else [values]:
                if _is_entity(value):
                    waiting.append(value)
                    value = value["id"]
                if isinstance(value, str) and value:
                    entities[entity["id"]][key].append(value)
