"""The names of the statistical tests, as a finding's `evidence` lists them."""

from typing import Literal, TypeAlias

Evidence: TypeAlias = Literal[
    "large",
    "small",
    "large_total",
    "small_total",
    "above_usual",
    "below_usual",
    "alike",
    "burst",
    "passed_on",
    "flow",
    "shared_counterparties",
]
