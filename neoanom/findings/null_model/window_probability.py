"""Compute how unlikely it is that pairs crowd into one window of ranks, and find each account's best window.

A pair is a sender and a receiver, and the ranks are those of its amounts or of its times, from 0 to 1. The
null model is a Polya urn: once an account has j pairs in a window of width w, its next pair falls there with
the chance (w + j h) / (1 + j h). Here h is the rate of repetition among accounts that are about as busy.
"""

from math import log

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.findings.constants import FLANK_WIDTHS, MIN_WINDOW_CONTRAST
from neoanom.findings.index.subgraphs import Subgraphs
from neoanom.findings.null_model.repetition_rates import AccountPairs, width_cell


@kernel
def window_surprisal(subgraphs: Subgraphs, width: Floats, paying: AccountPairs, paid: AccountPairs) -> Floats:
    """Minus the logarithm of the chance that all pairs of each subgraph fall in its window."""
    surprisal, before = np.zeros(len(width)), np.zeros((2, len(subgraphs.node)))
    for row in range(len(width)):
        cell = width_cell(width[row])
        for place in range(subgraphs.start[row], subgraphs.start[row + 1]):
            payer, payee = subgraphs.endpoints[0, place], subgraphs.endpoints[1, place]
            extra_weight = before[0, payer] * paying.repetition[paying.stratum[subgraphs.node[payer]], cell]
            extra_weight += before[1, payee] * paid.repetition[paid.stratum[subgraphs.node[payee]], cell]
            surprisal[row] += log((1 + extra_weight) / (width[row] + extra_weight))
            before[0, payer] += 1
            before[1, payee] += 1
    return surprisal


@kernel
def best_windows(side: AccountPairs, longest: int) -> tuple[Floats, Ints, Ints]:
    """Each account's least likely window of three to `longest` pairs.

    Returns its surprisal less the log number of ways to choose its pairs, which is minus infinity if the
    account has none; and where it begins and ends in `side`.
    """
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
                # Stop once the window is too wide, or would hold about as many pairs by chance.
                if top > side.farthest[one] or width * degree > size + 2:
                    break
                choices += log((degree - size + 1) / (size - 1))
                own = -(size - 1) * log(width) - choices
                if size > 2 and own > merit[account]:
                    merit[account], first[account], last[account] = own, one, one + size
        if last[account] > first[account] and _is_usual_for_account(
            side, account, first[account], last[account]
        ):
            merit[account] = -np.inf
    return merit, first, last


@kernel
def _is_usual_for_account(side: AccountPairs, account: int, first: int, last: int) -> bool:
    """Whether the account's other pairs show that the window from `first` up to `last` is nothing special.

    They do if they are nearly as dense on either side of it. They also do if they crowd together elsewhere,
    as with a shop that has three prices, or a payroll that runs every month.
    """
    low, high, begin, end = side.low, side.high, side.start[account], side.start[account + 1]
    size, bottom, top = last - first, low[first], high[first:last].max()
    width, close, beside, reach = top - bottom, 0, 0, begin
    flanks = min(bottom, FLANK_WIDTHS * width) + min(1 - top, FLANK_WIDTHS * width)
    for one in range(begin, end):
        if not first <= one < last:
            reach = max(reach, one + 1)
            while reach < end and high[reach] - low[one] <= width:
                reach += 1
            close += reach - one - 1 - max(0, min(reach, last) - max(one + 1, first))
            beside += low[one] >= bottom - FLANK_WIDTHS * width and high[one] <= top + FLANK_WIDTHS * width
    # Two pairs in the flanks are allowed for, as chance.
    if MIN_WINDOW_CONTRAST * (beside - 2) * width > size * flanks:
        return True
    # `close` counts the twos of other pairs that lie within one width. It must exceed a margin of 2, plus
    # four times what chance would give, plus an eighth of the window's own number.
    return close > 2 + 4 * width * (side.degree[account] - size) ** 2 + size * (size - 1) / 16
