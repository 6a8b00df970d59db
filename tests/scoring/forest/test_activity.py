import math
import statistics
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from neoanom.graph import TransactionGraph
from neoanom.scoring.forest.activity import ABSENT, PREFIX, TIME_PREFIX, activity


def transfers(seed, count=150, accounts=40):
    """Repeated pairs, tied times, round amounts, and accounts that only send or only receive."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "source": rng.zipf(1.3, count) % accounts,
            "target": rng.zipf(1.3, count) % accounts + 1,
            "amount": np.where(
                rng.random(count) < 0.3, rng.integers(1, 99, count) * 100, rng.lognormal(7, 2, count)
            ),
            "time": rng.integers(1000, 1060, count).astype(float),
        }
    )
    return table[table.source != table.target]


def graph_of(table):
    return TransactionGraph.from_columns(table.source, table.target, table.amount, table.get("time"))


def mean(values):
    return statistics.fmean(values) if values else math.nan


def summary(name, values):
    figures = {"mean": statistics.fmean, "spread": statistics.pstdev, "min": min, "max": max}
    return {f"{name}_{key}": figure(values) if values else math.nan for key, figure in figures.items()}


def naive_activity(table, account):
    unit, start = statistics.geometric_mean(table.amount), table.time.min()
    rows = [(a, b, amount / unit, time - start, amount) for a, b, amount, time in table.itertuples(False)]

    def sent(who):
        return [(b, *rest) for a, b, *rest in rows if a == who]

    def received(who):
        return [(a, *rest) for a, b, *rest in rows if b == who]

    def parties(own):
        return {row[0] for row in own}

    def total(own):
        return sum(row[1] for row in own)

    def moments(who):
        return [row[2] for row in sent(who) + received(who)]

    found, dates = {}, {}
    for way, role, own in (("out", "payee", sent(account)), ("in", "payer", received(account))):
        others, times = sorted(parties(own)), [row[2] for row in own]
        out_degree = [len(parties(sent(other))) for other in others]
        in_degree = [len(parties(received(other))) for other in others]
        turnover = {other: total(sent(other) + received(other)) for other in others}
        length = max(times) - min(times) if own else math.nan
        centre = sum(row[1] * row[2] for row in own) / total(own) if own else math.nan
        dates |= summary(way, times) | {f"{way}_centre": centre}
        found |= {
            f"{way}_degree": len(others),
            f"{way}_count": len(own),
            f"{way}_total": math.log(total(own)) if own else math.nan,
            f"{way}_concentration": sum((row[1] / total(own)) ** 2 for row in own),
            f"{way}_round_share": mean([float(f"{row[3]:.1e}") == row[3] for row in own]),
            **summary(f"{way}_amount", [math.log(row[1]) for row in own]),
            **summary(f"{role}_out_degree", [math.log(1 + degree) for degree in out_degree]),
            **summary(f"{role}_in_degree", [math.log(1 + degree) for degree in in_degree]),
            **summary(f"{role}_turnover", [math.log(value) for value in turnover.values()]),
            f"{role}_dependence": mean([total(r for r in own if r[0] == o) / turnover[o] for o in others]),
            f"{role}_exclusive_share": mean([a + b == 1 for a, b in zip(out_degree, in_degree, strict=True)]),
            f"time_{way}_spread": statistics.pstdev(times) if own else math.nan,
            f"time_{way}_length": length,
            f"time_{way}_rate": len(own) / (1 + length) if own else 0,
            f"time_{role}_age": mean([math.log(1 + row[2] - min(moments(row[0]))) for row in own]),
            f"time_{role}_length": mean([math.log(1 + np.ptp(moments(row[0]))) for row in own]),
        }
    degree, balance = (
        found["in_degree"] + found["out_degree"],
        total(received(account)) - total(sent(account)),
    )
    events = sorted(
        [(row[2], "in") for row in received(account)] + [(row[2], "out") for row in sent(account)]
    )
    steps = [(math.log(1 + b[0] - a[0]), a[1], b[1]) for a, b in pairwise(events)]
    return found | {
        "degree": degree,
        "in_degree_share": found["in_degree"] / degree,
        "mutual_share": 2 * len(parties(sent(account)) & parties(received(account))) / degree,
        "balance": math.asinh(balance),
        "balance_share": balance / total(sent(account) + received(account)),
        "amount_ratio": found["out_amount_mean"] - found["in_amount_mean"],
        "time_length": events[-1][0] - events[0][0],
        **{f"time_lag_{m}": dates[f"out_{m}"] - dates[f"in_{m}"] for m in ("min", "centre", "max")},
        **summary("time_gap", [gap for gap, _, _ in steps]),
        **summary("time_wait", [gap for gap, before, after in steps if (before, after) == ("in", "out")]),
    }


@pytest.mark.parametrize("seed", range(3))
def test_every_statistic_matches_its_definition(seed):
    table = transfers(seed)
    graph = graph_of(table)
    expected = pd.DataFrame([naive_activity(table, account) for account in graph.accounts]).fillna(ABSENT)
    pd.testing.assert_frame_equal(
        activity(graph), expected.add_prefix(PREFIX).astype(np.float32), check_like=True, rtol=1e-4, atol=1e-4
    )


def test_row_order_cents_and_the_calendar_change_nothing():
    table = transfers(0)
    changed = table.assign(amount=table.amount * 100, time=table.time + 1e9).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(activity(graph_of(table)), activity(graph_of(changed)), check_exact=True)


def test_without_times_only_the_columns_on_time_are_missing():
    timed, untimed = activity(graph_of(transfers(1))), activity(graph_of(transfers(1).drop(columns="time")))
    kept = [name for name in timed if not name.startswith(TIME_PREFIX)]
    assert len(kept) < len(timed.columns)
    pd.testing.assert_frame_equal(untimed, timed[kept])


def test_a_transfer_without_a_time_counts_for_all_but_time():
    graph = TransactionGraph.from_columns(["a", "b", "b"], ["b", "c", "d"], [1, 2, 3], [5, 9, np.nan])
    table = activity(graph).set_axis(graph.accounts)
    assert table.loc["b", ["activity_out_count", "activity_time_length"]].tolist() == [2, 4]
    assert table.loc["d", "activity_time_length"] == np.float32(ABSENT)


@pytest.mark.parametrize("amounts", [[7.0], [1e-300, 1e300], [5.0, 5.0]])
def test_degenerate_graphs_give_finite_values(amounts):
    count = len(amounts)
    graph = TransactionGraph.from_columns(["a", "b"][:count], ["b", "a"][:count], amounts, [3] * count)
    assert np.isfinite(activity(graph).to_numpy()).all()


def test_the_same_behaviour_at_another_date_looks_the_same():
    early = transfers(2)
    late = early.assign(source=early.source + 100, target=early.target + 100, time=early.time + 500)
    graph = graph_of(pd.concat([early, late]))
    table = activity(graph).set_axis(graph.accounts).sort_index()
    np.testing.assert_allclose(*np.split(table.to_numpy(), 2), rtol=1e-5, atol=1e-5)
