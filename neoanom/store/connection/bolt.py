"""The connection to Neo4j, named after its protocol, Bolt. Every query of neoanom goes through it.

It runs transactions, fits each query to the user's mapping and the server's version, and retries after
temporary faults. `faults/` turns the driver's exceptions into one-line errors. For the lease that it checks
on writes, see `runs/lease.py`.
"""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

import neo4j
from neo4j import exceptions

from neoanom.localdb.home import Home
from neoanom.store.connection.faults.diagnosis import DRIVER_ERRORS, Diagnosis, diagnose
from neoanom.store.connection.faults.errors import (
    LeaseLostError,
    OldServerError,
    TimedOutError,
    TooLargeError,
    UnavailableError,
    WrongTypeError,
)
from neoanom.store.connection.faults.unreadable import Records
from neoanom.store.connection.versions import OLDEST, Version, for_version, version_in
from neoanom.store.mapping.graph_mapping import Mapping

__all__ = [
    "Bolt",
    "LeaseLostError",
    "Row",
    "TooLargeError",
    "Transaction",
    "UnavailableError",
    "WrongTypeError",
]

Row = dict[str, Any]
"""One row of a query's result, or the properties of one node, by name."""
_Result = TypeVar("_Result")
_RETRY_PAUSES = (0.2, 1, 2, 4, 8, 15)
"""The seconds between attempts at a transaction. They add up to 30, enough for a server to restart."""
_NOTIFICATIONS = neo4j.NotificationMinimumSeverity.OFF
"""Notices, such as that a label is not in use yet, would only fill the user's log. The tests turn them on."""
_LEASE_HOLDERS = "MATCH (lease:AnomalyLease) RETURN collect(lease.holder)"
# Writing to the node locks it until the commit, so nobody can take over the lease in between.
_RENEW_LEASE = "MATCH (lease:AnomalyLease) SET lease.renewedAt = datetime.realtime('UTC')"
_TRIAL_WRITE = "CREATE (:AnomalyLock)"  # with no name, so that it does not wait for the holder of the lease
_VERSIONS: WeakKeyDictionary[neo4j.Driver, Version] = WeakKeyDictionary()
"""The version of each driver's server, once it has answered."""
_RETRIES_AFTER_TIMEOUT = 2
"""How often work that cannot be divided is repeated after a timeout. A server that has just started may spend
the time on planning the query, or on filling its cache."""
_CAN_DIVIDE = ContextVar("can_divide", default=False)


@contextmanager
def divisible(can_divide: bool = True) -> Iterator[None]:
    """Say whether the caller divides this block's work if it is too large. If so, no timeout is retried."""
    before = _CAN_DIVIDE.set(can_divide)
    try:
        yield
    finally:
        _CAN_DIVIDE.reset(before)


class _UnloggedList(list[Any]):
    """A list with a short `repr`.

    The driver formats every parameter for its debug log, even when that log is off. With ordinary lists,
    that takes a tenth of the time of publishing a run.
    """

    def __repr__(self) -> str:
        return f"<{len(self)} values>"


@dataclass(frozen=True)
class Transaction:
    """An open transaction. It takes queries for the default model, and fits them to `mapping`."""

    _inner: neo4j.Transaction
    mapping: Mapping
    version: Version

    def stream(self, query: str, /, **parameters: Any) -> Records:
        """Run a query, and give its records as they arrive."""
        return self.verbatim(self.mapping.fit(query), **parameters)

    def verbatim(self, query: str, /, **parameters: Any) -> Records:
        """Run a query without fitting it, because it is written in the user's own labels and properties."""
        columns = {name: _UnloggedList(value) for name, value in parameters.items() if type(value) is list}
        return Records(self._inner.run(for_version(query, self.version), parameters | columns))

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        """All rows of a query."""
        return [dict(record) for record in self.stream(query, **parameters)]

    def value(self, query: str, /, **parameters: Any) -> Any:
        """The first value of the first row, or None if there is no row."""
        records = list(self.stream(query, **parameters))
        return records[0][0] if records else None


