"""The options that several commands share."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated, Any

import typer

from neoanom.core.config import configured
from neoanom.settings import Settings

ProfileName = Annotated[
    str | None, typer.Option("--profile", metavar="NAME", help="quick, standard (the default) or paper.")
]
Seed = Annotated[int | None, typer.Option("--seed", help="The seed of all random choices. Default: 0.")]
Jobs = Annotated[int | None, typer.Option("--jobs", help="Threads to use. Default: every core.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Send the replicas to this Dask cluster.")
]
MemoryGb = Annotated[
    float | None,
    typer.Option("--memory-gb", metavar="GB", help="Refuse a run that needs more. Default: what is free."),
]
Oddball = Annotated[bool | None, typer.Option("--oddball/--no-oddball", help="Add the Oddball baseline.")]
Model = Annotated[
    str | None, typer.Option("--model", metavar="FILE", help="Use a model from `neoanom train`.")
]
Sliding = Annotated[
    str | None,
    typer.Option(
        "--window", metavar="TIME", help="Only the latest transfers: 30d, 12h, or a number of steps."
    ),
]
Replace = Annotated[bool, typer.Option("--replace", help="First delete a network that `generate` wrote.")]


class SortName(StrEnum):
    CHANCE = "chance"
    PRIORITY = "priority"


Sorting = Annotated[
    SortName, typer.Option("--sort", help="List findings least likely first, or highest priority first.")
]
Limit = Annotated[int, typer.Option("--limit", "-n", min=1, help="How many to list.")]


def settings_from(**flags: Any) -> Settings:
    """The settings of a run: flags that are not None, else the environment, else neoanom.toml."""
    return Settings(**configured("score", **flags))
