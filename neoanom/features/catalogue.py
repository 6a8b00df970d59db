"""The names of the paper's 140 features, in the order of its appendix D.

docs/features.md says what each one means.
"""

from typing import Literal, NamedTuple

FEATURES_VERSION = 2
"""Raise this when the same graph and seed would give other values, so that cached features are rebuilt."""

Module = Literal["basic", "community", "paths", "netemd", "localisation"]
"""The five groups of features, which the paper calls modules."""


class Feature(NamedTuple):
    """One column of the feature table. `number` is the paper's, counted from 1."""

    number: int
    name: str
    module: Module


PATH_SIZES = range(3, 33)
"""There is one path feature for each of these numbers of nodes on a path."""

TRIADS = ("021D", "021U", "021C", "111D", "111U", "201", "030T", "030C", "120D", "120U", "120C", "210", "300")
"""The 13 connected directed graphs on three nodes, by their standard names in the triad census."""

SPECTRA = ("adjacency_upper", "adjacency_lower", "laplacian", "random_walk")
"""The four sets of eigenvectors: those of the adjacency matrix's largest and of its smallest eigenvalues,
those of the combinatorial Laplacian, and those of the random-walk Laplacian."""

_FIRST_TEN: list[tuple[str, Module]] = [
    ("degree", "basic"),
    ("community_density", "community"),
    ("community_density_per_account", "community"),
    ("community_gaw", "community"),
    ("community_gaw_per_account", "community"),
    ("gaw", "basic"),
    ("gaw10", "basic"),
    ("gaw20", "basic"),
    ("community_density_test", "community"),
    ("small_community", "community"),
]

# Each statistic that NetEMD tests gives two features, the paper's scores 1 and 2.
_NETEMD_STATISTICS = ("out_strength", "in_strength", "strength", *(f"triad_{t}" for t in TRIADS), *SPECTRA)
_NETEMD_SCORES = ("deviation", "top")

# Each spectrum gives 15 localisation features. Its two norms, the inverse participation ratio and the
# exponential norm, have four each: the paper's g1 to g4.
_NORMS = ("ipr", "exp")
_NORM_SCORES = ("entry", "entry_test", "peak_score", "peak")
_SIGN_SCORES = ("sign", "sign_per_account", "sign_equal", "sign_equal_per_account")
_LOCALISATION_SCORES = (
    *(f"{norm}_{score}" for norm in _NORMS for score in _NORM_SCORES),
    "ipr_90",
    "abs_90",
    *_SIGN_SCORES,
    "raw",
)


def _names_and_modules() -> list[tuple[str, Module]]:
    rows = list(_FIRST_TEN)
    rows += [(f"path_{size}", "paths") for size in PATH_SIZES]
    rows += [(f"netemd_{name}_{score}", "netemd") for name in _NETEMD_STATISTICS for score in _NETEMD_SCORES]
    rows += [(f"{name}_{score}", "localisation") for name in SPECTRA for score in _LOCALISATION_SCORES]
    return rows


FEATURES = tuple(Feature(number, *row) for number, row in enumerate(_names_and_modules(), start=1))
NAMES = tuple(feature.name for feature in FEATURES)

VERSION_1_COLUMNS = {
    f"{spectrum}_{norm}_entry": f"{spectrum}_{norm}_size" for spectrum in SPECTRA for norm in _NORMS
}
"""The features whose definition was different in version 1. Each maps to the extra feature that keeps that
definition, for models that were trained on it.
"""

EXTRA_NAMES = (
    *(f"{spectrum}_{score}_large" for spectrum in SPECTRA for score in _SIGN_SCORES),
    *VERSION_1_COLUMNS.values(),
)
"""Features beyond the 140. First come the sign features of appendix D.5, for eigenvectors whose rarer sign
covers half of the community or more. Then come the `_size` features: an entry's absolute value relative to
that of a constant unit vector, summed over the eigenvectors whose norm is significant.
"""


def columns(module: Module) -> list[int]:
    """Where a module's features stand among the 140, counted from 0."""
    return [feature.number - 1 for feature in FEATURES if feature.module == module]
