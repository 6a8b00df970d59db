"""A run in the form in which it is written, and the queries that write it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from neoanom.core.arrays import Floats
from neoanom.findings.finding import Finding
from neoanom.store.connection.bolt import Bolt, Row, Transaction
from neoanom.store.mapping.graph_mapping import RESULTS
from neoanom.store.runs import history, run_nodes

if TYPE_CHECKING:
    from neoanom.scoring.result import Scores

REMOVE_SCORES = f"REMOVE {', '.join(f'a.anomaly{result}' for result in RESULTS)}"
STALE = "MATCH (a:Account) WHERE a.anomalyRun <> $run"

_COLUMNS = {
    "Score": "score",
    "Rank": "rank",
    "FeatureSum": "feature_sum",
    "Forest": "forest",
    "Community": "community",
    "Reasons": "reasons",
    "Oddball": "oddball",
}
_BEGIN = """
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
# A finding that the run before also made keeps its node, and with it whatever a user has linked to it.
_SET_FINDINGS = """
UNWIND $findings AS given
MERGE (finding:AnomalyFinding {scope: 'Account.anomaly', id: given.id})
SET finding += given.properties, finding.run = $run
WITH finding
MATCH (finding)-[part:ANOMALY_INVOLVES]->() DELETE part
"""
# A query of its own: in the one above, the row of each account would carry all the finding's transfers.
_LINK_ACCOUNTS = """
UNWIND $members AS member
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', id: member.finding})
MATCH (a:Account {id: member.account})
CREATE (finding)-[:ANOMALY_INVOLVES {position: member.position, role: member.role}]->(a)
"""
_REMOVE_STALE_FINDINGS = """
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'}) WHERE finding.run <> $run DETACH DELETE finding
"""
_FINISH = """
MATCH (run:AnomalyRun {scope: 'Account.anomaly', number: $number})
SET run.status = 'complete', run.finishedAt = datetime.realtime('UTC'), run.warnings = run.warnings + $notes
"""


@dataclass(frozen=True)
class RunPayload:
    """All that one run puts into the graph, as plain values."""

    run: Row
    keys: list[Any]
    columns: dict[str, list[Any]]
    shares: Floats
    findings: list[Row]
    members: list[Row]
    """A row for each account of each finding."""
    snapshot: Row

    @classmethod
    def of(cls, bolt: Bolt, scores: Scores, keys: list[Any], run: Row) -> RunPayload:
        """The run that would follow the one in the graph now. `keys` are those of `scores`, as stored."""
        names, columns = scores.accounts["account"].tolist(), _columns(scores)
        identities = bolt.read(lambda door: history.identify(door, scores.findings, run["id"]))
        stored = dict(zip(names, keys, strict=True))
        identified = list(zip(scores.findings, identities, strict=True))
        findings = [_finding(*each, rank) for rank, each in enumerate(identified, 1)]
        members = [row for each in identified for row in _members(*each, stored)]
        snapshot = {
            "accounts": [str(name) for name in names[: history.DEPTH]],
            "scores": scores.accounts["score"].to_numpy(float)[: history.DEPTH].tolist(),
            "previousRanks": bolt.read(lambda door: history.previous_ranks(door, keys[: history.DEPTH])),
            "findings": run_nodes.as_json(identities),
        }
        run = run | {"newFindings": sum(each.first_run == run["id"] for each in identities)}
        return cls(run, keys, columns, scores.shares.to_numpy(float), findings, members, snapshot)

    def part(self, which: slice) -> Row:
        """Some accounts' scores, for `write_scores`."""
        lists = {name: column[which] for name, column in self.columns.items()}
        return lists | {"keys": self.keys[which], "shares": self.shares[which].ravel().tolist()}

    def write_head(self, transaction: Transaction, keep: int) -> None:
        """Write all but the scores: the run, its snapshot and its findings. Prune the history."""
        transaction.value(_BEGIN, run=self.run, snapshot=self.snapshot)
        transaction.value(_SET_FINDINGS, findings=self.findings, run=self.run["id"])
        transaction.value(_LINK_ACCOUNTS, members=self.members)
        transaction.value(_REMOVE_STALE_FINDINGS, run=self.run["id"])
        history.prune(transaction, self.run["number"] - keep)


def write_scores(transaction: Transaction, run: Row, part: Row) -> int:
    """Put a part's scores on its accounts, and give how many of those there are."""
    # A column that this run lacks is set to null, which removes what an earlier run left.
    values = [f"a.anomaly{result} = {f'${result}[i]' if result in part else 'null'}" for result in _COLUMNS]
    query = _SET_SCORES % ", ".join(values)
    return transaction.value(query, run=run["id"], modules=len(run["modules"]), **part)


def write_end(transaction: Transaction, run: Row, found: int) -> None:
    """Call the run complete, now that this many accounts have its scores."""
    absent = run["accounts"] - found
    notes = [f"{absent:,} of the scored accounts are not in the database."] if absent > 0 else []
    transaction.value(_FINISH, number=run["number"], notes=notes)


def _columns(scores: Scores) -> dict[str, list[Any]]:
    """Each result that the run has, as a list of plain values with None for the missing ones."""
    columns = {}
    for result, name in _COLUMNS.items():
        if name not in scores.accounts or (column := scores.accounts[name]).isna().all():
            continue
        if name == "reasons":
            columns[result] = [each if type(each) is list else list(each) for each in column.tolist()]
        else:
            typed = column.astype("Int64" if name in ("rank", "community") else "Float64")
            columns[result] = typed.to_numpy(object, na_value=None).tolist()
    return columns


def _members(finding: Finding, identity: history.Identity, stored: dict[Any, Any]) -> list[Row]:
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
    """A property that is None is removed from the node, if an earlier run had set it."""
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
