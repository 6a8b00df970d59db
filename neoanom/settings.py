"""The settings of a scoring run, and the checks on their values."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

from neoanom.core.durations import WindowLength
from neoanom.errors import InputError

Profile = Literal["quick", "standard", "paper"]
"""How much a scoring run computes, from the fastest to the slowest. `Settings` describes each."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of a scoring run, as `score` takes them and `Scores.settings` records them.

    The same graph and settings give the same scores, wherever they are computed.

    Attributes
    ----------
    profile : {"quick", "standard", "paper"}, default "standard"
        How much is computed. Every profile searches for findings. "paper" computes the 140 features of
        Elliott et al. (arXiv 1901.00402) as that paper describes. "standard" computes them too, but
        compares the graph with fewer random graphs. "quick" computes only the basic features.
    seed : int, default 0
        The seed of every random choice, from 0 to 2^63 - 1.
    jobs : int, optional
        How many threads to use. By default, one for each core. The scores do not depend on it.
    oddball : bool, default False
        Whether to add the scores of Oddball, the method that the paper compares itself with.
    model : str, optional
        A file written by `neoanom train`, to use in place of the random forest that comes with neoanom.
    blank_features : bool, default False
        Whether to compute the features that the paper leaves at zero: the raw eigenvectors, and paths of
        22 to 32 accounts.
    scheduler : str, optional
        The address of a Dask scheduler. Its workers then draw the random graphs and test the communities.
        With `slice`, they score whole slices instead.
    memory_gb : float, optional
        Refuse a run that is estimated to need more gigabytes than this. By default, the limit is the
        memory that the machine has free.
    slice : str, optional
        Score overlapping slices of time of this length, such as "180d" or a number of steps, and join their
        scores and findings. By default, all transfers are scored together.

    Examples
    --------
    >>> import neoanom
    >>> settings = neoanom.Settings(profile="quick")
    >>> settings.profile, settings.seed
    ('quick', 0)
    """

    profile: Profile = "standard"
    seed: int = 0
    jobs: int | None = None
    oddball: bool = False
    model: str | None = None
    blank_features: bool = False
    scheduler: str | None = None
    memory_gb: float | None = None
    slice: str | None = None

    def __post_init__(self) -> None:
        if self.profile not in get_args(Profile):
            raise InputError(f"There is no profile {self.profile!r}: choose quick, standard or paper.")
        if not _is_whole(self.seed) or not 0 <= self.seed < 2**63:
            raise InputError(f"The seed is {self.seed!r}: give a whole number from 0 to 2^63 - 1.")
        if self.jobs is not None and (not _is_whole(self.jobs) or self.jobs < 1):
            raise InputError(f"jobs is {self.jobs!r}: give 1 or more, or leave it out to use every core.")
        if self.memory_gb is not None and not (isinstance(self.memory_gb, Real) and self.memory_gb > 0):
            raise InputError(f"memory_gb is {self.memory_gb!r}: give a number of gigabytes above 0.")
        if self.slice is not None:
            object.__setattr__(self, "slice", str(self.slice))  # a number of steps may be given as a number
            WindowLength.parse(self.slice, "--slice")


def _is_whole(value: object) -> bool:
    """Whether this is a Python or NumPy integer. True and False do not count."""
    return hasattr(value, "__index__") and not isinstance(value, bool)
