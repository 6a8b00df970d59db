"""`connect()`, and the database object that it gives."""

from __future__ import annotations

import dataclasses
from collections import abc
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import neo4j
import pandas as pd

from neoanom.core.config import configured
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.files.options import ReadOptions
from neoanom.files.reading.read_transfers import read_tables, read_transfers
from neoanom.files.table import TypedTable
from neoanom.files.transfers import Transfers
from neoanom.graph import TransactionGraph
from neoanom.localdb.home import Home
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.login import open_driver
from neoanom.store.extract import extraction as extract
from neoanom.store.extract.window import Moment, Window
from neoanom.store.inspect import recognition
from neoanom.store.load import loading as load
from neoanom.store.load.loading import Loaded
from neoanom.store.mapping.graph_mapping import Mapping, graph_settings
from neoanom.store.publish import clear
from neoanom.store.publish import publishing as publish
from neoanom.store.query import named_queries as queries
from neoanom.store.query import results
from neoanom.store.query.sort_order import Sort
from neoanom.store.review import verdicts
from neoanom.store.runs import run_nodes as runs

if TYPE_CHECKING:
    from neoanom.findings.finding import Finding
    from neoanom.scoring.result import Scores
    from neoanom.synthetic.network import Network

_NO_LIMIT = 2**31 - 1


def connect(
    uri: str | neo4j.Driver | None = None,
    *,
    driver: neo4j.Driver | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    mapping: abc.Mapping[str, Any] | None = None,
    progress: Progress = silent,
    finish: bool = True,
) -> Database:
    """Open a database, best in a `with` block.

    Give a URI, or a driver of yours, which is left open. What is not given comes from NEO4J_URI,
    NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE, else from neoanom.toml, else from the managed server.
    `mapping` has the keys of the [graph] section, such as `{"label": "Customer"}`. If neither names a
    model, the well-known ones are recognised. A staged run whose publisher died is finished first, unless
    `finish` is false.
    """
    if isinstance(uri, neo4j.Driver):
        uri, driver = None, uri
    graph = graph_settings(**mapping or {})
    given = Mapping(**graph)
    settings = configured("connection", uri=uri, username=username, password=password, database=database)
    home = None if driver or settings.get("uri") else Home.configured()
    bolt = Bolt(driver or open_driver(settings), settings.get("database"), given, home)
    opened = Database(bolt, progress, owns_driver=driver is None)
    try:
        opened._bolt = dataclasses.replace(bolt, mapping=recognition.complete(bolt, graph))
        if finish:
            publish.finish_interrupted(opened._bolt, progress)
    except BaseException:
        opened.close()
        raise
    return opened


