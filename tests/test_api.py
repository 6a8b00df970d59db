"""`neoanom.score` and `neoanom.plant`, called as a user calls them."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import neoanom
from neoanom.features.catalogue import EXTRA_NAMES, NAMES
from neoanom.synthetic.bank import bank
from neoanom.synthetic.er import weighted_er


def frame_of(network):
    keys = np.asarray(network.accounts)
    frame = pd.DataFrame(
        {"source": keys[network.source], "target": keys[network.target], "amount": network.amount}
    )
    return frame if network.time is None else frame.assign(time=pd.to_datetime(network.time, unit="s"))


@pytest.fixture(scope="module", params=["er", "bank"])
def transfers(request):
    return frame_of(weighted_er(1200, 0.004, 0.995, seed=1) if request.param == "er" else bank(600, seed=1))


@pytest.fixture(scope="module")
def scores(transfers):
    return neoanom.score(transfers, jobs=1, oddball=True)


def test_the_result_has_the_promised_tables(scores):
    accounts = scores.accounts
    assert list(accounts) == [
        "account",
        "rank",
        "score",
        "feature_sum",
        "forest",
        "community",
        "reasons",
        "oddball",
    ]
    assert accounts["rank"].tolist() == list(range(1, len(accounts) + 1))
    assert accounts["score"].is_monotonic_decreasing
    assert accounts.notna().all(axis=None)
    assert tuple(scores.features) == NAMES
    assert tuple(scores.extra_features)[: len(EXTRA_NAMES)] == EXTRA_NAMES
    assert scores.features.index.tolist() == accounts["account"].tolist()
    assert scores.features.sum(axis=1).to_numpy() == pytest.approx(
        accounts["feature_sum"], rel=1e-4, abs=1e-4
    )
    assert scores.shares.sum(axis=1).to_numpy() == pytest.approx(accounts["score"])


def test_row_order_and_jobs_change_nothing(transfers, scores):
    again = neoanom.score(transfers.sample(frac=1, random_state=0), jobs=2, oddball=True)
    pd.testing.assert_frame_equal(again.accounts, scores.accounts, check_exact=True)
    assert again.findings == scores.findings


def test_amounts_in_cents_change_no_rank(transfers, scores):
    again = neoanom.score(transfers.assign(amount=transfers["amount"] * 100), oddball=True)
    same = ["account", "feature_sum", "forest", "community", "oddball"]
    pd.testing.assert_frame_equal(again.accounts[same], scores.accounts[same], check_exact=True)


@pytest.mark.parametrize("profile", ["quick", "standard", "paper"])
@pytest.mark.parametrize(
    "rows",
    [
        [("a", "b", 1)],
        [(f"n{i}", f"n{(i * i + 1) % 12}", 5) for i in range(12)],
        [(f"s{i}", f"t{i}", 1 + i) for i in range(50)],
    ],
    ids=["one edge", "equal amounts", "many components"],
)
def test_degenerate_graphs_score_without_nan(rows, profile):
    found = neoanom.score(pd.DataFrame(rows, columns=["source", "target", "amount"]), profile=profile)
    filled = ["score"] if profile == "quick" else ["score", "feature_sum", "forest"]
    assert np.isfinite(found.accounts[filled]).all(axis=None)
    assert np.isfinite(found.features).all(axis=None)


def test_transfers_left_out_are_counted_and_reported():
    rows = [("a", "b", 1), ("a", "a", 1), ("b", "c", 0), ("b", "c", -1), ("b", "c", None)]
    found = neoanom.score(pd.DataFrame(rows, columns=["source", "target", "amount"]), profile="quick")
    assert found.accounts["account"].tolist() == ["a", "b"]
    assert sum(count for name, count in found.counts.items() if name.startswith("skipped_")) == 4
    assert "1 from an account to itself" in found.warnings[0]


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("a", {}, "no transfers to score. Transfers left out"),
        ("b", {"profile": "fast"}, "choose quick, standard or paper"),
        ("b", {"seed": -1}, "whole number"),
        ("b", {"jobs": 0}, "1 or more"),
        ("b", {"sorce": "payer"}, "no argument 'sorce'"),
    ],
)
def test_bad_input_names_the_cause(target, options, message):
    with pytest.raises(neoanom.InputError, match=message):
        neoanom.score(pd.DataFrame({"source": ["a"], "target": [target], "amount": [1]}), **options)


@pytest.fixture(scope="module")
def background():
    return frame_of(weighted_er(300, 0.02, planted=False, seed=1))


def rows_of(network):
    return list(frame_of(network).itertuples(index=False, name=None))


def test_planting_keeps_the_transfers_and_adds_large_ones_along_each_shape(background):
    before = background.copy()
    network = neoanom.plant(background, count=3, quantile=0.9)
    pd.testing.assert_frame_equal(background, before)
    old, new = Counter(background.itertuples(index=False, name=None)), Counter(rows_of(network))
    assert len(network.planted) == 3
    assert old <= new
    added = list((new - old).elements())
    assert len(added) == sum(len(shape.source) for shape in network.planted)
    assert {key for source, target, _ in added for key in (source, target)} == set(network.kinds())
    assert 0.9 <= (background["amount"] <= min(amount for *_, amount in added)).mean() < 0.95


def test_planting_depends_on_the_seed_and_not_on_the_form_of_the_transfers(background, tmp_path):
    expected = rows_of(neoanom.plant(background, seed=4))
    background.to_csv(tmp_path / "transfers.csv", index=False)
    graph = neoanom.TransactionGraph.from_columns(*(background[name] for name in background))
    for form in (tmp_path / "transfers.csv", graph, graph.to_networkx(), graph.to_igraph()):
        assert rows_of(neoanom.plant(form, seed=4)) == expected
    assert rows_of(neoanom.plant(background, seed=5)) != expected


def test_planting_in_a_matrix_names_accounts_by_their_row(background):
    matrix = neoanom.TransactionGraph.from_columns(*(background[name] for name in background)).to_scipy()
    network = neoanom.plant(matrix, count=1)
    assert len(network.amount) == matrix.nnz + len(network.planted[0].source)
    assert set() < set(network.kinds()) < set(range(matrix.shape[0]))


def test_planting_reads_a_table_as_it_is_told(background):
    swapped = background.rename(columns={"source": "target", "target": "source"})
    assert rows_of(neoanom.plant(swapped, source="target", target="source")) == rows_of(
        neoanom.plant(background)
    )


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (3, {}, "20 accounts or more"),
        (100, {"count": 0}, "from 1 up"),
        (100, {"quantile": 99}, "from 0 to 1"),
        (100, {"profile": "quick"}, "neoanom.plant has no argument 'profile'"),
    ],
)
def test_planting_names_the_cause_of_bad_input(background, rows, options, message):
    with pytest.raises(neoanom.InputError, match=message):
        neoanom.plant(background.head(rows), **options)
