"""A case as plain data for the page."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from neoanom.store.cases.reading import summary
from neoanom.store.cases.records import Case, Item
from neoanom.web.cases.evidence import Evidence, evidence_in
from neoanom.web.cases.ledger import Ledger

Data = dict[str, Any]


def case_details(case: Case, items: list[Item]) -> Data:
    """A case's fields, its money counted once, its items without their copies, its notes and its history."""
    evidence = evidence_in(items)
    ledger = Ledger.of(evidence)
    timed = [each for each in ledger.transfers if each.counted and each.moment is not None]
    return summary(case) | {
        "revision": case.revision,
        "totals": [{"amount": amount, "currency": currency} for currency, amount in ledger.totals.items()],
        "count": len(ledger.transfers),
        "first": timed[0].moment if timed else None,
        "last": timed[-1].moment if timed else None,
        "time_unit": "seconds" if any(isinstance(each.time, str) for each in timed) else "steps",
        "items": [_item(each) for each in evidence],
        "notes": [
            {"text": each.title, "by": each.by, "at": each.at} for each in items if each.kind == "note"
        ],
        "history": [asdict(change) | {"in_words": change.in_words} for change in reversed(case.history)],
    }


def _item(evidence: Evidence) -> Data:
    """`subject` is a finding's id, an account's key or a trace's settings, for a link to the original."""
    item = evidence.item
    same = {
        name: getattr(item, name) for name in ("number", "kind", "title", "amount", "currency", "by", "at")
    }
    subject = item.copy["settings"] if item.kind == "trace" else item.subject
    return same | {"subject": subject, "size": len(item.accounts), "count": len(evidence.transfers)}
