"""How long work reports where it stands."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with a stage's name, the units of it that are done, and its total."""


def silent(stage: str, done: int, total: int) -> None:
    """Report nothing."""
