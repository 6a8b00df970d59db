"""Find schemes in which money is passed on from account to account, many times over.

The unit is the episode: one spell of activity of one account. `episode_graph.py` links the episodes by the
money between them, `passing_on.py` weighs each, `cores.py` finds the connected sets that are unlikely by
chance, and `members.py` grows each such core into a whole scheme.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from math import log
from typing import ClassVar

import numpy as np

from neoanom.core.arrays import Bools, Ints
from neoanom.core.grouping import group_by_key
from neoanom.findings.candidates import Candidates
from neoanom.findings.constants import MIN_CORE_EPISODES, MIN_SCHEME_EVIDENCE
from neoanom.findings.context import SearchContext
from neoanom.findings.detectors.flow.cores import find_cores
from neoanom.findings.detectors.flow.episode_graph import EpisodeGraph
from neoanom.findings.detectors.flow.members import grow
from neoanom.findings.detectors.flow.passing_on import episode_evidence
from neoanom.findings.detectors.protocol import Family, Test
from neoanom.findings.index.ranked_transfers import RankedTransfers
from neoanom.findings.index.subgraphs import EdgeSets
from neoanom.findings.limits import LimitCounts


class Flow:
    """The detector of schemes in which money is split, merged and passed on through many accounts."""

    name: ClassVar = "flow"
    family: ClassVar[Family] = "schemes"
    runs_last: ClassVar = False
    phrases: ClassVar[Mapping[str, str]] = {
        "flow": "money passed on through many accounts",
    }

    def tests(self, context: SearchContext, earlier: Sequence[Candidates]) -> list[Test]:
        """One test, or none if the transfers have no times or all the same one."""
        if not context.period:
            return []
        return [Test(partial(flow_schemes, context.ranked, context.service, context.period))]


def flow_schemes(ranked: RankedTransfers, service: Bools, period: float, log_tests: float) -> Candidates:
    """Find the schemes among the transfers that have a time.

    A core's likelihood ratio averages at most about 1 under the null, for each episode at which it could
    start. By Markov's inequality, chance then gives at most that number of episodes over the ratio as many
    cores as strong. `log_tests` is the further penalty for there being several tests.
    """
    graph = EpisodeGraph.of(ranked, service, period)
    own_evidence, compared = episode_evidence(graph, period)
    core, log_ratio = find_cores(graph.links, own_evidence)
    evidence = log_ratio - log(compared) - log_tests
    sizes = np.bincount(core[core >= 0], minlength=len(evidence))
    seeds = np.flatnonzero((sizes >= MIN_CORE_EPISODES) & (evidence > MIN_SCHEME_EVIDENCE))
    seeds = seeds[np.argsort(-evidence[seeds], kind="stable")]
    members = grow(graph, own_evidence, core, seeds)

    grown, owner = np.unique(members.scheme, return_inverse=True)
    scheme_of = np.full(len(core) + 1, -1, np.int32)  # The last place is for transfers without an episode.
    scheme_of[members.episode[members.log_odds > 0]] = owner[members.log_odds > 0]
    paying, receiving = scheme_of[graph.episodes.paying], scheme_of[graph.episodes.receiving]
    inside = np.flatnonzero((paying >= 0) & (paying == receiving))
    leaving, entering = (np.flatnonzero((end >= 0) & (paying != receiving)) for end in (paying, receiving))
    crossing = np.concatenate([paying[leaving], receiving[entering]]), np.concatenate([leaving, entering])
    return Candidates(
        "flow",
        _by_scheme(paying[inside], inside, len(grown)),
        evidence[seeds[grown]],
        np.zeros(len(grown)),
        owner,
        graph.episodes.account[members.episode],
        members.log_odds,
        LimitCounts(),
        _by_scheme(*crossing, len(grown)),
    )


def _by_scheme(scheme: Ints, transfer: Ints, schemes: int) -> EdgeSets:
    """Group transfers by the scheme that each belongs to."""
    start, order = group_by_key(scheme, np.arange(len(scheme)), schemes)
    return EdgeSets(start, transfer[order].astype(np.int64))
