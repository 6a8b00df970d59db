"""The fitted score: sums of monotone, piecewise-linear curves. `neoanom.evaluation.fit_score` fits them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from neoanom.arrays import Floats
from neoanom.errors import InputError

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("shipped_score.json")


class Curve(NamedTuple):
    """Straight lines between points, and level beyond the first and the last."""

    knots: list[float]
    values: list[float]

    def __call__(self, inputs: Floats) -> Floats:
        """The curve's value at each input."""
        return np.interp(inputs, self.knots, self.values)


class LogOdds(NamedTuple):
    """An intercept plus a curve for each of some inputs."""

    intercept: float
    curves: dict[str, Curve]

    def __call__(self, inputs: Mapping[str, Floats]) -> Floats:
        """The log odds of each row of the inputs."""
        total = np.full(len(next(iter(inputs.values()))), self.intercept)
        for name, curve in self.curves.items():
            total += curve(inputs[name])
        return total


class StructureModel(NamedTuple):
    """An account launders if a structure that holds it is laundering, and it is not in it by chance."""

    real: LogOdds
    belongs: LogOdds

    def share(self, inputs: Mapping[str, Floats]) -> Floats:
        """What each account of each structure would add to its score."""
        return share_of(self.real(inputs), self.belongs(inputs))


def share_of(real: Floats, belongs: Floats) -> Floats:
    """-log(1 - p), where p is the product of the two chances that have these log odds."""
    return np.log1p(1 / (np.exp(-real) + np.exp(-belongs) + np.exp(-real - belongs)))


@dataclass(frozen=True)
class ScoreModel:
    """An account's score is a sum, and 1 - exp(-score) estimates the chance that it launders.

    Each of `structures` adds -log(1 - p), where p is the chance that it gives the account's best structure.
    Each of `accounts` adds its value at one of the account's own inputs.
    """

    structures: dict[str, StructureModel]
    accounts: dict[str, Curve]
    training: dict[str, Any]
    """What it was fitted on."""

    def to_json(self) -> str:
        """The model as its file holds it."""
        structures = {
            name: {
                factor: {"intercept": log_odds.intercept, "curves": _plain(log_odds.curves)}
                for factor, log_odds in each._asdict().items()
            }
            for name, each in self.structures.items()
        }
        parts = {"structures": structures, "accounts": _plain(self.accounts), "training": self.training}
        text = json.dumps({"format_version": FORMAT_VERSION, **parts}, indent=1)
        # One line for each list of numbers, so that a person can read the curves.
        return re.sub(r"\[[^][{}]*]", lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n"

    @classmethod
    def from_json(cls, text: str) -> ScoreModel:
        """Read what `to_json` wrote."""
        stored = json.loads(text)
        if (version := stored["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"The score model has format {version}, which is newer than this neoanom: upgrade it."
            )
        structures = {
            name: StructureModel(
                **{factor: LogOdds(own["intercept"], _curves(own["curves"])) for factor, own in each.items()}
            )
            for name, each in stored["structures"].items()
        }
        return cls(structures, _curves(stored["accounts"]), stored["training"])


@cache
def shipped_model() -> ScoreModel:
    """The model of the default score."""
    return ScoreModel.from_json(SHIPPED.read_text("utf-8"))


def _plain(curves: dict[str, Curve]) -> dict[str, Any]:
    return {name: curve._asdict() for name, curve in curves.items()}


def _curves(stored: dict[str, Any]) -> dict[str, Curve]:
    return {name: Curve(**each) for name, each in stored.items()}
