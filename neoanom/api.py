"""Scoring from Python, with no database."""

import os
from dataclasses import fields
from typing import Any

from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.files.convert import to_graph
from neoanom.files.options import ReadOptions
from neoanom.scoring.pipeline import score_graph
from neoanom.scoring.result import Scores
from neoanom.settings import Profile, Settings


def score(
    transfers: Any,
    *,
    profile: Profile = "standard",
    seed: int = 0,
    jobs: int | None = None,
    oddball: bool = False,
    model: str | os.PathLike[str] | None = None,
    blank_features: bool = False,
    scheduler: str | None = None,
    memory_gb: float | None = None,
    progress: Progress = silent,
    **reading: Any,
) -> Scores:
    """Score every account that has a usable transfer.

    `transfers` is a DataFrame, a path or a list of paths, a NetworkX or igraph graph, a square SciPy matrix
    of amounts from row to column, or what `connect().extract()` returns. The named arguments are those of
    `Settings`. Any others say how to read a table, as the command line's flags do: `source="payer"`.
    """
    if unknown := set(reading) - {field.name for field in fields(ReadOptions)}:
        raise InputError(f"neoanom.score has no argument {min(unknown)!r}: see help(neoanom.score).")
    settings = Settings(
        profile=profile,
        seed=seed,
        jobs=jobs,
        oddball=oddball,
        model=None if model is None else os.fspath(model),
        blank_features=blank_features,
        scheduler=scheduler,
        memory_gb=memory_gb,
    )
    return score_graph(to_graph(transfers, ReadOptions(**reading)), settings, progress)
