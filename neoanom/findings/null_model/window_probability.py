"""How unlikely it is for pairs to crowd into one window of ranks, and where each account's do.

Chance follows a Polya urn: once an account has j pairs in a window of width w, the next falls there with
the chance (w + j h) / (1 + j h). The habit h is measured on accounts about as busy.
"""

from math import log

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.findings.index.subgraphs import Local
from neoanom.findings.null_model.repetition_rates import Side, habit_cell

_FLANK, _CONTRAST = 2.0, 5.0
"""A window must be five times as crowded as the two widths on either side of it."""


@kernel
def urn(local: Local, width: Floats, paying: Side, paid: Side) -> Floats:
    """Minus the logarithm of the chance that all pairs of each subgraph fall in its window."""
    surprise, before = np.zeros(len(width)), np.zeros((2, len(local.node)))
    for row in range(len(width)):
        cell = habit_cell(width[row])
        for place in range(local.start[row], local.start[row + 1]):
            payer, payee = local.end[0, place], local.end[1, place]
            pull = before[0, payer] * paying.habit[paying.stratum[local.node[payer]], cell]
            pull += before[1, payee] * paid.habit[paid.stratum[local.node[payee]], cell]
            surprise[row] += log((1 + pull) / (width[row] + pull))
            before[0, payer] += 1
            before[1, payee] += 1
    return surprise


@kernel
def best_windows(side: Side, longest: int) -> tuple[Floats, Ints, Ints]:
    """Each account's least likely window of three pairs or more: its merit, and where it starts and ends."""
    accounts, low, high = len(side.start) - 1, side.low, side.high
    merit = np.full(accounts, -np.inf)
    first, last = np.zeros(accounts, np.int64), np.zeros(accounts, np.int64)
    for account in range(accounts):
        begin, end, degree = side.start[account], side.start[account + 1], side.degree[account]
        for one in range(begin, end - 2):
            top, choices = high[one], log(degree)
            for size in range(2, min(end - one, longest) + 1):
                top = max(top, high[one + size - 1])
                width = top - low[one]
                if top > side.farthest[one] or width * degree > size + 2:
                    break
                choices += log((degree - size + 1) / (size - 1))
                own = -(size - 1) * log(width) - choices
                if size > 2 and own > merit[account]:
                    merit[account], first[account], last[account] = own, one, one + size
        if last[account] > first[account] and _is_custom(side, account, first[account], last[account]):
            merit[account] = -np.inf
    return merit, first, last


@kernel
def _is_custom(side: Side, account: int, first: int, last: int) -> bool:
    """Whether the account's other pairs explain a window.

    They do if they crowd its flanks, or crowd together elsewhere: three prices, or a run every month.
    """
    low, high, begin, end = side.low, side.high, side.start[account], side.start[account + 1]
    size, bottom, top = last - first, low[first], high[first:last].max()
    width, close, beside, reach = top - bottom, 0, 0, begin
    flanks = min(bottom, _FLANK * width) + min(1 - top, _FLANK * width)
    for one in range(begin, end):
        if not first <= one < last:
            reach = max(reach, one + 1)
            while reach < end and high[reach] - low[one] <= width:
                reach += 1
            close += reach - one - 1 - max(0, min(reach, last) - max(one + 1, first))
            beside += low[one] >= bottom - _FLANK * width and high[one] <= top + _FLANK * width
    if _CONTRAST * (beside - 2) * width > size * flanks:
        return True
    return close > 2 + 4 * width * (side.degree[account] - size) ** 2 + size * (size - 1) / 16
