"""The two orders in which findings are listed."""

from typing import Literal, get_args

from neoanom.errors import InputError

Sort = Literal["chance", "priority"]
"""`chance` puts the least likely finding first, and `priority` the one with the highest priority."""

QUERIES: dict[Sort, str] = {"chance": "findings", "priority": "findings_by_priority"}
"""The query of the library that lists findings in each order."""


def check_sort(sort: str) -> None:
    """Refuse the name of an order that does not exist."""
    if sort not in get_args(Sort):
        raise InputError(f"Findings cannot be sorted by {sort!r}: give {' or '.join(get_args(Sort))}.")


def priority_key(priority: float | None) -> tuple[bool, float]:
    """A sort key for the highest priority first, and last the findings that were stored without one.

    Python's sort is stable, so ties in a list that was least likely first stay in that order.
    """
    return priority is None, -(priority or 0)
