"""How many random replicas each profile draws for its Monte Carlo tests, and how precisely it computes."""

from dataclasses import dataclass
from typing import Literal

from neoanom.settings import Profile


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The settings in which the profiles `standard` and `paper` differ. docs/method.md gives the reasons."""

    louvain: Literal["compiled", "python-louvain"]
    """Which implementation finds communities: our own, or the slower package that the paper uses."""
    density_replicas: int
    """How many replicas of the whole graph are split into communities for the test of community density."""
    density_pooled: bool
    """Whether that test uses every community of a replica, or only one drawn at random."""
    path_replicas: int
    """How many replicas of the whole graph are searched for heavy paths."""
    community_replicas: int
    """How many replicas of a community form the null distribution of its localisation and NetEMD tests."""
    references: int
    """How many further replicas NetEMD measures distances to. With 0, the community and each of its replicas
    are compared with all the others.
    """
    quantiles: int
    """The largest number of steps in the quantile functions that NetEMD compares."""
    tolerance: float
    """The largest residual of an eigenvector, relative to its distance from the unwanted eigenvalues."""
    floor: float | None
    """The smallest p-value that a fitted tail may give to a statistic that is beyond every replica's, in the
    tests inside a community. With None no tail is fitted. See `significance.p_values`.
    """
    path_floor: float | None
    """The same for the tests of paths."""


EFFORTS: dict[Profile, Effort] = {
    "paper": Effort(
        louvain="python-louvain",
        density_replicas=20,
        density_pooled=False,
        path_replicas=100,
        community_replicas=500,
        references=15,
        quantiles=4096,
        tolerance=1e-3,
        floor=None,
        path_floor=None,
    ),
    "standard": Effort(
        louvain="compiled",
        density_replicas=3,
        density_pooled=True,
        # 20 is the fewest replicas that can give a p-value under 0.05.
        path_replicas=20,
        community_replicas=20,
        references=0,
        quantiles=256,
        tolerance=2e-2,
        # The smallest p-values that the `paper` profile's 500 and 100 replicas can give.
        floor=1 / 501,
        path_floor=1 / 101,
    ),
}
