"""A finding as users get it: a suspicious structure of accounts and transfers, and how unlikely it is."""

from dataclasses import asdict, dataclass, field
from typing import Any

FORMAT_VERSION = 1
"""The version of the layout of a findings file. Each finding in the file carries it."""


@dataclass(frozen=True)
class Transfer:
    """One transfer, with the account keys and the amount that it has in the user's data.

    Attributes
    ----------
    id : str or None
        The transfer's id, if the transfers have ids.
    source : Any
        The sender's key.
    target : Any
        The receiver's key.
    amount : float
        How much was sent.
    time : str, float or None
        A time in ISO 8601 and UTC, a step number, or None if the transfer has no time.

    Examples
    --------
    >>> import neoanom
    >>> transfer = neoanom.Transfer("t1", "ann", "bob", 100.0, "2025-03-04T09:30:00Z")
    >>> f"{transfer.source} paid {transfer.target} {transfer.amount}"
    'ann paid bob 100.0'
    """

    id: str | None
    source: Any
    target: Any
    amount: float
    time: str | float | None


@dataclass(frozen=True)
class Finding:
    """A structure of accounts and transfers that chance is unlikely to have made, such as a ring.

    `Scores.findings` and `Database.findings` list them. A finding says where to look: what is unlikely need
    not be criminal.

    Attributes
    ----------
    id : str
        A hash of the kind and the accounts, so the same structure has the same id in every run.
    kind : str
        The name of its shape, such as `path`, `ring` or `fan_in`, or `scheme` for a flow of money of any
        shape and size.
    accounts : list
        The keys of its accounts, in the order in which the money flows.
    transfers : list of Transfer
        The transfers between its accounts that make up the structure. A very large finding lists only the
        earliest of each pair of sender and receiver.
    expected_by_chance : float
        How many findings as unlikely as this one the whole search would give, at most, on a random network
        with no anomaly in it. Smaller is stronger evidence, and a value near 1 is common in any network.
    summary : str
        What happened and how unlikely it is, in words. The wording may change, so do not parse it.
    evidence : list of str
        What is unusual about it, the strongest first, as the names of tests such as `large` or `passed_on`.
    amount : float or None
        The money that enters it, counted once: 100 passed along three transfers is 100, not 300. None if
        the finding was stored without an amount.
    currency : str or None
        The currency of the amounts, if the data names one.
    roles : dict
        Each account's key, with its place in the flow: `source`, `distributor`, `intermediary`, `collector`,
        `exit` or `recipient`.
    priority : float or None
        From 0 to 100: the higher, the sooner it should be looked at. It grows with the evidence and with
        `amount`. None if the finding was stored without a priority.
    outside_transfers : list of Transfer
        The transfers by which a scheme's money came in and went out. Each has one end outside `accounts`.

    Examples
    --------
    Among 2,000 random transfers of 10 to 100, five accounts pass 9,000 round a ring:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import neoanom
    >>> ordinary = np.random.default_rng(0).integers([0, 0, 10], [500, 500, 100], size=(2000, 3))
    >>> ring = [(1, 2, 9000), (2, 3, 9000), (3, 4, 9000), (4, 5, 9000), (5, 1, 9000)]
    >>> transfers = pd.DataFrame([*ordinary, *ring], columns=["source", "target", "amount"])
    >>> finding = neoanom.score(transfers, profile="quick").findings[0]
    >>> finding.kind, finding.accounts, finding.amount
    ('ring', [1, 2, 3, 4, 5], 9000.0)
    >>> finding.expected_by_chance < 0.001
    True
    """

    id: str
    kind: str
    accounts: list[Any]
    transfers: list[Transfer]
    expected_by_chance: float
    summary: str
    evidence: list[str]
    amount: float | None = None
    currency: str | None = None
    roles: dict[Any, str] = field(default_factory=dict)
    priority: float | None = None
    outside_transfers: list[Transfer] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Convert the finding to plain dictionaries and lists, as a findings file holds it in JSON.

        Returns
        -------
        dict
            The `format_version` of findings files, and every attribute. Each transfer is a dictionary too.

        Examples
        --------
        >>> import neoanom
        >>> transfers = [neoanom.Transfer("t1", "a", "b", 9000.0, None)]
        >>> finding = neoanom.Finding("f1", "path", ["a", "b"], transfers, 0.01, "A path.", ["large"])
        >>> finding.to_dict()
        {'format_version': 1, 'id': 'f1', 'kind': 'path', 'accounts': ['a', 'b'],
         'transfers': [{'id': 't1', 'source': 'a', 'target': 'b', 'amount': 9000.0, 'time': None}], ...}
        """
        return {"format_version": FORMAT_VERSION, **asdict(self)}
