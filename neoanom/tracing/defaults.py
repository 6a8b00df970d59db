"""The default settings of a trace. The command line shows them in its help, so this file imports little."""

from typing import Literal, TypeAlias

Rule: TypeAlias = Literal["lifo", "fifo", "proportional"]
"""Which of an account's money a payment spends.

"lifo" (last in, first out) takes the latest receipts first, and "fifo" (first in, first out) the earliest.
"proportional" takes the same share of every receipt that is still in the account.
"""

DEFAULT_RULE: Rule = "lifo"
"""On real cases it draws in the fewest honest accounts: see docs/tracing.md."""
MAX_ACCOUNTS = 20_000
"""The most accounts that are followed: twice the size of the largest scheme that is sought."""
MAX_HOPS = 200
"""The longest trail. Each hop costs a query, and the real cases that were measured have at most 20."""
