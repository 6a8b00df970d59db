"""The search for findings: run every detector on the graph, and assemble what is significant."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import log
from typing import Any

from neoanom.core.progress import Progress, silent
from neoanom.findings.assemble.describe import describe
from neoanom.findings.assemble.fan_completion import complete_fans
from neoanom.findings.assemble.fold import fold_into_schemes
from neoanom.findings.assemble.known_services import without_services
from neoanom.findings.assemble.merge import RawFinding, merge_shapes
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import SCHEMES_SHARE_OF_CHANCE
from neoanom.findings.context import SearchContext
from neoanom.findings.detectors.protocol import Family, Test
from neoanom.findings.detectors.registry import DETECTORS
from neoanom.findings.finding import Finding
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.limits import LimitCounts, limit_warnings
from neoanom.findings.null_model.amounts import AmountModel
from neoanom.graph import TransactionGraph
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The findings, and the weaker candidates and the models from which the accounts are scored."""

    findings: list[Finding]
    """The structures that chance would give less than once, least likely first."""
    warnings: list[str]
    raw_findings: list[RawFinding]
    """The same findings in the same order, with accounts and transfers as positions in the graph."""
    shapes: dict[str, list[Candidates]]
    """For each detector of named shapes, the candidates of each of its tests."""
    schemes: dict[str, list[Candidates]]
    """The same for each detector of schemes."""
    ranked: RankedTransfers
    amounts: AmountModel


def find(graph: TransactionGraph, settings: Settings, progress: Progress = silent) -> SearchResult:
    """Search a graph that has at least one transfer. docs/findings.md explains the tests and their nulls."""
    workers = Workers(settings.jobs, progress)
    context = SearchContext(RankedTransfers.of(graph, workers), settings.seed)
    # The detectors of schemes need none of the null models for shapes, and run while those are fitted.
    first_tasks: list[Callable[[], Any]] = [
        partial(_run_family, "schemes", context, Workers(1)),
        lambda: context.amounts,
        lambda: (context.scales, context.graph_counts),
    ]
    schemes, _, _ = workers.run("What is usual", first_tasks)
    shapes = _run_family("shapes", context, workers)
    if graph.time is not None:
        shapes = _changed(shapes, partial(complete_fans, hops=context.timed_hops, graph=graph))
    if graph.services:
        take_out = partial(without_services, graph=graph, is_service=context.known_service)
        shapes, schemes = _changed(shapes, take_out), _changed(schemes, take_out)

    all_shapes, all_schemes = (
        [each for results in family.values() for each in results] for family in (shapes, schemes)
    )
    limits_hit = sum((each.limits_hit for each in (*all_shapes, *all_schemes)), LimitCounts())
    merged = merge_shapes(context.ranked, all_shapes, limits_hit)
    raw_findings = fold_into_schemes(context.ranked, context.service, merged, all_schemes)
    findings = [describe(graph, raw) for raw in raw_findings]
    warnings = limit_warnings(limits_hit)
    return SearchResult(findings, warnings, raw_findings, shapes, schemes, context.ranked, context.amounts)


def _changed(
    family: dict[str, list[Candidates]], change: Callable[[Candidates], Candidates]
) -> dict[str, list[Candidates]]:
    return {name: [change(each) for each in results] for name, results in family.items()}


def _run_family(family: Family, context: SearchContext, workers: Workers) -> dict[str, list[Candidates]]:
    """Run the tests of one family's detectors side by side, and then those that need their results."""
    detectors = [detector for detector in DETECTORS if detector.family == family]
    earlier: list[Candidates] = []
    tests = {detector.name: detector.tests(context, earlier) for detector in detectors}
    results: dict[str, list[Candidates]] = {name: [] for name in tests}
    for last, stage in ((False, "Unusual amounts and times"), (True, "Money passed on")):
        due = [(each.name, test) for each in detectors if each.runs_last == last for test in tests[each.name]]
        tasks = [partial(test.run, _log_bonferroni_factor(family, name, tests)) for name, test in due]
        finished = list(workers.run(stage, tasks))
        for (name, _), candidates in zip(due, finished, strict=True):
            results[name].append(candidates)
        earlier.extend(finished)
    return results


def _log_bonferroni_factor(family: Family, detector: str, tests: dict[str, list[Test]]) -> float:
    """Minus the logarithm of the share of the allowed chance findings that one of a detector's tests gets.

    All tests for shapes get equal shares. Each detector of schemes gets an equal share, for its own tests.
    """
    if family == "shapes":
        return log(sum(test.hypotheses for own in tests.values() for test in own))
    return log(len(tests) * sum(test.hypotheses for test in tests[detector]) / SCHEMES_SHARE_OF_CHANCE)
