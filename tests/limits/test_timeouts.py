"""A timeout divides work that can be divided, is retried for work that cannot, and spares the lease."""

import time
from concurrent.futures import ThreadPoolExecutor

from neoanom.store.connection.batches import in_batches
from neoanom.store.opening import open_bolt
from neoanom.store.runs import lease

LONGER_THAN_ALLOWED = 8
"""Seconds. The server allows 5, and looks at its transactions every 2."""


def test_timeouts_at_the_commit_and_in_the_wait_for_a_lock(cypher, settings_file):
    settings_file("[publish]\nlease_seconds = 6")
    cypher("CREATE (:Locked)")
    slow_attempts, locked_sizes = [], []

    def slow_at_first(transaction):
        transaction.value("CREATE (:Written)")
        slow_attempts.append(True)
        time.sleep(LONGER_THAN_ALLOWED * (len(slow_attempts) == 1))

    with open_bolt() as bolt, lease.hold(bolt) as holder, ThreadPoolExecutor(1) as pool:
        renewal = "MATCH (lease:AnomalyLease) RETURN lease.renewedAt"
        taken_at, retried = bolt.value(renewal), pool.submit(bolt.write, slow_at_first)

        def locked_if_whole(some):
            locked_sizes.append(some.stop - some.start)
            bolt.change("MATCH (node:Locked) WHERE $whole SET node.by = 'batch'", whole=locked_sizes[-1] > 1)

        with bolt.uncommitted() as other:
            other.value("MATCH (node:Locked) SET node.by = 'another client'")
            in_batches(2, locked_if_whole)
        retried.result()

        assert bolt.value(renewal) > taken_at
        assert not lease.is_free(bolt)
        holder.change("CREATE (:Written)")
    assert (len(slow_attempts), locked_sizes) == (2, [2, 1, 1])
    assert cypher("MATCH (node:Written) RETURN count(node) AS count") == [{"count": 2}]
