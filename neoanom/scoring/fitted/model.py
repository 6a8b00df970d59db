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

from neoanom.core.arrays import Floats
from neoanom.errors import InputError

FORMAT_VERSION = 1
"""The version of the model file's layout."""
SHIPPED = Path(__file__).with_name("shipped_score.json")
SUREST_SUPPORT = 12.0
"""The log odds that an account belongs to a structure are clipped at this, which keeps every share finite and
at most this large."""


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


def share_of(log_odds: Floats, support: Floats) -> Floats:
    """What a structure adds to the score of one of its accounts: -log(1 - p).

    Here p is the chance that the structure is laundering, from `log_odds`, times the chance that the account
    is not in it by accident, from the log odds `support`.
    """
    against, accident = np.exp(-log_odds), np.exp(-support.clip(-SUREST_SUPPORT, SUREST_SUPPORT))
    return np.log1p(1 / (against + accident + against * accident))


@dataclass(frozen=True)
class ScoreModel:
    """An account's score is a sum, and 1 - exp(-score) estimates the chance that it launders.

    Each of `structures` is a detector, and adds the `share_of` the account's best structure of that detector.
    Each of `accounts` adds its value at one of the account's own inputs.
    """

    structures: dict[str, LogOdds]
    accounts: dict[str, Curve]
    training: dict[str, Any]
    """What it was fitted on."""

    def to_json(self) -> str:
        """The model as its file holds it."""
        structures = {
            name: {"intercept": each.intercept, "curves": _plain(each.curves)}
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
            name: LogOdds(each["intercept"], _curves(each["curves"]))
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
