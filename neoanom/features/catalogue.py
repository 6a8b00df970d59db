"""The names of the paper's 140 features, in the order of its appendix D."""

from typing import Literal, NamedTuple

FEATURES_VERSION = 2
"""Raised when the same graph and seed would give other values, so that cached features are rebuilt."""

Module = Literal["basic", "community", "paths", "netemd", "localisation"]


class Feature(NamedTuple):
    """One column of the feature table."""

    number: int
    name: str
    title: str
    module: Module


PATH_SIZES = range(3, 33)
TRIADS = ("021D", "021U", "021C", "111D", "111U", "201", "030T", "030C", "120D", "120U", "120C", "210", "300")
SPECTRA = {
    "adjacency_upper": "Adjacency, largest eigenvalues",
    "adjacency_lower": "Adjacency, smallest eigenvalues",
    "laplacian": "Combinatorial Laplacian",
    "random_walk": "Random-walk Laplacian",
}

_BASIC: list[tuple[str, str, Module]] = [
    ("degree", "Standardised degree", "basic"),
    ("community_density", "Community density over the network's", "community"),
    ("community_density_per_account", "Community density over the network's, per account", "community"),
    ("community_gaw", "Community geometric average weight over the network's", "community"),
    ("community_gaw_per_account", "Community geometric average weight ratio, per account", "community"),
    ("gaw", "Geometric average weight, tested", "basic"),
    ("gaw10", "Geometric average of the top 10% of weights, tested", "basic"),
    ("gaw20", "Geometric average of the top 20% of weights, tested", "basic"),
    ("community_density_test", "Community density against configuration-model communities", "community"),
    ("small_community", "In a community of fewer than 4 accounts", "community"),
]
_NETEMD_STATISTICS = {
    "out_strength": "Out-strength",
    "in_strength": "In-strength",
    "strength": "Total strength",
    **{f"triad_{triad}": f"Weighted triad {triad}" for triad in TRIADS},
    **SPECTRA,
}
_NETEMD_SCORES = {"deviation": "deviation of 2 or more (score 1)", "top": "top 5% (score 2)"}
_NORM_SCORES = {
    "entry": "the entry's term of the norm (g1)",
    "entry_test": "entry against null maxima (g2)",
    "peak_score": "test score on large entries (g3)",
    "peak": "large entries (g4)",
}
_SIGN_SCORES = {
    "sign": "rare sign",
    "sign_per_account": "rare sign, per account",
    "sign_equal": "equally rare signs",
    "sign_equal_per_account": "equally rare signs, per account",
}
_LOCALISATION_SCORES = {
    **{f"ipr_{name}": f"inverse participation ratio, {title}" for name, title in _NORM_SCORES.items()},
    **{f"exp_{name}": f"exponential norm, {title}" for name, title in _NORM_SCORES.items()},
    "ipr_90": "holds 90% of the fourth powers",
    "abs_90": "holds 90% of the absolute values",
    **_SIGN_SCORES,
    "raw": "absolute value of the eigenvectors",
}


def _listed() -> list[tuple[str, str, Module]]:
    rows = list(_BASIC)
    for size in PATH_SIZES:
        rows.append((f"path_{size}", f"Heavy paths of {size} accounts", "paths"))
    for statistic, subject in _NETEMD_STATISTICS.items():
        for score, title in _NETEMD_SCORES.items():
            rows.append((f"netemd_{statistic}_{score}", f"{subject}: NetEMD, {title}", "netemd"))
    for spectrum, subject in SPECTRA.items():
        for score, title in _LOCALISATION_SCORES.items():
            rows.append((f"{spectrum}_{score}", f"{subject}: {title}", "localisation"))
    return rows


FEATURES = tuple(Feature(number, *row) for number, row in enumerate(_listed(), start=1))
NAMES = tuple(feature.name for feature in FEATURES)

VERSION_1_COLUMNS = {
    f"{spectrum}_{norm}_entry": f"{spectrum}_{norm}_size" for spectrum in SPECTRA for norm in ("ipr", "exp")
}
"""The features that version 1 defined otherwise, each with the extra feature that has that definition."""

EXTRA_NAMES = (
    *(f"{spectrum}_{score}_large" for spectrum in SPECTRA for score in _SIGN_SCORES),
    *VERSION_1_COLUMNS.values(),
)
"""The sign features of appendix D.5, for vectors whose rarer sign covers half of the community or more.
Then, for each significant norm, the size of an entry over that of a flat vector."""


def columns(module: Module) -> list[int]:
    """Where a module's features stand among the 140, counted from 0."""
    return [feature.number - 1 for feature in FEATURES if feature.module == module]
