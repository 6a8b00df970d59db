"""`connect` and `Database`: the public Python interface to a transaction graph in Neo4j.

Each method hands its work to one of the store's sub-packages. A `Database` keeps its connection to itself.
Other code either opens a connection of its own (`opening.open_bolt`), or is called through `takes_database`.
"""

from __future__ import annotations

from collections import abc
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

import neo4j
import pandas as pd

from neoanom.core.identity import system_user
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.files.options import ReadOptions
from neoanom.files.reading.accounts import AccountTable, read_accounts
from neoanom.files.reading.read_transfers import read_tables, read_transfers
from neoanom.files.table import TypedTable
from neoanom.files.transfers import Transfers
from neoanom.graph import TransactionGraph
from neoanom.store.accounts.loading import LoadedAccounts, load_accounts
from neoanom.store.accounts.scored_keys import with_stored_keys
from neoanom.store.connection.account_keys import as_spelled_in_graph, spelled_as_in_graph
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.query_library import NO_LIMIT
from neoanom.store.extract import extraction
from neoanom.store.extract.surveyed_graph import SurveyedGraph
from neoanom.store.extract.window import Moment, Window
from neoanom.store.inspect import recognition
from neoanom.store.load import loading, records, unloading
from neoanom.store.load.loading import Loaded
from neoanom.store.load.unloading import Unloaded
from neoanom.store.mapping.graph_mapping import Mapping, graph_settings
from neoanom.store.opening import open_bolt
from neoanom.store.publish import clear, publishing
from neoanom.store.publish.clear import Cleared
from neoanom.store.query import named_queries, results
from neoanom.store.query.results import Explanation
from neoanom.store.query.sort_order import Sort
from neoanom.store.review import services, verdicts
from neoanom.store.runs import run_nodes
from neoanom.tracing.defaults import DEFAULT_RULE, MAX_ACCOUNTS, MAX_HOPS, Rule
from neoanom.tracing.request import TraceRequest, keys_as_text

if TYPE_CHECKING:
    from neoanom.findings.finding import Finding, Transfer
    from neoanom.scoring.result import Scores
    from neoanom.synthetic.network import Network
    from neoanom.tracing.result import Trace

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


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
    """Open a connection to a transaction graph in Neo4j.

    Use it in a `with` block, which closes the connection. A setting that is not given is taken from the
    environment (NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD, NEO4J_DATABASE), and then from neoanom.toml.
    With no address anywhere, the server that `neoanom db start` manages is used.

    Parameters
    ----------
    uri : str or neo4j.Driver, optional
        The server's address, such as "bolt://localhost:7687". A driver here is taken as `driver`.
    driver : neo4j.Driver, optional
        A driver of your own, to use in place of an address and a login. It is left open.
    username : str, optional
        The user to log in as. The last resort is "neo4j".
    password : str, optional
        That user's password.
    database : str, optional
        The name of the database. The last resort is the server's default database.
    mapping : dict, optional
        Where the accounts and transfers are, such as `{"label": "Customer"}`. The keys are the attributes
        of `Mapping`, and override those under `[graph]` in neoanom.toml. If no label or relationship type
        is set in either place, neoanom looks for the well-known graph models in the database.
    progress : callable, optional
        Called as `progress(stage, done, total)` during long reads and writes.
    finish : bool, default True
        Whether to finish first a large `publish` or a `clear` whose process died halfway. With False,
        connecting writes nothing.

    Returns
    -------
    Database
        The open database.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
    >>> with neoanom.connect() as db:
    ...     loaded = db.load(transfers)
    ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
    >>> run["status"], run["accounts"]
    ('complete', 3)
    """
    if isinstance(uri, neo4j.Driver):
        uri, driver = None, uri
    configured_mapping = Mapping(**graph_settings(**mapping or {}))
    login = {"uri": uri, "username": username, "password": password, "database": database}
    bolt = open_bolt(driver=driver, mapping=mapping, progress=progress, finish=finish, **login)
    return Database(bolt, progress, configured_mapping)


