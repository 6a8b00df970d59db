"""Public functions that need no database: reading and scoring transfers, tracing money, and planting."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from neoanom.core.durations import WindowLength
from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.files.batches.source import to_source
from neoanom.files.convert import to_graph
from neoanom.files.options import ReadOptions
from neoanom.files.reading.read_transfers import read_transfers
from neoanom.files.values.spellings import as_spelled_in
from neoanom.findings.finding import Transfer
from neoanom.graph import TransactionGraph, usable_rows
from neoanom.runtime.parallel import Workers
from neoanom.scoring.result import Scores
from neoanom.settings import Profile, Settings
from neoanom.slices.run import score_in_slices
from neoanom.store.extract.window import Moment, Window
from neoanom.synthetic import planting
from neoanom.synthetic.network import Network
from neoanom.tracing.defaults import DEFAULT_RULE, MAX_ACCOUNTS, MAX_HOPS, Rule
from neoanom.tracing.follow import follow
from neoanom.tracing.request import TraceRequest, keys_as_text
from neoanom.tracing.result import Trace
from neoanom.tracing.sources import GraphSource

if TYPE_CHECKING:
    import igraph
    import networkx
    import scipy.sparse

# The types in quotes are of libraries that are slow to import, and that only some callers need.
TransfersLike: TypeAlias = Union[
    TransactionGraph,
    pd.DataFrame,
    pa.Table,
    str,
    os.PathLike[str],
    Sequence[str | os.PathLike[str]],
    "networkx.DiGraph",
    "igraph.Graph",
    "scipy.sparse.sparray",
    "scipy.sparse.spmatrix",
    NDArray[Any],
]
"""The forms in which `score`, `trace` and `plant` take transfers.

