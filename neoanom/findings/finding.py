"""A named structure of accounts and transfers, with how unlikely it is."""

from dataclasses import asdict, dataclass, field
from typing import Any

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Transfer:
    """One transfer of a finding, in the user's own keys and amounts."""

    id: str | None
    source: Any
    target: Any
    amount: float
    time: str | float | None
    """ISO 8601 in UTC, a step number, or None."""


@dataclass(frozen=True)
class Finding:
    """A structure that chance is unlikely to have made."""

    id: str
    """Derived from the kind and the accounts, so the same structure has the same id in every run."""
    kind: str
    accounts: list[Any]
    """Account keys, in the order of the flow."""
    transfers: list[Transfer]
    expected_by_chance: float
    """How many findings this unlikely the whole search would give in a network with nothing in it."""
    summary: str
    evidence: list[str]
    """What is unusual about it, as short keys such as `large` or `passed_on`."""
    amount: float | None = None
    """The money that enters it, each unit counted once. None in a finding that was stored without one."""
    currency: str | None = None
    """What the amounts are in, if the data says."""
    roles: dict[Any, str] = field(default_factory=dict)
    """Each account's part: `source`, `distributor`, `intermediary`, `collector`, `exit` or `recipient`."""
    priority: float | None = None
    """From 0 to 100, by the evidence and the money. Higher is sooner. None if it was stored without one."""
    outside_transfers: list[Transfer] = field(default_factory=list)
    """Where a scheme's money came from and went to: transfers with one end outside `accounts`."""

    def to_dict(self) -> dict[str, Any]:
        """The finding as it stands in a findings file."""
        return {"format_version": FORMAT_VERSION, **asdict(self)}
