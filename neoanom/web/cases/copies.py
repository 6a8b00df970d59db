"""Copies a finding, a trace or an account as it stands, so that a case does not change with the database.

The layout of a copy is part of a case's stored format (`store/cases/records.py`). Each has `details`: the
name and tags of its accounts that have any, by key. `evidence` reads the copies.
"""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from neoanom.core.times import time_as_value
from neoanom.errors import InputError
from neoanom.graph import TransactionGraph
from neoanom.store.accounts.details import details_of
from neoanom.store.cases.records import NewItem, OutdatedError
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.extract.around_accounts import DatabaseSource
from neoanom.store.extract.columns import with_fastest_times
from neoanom.store.page.accounts import find_account
from neoanom.store.page.findings import contents_of, entry_of
from neoanom.store.page.session import DatabaseView
from neoanom.web.traces.details import title_of
from neoanom.web.traces.making import MadeTrace
from neoanom.web.views.finding_details import finding_summary, transfer_totals

MAX_READ = 25_000
"""The most payments, and the most receipts, that are read of an account. Only a service has more."""
MAX_COPIED = 1_000
"""The most transfers of an account that are copied: the largest. They fill some 30 printed pages."""
_HEAD_FIELDS = ("id", "kind", "accounts", "summary", "evidence", "expected_by_chance")


def copy_finding(view: DatabaseView, finding: str, seen_structure: str | None) -> NewItem:
    """The finding with this id: its `head`, its `contents`, and the id of the `run` that has it, if any."""
    entry = entry_of(view, finding)
    head, contents = entry.head, contents_of(view, entry)
    if seen_structure not in (None, head.structure):
        raise OutdatedError("A new run has changed this finding: reload the page and look at it again.")
    totals = transfer_totals(head, contents)
    copy = {
        "head": {name: getattr(head, name) for name in _HEAD_FIELDS},
        "contents": asdict(contents),
        "run": view.run["id"] if view.run and head.rank is not None else None,
        "details": _details(view.bolt, head.accounts, contents.all_transfers),
        "warnings": ["A finding stores no more transfers than these. Its accounts may have made more."]
        * totals["is_cut"],
    }
    return NewItem(
        kind="finding",
        title=finding_summary(entry)["title"],
        subject=head.id,
        accounts=head.accounts,
        amount=totals["amount"],
        currency=head.currency or view.currency(),
        copy=copy,
    )


def copy_trace(view: DatabaseView, made: MadeTrace, seen_digest: str | None) -> NewItem:
    """A trace: its `settings`, and the `trace` itself as `Trace.to_dict` gives it."""
    if seen_digest not in (None, made.digest):
        raise OutdatedError(
            "The data has changed since this trace was made: reload the page and look at it again."
        )
    keys = [str(key) for key in made.trace.accounts["account"]]
    copy = {
        "settings": made.settings.model_dump(exclude_defaults=True),
        "trace": made.trace.to_dict(),
        "details": _details(view.bolt, keys, []),
    }
    return NewItem(
        kind="trace",
        title=title_of(made.settings, made.trace),
        subject=made.settings.model_dump_json(exclude_defaults=True),
        accounts=keys,
        amount=made.trace.started,
        currency=made.trace.currency,
        copy=copy,
    )


def copy_account(view: DatabaseView, key: str) -> NewItem:
    """An account: its `rank` and `reasons`, what it `received` and `paid`, and its largest `transfers`."""
    scored = find_account(view, key)
    copy: dict[str, Any] = {"rank": scored["rank"], "reasons": scored["reasons"]}
    try:
        graph, is_complete = with_fastest_times(view.bolt, lambda epoch: _read(view.bolt, key, epoch))
    except InputError as error:  # such as several currencies without rates, which no total could add up
        currency = None
        copy |= {
            "received": None,
            "paid": None,
            "transfers": [],
            "warnings": [f"No transfers were copied. {error}"],
        }
    else:
        currency = graph.currency
        copy |= _activity(graph, key, is_complete)
    details = _details(view.bolt, [key], copy["transfers"])
    name = details.get(key, {}).get("name")
    return NewItem(
        kind="account",
        title=f"{name} ({key})" if name else key,
        subject=key,
        accounts=[key],
        currency=currency,
        copy=copy | {"details": details},
    )


def _read(bolt: Bolt, key: str, epoch: bool) -> tuple[TransactionGraph, bool]:
    source = DatabaseSource(bolt, epoch=epoch)
    is_complete = not source.read({key}, MAX_READ)
    return source.graph({key}), is_complete


def _activity(graph: TransactionGraph, key: str, is_complete: bool) -> dict[str, Any]:
    """The totals and the largest transfers of a graph that holds the transfers of one account."""
    keys = np.array([str(each) for each in graph.accounts], object)
    is_payment = keys[graph.source] == key
    totals = {
        side: {
            "total": float(graph.amount[own].sum()),
            "transfers": int(own.sum()),
            "accounts": len(np.unique(others[own])),
        }
        for side, own, others in (("paid", is_payment, graph.target), ("received", ~is_payment, graph.source))
    }
    transfers = [
        {
            "id": None if graph.ids is None else graph.ids[row].as_py(),
            "source": keys[graph.source[row]],
            "target": keys[graph.target[row]],
            "amount": float(graph.amount[row]),
            "time": None if graph.time is None else time_as_value(float(graph.time[row]), graph.time_unit),
        }
        for row in np.argsort(-graph.amount, kind="stable")[:MAX_COPIED].tolist()
    ]
    warnings = {
        f"Only {MAX_READ:,} of its payments, and as many receipts, were read.": not is_complete,
        f"Only its {MAX_COPIED:,} largest transfers were copied.": len(graph.amount) > MAX_COPIED,
    }
    return totals | {
        "transfers": transfers,
        "warnings": [text for text, applies in warnings.items() if applies],
    }


def _details(bolt: Bolt, accounts: list[str], transfers: list[Row]) -> dict[str, dict[str, Any]]:
    keys = {*accounts, *(str(each[end]) for each in transfers for end in ("source", "target"))}
    return {key: {"name": each.name, "tags": each.tags} for key, each in details_of(bolt, keys).items()}
