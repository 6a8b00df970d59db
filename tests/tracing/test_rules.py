"""How much of each transfer is traced, and that every unit is accounted for."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import neoanom
from neoanom import InputError, Trace, Transfer
from tests.flows.transfers import graph_from, random_rows
from tests.tracing import naive
from tests.tracing.ledgers import THEFT, ends, frame, kept

RULES = ["lifo", "fifo", "proportional"]


@pytest.mark.parametrize(("rule", "leaves"), [("lifo", 50), ("fifo", 0), ("proportional", 30)])
def test_the_example_that_the_manual_works_by_hand(rule, leaves):
    trace = neoanom.trace(frame(THEFT), "thief", rule=rule)
    assert kept(trace) == pytest.approx({"mule": 100 - leaves} | ({"exchange": leaves} if leaves else {}))


@pytest.mark.parametrize(
    ("rule", "origins"),
    [
        ("lifo", {"friend": 100, "thief": 50}),
        ("fifo", {"employer": 150}),
        ("proportional", {"employer": 90, "thief": 30, "friend": 30}),
    ],
)
def test_the_same_example_backwards(rule, origins):
    trace = neoanom.trace(frame(THEFT), "exchange", rule=rule, backward=True)
    assert (trace.started, kept(trace)) == (150, pytest.approx(origins))
    assert set(trace.destinations()["reason"]) == {"its own funds, or too small to follow"}


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_the_traced_parts_are_those_of_the_obvious_method(rule, backward):
    for seed in range(8):
        rows = [row for row in random_rows(seed) if np.isfinite(row[3])]
        wanted = naive.traced_parts(rows, {0, 1}, rule, backward, stop_at={2})
        trace = neoanom.trace(frame(rows), [0, 1], rule=rule, backward=backward, stop_at=[2])
        parts = dict(zip(trace.transfers["time"], trace.transfers["traced"], strict=True))
        assert [parts.get(row[3], 0) for row in rows] == pytest.approx(wanted, abs=1e-9)
        assert any(0 < part < row[2] for part, row in zip(wanted, rows, strict=True))


transfers = st.tuples(st.integers(0, 5), st.integers(0, 5), st.floats(1e-9, 1e12), st.integers(0, 6))


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(st.lists(transfers, max_size=30), st.sampled_from(RULES), st.booleans(), st.randoms())
def test_every_unit_is_accounted_for_whatever_the_row_order(rows, rule, backward, random):
    rows = [(0, 1, 5.0, 3), *rows]
    trace = neoanom.trace(graph_from(rows), int(backward), rule=rule, backward=backward, stop_at=[4])
    accounts, moved = trace.accounts, trace.transfers
    assert accounts["kept"].sum() == pytest.approx(trace.started, rel=1e-9)
    assert accounts["started"].sum() == pytest.approx(trace.started)
    assert (accounts["kept"] >= 0).all()
    np.testing.assert_allclose(accounts["passed_on"] + accounts["kept"], accounts["received"], rtol=1e-9)
    assert ((moved["traced"] > 0) & (moved["traced"] <= moved["amount"])).all()
    assert moved["time"].is_monotonic_increasing
    random.shuffle(rows)
    again = neoanom.trace(graph_from(rows), int(backward), rule=rule, backward=backward, stop_at=[4])
    assert again.to_dict() == trace.to_dict()


def test_money_is_not_followed_into_an_earlier_payment():
    assert kept(neoanom.trace(frame([("a", "b", 10, 2), ("b", "c", 10, 1)]), "a")) == {"b": 10}


def test_money_that_comes_back_to_the_start_is_counted_once():
    trace = neoanom.trace(frame([("a", "b", 100, 1), ("b", "a", 90, 2), ("a", "c", 120, 3)]), "a")
    assert (trace.started, kept(trace)) == (130, {"b": 10, "c": 120})


def test_on_one_date_and_without_times_an_account_receives_before_it_pays():
    table = frame([("m", "c", 10, 1), ("z", "m", 10, 1), ("c", "a", 10, 1)])
    for transfers in (table, table.drop(columns="step")):
        trace = neoanom.trace(transfers, "z")
        assert (kept(trace), trace.accounts["hops"].tolist()) == ({"a": 10}, [0, 1, 2, 3])
    assert "no times" in trace.warnings[0]


def test_a_transfer_without_a_time_among_others_is_left_out_and_counted():
    trace = neoanom.trace(graph_from([("a", "b", 10, 1.0), ("b", "c", 10, np.nan)]), "a")
    assert kept(trace) == {"b": 10}
    assert trace.warnings == ["Transfers of these accounts that were left out for having no time: 1."]


def test_a_remainder_spent_on_something_else_counts_as_having_stayed():
    rows = [("a", "b", 1e6, 1), ("b", "c", 1e6 - 20, 2), ("b", "landlord", 900, 3)]
    assert kept(neoanom.trace(frame(rows), "a")) == {"c": 1e6 - 20, "b": 20}
    rows[-1] = ("b", "accomplice", 20, 3)
    assert kept(neoanom.trace(frame(rows), "a")) == {"c": 1e6 - 20, "accomplice": 20}


def test_the_time_range_limits_the_trail_but_not_the_balances():
    rows = [*THEFT, ("thief", "earlier", 7, 0), ("exchange", "later", 150, 9)]
    trace = neoanom.trace(frame(rows), "thief", since=2, until=9, rule="proportional")
    assert kept(trace) == pytest.approx({"mule": 70, "exchange": 30})
    idle = neoanom.trace(frame(rows), "thief", since=5)
    assert (idle.started, idle.warnings) == (0, ["thief paid nothing in that time range."])
    assert idle.destinations().empty


@pytest.mark.parametrize(
    "start",
    [
        {"transfer": "t1"},
        {"accounts": "mule", "transfer": "t1"},
        {"transfer": Transfer(None, "thief", "mule", 100.0, 2.0)},
    ],
)
def test_a_trace_from_one_transfer(start):
    table = frame([*THEFT, ("thief", "mule", 100, 5), ("victim", "thief", 60, 0)])
    trace = neoanom.trace(table, **start)
    assert (trace.started, kept(trace)) == (100, {"mule": 50, "exchange": 50})
    assert kept(neoanom.trace(table, backward=True, **start)) == {"victim": 60, "thief": 40}


def test_an_id_that_several_rows_share_starts_them_all():
    table = frame([("a", "b", 1, 1), ("a", "c", 2, 1), ("a", "d", 4, 1)]).assign(id=["x", "x", "xy"])
    assert kept(neoanom.trace(table, transfer="x")) == {"b": 1, "c": 2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a start"),
        ({"accounts": ["thief", "nobody"]}, "no account 'nobody'"),
        ({"accounts": "thief", "rule": "haircut"}, "choose lifo, fifo or proportional"),
        ({"transfer": "t9"}, "No transfer has the id 't9'"),
        ({"accounts": "friend", "transfer": "t1"}, "No transfer of these accounts"),
        ({"transfer": "t1", "since": 3}, "cannot be followed"),
        ({"accounts": "thief", "since": "2025-01-01"}, "give a step"),
        ({"accounts": "thief", "max_hops": 0}, "1 or more"),
    ],
)
def test_bad_arguments_are_refused_with_the_fix(arguments, message):
    with pytest.raises(InputError, match=message):
        neoanom.trace(frame(THEFT), **arguments)


def test_a_saved_trace_opens_whole_and_a_later_format_is_refused():
    trace = neoanom.trace(frame(THEFT), "thief", stop_at="exchange")
    saved = json.loads(json.dumps(trace.to_dict(), allow_nan=False))
    assert Trace.from_dict(saved).to_dict() == saved
    assert ends(Trace.from_dict(saved)) == {"mule": "stayed", "exchange": "known_service"}
    with pytest.raises(InputError, match="upgrade"):
        Trace.from_dict(saved | {"format_version": 2})
