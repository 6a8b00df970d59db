"""The flow detector: schemes in which money is passed on from episode to episode."""

from math import log

import numpy as np

from neoanom.core.arrays import Bools, Ints
from neoanom.core.grouping import grouped
from neoanom.findings.candidates import Leads
from neoanom.findings.detectors.flow.cores import find_cores
from neoanom.findings.detectors.flow.episode_graph import EpisodeGraph
from neoanom.findings.detectors.flow.members import grow
from neoanom.findings.detectors.flow.passing_on import episode_evidence
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.findings.index.subgraphs import Batch
from neoanom.findings.limits import Cuts

FEWEST_EPISODES = 3
"""One hop of passing on is common among honest accounts, so a core needs more."""
FAINTEST = -6.0
"""Cores with less evidence, of which chance gives hundreds, do not even help to order the accounts."""


def flow_schemes(ledger: Ledger, service: Bools, period: float, log_tests: float) -> Leads:
    """Find the schemes among the transfers that have a time.

    A core's likelihood ratio averages at most about 1 under the null, for each episode at which it could
    start. By Markov's inequality, chance then gives at most that number of episodes over the ratio as many
    cores as strong. `log_tests` is the further cost of there being several detectors.
    """
    graph = EpisodeGraph.of(ledger, service, period)
    own_evidence, compared = episode_evidence(graph, period)
    core, log_ratio = find_cores(graph.links, own_evidence)
    evidence = log_ratio - log(compared) - log_tests
    sizes = np.bincount(core[core >= 0], minlength=len(evidence))
    seeds = np.flatnonzero((sizes >= FEWEST_EPISODES) & (evidence > FAINTEST))
    seeds = seeds[np.argsort(-evidence[seeds], kind="stable")]
    members = grow(graph, own_evidence, core, seeds)

    grown, owner = np.unique(members.scheme, return_inverse=True)
    scheme_of = np.full(len(core) + 1, -1, np.int32)  # The last place is for transfers without an episode.
    scheme_of[members.episode[members.log_odds > 0]] = owner[members.log_odds > 0]
    paying, receiving = scheme_of[graph.episodes.paying], scheme_of[graph.episodes.receiving]
    inside = np.flatnonzero((paying >= 0) & (paying == receiving))
    leaving, entering = (np.flatnonzero((end >= 0) & (paying != receiving)) for end in (paying, receiving))
    crossing = np.concatenate([paying[leaving], receiving[entering]]), np.concatenate([leaving, entering])
    return Leads(
        "flow",
        _batch(paying[inside], inside, len(grown)),
        evidence[seeds[grown]],
        np.zeros(len(grown)),
        owner,
        graph.episodes.account[members.episode],
        members.log_odds,
        Cuts(),
        _batch(*crossing, len(grown)),
    )


def _batch(scheme: Ints, transfer: Ints, schemes: int) -> Batch:
    start, order = grouped(scheme, np.arange(len(scheme)), schemes)
    return Batch(start, transfer[order].astype(np.int64))
