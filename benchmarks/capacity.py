"""Check that the largest run which is published in one transaction fits in the managed server's heap.

    NEOANOM_HEAP_MB=3072 python -m benchmarks.capacity

Two runs with every column of the standard profile are published, one over the other. A third is killed before
its commit, and the second must then still be complete.
"""

import signal

from benchmarks.store import make_transfers, temporary_server
from benchmarks.trials import Run, Victim, whole_run
from neoanom.store.database import connect
from neoanom.store.publish.publishing import MOST_IN_ONE_TRANSACTION


def main() -> None:
    accounts, stages = MOST_IN_ONE_TRANSACTION // 9 * 10, set()  # a run leaves a tenth out
    transfers = make_transfers(2 * accounts, accounts)
    transfers.sender[:accounts] = range(accounts)  # so that every account is loaded
    keys = transfers.accounts.to_pylist()
    with temporary_server(), connect(progress=lambda stage, *_: stages.add(stage)) as db:
        db.load(transfers)
        sizes = [db.publish(Run(keys, seed).scores())["accounts"] for seed in (1, 2)]
        assert "Staging scores" not in stages, "the heap is too small"
        print(f"Runs of {min(sizes):,} accounts were published in one transaction.", flush=True)
        victim = Victim(Run(keys, 3), "Writing findings").go()
        victim.signal(signal.SIGKILL)
        assert (victim.outcome(), whole_run(keys, next_command=False)) == ("killed", 2)
    print("After kill -9 of the next, the last of them stands whole.")


if __name__ == "__main__":
    main()
