"""How much more like a scheme's episode than like this graph's own episodes each episode is.

Honest accounts pass money on too: deposit addresses, sweeps, rent after pay day. So the null is the graph
itself. An episode's likelihood ratio averages 1 over the graph's episodes, and whatever is common there
counts for little.
"""

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.findings.detectors.flow.episode_graph import EpisodeGraph

KEEPS, PAYS_SERVICES, PAYS_ONE, PAYS_SEVERAL = range(4)
"""What an episode does with its receipts."""
SCHEME_BEHAVIOUR = np.array([0.2, 0.3, 0.3, 0.2])
"""How often a scheme's episodes are assumed to do each. Nearly even, so that no one method is favoured."""
NEGLIGIBLE = 0.05
"""An episode that moves less than this share of its money in some way is taken not to do so at all."""
CONSERVED_STEPS = np.array([0.1, 0.3, 0.6, 0.9, 0.99])
"""Grades of the share passed on: finer near 1, where a fee is all that is missing."""
DELAY_STEPS = 4.0 ** np.arange(-9, 0)
"""Grades of the delay as a share of the period: from minutes to a quarter, if that is a year."""
EPISODE_STEPS = np.array([2, 3, 5, 9])
"""Grades of the number of the account's episodes. A busy account pays soon after a receipt by chance."""
MOST_EVIDENCE = 4.0
"""The cap on one episode's log likelihood ratio, so that a scheme's evidence must come from many."""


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
    passing = np.flatnonzero(turnover.passed_on > NEGLIGIBLE * money)
    behaviour = _behaviour(graph, passing)
    # One imagined episode of each behaviour keeps the ratios finite.
    seen = 1.0 + np.bincount(behaviour, weight[passing], len(SCHEME_BEHAVIOUR))
    seen[KEEPS] += max(weight.sum() - weight[passing].sum(), 0)
    log_ratio = np.log(SCHEME_BEHAVIOUR * seen.sum() / seen)

    grades = (
        len(CONSERVED_STEPS) - np.searchsorted(CONSERVED_STEPS, turnover.passed_on[passing] / money[passing]),
        np.searchsorted(DELAY_STEPS, turnover.delay[passing] / period),
        np.searchsorted(EPISODE_STEPS, np.bincount(episodes.account)[episodes.account[passing]], "right"),
    )
    shape = (len(seen), len(CONSERVED_STEPS) + 1, len(DELAY_STEPS) + 1, len(EPISODE_STEPS) + 1)
    cell = np.ravel_multi_index((behaviour, *grades), shape)
    tables = np.bincount(cell, weight[passing], int(np.prod(shape))).reshape(shape)
    within = np.stack([_rank_ratios(table) for table in tables.astype(np.float64)]).ravel()

    evidence = np.where(turnover.received > 0, np.float32(log_ratio[KEEPS]), np.float32(0))
    evidence[passing] = log_ratio[behaviour] + np.log(within[cell])
    return np.minimum(evidence, MOST_EVIDENCE, out=evidence), float(seen.sum())


def _behaviour(graph: EpisodeGraph, passing: Ints) -> Ints:
    links, count = graph.links, len(graph.episodes.account)
    linked_share = np.bincount(links.payer, links.payer_share, count)[passing]
    several = np.bincount(links.payer, minlength=count)[passing] > 1
    return np.where(linked_share < NEGLIGIBLE, PAYS_SERVICES, np.where(several, PAYS_SEVERAL, PAYS_ONE))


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
