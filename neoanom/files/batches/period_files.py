"""The temporary files of `FilesByPeriod`, in Arrow's format.

A batch's file has a record batch of rows for each period. A period's file has two streams: the keys of its
accounts, and its usable transfers, whose `source` and `target` are positions among those keys.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa

from neoanom.core.arrays import Ints
from neoanom.core.text_keys import in_arrow, sorted_codes
from neoanom.graph import TimeUnit, TransactionGraph, sort_transfers

_COMPRESSED = pa.ipc.IpcWriteOptions(compression="lz4")


def write_batches(path: Path, rows: pa.Table, starts: Ints) -> None:
    """Write the `rows` as record batches that begin at these `starts`."""
    with pa.ipc.new_file(str(path), rows.schema, options=_COMPRESSED) as writer:
        for start, count in zip(starts, np.diff(starts, append=len(rows)), strict=True):
            writer.write_batch(rows.slice(start, count).combine_chunks().to_batches()[0])


def read_batches(places: list[tuple[Path, int]]) -> pa.Table:
    """The rows of some record batches, each given by its file and its number in that."""
    batches = []
    for path, place in places:
        with pa.OSFile(str(path)) as file:
            batches.append(pa.ipc.open_file(file).get_batch(place))
    return pa.Table.from_batches(batches)


def write_period(path: Path, keys: pa.Array, transfers: pa.Table) -> None:
    with pa.OSFile(str(path), "wb") as file:
        for table in (pa.table({"key": keys}), transfers):
            with pa.ipc.new_stream(file, table.schema, options=_COMPRESSED) as stream:
                stream.write_table(table)


def read_keys(path: Path) -> list[str]:
    """The keys of a period's accounts."""
    with pa.OSFile(str(path)) as file:
        return pa.ipc.open_stream(file).read_all()["key"].to_pylist()


def graph_of(
    contents: list[bytes], first: float, end: float, unit: TimeUnit, currency: str | None
) -> TransactionGraph:
    """The transfers from `first` up to `end`, from the contents of some periods' files."""
    if not contents:
        return TransactionGraph.from_codes([], [], [], [], currency=currency)
    keys, tables = zip(*map(_keys_and_transfers, contents), strict=True)
    accounts, codes = sorted_codes(pa.concat_tables(keys)["key"].combine_chunks())
    of_period = np.split(codes, np.cumsum([len(each) for each in keys])[:-1])
    source, target = (
        np.concatenate([own[table[name].to_numpy()] for own, table in zip(of_period, tables, strict=True)])
        for name in ("source", "target")
    )
    rows = pa.concat_tables(tables)
    time = rows["time"].to_numpy()
    if not (inside := (first <= time) & (time < end)).all():
        rows, source, target, time = rows.filter(inside), source[inside], target[inside], time[inside]
    is_used = np.zeros(len(accounts), bool)
    is_used[source] = is_used[target] = True
    if not is_used.all():
        position = np.cumsum(is_used) - 1
        accounts, source, target = accounts.filter(is_used), position[source], position[target]
    ids = rows["id"].combine_chunks() if len(rows) else None
    ordered = sort_transfers(source, target, rows["amount"].to_numpy(), time, ids)
    return TransactionGraph(in_arrow(accounts), *ordered[:4], unit, ordered[4], {}, currency)


def _keys_and_transfers(content: bytes) -> tuple[pa.Table, pa.Table]:
    file = pa.BufferReader(content)
    return pa.ipc.open_stream(file).read_all(), pa.ipc.open_stream(file).read_all()
