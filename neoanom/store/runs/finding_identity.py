"""Recognising a finding of an earlier run in a later one, although it has gained or lost accounts.

Each function takes two lists of structures, `new` and `old`, and gives positions in those lists.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

Structure = tuple[str, Sequence[str]]
"""A finding's kind, such as "ring", and its accounts' keys as text."""

MIN_OVERLAP = 0.5
"""Two structures count as the same if the Jaccard index of their sets of accounts is at least this."""
MIN_CONTAINED_SHARE = 0.75
"""A structure is part of a larger one that contains at least this share of its accounts. The share is below
1 because a small finding often includes an exchange or a victim, which a scheme does not count as a member.
"""


def pair_similar(new: Sequence[Structure], old: Sequence[Structure]) -> dict[int, int]:
    """Pair structures that are the same, one to one, as a dict from positions in `new` to those in `old`.

    The most alike are paired first. Ties go to those of one kind, and then to those first in their lists.
    """
    candidates = []
    for place, other, shared in _shared_accounts(new, old):
        overlap = shared / (len(new[place][1]) + len(old[other][1]) - shared)
        if overlap >= MIN_OVERLAP:
            candidates.append((-overlap, new[place][0] != old[other][0], place, other))
    return _one_to_one([(place, other) for *_, place, other in sorted(candidates)], {})


def parts_of_schemes(new: Sequence[Structure], old: Sequence[Structure]) -> list[tuple[int, int]]:
    """Pair each scheme in `new` with every smaller structure in `old` that is part of it.

    A scheme is the kind of finding that covers a whole flow of money, so it can absorb smaller findings.
    The pairs that share the most accounts come first.
    """
    candidates = [
        (-shared, place, other)
        for place, other, shared in _shared_accounts(new, old)
        if new[place][0] == "scheme"
        and len(old[other][1]) < len(new[place][1])
        and shared >= MIN_CONTAINED_SHARE * len(old[other][1])
    ]
    return [(place, other) for _, place, other in sorted(candidates)]


def pair_grown_schemes(
    new: Sequence[Structure], old: Sequence[Structure], paired: dict[int, int]
) -> dict[int, int]:
    """Pair each scheme that is not `paired` yet with its largest part in `old` that is not paired either."""
    return _one_to_one(parts_of_schemes(new, old), paired)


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
