"""Convert each kind of input that `neoanom.score` takes into a TransactionGraph."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files.columns.header import Header
from neoanom.files.layouts.registry import make_plan
from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import network_table
from neoanom.files.reading.read_transfers import read_tables, read_transfers
from neoanom.files.table import TypedTable
from neoanom.files.transfers import Transfers
from neoanom.graph import TransactionGraph

if TYPE_CHECKING:
    from neoanom.synthetic.network import Network


def to_graph(transfers: Any, options: ReadOptions | None = None) -> TransactionGraph:
    """Convert transfers from files, a DataFrame, a graph or a matrix into a `TransactionGraph`.

    Notes on what was guessed, and warnings about what may be wrong, go to the logger `neoanom`.

    Parameters
    ----------
    transfers : path, list of paths, DataFrame, pyarrow.Table, graph, matrix or TransactionGraph
        Files and tables have one transfer in each row. A directed NetworkX or igraph graph has one in each
        edge, whose attributes are read as the columns of a table; if no edge has an attribute, each amount
        is 1. In a square SciPy or NumPy matrix, entry (i, j) is the amount that i paid to j. A
        `TransactionGraph` is returned as it is.
    options : ReadOptions, optional
        Which columns to read, and how. By default this is worked out from the input.

    Returns
    -------
    TransactionGraph
        The transfers that can be scored. Account keys from a file are text. Those from a DataFrame are
        integers if both columns hold whole numbers, and otherwise text, in the frame's spelling unless it
        spells one account in two ways. A graph keeps its own node keys, and the accounts of a matrix are its
        row numbers.

    Raises
    ------
    InputError
        If the input cannot be read, or can be read in two ways. The message says what to change.

    Examples
    --------
    >>> import pandas as pd
    >>> from neoanom.files.convert import to_graph
    >>> frame = pd.DataFrame({"from": ["ann", "bob"], "to": ["bob", "cy"], "amount": [250, 240]})
    >>> graph = to_graph(frame)
    >>> graph.accounts.tolist(), graph.amount.tolist()
    (['ann', 'bob', 'cy'], [250.0, 240.0])
    """
    options = options or ReadOptions()
    # Graphs are recognised by the package of their class, so that neither library has to be imported.
    libraries = {kind.__module__.partition(".")[0] for kind in type(transfers).__mro__}
    if isinstance(transfers, TransactionGraph):
        return transfers
    if isinstance(transfers, pd.DataFrame | pa.Table):
        return _from_frame(
            transfers if isinstance(transfers, pd.DataFrame) else transfers.to_pandas(), options
        )
    paths = transfers if isinstance(transfers, list | tuple) else [transfers]
    if all(isinstance(path, str | PathLike) for path in paths):
        return _log_and_build_graph(read_transfers(paths, options))
    if "networkx" in libraries:
        return _from_networkx(transfers, options)
    if "igraph" in libraries:
        return _from_igraph(transfers, options)
    if "scipy" in libraries or isinstance(transfers, np.ndarray):
        return _from_matrix(transfers)
    raise InputError(
        f"Cannot score a {type(transfers).__name__}: give a DataFrame, a path, a networkx or igraph graph, "
        "or a SciPy matrix."
    )


def from_network(network: Network) -> Transfers:
    """A generated network's transfers, exactly as if read from the file that `write_network` writes."""
    table = TypedTable.from_arrow("The network", network_table(network))
    return replace(read_tables([table], ReadOptions(), None), notes=[])


def _log_and_build_graph(transfers: Transfers) -> TransactionGraph:
    transfers.log()
    return transfers.graph()


def _from_frame(frame: pd.DataFrame, options: ReadOptions) -> TransactionGraph:
    """Read a DataFrame as a table, which makes the keys text, and then restore integer keys."""
    table = TypedTable.from_frame(frame)
    graph = _log_and_build_graph(
        read_tables([table], options, Path(options.rejects) if options.rejects else None, "if_split")
    )
    columns = make_plan(Header(table), options).columns
    roles = ("source", "target", "owner", "counterparty")
    ends = [frame.iloc[:, position] for role in roles for position in columns.get(role, [])]
    numeric = all(pd.api.types.infer_dtype(np.asarray(end)) in ("integer", "floating") for end in ends)
    if len(ends) == 2 and numeric and all(key.lstrip("-").isdigit() for key in graph.accounts):
        return replace(graph, accounts=np.array([int(key) for key in graph.accounts], object))
    return graph


def _from_networkx(graph: Any, options: ReadOptions) -> TransactionGraph:
    position = {key: index for index, key in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = [(position[source], position[target]) for source, target, _ in edges]
    attributes = pd.DataFrame([data for _, _, data in edges])
    return _from_edges(graph.is_directed(), list(position), ends, attributes, options)


def _from_igraph(graph: Any, options: ReadOptions) -> TransactionGraph:
    keys = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    attributes = pd.DataFrame({name: graph.es[name] for name in graph.es.attributes()})
    return _from_edges(graph.is_directed(), keys, graph.get_edgelist(), attributes, options)


def _from_edges(
    directed: bool,
    keys: list[Any],
    ends: list[tuple[int, int]],
    attributes: pd.DataFrame,
    options: ReadOptions,
) -> TransactionGraph:
    """Read the edges of a NetworkX or igraph graph as the rows of a table.

    `ends` has the positions in `keys` of each edge's two nodes, and `attributes` has a row for each edge.
    """
    if not directed:
        raise InputError("The graph is undirected, and money has a direction: give a directed graph.")
    if not ends:
        raise InputError("The graph has no edges: give one with transfers.")
    frame = pd.DataFrame(ends, columns=["_from", "_to"]).join(attributes)
    table = TypedTable.from_frame(frame if attributes.shape[1] else frame.assign(weight=1.0))
    table.name = "The graph"
    read = read_tables([table], replace(options, source="_from", target="_to"), None)
    read.log()
    own_keys = [keys[int(position)] for position in read.accounts.to_pylist()]
    return TransactionGraph.from_codes(
        own_keys,
        read.sender,
        read.receiver,
        read.amount,
        read.time,
        time_unit=read.time_unit,
        ids=read.ids,
        currency=read.currency,
    )


def _from_matrix(matrix: Any) -> TransactionGraph:
    from scipy.sparse import coo_array

    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"A matrix of {matrix.dtype} and shape {matrix.shape} cannot be scored: give a square one of "
            "real numbers, whose entry (i, j) is the amount from i to j."
        )
    entries = coo_array(matrix)
    return TransactionGraph.from_codes(range(matrix.shape[0]), entries.row, entries.col, entries.data)
