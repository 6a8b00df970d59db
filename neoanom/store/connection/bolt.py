"""The one door to the database: transactions, with queries fitted to the mapping and errors made plain."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import neo4j
from neo4j import exceptions

from neoanom.errors import InputError, NeoanomError
from neoanom.localdb.home import Home
from neoanom.store.mapping.graph_mapping import Mapping

Row = dict[str, Any]
_Result = TypeVar("_Result")
_FAULTS = (exceptions.Neo4jError, exceptions.DriverError)
_PAUSES = (0.2, 1, 2, 4, 8, 15)
"""Seconds between attempts: enough in all for a server to restart."""
_RACES = ("EntityNotFound", "EquivalentSchemaRuleAlreadyExists")
"""Another client deleted a node, or made the same index, just then. A second attempt sees that."""
_HOLDERS = "MATCH (lease:AnomalyLease) RETURN collect(lease.holder)"
# Writing takes the node's lock, so nobody can take the lease between this and the commit.
_RENEW = "MATCH (lease:AnomalyLease) SET lease.renewedAt = datetime.realtime('UTC')"


class TooLargeError(NeoanomError):
    """A transaction needed more memory than the server gives one. It was rolled back."""


class WrongTypeError(NeoanomError):
    """A query met a stored value of a type that it cannot use."""


class UnavailableError(NeoanomError):
    """The connection was lost, and did not come back in time."""


class LeaseLostError(NeoanomError):
    """Another neoanom has taken over the right to write."""

    def __init__(self) -> None:
        super().__init__(
            "Another neoanom took the lease while this one was stalled or cut off: run it again."
        )


class _Column(list[Any]):
    """The driver spells out every parameter for its debug log, even if that is off: a tenth of a publish."""

    def __repr__(self) -> str:
        return f"<{len(self)} values>"


@dataclass(frozen=True)
class Transaction:
    """An open transaction. Its queries are written for the default model."""

    _inner: neo4j.Transaction
    mapping: Mapping

    def stream(self, query: str, /, **parameters: Any) -> neo4j.Result:
        """The records of a query, as they arrive."""
        return self.verbatim(self.mapping.fit(query), **parameters)

    def verbatim(self, query: str, /, **parameters: Any) -> neo4j.Result:
        """The same for a query that already has the user's names in it, which must not be fitted again."""
        columns = {name: _Column(value) for name, value in parameters.items() if type(value) is list}
        return self._inner.run(query, parameters | columns)

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        """All rows of a query."""
        return [dict(record) for record in self.stream(query, **parameters)]

    def value(self, query: str, /, **parameters: Any) -> Any:
        """The first value of the first row, or None if there is no row."""
        records = list(self.stream(query, **parameters))
        return records[0][0] if records else None


