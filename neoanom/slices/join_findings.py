"""Join the findings of the slices, so that a structure that several slices saw is listed once and whole.

A *part* is a finding of one slice. Evidence is minus the logarithm of `expected_by_chance`. Every slice is
one more search in which chance could give a finding, so that number is multiplied by the number of slices
(the Bonferroni correction), and a part whose number then reaches 1 is dropped.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from math import log
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.cluster.hierarchy import DisjointSet

from neoanom.findings.assemble.describe import describe
from neoanom.findings.assemble.fold import are_one_scheme
from neoanom.findings.assemble.merge import RawFinding
from neoanom.findings.constants import MIN_PART_SHARE
from neoanom.findings.finding import Finding
from neoanom.findings.limits import MAX_FINDINGS, MAX_SHAPE_SIZE, LimitCounts, limit_warnings
from neoanom.graph import TransactionGraph
from neoanom.scoring.phrases import member_phrase, with_other_findings
from neoanom.scoring.priority import priority_of
from neoanom.slices.join_scores import JoinedScores
from neoanom.slices.one_slice import SliceResult
from neoanom.slices.source import Overview

_NEIGHBOURS = 2
"""Parts are compared if the numbers of their slices differ by at most this: those slices overlap or touch."""


class _Part(NamedTuple):
    slice: int
    accounts_in_slice: int
    raw: RawFinding


class FindingsOfSlices:
    """Collects the findings of all slices, in order of time, and then joins them."""

    def __init__(self) -> None:
        self._slices: list[tuple[int, int, list[dict[str, Any]]]] = []
        self._transfers: list[pa.Table] = []
        self._totals: dict[int, float] = {}
        self._medians: list[tuple[float, int]] = []

    def add(self, number: int, result: SliceResult) -> None:
        """Take in the findings of the slice with this number."""
        self._slices.append((number, result.account_count, result.findings))
        self._transfers.append(result.transfers)
        self._totals |= dict(enumerate(result.totals, number))
        self._medians.append((result.median_amount, sum(result.counts)))

    def joined(self, scores: JoinedScores, overview: Overview) -> tuple[list[Finding], list[str]]:
        """The findings, least likely first, and warnings. The reasons in `scores` are made to name them."""
        graph, parts = self._graph_and_parts(overview)
        raws = sorted((_merged(graph, group) for group in _groups(parts)), key=lambda raw: -raw.evidence)
        left_out = [raw for raw in raws if not raw.is_scheme][MAX_FINDINGS:]
        unlisted = set(left_out)

        # The place in the ranking of each of the graph's accounts.
        position = pc.index_in(scores.texts, pa.array(graph.accounts, pa.large_string())).fill_null(-1)
        ranked = np.flatnonzero(position.to_numpy() >= 0)
        ranked = ranked[np.argsort(position.to_numpy()[ranked])]
        graph = replace(graph, accounts=scores.accounts["account"].to_numpy()[ranked])
        structure_score = (scores.shares["findings"] + scores.shares["schemes"]).to_numpy()[ranked]
        usual, total = self._usual_amount(), sum(self._totals.values())

        findings: dict[str, Finding] = {}
        phrases: defaultdict[int, list[str]] = defaultdict(list)
        for raw in (raw for raw in raws if raw not in unlisted):
            finding, members = describe(graph, raw), sorted(raw.accounts)
            if finding.id not in findings:
                priority = priority_of(structure_score[members], finding.amount or 0, usual, total)
                findings[finding.id] = replace(finding, priority=priority)
                for account in members:
                    phrases[account].append(
                        member_phrase(finding, graph.accounts[account], account == raw.hub)
                    )
        all_reasons = scores.accounts["reasons"].to_numpy()
        for account, place in enumerate(ranked.tolist()):
            all_reasons[place][:] = with_other_findings(all_reasons[place], phrases[account])
        return list(findings.values()), limit_warnings(LimitCounts({"findings": len(left_out)}))

    def _usual_amount(self) -> float:
        """The median of the slices' median amounts, in which each slice counts by its transfers."""
        medians, counts = zip(*self._medians, strict=True)
        return float(np.quantile(medians, 0.5, weights=counts, method="inverted_cdf"))

    def _graph_and_parts(self, overview: Overview) -> tuple[TransactionGraph, list[_Part]]:
        """A graph that has each transfer of any slice's findings once, and the significant parts in it."""
        table = pa.concat_tables(self._transfers)
        ends = np.concatenate([table[end].to_numpy() for end in ("source", "target")])
        keys, codes = np.unique(ends, return_inverse=True)
        identity = np.column_stack(
            [*codes.reshape(2, -1), *(table[name].to_numpy() for name in ("time", "amount", "repeat"))]
        )
        distinct, row_of, position = np.unique(identity, axis=0, return_index=True, return_inverse=True)
        source, target = distinct[:, :2].T.astype(np.int32)
        ids = table["id"].take(row_of).combine_chunks()
        graph = TransactionGraph(
            keys,
            source,
            target,
            distinct[:, 3],
            distinct[:, 2],
            overview.time_unit,
            ids,
            {},
            overview.currency,
        )
        parts, correction = [], log(len(self._slices))
        positions = np.split(position.ravel(), np.cumsum([len(each) for each in self._transfers]))
        for (number, accounts, findings), own in zip(self._slices, positions, strict=False):
            for found in (each for each in findings if each["evidence"] > correction):
                rows = own[found["transfers"]]
                raw = RawFinding(
                    evidence=found["evidence"] - correction,
                    tests=found["tests"],
                    transfers=set(rows.tolist()),
                    pairs=set(),
                    accounts={*source[rows].tolist(), *target[rows].tolist()},
                    hub=None if found["hub"] is None else int(np.searchsorted(keys, found["hub"])),
                    is_scheme=found["is_scheme"],
                    outside=set(own[found["outside"]].tolist()),
                )
                parts.append(_Part(number, accounts, raw))
        return graph, parts


