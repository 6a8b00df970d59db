"""Turn significant schemes into findings, and fold the smaller findings inside them into them."""

from collections import Counter, defaultdict
from math import prod

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.findings.assemble.merge import Case, case_of
from neoanom.findings.candidates import Leads
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.findings.index.subgraphs import Batch

FEWEST_ACCOUNTS = 5
"""Anything smaller is a short path or a small star, which the other tests name."""
BEYOND_CHANCE = 20
"""Two flows are one if they share this many times the accounts that two random sets of their sizes would."""
NEARLY_ALL, LARGEST_NAMED = 0.75, 24
"""A finding with this share of a scheme's accounts and pairs is that scheme. It keeps its more telling name,
such as ring, while it has few enough accounts to be taken in at a glance."""

TELLING_PART = 0.25
"""A part's evidence, such as large amounts, is said of the scheme if it has this share of the accounts."""


def with_schemes(ledger: Ledger, service: Bools, named: list[Case], detected: list[Leads]) -> list[Case]:
    """The findings of named shapes together with the schemes, strongest first.

    A named finding folds into a scheme that holds half of its accounts, not counting services.
    """
    named_of: defaultdict[int, list[Case]] = defaultdict(list)
    for case in named:
        for account in case.accounts:
            named_of[account].append(case)
    candidates = [each for each in _significant(ledger, detected) if not _has_a_name(each, named_of)]
    schemes, folded = _joined(candidates, len(service)), set()
    for scheme in schemes:
        for case, shared in _overlapping(scheme, named_of):
            if case not in folded and 2 * shared >= np.count_nonzero(~service[list(case.accounts)]):
                folded.add(case)
                _take_in(scheme, case, {account for account in case.accounts if not service[account]})
        _sort_transfers(ledger, scheme)
    kept = [case for case in named if case not in folded]
    return sorted(kept + schemes, key=lambda case: -case.evidence)


def _significant(ledger: Ledger, detected: list[Leads]) -> list[Case]:
    """The schemes that chance would give less than once, strongest first."""
    cases = []
    for leads in detected:
        for row in np.flatnonzero(leads.evidence > 0).tolist():
            case, _ = case_of(ledger, leads, row)
            case.is_scheme = case.hub is None
            case.outside = _row(leads.outside, row)
            cases.append(case)
    large_enough = (case for case in cases if len(case.accounts) >= FEWEST_ACCOUNTS)
    return sorted(large_enough, key=lambda case: -case.evidence)


def _row(batch: Batch | None, row: int) -> set[int]:
    return set() if batch is None else set(batch.edge[batch.start[row] : batch.start[row + 1]].tolist())


def _overlapping(case: Case, cases_of: dict[int, list[Case]]) -> list[tuple[Case, int]]:
    """The cases that share accounts with this one, and how many, most first."""
    return Counter(
        other for account in sorted(case.accounts) for other in cases_of.get(account, ())
    ).most_common()


def _has_a_name(scheme: Case, named_of: dict[int, list[Case]]) -> bool:
    return any(
        len(case.accounts) <= LARGEST_NAMED
        and shared >= NEARLY_ALL * len(scheme.accounts)
        and len(scheme.pairs & case.pairs) >= NEARLY_ALL * len(scheme.pairs)
        for case, shared in _overlapping(scheme, named_of)
    )


def _joined(candidates: list[Case], accounts: int) -> list[Case]:
    """Join the candidates that are parts of one scheme. The strongest comes first."""
    schemes: list[Case] = []
    schemes_of: defaultdict[int, list[Case]] = defaultdict(list)
    for new in candidates:
        related = [
            old for old, shared in _overlapping(new, schemes_of) if _are_one(old, new, shared, accounts)
        ]
        schemes.append(new)
        home, *others = sorted([*related, new], key=lambda case: -case.evidence)
        for part in others or [new]:
            for account in part.accounts:
                unrelated = [each for each in schemes_of[account] if each not in (home, part)]
                schemes_of[account] = [*unrelated, home]
        for part in others:
            _take_in(home, part, part.accounts)
            schemes.remove(part)
    return schemes


def _are_one(old: Case, new: Case, shared: int, accounts: int) -> bool:
    """They share half of the smaller one. Two flows need share less: money may rest in one account."""
    sizes = len(old.accounts), len(new.accounts)
    both_flows = "flow" in old.tests and "flow" in new.tests
    return 2 * shared >= min(sizes) or (both_flows and shared >= BEYOND_CHANCE * prod(sizes) / accounts)


def _take_in(scheme: Case, part: Case, members: set[int]) -> None:
    scheme.evidence = max(scheme.evidence, part.evidence)
    if len(part.accounts) >= TELLING_PART * len(scheme.accounts):
        scheme.tests += [test for test in part.tests if test not in scheme.tests]
    if scheme.hub != part.hub:
        scheme.hub, scheme.is_scheme = None, True
    scheme.accounts |= members
    scheme.transfers |= part.transfers
    scheme.outside |= part.outside


def _sort_transfers(ledger: Ledger, scheme: Case) -> None:
    """Now that its members are settled, tell the transfers among them from those with one end outside."""
    rows, members = np.array(sorted(scheme.transfers | scheme.outside)), list(scheme.accounts)
    ends_inside = np.isin([ledger.graph.source[rows], ledger.graph.target[rows]], members).sum(axis=0)
    inside = rows[ends_inside == 2]
    scheme.transfers, scheme.outside = set(inside.tolist()), set(rows[ends_inside == 1].tolist())
    scheme.pairs = set(ledger.pair[inside].tolist())
    scheme.accounts = {*ledger.graph.source[inside].tolist(), *ledger.graph.target[inside].tolist()}
