"""`RunPayload`: everything that one run writes to Neo4j, as plain values, and the queries that write it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.finding import Finding
from neoanom.store.connection.account_keys import keys_as_stored
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.mapping.graph_mapping import RESULTS
from neoanom.store.publish import finding_nodes
from neoanom.store.runs import history, run_nodes
from neoanom.store.runs.long_texts import Encoding

if TYPE_CHECKING:
    from neoanom.scoring.result import Scores

REMOVE_SCORES = f"REMOVE {', '.join(f'a.anomaly{result}' for result in RESULTS)}"

_COLUMNS = {
    "Score": "score",
    "Rank": "rank",
    "FeatureSum": "feature_sum",
    "Forest": "forest",
    "Community": "community",
    "Reasons": "reasons",
    "Oddball": "oddball",
}
"""For each property of an account, after the prefix, the column of `Scores.accounts` that fills it."""
_CREATE_RUN = """
CREATE (run:AnomalyRun {scope: 'Account.anomaly'}) SET run += $run
CREATE (snapshot:AnomalySnapshot {scope: 'Account.anomaly', number: $run.number, run: $run.id})
SET snapshot += $snapshot
"""
_SET_SCORES = """
UNWIND range(0, size($keys) - 1) AS i
MATCH (a:Account {id: $keys[i]})
SET %s, a.anomalyShares = $shares[i * $modules..(i + 1) * $modules], a.anomalyRun = $run
RETURN count(a)
"""
_MARK_COMPLETE = """
MATCH (run:AnomalyRun {scope: 'Account.anomaly', number: $number})
SET run.status = 'complete', run.finishedAt = datetime.realtime('UTC'), run.warnings = run.warnings + $notes
"""


@dataclass(frozen=True)
class RunPayload:
    """All that one run puts into the graph, as plain values."""

    run: Row
    """The properties of the (:AnomalyRun) node."""
    keys: list[Any]
    """The keys, as they are stored, of the accounts that get properties, in order of rank."""
    columns: dict[str, list[Any]]
    """The values of each property, such as `Score`, in the order of `keys`."""
    shares: Floats
    """Each scoring module's part of each score: a row for each account, and a column for each module."""
    findings: list[Row]
    """Each finding, in the form that `finding_nodes.py` takes."""
    snapshot: Row
    """The properties of the (:AnomalySnapshot) node, by which later runs compare themselves with this one."""

    @classmethod
    def of(cls, bolt: Bolt, scores: Scores, rows: Ints, stored: dict[Any, Any], run: Row) -> RunPayload:
        """Prepare the run that follows the one in the graph.

        `rows` are those of `scores.accounts` that are to be written, and `stored` is their `stored_keys`.
        """
        written, top = scores.accounts.iloc[rows], scores.accounts.head(history.SNAPSHOT_ACCOUNTS)
        keys, top_keys = ([stored[name] for name in each["account"].tolist()] for each in (written, top))
        identities = history.identify(bolt, scores.findings, run["id"])
        findings = [
            _finding(*each, rank) | {"members": _members(*each, stored)}
            for rank, each in enumerate(zip(scores.findings, identities, strict=True), 1)
        ]
        snapshot = {
            "accounts": [str(name) for name in top["account"].tolist()],
            "scores": top["score"].to_numpy(float).tolist(),
            "previousRanks": history.previous_ranks(bolt, top_keys),
            "findings": run_nodes.as_json(identities),
        }
        run = run | {"newFindings": sum(each.first_run == run["id"] for each in identities)}
        shares = scores.shares.to_numpy(float)[rows]
        return cls(run, keys, _columns(written), shares, findings, snapshot)

    def part(self, which: slice) -> Row:
        """The keys and scores of a slice of the accounts, as the parameters that `write_scores` takes."""
        lists = {name: column[which] for name, column in self.columns.items()}
        return lists | {"keys": self.keys[which], "shares": self.shares[which].ravel().tolist()}

    def write_run(self, transaction: Transaction, encode: Encoding = str) -> None:
        """Write the run's node and its snapshot."""
        snapshot = self.snapshot | {"findings": encode(self.snapshot["findings"])}
        transaction.value(_CREATE_RUN, run=self.run, snapshot=snapshot)

    def write_run_and_findings(self, transaction: Transaction) -> None:
        """Do `write_run`, and put the run's findings in place of those in the graph."""
        self.write_run(transaction)
        finding_nodes.replace_all(transaction, self.findings, self.run)


