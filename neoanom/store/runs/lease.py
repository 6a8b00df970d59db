"""The lease: the right to load, publish or clear, which only one neoanom process has at a time.

It has two parts.

- A lock makes other writers wait. The holder creates a node with a unique value in a transaction that it
  never commits, so Neo4j blocks anyone who creates the same. Neo4j frees the lock as soon as the holder's
  connection closes, so a process that has died blocks nobody.
- An (:AnomalyLease) node names the holder, who renews it every few seconds and in every write. If the
  renewals stop, a waiting process ends the holder's transactions and takes over.

A write commits only while the node names its author (see `Bolt.write`). So a holder that wakes up after a
stall, or that lost the lock in a restart of the server, can change nothing. The waiting process times the
silence on its own clock, so the clocks of different machines need not agree.
"""

import logging
import os
import secrets
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from neoanom.core.config import configured
from neoanom.errors import InputError, NeoanomError
from neoanom.store.connection import indexes
from neoanom.store.connection.bolt import Bolt, LeaseLostError, Row
from neoanom.store.runs.run_nodes import FORMAT_VERSION

log = logging.getLogger(__name__)

DEFAULT_LEASE_SECONDS = 60
"""How long a holder may fail to renew the lease before it is taken over, unless `lease_seconds` is set."""
_RENEWALS_PER_LEASE = 6
"""How often the holder renews within that time, so that a few late renewals do not lose it the lease."""
_POLL_SECONDS = 0.5
"""How often a waiting process looks at the lease."""
_SECONDS_BEFORE_WARNING = 5
"""A shorter wait is not worth telling the user about."""

_LOCK = "CREATE (:AnomalyLock {name: 'writer'})"
_READ = "MATCH (lease:AnomalyLease) RETURN properties(lease)"
_TAKE = """
OPTIONAL MATCH (old:AnomalyLease) DELETE old
WITH count(*) AS done
CREATE (lease:AnomalyLease) SET lease = $lease, lease.renewedAt = datetime.realtime('UTC')
"""
_RELEASE = "MATCH (lease:AnomalyLease {holder: $holder}) DELETE lease"
# A holder's transactions, and with `$lock` also the transaction that has the lock. That one is idle, whereas
# those that wait for the lock are in the middle of a query.
_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData, currentQuery, database
WHERE database = $database AND ($holder IN [metaData.neoanomLease, metaData.neoanomLock]
   OR $lock AND metaData.neoanomLock IS NOT NULL AND coalesce(currentQuery, '') = '')
RETURN transactionId
"""


@contextmanager
def hold(bolt: Bolt, *, loading: bool = False) -> Iterator[Bolt]:
    """Wait for the lease, and yield a connection whose writes commit only while the lease is held.

    `loading` says that a load asks. The lock's constraint then belongs to the data, and `clear` leaves it.
    """
    seconds = configured("publish").get("lease_seconds", DEFAULT_LEASE_SECONDS)
    if seconds < 1:
        raise InputError(f"lease_seconds is {seconds}: give 1 or more.")
    indexes.ensure_lock_constraint(bolt, loading=loading)
    holder = replace(bolt, lease=secrets.token_hex(8))
    without_retries = replace(holder, pauses=())
    with _exiting_on_sigterm(), holder.uncommitted() as lock:
        try:
            with _repeating(_POLL_SECONDS, _Waiter(without_retries, seconds).poll):
                lock.value(_LOCK)
        except (KeyboardInterrupt, SystemExit):
            # End the waiting transaction from outside. Closing it would go on waiting for the lock.
            _end_transactions(without_retries, {"holder": holder.lease}, lock=False)
            raise
        if before := bolt.value(_READ):
            _end_transactions(holder, before, lock=False)
        who = {"holder": holder.lease, "host": socket.gethostname(), "process": os.getpid()}
        taken = who | {"seconds": seconds, "formatVersion": FORMAT_VERSION}
        holder.administer(_TAKE, lease=taken)
        try:
            # Every write renews the lease, so an empty one is enough.
            with _repeating(seconds / _RENEWALS_PER_LEASE, lambda: without_retries.write(lambda _: None)):
                yield holder
        except NeoanomError:
            if _is_lost(without_retries):  # Neo4j's error says only that a transaction was ended
                raise LeaseLostError from None
            raise
        finally:
            with suppress(NeoanomError):  # a lease that is left behind blocks nobody
                without_retries.administer(_RELEASE, holder=holder.lease)


def is_free(bolt: Bolt) -> bool:
    """Whether this user could have the lease without waiting."""
    try:
        with bolt.uncommitted(seconds=1) as lock:
            lock.value(_LOCK)
    except NeoanomError:
        return False
    return True


class _Waiter:
    """Watches the lease while another process has the lock, and ends that holder if it stops renewing."""

    def __init__(self, bolt: Bolt, seconds: int) -> None:
        self.bolt, self.seconds = bolt, seconds
        self.last_seen: Row = {}
        self.began = self.unchanged_since = time.monotonic()
        self.has_warned = False

    def poll(self) -> None:
        lease, now = self.bolt.value(_READ) or {}, time.monotonic()
        who = f" (process {lease['process']} on {lease['host']})" if lease else ""
        if lease != self.last_seen:
            self.last_seen, self.unchanged_since = lease, now
        elif now - self.unchanged_since > lease.get("seconds", self.seconds):
            log.warning(f"Another neoanom{who} has stalled: taking over its lease.")
            self.unchanged_since = now
            _end_transactions(self.bolt, lease, lock=True)
        # If there is no lease node, nobody else is writing, and the server is only slow.
        if lease and now - self.began > _SECONDS_BEFORE_WARNING and not self.has_warned:
            log.warning(f"Waiting for another neoanom{who} that writes to this database.")
            self.has_warned = True


def _end_transactions(bolt: Bolt, lease: Row, *, lock: bool) -> None:
    """Roll back the open transactions of a lease's holder. With `lock`, free the lock, whoever has it."""
    which = {"database": bolt.value("CALL db.info() YIELD name"), "holder": lease.get("holder"), "lock": lock}
    if rows := bolt.administer(_TRANSACTIONS, **which):
        bolt.administer("TERMINATE TRANSACTIONS $ids", ids=[row["transactionId"] for row in rows])


def _is_lost(bolt: Bolt) -> bool:
    try:
        bolt.read(bolt.check_lease)
    except NeoanomError as error:
        return isinstance(error, LeaseLostError)
    return False


@contextmanager
def _exiting_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into SystemExit, so that the open transaction is rolled back and the lease given up.

    A program that handles or ignores the signal itself is left alone. A second signal kills at once.
    """
    if threading.current_thread() is not threading.main_thread() or (
        signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
    ):
        yield
        return
    was_signalled = False

    def stop(number: int, _: object) -> None:
        nonlocal was_signalled
        was_signalled = True
        signal.signal(number, signal.SIG_DFL)
        raise SystemExit(128 + number)  # the code that a shell gives a process that the signal has killed

    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if was_signalled:
            log.warning("Stopped by SIGTERM while writing to Neo4j. Nothing is damaged: run this again.")


@contextmanager
def _repeating(seconds: float, action: Callable[[], object]) -> Iterator[None]:
    """Repeat an action in a background thread. Its errors are ignored: the main thread will meet them too."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(seconds):
            with suppress(NeoanomError):
                action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