def _groups(parts: list[_Part]) -> list[list[RawFinding]]:
    """Group the parts that are one structure, each group strongest first. `parts` are in order of time.

    Parts of neighbouring slices are one by the rule that joins schemes within a slice. At any distance in
    time, so are parts with the same accounts, and stars with the same hub.
    """
    groups = DisjointSet(range(len(parts)))
    first_like: dict[frozenset[int] | int, int] = {}
    recent: defaultdict[int, list[int]] = defaultdict(list)
    for index, (number, accounts, raw) in enumerate(parts):
        like = first_like.setdefault(frozenset(raw.accounts) if raw.hub is None else raw.hub, index)
        if parts[like].slice != number:
            groups.merge(like, index)
        shared: Counter[int] = Counter()
        for account in raw.accounts:
            recent[account] = [each for each in recent[account] if number - parts[each].slice <= _NEIGHBOURS]
            shared.update(each for each in recent[account] if parts[each].slice != number)
            recent[account].append(index)
        for other, count in shared.items():
            if are_one_scheme(parts[other].raw, raw, count, accounts):
                groups.merge(other, index)
    return [
        sorted((parts[index].raw for index in sorted(group)), key=lambda raw: -raw.evidence)
        for group in sorted(groups.subsets(), key=min)
    ]


def _merged(graph: TransactionGraph, group: list[RawFinding]) -> RawFinding:
    """One finding with the transfers of all parts, and the evidence of the strongest, which comes first."""
    if len(group) == 1:
        return group[0]
    accounts = {account for raw in group for account in raw.accounts}
    rows = np.array(sorted({row for raw in group for row in raw.transfers | raw.outside}))
    ends = np.stack([graph.source[rows], graph.target[rows]])
    is_inside = np.isin(ends, list(accounts)).all(axis=0)
    hubs = [raw.hub for raw in group if raw.hub is not None]
    hub = next((each for each in hubs if (ends[:, is_inside] == each).any(axis=0).all()), None)
    large = [raw for raw in group if raw is group[0] or len(raw.accounts) >= MIN_PART_SHARE * len(accounts)]
    return RawFinding(
        evidence=group[0].evidence,
        tests=list(dict.fromkeys(test for raw in large for test in raw.tests)),
        transfers=set(rows[is_inside].tolist()),
        pairs=set(),
        accounts=accounts,
        hub=hub,
        is_scheme=hub is None and (any(raw.is_scheme for raw in group) or len(accounts) > MAX_SHAPE_SIZE),
        outside=set(rows[~is_inside].tolist()),
    )
