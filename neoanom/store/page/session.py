"""The web page's connection to Neo4j, which survives a restart of the server, and its cache for each run."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from neoanom.errors import NeoanomError
from neoanom.files.reading.exchange_rates import UNSTATED
from neoanom.files.vocabulary.currency_names import currency_name
from neoanom.store.connection import query_library
from neoanom.store.connection.batches import in_batches
from neoanom.store.connection.bolt import Bolt, Row
from neoanom.store.opening import open_bolt
from neoanom.store.review import services, verdict_matching, verdicts
from neoanom.store.review.verdicts import Head
from neoanom.store.runs import run_nodes

_Result = TypeVar("_Result")
# A run refuses several currencies without rates, so the first transfers tell the currency of all.
_SAMPLED_CURRENCIES = """
MATCH (a:Account)-[t:TRANSFER]->(b:Account) WITH t LIMIT 1000
RETURN collect(DISTINCT toStringOrNull(t.currency))
"""


class UnreachableError(NeoanomError):
    """The database cannot be used just now."""


class NotFoundError(NeoanomError):
    """There is no such account or finding, or no run."""


@dataclass(frozen=True, eq=False)
class DatabaseView:
    """The database as one web request sees it: a connection, the latest run, and a cache for that run."""

    bolt: Bolt
    run: Row | None
    _cache: dict[str, object] = field(default_factory=dict)

    @property
    def mixed(self) -> bool:
        """Whether the latest run is only partly written, so that some scores are still the previous run's."""
        return self.run is not None and self.run["status"] != "complete"

    def entries(self) -> list[verdict_matching.QueueEntry]:
        """The latest run's findings with their verdicts, followed by judged findings that this run lacks."""
        return verdict_matching.match(
            self.once("heads", self._read_findings), verdicts.on_findings(self.bolt)
        )

    def account_verdicts(self) -> dict[str, verdicts.Outcome]:
        """The verdicts on accounts, by key."""
        return verdicts.on_accounts(self.bolt)

    def known_services(self) -> set[str]:
        """The keys of the accounts that are marked as known services."""
        return services.known_services(self.bolt)

    def currency(self) -> str | None:
        """The currency of the graph's amounts, after any conversion. None if it is not known."""
        if (rates := self.bolt.mapping.exchange_rates) is not None:
            return next((name for name, rate in rates.items() if rate == 1 and name != UNSTATED), None)
        stored = self.once("currencies", lambda: self.bolt.value(_SAMPLED_CURRENCIES))
        stated = set(map(currency_name, stored)) - {"", UNSTATED}
        return stated.pop() if len(stated) == 1 else None

    def distribution(self, edges: list[float]) -> list[int]:
        """How many scores lie below the first edge, between each two, and from the last one up."""
        query = query_library.query("page/distribution")
        accounts = (self.run or {}).get("accounts", 0)

        def count(ranks: slice) -> Counter[int]:
            rows = self.bolt.rows(query, edges=edges, above=ranks.start, deepest=ranks.stop)
            return Counter({row["bin"]: row["accounts"] for row in rows})

        parts = self.once(f"distribution {edges}", lambda: in_batches(accounts, count, largest=accounts))
        return [sum(part[place] for part in parts) for place in range(len(edges) + 1)]

    def _read_findings(self) -> list[Head]:
        run = self.run or {}
        new = set(self.bolt.value(query_library.query("page/new_findings")) if run["number"] > 1 else ())
        heads = []
        for row in self.bolt.rows(query_library.query("findings"), kind=None, limit=query_library.NO_LIMIT):
            same = {name: value for name, value in row.items() if name not in ("accounts", "mixed")}
            heads.append(Head(**same, accounts=list(map(str, row["accounts"])), is_new=row["id"] in new))
        return heads

    def once(self, name: str, read: Callable[[], _Result]) -> _Result:
        """Call `read` once for this run, and give the same result whenever `name` is asked for again."""
        if name not in self._cache:
            self._cache[name] = read()
        return self._cache[name]  # type: ignore[return-value]


class PageConnection:
    """The page's connection. It opens on first use and again after it is lost. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._connection: Bolt | None = None
        self._last: DatabaseView | None = None

    def view(self) -> DatabaseView:
        """The view for a new request. Requests share one, with its cache, while the same run is complete."""
        with self._lock:
            bolt, last = self._connected(), self._last
            if last and last.bolt is bolt and last.run is None:
                # The graph may have been empty when its model was recognised, so that is done again. The
                # driver stays open, since another request may be tracing with it.
                self._connection = bolt = replace(bolt, mapping=_open(driver=bolt.driver).mapping)
            run = bolt.read(run_nodes.latest)
            if last and last.bolt is bolt and run and last.run == run and not last.mixed:
                return last
            self._last = fresh = DatabaseView(bolt, run)
            return fresh

    def close(self) -> None:
        """Close the connection. The next request opens another."""
        with self._lock:
            self._disconnect()

    def _connected(self) -> Bolt:
        """Give a working connection. A lost one is replaced at once: a query would retry for 30 seconds."""
        if self._connection is not None and not self._connection.is_reachable():
            self._disconnect()  # the managed server may come back on another port
        if self._connection is None:
            self._connection = _open()
        return self._connection

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection = None


def _open(**arguments: Any) -> Bolt:
    try:
        return open_bolt(finish=False, **arguments)
    except NeoanomError as error:
        raise UnreachableError(str(error)) from error
