"""Fit the score's curves by penalised maximum likelihood, under the constraint that each is monotone.

A curve is a sum of ramps, one between each two knots, whose heights cannot be negative. The chance that an
account launders is modelled as 1 - exp(-score).
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.special import expit

from neoanom.arrays import Bools, Floats, Ints
from neoanom.evaluation.score_terms import ScoreTerms, Terms
from neoanom.scoring.evidence import ScoreInputs
from neoanom.scoring.model import Curve, LogOdds, ScoreModel, StructureModel, share_of

SMOOTHING = 30.0
"""The weight, against the log likelihood, of the squared differences between a curve's successive ramps.
It is large because a structure's accounts stand or fall together, and so count as far fewer observations."""
RIDGE = 1.0
"""The same for the squared heights: a unit normal prior on each."""
SCORE_UNIT = 0.01
"""The curves of an account's own inputs are fitted in this unit, which is about their size."""
LEAST_HEIGHT = 0.01
"""Every ramp is at least this high, so that an input still breaks ties where the fit has no use for it."""
THINNING = 8
"""Of the honest accounts in no significant structure, one in so many is used, with that weight."""


class Labelled(NamedTuple):
    """One network's inputs, and which of its accounts were planted."""

    inputs: ScoreInputs
    labels: Bools


class _Rows(NamedTuple):
    """The memberships that one part of the score reads, sorted by account."""

    real: Floats
    """The ramps of the log odds that the structure is laundering."""
    belongs: Floats
    """Those of the log odds that the account then belongs to it."""
    first: Ints
    """Where each account's rows begin."""
    account: Ints


def fit(networks: Sequence[Labelled], terms: ScoreTerms, training: dict[str, Any]) -> ScoreModel:
    """The model with these terms under which the networks' labels are likeliest."""
    weights = [_weights(each) for each in networks]
    used = [np.flatnonzero(each) for each in weights]
    weight = np.concatenate([each[rows] for each, rows in zip(weights, used, strict=True)])
    planted = np.concatenate([each.labels[rows] for each, rows in zip(networks, used, strict=True)])
    own = SCORE_UNIT * np.vstack(
        [
            _ramps(terms.accounts, each.inputs.accounts, rows)
            for each, rows in zip(networks, used, strict=True)
        ]
    )
    parts = [_rows(networks, used, part, *factors) for part, factors in terms.structures.items()]
    blocks = [*(factor for factors in terms.structures.values() for factor in factors), terms.accounts]
    penalty, firsts = _penalty(blocks)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        *heights, of_accounts = np.split(parameters, firsts[1:])
        score = own @ of_accounts
        best = [_best_rows(*each) for each in zip(parts, heights[::2], heights[1::2], strict=True)]
        for rows, (_, real, belongs) in zip(parts, best, strict=True):
            score[rows.account] += share_of(real, belongs)
        value = weight[~planted] @ score[~planted] - weight[planted] @ np.log(-np.expm1(-score[planted]))
        slope = weight.copy()
        slope[planted] *= np.exp(-score[planted]) / np.expm1(-score[planted])
        gradient = []
        for rows, (row, real, belongs) in zip(parts, best, strict=True):
            by_log_chance = slope[rows.account] * np.expm1(share_of(real, belongs))
            gradient.append(by_log_chance * expit(-real) @ rows.real[row])
            gradient.append(by_log_chance * expit(-belongs) @ rows.belongs[row])
        pull = penalty @ parameters
        return value + parameters @ pull / 2, np.concatenate([*gradient, slope @ own]) + pull

    # Each block begins with its intercept. That of the accounts is the base rate, which must be positive.
    start, least = np.full(len(penalty), 0.5), np.full(len(penalty), LEAST_HEIGHT)
    start[firsts[:-1]], least[firsts[:-1]] = -0.3 * np.diff(firsts), -np.inf
    options = {"maxcor": 100, "ftol": 1e-7}
    bounds = [(bound, None) for bound in least]
    fitted = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x

    *heights, of_accounts = np.split(fitted, firsts[1:])
    factors = [
        LogOdds(round(float(each[0]), 3), _curves(block, each[1:], 3))
        for block, each in zip(blocks, heights, strict=False)
    ]
    structures = dict(zip(terms.structures, map(StructureModel, factors[::2], factors[1::2]), strict=True))
    return ScoreModel(structures, _curves(terms.accounts, SCORE_UNIT * of_accounts[1:], 5), training)


