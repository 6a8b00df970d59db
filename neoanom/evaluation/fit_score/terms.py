"""The form of the fitted score: which inputs it reads, whether each raises or lowers it, and where its curve
bends.

The score has one piecewise-linear curve for each input. docs/findings.md says what each input means, and
benchmarks/ablation.py measures what each term is worth.
"""

from typing import NamedTuple, TypeAlias


class Term(NamedTuple):
    """One monotone curve. Its knots are spread over the range in which the input varies."""

    knots: tuple[float, ...]
    rising: bool = True
    prior_step: float = 0.0
    """The prior mean of the curve's move from one knot to the next."""


Terms: TypeAlias = dict[str, Term]


class ScoreTerms(NamedTuple):
    """The terms of a `ScoreModel`."""

    structures: dict[str, Terms]
    """For each detector, those of the log odds that one of its structures is laundering."""
    accounts: Terms


def _evidence(*knots: float) -> Term:
    """The term of a structure's evidence, which is a log likelihood ratio against chance.

    The prior has it count almost in full while it is weak. The knots then lie ever further apart, so that it
    counts less and less: once chance is ruled out, the question that is left is whether the structure is
    honest.
    """
    return Term(knots, prior_step=1.5)


_SIMILARITY = Term((0, 0.03, 0.1, 0.3, 1), prior_step=1)
"""The term of how much a structure resembles the strongest of its test, from 0 to 1."""
_TAIL = Term((0, 2, 4, 6, 8))
"""The term of one of the paper's modules, whose input is minus the logarithm of an account's rank as a
share."""

TERMS = ScoreTerms(
    {
        "shapes": {
            "evidence": _evidence(-14, -12, -10, -8, -6, -4, -2, 0, 3, 10, 40, 400),
            "evidence_per_account": Term((0, 1, 2, 4), prior_step=0.5),
            "density": Term((1, 1.5, 2, 4), prior_step=0.5),
            "amount_rank": Term((0.5, 0.75, 0.9, 1)),
            "size": Term((3, 4, 5, 7)),
            "large_size": Term((24, 48, 128), rising=False),
            "similar_amounts": _SIMILARITY,
            "similar_pattern": _SIMILARITY,
            "other_business": Term((1.5, 2.5, 4, 6), rising=False),
        },
        "flow": {
            "evidence": _evidence(-6, -3, 0, 4, 12, 40, 400),
            "amount_rank": Term((0, 0.25, 0.5, 0.75, 1)),
            "centralisation": Term((0, 0.3, 0.6, 1), rising=False),
        },
        "shared_counterparties": {
            "evidence": _evidence(-12, -6, 0, 6, 15, 40, 100, 400),
            "amount_rank": Term((0, 0.25, 0.5)),
            "rivals": Term((0, 1, 2, 3, 4, 6), rising=False),
        },
        "wide_stars": {},
    },
    {
        "rare_amount": Term((2, 4, 7, 10, 14), prior_step=1),
        "like_findings": Term((0, 0.5, 1)),
        "on_a_run": Term((0, 3, 6), prior_step=1),
        "activity": Term((-4, 0, 2, 4, 8)),
        "basic": _TAIL,
        "community": _TAIL,
        "paths": _TAIL,
        "netemd": _TAIL,
        "localisation": _TAIL,
        "forest": Term((0, 0.1, 0.5, 1)),
    },
)
