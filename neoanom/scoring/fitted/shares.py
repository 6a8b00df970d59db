"""Apply the fitted model to a graph's inputs. The score is a sum of shares, so each can be shown by
itself."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from neoanom.core.arrays import Floats, Ints
from neoanom.scoring.fitted import amount_inputs as amounts
from neoanom.scoring.fitted.inputs import ScoreInputs
from neoanom.scoring.fitted.model import LogOdds, ScoreModel, share_of
from neoanom.scoring.fitted.structure_inputs import Memberships

LABELLED_WEIGHT = 16.0
"""The share of an account that a forest trained on the user's labels is sure of. No generated network can say
what those labels are worth, so this is not fitted: it is set to outweigh the strongest finding."""

_SHARE_OF = {"shapes": "findings"} | dict.fromkeys(amounts.INPUTS, "amounts")
"""The share to which a detector or an input adds. Other detectors add to `schemes`, and other inputs have
their own."""


class BestStructure(NamedTuple):
    """For each account, the structure that adds most to its score."""

    share: Floats
    """What it adds to the score, which is 0 for an account in no structure."""
    test: Ints
    """The position of the structure's test among those that were compared."""
    row: Ints
    """The account's row among that test's memberships."""


def shares_of(inputs: ScoreInputs, model: ScoreModel, labelled_forest: Floats | None = None) -> pd.DataFrame:
    """A column for each share, and a row for each account in the graph's order. A row sums to the score."""
    accounts = len(inputs.rarest_test)
    shares: dict[str, Floats] = {"findings": np.zeros(accounts), "schemes": np.zeros(accounts)}
    for detector, log_odds in model.structures.items():
        best = best_structures(inputs.structures[detector], log_odds, accounts)
        shares[_SHARE_OF.get(detector, "schemes")] += best.share
    for name, values in inputs.accounts.items():
        share = shares.setdefault(_SHARE_OF.get(name, name), np.zeros(accounts))
        if name in model.accounts:
            share += model.accounts[name](values)
    if labelled_forest is not None:
        shares["forest"] = LABELLED_WEIGHT * labelled_forest
    return pd.DataFrame(shares)


def best_structures(tests: list[Memberships], log_odds: LogOdds, accounts: int) -> BestStructure:
    """Each account's structure of highest share, among those of some tests."""
    best = BestStructure(np.zeros(accounts), np.zeros(accounts, np.int32), np.zeros(accounts, np.int32))
    for index, memberships in enumerate(tests):
        share = share_of(log_odds(memberships.values), memberships.support)
        better = np.flatnonzero(share > best.share[memberships.account])
        better = better[np.argsort(share[better], kind="stable")]  # So that the highest is written last.
        account = memberships.account[better]
        best.share[account], best.test[account], best.row[account] = share[better], index, better
    return best
