"""The two orders in which findings are listed."""

from typing import Literal, get_args

from neoanom.errors import InputError

Sort = Literal["chance", "priority"]
"""The order of a list of findings.

With "chance", the finding that is least likely to arise by chance comes first. With "priority", the finding
with the highest priority does.

Examples
--------
>>> import neoanom
>>> from neoanom.synthetic.er import weighted_er
>>> network = weighted_er(1000, 0.005, 0.999, seed=1)
>>> with neoanom.connect() as db:
...     loaded = db.load_network(network)
...     run = db.publish(neoanom.score(db.extract(), profile="quick"))
...     first, second = db.findings(2, sort="priority")
>>> first.priority >= second.priority
True
"""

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
