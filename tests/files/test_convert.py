from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

from neoanom.errors import InputError
from neoanom.files.convert import to_graph
from neoanom.files.options import ReadOptions
from tests.files.samples import CLEAN, ROWS

EDGES = [(0, 1, 2.5), (1, 2, 4.0), (2, 0, 1.0)]
FRAME = pd.DataFrame(EDGES, columns=["from", "to", "amount"])
MATRIX = np.array([[0, 2.5, 0], [0, 0, 4], [1, 0, 0]])


def edges(graph):
    return list(zip(graph.accounts[graph.source], graph.accounts[graph.target], graph.amount, strict=True))


@pytest.mark.parametrize(
    "transfers",
    [
        FRAME,
        FRAME[::-1].set_axis(["x", "x", "y"]),
        FRAME.astype({"from": "category", "to": float, "amount": str}),
        FRAME.astype({"from": "Int64", "to": object}).assign(amount=FRAME["amount"].map(Decimal)),
        pd.concat([FRAME, pd.DataFrame({"from": [1], "amount": [3.0]})]).astype({"to": "Int64"}),
        pd.DataFrame(EDGES),
        pa.Table.from_pandas(FRAME),
        nx.DiGraph([(a, b, {"weight": w}) for a, b, w in EDGES]),
        igraph.Graph([edge[:2] for edge in EDGES], directed=True, edge_attrs={"amount": [2.5, 4, 1]}),
        sparse.csr_array(MATRIX),
        sparse.lil_matrix(MATRIX),
        MATRIX,
    ],
)
def test_every_kind_of_input_gives_the_same_graph_with_its_own_keys(transfers):
    graph = to_graph(transfers)
    assert edges(graph) == EDGES
    assert {type(key) for key in graph.accounts} == {int}
    assert to_graph(graph) is graph


def test_a_frame_is_read_as_its_file_is(save):
    from_file = to_graph(save(CLEAN))
    from_frame = to_graph(pd.read_csv("in.csv", dtype=str, keep_default_na=False, parse_dates=["time"]))
    assert edges(from_file) == edges(from_frame) == [row[:3] for row in ROWS]
    assert from_file.ids == from_frame.ids


def test_a_frame_keeps_its_spelling_unless_that_splits_an_account():
    mixed, lower = "0x" + "aB" * 20, "0x" + "ab" * 20
    frame = pd.DataFrame({"from": [mixed, "b"], "to": ["b", lower], "amount": 1})
    assert to_graph(frame[:1]).accounts.tolist() == [mixed, "b"]
    assert to_graph(frame).accounts.tolist() == [lower, "b"]


def test_a_multigraph_keeps_its_transfers_times_and_keys():
    graph = nx.MultiDiGraph()
    graph.add_edges_from([(("x", 1), "b", {"cost": 1, "step": 5}), (("x", 1), "b", {"cost": 2, "step": 3})])
    made = to_graph(graph, ReadOptions(amount="cost"))
    assert (edges(made), made.time.tolist()) == ([(("x", 1), "b", 2), (("x", 1), "b", 1)], [3, 5])


def test_edges_without_attributes_weigh_one():
    assert edges(to_graph(nx.DiGraph([("a", "b")]))) == [("a", "b", 1)]


def test_warnings_are_logged(caplog):
    assert len(to_graph(FRAME.assign(amount=[1, "x", 2]), ReadOptions(skip_bad=True)).amount) == 2
    assert "Skipped 1 bad row. The first is The DataFrame, row 2" in caplog.text


@pytest.mark.parametrize(
    ("transfers", "message"),
    [
        (nx.path_graph(3), "undirected"),
        (nx.DiGraph(), "no edges"),
        (nx.DiGraph([(1, 2, {"colour": "red"})]), "--amount"),
        (np.ones((2, 3)), "square"),
        (FRAME[:0], "no transfers"),
        (pd.DataFrame(), "cannot tell"),
        (42, "Cannot score"),
        ([], "nothing to read"),
    ],
)
def test_what_cannot_be_scored(transfers, message):
    with pytest.raises(InputError, match=message):
        to_graph(transfers)