@dataclass(frozen=True)
class Bolt:
    """A driver, a database and a mapping."""

    driver: neo4j.Driver
    database: str | None
    mapping: Mapping
    home: Home | None = None
    """The managed server's, if that is the server."""
    lease: str | None = None
    """A holder's token. With one, a write commits only while the lease in the database names it."""
    pauses: tuple[float, ...] = _PAUSES
    """The seconds to wait before each further attempt at a transaction. With none, it is tried only once."""
    owns_driver: bool = False
    """Whether neoanom opened the driver, and so must close it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the driver, unless it belongs to the caller."""
        if self.owns_driver:
            self.driver.close()

    def is_reachable(self) -> bool:
        """Whether the server answers. Unlike a query, this does not go on trying if it does not."""
        try:
            self.driver.verify_connectivity()
        except _FAULTS:
            return False
        return True

    def read(self, work: Callable[[Transaction], _Result]) -> _Result:
        """Run `work` in a read transaction. After a passing fault it runs again, so it must keep no state."""
        return self._retried(work, neo4j.READ_ACCESS)

    def write(self, work: Callable[[Transaction], _Result]) -> _Result:
        """Run `work` in a write transaction, all or nothing, and again after a passing fault."""

        def fenced(transaction: Transaction) -> _Result:
            self.check_lease(transaction)
            result = work(transaction)
            transaction.value(_RENEW)
            self.check_lease(transaction)
            return result

        return self._retried(fenced if self.lease else work, neo4j.WRITE_ACCESS)

    def check_lease(self, transaction: Transaction) -> None:
        """Raise LeaseLostError unless the lease is still this holder's."""
        if transaction.value(_HOLDERS) != [self.lease]:
            raise LeaseLostError

    def administer(self, *statements: str, **parameters: Any) -> list[Row]:
        """Run commands as they stand, such as CREATE INDEX, which cannot share a transaction with data."""
        return self._retried(
            lambda door: [dict(row) for each in statements for row in door.verbatim(each, **parameters)],
            neo4j.WRITE_ACCESS,
        )

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        """The rows of one reading query."""
        return self.read(lambda transaction: transaction.rows(query, **parameters))

    def value(self, query: str, /, **parameters: Any) -> Any:
        """The first value of one reading query."""
        return self.read(lambda transaction: transaction.value(query, **parameters))

    def change(self, query: str, /, **parameters: Any) -> Any:
        """The first value of one writing query."""
        return self.write(lambda transaction: transaction.value(query, **parameters))

    @contextmanager
    def uncommitted(self, seconds: float = 0) -> Iterator[Transaction]:
        """A transaction that is always rolled back, for holding locks. With 0 seconds it has no limit."""
        session = self._session(neo4j.WRITE_ACCESS)
        try:
            inner = session.begin_transaction({"neoanomLock": self.lease}, seconds)
            yield Transaction(inner, self.mapping)
        except _FAULTS as error:
            raise _plain(error) from error
        finally:
            with suppress(*_FAULTS):  # a server that has restarted meanwhile holds no lock
                session.close()

    def _retried(self, work: Callable[[Transaction], _Result], access: str) -> _Result:
        """The driver's own retries would also repeat a transaction that is too large, for half a minute."""
        pauses, tag = list(self.pauses), {"neoanomLease": self.lease} if self.lease else None
        while True:
            try:
                with self._session(access) as session, session.begin_transaction(tag) as inner:
                    return work(Transaction(inner, self.mapping))
            except _FAULTS as error:
                plain = _plain(error)
                passing = error.is_retryable() or str(getattr(error, "code", "")).endswith(_RACES)
                if not pauses or not passing or isinstance(plain, TooLargeError):
                    raise plain from error
            time.sleep(pauses.pop(0) * random.uniform(0.8, 1.2))

    def _session(self, access: str) -> neo4j.Session:
        return self.driver.session(
            database=self.database,
            default_access_mode=access,
            # In a cluster, a read then sees the writes before it. A bulk import would outdate bookmarks.
            bookmark_manager=None if self.home else self.driver.execute_query_bookmark_manager,
            notifications_min_severity="OFF",
        )


def _plain(error: Exception) -> NeoanomError:
    if not isinstance(error, exceptions.Neo4jError):
        return UnavailableError(f"The connection to Neo4j was lost ({type(error).__name__}): run this again.")
    code, said = error.code or "", (error.message or "").partition("\n")[0]
    if "Memory" in code:
        return TooLargeError("Neo4j ran out of memory: give it a larger heap (NEOANOM_HEAP_MB if managed).")
    if code.endswith(("Unauthorized", "AuthenticationRateLimit")):
        return InputError("Neo4j refused the user name or password: check NEO4J_USERNAME and NEO4J_PASSWORD.")
    if code.endswith("DatabaseNotFound"):
        return InputError(f"{said.rstrip('.')}: check NEO4J_DATABASE, or unset it to use the default one.")
    if ".Security." in code or code.endswith("ForbiddenOnReadOnlyDatabase"):
        return InputError(f"Neo4j does not let this user do that: {said}")
    return (WrongTypeError if code.endswith("TypeError") else NeoanomError)(f"Neo4j failed: {said} ({code})")
