"""Match each account's payments to the earlier receipts that funded them, in linear time."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.flows.timeline import Timeline

Rule: TypeAlias = Literal["lifo", "fifo"]
"""Which unspent receipt a payment draws on first: the latest, or the earliest."""

ROUNDING = 1e-6
"""A remainder under this share of its transfer is rounding error: amounts may have only seven digits."""


class Funding(NamedTuple):
    """A row for each part of a receipt that went into one payment. Both are positions of transfers."""

    receipt: Ints
    payment: Ints
    amount: Floats


def match(timeline: Timeline, amount: Floats, rule: Rule = "lifo") -> Funding:
    """Say which receipts funded which payments.

    A payment takes from its account's unspent receipts until it is covered. So one receipt may fund many
    payments (a split, or peeling) and many receipts one payment (a merge). A fee stays behind, unspent. What
    a payment cannot find among the receipts came from outside the data, and has no row.

    Every row uses up a receipt or completes a payment, so there are at most two rows for each transfer.
    """
    return Funding(*_match(timeline.start, timeline.entry, amount, rule == "lifo"))


@kernel
def _match(start: Ints, entry: Ints, amount: Floats, latest_first: bool) -> tuple[Ints, Ints, Floats]:
    receipt, payment = np.empty(len(entry), np.int32), np.empty(len(entry), np.int32)
    part, count, longest = np.empty(len(entry), np.float64), 0, 0
    for account in range(len(start) - 1):
        longest = max(longest, start[account + 1] - start[account])
    held, unspent = np.empty(longest, np.int32), np.empty(longest, np.float64)
    for account in range(len(start) - 1):
        oldest = newest = 0
        for place in range(start[account], start[account + 1]):
            transfer = entry[place] >> 1
            if not entry[place] & 1:
                held[newest], unspent[newest] = transfer, amount[transfer]
                newest += 1
                continue
            owed = np.float64(amount[transfer])
            while oldest < newest and owed > ROUNDING * amount[transfer]:
                slot = newest - 1 if latest_first else oldest
                taken = min(owed, unspent[slot])
                receipt[count], payment[count], part[count] = held[slot], transfer, taken
                count += 1
                owed -= taken
                unspent[slot] -= taken
                if unspent[slot] <= ROUNDING * amount[held[slot]]:
                    oldest, newest = (oldest, newest - 1) if latest_first else (oldest + 1, newest)
    return receipt[:count], payment[:count], part[:count]
