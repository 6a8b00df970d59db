"""One structure often passes several tests. An investigator should see it once."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from neoanom.findings.candidates import Leads
from neoanom.findings.evidence import Evidence
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.findings.limits import FINDINGS, WIDEST, Cuts

WORTH_ADDING = 8.0
"""The evidence that a weaker structure's further accounts must bring, to join a stronger one."""


@dataclass(eq=False)
class Case:
    """A finding before it is put into words."""

    evidence: float
    """That of its strongest part, so merging never makes a finding look less likely than one test found."""
    tests: list[Evidence]
    transfers: set[int]
    pairs: set[int]
    accounts: set[int]
    hub: int | None
    """The account that all transfers touch, if it is a star."""
    is_scheme: bool = False
    outside: set[int] = field(default_factory=set)
    """The transfers by which money entered and left a scheme."""


def merged(ledger: Ledger, all_leads: list[Leads], cuts: Cuts) -> list[Case]:
    """The structures that chance would give less than once, strongest first, each merged with its likes.

    Two are alike if they are stars of one hub, or if they share two accounts that are either half of the
    weaker one or its two ends: a second route between the same accounts.
    """
    strong = [
        (-float(leads.evidence[row]), index, int(row))
        for index, leads in enumerate(all_leads)
        for row in np.flatnonzero(leads.evidence > 0)
    ]
    members = [np.argsort(leads.owner, kind="stable") for leads in all_leads]
    owners = [leads.owner[order] for leads, order in zip(all_leads, members, strict=True)]
    cases: list[Case] = []
    cases_of: defaultdict[int, list[Case]] = defaultdict(list)
    for done, (_, index, row) in enumerate(sorted(strong)):
        if len(cases) == FINDINGS:
            cuts["findings"] += len(strong) - done
            break
        leads = all_leads[index]
        new, ends = case_of(ledger, leads, row)
        home = _home(new, ends, cases_of)
        if home is None:
            cases.append(new)
            home, further = new, new.accounts
        else:
            own = members[index][slice(*np.searchsorted(owners[index], [row, row + 1]))]
            support = dict(zip(leads.account[own].tolist(), leads.support[own].tolist(), strict=True))
            further = _absorb(home, new, support)
        for account in further:
            cases_of[account].append(home)
    return cases


def case_of(ledger: Ledger, leads: Leads, row: int) -> tuple[Case, set[int]]:
    """One structure as a case, and the accounts that only one of its pairs touches."""
    transfers = leads.transfers.edge[leads.transfers.start[row] : leads.transfers.start[row + 1]]
    pairs = list(set(ledger.pair[transfers].tolist()))
    touched = Counter(ledger.wiring.source[pairs].tolist() + ledger.wiring.target[pairs].tolist())
    hub = next((account for account, count in touched.items() if count == len(pairs) > 2), None)
    case = Case(
        float(leads.evidence[row]), [leads.test], set(transfers.tolist()), set(pairs), set(touched), hub
    )
    return case, {account for account, count in touched.items() if count == 1}


def _home(new: Case, ends: set[int], cases_of: dict[int, list[Case]]) -> Case | None:
    shared = Counter(case for account in sorted(new.accounts) for case in cases_of.get(account, ()))
    for case, count in shared.most_common():
        same_hub = new.hub is not None and new.hub == case.hub
        same_ends = len(ends) == 2 and ends <= case.accounts
        alike = same_hub or same_ends or count >= max(2, len(new.accounts) / 2)
        if alike and len(case.accounts) + len(new.accounts) - count <= 2 * WIDEST:
            return case
    return None


def _absorb(home: Case, new: Case, support: dict[int, float]) -> set[int]:
    """Add to `home` what `new` knows better, and return the accounts that it gains."""
    further = new.accounts - home.accounts
    worth = sum(min(support[account], WORTH_ADDING / 2) for account in further) >= WORTH_ADDING
    grows = worth or (not further and new.pairs > home.pairs) or (not further and not new.pairs & home.pairs)
    if new.tests[0] not in home.tests and (grows or 2 * len(new.pairs & home.pairs) >= len(home.pairs)):
        home.tests.append(new.tests[0])
    if not grows:
        return set()
    home.hub = home.hub if home.hub == new.hub else None
    home.transfers |= new.transfers
    home.pairs |= new.pairs
    home.accounts |= further
    return further
