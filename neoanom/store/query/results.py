"""Reading back what a run published."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from neoanom.errors import InputError
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.findings.finding import Finding, Transfer
from neoanom.store.connection import query_library as library
from neoanom.store.connection.account_keys import spellings
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import check_name
from neoanom.store.mapping.stored_values import plain_times
from neoanom.store.query import sort_order as order
from neoanom.store.runs import finding_contents as contents
from neoanom.store.runs import run_nodes as runs

log = logging.getLogger(__name__)

COLUMNS = ["account", "rank", "score", "feature_sum", "forest", "community", "reasons"]
_TYPES = {"rank": "int64", "score": float, "feature_sum": float, "forest": float, "community": "Int64"}
_PAGE = 20_000
_PUBLISHED = """
MATCH (a:Account) WHERE $first <= a.anomalyRank < $first + $size
RETURN collect([a.id, a.anomalyRank, a.anomalyScore, a.anomalyFeatureSum, a.anomalyForest,
                a.anomalyCommunity, a.anomalyReasons, a.anomalyOddball])
"""
_STORED_KEY = "UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN a.id LIMIT 1"
_Result = TypeVar("_Result")


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Why an account has its score, as plain data that a terminal or a page can draw."""

    account: Any
    rank: int | None
    """None, like the scores, if the latest run did not score this account."""
    score: float | None
    feature_sum: float | None
    forest: float | None
    community: int | None
    reasons: list[str]
    shares: dict[str, float]
    """Each module's part of `score`, largest first."""
    findings: list[Finding]
    sent: dict[str, float]
    """How many `transfers` to how many `accounts`, and their `total`, as the graph stands now."""
    received: dict[str, float]
    unusable: int
    """How many of those transfers are in neither total, for having no positive amount."""
    currencies: list[Any]
    """Those in which the others are stored."""
    transfers: list[Transfer]
    """Its largest, in and out."""
    run: dict[str, Any]
    """The properties of the run's node."""

    def to_dict(self) -> dict[str, Any]:
        """The explanation as `neoanom explain --json` prints it."""
        findings = [finding.to_dict() for finding in self.findings]
        return {
            "format_version": runs.FORMAT_VERSION,
            **asdict(replace(self, findings=[])),
            "findings": findings,
        }


def top(bolt: Bolt, limit: int) -> pd.DataFrame:
    """The most anomalous accounts."""
    rows = of_latest_run(bolt, lambda door, _: door.rows(library.query("top_accounts"), limit=limit))
    return pd.DataFrame(rows[:limit], columns=COLUMNS).astype(_TYPES)


def published(bolt: Bolt) -> pd.DataFrame:
    """Every scored account, most anomalous first."""

    def work(transaction: Transaction, run: Row) -> list[list[Any]]:
        starts = range(1, run["accounts"] + 1, _PAGE)
        return [row for first in starts for row in transaction.value(_PUBLISHED, first=first, size=_PAGE)]

    table = pd.DataFrame(of_latest_run(bolt, work), columns=[*COLUMNS, "oddball"])
    table = table.astype(_TYPES | {"oddball": float}).sort_values("rank", ignore_index=True)
    return table if table["oddball"].notna().any() else table[COLUMNS]


def findings(bolt: Bolt, limit: int, kind: str | None, sort: order.Sort = "chance") -> list[Finding]:
    """The first findings in an order."""
    order.check_sort(sort)
    query = library.query(order.QUERIES[sort])
    return of_latest_run(bolt, lambda door, _: _findings(door, door.rows(query, limit=limit, kind=kind)))


def explain(bolt: Bolt, account: Any, limit: int, sort: order.Sort = "chance") -> Explanation:
    """One account's scores, findings and largest transfers, read in one transaction."""
    order.check_sort(sort)

    def work(transaction: Transaction, run: Row) -> Explanation:
        key = stored_key(transaction, account)
        summary = transaction.rows(library.query("account_summary"), account=key)[0]
        del summary["mixed"]
        shares = sorted(zip(run["modules"], summary["shares"] or [], strict=False), key=lambda pair: -pair[1])
        involved = transaction.rows(library.query("account_findings"), account=key)
        if sort == "priority":
            involved.sort(key=lambda row: order.priority_key(row["priority"]))
        largest = transaction.rows(library.query("account_transfers"), account=key, limit=limit)
        summary.update(shares=dict(shares), reasons=summary["reasons"] or [])
        return Explanation(
            **summary,
            findings=_findings(transaction, involved),
            transfers=_transfers(largest, bolt.mapping),
            run=run,
        )

    explanation = of_latest_run(bolt, work)
    currencies = sorted({currency_name(str(each)) for each in explanation.currencies} - {""})
    if len(currencies) > 1 and not bolt.mapping.rates:
        log.warning(
            f"The totals of {account} add up {' and '.join(currencies)}: set rates or only_currency under "
            "[graph] in neoanom.toml, and score again."
        )
    return explanation


def stored_key(transaction: Transaction, account: Any) -> Any:
    """An account's key as the graph has it: text or a number."""
    if (key := transaction.value(_STORED_KEY, keys=spellings(account))) is None:
        raise InputError(f"There is no account {account!r}: `neoanom top` lists some that there are.")
    return key


def labels(bolt: Bolt, name: str) -> pd.DataFrame:
    """The accounts that have a property, and its values."""
    check_name(name, "The label property")
    query = (
        "MATCH (a:Account) WHERE a[$name] IS NOT NULL AND a.id IS NOT NULL RETURN collect([a.id, a[$name]])"
    )
    return pd.DataFrame(bolt.value(query, name=name), columns=["account", "label"])


def of_latest_run(bolt: Bolt, work: Callable[[Transaction, Row], _Result]) -> _Result:
    """Read until no run was published meanwhile: a transaction sees the commits of others as they come."""

    def attempt(transaction: Transaction) -> tuple[Row, _Result]:
        while True:
            if (run := runs.latest(transaction)) is None:
                raise InputError("Nothing has been scored in this database yet: run `neoanom score`.")
            result = work(transaction, run)
            if runs.latest(transaction) == run:
                return run, result

    run, result = bolt.read(attempt)
    if run["status"] == "clearing":
        log.warning(f"Run {run['id']} is being cleared, so these results are incomplete.")
    elif run["status"] != "complete":
        log.warning(
            f"Run {run['id']} is only partly written, so these results mix two runs. "
            "If it is not still running, run `neoanom score` again."
        )
    return result


def _findings(transaction: Transaction, rows: list[Row]) -> list[Finding]:
    """Complete the rows of a listing with each finding's transfers and roles."""
    stored = contents.of_findings(transaction, [row["id"] for row in rows])
    found = []
    for row in rows:
        own = stored.get(row["id"], contents.Contents())
        found.append(
            Finding(
                **{name: value for name, value in row.items() if name not in ("rank", "role", "mixed")},
                transfers=[Transfer(**each) for each in own.transfers],
                outside_transfers=[Transfer(**each) for each in own.outside_transfers],
                roles={key: own.roles[str(key)] for key in row["accounts"] if str(key) in own.roles},
            )
        )
    return found


def _transfers(rows: list[Row], mapping: Mapping) -> list[Transfer]:
    return [
        Transfer(
            None if row["id"] is None else str(row["id"]), row["source"], row["target"], row["amount"], time
        )
        for row, time in zip(rows, plain_times([row["time"] for row in rows], mapping), strict=True)
    ]