class Database:
    """A transaction graph in Neo4j. Warnings go to the logger `neoanom`."""

    def __init__(self, bolt: Bolt, progress: Progress, *, owns_driver: bool) -> None:
        self._bolt, self._progress, self._owns_driver = bolt, progress, owns_driver
        self._read: dict[str, Any] = {}
        self._given = bolt.mapping

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the driver, unless it is the caller's."""
        if self._owns_driver:
            self._bolt.driver.close()

    @property
    def mapping(self) -> Mapping:
        """Where the accounts and transfers are."""
        return self._bolt.mapping

    def load(self, transfers: Any, *, replace: bool = False, **reading: Any) -> Loaded:
        """Add transfers from a DataFrame, a path or a list of paths. Loading them again adds nothing.

        `replace` first deletes a generated network, and never anything else. Any other arguments say how
        to read a table, as in `neoanom.score`.
        """
        recognition.require_loadable(self.mapping, self._given)
        return load.load(self._bolt, _read(transfers, ReadOptions(**reading)), replace, self._progress)

    def load_network(self, network: Network, *, replace: bool = False, disposable: bool = False) -> Loaded:
        """Write a generated network with `plantedAnomaly` and `plantedKinds`, if no account is there yet.

        A `disposable` network is deleted by the next load, even without `replace`.
        """
        recognition.require_loadable(self.mapping, self._given)
        return load.load_network(self._bolt, network, replace, disposable, self._progress)

    def extract(
        self,
        *,
        since: Moment = None,
        until: Moment = None,
        community: int | None = None,
    ) -> TransactionGraph:
        """The transfers from `since` up to but not including `until`.

        With `community`, only those among the accounts of that community of the latest run.
        """
        window = Window(since, until)
        self._read = {"readAt": runs.server_time(self._bolt)}
        return window.apply(extract.extract(self._bolt, community, self._progress))

    def publish(self, scores: Scores, *, fingerprint: str | None = None, **context: Any) -> dict[str, Any]:
        """Write scores and findings in place of the previous run's, and give the new run's properties.

        It is refused if, since this object's last `extract`, a run on a later reading has been published.
        `watch` skips a run that has the `fingerprint` of the latest. Any other arguments, such as `since`,
        are recorded among the run's settings, and so is the mapping.
        """
        context |= {"graph": graph} if (graph := self.mapping.settings()) else {}
        source = self._read | {"fingerprint": fingerprint}
        run = publish.publish(self._bolt, scores, context, source, self._progress)
        self._read = {}
        return run

    def runs(self) -> list[dict[str, Any]]:
        """The properties of each run that is kept, the latest first."""
        return self._bolt.read(runs.kept)

    def clear(self) -> clear.Cleared:
        """Remove all scores, findings and runs, and the indexes that were made for them. Verdicts stay."""
        return clear.clear(self._bolt, self._progress)

    def latest_run(self) -> dict[str, Any] | None:
        """The properties of the run whose scores are in the graph, or None if there is none."""
        return self._bolt.read(runs.latest)

    def top(self, limit: int = 20) -> pd.DataFrame:
        """The most anomalous accounts, with the columns of `Scores.accounts`."""
        return results.top(self._bolt, _checked(limit))

    def published(self) -> pd.DataFrame:
        """Every scored account, most anomalous first, with `oddball` too if the run had it."""
        return results.published(self._bolt)

    def findings(
        self, limit: int | None = None, *, kind: str | None = None, sort: Sort = "chance"
    ) -> list[Finding]:
        """The latest run's findings, least likely first, or with `sort="priority"` highest priority first.

        `limit` applies after sorting. Findings that were stored without a priority stay least likely first.
        """
        return results.findings(self._bolt, _checked(limit), kind, sort)

    def explain(self, account: Any, limit: int = 12, *, sort: Sort = "chance") -> results.Explanation:
        """An account's scores, each module's share, its findings, and its `limit` largest transfers.

        `sort` orders the findings, as in `findings`.
        """
        return results.explain(self._bolt, account, _checked(limit), sort)

    def query(self, name: str, **parameters: Any) -> list[dict[str, Any]]:
        """The rows of a query in cypher/. With no `account` or `community`, it takes the top account's."""
        return queries.run(self._bolt, name, parameters).rows

    def labels(self, property: str = "plantedAnomaly") -> pd.DataFrame:
        """The columns `account` and `label`, as stored, for each account that has this property."""
        return results.labels(self._bolt, property)

    def verdicts(self) -> pd.DataFrame:
        """The columns `account` and `label`, true for suspicious, from the verdicts given on the page."""
        return verdicts.labels(self._bolt)


def _read(transfers: Any, options: ReadOptions) -> Transfers:
    if isinstance(transfers, Transfers):
        return transfers
    if isinstance(transfers, pd.DataFrame):
        rejects = Path(options.rejects) if options.rejects else None
        read = read_tables([TypedTable.from_frame(transfers)], options, rejects)
    else:
        read = read_transfers(transfers, options)
    read.log()
    return read


def _checked(limit: int | None) -> int:
    if limit is not None and limit < 0:
        raise InputError(f"The limit is {limit}: give 0 or more.")
    return _NO_LIMIT if limit is None else min(int(limit), _NO_LIMIT)
