"""The right to load, publish or clear, which one neoanom has at a time.

It has two parts. The lock is Neo4j's own, on a unique value that is never committed: the server frees it
the moment its holder's connection closes, so the dead block nobody. The (:AnomalyLease) node names the
holder, who renews it every few seconds and in every write. If renewals stop, whoever waits ends the holder's
transactions and takes over. Since a write commits only while the node names its author (`Bolt.write`), a
holder that wakes up, or that lost the lock in a restart of the server, can change nothing.

Silence is timed on the waiter's own clock, so no two clocks need to agree.
"""

import logging
import os
import secrets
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

SECONDS = 60
"""How long a holder may be silent, unless `lease_seconds` is set."""

_LOCK = "CREATE (:AnomalyLock {name: 'writer'})"
_READ = "MATCH (lease:AnomalyLease) RETURN properties(lease)"
_TAKE = """
OPTIONAL MATCH (old:AnomalyLease) DELETE old
WITH count(*) AS done
CREATE (lease:AnomalyLease) SET lease = $lease, lease.renewedAt = datetime.realtime('UTC')
"""
_RELEASE = "MATCH (lease:AnomalyLease {holder: $holder}) DELETE lease"
# Those who wait for the lock are in the midst of a query, and the one who has it is not.
_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData, currentQuery, database
WHERE database = $database AND ($holder IN [metaData.neoanomLease, metaData.neoanomLock]
   OR $lock AND metaData.neoanomLock IS NOT NULL AND coalesce(currentQuery, '') = '')
RETURN transactionId
"""


@contextmanager
def held(bolt: Bolt, *, loading: bool = False) -> Iterator[Bolt]:
    """Wait for the lease, and give the door through which its holder writes."""
    seconds = configured("publish").get("lease_seconds", SECONDS)
    if seconds < 1:
        raise InputError(f"lease_seconds is {seconds}: give 1 or more.")
    indexes.index_lock(bolt, loading=loading)
    holder = replace(bolt, lease=secrets.token_hex(8))
    hasty = replace(holder, pauses=())
    with holder.uncommitted() as lock:
        try:
            with _every(0.5, _Waiter(hasty, seconds).look):
                lock.value(_LOCK)
        except KeyboardInterrupt:  # or closing the transaction would wait for the lock all the same
            _end_transactions(hasty, {"holder": holder.lease}, lock=False)
            raise
        if before := bolt.value(_READ):
            _end_transactions(holder, before, lock=False)
        who = {"holder": holder.lease, "host": socket.gethostname(), "process": os.getpid()}
        taken = who | {"seconds": seconds, "formatVersion": FORMAT_VERSION}
        holder.administer(_TAKE, lease=taken)
        try:
            with _every(seconds / 6, lambda: hasty.write(lambda _: None)):
                yield holder
        except NeoanomError:
            if _is_lost(hasty):  # a transaction that was ended tells only that, not why
                raise LeaseLostError from None
            raise
        finally:
            with suppress(NeoanomError):  # a lease that is left behind blocks nobody
                hasty.administer(_RELEASE, holder=holder.lease)


def is_free(bolt: Bolt) -> bool:
    """Whether this user could have the lease without waiting."""
    try:
        with bolt.uncommitted(seconds=1) as lock:
            lock.value(_LOCK)
    except NeoanomError:
        return False
    return True


class _Waiter:
    """Looks at the lease while the lock is another's, and ends a holder that has gone silent."""

    def __init__(self, bolt: Bolt, seconds: int) -> None:
        self.bolt, self.seconds = bolt, seconds
        self.seen: Row = {}
        self.began = self.since = time.monotonic()
        self.told = False

    def look(self) -> None:
        lease, now = self.bolt.value(_READ) or {}, time.monotonic()
        who = f" (process {lease['process']} on {lease['host']})" if lease else ""
        if lease != self.seen:
            self.seen, self.since = lease, now
        elif now - self.since > lease.get("seconds", self.seconds):
            log.warning(f"Another neoanom{who} has stalled: taking over its lease.")
            self.since = now
            _end_transactions(self.bolt, lease, lock=True)
        if lease and now - self.began > 5 and not self.told:  # with no lease, the server is only slow
            log.warning(f"Waiting for another neoanom{who} that writes to this database.")
            self.told = True


def _end_transactions(bolt: Bolt, lease: Row, *, lock: bool) -> None:
    """Roll back what an earlier holder has open, which frees its accounts; and the lock, whoever has it."""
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
def _every(seconds: float, action: Callable[[], object]) -> Iterator[None]:
    """Repeat an action in the background. Its faults are left for the main work to meet."""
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