class Database:
    """A transaction graph in Neo4j, with the results of scoring it. `connect` makes one.

    The usual order of work is `load`, `extract`, `neoanom.score` and `publish`, and then `top`, `findings`
    and `explain` to read the results. Warnings go to the logger `neoanom`.

    Attributes
    ----------
    mapping : Mapping
        Where the accounts and transfers are in the graph.

    Examples
    --------
    >>> import neoanom, pandas as pd
    >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
    >>> with neoanom.connect() as db:
    ...     loaded = db.load(transfers)
    ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
    ...     top = db.top()
    >>> sorted(top["account"])
    ['a', 'b', 'c']
    """

    def __init__(self, bolt: Bolt, progress: Progress, configured_mapping: Mapping) -> None:
        self._bolt = bolt
        self._progress = progress
        # The mapping as the user set it. The connection's own may be that of a model that was recognised.
        self._configured_mapping = configured_mapping
        # When `extract` last began, as the property `readAt` of the next run. Empty once that is published.
        self._last_extract: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, as the end of a `with` block does. A driver of your own stays open.

        Examples
        --------
        >>> import neoanom
        >>> db = neoanom.connect()
        >>> db.close()
        """
        self._bolt.close()

    @property
    def mapping(self) -> Mapping:
        """Where the accounts and transfers are: as you set it, or as it was recognised on connecting."""
        return self._bolt.mapping

    def load(
        self,
        transfers: Any,
        *,
        replace: bool = False,
        correct: bool = False,
        keep_both: bool = False,
        **reading: Any,
    ) -> Loaded:
        """Add transfers to the graph, with any accounts that are new.

        A transfer that is stored already is not added again, so a load can safely be repeated. Each load is
        recorded, and `unload` takes it back. A file that was loaded before and is now read in another way is
        refused, and so is a conflict: a row whose id is stored with other content.

        Parameters
        ----------
        transfers : pandas.DataFrame, path or list of paths
            A table with a row for each transfer, or files that hold such tables.
        replace : bool, default False
            Whether to delete first a generated network that is in the database. Your own data is never
            deleted.
        correct : bool, default False
            Whether a row in conflict replaces the stored transfer.
        keep_both : bool, default False
            Whether a row in conflict is added as another transfer.
        **reading
            How to read the table, as in `neoanom.score`. For example, `source="payer"` names a column.

        Returns
        -------
        Loaded
            How many transfers were added, and how many were there already.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     first, second = db.load(transfers), db.load(transfers)
        >>> first.added, second.added, second.present
        (2, 0, 2)
        """
        recognition.require_loadable(self.mapping, self._configured_mapping)
        on_conflict = loading.choose_on_conflict(correct, keep_both)
        read = _as_transfers(transfers, ReadOptions(**reading))
        return loading.load(self._bolt, read, replace, on_conflict, self._progress)

    def loads(self, *, unloaded: bool = False) -> list[dict[str, Any]]:
        """List the loads of transfers into this mapping's graph, oldest first.

        Parameters
        ----------
        unloaded : bool, default False
            Whether to list the loads that were taken back too.

        Returns
        -------
        list of dict
            Each has its number in `load`; `by`, `started_at` and `finished_at`; the counts `transfers`,
            `added`, `present`, `corrected`, `cancelled` and `left_out`; and `files`, each with its `name`,
            `digest` and `reading`. `status` is "complete" or "unloaded", or else "loading" or "unloading" if
            that is under way or was interrupted.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(pd.DataFrame({"source": ["a"], "target": ["b"], "amount": [100]}))
        ...     [(each["load"], each["status"], each["added"]) for each in db.loads()]
        [(1, 'complete', 1)]
        """
        own = records.of_mapping(self._bolt, records.read_all(self._bolt), unloaded=unloaded)
        return list(map(records.as_listed, own))

    def unload(self, load: int) -> Unloaded:
        """Take back a load. Transfers that another load holds too, or that no recorded load wrote, stay.

        What the load corrected or cancelled is put back. An account that a load created is deleted if it has
        no transfer left and nothing of your own, along with its scores and its findings. Verdicts stay.

        Parameters
        ----------
        load : int
            The load's number, from `loads` or `Loaded.load`.

        Returns
        -------
        Unloaded
            How much was deleted and put back.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     first, second = db.load(transfers[:1]), db.load(transfers)
        ...     db.unload(second.load)
        Unloaded(removed=1, restored=0, accounts=1, total=1)
        """
        recognition.require_loadable(self.mapping, self._configured_mapping)
        return unloading.unload(self._bolt, load, self._progress)

    def load_accounts(self, accounts: Any, *, account_column: str | None = None) -> LoadedAccounts:
        """Give accounts their names, tags and other properties, from a table with a row for each account.

        A column `service` with yes or no marks known services. An empty cell leaves a stored value as it is.

        Parameters
        ----------
        accounts : pandas.DataFrame or path
            The table. Columns other than those of the keys, names, tags and services become properties.
        account_column : str, optional
            The column of the accounts' keys. By default it is found by its header.

        Returns
        -------
        LoadedAccounts
            How many accounts were updated or created.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(pd.DataFrame({"source": ["a"], "target": ["b"], "amount": [100]}))
        ...     named = db.load_accounts(pd.DataFrame({"account": ["b"], "name": ["Example Ltd"]}))
        ...     db.trace("a").accounts["name"].tolist()
        [None, 'Example Ltd']
        """
        table = accounts if isinstance(accounts, AccountTable) else read_accounts(accounts, account_column)
        may_create = recognition.is_loadable(self.mapping, self._configured_mapping)
        return load_accounts(
            self._bolt, table, may_create=may_create, by=system_user(), progress=self._progress
        )

    def load_network(self, network: Network, *, replace: bool = False, disposable: bool = False) -> Loaded:
        """Write a generated network into a database that has no other accounts.

        Each account gets the properties `plantedAnomaly` (whether it is in a planted structure) and
        `plantedKinds` (the kinds of those structures).

        Parameters
        ----------
        network : Network
            A network from one of the generators in `neoanom.synthetic`.
        replace : bool, default False
            Whether to delete first a generated network that is in the database.
        disposable : bool, default False
            Whether the next load may delete this network even without `replace`.

        Returns
        -------
        Loaded
            How many accounts and transfers were written.

        Examples
        --------
        >>> import neoanom
        >>> from neoanom.synthetic.er import weighted_er
        >>> network = weighted_er(1000, 0.005, 0.999, seed=1)
        >>> with neoanom.connect() as db:
        ...     loaded = db.load_network(network)
        >>> loaded.added == len(network.source)
        True
        """
        recognition.require_loadable(self.mapping, self._configured_mapping)
        return loading.load_network(self._bolt, network, replace, disposable, self._progress)

    def extract(
        self,
        *,
        since: Moment = None,
        until: Moment = None,
        community: int | None = None,
    ) -> TransactionGraph:
        """Read the transfers from the database into memory, ready for `neoanom.score`.

        Parameters
        ----------
        since : str, float, date or datetime, optional
            Keep only the transfers from this date or step number on. See `Moment`.
        until : str, float, date or datetime, optional
            Keep only the transfers before this date or step number.
        community : int, optional
            Keep only the transfers among the accounts of this community of the latest run.

        Returns
        -------
        TransactionGraph
            The transfers that can be scored. Its `skipped` counts the others.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers.assign(time=["2025-01-31", "2025-02-01"]))
        ...     graph = db.extract(since="2025-02-01")
        >>> graph.accounts.tolist(), graph.amount.tolist()
        (['b', 'c'], [90.0])
        """
        window = Window(since, until)
        self._last_extract = {"readAt": run_nodes.server_time(self._bolt)}
        if window.time_range and community is None:
            return window.read(SurveyedGraph(self._bolt, self._progress))
        return window.apply(extraction.extract(self._bolt, community, self._progress))

    def publish(
        self, scores: Scores, *, fingerprint: str | None = None, write_top: int | None = None, **context: Any
    ) -> dict[str, Any]:
        """Write scores and findings into the graph in place of the previous run's, all or nothing.

        Results from older data never replace those from newer data. The call is refused if another run has
        been published that read the transfers after this object's last `extract` did.

        Parameters
        ----------
        scores : Scores
            What `neoanom.score` returned.
        fingerprint : str, optional
            A digest of the data and settings that were scored. `neoanom watch` does not score again while
            its own digest equals that of the latest run.
        write_top : int, optional
            Give properties only to this many of the top accounts and to those in findings, and remove them
            from the rest. By default the setting `write_top` applies, and without it every account gets them.
        **context
            Further values to record among the run's `settings`, such as `since="2025-01-01"`. The mapping
            is recorded there too.

        Returns
        -------
        dict
            The properties of the new run, as `latest_run` gives them.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        >>> run["number"], run["status"], run["accounts"]
        (1, 'complete', 3)
        """
        context |= {"graph": graph} if (graph := self.mapping.settings()) else {}
        source = self._last_extract | {"fingerprint": fingerprint}
        scores = scores if self._last_extract else with_stored_keys(self._bolt, scores)
        run = publishing.publish(self._bolt, scores, context, source, self._progress, write_top)
        self._last_extract = {}
        return run

    def runs(self) -> list[dict[str, Any]]:
        """List the runs in the history, which holds as many as the setting `keep_runs` says.

        Returns
        -------
        list of dict
            The properties of each run, as `latest_run` gives them. The latest run comes first.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     scores = neoanom.score(db.extract(), profile="quick")
        ...     first, second = db.publish(scores), db.publish(scores)
        ...     [run["number"] for run in db.runs()]
        [2, 1]
        """
        return self._bolt.read(run_nodes.kept)

    def clear(self) -> Cleared:
        """Remove this mapping's scores, findings and runs, and the indexes that were made for them.

        The accounts, the transfers and the investigators' verdicts stay.

        Returns
        -------
        Cleared
            How much was removed.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     db.clear()
        Cleared(accounts=3, findings=0, runs=1)
        """
        return clear.clear(self._bolt, self._progress)

    def latest_run(self) -> dict[str, Any] | None:
        """Describe the run whose scores are in the graph.

        Returns
        -------
        dict or None
            The properties of its `AnomalyRun` node, among them `id`, `number`, `status`, `accounts`,
            `findings`, `settings` and `warnings`. Times are ISO 8601 text. None if there is no run.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     db.latest_run()["profile"]
        'quick'
        """
        return self._bolt.read(run_nodes.latest)

    def top(self, limit: int = 20) -> pd.DataFrame:
        """List the most anomalous accounts of the latest run.

        Parameters
        ----------
        limit : int, default 20
            The largest number of accounts to list.

        Returns
        -------
        pandas.DataFrame
            A row for each account, in order of rank, with the columns of `Scores.accounts`.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     db.top(2)["rank"].tolist()
        [1, 2]
        """
        return results.top(self._bolt, _checked_limit(limit))

    def published(self) -> pd.DataFrame:
        """List every account that has a score from the latest run. With `write_top`, that is not all.

        Returns
        -------
        pandas.DataFrame
            A row for each account, in order of rank, with the columns of `top`. There is a column `oddball`
            too if the run computed that score.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     db.published()["rank"].tolist()
        [1, 2, 3]
        """
        return results.published(self._bolt)

    def findings(
        self, limit: int | None = None, *, kind: str | None = None, sort: Sort = "chance"
    ) -> list[Finding]:
        """List the suspicious structures, such as rings, that the latest run found.

        Parameters
        ----------
        limit : int, optional
            The largest number of findings to list, counted after sorting. By default all are listed.
        kind : str, optional
            List only the findings of this kind, such as "ring" or "scheme".
        sort : {"chance", "priority"}, default "chance"
            With "chance", the finding that is least likely to arise by chance comes first. With "priority",
            the one with the highest priority does, and any that were stored without a priority come last.

        Returns
        -------
        list of Finding
            The findings, each with its accounts and transfers.

        Examples
        --------
        >>> import neoanom
        >>> from neoanom.synthetic.er import weighted_er
        >>> network = weighted_er(1000, 0.005, 0.999, seed=1)
        >>> with neoanom.connect() as db:
        ...     loaded = db.load_network(network)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     first, second = db.findings(2)
        >>> first.expected_by_chance <= second.expected_by_chance
        True
        """
        return results.findings(self._bolt, _checked_limit(limit), kind, sort)

    def explain(self, account: Any, limit: int = 12, *, sort: Sort = "chance") -> Explanation:
        """Gather what the latest run says about one account, and what the account sent and received.

        Parameters
        ----------
        account : str or number
            The account's key. A key that is stored as a number may be given as text too, and an IBAN or an
            address in any spelling.
        limit : int, default 12
            How many of the account's largest transfers to include.
        sort : {"chance", "priority"}, default "chance"
            The order of the account's findings, as in `findings`.

        Returns
        -------
        Explanation
            The account's scores, the parts that its score is made of, its findings and its transfers.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     explanation = db.explain("b")
        >>> explanation.received["total"], explanation.sent["total"]
        (100.0, 90.0)
        """
        return results.explain(
            self._bolt, spelled_as_in_graph(self._bolt, account), _checked_limit(limit), sort
        )

    def trace(
        self,
        accounts: Any = None,
        *,
        transfer: str | Transfer | None = None,
        backward: bool = False,
        since: Moment = None,
        until: Moment = None,
        rule: Rule = DEFAULT_RULE,
        stop_at: abc.Iterable[Any] = (),
        through: abc.Iterable[Any] = (),
        max_accounts: int = MAX_ACCOUNTS,
        max_hops: int = MAX_HOPS,
    ) -> Trace:
        """Follow money through the graph, as `neoanom.trace` does. Only what the money reaches is read.

        The graph need not have been scored.

        Parameters
        ----------
        accounts : key or list of keys, optional
            The accounts to start from. All that they paid is followed or, with `backward`, all that they
            received.
        transfer : str or Transfer, optional
            Start from this transfer alone: its id, or a `Transfer` such as a finding lists. If `accounts` are
            given too, the id is sought only among their transfers.
        backward : bool, default False
            Whether to find where the money came from, and not where it went.
        since, until : Moment, optional
            Follow only the transfers from `since` up to but not including `until`. Others still count
            towards the balances of accounts.
        rule : {"lifo", "fifo", "proportional"}, default "lifo"
            Which of an account's money a payment spends. See `Rule`.
        stop_at : list of keys, optional
            Known services, at which the trail ends. It also ends at those marked with `mark_services`.
        through : list of keys, optional
            Accounts through which the trail goes on, although they are known or likely services.
        max_accounts : int, default 20000
            The most accounts through which the money is followed. Those with the most money come first.
        max_hops : int, default 200
            The most hops for which it is followed.

        Returns
        -------
        Trace
            The accounts and transfers on the trail, and where it ends.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers.assign(step=[1, 2]))
        ...     trace = db.trace("a")
        >>> trace.destinations()[["account", "kept"]].values.tolist()
        [['c', 90.0], ['b', 10.0]]
        """
        request = TraceRequest(
            accounts=keys_as_text(accounts),
            transfer=transfer,
            backward=backward,
            rule=rule,
            time_range=Window(since, until).time_range,
            stop_at=keys_as_text(stop_at),
            through=keys_as_text(through),
            max_accounts=max_accounts,
            max_hops=max_hops,
        )
        from neoanom.store.query import tracing  # loads numba and SciPy, which most commands do not need

        return tracing.trace(self._bolt, request)

    def mark_services(
        self, accounts: Any, is_service: bool = True, *, note: str = "", by: str | None = None
    ) -> int:
        """Mark accounts as known services, such as exchanges, or withdraw their marks.

        Traces end at a known service at once. From the next run on, no finding has it as a member. A key that
        is not in the graph is passed over with a warning, and a call with no other key is refused.

        Parameters
        ----------
        accounts : key or list of keys
            The accounts.
        is_service : bool, default True
            False withdraws the marks.
        note : str, optional
            Why. It is kept in the history of each mark.
        by : str, optional
            Who decided. By default, the operating system's user.

        Returns
        -------
        int
            How many accounts were not in that state already.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     db.mark_services("b", note="An exchange"), db.trace("a").accounts["end"].tolist()
        (1, [None, 'known_service'])
        """
        spelled = as_spelled_in_graph(self._bolt, keys_as_text(accounts))
        keys = services.known_keys(self._bolt, set(spelled.values()))
        return services.mark(self._bolt, keys, is_service, note, by or system_user())

    def services(self) -> pd.DataFrame:
        """List the accounts that are marked as known services.

        Returns
        -------
        pandas.DataFrame
            The columns `account` (its key as text), `note`, `by` and `at` (ISO 8601).

        Examples
        --------
        >>> import neoanom
        >>> with neoanom.connect() as db:
        ...     db.services().columns.tolist()
        ['account', 'note', 'by', 'at']
        """
        return services.marks(self._bolt)

    def query(self, name: str, **parameters: Any) -> list[dict[str, Any]]:
        """Run one of the Cypher queries that come with neoanom. `neoanom query` lists them.

        Parameters
        ----------
        name : str
            The query's name, such as "top_accounts" or "neighbourhood".
        **parameters
            The query's parameters, each of which has a default. That of `account` and of `community` comes
            from the account with rank 1, and that of `other` from the account with rank 2.

        Returns
        -------
        list of dict
            The rows, without the columns `path` and `paths`, which are for drawing in Neo4j Browser.

        Examples
        --------
        >>> import neoanom, pandas as pd
        >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 90]})
        >>> with neoanom.connect() as db:
        ...     loaded = db.load(transfers)
        ...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
        ...     rows = db.query("account_transfers", account="b", limit=1)
        >>> [(row["source"], row["target"], row["amount"]) for row in rows]
        [('a', 'b', 100.0)]
        """
        return named_queries.run(self._bolt, name, parameters).rows

    def labels(self, property: str = "plantedAnomaly") -> pd.DataFrame:
        """Read one property of the accounts, such as a known outcome to compare the scores with.

        Parameters
        ----------
        property : str, default "plantedAnomaly"
            The property's name. The default is the one that `load_network` writes.

        Returns
        -------
        pandas.DataFrame
            The columns `account` and `label` (the value as it is stored), for each account that has the
            property.

        Examples
        --------
        >>> import neoanom
        >>> from neoanom.synthetic.er import weighted_er
        >>> network = weighted_er(1000, 0.005, 0.999, seed=1)
        >>> with neoanom.connect() as db:
        ...     loaded = db.load_network(network)
        ...     labels = db.labels()
        >>> set(labels["account"][labels["label"]]) == set(network.kinds())
        True
        """
        return results.labels(self._bolt, property)

    def verdicts(self) -> pd.DataFrame:
        """Turn the verdicts that investigators gave on the page (`neoanom serve`) into labels of accounts.

        A verdict on an account itself decides its label. Otherwise the account is suspicious if any of its
        findings was judged suspicious, and not suspicious if all of its judged findings were cleared.

        Returns
        -------
        pandas.DataFrame
            The columns `account` and `label` (True for suspicious), for each account that a verdict covers.

        Examples
        --------
        >>> import neoanom
        >>> with neoanom.connect() as db:
        ...     db.verdicts().columns.tolist()
        ['account', 'label']
        """
        return verdicts.labels(self._bolt)


def takes_database(
    function: abc.Callable[Concatenate[Bolt, _Arguments], _Result],
) -> abc.Callable[Concatenate[Database, _Arguments], _Result]:
    """Let a store function whose first argument is a connection be called with a `Database` in its place.

    It is for operations that a command needs between calls of the public methods, but that are not public
    themselves. The command never holds the connection, and `Database` gains no method.
    """

    def call(db: Database, /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        return function(db._bolt, *arguments, **keywords)

    call.__name__, call.__doc__ = function.__name__, function.__doc__
    return call


def _as_transfers(transfers: Any, options: ReadOptions) -> Transfers:
    if isinstance(transfers, Transfers):
        return transfers
    if isinstance(transfers, pd.DataFrame):
        rejects = Path(options.rejects) if options.rejects else None
        read = read_tables([TypedTable.from_frame(transfers)], options, rejects, "if_split")
    else:
        read = read_transfers(transfers, options)
    read.log()
    return read


def _checked_limit(limit: int | None) -> int:
    if limit is not None and limit < 0:
        raise InputError(f"The limit is {limit}: give 0 or more.")
    return NO_LIMIT if limit is None else min(int(limit), NO_LIMIT)


require_write_access = takes_database(Bolt.require_write_access)
