"""`neoanom evaluate` measures how well the scores rank the accounts that are labelled anomalous."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.label_options import (
    AccountColumn,
    LabelColumn,
    LabelFile,
    LabelProperty,
    LabelSource,
    RestNormal,
    describe_labels,
)
from neoanom.cli.listing import AsCsv, AsJson, output_style, print_json, print_rows, with_three_decimals
from neoanom.cli.terminal import note, warn
from neoanom.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def evaluate(
    scores: Annotated[
        Path | None,
        typer.Argument(metavar="[SCORES]", help="A file from `score -o`. Default: Neo4j's scores."),
    ] = None,
    labels: LabelFile = None,
    label_property: LabelProperty = None,
    account_column: AccountColumn = None,
    label_column: LabelColumn = None,
    rest_normal: RestNormal = False,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Measure only this column of scores. May be repeated."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot the results into a .png, .svg or .pdf file.")
    ] = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Measure the scores against planted or supplied labels.

    Gives each score's average precision and AUC, and its precision and recall in the top 1, 2, 4 ... 1,024.
    Only labelled accounts are ranked. By default, the labels are the property plantedAnomaly in Neo4j.
    """
    style = output_style(as_json, as_csv)
    source = LabelSource(labels, label_property, account_column, label_column)
    if scores and not labels and not label_property:
        raise InputError("A file of scores needs labels: give --labels FILE, or --label-property for Neo4j.")
    from neoanom.evaluation import report

    table, rest_normal = source.read(rest_normal)
    evaluation = report.evaluate(_read_scores(scores), table, columns=column, rest_normal=rest_normal)
    if plot:
        from neoanom.evaluation.plots import write_plot

        write_plot(evaluation, plot)
    warn(*evaluation.warnings)
    note(describe_labels(evaluation.accounts, evaluation.anomalous, evaluation.unlabelled))
    if style == "json":
        print_json(evaluation.to_json())
    else:
        print_rows(
            [with_three_decimals(row) for row in evaluation.rows()]
            if style == "table"
            else evaluation.rows(),
            style,
        )


def _read_scores(path: Path | None) -> pd.DataFrame:
    if path:
        from neoanom.files.reading.labels import read_scores

        return read_scores(path)
    from neoanom.store.database import connect
    from neoanom.store.runs.run_nodes import describe_write_top

    with connect() as db:
        if (run := db.latest_run()) and "writeTop" in run:
            raise InputError(
                f"{describe_write_top(run)} An evaluation needs them all: write them to a file with "
                "`neoanom score -o FILE`, and evaluate that."
            )
        return db.published().drop(columns="reasons")
