"""Estimate a run's peak memory before it starts, and refuse a run that would not fit.

The constants are empirical: `python -m benchmarks.speed growth` sets the estimate beside measured peaks. A
pair is a sender and a receiver with at least one transfer. A replica is a shuffled copy of the graph, or of
one community, which the features are tested against.
"""

from neoanom.errors import NeoanomError
from neoanom.runtime.memory import usable_bytes
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings

_PROGRAM_BYTES = 0.35e9
"""Python, the libraries and the compiled code, whatever the graph."""
_BYTES_PER_TRANSFER = 400
"""Needed under every profile."""
_BYTES_PER_ACCOUNT = 700
"""Needed under every profile."""
_FEATURE_BYTES_PER_ACCOUNT = 2_000
"""Needed in addition for the 140 features and the forest, which `quick` leaves out."""
_REPLICA_BYTES_PER_PAIR = 150
"""Needed by each thread while it works on a replica of the whole graph."""
_COMMUNITY_REPLICA_BYTES = {"standard": 0.0, "paper": 0.8e9}
"""Needed by each thread for the replicas of one community: 20 under `standard`, and 515 under `paper`."""


def peak_bytes(settings: Settings, accounts: int, transfers: int, pairs: int) -> float:
    """The most memory that the process is expected to hold, from reading to publishing."""
    needed = _PROGRAM_BYTES + _BYTES_PER_TRANSFER * transfers + _BYTES_PER_ACCOUNT * accounts
    if settings.profile == "quick":
        return needed
    threads = 0 if settings.scheduler else Workers(settings.jobs).count
    return (
        needed
        + _FEATURE_BYTES_PER_ACCOUNT * accounts
        + threads * (_REPLICA_BYTES_PER_PAIR * pairs + _COMMUNITY_REPLICA_BYTES[settings.profile])
    )


def require_memory(settings: Settings, accounts: int, transfers: int, pairs: int = 0) -> None:
    """Raise an error if the run would not fit in memory, naming the settings under which it would.

    If the number of pairs is not known yet, leaving it at 0 gives the lowest estimate.
    """
    size = (accounts, transfers, pairs)
    limit = settings.memory_gb * 1e9 if settings.memory_gb else usable_bytes()
    if (needed := peak_bytes(settings, *size)) <= limit:
        return
    alternatives = {
        "use --jobs 1": Settings(profile=settings.profile, jobs=1),
        "send the replicas to a cluster with --scheduler": Settings(
            profile=settings.profile, scheduler="any"
        ),
        "use --profile quick": Settings(profile="quick"),
    }
    advice = [
        f"{step} ({peak / 1e9:,.1f} GB)"
        for step, other in alternatives.items()
        if (peak := peak_bytes(other, *size)) <= limit
    ]
    slicing = "give a shorter --slice" if settings.slice else "score half a year at a time with --slice 180d"
    advice += ["score fewer transfers with --since", slicing, "name another limit with --memory-gb"]
    raise NeoanomError(
        f"Scoring {transfers:,} transfers among {accounts:,} accounts needs about {needed / 1e9:,.1f} GB of "
        f"memory, and {limit / 1e9:,.1f} GB is {'allowed' if settings.memory_gb else 'free'}: "
        f"{', '.join(advice[:-1])}, or {advice[-1]}."
    )
