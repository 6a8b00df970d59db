"""`neoanom train` trains a random forest on labelled accounts or on generated networks."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neoanom.cli.file_options import read_files, with_file_options
from neoanom.cli.label_options import (
    AccountColumn,
    LabelColumn,
    LabelFile,
    LabelProperty,
    LabelSource,
    RestNormal,
    describe_labels,
)
from neoanom.cli.listing import (
    AsCsv,
    AsJson,
    Style,
    output_style,
    print_json,
    print_rows,
    with_three_decimals,
)
from neoanom.cli.options import Jobs, ProfileName, Seed, settings_from
from neoanom.cli.terminal import note, progress_bars, warn
from neoanom.errors import InputError
from neoanom.files.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from neoanom.graph import TransactionGraph
    from neoanom.scoring.forest.model import Forest

_MAX_TREES = 1_000
"""The most that --trees allows. Even the deepest trees then give a file that `load_forest` accepts."""


@with_file_options
def train(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="With labels: the transfers. Default: those in Neo4j."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")
    ] = Path("model.forest"),
    labels: LabelFile = None,
    label_property: LabelProperty = None,
    verdicts: Annotated[
        bool, typer.Option("--verdicts", help="Take the verdicts from `neoanom serve` as the labels.")
    ] = False,
    account_column: AccountColumn = None,
    label_column: LabelColumn = None,
    rest_normal: RestNormal = False,
    folds: Annotated[
        int | None, typer.Option(min=2, help="With labels: how many cross-validation folds. Default: 5.")
    ] = None,
    networks: Annotated[
        int | None,
        typer.Option(min=1, help="Without labels: networks for each setting of the generator. Default: 4."),
    ] = None,
    nodes: Annotated[
        int | None, typer.Option(help="Without labels: accounts in each network. Default: 10,000.")
    ] = None,
    trees: Annotated[
        int | None,
        typer.Option(min=1, max=_MAX_TREES, help="How many trees. Default: 100, or 300 with labels."),
    ] = None,
    cache: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Cache the features here. Default: ~/.cache/neoanom/features; with labels, none.",
        ),
    ] = None,
    profile: ProfileName = None,
    seed: Seed = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    *,
    reading: ReadOptions,
) -> None:
    """Train a random forest for `score --model`.

    With --labels, --label-property or --verdicts, it learns from your own accounts and prints cross-validated
    figures. Without, it trains the paper's forest on generated networks, and resumes if it was stopped.
    """
    style = output_style(as_json, as_csv)
    settings = settings_from(profile=profile, seed=seed, jobs=jobs)
    source = LabelSource(labels, label_property, account_column, label_column)
    if verdicts and (labels or label_property):
        raise InputError("--verdicts are labels already: leave out --labels and --label-property.")
    supervised = bool(labels or label_property or verdicts)
    if supervised and _without_none(networks=networks, nodes=nodes):
        raise InputError("--networks and --nodes are for generated networks: leave them out, or the labels.")
    if not supervised and (files or folds or rest_normal):
        raise InputError("Learning from your own transfers needs labels: give --labels or --label-property.")
    if not files and reading != ReadOptions():
        raise InputError("Column and format flags are for files: name the file of transfers too.")
    from neoanom.files.output.atomic import write_atomically
    from neoanom.files.output.tables import check_writable

    check_writable(output)
    if output.resolve() in [path.resolve() for path in (*(files or []), labels) if path]:
        raise InputError(f"The model would overwrite {output}, which this run reads: choose a new name.")
    if supervised:
        from neoanom.evaluation.labelled import match_labels
        from neoanom.evaluation.training.supervised import train_on_labels

        table, rest_normal = (_read_verdicts(), rest_normal) if verdicts else source.read(rest_normal)
        graph = _read_graph(files, reading)
        labelled = match_labels(graph.accounts, table, rest_normal=rest_normal)
        warn(graph.describe_skipped(), *labelled.warnings)
        note(describe_labels(len(labelled.rows), int(labelled.anomalous.sum()), labelled.unlabelled))
        with progress_bars() as progress:
            options = _without_none(trees=trees, folds=folds, cache=cache)
            forest = train_on_labels(graph, labelled, settings, progress=progress, **options)
        warn(*forest.training["warnings"])
    else:
        from neoanom.evaluation.training.planted import train_on_planted

        with progress_bars() as progress:
            options = _without_none(trees=trees, networks=networks, nodes=nodes, cache=cache)
            forest = train_on_planted(settings, progress=progress, **options)

    write_atomically(output, content := forest.to_bytes())
    note(
        f"Wrote {len(forest.tree_sizes):,} trees on {len(forest.inputs)} inputs to {output} "
        f"({len(content) / 1e6:.2f} MB). `neoanom score --model {output}` puts its answer in `forest`."
    )
    _print_model(forest, style)


def _without_none(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _read_verdicts() -> pd.DataFrame:
    from neoanom.store.database import connect

    with connect() as db:
        table = db.verdicts()
    if table.empty:
        raise InputError("There are no verdicts yet: give some on the page of `neoanom serve`.")
    return table


def _read_graph(files: list[Path] | None, reading: ReadOptions) -> TransactionGraph:
    if files:
        return read_files(files, reading).graph()
    from neoanom.store.database import connect

    with connect() as db:
        return db.extract()


def _print_model(forest: Forest, style: Style) -> None:
    """Print the cross-validated figures, or for the paper's forest the features that it selected.

    JSON gives all that the model file records about its inputs, training and validation.
    """
    from neoanom.scoring.forest.model import FORMAT_VERSION

    if style == "json":
        records = {name: getattr(forest, name) for name in ("inputs", "training", "validation")}
        return print_json({"format_version": FORMAT_VERSION, **records})
    if figures := forest.validation:
        rows = [{"fold": str(number), **fold} for number, fold in enumerate(figures["folds"], start=1)]
        rows += [{"fold": name, **figures[name]} for name in ("mean", "deviation")]
        return print_rows([with_three_decimals(row) for row in rows] if style == "table" else rows, style)
    ranks = forest.training["average_ranks"]
    print_rows([{"feature": name, "average_rank": ranks[name]} for name in forest.inputs], style)
