"""What a scoring run returns."""

from dataclasses import dataclass

import pandas as pd

from neoanom.findings.finding import Finding
from neoanom.settings import Settings


@dataclass(frozen=True, eq=False)
class Scores:
    """The result of `score`: a score for every account that has a usable transfer, and the findings.

    All four tables have a row for each account, in the same order: the most anomalous first.

    Attributes
    ----------
    accounts : pandas.DataFrame
        The ranking, with these columns:

        - `account`: the account's key.
        - `rank`: 1 for the most anomalous account, 2 for the next, and so on.
        - `score`: higher is more anomalous. It orders the accounts, and is not a probability.
        - `feature_sum`: the sum of the account's `features`.
        - `forest`: the prediction of a random forest from the features.
        - `community`: the number of the account's community, a group of closely linked accounts.
        - `reasons`: a list of phrases that say what is unusual about the account.
        - `oddball`: the score of the Oddball method. The column is there only with `oddball=True`.

        The quick profile leaves `feature_sum` and `community` missing, and `forest` too unless it is
        given a `model`.
    features : pandas.DataFrame
        The 140 features of Elliott et al. (arXiv 1901.00402), indexed by account. The quick profile gives
        only the basic ones.
    extra_features : pandas.DataFrame
        Features beyond those 140, indexed by account: further measures of how far eigenvectors concentrate
        on the account (not in the quick profile), and with `oddball=True` the nine terms of that score.
    shares : pandas.DataFrame
        How much each kind of evidence, such as `findings` or `amounts`, adds to the score, indexed by
        account. A row adds up to the account's `score`.
    findings : list of Finding
        The structures that chance is unlikely to have made, the least likely first.
    settings : Settings
        The settings of the run.
    counts : dict of str to int
        The numbers of `accounts`, `transfers`, `pairs` (of sender and receiver), `communities` and
        `findings`. Transfers that were left out are counted under `skipped_<reason>`. A run in slices has
        `slices` in place of `pairs`.
    warnings : list of str
        What was left out, was cut short or did not converge.
    timings : dict of str to float
        The seconds that each stage of the run took.

    Examples
    --------
    >>> import pandas as pd
    >>> import neoanom
    >>> transfers = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "amount": [100, 95]})
    >>> scores = neoanom.score(transfers, profile="quick")
    >>> list(scores.accounts.columns)
    ['account', 'rank', 'score', 'feature_sum', 'forest', 'community', 'reasons']
    >>> scores.counts
    {'accounts': 3, 'transfers': 2, 'pairs': 2, 'communities': 0, 'findings': 0}
    """

    accounts: pd.DataFrame
    features: pd.DataFrame
    extra_features: pd.DataFrame
    shares: pd.DataFrame
    findings: list[Finding]
    settings: Settings
    counts: dict[str, int]
    warnings: list[str]
    timings: dict[str, float]
