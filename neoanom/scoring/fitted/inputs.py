"""Gather all that the fitted score reads of one graph."""

from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats, Ints
from neoanom.features.catalogue import NAMES, Module, columns
from neoanom.features.compute import FeatureSet
from neoanom.findings.search import SearchResult
from neoanom.scoring.fitted.amount_inputs import amount_inputs
from neoanom.scoring.fitted.structure_inputs import Memberships, structure_inputs

MODULES: tuple[Module, ...] = ("basic", "community", "paths", "netemd", "localisation")
"""The five groups of the paper's features. Only the first is computed under the `quick` profile."""


class ScoreInputs(NamedTuple):
    """The evidence of the detectors and of the paper's modules."""

    structures: dict[str, list[Memberships]]
    """The inputs of the candidate structures, by the name of their curves in the score."""
    accounts: dict[str, Floats]
    """Inputs with a value for every account. Those that the run did not compute are absent."""
    rarest_test: Ints
    """Which of `SearchResult.amounts.tails` finds each account's amounts rarest."""


def score_inputs(found: SearchResult, features: FeatureSet, forest: Floats | None) -> ScoreInputs:
    """Gather the inputs. `forest` has the predictions of a forest that was trained without users' labels.

    Each of the paper's modules enters as the rank of the sum of its positive features.
    """
    amounts, degree = amount_inputs(found), found.ranked.pair_graph.degree.sum(axis=0)
    accounts = amounts.values | {"activity": np.log2(degree / degree.mean())}
    for module in MODULES[:1] if features.community is None else MODULES:
        total = np.zeros(len(degree))
        for column in columns(module):
            if NAMES[column] != "degree":
                total += features.values[:, column].clip(0)
        accounts[module] = _tail_surprisal(total)
    if forest is not None:
        accounts["forest"] = forest
    return ScoreInputs(structure_inputs(found), accounts, amounts.test)


def _tail_surprisal(values: Floats) -> Floats:
    """Minus the logarithm of the share of values that are at least as large. It has no unit or scale."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return -np.log(np.cumsum(counts[::-1])[::-1] / len(values))[place]
