"""Shapes have the right names, and numbers are put plainly."""

from math import nan
from typing import get_args

import networkx as nx
import pytest

from neoanom.findings.assemble.classify import Kind, layers_of, shape_of
from neoanom.findings.assemble.describe import describe
from neoanom.findings.assemble.merge import RawFinding
from neoanom.findings.assemble.wording import NOUNS, PHRASES, chance, rounded
from neoanom.findings.search import find
from neoanom.synthetic.bank import bank
from tests.findings.plantings import QUICK, graph_of


@pytest.mark.parametrize(
    ("edges", "kind", "order"),
    [
        ("31 12 20", "path", "3120"),
        ("12 20 01", "ring", "120"),
        ("10 20 30", "fan_in", "1230"),
        ("31 32 30", "fan_out", "3012"),
        ("10 20 03 04", "gather_scatter", "12034"),
        ("03 04 10 20", "star", "12034"),
        ("01 02 13 23", "scatter_gather", "0123"),
        ("01 02 14 24 34", "scatter_gather", "01234"),
        ("02 03 12 13", "bipartite", "0123"),
        ("04 14 25 35 46 56", "tree", "0123456"),
        ("02 03 12 13 24 25 34 35", "stack", "012345"),
        ("01 02 03 12 13 23", "clique", "0123"),
        ("01 02 03 12 13 23 40 14", "dense_group", "01243"),
        ("01 02 03 12 13 23 04 14", "flow", "01243"),
        ("10 01", "flow", "10"),
        ("01 12 23 24 45", "flow", "012345"),
    ],
)
def test_a_shape_is_named_and_laid_out_along_its_flow(edges, kind, order):
    named, layers = shape_of({(int(a), int(b)): time for time, (a, b) in enumerate(edges.split())})
    assert (named, "".join(str(account) for layer in layers for account in layer)) == (kind, order)


def test_without_times_a_star_is_not_said_to_gather_first():
    assert shape_of(dict.fromkeys([(1, 0), (2, 0), (0, 3), (0, 4)], nan))[0] == "star"


@pytest.mark.parametrize(("payees", "words"), [([4], "paid 1 account,"), ([1, 2, 4], "paid 3 accounts,")])
def test_a_stars_summary_counts_all_whom_its_centre_paid(payees, words):
    edges = 3 + len(payees)
    graph = graph_of([1, 2, 3] + [0] * len(payees), [0, 0, 0, *payees], [5.0] * edges)
    summary = describe(graph, RawFinding(0.01, ["large"], set(range(edges)), set(), set(), 0)).summary
    assert words in summary
    assert summary.endswith("Chance alone could well give this.")


def test_every_kind_and_evidence_has_its_words():
    assert set(NOUNS) == set(get_args(Kind))
    found = find(bank(1500).graph(), QUICK)
    results = [*found.shapes.values(), *found.schemes.values()]
    assert {candidates.test for own in results for candidates in own} == set(PHRASES)


def summary_of(source, target, amount, time=None, is_scheme=False, **options):
    case = RawFinding(5.0, ["large"], set(range(len(amount))), set(), set(), None, is_scheme)
    return describe(graph_of(source, target, amount, time, **options), case).summary


def test_a_summary_counts_money_once_and_names_its_currency():
    assert summary_of([0, 1, 2], [1, 2, 3], [945_647, 940_000, 900_000], [0, 60, 7_200], currency="USDT") == (
        "4 accounts passed 945,647 USDT along a path over 2 hours, in 3 transfers of 900,000 to 945,647 USDT "
        "(unusually large amounts). Chance alone would give this in about 1 in 100 such data sets."
    )


def test_a_summary_gives_the_range_so_that_one_large_payment_is_not_hidden():
    summary = summary_of([0] * 21, range(1, 22), [67] * 20 + [19_100])
    assert summary.startswith(
        "One account paid 20,440 in all to 21 accounts, in 21 transfers of 67 to 19,100 ("
    )


def test_equal_amounts_are_given_once():
    assert "in 3 transfers of 50 EUR each (" in summary_of([1, 2, 3], [0] * 3, [50] * 3, currency="EUR")


def test_two_opposite_transfers_are_not_called_a_ring():
    assert summary_of([0, 1], [1, 0], [70, 70], [1, 1]).startswith("2 accounts moved 70 at one time, in 2 ")


@pytest.mark.parametrize("seed", range(10))
def test_a_flow_without_a_cycle_is_never_a_dense_group_and_runs_from_layer_to_later_layer(seed):
    links = dict.fromkeys(nx.gnm_random_graph(12, 30, seed=seed).edges, nan)
    assert shape_of(links)[0] == "flow"
    assert layers_of(links) == (
        [sorted(each) for each in nx.topological_generations(nx.DiGraph(list(links)))],
        True,
    )


@pytest.mark.parametrize("seed", range(10))
def test_with_cycles_each_account_is_still_in_one_layer(seed):
    network = nx.gnm_random_graph(12, 40, seed=seed, directed=True)
    layers, acyclic = layers_of({pair: time for time, pair in enumerate(network.edges)})
    assert (sorted(account for layer in layers for account in layer), acyclic) == (list(range(12)), False)


@pytest.mark.parametrize(
    ("times", "unit", "words"),
    [
        ([0, 1], "seconds", " over 1 second,"),
        ([0, 86_400], "seconds", " over 24 hours,"),
        ([0, 864_000], "seconds", " over 10 days,"),
        ([3, 8], "steps", " over 5 steps,"),
        ([3, nan], "seconds", ","),
    ],
)
def test_a_summary_says_how_long_it_took_if_that_is_known(times, unit, words):
    summary = summary_of([0, 1], [1, 2], [5, 5], times, is_scheme=True, time_unit=unit)
    assert summary.startswith(f"A scheme of 3 accounts moved 5{words}")


@pytest.mark.parametrize(
    ("amount", "text"),
    [(9_432.4, "9,432"), (5.6e7, "56,000,000"), (0.9876, "0.988"), (99.96, "100"), (3e-12, "3.00e-12")],
)
def test_amounts_are_rounded(amount, text):
    assert rounded(amount) == text


@pytest.mark.parametrize(
    ("expected", "text"),
    [
        (0.97, "could well give this."),
        (0.5, "would give this in about 1 in 2 such data sets."),
        (0.00021, "would give this in about 1 in 5,000 such data sets."),
        (1e-6, "would give this in about 1 in 1,000,000 such data sets."),
        (9e-7, "would almost never give this."),
        (1e-300, "would almost never give this."),
    ],
)
def test_chance_is_put_as_a_person_would_put_it(expected, text):
    assert chance(expected) == f"Chance alone {text}"
