"""The generated networks on which the default score is fitted. No other data takes part."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from neoanom.synthetic import shapes
from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.bank import bank
from neoanom.synthetic.banking.typologies import DAY
from neoanom.synthetic.detectability import regimes
from neoanom.synthetic.er import weighted_er
from neoanom.synthetic.network import Network
from neoanom.synthetic.scheme_bank import scheme_bank


def _er(seed: int) -> Network:
    """The paper's weighted Erdős-Rényi model, in one of its regimes of density and weight."""
    return weighted_er(10_000, *regimes()[np.random.default_rng(seed).integers(len(regimes()))], seed)


def _scheme_bank(seed: int) -> Network:
    """From banks as busy as `bank` to ledgers in which most accounts have one or two transfers."""
    return scheme_bank(seed=seed, activity=10 ** np.random.default_rng(seed).uniform(-1, 0))


def _honest_scheme_bank(seed: int) -> Network:
    """Most ledgers hold little laundering or none, so most of what stands out in them is honest."""
    return scheme_bank(seed=seed, planted=False, activity=10 ** np.random.default_rng(seed).uniform(-1, 0))


def _dates_only(seed: int) -> Network:
    network = _scheme_bank(seed)
    assert network.time is not None
    return replace(network, time=network.time // DAY * DAY)


def _without_times(seed: int) -> Network:
    return replace(_scheme_bank(seed), time=None)


def _wiring_only(seed: int) -> Network:
    """A bank of which only who paid whom is known."""
    network = bank(seed=seed)
    pairs = np.unique([network.source, network.target], axis=1)
    return replace(network, source=pairs[0], target=pairs[1], amount=np.ones(pairs.shape[1]), time=None)


def _shapes_in_bank(largest: bool, seed: int) -> Network:
    """The paper's shapes among honest look-alikes, with amounts among the largest or the smallest."""
    rng = np.random.default_rng(seed)
    network = scheme_bank(seed=seed, planted=False, activity=10 ** rng.uniform(-1, 0))
    times, tail = network.time, 10 ** rng.uniform(-2.5, -1.5)
    assert times is not None
    return network.plant(
        shapes.random_structures(len(network.accounts), rng),
        lambda each: np.quantile(network.amount, abs(largest - rng.uniform(0, tail, len(each.source)))),
        lambda each: rng.choice(times, len(each.source)),
    )


def _partly_seen(make: Callable[[int], Network], seed: int) -> Network:
    """A bank sees only its own part of a scheme. Here a third of all transfers went through other banks."""
    network = make(seed)
    seen = np.random.default_rng(seed).random(len(network.source)) > 1 / 3
    time = None if network.time is None else network.time[seen]
    source, target, amount = network.source[seen], network.target[seen], network.amount[seen]
    return replace(network, source=source, target=target, amount=amount, time=time)


def _bank(seed: int) -> Network:
    return bank(seed=seed)


_large_shapes, _small_shapes = partial(_shapes_in_bank, True), partial(_shapes_in_bank, False)

NETWORKS: dict[str, tuple[Callable[[int], Network], int]] = {
    "er": (_er, 8),
    "accenture": (lambda seed: accenture(seed=seed), 6),
    "bank": (_bank, 8),
    "bank, partly seen": (partial(_partly_seen, _bank), 6),
    "bank, wiring only": (_wiring_only, 4),
    "large shapes": (_large_shapes, 12),
    "large shapes, partly seen": (partial(_partly_seen, _large_shapes), 6),
    "small shapes": (_small_shapes, 6),
    "small shapes, partly seen": (partial(_partly_seen, _small_shapes), 6),
    "scheme-bank": (_scheme_bank, 20),
    "scheme-bank, partly seen": (partial(_partly_seen, _scheme_bank), 4),
    "scheme-bank, dates only": (_dates_only, 4),
    "scheme-bank, no times": (_without_times, 4),
    "scheme-bank, honest": (_honest_scheme_bank, 20),
}
"""Each kind of network: how to make one from a seed, and how many are made."""
