"""The whole search: every test on the whole graph, and what they find, merged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.core.progress import Progress, silent
from neoanom.findings.assemble.describe import described
from neoanom.findings.assemble.fold import with_schemes
from neoanom.findings.assemble.merge import Case, merged
from neoanom.findings.candidates import Leads, Scene
from neoanom.findings.detectors.chains import Chains
from neoanom.findings.detectors.extreme_amounts import extreme_structures
from neoanom.findings.detectors.fan_completion import completed
from neoanom.findings.detectors.narrow_windows import Windows
from neoanom.findings.detectors.schemes import Schemes, find_schemes
from neoanom.findings.finding import Finding
from neoanom.findings.index.hops import Hops, find_hops
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.findings.limits import Cuts, warnings_of
from neoanom.findings.null_model.amounts import Amounts
from neoanom.findings.null_model.rank_scales import Scale
from neoanom.findings.null_model.search_cost import Census
from neoanom.graph import TransactionGraph
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings


@dataclass(frozen=True, eq=False)
class Found:
    """The findings, and all else that the search learnt, by which the accounts are ordered."""

    findings: list[Finding]
    """Those that chance would give less than once, least likely first."""
    warnings: list[str]
    cases: list[Case]
    """The findings again, by position in the graph."""
    leads: list[Leads]
    """Each test's structures, most of them too weak to be findings. Those of `amounts.lenses` come first."""
    schemes: Schemes
    ledger: Ledger
    amounts: Amounts


def find(graph: TransactionGraph, settings: Settings, progress: Progress = silent) -> Found:
    """Search a graph that has at least one transfer. docs/findings.md explains the tests and the null."""
    workers, rng = Workers(settings.jobs, progress), np.random.default_rng(settings.seed)
    ledger = Ledger.of(graph, workers)
    models: list[Callable[[], Any]] = [
        partial(find_schemes, ledger),
        partial(Amounts.of, ledger),
        partial(_scales, ledger, rng),
    ]
    schemes, amounts, (census, by_amount, by_time) = workers.run("What is usual", models)
    # The burst test counts twice: alone, and with the amounts as witnesses.
    scene = Scene(ledger, census, tests=len(amounts.lenses) + (2 if by_time is None else 5))

    def windows(timed: bool) -> tuple[Leads, Hops]:
        hops = find_hops(ledger, amounts.lift, timed)
        if not timed:
            return Windows(scene, by_amount).leads("alike"), hops
        witnesses = [by_amount.surprise_if_narrow, *(lens.surprise for lens in amounts.lenses[:2])]
        return Windows(scene, by_time, witnesses).leads("burst", hops.relayed(ledger)), hops

    clocks = [False] if by_time is None else [False, True]
    tests: list[Callable[[], Any]] = [partial(windows, timed) for timed in clocks]
    tests += [partial(extreme_structures, scene, lens) for lens in amounts.lenses]
    results = list(workers.run("Unusual amounts and times", tests))
    crowds, hops = zip(*results[: len(clocks)], strict=True)
    leads = [*results[len(clocks) :], *crowds]

    free = _outside_dense_groups(ledger, leads)
    if by_time is not None:
        leads = [completed(each, hops[1], graph) for each in leads]
    chains = [partial(Chains(scene, own, timed).leads, free) for own, timed in zip(hops, clocks, strict=True)]
    leads += workers.run("Money passed on", chains[::-1])
    cuts = sum((each.cuts for each in (*leads, *schemes.all())), Cuts())
    cases = with_schemes(ledger, schemes.service, merged(ledger, leads, cuts), schemes.all())
    findings = [described(graph, case) for case in cases]
    return Found(findings, warnings_of(cuts), cases, leads, schemes, ledger, amounts)


def _scales(ledger: Ledger, rng: np.random.Generator) -> tuple[Census, Scale, Scale | None]:
    by_time = None if ledger.by_time is None else Scale.of_times(ledger, ledger.by_time)
    return Census.of(ledger.wiring, rng), Scale.of_amounts(ledger), by_time


def _outside_dense_groups(ledger: Ledger, all_leads: list[Leads]) -> Bools:
    """The transfers outside the groups already found, in which walks would only lose their way."""
    free = np.ones(len(ledger.pair), bool)
    for leads in all_leads:
        rows, owner = len(leads.evidence), leads.transfers.owner()
        pair = ledger.pair[leads.transfers.edge]
        pairs = np.bincount(owner, np.diff(pair, prepend=-1) != 0, rows)
        dense = (leads.evidence > 0) & (pairs >= 2 * np.bincount(leads.owner, minlength=rows))
        free[leads.transfers.edge[dense[owner]]] = False
    return free
