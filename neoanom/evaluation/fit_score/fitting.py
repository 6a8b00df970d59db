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

from neoanom.core.arrays import Bools, Floats, Ints
from neoanom.evaluation.fit_score.terms import ScoreTerms, Terms
from neoanom.scoring.fitted.inputs import ScoreInputs
from neoanom.scoring.fitted.model import Curve, LogOdds, ScoreModel, share_of

PRIOR_WEIGHT = 300.0
"""The weight, against the log likelihood, of each squared distance of a ramp from its prior mean, and of each
squared difference between successive ones. It is large, since a structure's accounts stand or fall together,
and since a model that trusts the generators fully would learn their quirks."""
SCORE_UNIT = 0.01
"""The curves of an account's own inputs are fitted in this unit, which is about their size."""
LEAST_HEIGHT = 0.01
"""Every ramp is at least this high, so that an input still breaks ties where the fit has no use for it."""
THINNING = 16
"""Of the honest accounts in no significant structure, one in so many is used, with that weight."""
USUAL_SIZE = 12
"""A larger structure counts by the square root of its size. Otherwise the few largest would decide all."""


class Labelled(NamedTuple):
    """One network's inputs, and which of its accounts were planted."""

    inputs: ScoreInputs
    labels: Bools


class _Rows(NamedTuple):
    """The memberships in one detector's structures, sorted by account."""

    ramps: Floats
    support: Floats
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
    detectors = [_rows(networks, used, name, block) for name, block in terms.structures.items()]
    blocks = [*terms.structures.values(), terms.accounts]
    prior_mean, penalty, firsts = _prior(blocks)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        *heights, of_accounts = np.split(parameters, firsts[1:])
        score = own @ of_accounts
        best = [_best_rows(*each) for each in zip(detectors, heights, strict=True)]
        for rows, (_, _, share) in zip(detectors, best, strict=True):
            score[rows.account] += share
        value = weight[~planted] @ score[~planted] - weight[planted] @ np.log(-np.expm1(-score[planted]))
        slope = weight.copy()
        slope[planted] *= np.exp(-score[planted]) / np.expm1(-score[planted])
        gradient = [
            slope[rows.account] * np.expm1(share) * expit(-log_odds) @ rows.ramps[row]
            for rows, (row, log_odds, share) in zip(detectors, best, strict=True)
        ]
        pull = penalty @ (parameters - prior_mean)
        return value + (parameters - prior_mean) @ pull / 2, np.concatenate([*gradient, slope @ own]) + pull

    # Each block begins with its intercept. That of the accounts is the base rate, which must be positive.
    start, least = np.full(len(penalty), 0.5), np.full(len(penalty), LEAST_HEIGHT)
    start[firsts[:-1]], least[firsts[:-1]] = -0.3 * np.diff(firsts), -np.inf
    options = {"maxcor": 100, "ftol": 1e-9}
    bounds = [(bound, None) for bound in least]
    fitted = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x

    *heights, of_accounts = np.split(fitted, firsts[1:])
    structures = {
        name: LogOdds(round(float(each[0]), 3), _curves(block, each[1:], 3))
        for (name, block), each in zip(terms.structures.items(), heights, strict=True)
    }
    return ScoreModel(structures, _curves(terms.accounts, SCORE_UNIT * of_accounts[1:], 5), training)


def _weights(network: Labelled) -> Floats:
    """Each account's weight in the likelihood, from `THINNING` and `USUAL_SIZE`. An account that is not used
    has 0."""
    weight = np.where(np.arange(len(network.labels)) % THINNING, 0.0, THINNING)
    largest = np.zeros(len(weight))
    for memberships in (each for tests in network.inputs.structures.values() for each in tests):
        significant = memberships.values["evidence"] > 0
        np.maximum.at(largest, memberships.account[significant], memberships.values["size"][significant])
    not_thinned = network.labels | (largest > 0)
    weight[not_thinned] = np.sqrt(USUAL_SIZE / largest[not_thinned].clip(USUAL_SIZE))
    return weight


def _prior(blocks: Sequence[Terms]) -> tuple[Floats, Floats, Ints]:
    """The normal prior's mean and precision matrix, and where each block's parameters begin."""
    means: list[float] = []
    matrices, firsts = [], []
    for terms in blocks:
        firsts.append(len(means))
        means.append(0.0)
        matrices.append(np.zeros((1, 1)))  # The intercept is free.
        for term in terms.values():
            ramps = np.eye(len(term.knots) - 1)
            steps = np.diff(ramps, axis=0)
            means += [term.prior_step] * len(ramps)
            matrices.append(PRIOR_WEIGHT * (ramps + steps.T @ steps))
    return np.array(means), block_diag(*matrices), np.array(firsts)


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


def _rows(networks: Sequence[Labelled], used: Sequence[Ints], detector: str, terms: Terms) -> _Rows:
    """One detector's memberships in all networks, for the `used` accounts, which are numbered
    consecutively."""
    none = np.zeros(0, np.int64)
    tables: list[tuple[Floats, Floats, Ints]] = [(_ramps(terms, {}, none), np.zeros(0), none)]
    offset = 0
    for (inputs, _), accounts in zip(networks, used, strict=True):
        for memberships in inputs.structures[detector]:
            rows = np.flatnonzero(np.isin(memberships.account, accounts))
            place = offset + np.searchsorted(accounts, memberships.account[rows])
            tables.append((_ramps(terms, memberships.values, rows), memberships.support[rows], place))
        offset += len(accounts)
    ramps, support, place = map(np.concatenate, zip(*tables, strict=True))
    order = np.argsort(place, kind="stable")
    account, first = np.unique(place[order], return_index=True)
    return _Rows(ramps[order], support[order], first, account)


def _best_rows(rows: _Rows, heights: Floats) -> tuple[Ints, Floats, Floats]:
    """Each account's row of highest share, with that row's log odds and share."""
    log_odds = rows.ramps @ heights
    share = share_of(log_odds, rows.support)
    highest = np.repeat(np.maximum.reduceat(share, rows.first), np.diff(rows.first, append=len(share)))
    reaching = np.flatnonzero(share == highest)
    row = reaching[np.searchsorted(reaching, rows.first)]
    return row, log_odds[row], share[row]


def _curves(terms: Terms, heights: Floats, digits: int) -> dict[str, Curve]:
    """Turn the fitted heights of the ramps into curves, rounded to so many `digits`."""
    curves, used = {}, 0
    for name, term in terms.items():
        values = np.append(0, np.cumsum(heights[used : used + len(term.knots) - 1]))
        values = values if term.rising else values[-1] - values
        curves[name] = Curve(list(term.knots), values.round(digits).tolist())
        used += len(term.knots) - 1
    return curves
