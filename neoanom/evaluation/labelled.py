"""Match a table of labels (anomalous or normal) to the accounts of a graph or of a table of scores."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neoanom.core.arrays import Bools, Ints
from neoanom.errors import InputError


@dataclass(frozen=True, eq=False)
class Labelled:
    """The accounts that have a label. At least one is anomalous, and at least one is normal."""

    rows: Ints
    """Their positions among all the accounts, in rising order."""
    anomalous: Bools
    unlabelled: int
    """How many accounts are left out because they have no label."""
    warnings: list[str]


def match_labels(accounts: Iterable[Any], labels: pd.DataFrame, *, rest_normal: bool = False) -> Labelled:
    """Find the label of each account in a table of `account` and boolean `label`. Keys compare as text.

    An account with no label is left out, or with `rest_normal` counts as normal.
    """
    keys = pd.Index([str(key) for key in accounts])
    if keys.has_duplicates:
        raise InputError(f"The account {keys[keys.duplicated()][0]!r} is listed twice: keep one row of it.")
    table = pd.DataFrame({"key": labels["account"].map(str), "label": labels["label"]}).drop_duplicates()
    if len(conflicting := table["key"][table["key"].duplicated()]):
        raise InputError(
            f"The account {conflicting.iloc[0]!r} is labelled both anomalous and normal: keep one."
        )
    if table.empty:
        raise InputError("There are no labels: label some accounts as anomalous and some as normal.")
    position, label = keys.get_indexer(table["key"]), table["label"].to_numpy(bool)
    if not (found := position >= 0).any():
        such_as = f", such as {keys[0]!r}" if len(keys) else ""
        raise InputError(
            f"No labelled account, such as {table['key'].iloc[0]!r}, is among the {len(keys):,} "
            f"accounts{such_as}: check that both use the same keys."
        )

    known, anomalous = np.full(len(keys), rest_normal), np.zeros(len(keys), bool)
    known[position[found]], anomalous[position[found]] = True, label[found]
    if not anomalous.any():
        raise InputError("No account is labelled anomalous: give true or 1 as the label of those that are.")
    if anomalous[known].all():
        fix = "label some as normal" + ("" if known.all() else ", or count the rest so with --rest-normal")
        raise InputError(f"Every labelled account is anomalous: {fix}.")
    warnings = []
    if not found.all():
        warnings.append(
            f"Labelled accounts left out because they have no usable transfer or no score: "
            f"{(~found).sum():,}, of which {label[~found].sum():,} anomalous."
        )
    return Labelled(np.flatnonzero(known), anomalous[known], int((~known).sum()), warnings)
