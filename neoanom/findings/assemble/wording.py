"""Write the summary of a finding: what happened, and how unlikely it is, in plain sentences."""

from math import floor, log10
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Floats
from neoanom.findings.assemble.classify import Kind
from neoanom.findings.detectors.registry import DETECTORS
from neoanom.graph import TimeUnit

NOUNS: dict[Kind, str] = {
    "path": "path",
    "ring": "ring",
    "fan_in": "fan-in",
    "fan_out": "fan-out",
    "gather_scatter": "gather-scatter",
    "star": "star",
    "scatter_gather": "scatter-gather",
    "bipartite": "two-layer flow",
    "tree": "tree",
    "stack": "layered flow",
    "clique": "clique",
    "dense_group": "dense group",
    "flow": "flow",
    "scheme": "scheme",
}
PHRASES = {test: phrase for detector in DETECTORS for test, phrase in detector.phrases.items()}
"""The words for each kind of evidence."""
MOST_REASONS = 3
"""A summary names at most this many kinds of evidence, to stay short. A large scheme may have them all."""
NEVER = 1e-6
"""Under this `expected_by_chance` a figure would claim more than the null model can know."""

_WHAT_HAPPENED: dict[Kind, str] = {
    "path": "{all} passed {money} along a path",
    "ring": "{all} passed {money} round a ring",
    "fan_in": "{first} paid {money} in all to one account",
    "fan_out": "One account paid {money} in all to {last}",
    "gather_scatter": "One account gathered money from {first} and paid {payees}, moving {money}",
    "star": "One account was paid by {first} and paid {payees}, moving {money}",
    "scatter_gather": "One account sent {money} towards another through {middle}",
    "bipartite": "{first} paid {money} in all to {last}",
    "tree": "{all} moved {money} through a tree with layers of {widths}",
    "stack": "{all} moved {money} through layers of {widths}",
    "clique": "{all} nearly all dealt with each other, moving {money}",
    "dense_group": "{all} moved {money} among themselves",
    "flow": "{all} moved {money}",
    "scheme": "A scheme of {all} moved {money}",
}
_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60), ("second", 1))


class Facts(NamedTuple):
    """What a summary tells."""

    kind: Kind
    widths: list[int]
    """The number of accounts in each layer."""
    hub_payees: int
    """How many accounts the centre of a star pays."""
    money: float
    """The money that enters the finding, with each unit counted once however many hops it makes."""
    amounts: Floats
    currency: str | None
    times: Floats
    """NaN where unknown."""
    time_unit: TimeUnit
    evidence: list[str]
    expected_by_chance: float


def summary(facts: Facts) -> str:
    """What happened, in which transfers, why that is unusual, and how unusual."""
    unit, widths = f" {facts.currency}" if facts.currency else "", facts.widths
    happened = _WHAT_HAPPENED[facts.kind].format(
        all=_count(sum(widths), "account"),
        first=_count(widths[0], "account"),
        last=_count(widths[-1], "account"),
        middle=_count(sum(widths) - 2, "account"),
        payees=_count(facts.hub_payees, "account"),
        widths=", ".join(map(str, widths[:-1])) + f" and {widths[-1]}",
        money=rounded(facts.money) + unit,
    )
    smallest, largest = rounded(facts.amounts.min()), rounded(facts.amounts.max())
    sizes = f"{smallest}{unit} each" if smallest == largest else f"{smallest} to {largest}{unit}"
    why = ", ".join(PHRASES[test] for test in facts.evidence[:MOST_REASONS])
    return (
        f"{happened}{_duration(facts.times, facts.time_unit)}, in {_count(len(facts.amounts), 'transfer')} "
        f"of {sizes} ({why}). {chance(facts.expected_by_chance)}"
    )


def rounded(amount: float) -> str:
    """Three significant digits, or a whole number from 100 on, written out unless that takes too many."""
    if not 1e-6 <= amount < 1e15:
        return f"{amount:.2e}"
    text = f"{amount:,.{max(0, 2 - floor(log10(amount)))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def chance(expected: float) -> str:
    """How often data with nothing in it would show a finding as unlikely, as a sentence."""
    if expected < NEVER:
        return "Chance alone would almost never give this."
    if (one_in := float(f"{1 / expected:.1g}")) < 2:
        return "Chance alone could well give this."
    return f"Chance alone would give this in about 1 in {one_in:,.0f} such data sets."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _duration(times: Floats, time_unit: TimeUnit) -> str:
    if not np.isfinite(times).all():
        return ""
    if not (length := float(np.ptp(times))):
        return " at one time"
    units = _UNITS if time_unit == "seconds" else (("step", 1),)
    unit, size = next((each for each in units if length >= 2 * each[1]), units[-1])
    return f" over {_count(max(round(length / size), 1), unit)}"
