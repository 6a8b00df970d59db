"""Reading back what a run published: the ranking, the findings, and the explanation of one account."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from neoanom.errors import InputError
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.findings.finding import Finding, Transfer
from neoanom.store.connection import query_library
from neoanom.store.connection.account_keys import possible_stored_values
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt, Row, TooLargeError, divisible
from neoanom.store.connection.graph_parts import scan_lists
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import check_name
from neoanom.store.mapping.stored_values import plain_times
from neoanom.store.publish import staging
from neoanom.store.query import sort_order
from neoanom.store.runs import finding_contents, run_nodes

log = logging.getLogger(__name__)

COLUMNS = ["account", "rank", "score", "feature_sum", "forest", "community", "reasons"]
_TYPES = {"rank": "int64", "score": float, "feature_sum": float, "forest": float, "community": "Int64"}
_PUBLISHED = """
MATCH (a:Account) WHERE $above < a.anomalyRank <= $last AND ($run IS NULL OR a.anomalyRun = $run)
RETURN collect([a.id, a.anomalyRank, a.anomalyScore, a.anomalyFeatureSum, a.anomalyForest,
                a.anomalyCommunity, a.anomalyReasons, a.anomalyOddball])
"""
_STAGED = ("keys", "Rank", "Score", "FeatureSum", "Forest", "Community", "Reasons", "Oddball")
"""The lists of a stage that hold the values of `_PUBLISHED`."""
_FINDINGS_BY_RUN = """
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'})
RETURN [count(*), count(CASE WHEN finding.run = $run THEN 1 END)]
"""
_STORED_KEY = "UNWIND $keys AS key MATCH (a:Account {id: key}) RETURN a.id LIMIT 1"
_Result = TypeVar("_Result")


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Why an account has its score, as plain data. `Database.explain` returns it.

    Scores and findings are those of the latest run. Totals and transfers are read from the graph as it is.

    Attributes
    ----------
    account : str or number
        The account's key, as the graph stores it.
    rank : int or None
        Its place in the ranking, where 1 is the most anomalous. None if the run did not score it, or left it
        out because of `write_top`.
    score : float or None
        Its anomaly score, where higher is more anomalous. None whenever `rank` is.
    feature_sum : float or None
        The sum of its network features. None if the run did not compute them, as under the quick profile.
    forest : float or None
        The random forest's score. None if the run did not compute it.
    community : int or None
        The number of its community. None if the run made no communities.
    reasons : list of str
        Short phrases that say what is unusual about the account.
    shares : dict of str to float
        The part of `score` that each module of the scoring contributed, largest first.
    findings : list of Finding
        The findings that the account is part of.
    sent : dict
        The number of `transfers` that it sent, the number of `accounts` that they went to, and their `total`.
    received : dict
        The same for the transfers that it received.
    unusable : int
        How many of those transfers are in neither total, because they have no positive amount.
    currencies : list
        The currencies in which the other transfers are stored.
    transfers : list of Transfer
        Its largest transfers, sent or received, largest first.
    run : dict
        The properties of the run, as `Database.latest_run` gives them.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
    >>> with neoanom.connect() as db:
    ...     loaded = db.load(transfers)
    ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
    ...     explanation = db.explain("a")
    >>> explanation.sent["transfers"], explanation.transfers[0].target
    (1, 'b')
    """

    account: Any
    rank: int | None
    score: float | None
    feature_sum: float | None
    forest: float | None
    community: int | None
    reasons: list[str]
    shares: dict[str, float]
    findings: list[Finding]
    sent: dict[str, float]
    received: dict[str, float]
    unusable: int
    currencies: list[Any]
    transfers: list[Transfer]
    run: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Convert the explanation to the form that `neoanom explain --json` prints.

        Returns
        -------
        dict
            The attributes by name, and `format_version`. `json.dumps` can write all of it.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     db.explain("a").to_dict()["account"]
        'a'
        """
        findings = [finding.to_dict() for finding in self.findings]
        return {
            "format_version": run_nodes.FORMAT_VERSION,
            **asdict(replace(self, findings=[])),
            "findings": findings,
        }


def top(bolt: Bolt, limit: int) -> pd.DataFrame:
    """The most anomalous accounts."""

    def work(run: Row) -> tuple[Row, pd.DataFrame]:
        try:
            with divisible():
                rows = bolt.rows(query_library.query("top_accounts"), limit=limit)
        except TooLargeError:
            return run, _as_table(_ranked(bolt, min(limit, run["accounts"])))[COLUMNS]
        return run, pd.DataFrame(rows, columns=COLUMNS).astype(_TYPES)

    run, table = read_from_one_run(bolt, work)
    _warn_if_unwritten(run, limit)
    return table[:limit]


def published(bolt: Bolt) -> pd.DataFrame:
    """Every account that has a score in the graph, most anomalous first."""
    run, rows = read_from_one_run(bolt, lambda run: (run, _ranked(bolt, run["accounts"])))
    _warn_if_unwritten(run, run["accounts"])
    return _as_table(rows)


def unfinished_ranking(bolt: Bolt, run: Row) -> pd.DataFrame | None:
    """What `published` will give once this staged run is finished, or None if some of it cannot be found."""
    # The stages are read first. One that is deleted meanwhile is on the accounts by then.
    rows = [
        row
        for _, part in staging.read_stages(bolt, run, "scores")
        for row in zip(*(part.get(name, [None] * len(part["keys"])) for name in _STAGED), strict=True)
    ]
    table = _as_table(rows + _ranked(bolt, run["accounts"], run["id"])).drop_duplicates(
        "rank", ignore_index=True
    )
    _warn_if_unwritten(run, run["accounts"])
    return table if len(table) == run_nodes.written_accounts(run) else None


def has_only_own_findings(bolt: Bolt, run: Row) -> bool:
    """Whether all of this run's findings are in the graph, and no others."""
    return bolt.value(_FINDINGS_BY_RUN, run=run["id"]) == [run["findings"]] * 2


