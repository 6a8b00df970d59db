"""The callback through which a long computation reports its progress."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""A function that a long computation calls as it advances, as `progress(stage, done, total)`.

Parameters
----------
stage : str
    The name of the current stage, for people to read.
done : int
    How many units of work of this stage are finished.
total : int
    How many units of work the stage has.

Examples
--------
>>> import neoanom
>>> from neoanom.synthetic.er import weighted_er
>>> finished = []
>>> def record(stage, done, total):
...     if done == total:
...         finished.append(stage)
>>> result = neoanom.score(weighted_er(300, 0.01).graph(), profile="quick", progress=record)
>>> len(finished) > 0
True
"""


def silent(stage: str, done: int, total: int) -> None:
    """The default `Progress`, which reports nothing."""
