"""Limits on the work of the search for named shapes, and the warning that a run gives when it reaches them.

Every limit counts steps or sizes and never seconds, so that results do not depend on the machine. A *pair* is
a sender and a receiver, with all transfers between them.
"""

from collections import Counter
from typing import Literal, TypeAlias

MAX_WALK_LENGTH = 64
"""Transfers in one path or ring. A longer chain is found as several paths, or as a scheme."""
MAX_WALK_STEPS = 2_000
"""Steps of the depth-first search from one transfer. In a dense region the number of walks is exponential."""
MAX_SHAPE_SIZE = 128
"""Accounts in one star or dense group, and pairs of an account that a walk or a group may still pass through.
The work grows with the square of this number. Larger structures are left to the detectors of schemes."""
MAX_UNUSUAL_SHARE = 1 / 8
"""Amounts count as extreme, or as lying in a narrow window, only if at most this share of all pairs does. A
commoner amount gives less evidence than a step of the search costs."""
MAX_EXTREME_PAIRS = 400_000
"""At most this many pairs count as extreme, which bounds the time of that search on large graphs."""
MAX_PAYMENTS_COMPARED = 24
"""How many of an account's next payments are compared with each receipt, so that a hub takes linear time."""
MAX_CANDIDATES = 20_000
"""Candidates of one shape that one pass keeps for trimming, which is the slow step."""
WEAK_CANDIDATES = 200
"""A pass also keeps its best candidates that cannot become findings, since they help to rank the accounts:
this many, plus one for every `ACCOUNTS_PER_WEAK_CANDIDATE`."""
ACCOUNTS_PER_WEAK_CANDIDATE = 100
"""So the weak candidates reach about the top hundredth of the accounts, or a little further."""
MAX_TRIMS = 24
"""Accounts dropped, one at a time, from one candidate. Each drop weighs the whole candidate again."""
MAX_FINDINGS = 10_000
"""Findings of named shapes in one run: more than a team can review."""
TRANSFERS_LISTED = 1_000
"""A finding lists at most this many transfers, so that a standing relationship cannot bloat it."""
TRANSFERS_LISTED_PER_ACCOUNT = 10
"""A large scheme may list more: this many for each of its accounts."""

Limit: TypeAlias = Literal["walks", "hubs", "payouts", "groups", "candidates", "findings"]
LimitCounts: TypeAlias = Counter[Limit]
"""How often each limit ended a search that had more to look at."""

_MESSAGES: dict[Limit, str] = {
    "walks": f"walks stopped after {MAX_WALK_STEPS:,} steps: {{:,}}",
    "hubs": "stars limited to their most unusual counterparties: {:,}",
    "payouts": f"bursts of ordinary amounts with more than {MAX_SHAPE_SIZE} accounts "
    "taken for business: {:,}",
    "groups": f"dense groups of more than {MAX_SHAPE_SIZE} accounts searched only in part: {{:,}}",
    "candidates": f"weaker candidates beyond {MAX_CANDIDATES:,} a pass not weighed: {{:,}}",
    "findings": f"findings beyond the {MAX_FINDINGS:,} least likely not listed: {{:,}}",
}


def limit_warnings(limits_hit: LimitCounts) -> list[str]:
    """One warning that names all limits that were reached, or none."""
    parts = [text.format(limits_hit[limit]) for limit, text in _MESSAGES.items() if limits_hit[limit]]
    return [f"The search for findings was cut short ({'; '.join(parts)})."] if parts else []