def stored_keys(bolt: Bolt, scores: Scores, rows: Ints) -> dict[Any, Any]:
    """The key as it is stored of each account in these rows, and then of the others that a snapshot holds."""
    names = scores.accounts["account"]
    needed = names.iloc[rows].tolist() + names.head(history.SNAPSHOT_ACCOUNTS).tolist()
    return dict(zip(needed, keys_as_stored(bolt, needed), strict=True))


def match_stale_accounts(run: Row) -> str:
    """Match the accounts of a part of the graph that still have the scores of another run than `$run`."""
    return f"{run_nodes.match_scored(run)} AND a.anomalyRun <> $run"


def slice_of_part(part: Row, which: slice) -> Row:
    """The same as `RunPayload.part`, for a slice of the accounts in one."""
    modules = len(part["shares"]) // len(part["keys"])
    shares = part["shares"][modules * which.start : modules * which.stop]
    return {name: values[which] for name, values in part.items()} | {"shares": shares}


def write_scores(transaction: Transaction, run: Row, part: Row) -> int:
    """Write one `RunPayload.part` onto its accounts, and return how many of them were found."""
    # A column that this run lacks is set to null, which removes what an earlier run left.
    values = [f"a.anomaly{result} = {f'${result}[i]' if result in part else 'null'}" for result in _COLUMNS]
    query = _SET_SCORES % ", ".join(values)
    return transaction.value(query, run=run["id"], modules=len(run["modules"]), **part)


def mark_complete(transaction: Transaction, run: Row, found: int) -> None:
    """Give the run the status `complete`. `found` is the number of accounts that received its scores."""
    absent = run_nodes.written_accounts(run) - found
    notes = [f"{absent:,} of the scored accounts are not in the database."] if absent > 0 else []
    transaction.value(_MARK_COMPLETE, number=run["number"], notes=notes)


def _columns(accounts: pd.DataFrame) -> dict[str, list[Any]]:
    """Each result that the run has, as a list of plain values with None for the missing ones."""
    columns = {}
    for result, name in _COLUMNS.items():
        if name not in accounts or (column := accounts[name]).isna().all():
            continue
        if name == "reasons":
            columns[result] = [each if type(each) is list else list(each) for each in column.tolist()]
        else:
            typed = column.astype("Int64" if name in ("rank", "community") else "Float64")
            columns[result] = typed.to_numpy(object, na_value=None).tolist()
    return columns


def _members(finding: Finding, identity: history.Identity, stored: dict[Any, Any]) -> list[Row]:
    """A row for each ANOMALY_INVOLVES relationship of a finding. `stored` maps names to stored keys."""
    return [
        {
            "finding": identity.id,
            "account": stored.get(key, key),
            "position": place,
            "role": finding.roles.get(key),
        }
        for place, key in enumerate(finding.accounts)
    ]


def _finding(finding: Finding, identity: history.Identity, rank: int) -> Row:
    """The id and the properties of a finding's node. A None removes what an earlier run had set there."""
    position = {key: place for place, key in enumerate(finding.accounts)}
    outside = finding.outside_transfers
    return {
        "id": identity.id,
        "properties": {
            "rank": rank,
            "firstRun": identity.first_run,
            "kind": finding.kind,
            "expectedByChance": float(finding.expected_by_chance),
            "summary": finding.summary,
            "evidence": list(finding.evidence),
            "amount": None if finding.amount is None else float(finding.amount),
            "currency": finding.currency,
            "priority": None if finding.priority is None else float(finding.priority),
            "transferIds": [each.id for each in finding.transfers if each.id is not None],
            "transferSenders": [position.get(each.source, -1) for each in finding.transfers],
            "transferReceivers": [position.get(each.target, -1) for each in finding.transfers],
            "transferAmounts": [float(each.amount) for each in finding.transfers],
            "transfers": run_nodes.as_json([vars(each) for each in finding.transfers]),
            "outsideTransfers": run_nodes.as_json([vars(each) for each in outside]) if outside else None,
            "outsidePayers": _outside_accounts(finding, "source") or None,
            "outsidePayees": _outside_accounts(finding, "target") or None,
        },
    }


def _outside_accounts(finding: Finding, end: str) -> list[str]:
    """The keys, as text, of the non-members at this end of the outside transfers, most money first."""
    members = set(finding.accounts)
    totals: defaultdict[str, float] = defaultdict(float)
    for transfer in finding.outside_transfers:
        if (key := getattr(transfer, end)) not in members:
            totals[str(key)] += transfer.amount
    return sorted(totals, key=lambda key: (-totals[key], key))
