"""Why an account has its score, in a few short phrases."""

from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neoanom.findings.assemble.classify import Kind
from neoanom.findings.assemble.wording import NOUNS, PHRASES
from neoanom.findings.evidence import Evidence
from neoanom.findings.search import Found
from neoanom.scoring.fitted.inputs import ScoreInputs
from neoanom.scoring.fitted.model import ScoreModel
from neoanom.scoring.fitted.shares import best_structures

MOST = 4
NOTABLE, TELLING = 0.01, 0.1
"""A module speaks for a hundredth of the accounts at most, and for all whose share is above a tenth."""
FAINT = 0.004
"""A structure or an amount with a smaller share, about the chance that any account launders, is no reason."""
ALWAYS = 1_000
"""So many of the highest scores have a reason however faint, if that is at most a tenth of the accounts."""

_ALONE: dict[Evidence, str] = {
    "large": "an unusually large transfer",
    "small": "an unusually small transfer",
    "large_total": "an unusually large total with one account",
    "small_total": "an unusually small total with one account",
    "above_usual": "a transfer far above what is usual for both accounts",
    "below_usual": "a transfer far below what is usual for both accounts",
}
_MODULES = {
    "forest": "resembles the anomalies that the model was trained on",
    "paths": "on a path of large transfers",
    "basic": "its transfers are large for their number",
    "localisation": "in a tightly knit part of its community",
    "netemd": "its pattern of transfers stands out in its community",
    "community": "in an unusually dense or heavy community",
    "activity": "has more counterparties than most accounts",
}


def reasons(found: Found, inputs: ScoreInputs, model: ScoreModel, shares: pd.DataFrame) -> list[list[str]]:
    """Its findings first, then a structure too weak to be one, then what the other modules noticed.

    Most accounts have nothing to say, and are not visited.
    """
    phrases: list[list[str]] = [[] for _ in range(len(shares))]
    few = int(NOTABLE * len(shares)) + 1

    best = {
        part: best_structures(inputs.structures[part], each, len(shares))
        for part, each in model.structures.items()
    }

    def say(account: int, phrase: str) -> None:
        if len(phrases[account]) < MOST and phrase not in phrases[account]:
            phrases[account].append(phrase)

    def phrase_of(module: str, account: int) -> str:
        if module in ("findings", "schemes"):
            parts = [part for part in best if (part == "shapes") == (module == "findings")]
            part = max(parts, key=lambda each: best[each].share[account])
            memberships, row = inputs.structures[part][best[part].test[account]], best[part].row[account]
            size, evidence = memberships.values["size"][row], PHRASES[memberships.test]
            if module == "schemes" and memberships.support[row] <= 0:
                return f"on the trail of the money of {size:,} linked accounts: {evidence}"
            return f"one of {size:,} linked accounts, perhaps by chance: {evidence}"
        if module == "amounts":
            return _ALONE[found.amounts.lenses[inputs.rarest_test[account]].test]
        return _MODULES[module]

    for case, finding in zip(found.cases, found.findings, strict=True):
        what = (
            f"{NOUNS[cast(Kind, finding.kind)]} of {len(case.accounts):,} accounts: {PHRASES[case.tests[0]]}"
        )
        roles = {} if finding.kind != "scheme" else finding.roles
        for account in case.accounts:
            role = roles.get(found.ledger.graph.accounts[account])
            say(account, f"{f'{role} in' if role else 'centre of' if account == case.hub else 'in'} a {what}")
    for module in ("schemes", "findings"):
        for account in _notable(shares[module], few):
            if not phrases[account]:
                say(account, phrase_of(module, account))
    for account in _notable(shares["amounts"], few):
        say(account, phrase_of("amounts", account))
    for module in (module for module in _MODULES if module in shares):
        least = FAINT if module == "activity" else 0.0
        for account in _notable(shares[module], few, least):
            say(account, _MODULES[module])
    table, activity = shares.to_numpy(), shares["activity"].to_numpy()
    busy = activity > np.median(activity)
    for account in _notable(table.sum(axis=1), min(ALWAYS, len(shares) // 10), 0.0):
        if not phrases[account]:
            module = shares.columns[table[account].argmax()]
            says_nothing = module == "activity" and not busy[account]
            say(account, "nothing stands out" if says_nothing else phrase_of(module, account))
    return phrases


def _notable(share: ArrayLike, most: int, least: float = FAINT) -> list[int]:
    """The accounts whose share is above `least`, and is telling or among the `most` highest."""
    values = np.asarray(share)
    if most < len(values):
        least = max(least, min(float(np.partition(values, -most - 1)[-most - 1]), TELLING))
    return np.flatnonzero(values > least).tolist()
