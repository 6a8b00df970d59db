"""Scores as colours and bins, and chances as words.

Most scores lie near 0.01 and those in findings above 1, so the steps grow.
"""

from bisect import bisect_right
from math import floor, log10

BIN_EDGES = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0]
BANDS = [(0.0, "#fdf0c8"), (0.05, "#fbcd72"), (0.2, "#f0942f"), (1.0, "#c8500f"), (5.0, "#74220b")]
"""Each band's lowest score and its colour. They darken step by step, so no hue has to be told apart."""
UNSCORED = "#ffffff"
STRENGTHS = {"very strong": 1e-6, "strong": 0.001, "moderate": 0.1}
"""The evidence for a finding, if fewer than so many like it are expected by chance."""
_LEAST_CHANCE = 1e-9
"""Further into the tail, an exact figure would claim more than the null model knows."""


def colour(score: float | None) -> str:
    """The colour of an account."""
    if score is None:
        return UNSCORED
    return BANDS[max(bisect_right([low for low, _ in BANDS], score) - 1, 0)][1]


def strength(expected_by_chance: float) -> str:
    """How far a finding is from what chance gives."""
    return next((word for word, most in STRENGTHS.items() if expected_by_chance < most), "weak")


def chance_as_figure(expected_by_chance: float) -> str:
    """One significant digit, for programs that read a finding's `chance`. People are shown a sentence."""
    if expected_by_chance < _LEAST_CHANCE:
        return f"fewer than {_LEAST_CHANCE:.9f}"
    rounded = float(f"{expected_by_chance:.1g}")
    return f"{rounded:.{max(-floor(log10(rounded)), 0)}f}"


def legend() -> list[dict[str, str]]:
    """The `label` and `colour` of each band."""
    labels = [f"< {BANDS[1][0]:g}", *(f"{low:g}+" for low, _ in BANDS[1:])]
    return [{"label": label, "colour": shade} for label, (_, shade) in zip(labels, BANDS, strict=True)]
