"""neoanom evaluate"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.labels import (
    AccountColumn,
    LabelColumn,
    LabelFile,
    LabelProperty,
    LabelSource,
    RestNormal,
    describe_labels,
)
from neoanom.cli.listing import AsCsv, AsJson, fixed_digits, print_json, print_rows, style_of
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
        list[str] | None, typer.Option(metavar="NAME", help="Measure this column only. May be repeated.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw into a .png, .svg or .pdf.")] = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Measure the scores against planted or supplied labels.

    Gives each score's average precision and AUC, and its precision and recall in the top 1, 2, 4 ... 1,024.
    Only labelled accounts are ranked. The labels are Neo4j's plantedAnomaly unless others are named.
    """
    style = style_of(as_json, as_csv)
    source = LabelSource(labels, label_property, account_column, label_column)
    if scores and not labels and not label_property:
        raise InputError("A file of scores needs labels: give --labels FILE, or --label-property for Neo4j.")
    from neoanom.evaluation import report

    table, rest_normal = source.read(rest_normal)
    found = report.evaluate(_read_scores(scores), table, columns=column, rest_normal=rest_normal)
    if plot:
        from neoanom.evaluation.plots import write_plot

        write_plot(found, plot)
    warn(*found.warnings)
    note(describe_labels(found.accounts, found.anomalous, found.unlabelled))
    if style == "json":
        print_json(found.to_json())
    else:
        print_rows([fixed_digits(row) for row in found.rows()] if style == "table" else found.rows(), style)


def _read_scores(path: Path | None) -> pd.DataFrame:
    if path:
        from neoanom.files.reading.labels import read_scores

        return read_scores(path)
    from neoanom.store.database import connect

    with connect() as db:
        return db.published().drop(columns="reasons")
