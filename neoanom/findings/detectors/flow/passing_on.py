"""Weigh each episode: how much likelier its behaviour is in a laundering scheme than in this graph at large.

An episode is one spell of activity of one account. Honest accounts pass money on too: deposit addresses,
sweeps, rent after pay day. So the null model is the graph itself. An episode's likelihood ratio averages 1
over the graph's episodes, and whatever is common there counts for little.
"""

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.constants import (
    ACTIVITY_GRADES,
    CONSERVED_GRADES,
    DELAY_GRADES,
    MAX_EPISODE_EVIDENCE,
    NEGLIGIBLE_SHARE,
    SCHEME_BEHAVIOUR,
)
from neoanom.findings.detectors.flow.episode_graph import EpisodeGraph

KEEPS, PAYS_SERVICES, PAYS_ONE, PAYS_SEVERAL = range(4)
"""What an episode can do with its receipts, as positions in `SCHEME_BEHAVIOUR`."""


def episode_evidence(graph: EpisodeGraph, period: float) -> tuple[Floats, float]:
    """Each episode's log likelihood ratio, and the number of episodes that it was compared with.

    The ratio has two factors: how rare the episode's behaviour is, and how it ranks among episodes of that
    behaviour in conserving money, being quick, and being its account's only activity. An episode that
    receives nothing gets 0. Episodes count in the comparison as far as new links fund them, since only such
    episodes can be drawn into a scheme.
    """
    episodes, turnover, links = graph
    count = len(episodes.account)
    weight = np.bincount(links.payee, links.payee_share * links.novelty, count)
    money = turnover.money()
    passing = np.flatnonzero(turnover.passed_on > NEGLIGIBLE_SHARE * money)
    behaviour = _behaviour(graph, passing)
    # One imagined episode of each behaviour keeps the ratios finite.
    seen = 1.0 + np.bincount(behaviour, weight[passing], len(SCHEME_BEHAVIOUR))
    seen[KEEPS] += max(weight.sum() - weight[passing].sum(), 0)
    log_ratio = np.log(np.array(SCHEME_BEHAVIOUR) * seen.sum() / seen)

    grades = (
        len(CONSERVED_GRADES)
        - np.searchsorted(CONSERVED_GRADES, turnover.passed_on[passing] / money[passing]),
        np.searchsorted(DELAY_GRADES, turnover.delay[passing] / period),
        np.searchsorted(ACTIVITY_GRADES, np.bincount(episodes.account)[episodes.account[passing]], "right"),
    )
    shape = (len(seen), len(CONSERVED_GRADES) + 1, len(DELAY_GRADES) + 1, len(ACTIVITY_GRADES) + 1)
    cell = np.ravel_multi_index((behaviour, *grades), shape)
    tables = np.bincount(cell, weight[passing], int(np.prod(shape))).reshape(shape)
    within = np.stack([_rank_ratios(table) for table in tables.astype(np.float64)]).ravel()

    evidence = np.where(turnover.received > 0, np.float32(log_ratio[KEEPS]), np.float32(0))
    evidence[passing] = log_ratio[behaviour] + np.log(within[cell])
    return np.minimum(evidence, MAX_EPISODE_EVIDENCE, out=evidence), float(seen.sum())


def _behaviour(graph: EpisodeGraph, passing: Ints) -> Ints:
    """To whom each of the episodes that are `passing` money on pays it."""
    links, count = graph.links, len(graph.episodes.account)
    linked_share = np.bincount(links.payer, links.payer_share, count)[passing]
    several = np.bincount(links.payer, minlength=count)[passing] > 1
    return np.where(linked_share < NEGLIGIBLE_SHARE, PAYS_SERVICES, np.where(several, PAYS_SEVERAL, PAYS_ONE))


def _rank_ratios(table: Floats) -> Floats:
    """A likelihood ratio for each cell of a table of counts, in which lower grades are more suspect.

    Cells are ordered by how many episodes are at least as suspect in every grade. A cell then covers a range
    of p-values, and gets the mean over that range of the density 1 / (2 sqrt(p)), which integrates to 1.
    """
    counts = table + 1 / table.size
    at_least_as_suspect = counts.cumsum(axis=0).cumsum(axis=1).cumsum(axis=2)
    order = np.argsort(at_least_as_suspect, axis=None, kind="stable")
    bounds = np.sqrt(np.append(0, np.cumsum(counts.ravel()[order])) / counts.sum())
    ratios = np.empty(table.size)
    ratios[order] = 1 / (bounds[1:] + bounds[:-1])
    return ratios