def _ranked(bolt: Bolt, deepest: int, run: str | None = None) -> list[Any]:
    """A row of `_PUBLISHED` for each account down to this rank. `run` keeps only that run's accounts."""
    batches = in_batches(
        deepest, lambda ranks: bolt.value(_PUBLISHED, above=ranks.start, last=ranks.stop, run=run)
    )
    return [row for rows in batches for row in rows]


def _as_table(rows: list[Any]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*COLUMNS, "oddball"])
    table = table.astype(_TYPES | {"oddball": float}).sort_values("rank", ignore_index=True)
    return table if table["oddball"].notna().any() else table[COLUMNS]


def findings(bolt: Bolt, limit: int, kind: str | None, sort: sort_order.Sort = "chance") -> list[Finding]:
    """The first `limit` findings in the order `sort`, of one kind or of all."""
    sort_order.check_sort(sort)
    query = query_library.query(sort_order.QUERIES[sort])
    return read_from_one_run(bolt, lambda _: _findings(bolt, bolt.rows(query, limit=limit, kind=kind)))


def explain(bolt: Bolt, account: Any, limit: int, sort: sort_order.Sort = "chance") -> Explanation:
    """One account's scores, findings and largest transfers."""
    sort_order.check_sort(sort)

    def work(run: Row) -> Explanation:
        key = stored_key(bolt, account)
        summary = bolt.rows(query_library.query("account_summary"), account=key)[0]
        del summary["mixed"]
        shares = sorted(zip(run["modules"], summary["shares"] or [], strict=False), key=lambda pair: -pair[1])
        involved = bolt.rows(query_library.query("account_findings"), account=key)
        if sort == "priority":
            involved.sort(key=lambda row: sort_order.priority_key(row["priority"]))
        largest = bolt.rows(query_library.query("account_transfers"), account=key, limit=limit)
        summary.update(shares=dict(shares), reasons=summary["reasons"] or [])
        return Explanation(
            **summary,
            findings=_findings(bolt, involved),
            transfers=_transfers(largest, bolt.mapping),
            run=run,
        )

    explanation = read_from_one_run(bolt, work)
    currencies = sorted({currency_name(str(each)) for each in explanation.currencies} - {""})
    if len(currencies) > 1 and not bolt.mapping.rates:
        log.warning(
            f"The totals of {account} add up {' and '.join(currencies)}: set rates or only_currency under "
            "[graph] in neoanom.toml, and score again."
        )
    return explanation


def stored_key(bolt: Bolt, account: Any) -> Any:
    """An account's key as the graph has it: text or a number."""
    if (key := bolt.value(_STORED_KEY, keys=possible_stored_values(account))) is None:
        raise InputError(f"There is no account {account!r}: `neoanom top` lists some that there are.")
    return key


def labels(bolt: Bolt, name: str) -> pd.DataFrame:
    """The accounts that have a property, and its values."""
    check_name(name, "The label property")
    query = """
    MATCH (a:Account) WHERE <accounts> AND a[$name] IS NOT NULL AND a.id IS NOT NULL
    RETURN collect([a.id, a[$name]])
    """
    return pd.DataFrame(scan_lists(bolt, query, name=name), columns=["account", "label"])


def read_from_one_run(bolt: Bolt, work: Callable[[Row], _Result]) -> _Result:
    """Call `work` with the latest run, and again if another run is published meanwhile.

    One transaction around the work would not prevent a mix of two runs, since it sees other clients' commits
    as they happen.
    """
    run = bolt.read(run_nodes.latest)
    while True:
        if run is None:
            raise InputError("Nothing has been scored in this database yet: run `neoanom score`.")
        result, before, run = work(run), run, bolt.read(run_nodes.latest)
        if run is not None and run == before:
            break
    if run["status"] == "clearing":
        log.warning(f"Run {run['id']} is being cleared, so these results are incomplete.")
    elif run["status"] != "complete":
        log.warning(
            f"Run {run['id']} is only partly written, so these results may mix two runs. "
            "If it is not still running, run `neoanom score` again."
        )
    return result


def _warn_if_unwritten(run: Row, deepest_rank: int) -> None:
    """Warn if a listing down to this rank lacks accounts, because the run did not write their scores."""
    if deepest_rank > run.get("writeTop", deepest_rank):
        log.warning(f"{run_nodes.describe_write_top(run)} The others are not listed.")


def _findings(bolt: Bolt, rows: list[Row]) -> list[Finding]:
    """Complete the rows of a listing with each finding's transfers and roles."""
    stored = finding_contents.of_findings(bolt, [row["id"] for row in rows])
    found = []
    for row in rows:
        own = stored.get(row["id"], finding_contents.Contents())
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