@dataclass(frozen=True)
class Bolt:
    """A connection to one database, with the mapping of its graph. `opening.open_bolt` makes one."""

    driver: neo4j.Driver
    database: str | None
    mapping: Mapping
    home: Home | None = None
    """The folder of the server that neoanom manages, or None if the server is the user's own."""
    lease: str | None = None
    """The random token of a lease holder. If set, a write commits only while the lease has this token."""
    pauses: tuple[float, ...] = _RETRY_PAUSES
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

    def version(self) -> Version:
        """The server's version."""
        return _VERSIONS.get(self.driver) or self.read(lambda transaction: transaction.version)

    def is_reachable(self) -> bool:
        """Whether the server answers. Unlike a query, this does not go on trying if it does not."""
        try:
            self.driver.verify_connectivity()
        except DRIVER_ERRORS:
            return False
        return True

    def read(self, work: Callable[[Transaction], _Result]) -> _Result:
        """Run `work` in a read transaction. It is repeated after a temporary fault, so it keeps no state."""
        return self._run_with_retries(work, neo4j.READ_ACCESS)

    def write(self, work: Callable[[Transaction], _Result]) -> _Result:
        """Run `work` in a write transaction, all or nothing. It runs again after a temporary fault."""

        def under_lease(transaction: Transaction) -> _Result:
            self.check_lease(transaction)
            result = work(transaction)
            transaction.value(_RENEW_LEASE)
            self.check_lease(transaction)
            return result

        return self._run_with_retries(under_lease if self.lease else work, neo4j.WRITE_ACCESS)

    def check_lease(self, transaction: Transaction) -> None:
        """Raise LeaseLostError unless the lease is still this holder's."""
        if transaction.value(_LEASE_HOLDERS) != [self.lease]:
            raise LeaseLostError

    def require_write_access(self) -> None:
        """Refuse a read-only database or user now, by trying a write that is rolled back."""

        def attempt(transaction: Transaction) -> None:
            transaction.verbatim(_TRIAL_WRITE).consume()
            transaction._inner.rollback()

        self._run_with_retries(attempt, neo4j.WRITE_ACCESS)

    def administer(self, *statements: str, **parameters: Any) -> list[Row]:
        """Run statements in a transaction of their own, without fitting them or checking the lease.

        This is for commands such as CREATE INDEX, which cannot share a transaction with changes to data.
        """
        return self._run_with_retries(
            lambda transaction: [
                dict(row) for each in statements for row in transaction.verbatim(each, **parameters)
            ],
            neo4j.WRITE_ACCESS,
        )

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        """The rows of one reading query."""
        return self.read(lambda transaction: transaction.rows(query, **parameters))

    def value(self, query: str, /, **parameters: Any) -> Any:
        """The first value of one reading query."""
        return self.read(lambda transaction: transaction.value(query, **parameters))

    def change(self, query: str, /, **parameters: Any) -> Any:
        """Run one writing query in a transaction of its own, and return its first value."""
        return self.write(lambda transaction: transaction.value(query, **parameters))

    @contextmanager
    def uncommitted(self, seconds: float = 0) -> Iterator[Transaction]:
        """Open a transaction that holds locks and is rolled back. `seconds` is its timeout, if not 0."""
        session = self._session(neo4j.WRITE_ACCESS)
        try:
            version = self._checked_version()
            inner = session.begin_transaction({"neoanomLock": self.lease}, seconds)
            yield Transaction(inner, self.mapping, version)
        except DRIVER_ERRORS as error:
            raise self._diagnose(error).error from error
        finally:
            with suppress(*DRIVER_ERRORS):  # a server that has restarted meanwhile holds no lock
                session.close()

    def _run_with_retries(self, work: Callable[[Transaction], _Result], access: str) -> _Result:
        """Run a transaction, and try again after each of `pauses` if the fault may be temporary.

        The driver's own retries are not used: they would spend half a minute repeating a transaction that is
        too large for the server's memory.
        """
        # The tag lets whoever takes over the lease find this holder's transactions and end them.
        pauses, tag = list(self.pauses), {"neoanomLease": self.lease} if self.lease else None
        timeouts_left = 0 if _CAN_DIVIDE.get() else _RETRIES_AFTER_TIMEOUT
        while True:
            try:
                version = self._checked_version()
                with self._session(access) as session, session.begin_transaction(tag) as inner:
                    return work(Transaction(inner, self.mapping, version))
            except DRIVER_ERRORS as error:
                plain, is_temporary = self._diagnose(error)
                if isinstance(plain, TimedOutError):
                    is_temporary, timeouts_left = timeouts_left > 0, timeouts_left - 1
                if not (pauses and is_temporary):
                    raise plain from error
            # The pause is varied, so that rivals do not retry together.
            time.sleep(pauses.pop(0) * random.uniform(0.8, 1.2))

    def _checked_version(self) -> Version:
        """Find out the server's version once for each driver, and refuse one that is too old."""
        if self.driver not in _VERSIONS:
            # A plain session, since an old server does not take the options of `_session`.
            with self.driver.session(
                database=self.database, default_access_mode=neo4j.READ_ACCESS
            ) as session:
                agent = session.run("RETURN 1").consume().server.agent
            if version_in(agent) < OLDEST:
                raise OldServerError(agent.replace("/", " "))
            _VERSIONS[self.driver] = version_in(agent)
        return _VERSIONS[self.driver]

    def _diagnose(self, error: exceptions.Neo4jError | exceptions.DriverError) -> Diagnosis:
        return diagnose(
            error,
            has_answered=self.owns_driver or self.driver in _VERSIONS,  # `open_driver` has tried it
            is_routed=isinstance(self.driver, neo4j.Neo4jDriver),
            is_managed=self.home is not None,
        )

    def _session(self, access: str) -> neo4j.Session:
        return self.driver.session(
            database=self.database,
            default_access_mode=access,
            # Bookmarks make a read on a cluster see earlier writes. The managed server is no cluster, and a
            # bulk import there replaces the database, which would make its bookmarks invalid.
            bookmark_manager=None if self.home else self.driver.execute_query_bookmark_manager,
            notifications_min_severity=_NOTIFICATIONS,
        )
