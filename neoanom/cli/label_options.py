"""The options that say where the labels are, which `neoanom evaluate` and `neoanom train` share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.terminal import note
from neoanom.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_LABEL_PROPERTY = "plantedAnomaly"
"""The property in which `neoanom generate` and `neoanom demo` mark the accounts that they planted."""

LabelFile = Annotated[
    Path | None,
    typer.Option("--labels", metavar="FILE", help="Accounts and their labels, or a list of anomalous ones."),
]
LabelProperty = Annotated[
    str | None,
    typer.Option("--label-property", metavar="NAME", help="The accounts' label property in Neo4j."),
]
AccountColumn = Annotated[
    str | None,
    typer.Option("--account-column", metavar="COLUMN", help="The label file's column of accounts."),
]
LabelColumn = Annotated[
    str | None, typer.Option("--label-column", metavar="COLUMN", help="The label file's column of labels.")
]
RestNormal = Annotated[
    bool, typer.Option("--rest-normal", help="Count accounts with no label as normal, not as unknown.")
]


@dataclass(frozen=True)
class LabelSource:
    """Where the user's labels are: in a file, or else in a property of the accounts in Neo4j."""

    file: Path | None
    property: str | None
    account_column: str | None
    label_column: str | None

    def __post_init__(self) -> None:
        if self.file and self.property:
            raise InputError("--labels and --label-property exclude each other: give one.")
        if not self.file and (self.account_column or self.label_column):
            raise InputError("--account-column and --label-column describe a file: name it with --labels.")

    def read(self, rest_normal: bool) -> tuple[pd.DataFrame, bool]:
        """Read the labels.

        Returns a table with the columns `account` and `label`, and whether accounts that are not in it count
        as normal. They do with --rest-normal, and when a file lists only anomalous accounts.
        """
        from neoanom.files.reading.labels import label_of, read_labels

        if self.file:
            labels = read_labels(self.file, self.account_column, self.label_column)
            if not labels.attrs["complete"] and not rest_normal:
                note(f"{self.file} lists anomalous accounts only, so all others count as normal.")
            return labels, rest_normal or not labels.attrs["complete"]

        from neoanom.store.database import connect

        name = self.property or DEFAULT_LABEL_PROPERTY
        with connect() as db:
            labels = db.labels(name)
        if labels.empty:
            raise InputError(
                f"No account has the property {name!r}: name another with --label-property, "
                "or give a file with --labels."
            )
        try:
            return labels.assign(label=labels["label"].map(label_of)).dropna(), rest_normal
        except InputError as error:
            raise InputError(f"The property {name!r}: {error}") from None


def describe_labels(accounts: int, anomalous: int, unlabelled: int) -> str:
    """A sentence on how many accounts are labelled, anomalous and left out."""
    rest = f"; {unlabelled:,} with no label are left out" if unlabelled else ""
    return f"{anomalous:,} of {accounts:,} labelled accounts are anomalous{rest}."
