"""A run's peak memory, estimated before it starts. `python -m benchmarks.speed growth` checks the figures."""

from neoanom.errors import NeoanomError
from neoanom.runtime.memory import usable_bytes
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings

_PROGRAM = 0.35e9
_TRANSFER = 400
_ACCOUNT = 700
_FEATURES = 2_000
"""Bytes more per account for the 140 features and the forest."""
_REPLICA = 150
"""Bytes per pair for each thread that draws a replica of the whole graph."""
_NULL_SET = {"standard": 0.0, "paper": 0.8e9}
"""Bytes for each thread that holds the replicas of a community."""


def peak_bytes(settings: Settings, accounts: int, transfers: int, pairs: int) -> float:
    """The most memory that the process is expected to hold, from reading to publishing."""
    needed = _PROGRAM + _TRANSFER * transfers + _ACCOUNT * accounts
    if settings.profile == "quick":
        return needed
    threads = 0 if settings.scheduler else Workers(settings.jobs).count
    return needed + _FEATURES * accounts + threads * (_REPLICA * pairs + _NULL_SET[settings.profile])


def require_memory(settings: Settings, accounts: int, transfers: int, pairs: int = 0) -> None:
    """Refuse a run that cannot fit, and name what would. Without `pairs`, the fewest are assumed."""
    size = (accounts, transfers, pairs)
    limit = settings.memory_gb * 1e9 if settings.memory_gb else usable_bytes()
    if (needed := peak_bytes(settings, *size)) <= limit:
        return
    lighter = {
        "use --jobs 1": Settings(profile=settings.profile, jobs=1),
        "send the replicas to a cluster with --scheduler": Settings(
            profile=settings.profile, scheduler="any"
        ),
        "use --profile quick": Settings(profile="quick"),
    }
    advice = [
        f"{step} ({peak / 1e9:,.1f} GB)"
        for step, other in lighter.items()
        if (peak := peak_bytes(other, *size)) <= limit
    ]
    advice += ["score fewer transfers with --since", "name another limit with --memory-gb"]
    raise NeoanomError(
        f"Scoring {transfers:,} transfers among {accounts:,} accounts needs about {needed / 1e9:,.1f} GB of "
        f"memory, and {limit / 1e9:,.1f} GB is {'allowed' if settings.memory_gb else 'free'}: "
        f"{', '.join(advice[:-1])}, or {advice[-1]}."
    )