- A table with a row for each transfer: a DataFrame, an Arrow table, a path, or a list of paths.
- A directed NetworkX or igraph graph, whose edge attributes are read as the columns of a table are.
- A square SciPy or NumPy matrix, whose entry (i, j) is the amount from account i to account j.
- A `TransactionGraph`.
"""


def score(
    transfers: TransfersLike,
    *,
    profile: Profile = "standard",
    seed: int = 0,
    jobs: int | None = None,
    oddball: bool = False,
    model: str | os.PathLike[str] | None = None,
    blank_features: bool = False,
    scheduler: str | None = None,
    memory_gb: float | None = None,
    slice: str | float | None = None,
    services: Iterable[Any] = (),
    progress: Progress = silent,
    **reading: Any,
) -> Scores:
    """Score every account by how anomalous its transfers are, and find the structures that stand out.

    No labels and no database are needed. A transfer is left out if it lacks a sender, a receiver or a
    positive amount, or goes from an account to itself. What was guessed while reading a table goes to the
    logger `neoanom`.

    Parameters
    ----------
    transfers : TransfersLike
        A table with a row for each transfer (a DataFrame, an Arrow table, a path or a list of paths), a
        directed NetworkX or igraph graph, a square matrix of amounts from row to column, or a
        `TransactionGraph`, such as `Database.extract` returns.
    profile : {"quick", "standard", "paper"}, default "standard"
        How much is computed. Every profile searches for findings. "paper" computes the 140 features of
        Elliott et al. (arXiv 1901.00402) as that paper describes. "standard" computes them too, but
        compares the graph with fewer random graphs. "quick" computes only the basic features.
    seed : int, default 0
        The seed of every random choice, from 0 to 2^63 - 1.
    jobs : int, optional
        How many threads to use. By default, one for each core. The scores do not depend on it.
    oddball : bool, default False
        Whether to add the scores of Oddball, the method that the paper compares itself with.
    model : str or path, optional
        A file written by `neoanom train`, to use in place of the random forest that comes with neoanom.
    blank_features : bool, default False
        Whether to compute the features that the paper leaves at zero: the raw eigenvectors, and paths of
        22 to 32 accounts.
    scheduler : str, optional
        The address of a Dask scheduler. Its workers then draw the random graphs and test the communities.
        With `slice`, they score whole slices instead.
    memory_gb : float, optional
        Refuse a run that is estimated to need more gigabytes than this. By default, the limit is the
        memory that the machine has free.
    slice : str or float, optional
        Score overlapping slices of time of this length, such as "180d" or a number of steps, and join their
        scores and findings. Large Parquet and CSV files are then read in batches.
    services : list of keys, optional
        Accounts that are known to be services, such as exchanges. No finding has one as a member.
    progress : Progress, optional
        A function that is called during the run with the name of a stage, the units of work that are done,
        and their total.
    **reading
        How to read a table, such as `source="payer"` or `date_order="dmy"`. These are the fields of
        `ReadOptions`. What is not given is worked out from the table.

    Returns
    -------
    Scores
        The accounts from the most anomalous to the least, their features, and the findings.

    Raises
    ------
    InputError
        If the transfers cannot be read, none of them is usable, or an argument is not valid.

    Examples
    --------
    Among 2,000 random transfers of 10 to 100, five accounts pass 9,000 round a ring:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import neoanom
    >>> rng = np.random.default_rng(0)
    >>> ordinary = rng.integers([0, 0, 10], [500, 500, 100], size=(2000, 3))
    >>> ring = [(1, 2, 9000), (2, 3, 9000), (3, 4, 9000), (4, 5, 9000), (5, 1, 9000)]
    >>> transfers = pd.DataFrame([*ordinary, *ring], columns=["source", "target", "amount"])
    >>> scores = neoanom.score(transfers, profile="quick")
    >>> sorted(scores.accounts["account"].head(5))
    [1, 2, 3, 4, 5]
    >>> scores.findings[0].kind
    'ring'
    """
    _check_argument_names("neoanom.score", reading)
    settings = Settings(
        profile=profile,
        seed=seed,
        jobs=jobs,
        oddball=oddball,
        model=None if model is None else os.fspath(model),
        blank_features=blank_features,
        scheduler=scheduler,
        memory_gb=memory_gb,
        slice=None if slice is None else str(slice),
    )
    if settings.slice is not None:
        length = WindowLength.parse(settings.slice, "--slice")
        with to_source(transfers, ReadOptions(**reading), length, Workers(settings.jobs, progress)) as opened:
            spelled = frozenset(opened.as_spelled(keys_as_text(services)).values())
            return score_in_slices(opened.source, settings, progress, services=spelled)
    from neoanom.scoring.pipeline import score_graph  # slow to import, and `trace` does not need it

    graph = to_graph(transfers, ReadOptions(**reading))
    if known := keys_as_text(services):
        graph = replace(graph, services=graph.services | set(as_spelled_in(graph.accounts, known).values()))
    return score_graph(graph, settings, progress)


def trace(
    transfers: TransfersLike,
    accounts: Any = None,
    *,
    transfer: str | Transfer | None = None,
    backward: bool = False,
    since: Moment = None,
    until: Moment = None,
    rule: Rule = DEFAULT_RULE,
    stop_at: Iterable[Any] = (),
    through: Iterable[Any] = (),
    max_accounts: int = MAX_ACCOUNTS,
    max_hops: int = MAX_HOPS,
    **reading: Any,
) -> Trace:
    """Follow money from accounts or from a transfer, in time order, and account for every unit of it.

    The trail ends at known services, at accounts that look like services, and where the money stayed.

    Parameters
    ----------
    transfers : TransfersLike
        The transfers to search, in any form that `score` takes.
    accounts : key or list of keys, optional
        The accounts to start from. All that they paid is followed or, with `backward`, all that they
        received.
    transfer : str or Transfer, optional
        Start from this transfer alone: its id, or a `Transfer` such as a finding lists. If `accounts` are
        given too, the id is sought only among their transfers.
    backward : bool, default False
        Whether to find where the money came from, and not where it went.
    since, until : Moment, optional
        Follow only the transfers from `since` up to but not including `until`. Others still count
        towards the balances of accounts.
    rule : {"lifo", "fifo", "proportional"}, default "lifo"
        Which of an account's money a payment spends. See `Rule`.
    stop_at : list of keys, optional
        Known services, at which the trail ends.
    through : list of keys, optional
        Accounts through which the trail goes on, although they are known or likely services.
    max_accounts : int, default 20000
        The most accounts through which the money is followed. Those with the most money come first.
    max_hops : int, default 200
        The most hops for which it is followed.
    **reading
        How to read a table, as in `score`. These are the fields of `ReadOptions`.

    Returns
    -------
    Trace
        The accounts and transfers on the trail, and where it ends.

    Raises
    ------
    InputError
        If the transfers cannot be read, the start is not among them, or an argument is not valid.

    Examples
    --------
    A mule gets a salary and then stolen money. By the default rule, its next payment spends the latter:

    >>> import neoanom, pandas as pd
    >>> rows = [("employer", "mule", 300, 1), ("thief", "mule", 100, 2), ("mule", "exchange", 80, 3)]
    >>> transfers = pd.DataFrame(rows, columns=["source", "target", "amount", "step"])
    >>> neoanom.trace(transfers, "thief").transfers["traced"].tolist()
    [100.0, 80.0]
    >>> neoanom.trace(transfers, "thief", rule="proportional").transfers["traced"].tolist()
    [100.0, 20.0]
    """
    _check_argument_names("neoanom.trace", reading)
    request = TraceRequest(
        accounts=keys_as_text(accounts),
        transfer=transfer,
        backward=backward,
        rule=rule,
        time_range=Window(since, until).time_range,
        stop_at=keys_as_text(stop_at),
        through=keys_as_text(through),
        max_accounts=max_accounts,
        max_hops=max_hops,
    )
    graph = to_graph(transfers, ReadOptions(**reading))
    request = request.respelled(partial(as_spelled_in, graph.accounts))
    return follow(GraphSource(graph), replace(request, stop_at={*request.stop_at, *graph.services}))


def read(paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], **reading: Any) -> pd.DataFrame:
    """Read files, and list the transfers that would be scored.

    What was guessed and what was left out goes to the logger `neoanom`.

    Parameters
    ----------
    paths : path or list of paths
        The files, each in any format and layout. A transfer that several statements show is listed once.
    **reading
        How to read them, such as `owner="GB08ZZZB99000011112222"`. These are the fields of `ReadOptions`.

    Returns
    -------
    pandas.DataFrame
        `source`, `target`, `amount`, `time` (datetimes in UTC, or steps), `currency` and `id`, in the order
        of the files' rows. `attrs["left_out"]` counts the other rows by reason.

    Raises
    ------
    InputError
        If a file cannot be read, or can be read in two ways. The message says what to change.

    Examples
    --------
    >>> from pathlib import Path
    >>> import neoanom
    >>> rows = ["account,counterparty,amount,status", "A,B,-40,booked", "A,C,90,booked", "A,D,-5,failed"]
    >>> _ = Path("statement.csv").write_text("\\n".join(rows))
    >>> transfers = neoanom.read("statement.csv")
    >>> transfers[["source", "target", "amount"]].values.tolist(), transfers.attrs["left_out"]
    ([['A', 'B', 40.0], ['C', 'A', 90.0]], {'failed': 1})
    """
    _check_argument_names("neoanom.read", reading)
    files = [paths] if isinstance(paths, str | os.PathLike) else paths
    transfers = read_transfers([os.fspath(file) for file in files], ReadOptions(**reading))
    transfers.log()
    frame = transfers.to_frame()
    frame.attrs["left_out"] = (
        transfers.left_out | usable_rows(transfers.sender, transfers.receiver, transfers.amount)[1]
    )
    return frame


def plant(
    transfers: TransfersLike,
    *,
    count: int | None = None,
    quantile: float = 0.99,
    seed: int = 0,
    **reading: Any,
) -> Network:
    """Add known anomalies to your own transfers, to measure how many of them `score` finds.

    Each anomaly is a ring, path, clique, star or tree of new transfers among 5 to 20 of your accounts, chosen
    at random. Anomalies may share accounts. If your transfers have times, the new ones get times drawn from
    those. Every usable transfer is kept, but not its id. What you pass in is not changed.

    Parameters
    ----------
    transfers : TransfersLike
        The transfers to plant among, in any form that `score` takes. They must link at least 20 accounts.
    count : int, optional
        How many anomalies to plant. By default a random number from 5 to 20, but at most one for every
        200 accounts, and at least one.
    quantile : float, default 0.99
        The new amounts are drawn from your amounts at or above this quantile. The default takes the
        largest 1%. With 0 they are ordinary amounts, which are harder to find.
    seed : int, default 0
        The seed of every random choice. The same transfers and arguments give the same network.
    **reading
        How to read a table, as in `score`. These are the fields of `ReadOptions`.

    Returns
    -------
    Network
        The old and the new transfers. Pass its `graph()` to `score`, and compare the result with its
        `kinds()`, which names the accounts in the anomalies.

    Raises
    ------
    InputError
        If the transfers cannot be read, link too few accounts, or an argument is not valid.

    Examples
    --------
    Plant two anomalies among 2,000 random transfers, and see how many of the top ten accounts are in them:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import neoanom
    >>> rows = np.random.default_rng(0).integers(1, 1000, size=(2000, 3))
    >>> transfers = pd.DataFrame(rows, columns=["source", "target", "amount"])
    >>> network = neoanom.plant(transfers, count=2)
    >>> len(network.planted)
    2
    >>> top = neoanom.score(network.graph(), profile="quick").accounts.head(10)
    >>> int(top["account"].isin(network.kinds()).sum())
    10
    """
    _check_argument_names("neoanom.plant", reading)
    graph = to_graph(transfers, ReadOptions(**reading))
    return planting.plant(graph, count=count, quantile=quantile, seed=seed)


def _check_argument_names(function: str, reading: dict[str, Any]) -> None:
    """Refuse a keyword argument that is neither the function's own nor a field of `ReadOptions`."""
    if unknown := set(reading) - {field.name for field in fields(ReadOptions)}:
        raise InputError(f"{function} has no argument {min(unknown)!r}: see help({function}).")
