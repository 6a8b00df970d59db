"""How far the search goes. Every limit counts steps or sizes, so a run does not depend on the machine."""

from collections import Counter
from typing import Literal, TypeAlias

LONGEST_WALK = 64
"""Transfers in one path or ring."""
WALK_STEPS = 2_000
"""Steps that the search for paths and rings takes from one transfer."""
WIDEST = 128
"""Accounts in one star or group, and the unusual transfers of an account that a walk or group crosses."""
LOOSEST_SHARE, LOOSEST_PAIRS = 1 / 8, 400_000
"""An amount can be unusual only among this share of the pairs, and among at most so many."""
NEXT_IN_TIME = 24
"""How many of an account's next payments are compared with each receipt."""
CANDIDATES = 20_000
"""Promising structures of one shape that one pass hands on."""
TRIMS = 24
"""Accounts dropped, one at a time, from one candidate."""
FINDINGS = 10_000
TRANSFERS_LISTED, TRANSFERS_LISTED_PER_ACCOUNT = 1_000, 10
"""A finding lists at most so many transfers, or so many for each of its accounts if that is more."""

Cut: TypeAlias = Literal["walks", "hubs", "payouts", "groups", "candidates", "findings"]
Cuts: TypeAlias = Counter[Cut]
"""How often each budget ended a search that had more to look at."""

_WHAT: dict[Cut, str] = {
    "walks": f"walks stopped after {WALK_STEPS:,} steps: {{:,}}",
    "hubs": "stars limited to their most unusual counterparties: {:,}",
    "payouts": f"bursts of ordinary amounts with more than {WIDEST} accounts taken for business: {{:,}}",
    "groups": f"dense groups of more than {WIDEST} accounts searched only in part: {{:,}}",
    "candidates": f"weaker candidates beyond {CANDIDATES:,} a pass not weighed: {{:,}}",
    "findings": f"findings beyond the {FINDINGS:,} least likely not listed: {{:,}}",
}


def warnings_of(cuts: Cuts) -> list[str]:
    """One line on all that was cut short, or none."""
    parts = [text.format(cuts[cut]) for cut, text in _WHAT.items() if cuts[cut]]
    return [f"The search for findings was cut short ({'; '.join(parts)})."] if parts else []
