"""`neoanom generate` makes a random network with planted anomalies, and writes it to Neo4j or to files."""

from __future__ import annotations

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.options import Seed, settings_from
from neoanom.cli.terminal import progress_bars, warn
from neoanom.errors import InputError

if TYPE_CHECKING:
    from neoanom.synthetic.network import Network

_DEFAULT_P = 0.001
"""In the er (Erdos-Renyi) model, the probability that one account has a transfer to another."""
_DEFAULT_W = 0.99
"""In the er model, ordinary amounts are uniform between 0 and 1, and planted ones lie between this and 1."""


class Model(StrEnum):
    """The kinds of network that can be generated."""

    er = "er"
    accenture = "accenture"
    bank = "bank"
    scheme_bank = "scheme-bank"


def generate(
    model: Annotated[
        Model, typer.Argument(metavar="er|accenture|bank|scheme-bank", help="The kind of network.")
    ],
    nodes: Annotated[
        int | None,
        typer.Option("--nodes", help="How many accounts. Default: 10,000, and 55,000 for accenture."),
    ] = None,
    p: Annotated[
        float | None,
        typer.Option("--p", help=f"er: the chance that a pair has a transfer. Default: {_DEFAULT_P}."),
    ] = None,
    w: Annotated[
        float | None,
        typer.Option("--w", help=f"er: planted amounts lie between this and 1. Default: {_DEFAULT_W}."),
    ] = None,
    seed: Seed = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write transfers.csv and labels.csv here, not to Neo4j."
        ),
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace the network generated before.")] = False,
) -> None:
    """Generate a network with planted anomalies, into Neo4j or files.

    A database that holds accounts of your own is refused.
    """
    if model is not Model.er and (p is not None or w is not None):
        raise InputError(f"--p and --w belong to the er model: leave them out for {model}.")
    make_network = partial(
        _generate_network,
        model,
        nodes,
        _DEFAULT_P if p is None else p,
        _DEFAULT_W if w is None else w,
        settings_from(seed=seed).seed,
    )
    if output is None:
        from neoanom.store.database import connect, require_write_access

        with progress_bars() as progress, connect(progress=progress) as db:
            require_write_access(db)
            db.load_network(network := make_network(), replace=replace)
        place = "Neo4j"
    else:
        from neoanom.files.output.tables import write_network

        if not replace and any((output / name).exists() for name in ("transfers.csv", "labels.csv")):
            raise InputError(f"{output} has transfers.csv or labels.csv already: add --replace to overwrite.")
        place = " and ".join(map(str, write_network(network := make_network(), output)))
    print(
        f"Wrote {len(network.accounts):,} accounts and {len(network.source):,} transfers to {place}, with "
        f"{len(network.planted):,} structures planted on {len(network.kinds()):,} accounts."
    )


def _generate_network(model: Model, nodes: int | None, p: float, w: float, seed: int) -> Network:
    """Generate the network, with a warning if chance alone would make structures like the planted ones."""
    from neoanom.synthetic import accenture, bank, detectability, er, scheme_bank

    size = {} if nodes is None else {"nodes": nodes}
    if model is Model.bank:
        return bank.bank(**size, seed=seed, planted=True)
    if model is Model.scheme_bank:
        return scheme_bank.scheme_bank(**size, seed=seed, planted=True)
    if model is Model.accenture:
        network = accenture.accenture(**size, seed=seed, planted=True)
        warn(detectability.accenture_warning(len(network.accounts)))
    else:
        network = er.weighted_er(**size, p=p, w=w, seed=seed, planted=True)
        warn(detectability.er_warning(len(network.accounts), p, w))
    return network