def _weights(network: Labelled) -> Floats:
    weight = np.where(np.arange(len(network.labels)) % THINNING, 0.0, THINNING)
    weight[network.labels] = 1
    for memberships in (each for tests in network.inputs.structures.values() for each in tests):
        weight[memberships.account[memberships.values["evidence"] > 0]] = 1
    return weight


def _penalty(blocks: Sequence[Terms]) -> tuple[Floats, Ints]:
    """The matrix of the quadratic penalty, and where each block's parameters begin."""
    matrices, sizes = [], []
    for terms in blocks:
        ramps = [np.eye(len(term.knots) - 1) for term in terms.values()]
        steps = [np.diff(each, axis=0) for each in ramps]
        scale = 1 if terms is not blocks[-1] else SCORE_UNIT
        matrices += [np.zeros((1, 1))]
        matrices += [
            scale * (RIDGE * each + SMOOTHING * step.T @ step)
            for each, step in zip(ramps, steps, strict=True)
        ]
        sizes.append(1 + sum(map(len, ramps)))
    return block_diag(*matrices), np.cumsum([0, *sizes[:-1]])


def _ramps(terms: Terms, inputs: Mapping[str, Floats], rows: Ints) -> Floats:
    """For some rows, a column of ones and one for each ramp of each term. An absent input gives zeros."""
    columns = [np.ones(len(rows))]
    for name, term in terms.items():
        for knots in pairwise(term.knots):
            ends = [0, 1] if term.rising else [1, 0]
            columns.append(
                np.interp(inputs[name][rows], knots, ends) if name in inputs else np.zeros(len(rows))
            )
    return np.column_stack(columns)


def _rows(networks: Sequence[Labelled], used: list[Ints], part: str, real: Terms, belongs: Terms) -> _Rows:
    tables: list[tuple[Floats, Floats, Ints]] = []
    offset = 0
    for (inputs, _), accounts in zip(networks, used, strict=True):
        for memberships in inputs.structures[part]:
            rows = np.flatnonzero(np.isin(memberships.account, accounts))
            place = offset + np.searchsorted(accounts, memberships.account[rows])
            tables.append(
                (_ramps(real, memberships.values, rows), _ramps(belongs, memberships.values, rows), place)
            )
        offset += len(accounts)
    real_ramps, belongs_ramps, place = map(np.concatenate, zip(*tables, strict=True))
    order = np.argsort(place, kind="stable")
    account, first = np.unique(place[order], return_index=True)
    return _Rows(real_ramps[order], belongs_ramps[order], first, account)


def _best_rows(rows: _Rows, real_heights: Floats, belongs_heights: Floats) -> tuple[Ints, Floats, Floats]:
    """Each account's row of highest chance, and that row's two log odds."""
    real, belongs = rows.real @ real_heights, rows.belongs @ belongs_heights
    chance = expit(real) * expit(belongs)
    highest = np.repeat(np.maximum.reduceat(chance, rows.first), np.diff(rows.first, append=len(chance)))
    reaching = np.flatnonzero(chance == highest)
    row = reaching[np.searchsorted(reaching, rows.first)]
    return row, real[row], belongs[row]


def _curves(terms: Terms, heights: Floats, digits: int) -> dict[str, Curve]:
    curves, used = {}, 0
    for name, term in terms.items():
        values = np.append(0, np.cumsum(heights[used : used + len(term.knots) - 1]))
        values = values if term.rising else values[-1] - values
        curves[name] = Curve(list(term.knots), values.round(digits).tolist())
        used += len(term.knots) - 1
    return curves
