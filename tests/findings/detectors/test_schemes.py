"""A scheme of any size comes out whole, as one finding, and honest passing-on does not come out at all."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from neoanom.findings.assemble.merge import merge_shapes
from neoanom.findings.search import find
from tests.findings.plantings import QUICK
from tests.findings.scheme_plantings import (
    Rows,
    deposit_addresses,
    layered,
    named,
    ordinary,
    payroll,
    scatter_gather,
    search,
    smurfing,
    sure,
    town,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MULES, CUSTOMERS = named("mule", 41), named("person", 41)
ROLES = ["source"] + ["distributor"] * 4 + ["intermediary"] * 27 + ["exit"] * 9
"""Of the accounts of `layered`, in order."""


@pytest.fixture(scope="module")
def theft():
    return search(layered(MULES), currency="EUR")


def test_a_layered_scheme_is_one_finding_with_roles(theft):
    [finding] = sure(theft)
    assert (finding.kind, finding.evidence[0]) == ("scheme", "flow")
    assert finding.roles == dict(zip(MULES, ROLES, strict=True))
    assert [finding.roles[account] for account in finding.accounts] == ROLES
    assert len(finding.transfers) == 40


def test_its_money_is_counted_once_and_followed_to_the_exchange(theft):
    [finding] = sure(theft)
    assert (finding.amount, finding.currency) == (pytest.approx(90_000), "EUR")
    assert finding.summary.startswith("A scheme of 41 accounts moved 90,000 EUR over ")
    assert {(each.source, each.target) for each in finding.outside_transfers} == {
        (account, "exchange") for account in MULES[-9:]
    }


def test_the_smaller_findings_inside_it_fold_into_it(theft):
    [finding], keys = sure(theft), theft.ranked.graph.accounts
    parts = [
        case
        for case in merge_shapes(
            theft.ranked, [each for own in theft.shapes.values() for each in own], Counter()
        )
        if {*keys[[*case.accounts]]} & {*MULES}
    ]
    assert parts
    assert {test for case in parts for test in case.tests} <= set(finding.evidence)
    assert [each for each in theft.findings if {*each.accounts} & {*MULES}] == [finding]


def test_a_layered_scheme_through_real_customers_is_one_finding():
    [finding] = sure(search(layered(CUSTOMERS)))
    assert finding.kind == "scheme"
    assert set(CUSTOMERS) <= set(finding.accounts)
    assert len(finding.accounts) <= len(CUSTOMERS) + 3
    assert sum(finding.roles[key] == role for key, role in zip(CUSTOMERS, ROLES, strict=True)) >= 38
    assert finding.amount == pytest.approx(90_000, rel=0.1)


def test_a_layered_scheme_is_found_when_times_are_only_dates(theft):
    rows = Rows.of(town(), layered(MULES))
    [finding] = sure(find(rows._replace(day=rows.day // 1).graph(), QUICK))
    assert (finding.id, finding.roles) == (sure(theft)[0].id, sure(theft)[0].roles)
    assert finding.amount == pytest.approx(90_000)


def test_the_same_transfers_backwards_in_time_are_no_flow():
    rows = layered(MULES)
    found = search(rows._replace(day=200 - rows.day))
    assert found.schemes["flow"][0].evidence.max(initial=-np.inf) < 0


def test_two_schemes_that_share_only_the_exchange_stay_two():
    others = named("other", 41)
    found = sure(search(layered(MULES), layered(others, seed=1)))
    assert sorted(sorted(each.accounts) for each in found) == [sorted(MULES), sorted(others)]


@pytest.mark.parametrize(
    ("accounts", "timed"),
    [(30, True), (300, True), (3_000, True), (10_000, True), (30, False), (3_000, False)],
)
def test_a_scatter_gather_of_any_size_comes_out_whole(accounts, timed):
    rows = scatter_gather(accounts)
    found = search(rows, timed=timed)
    [finding] = sure(found)
    assert (finding.kind, set(finding.accounts)) == ("scheme", rows.accounts())
    mules = dict.fromkeys(named("mule", accounts - 2), "intermediary")
    assert finding.roles == {"origin": "source", **mules, "collector": "collector"}
    assert len(finding.transfers) == len(rows.amount)
    assert finding.amount == pytest.approx(rows.amount[rows.source == "origin"].sum())
    assert found.warnings == []


def test_shared_counterparties_alone_are_no_finding_even_with_only_two_different_amounts():
    rows = Rows.of(town(), scatter_gather(300))
    shuffled = rows._replace(amount=np.random.default_rng(0).choice([10.0, 20.0], len(rows.amount)))
    found = find(shuffled.graph(timed=False), QUICK)
    assert found.schemes["shared_counterparties"][0].transfers.sizes().max() > 500
    assert sure(found) == []


def test_a_small_scatter_gather_keeps_its_more_telling_name():
    [finding] = sure(search(scatter_gather(8)))
    assert (finding.kind, len(finding.accounts)) == ("scatter_gather", 8)


@pytest.mark.parametrize(("smurfs", "count"), [("smurf", 60), ("person", 300)])
def test_smurfing_to_two_collectors_is_found_without_times(smurfs, count):
    rows = smurfing(named(smurfs, count), named("collector", 2))
    [finding] = sure(search(rows, timed=False))
    assert (finding.kind, set(finding.accounts)) == ("scheme", rows.accounts())
    assert Counter(finding.roles.values()) == {"source": count, "collector": 2}


@pytest.mark.parametrize("count", [140, 300, 600, 3_000])
def test_smurfing_to_one_collector_is_a_whole_fan_in_however_wide(count):
    rows = smurfing(named("smurf", count), ["collector"])
    [finding] = sure(search(rows, timed=False))
    assert (finding.kind, set(finding.accounts)) == ("fan_in", rows.accounts())


def test_a_wide_star_leaves_out_its_hubs_ordinary_counterparties():
    rows = smurfing(named("smurf", 300), ["collector"])
    customers = (named("person", 100), "collector", ordinary(np.random.default_rng(0), 100), 0)
    [finding] = sure(search(rows, customers, timed=False))
    assert set(finding.accounts) == rows.accounts()


def burst(count, times_ordinary):
    rng = np.random.default_rng(0)
    return Rows.of(
        ("firm", named("payee", count), times_ordinary * ordinary(rng, count), 100 + rng.random(count))
    )


@pytest.mark.parametrize("count", [200, 600])
def test_a_wide_burst_of_large_amounts_is_a_whole_fan_out(count):
    [finding] = sure(search(burst(count, 100)))
    assert (finding.kind, finding.evidence[0], len(finding.accounts)) == ("fan_out", "burst", count + 1)


@pytest.mark.parametrize("count", [200, 600])
def test_a_wide_burst_of_ordinary_amounts_is_taken_for_a_payout_with_a_warning(count):
    found = search(burst(count, 1))
    assert sure(found) == []
    assert "taken for business: 1" in found.warnings[0]


def test_a_shop_with_one_high_price_is_no_finding():
    assert sure(search((named("person", 300), "shop", 9_999.0, np.linspace(0, 365, 300)))) == []


def test_deposit_addresses_are_no_finding():
    assert sure(search(deposit_addresses(400))) == []


def test_payroll_that_is_swept_into_savings_is_no_finding():
    assert sure(search(payroll(firms=40, staff=25))) == []


def test_a_scheme_still_stands_out_among_deposit_addresses_and_payroll():
    [finding] = sure(search(deposit_addresses(400), payroll(firms=40, staff=25), layered(MULES)))
    assert (finding.kind, set(finding.accounts)) == ("scheme", set(MULES))


@pytest.fixture(scope="module")
def several():
    smurfs = smurfing(named("smurf", 200), ["hoard"])
    rows = Rows.of(town(), layered(CUSTOMERS), scatter_gather(300), smurfs, deposit_addresses(100))
    return rows._replace(day=rows.day // 1)


def test_row_order_and_jobs_change_nothing(several):
    expected = find(several.graph(), QUICK)
    order = np.random.default_rng(0).permutation(len(several.day))
    found = find(Rows(*(column[order] for column in several)).graph(), replace(QUICK, jobs=2))
    assert sorted(each.kind for each in sure(expected)) == ["fan_in", "scheme", "scheme"]
    assert (found.findings, found.warnings) == (expected.findings, expected.warnings)


def test_the_units_of_amount_and_time_change_nothing(several):
    other = several._replace(amount=several.amount * 137.3, day=several.day / 24 + 9_000)
    expected, found = (sure(find(rows.graph(), QUICK)) for rows in (several, other))
    assert [(each.id, each.roles) for each in found] == [(each.id, each.roles) for each in expected] != []
