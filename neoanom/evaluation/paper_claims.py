"""The paper's claims about its results, each compared with our figures, for docs/reproduction.md.

The figures come as a table with a row per network and score, and the columns `seed`, `p`, `w`, `score`,
`planted`, `average_precision` (AP), `precision_32` and `recall_1024`. A regime is a pair (p, w) of the
weighted Erdős-Rényi (ER) model.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from neoanom.features.catalogue import FEATURES

TITLES = {"forest": "forest", "feature_sum": "feature sum", "oddball": "Oddball", "random": "random"}
"""The scores that the paper compares, best first on weighted ER, with their names in the text."""
PAPER_RECALL = 0.923
"""The paper's recall in the top 1,024 on the Accenture model, for both the forest and the feature sum."""
NEAR_ONE = 0.95
"""The lowest AP that is read as agreeing with the paper's "near 1"."""
PAPER_FEATURES = tuple(
    """
    gaw10 adjacency_upper_sign_per_account netemd_adjacency_lower_deviation netemd_adjacency_upper_deviation
    adjacency_upper_exp_entry adjacency_upper_ipr_entry adjacency_lower_exp_entry adjacency_upper_abs_90
    adjacency_lower_abs_90 random_walk_abs_90 community_gaw netemd_adjacency_lower_top degree
    adjacency_upper_ipr_90 netemd_random_walk_deviation community_gaw_per_account community_density
    random_walk_exp_entry path_6 path_5 adjacency_upper_sign adjacency_upper_ipr_entry_test
    community_density_per_account netemd_triad_021U_top random_walk_sign_per_account adjacency_upper_ipr_peak
    netemd_adjacency_upper_top netemd_triad_021U_deviation random_walk_sign adjacency_upper_exp_entry_test
    adjacency_upper_exp_peak random_walk_ipr_entry gaw20 laplacian_abs_90 adjacency_lower_sign_per_account
    adjacency_lower_sign community_density_test netemd_random_walk_top netemd_triad_021D_top
    adjacency_lower_ipr_90 laplacian_exp_entry gaw netemd_triad_021C_top
    """.split()  # noqa: SIM905
)
"""The selected features of appendix E.1, best first. Its list of 44 names one of them twice."""


class Claim(NamedTuple):
    """One row of the comparison."""

    subject: str
    paper: str
    ours: str
    verdict: str


def er_claims(figures: pd.DataFrame) -> list[Claim]:
    """The claims of section 4.1, on weighted ER networks."""
    order = list(TITLES)
    medians = figures.groupby(["p", "w", "score"])["average_precision"].median().unstack()
    ordered = sum(_strictly_falling(row) for row in medians[order].to_numpy())
    summed, forest = (figures[figures["score"] == name] for name in ("feature_sum", "forest"))
    sparse, dense = (
        summed["average_precision"][(summed["p"] <= 0.003) == low].median() for low in (True, False)
    )
    forest_ap = forest["average_precision"]
    best = forest.groupby(["p", "w"])["average_precision"].mean().max()
    all_planted = int((forest["precision_32"] > 1 - 1e-9).sum())
    return [
        _order_claim("ER: mean AP", figures, order),
        Claim(
            "ER: that order by median AP",
            "in every regime",
            f"in {ordered} of {len(medians)} regimes",
            _verdict(ordered == len(medians)),
        ),
        Claim(
            "ER: feature sum, median AP, p ≤ 0.003",
            "0.5 to 0.6",
            f"{sparse:.3f}",
            _higher_or_lower(sparse - 0.6, sparse - 0.5),
        ),
        Claim(
            "ER: feature sum, median AP, p > 0.003",
            "lower than that",
            f"{dense:.3f}",
            _verdict(dense < sparse),
        ),
        Claim(
            "ER: forest, AP in its best regime",
            "near 1",
            f"{best:.3f}; over all regimes {forest_ap.mean():.3f} ± {forest_ap.std():.3f}",
            "Holds" if best >= NEAR_ONE else "Lower",
        ),
        Claim(
            "ER: the forest's top 32 are all planted",
            "in most networks",
            f"in {all_planted} of {len(forest)}; mean precision {forest['precision_32'].mean():.3f}",
            _verdict(2 * all_planted > len(forest)),
        ),
    ]


def accenture_claims(figures: pd.DataFrame) -> list[Claim]:
    """The claims of section 4.2, on the Accenture model."""
    claims = []
    for name in ("forest", "feature_sum"):
        own = figures[figures["score"] == name]
        low, high = recall_interval(own["recall_1024"].tolist(), int(own["planted"].sum()))
        claims.append(
            Claim(
                f"Accenture: {TITLES[name]}, recall in the top 1,024",
                f"{PAPER_RECALL}",
                f"{own['recall_1024'].mean():.3f} (95%: {low:.3f} to {high:.3f})",
                _higher_or_lower(low - PAPER_RECALL, high - PAPER_RECALL, "Within error"),
            )
        )
    return [
        *claims,
        _order_claim("Accenture: mean AP", figures, ["feature_sum", "forest", "oddball", "random"]),
    ]


def selection_claims(selected: Sequence[str]) -> list[Claim]:
    """The claims of section 4.1.2, on feature selection. `selected` lists our features, best first."""
    shared, listed = len(set(selected) & set(PAPER_FEATURES)), len(PAPER_FEATURES)
    modules = pd.Series([feature.module for feature in FEATURES if feature.name in selected]).value_counts()
    return [
        Claim(
            "Selection: the features kept",
            f"a list of {listed}",
            f"{shared} of those among our {len(selected)}",
            _verdict(shared == listed),
        ),
        Claim(
            "Selection: the best feature",
            f"`{PAPER_FEATURES[0]}`",
            f"`{selected[0]}`",
            _verdict(selected[0] == PAPER_FEATURES[0]),
        ),
        Claim(
            "Selection: the module with most features",
            "localisation, 52%",
            f"{modules.index[0]}, {modules.iloc[0] / len(selected):.0%}",
            _verdict(modules.index[0] == "localisation"),
        ),
    ]


def recall_interval(recalls: Sequence[float], planted: int) -> tuple[float, float]:
    """A 95% Student interval for the mean recall of two or more networks, with `planted` accounts in all.

    A few networks often tie by chance, so the standard error is never taken below the binomial one.
    """
    mean, count = float(np.mean(recalls)), len(recalls)
    error = max(np.var(recalls, ddof=1) / count, mean * (1 - mean) / planted) ** 0.5
    margin = float(stdtrit(count - 1, 0.975) * error)
    return max(mean - margin, 0.0), min(mean + margin, 1.0)


def _order_claim(subject: str, figures: pd.DataFrame, order: list[str]) -> Claim:
    means = figures.groupby("score")["average_precision"].mean()[order]
    ours = ", ".join(f"{TITLES[name]} {mean:.3f}" for name, mean in means.items())
    return Claim(
        subject, " > ".join(TITLES[name] for name in order), ours, _verdict(_strictly_falling(means.tolist()))
    )


def _strictly_falling(values: Sequence[float]) -> bool:
    return all(first > second for first, second in pairwise(values))


def _verdict(holds: bool) -> str:
    return "Holds" if holds else "Differs"


def _higher_or_lower(least_excess: float, greatest_excess: float, between: str = "Holds") -> str:
    """The verdict, given the smallest and the largest value of our figure minus the paper's."""
    return "Higher" if least_excess > 0 else "Lower" if greatest_excess < 0 else between
