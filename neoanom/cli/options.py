"""The options that several commands share."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated, Any

import typer

from neoanom.core.config import configured
from neoanom.settings import Settings

DEFAULT_PAGE_PORT = 8474
"""The port of `neoanom serve` unless the user gives another. It is clear of Neo4j's 7474 and 7687."""

ProfileName = Annotated[
    str | None,
    typer.Option(
        "--profile", metavar="NAME", help="How much to compute: quick, standard (the default) or paper."
    ),
]
Seed = Annotated[int | None, typer.Option("--seed", help="The seed of all random choices. Default: 0.")]
Jobs = Annotated[int | None, typer.Option("--jobs", help="Threads to use. Default: every core.")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Compute the null model's random replicas, or whole slices, on this Dask cluster.",
    ),
]
MemoryGb = Annotated[
    float | None,
    typer.Option(
        "--memory-gb", metavar="GB", help="Refuse a run that needs more memory. Default: the free memory."
    ),
]
Oddball = Annotated[
    bool | None, typer.Option("--oddball/--no-oddball", help="Also compute the Oddball score, as a baseline.")
]
ModelFile = Annotated[
    str | None, typer.Option("--model", metavar="FILE", help="Use a model from `neoanom train`.")
]
SlidingWindow = Annotated[
    str | None,
    typer.Option(
        "--window", metavar="TIME", help="Score only the latest transfers: 30d, 12h, or a number of steps."
    ),
]
SliceLength = Annotated[
    str | None,
    typer.Option(
        "--slice",
        metavar="TIME",
        help="Score overlapping slices of this length, and join them: 180d, or steps.",
    ),
]
WriteTop = Annotated[
    int | None,
    typer.Option(
        "--write-top",
        metavar="N",
        min=1,
        help="Store scores only on the first N accounts and on those in findings.",
    ),
]
Replace = Annotated[bool, typer.Option("--replace", help="First delete a network that `generate` wrote.")]


class SortName(StrEnum):
    """The values of --sort."""

    CHANCE = "chance"
    PRIORITY = "priority"


Sorting = Annotated[
    SortName, typer.Option("--sort", help="List findings least likely first, or highest priority first.")
]
Limit = Annotated[int, typer.Option("--limit", "-n", min=1, help="How many to list.")]


def settings_from(**flags: Any) -> Settings:
    """The settings of a run. Each comes from its flag, else from the environment, else from neoanom.toml."""
    return Settings(**configured("score", **flags))
