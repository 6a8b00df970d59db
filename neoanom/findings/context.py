"""What the detectors share during one search: the ranked transfers, and models of what is usual in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools
from neoanom.core.text_keys import as_texts
from neoanom.findings.index.hops import Hops, find_hops
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.limits import ACCOUNTS_PER_WEAK_CANDIDATE, WEAK_CANDIDATES
from neoanom.findings.null_model.amounts import AmountModel
from neoanom.findings.null_model.rank_scales import RankScale
from neoanom.findings.null_model.search_cost import GraphCounts
from neoanom.flows.episodes import period_of
from neoanom.flows.services import likely_services


class RankScales(NamedTuple):
    """The null models for pairs that lie close together in amount, and in time."""

    by_amount: RankScale
    by_time: RankScale | None
    """None if no transfer has a time."""


@dataclass(frozen=True, eq=False)
class SearchContext:
    """One graph under search. Each model is computed when it is first used, and then kept."""

    ranked: RankedTransfers
    seed: int

    @cached_property
    def amounts(self) -> AmountModel:
        """How unusual each amount is, given what its two accounts usually move."""
        return AmountModel.of(self.ranked)

    @cached_property
    def scales(self) -> RankScales:
        """How likely some pairs are to share a narrow window of amounts, or of times."""
        ranked = self.ranked
        by_time = None if ranked.by_time is None else RankScale.of_times(ranked, ranked.by_time)
        return RankScales(RankScale.of_amounts(ranked), by_time)

    @cached_property
    def graph_counts(self) -> GraphCounts:
        """How many loops and hubs the graph has, from which the multiple-testing penalty follows."""
        return GraphCounts.of(self.ranked.pair_graph, np.random.default_rng(self.seed))

    @cached_property
    def timed_hops(self) -> Hops:
        """Receipts that were soon followed by a payment of nearly the same amount. Needs times."""
        return find_hops(self.ranked, self.amounts.lift, timed=True)

    @cached_property
    def untimed_hops(self) -> Hops:
        """Receipts and payments of one account with nearly the same amount, whenever they were made."""
        return find_hops(self.ranked, self.amounts.lift, timed=False)

    @cached_property
    def period(self) -> float:
        """The length of time that the data covers. It is 0 without times, or if all are the same."""
        time, by_time = self.ranked.graph.time, self.ranked.by_time
        return 0.0 if time is None or by_time is None else period_of(time, by_time.order)

    @cached_property
    def service(self) -> Bools:
        """Which accounts are known or taken to be services, such as exchanges and shops."""
        return likely_services(self.ranked.graph, self.period) | self.known_service

    @cached_property
    def known_service(self) -> Bools:
        """Which accounts the user knows to be services."""
        graph = self.ranked.graph
        if not graph.services:
            return np.zeros(len(graph.accounts), bool)
        keys = as_texts(graph.accounts)
        return pc.is_in(keys, pa.array(graph.services, keys.type)).to_numpy(zero_copy_only=False)

    @property
    def quota(self) -> int:
        """How many candidates one pass of a search keeps even if none of them can become a finding."""
        return WEAK_CANDIDATES + len(self.ranked.graph.accounts) // ACCOUNTS_PER_WEAK_CANDIDATE
