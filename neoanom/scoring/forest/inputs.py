"""Assemble the columns that a trained forest reads, and check that this run can supply them."""

import pandas as pd

from neoanom.errors import InputError
from neoanom.features.catalogue import FEATURES_VERSION, VERSION_1_COLUMNS
from neoanom.graph import TransactionGraph
from neoanom.scoring.forest.activity import PREFIX, TIME_PREFIX, activity
from neoanom.scoring.forest.model import Forest
from neoanom.settings import Settings


def features_as_trained(features: pd.DataFrame, extra: pd.DataFrame, forest: Forest) -> pd.DataFrame:
    """The 140 features, defined as they were in the version that the forest was trained on."""
    if forest.training.get("features_version") != 1:
        return features
    return features.assign(**{name: extra[former] for name, former in VERSION_1_COLUMNS.items()})


def model_inputs(graph: TransactionGraph, features: pd.DataFrame, forest: Forest) -> pd.DataFrame:
    """What `forest.predict` needs: the named features, and the activity statistics if it reads any.

    `features` and the result both have a row per account in the order of `graph.accounts`.
    """
    if any(name.startswith(TIME_PREFIX) for name in forest.inputs):
        if graph.time is None:
            raise InputError(
                "The model was trained on transfers with times, and these have none: "
                "name their time column, or train a model on transfers without times."
            )
        if (unit := forest.training.get("time_unit", graph.time_unit)) != graph.time_unit:
            raise InputError(
                f"The model was trained on times in {unit}, and these are in {graph.time_unit}: "
                "train a model on transfers like these."
            )
    if not any(name.startswith(PREFIX) for name in forest.inputs):
        return features
    return pd.concat([features, activity(graph).set_axis(features.index)], axis=1)


def model_warnings(forest: Forest, settings: Settings) -> list[str]:
    """Warnings for each way in which this run's features differ from those that the forest was trained on."""
    warnings = []
    if (version := forest.training.get("features_version", FEATURES_VERSION)) not in (1, FEATURES_VERSION):
        warnings.append(
            f"The model was trained on version {version} of the features, and these are version "
            f"{FEATURES_VERSION}: train it again."
        )
    if forest.training.get("blank_features") and not settings.blank_features:
        warnings.append("The model was trained with blank_features on, and this run has it off: turn it on.")
    return warnings
