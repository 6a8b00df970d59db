"""Find the columns of a statement that name its owner and the other party of each row."""

import re

from neoanom.files.columns.choose import Columns
from neoanom.files.columns.header import Header
from neoanom.files.layouts.title_rows import Owner
from neoanom.files.values.keys import ibans_in, normalise_key
from neoanom.files.vocabulary.column_names import account_rank

_ACCOUNT = frozenset({"account", "iban", "address"})
_NUMBER = frozenset({"number", "id", "code", "key"})
_SIDES = frozenset({"from", "to", "counterparty", "merchant", "own", "holder"})
_OTHER_WORDS = frozenset({"name", "bank", "description", "or", "full", "party", "transaction", "info"})
_LOOKS_LIKE_NUMBER = re.compile(r"\S*\d\d\S*\d|\S*\d\d \S*\d")
"""The start of an account number, as opposed to a label such as `Savings` or `Visa 1234`."""


class Parties:
    """The columns about parties, sorted by whose they are and by what they hold.

    Whose: `counterparty`, `from`, `to`, `merchant`, `own`, or `plain` if the name does not say.
    What: `account`, `bank`, `name`, or `any` for a name such as `Payee`, which may hold either.
    """

    def __init__(self, header: Header, taken: set[int]) -> None:
        self.header = header
        self._found: dict[tuple[str, str], list[int]] = {}
        for at in range(len(header.words)):
            if at not in taken and (kind := self._classify(at) or self._classify_otherwise(at)):
                self._found.setdefault(kind, []).append(at)

    def of(self, whose: str, what: str = "account any name") -> list[int]:
        """The columns of some parties, in the order of the words given. Empty columns come last."""
        found = [
            at
            for kind in what.split()
            for party in whose.split()
            for at in self._found.get((party, kind), [])
        ]
        return sorted(found, key=lambda at: not self.header.filled(at))

    def names_both_ends(self) -> bool:
        """Whether most rows name both a sender and a receiver, as those of a list of transfers do."""
        senders, receivers = (
            self._rows_with(self.of(side, "account any name bank")) for side in ("from", "to")
        )
        return (
            bool(self.of("from") and self.of("to"))
            and len(senders & receivers) >= len(senders | receivers) / 2
        )

    def statement_columns(self, title: Owner) -> Columns:
        """The roles of a statement's parties. `title` is what its title rows say of the owner."""
        others, own = self.of("counterparty", "account"), self.of("own", "account")
        for at in self.of("plain", "account"):
            if title.account and not self.header.mostly(at, _LOOKS_LIKE_NUMBER.match):
                continue
            if self._is_of_other_party(at, own, title.account):
                others.append(at)
            elif not title.name or self.header.filled_share(at) == 1:
                own.append(at)
        if not self.of("to"):  # some banks call the owner the ordering party or the source
            senders = self.of("from", "account any")
            own += [at for at in senders if self.of("counterparty") or self._is_constant_account(at)]
        own = self._ibans_first(own) or self.header.with_values(self.of("own", "any"))
        others = self._ibans_first(others)
        names = self.of("counterparty", "name any") + self.of("plain", "name")
        if not others and (keys := self.of("counterparty", "any")):
            others, names = keys[-1:], [at for at in names if at != keys[-1]]
        own_bank = self.of("own", "bank") or [
            at for at in self.of("plain", "bank") if own and abs(at - own[0]) == 1
        ]
        other_bank = self.of("counterparty", "bank") or [
            at for at in self.of("plain", "bank") if at not in own_bank
        ]
        if (
            own
            and others
            and not own_bank
            and {*self.header.filled(own[0])} & {*self.header.filled(others[0])}
        ):
            other_bank = []  # or an account would have one key as the owner and another as the other party
        # Where only one of payer and payee has a column, it holds the other party in both directions.
        sided = {side: [at for at in self.of(side) if at not in own] for side in ("from", "to")}
        columns = {
            "owner": own[:1] and own_bank[:1] + own[:1],
            "owner_name": self.of("own", "name")[:1],
            "counterparty": others[:1]
            and other_bank[:1] * (others[0] not in self.of("counterparty", "any")) + others[:1],
            "counterparty_name": names[:1],
            "merchant": self.of("merchant", "name any")[:1],
        }
        for role, side, opposite in (("payer", "from", "to"), ("payee", "to", "from")):
            side = side if sided[side] else opposite
            accounts = [at for at in sided[side] if at in self.of(side, "account")][:1]
            columns[role] = accounts and self.of(side, "bank")[:1] + accounts
            columns[f"{role}_name"] = [at for at in sided[side] if at not in self.of(side, "account")][:1]
        return {role: positions for role, positions in columns.items() if positions}

    def _classify(self, position: int) -> tuple[str, str] | None:
        words = self.header.words[position]
        if not words or not words <= _ACCOUNT | _NUMBER | _SIDES | _OTHER_WORDS:
            return None
        sides = words & _SIDES
        whose = next((side for side in ("counterparty", "from", "to", "merchant") if side in sides), "own")
        whose = "counterparty" if {"from", "to"} <= sides else whose if sides else "plain"
        if "address" in words and self.header.mostly(position, lambda cell: " " in cell):
            return None  # a postal address
        bare_pair = {"from", "to"} <= sides and not words & (_ACCOUNT | _NUMBER | {"bank"})
        if self.header.english[position].endswith("account holder") or bare_pair:
            return whose, "name"
        if "name" in words:
            # A plain `account name` is a label such as Savings, and names nobody.
            return None if "bank" in words or (whose == "plain" and words & _ACCOUNT) else (whose, "name")
        if "description" in words and whose != "counterparty":
            return None
        if words & _ACCOUNT:
            return whose, "account"
        if "bank" in words:
            return None if "transaction" in words else (whose, "bank")
        return (whose, "any") if sides and not (whose == "merchant" and words & _NUMBER) else None

    def _classify_otherwise(self, position: int) -> tuple[str, str] | None:
        """A column that a list of transfers would take for one side, or that holds nothing but IBANs."""
        name = self.header.table.names[position]
        for side, whose in (("source", "from"), ("target", "to")):
            if (rank := account_rank(name, side)) is not None:
                return whose, ("account", "any", "any", "name", "bank", "bank")[rank]
        first = self.header.filled(position)[:10]
        if first and all(ibans_in(cell) == [cell.replace(" ", "")] for cell in first):
            return "plain", "account"
        return None

    def _is_constant_account(self, position: int) -> bool:
        sample = self.header.table.sample(position)
        return position in self.of("from", "account") and len(set(sample)) == 1 < len(sample)

    def _is_of_other_party(self, position: int, own: list[int], title: str | None) -> bool:
        """Whether a column called just `IBAN` or `Account` is the other party's, and not the owner's."""
        header = self.header
        values = {normalise_key(cell) for cell in set(header.filled(position))}
        if title and any(value in title or title in value for value in values) and len(values) == 1:
            return False
        holds_labels = header.filled_share(position) == 1 and not header.mostly(
            position, _LOOKS_LIKE_NUMBER.match
        )
        if self.of("counterparty", "account") or holds_labels:
            return False
        names = self.of("counterparty plain to from", "any name")
        if not names or not values:
            return not values or (bool(own or title) and len(values) > 1)
        accounts, parties = header.table.sample(position), header.table.sample(names[0])
        pairs = {(party, account) for party, account in zip(parties, accounts, strict=True) if party}
        named = {party for party, _ in pairs}
        if len(values) == 1 and len(named) > 1 and all(account for _, account in pairs):
            return False  # the same account, whoever the other party is
        if own or title:
            return True
        follows_name = any(0 < position - at <= 2 for at in names) and names[0] not in self.of(
            "counterparty", "any"
        )
        return follows_name and (len(pairs) == len(named) or not all(account for _, account in pairs))

    def _ibans_first(self, positions: list[int]) -> list[int]:
        return sorted(
            positions, key=lambda at: (not self.header.filled(at), "iban" not in self.header.words[at])
        )

    def _rows_with(self, positions: list[int]) -> set[int]:
        return {row for at in positions for row, cell in enumerate(self.header.table.sample(at)) if cell}
