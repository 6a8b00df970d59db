"""A seed gives the network that it gave in the first release, so that published figures can be repeated."""

import hashlib
import json

import pytest

from neoanom.synthetic.accenture import accenture
from neoanom.synthetic.bank import bank
from neoanom.synthetic.er import weighted_er

# Computed with the source of release 1112a19. If one fails, mend the generator and keep the checksum.
RELEASED = [
    (bank, 10_000, 0, True, "c51f3d0aaae96ba5"),
    (bank, 1_500, 1, True, "9901b6423a45ccad"),
    (bank, 1_500, 1, False, "d97bbf5171c16fd3"),
    (bank, 100, 7, True, "6ef6f8d2861752e4"),
    (weighted_er, 10_000, 0, True, "98a94b7dd4489264"),
    (weighted_er, 2_000, 1, True, "a5b1593a2e299640"),
    (weighted_er, 2_000, 1, False, "9fe21ec31a7b034d"),
    (weighted_er, 1_000, 7, True, "54bdaad2393bdb96"),
    (accenture, 5_000, 0, True, "f4283de6f55170a6"),
    (accenture, 1_000, 1, True, "f44debe4270dd5cf"),
    (accenture, 1_000, 1, False, "009a1a56ab28f797"),
    (accenture, 100, 7, True, "e2a1804163c355d4"),
]


def checksum(network):
    """Amounts count to eight digits, since their last bits may differ between processors."""
    amount = [f"{each:.8g}" for each in network.amount.tolist()]
    time = None if network.time is None else network.time.tolist()
    planted = [(each.kind, each.accounts.tolist()) for each in network.planted]
    columns = [network.accounts.tolist(), network.source.tolist(), network.target.tolist()]
    return hashlib.sha256(json.dumps([*columns, amount, time, planted]).encode()).hexdigest()[:16]


@pytest.mark.parametrize(("generator", "nodes", "seed", "planted", "expected"), RELEASED)
def test_a_seed_keeps_its_network(generator, nodes, seed, planted, expected):
    assert checksum(generator(nodes, seed=seed, planted=planted)) == expected
