"""A small clean file, the rows that reading it must give, and helpers to compare them."""

from datetime import UTC, datetime

CLEAN = """source,target,amount,time
007,Müller,1234.5,2025-03-04 10:15:00
Müller,NA,17.25,2025-03-15 18:00:30
NA,12345678901234567890,2500000,2025-04-01 00:00:00
"""


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


ROWS = [
    ("007", "Müller", 1234.5, utc(2025, 3, 4, 10, 15)),
    ("Müller", "NA", 17.25, utc(2025, 3, 15, 18, 0, 30)),
    ("NA", "12345678901234567890", 2500000, utc(2025, 4, 1)),
]


def rows(transfers):
    columns = [transfers.source.to_pylist(), transfers.target.to_pylist(), transfers.amount.tolist()]
    columns += [] if transfers.time is None else [transfers.time.tolist()]
    return list(zip(*columns, strict=True))


def flows(transfers):
    """The transfers that would be scored, as sorted triples of sender, receiver and amount."""
    return sorted(transfers.to_frame()[["source", "target", "amount"]].itertuples(index=False, name=None))


OWN, PAYER, PAYEE = "DE44990000000000000101", "NL11TEST0000000202", "GB22TEST99000000000303"
"""The IBANs of a statement's owner and of two other parties."""
IN_AND_OUT = [(OWN, PAYEE, 40.5), (PAYER, OWN, 1200.25)]
ONE, TWO, THREE, COIN, FAKE = ("0x" + pair * 20 for pair in ("a1", "b2", "c3", "d4", "e5"))
"""Three addresses, and the contracts of two tokens."""
