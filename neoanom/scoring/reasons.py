"""Say why each account has its score, in a few short phrases.

The score is a sum of shares: one from the account's named shapes, one from its schemes, one from its amounts,
and one from each of the paper's modules.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neoanom.findings.assemble.wording import PHRASES
from neoanom.findings.search import SearchResult
from neoanom.scoring.fitted.inputs import ScoreInputs
from neoanom.scoring.fitted.model import ScoreModel
from neoanom.scoring.fitted.shares import best_structures
from neoanom.scoring.phrases import MAX_REASONS, chance_phrase, member_phrase

TOP_FRACTION = 0.01
"""A share is a reason if it is among this fraction of the highest of its kind. A reason that many accounts
have tells nothing."""
LARGE_SHARE = 0.1
"""A share above this, about a chance of one in ten, is a reason however many accounts have it."""
MIN_SHARE = 0.004
"""A smaller share from a structure or an amount is no reason: it is about the chance that any account
launders."""
ALWAYS_EXPLAINED = 1_000
"""This many of the highest scores get a reason however weak, since an analyst may open any of them. In a
small graph, only the top tenth do."""

_AMOUNT_PHRASES: dict[str, str] = {
    "large": "an unusually large transfer",
    "small": "an unusually small transfer",
    "large_total": "an unusually large total with one account",
    "small_total": "an unusually small total with one account",
    "above_usual": "a transfer far above what is usual for both accounts",
    "below_usual": "a transfer far below what is usual for both accounts",
}
_MODULE_PHRASES = {
    "forest": "resembles the anomalies that the model was trained on",
    "paths": "on a path of large transfers",
    "basic": "its transfers are large for their number",
    "localisation": "in a tightly knit part of its community",
    "netemd": "its pattern of transfers stands out in its community",
    "community": "in an unusually dense or heavy community",
    "activity": "has more counterparties than most accounts",
}


def reasons(
    found: SearchResult, inputs: ScoreInputs, model: ScoreModel, shares: pd.DataFrame
) -> dict[int, list[str]]:
    """The phrases of each account: its findings, then a structure too weak to be one, then the other shares.

    Accounts are given by position. Most have no reason, and are left out.
    """
    phrases = defaultdict[int, list[str]](list)
    top_count = int(TOP_FRACTION * len(shares)) + 1

    best = {
        part: best_structures(inputs.structures[part], each, len(shares))
        for part, each in model.structures.items()
    }

    def add_reason(account: int, phrase: str) -> None:
        if len(phrases[account]) < MAX_REASONS and phrase not in phrases[account]:
            phrases[account].append(phrase)

    def phrase_of(module: str, account: int) -> str:
        if module in ("findings", "schemes"):
            parts = [part for part in best if (part == "shapes") == (module == "findings")]
            part = max(parts, key=lambda each: best[each].share[account])
            memberships, row = inputs.structures[part][best[part].test[account]], best[part].row[account]
            size, evidence = memberships.values["size"][row], PHRASES[memberships.test]
            if module == "schemes" and memberships.support[row] <= 0:
                return f"on the trail of the money of {size:,} linked accounts: {evidence}"
            return chance_phrase(size, evidence)
        if module == "amounts":
            return _AMOUNT_PHRASES[found.amounts.tails[inputs.rarest_test[account]].test]
        return _MODULE_PHRASES[module]

    for raw, finding in zip(found.raw_findings, found.findings, strict=True):
        members = sorted(raw.accounts)
        for account, key in zip(members, found.ranked.graph.accounts[members], strict=True):
            add_reason(account, member_phrase(finding, key, account == raw.hub))
    for module in ("schemes", "findings"):
        for account in _notable(shares[module], top_count):
            if not phrases[account]:
                add_reason(account, phrase_of(module, account))
    for account in _notable(shares["amounts"], top_count):
        add_reason(account, phrase_of("amounts", account))
    for module in (module for module in _MODULE_PHRASES if module in shares):
        least = MIN_SHARE if module == "activity" else 0.0
        for account in _notable(shares[module], top_count, least):
            add_reason(account, _MODULE_PHRASES[module])
    table, activity = shares.to_numpy(), shares["activity"].to_numpy()
    busy = activity > np.median(activity)
    for account in _notable(table.sum(axis=1), min(ALWAYS_EXPLAINED, len(shares) // 10), 0.0):
        if not phrases[account]:
            module = shares.columns[table[account].argmax()]
            says_nothing = module == "activity" and not busy[account]
            add_reason(account, "nothing stands out" if says_nothing else phrase_of(module, account))
    return dict(phrases)


def _notable(share: ArrayLike, most: int, least: float = MIN_SHARE) -> list[int]:
    """The accounts whose share is above `least`, and is either large or among the `most` highest."""
    accounts = np.flatnonzero(np.asarray(share) > least)
    if most < len(values := np.asarray(share)[accounts]):
        # Shares have many ties, on which sorting is faster than `np.partition`.
        accounts = accounts[values > min(float(np.sort(values)[-most - 1]), LARGE_SHARE)]
    return accounts.tolist()
