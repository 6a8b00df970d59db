"""What a user asks of a trace."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, get_args

from neoanom.errors import InputError
from neoanom.findings.finding import Transfer
from neoanom.graph import TimeUnit
from neoanom.tracing.defaults import DEFAULT_RULE, MAX_ACCOUNTS, MAX_HOPS, Rule


@dataclass(frozen=True, kw_only=True)
class TraceRequest:
    """The arguments of `neoanom.trace`, which documents them. Accounts are given by their keys as text."""

    accounts: Collection[str]
    transfer: str | Transfer | None = None
    backward: bool = False
    rule: Rule = DEFAULT_RULE
    time_range: Callable[[TimeUnit], tuple[float, float]] | None = None
    """Gives the first time and the end of the range in a graph's own unit. None stands for all times."""
    stop_at: Collection[str] = frozenset()
    through: Collection[str] = frozenset()
    max_accounts: int = MAX_ACCOUNTS
    max_hops: int = MAX_HOPS

    def __post_init__(self) -> None:
        if self.rule not in get_args(Rule):
            raise InputError(f"There is no rule {self.rule!r}: choose lifo, fifo or proportional.")
        if not self.accounts and self.transfer is None:
            raise InputError("A trace needs a start: give one or more accounts, or a transfer.")
        for name, limit in (("accounts", self.max_accounts), ("hops", self.max_hops)):
            if limit < 1:
                raise InputError(f"The limit on {name} is {limit}: give 1 or more.")

    def respelled(self, spell: Callable[[Collection[str]], dict[str, str]]) -> "TraceRequest":
        """The request with its accounts as the data spells them. `spell` gives that for each of some keys."""
        transfer = self.transfer
        ends = [str(transfer.source), str(transfer.target)] if isinstance(transfer, Transfer) else []
        spelled = spell({*self.accounts, *self.stop_at, *self.through, *ends})
        if isinstance(transfer, Transfer):
            transfer = replace(transfer, source=spelled[ends[0]], target=spelled[ends[1]])
        accounts, stop_at, through = (
            frozenset(spelled[key] for key in keys) for keys in (self.accounts, self.stop_at, self.through)
        )
        return replace(self, accounts=accounts, stop_at=stop_at, through=through, transfer=transfer)


def keys_as_text(accounts: Any) -> frozenset[str]:
    """One account's key, or several, or None, as a set of texts."""
    if accounts is None:
        return frozenset()
    is_one = isinstance(accounts, str) or not isinstance(accounts, Iterable)
    return frozenset(map(str, [accounts] if is_one else accounts))
