from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from neoanom.errors import InputError, NeoanomError
from neoanom.files.convert import to_graph
from neoanom.scoring.pipeline import score_graph
from neoanom.settings import Settings
from neoanom.slices.run import score_in_slices
from neoanom.slices.source import GraphInMemory
from tests.slices.ledgers import DAY, RING, START, assert_same, ordinary, path, with_ring

QUICK = Settings(profile="quick", jobs=1, slice="20d")


def sliced(frame, settings=QUICK, **more):
    return score_in_slices(GraphInMemory(to_graph(frame)), settings, **more)


@pytest.fixture(scope="module")
def joined():
    return sliced(with_ring())


@pytest.fixture(scope="module")
def apart():
    """Each slice of `with_ring`, scored as a graph of its own."""
    frame = with_ring()
    day = (frame["time"] - START) / DAY
    return [
        score_graph(to_graph(frame[(first <= day) & (day < first + 20)]), QUICK) for first in range(0, 50, 10)
    ]


@pytest.mark.parametrize("settings", [replace(QUICK, oddball=True), replace(QUICK, profile="standard")])
def test_transfers_that_fit_in_one_slice_score_as_they_do_whole(settings):
    frame = pd.concat([ordinary(400, 20), path([*RING, RING[0]], 8.6, 0.5)])
    whole = score_graph(to_graph(frame), settings)
    assert whole.findings
    assert_same(sliced(frame, settings), whole)


def test_an_account_takes_the_mean_of_the_slices_of_its_highest_period(joined, apart, monkeypatch):
    frame, periods = with_ring(), []
    for period, transfers in frame.groupby((frame["time"] - START) // (10 * DAY)):
        active, slices = (
            sorted({*transfers["source"], *transfers["target"]}),
            apart[max(period - 1, 0) : period + 1],
        )
        periods.append(sum(each.shares.loc[active] for each in slices) / len(slices))
    highest = pd.concat([each.sum(axis=1) for each in periods]).groupby(level=0).max()
    np.testing.assert_allclose(joined.accounts["score"], highest[joined.shares.index])
    np.testing.assert_allclose(joined.shares.loc[RING[1]], periods[2].loc[RING[1]])
    assert joined.accounts["score"].is_monotonic_decreasing
    np.testing.assert_allclose(joined.shares.sum(axis=1), joined.accounts["score"])
    assert (joined.counts["slices"], joined.counts["transfers"]) == (5, 1_506)
    monkeypatch.setattr("neoanom.slices.join_scores._MIN_WAITING_ROWS", 0)
    assert_same(sliced(with_ring().sample(frac=1, random_state=1)), joined)


def test_a_finding_of_several_slices_is_listed_once_and_pays_for_their_number(joined, apart):
    parts = [each for scores in apart for each in scores.findings if set(each.accounts) & set(RING)]
    (ring,) = [each for each in joined.findings if set(each.accounts) & set(RING)]
    assert len(parts) > 1
    assert (ring.kind, ring.accounts, len(ring.transfers), ring.amount) == ("ring", RING, 6, 9_400)
    assert ring.expected_by_chance == pytest.approx(
        5 * min(each.expected_by_chance for each in parts), 1e-9, 0
    )
    assert all(each.expected_by_chance < 1 for each in joined.findings)


def test_a_structure_longer_than_a_slice_is_joined_and_its_reasons_name_the_whole():
    keys = [f"mule{place:02}" for place in range(21)]
    frame = pd.concat([ordinary(), path(keys, 10.5, 2)])
    scores = sliced(frame)
    (found,) = [each for each in scores.findings if set(each.accounts) & set(keys)]
    assert (sorted(found.accounts), len(found.transfers)) == (keys, 20)
    reasons = scores.accounts.set_index("account").loc[keys, "reasons"]
    assert all(" of 21 accounts" in own[0] and " accounts" not in "".join(own[1:]) for own in reasons)


def test_a_known_service_is_in_no_finding():
    scores = sliced(with_ring(), services=frozenset([RING[0]]))
    assert set(RING) & {key for each in scores.findings for key in each.accounts} == set(RING[1:])


def test_communities_of_different_slices_have_different_numbers():
    early, late = ordinary(60, 10), ordinary(60, 10).assign(time=START + 100 * DAY)
    late[["source", "target"]] += "late"
    accounts = sliced(pd.concat([early, late]), replace(QUICK, profile="standard")).accounts
    assert (
        accounts.groupby("community")["account"].agg(lambda keys: keys.str.endswith("late").nunique()).max()
        == 1
    )
    assert accounts["community"].nunique() == accounts["community"].max() + 1 > 1


def test_what_is_left_out_is_counted_once_and_keys_keep_their_type():
    columns = {"source": [1, 2, 3, 4, 5], "target": [2, 3, 4, 4, 6], "amount": 5, "step": [1, 2, 3, 2, None]}
    scores = sliced(pd.DataFrame(columns), replace(QUICK, slice=2))
    assert sorted(scores.accounts["account"]) == [1, 2, 3, 4]
    assert scores.warnings == [
        "Transfers left out of scoring: 1 from an account to itself.",
        "Transfers left out of the slices for having no time: 1.",
    ]
    with pytest.raises(InputError, match=r"no transfers to score.*1 from an account to itself"):
        sliced(pd.DataFrame(columns).iloc[[3]])


def test_too_little_memory_gives_advice_on_slices():
    tiny = replace(QUICK, memory_gb=0.01)
    with pytest.raises(NeoanomError, match="with --slice 180d"):
        score_graph(to_graph(with_ring()), tiny)
    with pytest.raises(NeoanomError, match="a shorter --slice"):
        sliced(with_ring(), tiny)
