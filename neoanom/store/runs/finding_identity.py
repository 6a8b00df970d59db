"""Which of two lists of structures are the same ones, though they have gained or lost accounts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

Structure = tuple[str, Sequence[str]]
"""A kind, and the keys of the accounts as text."""

LEAST_OVERLAP = 0.5
"""Two structures are the same one if at least this share of all their accounts is in both."""
LEAST_CONTAINED = 0.75
"""A structure is part of a larger one that has this share of its accounts. Not all are asked for, because a
small finding often includes an exchange or a victim, which a scheme leaves outside."""


def pair(new: Sequence[Structure], old: Sequence[Structure]) -> dict[int, int]:
    """Places in `new` with their places in `old`, one to one.

    The most alike are paired first, then those of one kind, then those that come first in their lists.
    """
    candidates = []
    for place, other, shared in _shared_accounts(new, old):
        overlap = shared / (len(new[place][1]) + len(old[other][1]) - shared)
        if overlap >= LEAST_OVERLAP:
            candidates.append((-overlap, new[place][0] != old[other][0], place, other))
    return _one_to_one([(place, other) for *_, place, other in sorted(candidates)], {})


def parts(new: Sequence[Structure], old: Sequence[Structure]) -> list[tuple[int, int]]:
    """The place of each scheme in `new` with that of each smaller structure in `old` that is part of it.

    The pairs that share the most accounts come first.
    """
    candidates = [
        (-shared, place, other)
        for place, other, shared in _shared_accounts(new, old)
        if new[place][0] == "scheme"
        and len(old[other][1]) < len(new[place][1])
        and shared >= LEAST_CONTAINED * len(old[other][1])
    ]
    return [(place, other) for _, place, other in sorted(candidates)]


def grown(new: Sequence[Structure], old: Sequence[Structure], paired: dict[int, int]) -> dict[int, int]:
    """Each scheme that `pair` left over, with the largest left-over structure in `old` that is part of it."""
    return _one_to_one(parts(new, old), paired)


def _shared_accounts(new: Sequence[Structure], old: Sequence[Structure]) -> Iterator[tuple[int, int, int]]:
    """A place in `new`, a place in `old`, and how many accounts the two share, if they share any."""
    places_with: defaultdict[str, list[int]] = defaultdict(list)
    for place, (_, accounts) in enumerate(old):
        for account in accounts:
            places_with[account].append(place)
    for place, (_, accounts) in enumerate(new):
        in_both = Counter(other for account in accounts for other in places_with.get(account, ()))
        yield from ((place, other, shared) for other, shared in in_both.items())


def _one_to_one(candidates: list[tuple[int, int]], earlier: dict[int, int]) -> dict[int, int]:
    """Take the candidates in order, except those with a place that is in a pair already."""
    paired: dict[int, int] = {}
    taken = set(earlier.values())
    for place, other in candidates:
        if place not in paired and place not in earlier and other not in taken:
            paired[place] = other
            taken.add(other)
    return paired
