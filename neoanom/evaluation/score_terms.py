"""The form of the fitted score: which inputs it reads, which way each may pull, and where its curve bends."""

from typing import NamedTuple, TypeAlias


class Term(NamedTuple):
    """One monotone curve. Its knots are spread over the range in which the input varies."""

    knots: tuple[float, ...]
    rising: bool = True


Terms: TypeAlias = dict[str, Term]


class ScoreTerms(NamedTuple):
    """The terms of a `ScoreModel`."""

    structures: dict[str, tuple[Terms, Terms]]
    """For each part, those that say whether a structure is laundering, and whether an account belongs to it."""
    accounts: Terms


_AMOUNT = Term((0, 0.25, 0.5, 0.75, 1))
_BUSY = Term((0, 1, 2, 4, 6), rising=False)
_RIVALS = Term((0, 2, 3, 4, 6), rising=False)
_TAIL = Term((0, 2, 4, 6, 8))

TERMS = ScoreTerms(
    {
        "shapes": (
            {
                "evidence": Term((-14, -10, -7, -4, -2, 0, 3, 10, 40, 400)),
                "amount_rank": Term((0, 0.5, 0.75, 0.9, 0.97, 0.99, 1)),
                "size": Term((3, 4, 5, 7)),
                "large_size": Term((24, 48, 128), rising=False),
                "similarity": Term((0, 0.03, 0.1, 0.3, 1)),
                "other_business": _BUSY,
            },
            {"support": Term((-4, -2, 0, 2, 4, 8)), "own_business": _BUSY},
        ),
        "flow": (
            {
                "evidence": Term((-6, -3, 0, 4, 12, 40, 400)),
                "amount_rank": _AMOUNT,
                "rivals": _RIVALS,
                "centralisation": Term((0, 0.3, 0.6, 1), rising=False),
            },
            {"support": Term((-10, -6, -4, -2, 0, 2, 4)), "own_business": _BUSY},
        ),
        "shared_counterparties": (
            {
                "evidence": Term((-12, -6, 0, 6, 20, 60, 400)),
                "wiring": Term((-6, 0, 4, 12, 40)),
                "amount_rank": _AMOUNT,
                "rivals": _RIVALS,
                "other_business": _BUSY,
            },
            {"support": Term((0, 2, 4, 8))},
        ),
        "wide_stars": ({"evidence": Term((0, 400, 4000))}, {}),
    },
    {
        "rare_amount": Term((0, 4, 7, 10, 14)),
        "like_findings": Term((0, 0.1, 0.5, 1)),
        "on_a_run": Term((-6, -3, 0, 3, 6)),
        "beside_finding": Term((-8, -5, -2, 0)),
        "activity": Term((-4, 0, 2, 8)),
        "basic": _TAIL,
        "community": _TAIL,
        "paths": _TAIL,
        "netemd": _TAIL,
        "localisation": _TAIL,
        "forest": Term((0, 0.1, 0.5, 1)),
    },
)
