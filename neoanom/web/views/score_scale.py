"""How the page presents scores (as colours and histogram bins) and `expected_by_chance` (as words).

For a score s, 1 - exp(-s) estimates the probability that the account launders. Most accounts score under
0.01, and the clearest cases between 2 and 8, so the colours and bins step up on a roughly logarithmic scale.

The scale also suits runs that an earlier release stored, whose scores only order the accounts: there, an
account under 0.1 is in no finding, and one above 1 is in a finding or close to one.
"""

from bisect import bisect_right
from math import floor, log10

BIN_EDGES = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0]
"""The edges of the histogram. The first bin pools all accounts with a probability under 0.2%."""
BANDS = [
    (0.0, "#fdf0c8"),
    (0.05, "#fbcd72"),  # a probability of 5%
    (0.2, "#f0942f"),  # 18%
    (1.0, "#c8500f"),  # 63%
    (2.0, "#74220b"),  # 86%
]
"""The lowest score of each colour band, and its colour.

Each is darker than the one before, so that colour-blind readers can tell them apart. Every band starts at an
edge of the histogram, so that a bar has one colour.
"""
UNSCORED_COLOUR = "#ffffff"
DARK_THEME_COLOURS = dict(
    zip(
        [*(colour for _, colour in BANDS), UNSCORED_COLOUR],
        ["#4a3f3a", "#84503a", "#c8642c", "#f59a38", "#ffe07a", "#12171f"],
        strict=True,
    )
)
"""What each of these colours becomes on a dark background, where the higher score is the brighter one."""
STRENGTHS = {"very strong": 1e-6, "strong": 0.001, "moderate": 0.1}
"""The word for a finding's evidence, if its `expected_by_chance` is below this value. The rest are "weak"."""
_SMALLEST_CHANCE_SHOWN = 1e-9
"""Below this, an exact figure would claim more precision than the null model has."""


def score_colour(score: float | None) -> str:
    """The colour of an account with this score."""
    if score is None:
        return UNSCORED_COLOUR
    return BANDS[max(bisect_right([low for low, _ in BANDS], score) - 1, 0)][1]


def evidence_strength(expected_by_chance: float) -> str:
    """A word for the strength of a finding's evidence."""
    return next((word for word, most in STRENGTHS.items() if expected_by_chance < most), "weak")


def chance_as_figure(expected_by_chance: float) -> str:
    """`expected_by_chance` to one significant digit and with no exponent, for the API's field `chance`."""
    if expected_by_chance < _SMALLEST_CHANCE_SHOWN:
        return f"fewer than {_SMALLEST_CHANCE_SHOWN:.9f}"
    rounded = float(f"{expected_by_chance:.1g}")
    return f"{rounded:.{max(-floor(log10(rounded)), 0)}f}"


def legend() -> list[dict[str, str]]:
    """The `label` and `colour` of each band."""
    labels = [f"< {BANDS[1][0]:g}", *(f"{low:g}+" for low, _ in BANDS[1:])]
    return [{"label": label, "colour": shade} for label, (_, shade) in zip(labels, BANDS, strict=True)]
