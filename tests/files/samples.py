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
