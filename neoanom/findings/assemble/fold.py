"""Turn significant schemes into findings, and fold the smaller findings that lie inside a scheme into it.

A scheme is a structure of any size and shape. A named finding is a small one with a name, such as a ring or a
fan-in. Evidence is minus the logarithm of the number of such structures that chance would give.
"""

from collections import Counter, defaultdict
from math import prod

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.findings.assemble.merge import RawFinding, raw_finding_of
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import (
    FLOW_OVERLAP_OVER_CHANCE,
    MAX_NAMED_ACCOUNTS,
    MIN_PART_SHARE,
    MIN_SCHEME_ACCOUNTS,
    SAME_STRUCTURE_SHARE,
)
from neoanom.findings.index.ranked_transfers import RankedTransfers


def fold_into_schemes(
    ranked: RankedTransfers, service: Bools, named: list[RawFinding], detected: list[Candidates]
) -> list[RawFinding]:
    """The findings of named shapes together with the schemes, strongest first.

    A named finding folds into a scheme that holds half of its accounts, not counting services.
    """
    named_of: defaultdict[int, list[RawFinding]] = defaultdict(list)
    for raw in named:
        for account in raw.accounts:
            named_of[account].append(raw)
    unnamed = [each for each in _significant(ranked, detected) if not _has_a_name(each, named_of)]
    schemes, folded = _joined(unnamed, len(service)), set()
    for scheme in schemes:
        for raw, shared in _overlapping(scheme, named_of):
            if raw not in folded and 2 * shared >= np.count_nonzero(~service[list(raw.accounts)]):
                folded.add(raw)
                _absorb(scheme, raw, {account for account in raw.accounts if not service[account]})
        _separate_outside_transfers(ranked, scheme)
    kept = [raw for raw in named if raw not in folded]
    return sorted(kept + schemes, key=lambda raw: -raw.evidence)


def _significant(ranked: RankedTransfers, detected: list[Candidates]) -> list[RawFinding]:
    """The schemes that chance would give less than once, strongest first."""
    raws = []
    for candidates in detected:
        for row in np.flatnonzero(candidates.evidence > 0).tolist():
            raw, _ = raw_finding_of(ranked, candidates, row)
            raw.is_scheme = raw.hub is None
            raws.append(raw)
    large_enough = (raw for raw in raws if len(raw.accounts) >= MIN_SCHEME_ACCOUNTS)
    return sorted(large_enough, key=lambda raw: -raw.evidence)


def _overlapping(raw: RawFinding, raws_of: dict[int, list[RawFinding]]) -> list[tuple[RawFinding, int]]:
    """The findings in `raws_of` that share accounts with this one, each with the number shared, most
    first."""
    return Counter(
        other for account in sorted(raw.accounts) for other in raws_of.get(account, ())
    ).most_common()


def _has_a_name(scheme: RawFinding, named_of: dict[int, list[RawFinding]]) -> bool:
    """Whether a small named finding is nearly the same structure as this scheme, and so stands for it."""
    return any(
        len(raw.accounts) <= MAX_NAMED_ACCOUNTS
        and shared >= SAME_STRUCTURE_SHARE * len(scheme.accounts)
        and len(scheme.pairs & raw.pairs) >= SAME_STRUCTURE_SHARE * len(scheme.pairs)
        for raw, shared in _overlapping(scheme, named_of)
    )


def _joined(unnamed: list[RawFinding], accounts: int) -> list[RawFinding]:
    """Join the schemes that are parts of one. They come strongest first, in a graph of so many `accounts`."""
    schemes: list[RawFinding] = []
    schemes_of: defaultdict[int, list[RawFinding]] = defaultdict(list)
    for new in unnamed:
        related = [
            old for old, shared in _overlapping(new, schemes_of) if are_one_scheme(old, new, shared, accounts)
        ]
        schemes.append(new)
        strongest, *others = sorted([*related, new], key=lambda raw: -raw.evidence)
        for part in others or [new]:
            for account in part.accounts:
                unrelated = [each for each in schemes_of[account] if each not in (strongest, part)]
                schemes_of[account] = [*unrelated, strongest]
        for part in others:
            _absorb(strongest, part, part.accounts)
            schemes.remove(part)
    return schemes


def are_one_scheme(old: RawFinding, new: RawFinding, shared: int, accounts: int) -> bool:
    """Whether two schemes with `shared` accounts in common are one.

    They are if those are half of the smaller. Two flows need share far fewer, since a scheme comes apart
    wherever its money rests for long in one account.
    """
    sizes = len(old.accounts), len(new.accounts)
    both_flows = "flow" in old.tests and "flow" in new.tests
    return 2 * shared >= min(sizes) or (
        both_flows and shared >= FLOW_OVERLAP_OVER_CHANCE * prod(sizes) / accounts
    )


def _absorb(scheme: RawFinding, part: RawFinding, members: set[int]) -> None:
    """Add a part's evidence and transfers to a scheme, and those of its accounts that are `members`."""
    scheme.evidence = max(scheme.evidence, part.evidence)
    if len(part.accounts) >= MIN_PART_SHARE * len(scheme.accounts):
        scheme.tests += [test for test in part.tests if test not in scheme.tests]
    if scheme.hub != part.hub:
        scheme.hub, scheme.is_scheme = None, True
    scheme.accounts |= members
    scheme.transfers |= part.transfers
    scheme.outside |= part.outside


def _separate_outside_transfers(ranked: RankedTransfers, scheme: RawFinding) -> None:
    """Divide a finished scheme's transfers into those among its accounts and those with one end outside."""
    rows = np.array(sorted(scheme.transfers | scheme.outside))
    ends = np.stack([ranked.graph.source[rows], ranked.graph.target[rows]])
    is_inside = np.isin(ends, list(scheme.accounts)).all(axis=0)
    members = np.unique(ends[:, is_inside])  # an account with no transfer inside is no member
    scheme.accounts, scheme.transfers = set(members.tolist()), set(rows[is_inside].tolist())
    scheme.outside = set(rows[np.isin(ends, members).sum(axis=0) == 1].tolist())
    scheme.pairs = set(ranked.pair[rows[is_inside]].tolist())
