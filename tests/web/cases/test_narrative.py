"""How a case's money is counted and told, with no database."""

import re
from dataclasses import asdict

import pandas as pd
import pytest

import neoanom
from neoanom.store.cases.records import Item
from neoanom.store.runs.finding_contents import Contents
from neoanom.web.cases.evidence import Evidence
from neoanom.web.cases.ledger import Ledger
from neoanom.web.cases.narrative import MAX_PERIODS, Narrator
from tests.store import schemes
from tests.tracing.ledgers import THEFT, fan, frame
from tests.web import sample_graph
from tests.web.thefts import spreading_theft


def evidence(number, kind, accounts, currency, copy):
    fields = {"title": kind, "accounts": accounts, "currency": currency, "by": "analyst", "at": ""}
    return Evidence(Item(number=number, kind=kind, copy=copy | {"details": {}}, **fields))


def traced(table, start, number=1, **settings):
    trace = neoanom.trace(table, start, **settings)
    return evidence(
        number, "trace", list(trace.accounts["account"]), trace.currency, {"trace": trace.to_dict()}
    )


def found(finding, number=2):
    listed = [[vars(each) for each in part] for part in (finding.transfers, finding.outside_transfers)]
    copy = {"contents": asdict(Contents(*listed, finding.roles))}
    return evidence(number, "finding", finding.accounts, finding.currency, copy)


def told(*items, names=None, services=None):
    (flow,) = Ledger.of(list(items)).flows
    narrator = Narrator(flow, names or {}, services or {})
    return [each.striptags() for each in (narrator.summary(), *narrator.chronology())]


def test_a_few_transfers_are_told_one_by_one():
    assert told(
        traced(frame(THEFT), "thief"),
        names={"mule": "<b>Mule</b> & Co"},
        services={"exchange": "known service"},
    ) == [
        "From step 2 to step 4, 100.00 moved among 3 accounts in 2 transfers, with each unit counted once "
        "however often it was passed on. It came from thief. It ended with known service exchange (50.00) "
        "and <b>Mule</b> & Co [mule] (50.00).",
        "At step 2, thief paid 100.00 to <b>Mule</b> & Co [mule].",
        "At step 4, <b>Mule</b> & Co [mule] paid 150.00 to known service exchange, "
        "of which 50.00 is traced money.",
    ]


def test_a_finding_and_a_trace_of_the_same_money_count_it_once():
    scheme = schemes.scheme(10, 20)
    both = [traced(schemes.ledger(scheme).assign(currency="EUR"), "thief"), found(scheme)]
    ledger = Ledger.of(both)
    assert sorted(each.id for each in ledger.transfers) == sorted(schemes.ledger(scheme)["id"])
    assert [each.items for each in ledger.transfers[:2]] == [[2], [1, 2]]
    assert ledger.totals == {"EUR": pytest.approx(schemes.STOLEN)}
    assert told(*both)[1:4] == [
        "On 4 March 2025 at 00:00 UTC, victim paid 900,000.00 EUR to thief.",
        "On 4 March 2025 at 01:00 UTC, thief passed 900,000.00 EUR on to 10 accounts in 10 transfers. "
        "The largest: on 4 March 2025 at 01:00 UTC, thief paid 90,000.00 EUR to m1-0.",
        "On 4 March 2025 at 02:00 UTC, 10 accounts passed 900,000.00 EUR on to 20 accounts in 20 transfers. "
        "The largest: on 4 March 2025 at 02:00 UTC, m1-0 paid 45,000.00 EUR to m2-0.",
    ]


def test_what_counts_as_the_same_money():
    table = frame(
        [("a", "x", 100, 1), ("x", "exchange", 100, 2), ("exchange", "y", 70, 3), ("y", "z", 70, 4)]
    )
    to_x, from_x = traced(table, "x", 1, backward=True), traced(table, "x", 2, stop_at=["exchange"])
    to_y = traced(table, "z", 3, backward=True, stop_at=["exchange"])
    assert [flow.amount for flow in Ledger.of([to_x, from_x]).flows] == [100]
    assert [flow.amount for flow in Ledger.of([to_y, from_x]).flows] == [100, 70]  # a service links nothing

    ring = sample_graph.ring()
    assert Ledger.of([found(ring), found(schemes.scheme(3), 3)]).totals == {None: 9000, "EUR": schemes.STOLEN}

    twice = frame([("a", "b", 5, 1), ("a", "b", 5, 1)]).drop(columns="id")
    ledger = Ledger.of([traced(twice, "a"), traced(twice, "b", 2, backward=True)])
    assert (len(ledger.transfers), ledger.totals) == (2, {None: 10})

    everyday = {"id": "rent", "source": "x", "target": "landlord", "amount": 999.0, "time": 9.0}
    account = evidence(4, "account", ["x"], None, {"transfers": [everyday]})
    assert [Ledger.of(items).totals for items in ([account], [account, to_x])] == [{None: 999}, {None: 100}]
    assert len(Ledger.of([account, to_x]).transfers) == 2


def test_times_that_are_only_dates_or_missing():
    table = pd.DataFrame({"source": ["b", "a"], "target": ["c", "b"], "amount": [9, 10]})
    assert told(traced(table, "a"))[1:] == ["a paid 10.00 to b.", "b paid 9.00 to c."]
    assert told(traced(table.assign(date="2025-03-04"), "a"))[1] == "On 4 March 2025, a paid 10.00 to b."


@pytest.mark.parametrize("rule", ["lifo", "fifo", "proportional"])
@pytest.mark.parametrize("backward", [False, True])
def test_the_money_of_one_trace_is_what_it_started_with_and_kept(rule, backward):
    rows = spreading_theft(200, 0) + fan("employer", ("mule", 200), 500, -1)
    item = traced(frame(rows), "exit1" if backward else "thief", rule=rule, backward=backward)
    (flow,) = Ledger.of([item]).flows
    assert flow.amount == pytest.approx(item.trace.started)
    kept = dict(item.trace.destinations()[["account", "kept"]].to_numpy())
    ends = flow.origins if backward else flow.destinations
    assert ends == pytest.approx(kept, abs=1e-6 * flow.amount)
    assert flow.amount_in(range(len(flow.transfers))) == pytest.approx(flow.amount)


def test_thirty_thousand_transfers_are_told_in_a_page_with_none_left_out():
    scheme = schemes.scheme(100, 5000, 5000, payees=4)
    _, *paragraphs = told(found(scheme))
    counts = [re.search(r" in ([\d,]+) transfers", each) for each in paragraphs]
    assert (
        sum(int(each[1].replace(",", "")) if each else 1 for each in counts)
        == len(scheme.transfers) + 2
        > 30_000
    )
    assert len(paragraphs) <= 3 * MAX_PERIODS
    assert all("900,000.00 EUR" in each for each in paragraphs)


def test_the_narrative_says_where_every_unit_ended_even_after_one_transfer():
    rows = [("thief", "exchange", 5000, 1), *fan("thief", ("mule", 10), 100, 1)]
    rows += [(row[1], "casino", 99, 2) for row in rows[1:]]
    _, paid, passed_on = told(traced(frame(rows), "thief"))
    assert "Of this money, 5,010.00 is followed no further. It ended with exchange (5,000.00)," in paid
    assert "passed 990.00 on to casino" in passed_on
    assert "This money is followed no further. It ended with casino." in passed_on
