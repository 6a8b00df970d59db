"""Merge the significant structures that several tests found, so that an investigator sees each once.

A structure's evidence is minus the logarithm of the number like it that chance would give. A pair is a sender
and a receiver, with all transfers between them.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import MIN_EVIDENCE_TO_EXTEND
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.limits import MAX_FINDINGS, MAX_SHAPE_SIZE, LimitCounts


@dataclass(eq=False)
class RawFinding:
    """A finding whose accounts, pairs and transfers are still positions in the graph."""

    evidence: float
    """That of its strongest part, so that merging never makes a finding look less likely than one test found
    it."""
    tests: list[str]
    """The names of the tests that found it, the strongest first."""
    transfers: set[int]
    pairs: set[int]
    accounts: set[int]
    hub: int | None
    """The account that all transfers touch, if it is a star."""
    is_scheme: bool = False
    outside: set[int] = field(default_factory=set)
    """The transfers by which money entered and left a scheme, or went to and from a known service."""


def merge_shapes(
    ranked: RankedTransfers, all_candidates: list[Candidates], limits_hit: LimitCounts
) -> list[RawFinding]:
    """The structures that chance would give less than once, strongest first, each merged with those that
    overlap it.

    A weaker structure merges into a stronger one if both are stars of one hub. It also does if they share at
    least two accounts, and those are either half of the weaker one or its two ends: a second route between
    the same accounts.
    """
    strong = [
        (-float(candidates.evidence[row]), index, int(row))
        for index, candidates in enumerate(all_candidates)
        for row in np.flatnonzero(candidates.evidence > 0)
    ]
    members = [np.argsort(candidates.owner, kind="stable") for candidates in all_candidates]
    owners = [candidates.owner[order] for candidates, order in zip(all_candidates, members, strict=True)]
    raws: list[RawFinding] = []
    raws_of: defaultdict[int, list[RawFinding]] = defaultdict(list)
    for done, (_, index, row) in enumerate(sorted(strong)):
        if len(raws) == MAX_FINDINGS:
            limits_hit["findings"] += len(strong) - done
            break
        candidates = all_candidates[index]
        new, ends = raw_finding_of(ranked, candidates, row)
        target = _merge_target(new, ends, raws_of)
        if target is None:
            raws.append(new)
            target, further = new, new.accounts
        else:
            own = members[index][slice(*np.searchsorted(owners[index], [row, row + 1]))]
            support = dict(
                zip(candidates.account[own].tolist(), candidates.support[own].tolist(), strict=True)
            )
            further = _absorb(target, new, support)
        for account in further:
            raws_of[account].append(target)
    return raws


def raw_finding_of(ranked: RankedTransfers, candidates: Candidates, row: int) -> tuple[RawFinding, set[int]]:
    """One candidate as a raw finding, and its ends: the accounts that only one of its pairs touches."""
    transfers = candidates.transfers.edge[
        candidates.transfers.start[row] : candidates.transfers.start[row + 1]
    ]
    pairs = list(set(ranked.pair[transfers].tolist()))
    touched = Counter(ranked.pair_graph.source[pairs].tolist() + ranked.pair_graph.target[pairs].tolist())
    hub = next((account for account, count in touched.items() if count == len(pairs) > 2), None)
    raw = RawFinding(
        float(candidates.evidence[row]),
        [candidates.test],
        set(transfers.tolist()),
        set(pairs),
        set(touched),
        hub,
    )
    if (outside := candidates.outside) is not None:
        raw.outside = set(outside.edge[outside.start[row] : outside.start[row + 1]].tolist())
    return raw, {account for account, count in touched.items() if count == 1}


def _merge_target(new: RawFinding, ends: set[int], raws_of: dict[int, list[RawFinding]]) -> RawFinding | None:
    """The stronger finding into which `new` merges, if there is one. `raws_of` has the findings of each
    account."""
    shared = Counter(raw for account in sorted(new.accounts) for raw in raws_of.get(account, ()))
    for raw, count in shared.most_common():
        same_hub = new.hub is not None and new.hub == raw.hub
        same_ends = len(ends) == 2 and ends <= raw.accounts
        alike = same_hub or same_ends or count >= max(2, len(new.accounts) / 2)
        # The size is capped, so that overlapping shapes cannot merge into one that covers a whole region.
        if alike and len(raw.accounts) + len(new.accounts) - count <= 2 * MAX_SHAPE_SIZE:
            return raw
    return None


def _absorb(target: RawFinding, new: RawFinding, support: dict[int, float]) -> set[int]:
    """Merge `new` into `target`, and return the accounts that `target` gains.

    `target` grows only if the further accounts bring enough evidence, which `support` gives for each, or if
    `new` adds pairs among accounts that it has already. Otherwise at most the name of the test is added.
    """
    further = new.accounts - target.accounts
    worth = (
        sum(min(support[account], MIN_EVIDENCE_TO_EXTEND / 2) for account in further)
        >= MIN_EVIDENCE_TO_EXTEND
    )
    grows = (
        worth or (not further and new.pairs > target.pairs) or (not further and not new.pairs & target.pairs)
    )
    if new.tests[0] not in target.tests and (grows or 2 * len(new.pairs & target.pairs) >= len(target.pairs)):
        target.tests.append(new.tests[0])
    if not grows:
        return set()
    target.hub = target.hub if target.hub == new.hub else None
    target.transfers |= new.transfers
    target.outside |= new.outside
    target.pairs |= new.pairs
    target.accounts |= further
    return further
