"""Score one slice, and reduce the outcome to tables and plain values that can be stored and joined."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Ints
from neoanom.core.text_keys import as_texts, in_arrow
from neoanom.graph import TransactionGraph
from neoanom.scoring.fingerprint import slice_fingerprint
from neoanom.settings import Settings
from neoanom.slices.boundaries import Slice

if TYPE_CHECKING:
    from neoanom.findings.assemble.merge import RawFinding

SHARE, FEATURE, EXTRA_FEATURE = "share:", "feature:", "extra:"
"""How the names begin of the columns from `Scores.shares`, `Scores.features` and `Scores.extra_features`."""
IS_ACTIVE = ("in_first_period", "in_second_period")
"""The columns that say whether an account has a transfer in each half of the slice."""


@dataclass(frozen=True, eq=False)
class SliceResult:
    """The scores and findings of one slice. All account keys are text."""

    accounts: pa.Table
    """A row for each account, in the order of their keys. It has the columns of `Scores.accounts` that have
    values, except the rank; those of `Scores.shares`; and the two `IS_ACTIVE`."""
    features: pa.Table | None
    """The features, in the same order of rows. None if they were not asked for."""
    transfers: pa.Table
    """The transfers of the findings: `source`, `target`, `time`, `amount`, `id`, and in `repeat` the number
    of earlier transfers that agree in the first four. Those four and `repeat` identify one in every slice."""
    findings: list[dict[str, Any]]
    """The fields of each `RawFinding` but its accounts and pairs. Transfers are rows of `transfers`."""
    counts: list[int]
    """The number of transfers in each of the slice's two periods."""
    totals: list[float]
    """The sum of the amounts in each of them."""
    median_amount: float
    warnings: list[str]
    account_count: int
    """The rows of `accounts`, which is known even if that table was not taken from the cache."""


@dataclass(frozen=True)
class SliceTask:
    """The work of reading and scoring one slice. It can be sent to a Dask worker, and holds no login."""

    slice: Slice
    read: Callable[[], TransactionGraph]
    settings: Settings
    services: frozenset[str]
    cached: Collection[str] = ()
    """The fingerprints of the results that need not be computed."""
    model: bytes | None = None
    """The content of the file `settings.model`, for a machine that may not have it."""
    with_features: bool = True

    def __call__(self) -> tuple[str, SliceResult | None]:
        """The slice's fingerprint, and its result unless that is cached or the slice has become empty."""
        graph = self.read()
        keys = as_texts(graph.accounts)
        # Marking a service changes only the fingerprints of the slices in which it has transfers.
        services = (
            keys.filter(pc.is_in(keys, pa.array(self.services, keys.type))) if self.services else keys[:0]
        )
        graph = replace(graph, accounts=in_arrow(keys), services=frozenset(services.to_pylist()))
        with tempfile.TemporaryDirectory() as folder:
            settings = self.settings
            if self.model is not None:
                (path := Path(folder, "model")).write_bytes(self.model)
                settings = replace(settings, model=str(path))
            digest = slice_fingerprint(graph, self.settings, self.slice.number, self.model)
            if digest in self.cached or not len(graph.source):
                return digest, None
            return digest, _score(graph, settings, self.slice, self.with_features)


def _score(graph: TransactionGraph, settings: Settings, where: Slice, with_features: bool) -> SliceResult:
    from neoanom.scoring.pipeline import score_and_search  # slow to import, and not needed if all is cached

    scores, phrases, found = score_and_search(graph, settings)
    plain = scores.accounts.dropna(axis=1, how="all")
    accounts = {"account": as_texts(graph.accounts), "reasons": _reasons_column(phrases, len(plain))}
    features = _columns(scores.features, FEATURE) | _columns(scores.extra_features, EXTRA_FEATURE)
    rows = np.array(sorted({row for raw in found.raw_findings for row in raw.transfers | raw.outside}), int)
    is_early = np.asarray(graph.time) < where.middle
    periods = [graph.amount[is_early], graph.amount[~is_early]]
    table = pa.table(accounts | _columns(plain, "") | _columns(scores.shares, SHARE))
    for name, of_period in zip(IS_ACTIVE, (is_early, ~is_early), strict=True):
        is_active = np.zeros(len(table), bool)
        is_active[graph.source[of_period]] = is_active[graph.target[of_period]] = True
        table = table.append_column(name, pa.array(is_active))
    return SliceResult(
        table,
        pa.table(features) if with_features else None,
        _transfers(graph, rows),
        [_plain_finding(graph, raw, rows) for raw in found.raw_findings],
        [len(amounts) for amounts in periods],
        [float(amounts.sum()) for amounts in periods],
        float(np.median(graph.amount)),
        scores.warnings,
        len(table),
    )


def _reasons_column(phrases: dict[int, list[str]], accounts: int) -> pa.Array:
    explained, start = sorted(phrases), np.zeros(accounts + 1, np.int32)
    start[1:][explained] = [len(phrases[account]) for account in explained]
    texts = pa.array([phrase for account in explained for phrase in phrases[account]], pa.large_string())
    return pa.ListArray.from_arrays(start.cumsum(dtype=np.int32), texts)


def _columns(frame: pd.DataFrame, prefix: str) -> dict[str, pa.Array]:
    return {f"{prefix}{name}": pa.array(column.to_numpy()) for name, column in frame.items()}


def _transfers(graph: TransactionGraph, rows: Ints) -> pa.Table:
    time = np.asarray(graph.time)
    # The graph is sorted by these four columns, so transfers that agree in them are neighbours.
    is_new = np.zeros(len(time), bool)
    for column in (graph.source, graph.target, time, graph.amount):
        is_new[1:] |= column[1:] != column[:-1]
    firsts, keys = np.flatnonzero(np.append(True, is_new[1:])), as_texts(graph.accounts)
    first_alike = firsts[np.searchsorted(firsts, rows, "right") - 1]
    return pa.table(
        {
            "source": keys.take(graph.source[rows]),
            "target": keys.take(graph.target[rows]),
            "time": time[rows],
            "amount": graph.amount[rows],
            "repeat": rows - first_alike,
            "id": pa.nulls(len(rows), pa.large_string()) if graph.ids is None else graph.ids.take(rows),
        }
    )


def _plain_finding(graph: TransactionGraph, raw: RawFinding, rows: Ints) -> dict[str, Any]:
    return {
        "evidence": float(raw.evidence),
        "tests": list(raw.tests),
        "hub": None if raw.hub is None else graph.accounts[raw.hub],
        "is_scheme": bool(raw.is_scheme),
        "transfers": np.searchsorted(rows, sorted(raw.transfers)).tolist(),
        "outside": np.searchsorted(rows, sorted(raw.outside)).tolist(),
    }
