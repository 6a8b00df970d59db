"""The bank has the traits that it is there for."""

import pandas as pd
import pytest

from neoanom.errors import InputError
from neoanom.synthetic.bank import TRANSFERS_PER_ACCOUNT, bank
from neoanom.synthetic.banking.typologies import DAY

NODES = 6500


def rows(network):
    return pd.DataFrame({name: getattr(network, name) for name in ("source", "target", "amount", "time")})


@pytest.fixture(scope="module")
def network():
    return bank(NODES, seed=1)


@pytest.fixture(scope="module")
def honest():
    return rows(bank(NODES, seed=1, planted=False))


@pytest.fixture(scope="module")
def laundered(network, honest):
    return rows(network).merge(honest, how="left", indicator=True).query("_merge == 'left_only'")


def test_a_seed_gives_one_network():
    assert rows(bank(300, seed=4)).equals(rows(bank(300, seed=4)))
    assert not rows(bank(300, seed=4)).equals(rows(bank(300, seed=5)))


def test_degrees_and_amounts_are_heavy_tailed_and_payments_repeat(honest):
    pairs = honest.value_counts(["source", "target"])
    payers = pairs.groupby("target").size()
    assert len(honest) == pytest.approx(NODES * TRANSFERS_PER_ACCOUNT, rel=0.03)
    assert payers.max() > 50 * payers.median()
    assert honest["amount"].max() > 500 * honest["amount"].median()
    assert (pairs >= 6).mean() > 0.1
    assert (honest["source"] != honest["target"]).all()
    assert (honest["amount"] > 0).all()


def test_payrolls_and_prices_look_like_bursts_and_equal_fan_ins(honest):
    assert honest.groupby(["source", "time"])["target"].nunique().max() > 30
    assert honest.groupby(["target", "amount"])["source"].nunique().max() > 30


def test_planting_only_adds_every_typology_at_ordinary_amounts(network, honest, laundered):
    assert len(laundered) == len(network.source) - len(honest) == sum(len(s.source) for s in network.planted)
    assert len({each.kind for each in network.planted}) == 9
    assert laundered["amount"].between(*honest["amount"].quantile([0.2, 0.999])).all()


def test_a_chain_passes_its_money_on_soon_less_a_fee(network, laundered):
    by_pair = laundered.set_index(["source", "target"])
    for chain in (each for each in network.planted if each.kind in ("path", "ring")):
        hops = by_pair.loc[list(zip(chain.source, chain.target, strict=True))]
        assert hops["time"].diff().dropna().between(1, 2 * DAY).all()
        assert hops["amount"].pct_change().dropna().between(-0.081, 0).all()


def test_too_few_accounts_are_refused():
    with pytest.raises(InputError, match="--nodes 100"):
        bank(99)
