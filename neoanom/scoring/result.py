"""What a scoring run returns."""

from dataclasses import dataclass

import pandas as pd

from neoanom.findings.finding import Finding
from neoanom.settings import Settings


@dataclass(frozen=True, eq=False)
class Scores:
    """The scores of every account that has a usable transfer. Higher is more anomalous."""

    accounts: pd.DataFrame
    """A row per account, most anomalous first: `account`, `rank` (1, 2, ...), `score`, `feature_sum`,
    `forest`, `community` and `reasons` (a list of phrases), and `oddball` on request.
    The `quick` profile leaves `feature_sum`, `forest` and `community` missing."""
    features: pd.DataFrame
    """The paper's 140 features in the same row order, indexed by account. `quick` gives only a few."""
    extra_features: pd.DataFrame
    """Likewise, the localisation features outside the 140, and Oddball's nine on request."""
    shares: pd.DataFrame
    """Likewise, a column per module with its part of `score`. A row adds up to the account's score."""
    findings: list[Finding]
    """Least likely first."""
    settings: Settings
    counts: dict[str, int]
    """Accounts, transfers, pairs, communities, findings, and `skipped_<reason>` for transfers left out."""
    warnings: list[str]
    """What was left out, cut short or did not converge."""
    timings: dict[str, float]
    """Seconds per stage."""
