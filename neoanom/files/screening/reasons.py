"""The reasons for which a row is left out when it is read."""

from collections.abc import Mapping

REASONS = {
    "failed": "that failed or were cancelled",
    "pending": "still pending",
    "not_completed": "with another status than --completed gives",
    "no_movement": "of a type that moves no money",
    "reversed": "reversed, or a reversal",
    "mint_or_burn": "minted or burnt",
    "repeated": "already read from another file or statement",
    "other_currency": "in another currency",
    "bad_row": "in a bad row",
}
"""Each reason's name, and the words that follow a count of transfers in a message."""


def warn_of_left_out(counts: Mapping[str, int]) -> list[str]:
    """The warning about rows that were left out, given how many for each reason, if there are any."""
    reasons = [f"{count:,} {REASONS[reason]}" for reason, count in counts.items() if count]
    return [f"Transfers left out: {'; '.join(reasons)}."] if reasons else []
