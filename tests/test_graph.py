import numpy as np
import pytest

from neoanom import InputError, TransactionGraph
from neoanom.core.unit_free import unit_free

ROWS = [("b", "a", 2.0), ("a", "c", 1.0), ("b", "a", 3.0), ("c", "b", 7.0)]


def build(rows):
    return TransactionGraph.from_columns(*map(list, zip(*rows, strict=True)))


def test_transfers_are_kept_and_pairs_are_summed():
    graph = build(ROWS)
    assert graph.accounts.tolist() == ["a", "b", "c"]
    assert graph.amount.tolist() == [1, 2, 3, 7]
    assert graph.to_scipy().toarray().tolist() == [[0, 0, 1], [5, 0, 0], [0, 7, 0]]


def test_the_other_graph_libraries_get_the_same_edges():
    graph, expected = build(ROWS), {("a", "c", 1), ("b", "a", 5), ("c", "b", 7)}
    assert set(graph.to_networkx().edges(data="weight")) == expected
    edges = graph.to_igraph().es
    assert {(e.source_vertex["name"], e.target_vertex["name"], e["weight"]) for e in edges} == expected


def test_unusable_transfers_are_counted_under_their_first_fault():
    faulty = [("x", "x", -1.0), ("a", None, 1.0), ("a", "y", 0.0), ("a", "y", -2.0), ("a", "y", np.nan)]
    graph = build([*ROWS, *faulty, ("a", "y", np.inf)])
    assert graph.accounts.tolist() == ["a", "b", "c"]
    assert graph.skipped == {
        "missing_account": 1,
        "self_transfer": 1,
        "missing_amount": 2,
        "zero_amount": 1,
        "negative_amount": 1,
    }
    assert "1 with a zero amount" in graph.describe_skipped()


def test_keys_that_read_alike_are_refused():
    with pytest.raises(InputError, match="Two accounts have the key '1'"):
        TransactionGraph.from_codes([1, "1"], [0], [1], [5.0])


def test_split_gives_the_induced_subgraphs():
    (first, inner), (second, alone) = build(ROWS).edges.split(np.array([0, 1, 0]))
    assert (first.tolist(), inner.to_scipy().toarray().tolist()) == ([0, 2], [[0, 1], [0, 0]])
    assert (second.tolist(), len(alone.weight)) == ([1], 0)


def test_unit_free_amounts_do_not_depend_on_the_unit():
    amounts = np.random.default_rng(0).lognormal(5, 4, 10_000).round(2) + 0.01
    assert (unit_free(amounts * 100) == unit_free(amounts)).all()
    assert np.log(unit_free(amounts)).mean() == pytest.approx(0, abs=1e-6)
