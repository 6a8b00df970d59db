"""The bank with large schemes has the traits that it is there for. No exact network or count is pinned."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from neoanom.errors import InputError
from neoanom.synthetic.banking import large_schemes, lookalikes
from neoanom.synthetic.banking.population import Population
from neoanom.synthetic.banking.typologies import DAY
from neoanom.synthetic.scheme_bank import FEWEST_ACCOUNTS, scheme_bank

NODES = 10_000
PEOPLE, EXCHANGES, UNOPENED = np.arange(500), np.arange(500, 505), range(505, 1_500)
SCHEME = np.arange(2_000, 2_080)
each_seed = pytest.mark.parametrize("seed", range(5))


def rows(network):
    return pd.DataFrame({name: getattr(network, name) for name in ("source", "target", "amount", "time")})


def population(seed):
    amounts = np.geomspace(1, 1e5, 1_000)
    return Population(PEOPLE, EXCHANGES, list(UNOPENED), amounts, 0.0, 180 * DAY, np.random.default_rng(seed))


@pytest.fixture(scope="module")
def network():
    return scheme_bank(NODES, seed=1)


@pytest.fixture(scope="module")
def honest():
    return scheme_bank(NODES, seed=1, planted=False)


def test_a_seed_gives_one_network():
    assert rows(scheme_bank(1_000, seed=4)).equals(rows(scheme_bank(1_000, seed=4)))
    assert not rows(scheme_bank(1_000, seed=4)).equals(rows(scheme_bank(1_000, seed=5)))


@pytest.mark.parametrize("seed", range(20))
def test_the_smallest_bank_has_only_usable_transfers_in_cents_and_seconds(seed):
    network = scheme_bank(FEWEST_ACCOUNTS, seed=seed)
    assert network.graph().skipped == {}
    assert np.isfinite(network.time).all()
    assert (network.time == network.time.round()).all()
    np.testing.assert_allclose(network.amount, network.amount.round(2))
    for each in network.planted:
        assert len(set(each.accounts)) == len(each.accounts)
        assert set(each.accounts) <= {*each.source, *each.target}


def test_planting_only_adds_to_the_background(network, honest):
    origin = rows(network).merge(rows(honest).drop_duplicates(), how="left", indicator=True)["_merge"]
    assert honest.planted == ()
    assert (origin == "both").sum() == len(honest.source)
    assert (origin == "left_only").sum() == sum(len(each.source) for each in network.planted)


def test_large_schemes_and_small_ones_are_planted(network):
    assert {"layering", "scatter_gather", "smurfing", "ring"} <= {each.kind for each in network.planted}


def test_schemes_run_through_new_accounts_and_through_customers():
    covered = []
    for seed in range(10):
        honest = scheme_bank(2_000, seed=seed, planted=False)
        layered = [each for each in scheme_bank(2_000, seed=seed).planted if each.kind == "layering"]
        covered += [np.isin(each.accounts, [honest.source, honest.target]).mean() for each in layered]
    assert min(covered) < 0.1
    assert max(covered) > 0.9


def test_neither_keys_nor_the_order_of_rows_give_a_scheme_away(network, honest):
    new = np.setdiff1d(np.arange(NODES), [honest.source, honest.target])
    assert new.mean() == pytest.approx(NODES / 2, rel=0.1)
    for each in (network, honest):
        assert pd.MultiIndex.from_frame(rows(each)[["source", "target", "time"]]).is_monotonic_increasing


def test_honest_accounts_pass_money_on_too(honest):
    received, paid = (np.bincount(end, honest.amount, NODES) for end in (honest.target, honest.source))
    assert ((received > 0) & np.isclose(received, paid)).mean() > 0.02


def test_less_activity_gives_fewer_transfers(honest):
    assert len(scheme_bank(NODES, seed=1, planted=False, activity=0.1).source) < len(honest.source) / 2


def test_too_few_accounts_are_refused():
    with pytest.raises(InputError, match=f"--nodes {FEWEST_ACCOUNTS}"):
        scheme_bank(FEWEST_ACCOUNTS - 1)


def test_the_command_writes_transfers_and_labels(cli, tmp_path):
    ran = cli("generate", "scheme-bank", "--nodes", 1_000, "--seed", 3, "-o", tmp_path)
    network, labels = scheme_bank(1_000, seed=3), pd.read_csv(tmp_path / "labels.csv")
    assert (ran.code, ran.err) == (0, "")
    assert len(pd.read_csv(tmp_path / "transfers.csv")) == len(network.source)
    assert set(labels.loc[labels["label"] == 1, "account"]) == set(network.kinds())


def test_new_accounts_are_handed_out_once_and_then_customers_stand_in():
    bank = population(0)
    first, second = bank.new_accounts(len(UNOPENED) - 5), bank.new_accounts(20)
    assert sorted([*first, *second[:5]]) == list(UNOPENED)
    assert len(set(second[5:]) & set(PEOPLE)) == 15


def test_amounts_come_from_between_the_quantiles():
    amounts = population(0).amounts(5_000, 0.6, 1)
    assert (amounts.min(), amounts.max()) == pytest.approx((1e3, 1e5), rel=0.02)


@pytest.mark.parametrize("size", [8, 700])
@pytest.mark.parametrize(
    "event", [*lookalikes.EVENTS, lookalikes.deposit_addresses, lookalikes.moved_balances]
)
def test_a_lookalike_of_any_size_has_usable_transfers(event, size):
    payments = rows(event(population(size), size))
    assert len(payments)
    assert payments[["source", "target"]].isin([*PEOPLE, *EXCHANGES, *UNOPENED]).all(axis=None)
    assert (payments["amount"] > 0).all()
    assert np.isfinite(payments[["amount", "time"]]).all(axis=None)


@each_seed
def test_layering_spends_only_what_has_arrived_and_ends_at_exchanges(seed):
    payments = rows(large_schemes.layering(population(seed), SCHEME))
    flow = nx.from_pandas_edgelist(payments, create_using=nx.DiGraph)
    assert nx.is_directed_acyclic_graph(flow)
    assert nx.descendants(flow, SCHEME[0]) >= set(SCHEME[1:])
    assert {account for account, payees in flow.out_degree if not payees} <= set(EXCHANGES)
    into, out = payments.groupby("target"), payments.groupby("source")
    assert (out["amount"].sum()[SCHEME[1:]] <= into["amount"].sum()[SCHEME[1:]]).all()
    assert (out["time"].min()[SCHEME[1:]] > into["time"].max()[SCHEME[1:]]).all()


@each_seed
def test_each_mule_of_a_scatter_gather_later_passes_on_most_of_an_uneven_amount(seed):
    payments = rows(large_schemes.scatter_gather(population(seed), SCHEME))
    into = payments[payments["source"] == SCHEME[0]].set_index("target")
    out = payments[payments["target"] == SCHEME[1]].set_index("source")
    assert sorted(into.index) == sorted(out.index) == SCHEME[2:].tolist()
    assert (out["amount"] / into["amount"]).between(0.5, 1).all()
    assert (out["time"] > into["time"]).all()
    assert into["amount"].max() > 10 * into["amount"].min()


@each_seed
def test_smurfs_pay_large_amounts_that_are_alike_to_one_or_two_collectors(seed):
    payments = rows(large_schemes.smurfing(population(seed), SCHEME))
    assert payments["target"].nunique() <= 2
    assert {*payments["source"], *payments["target"]} == set(SCHEME)
    assert 1e4 < payments["amount"].max() < 1.2 * payments["amount"].min()
