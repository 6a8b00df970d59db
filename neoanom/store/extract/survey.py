"""One pass over all transfers inside Neo4j, which sends back only counts and checksums of groups of them.

The transfers of a group have times of one kind that lie close together, such as the zoned datetimes of one
day, and agree in all that decides whether they can be scored. So the groups show all that a whole reading
would warn of, which times there are, and where transfers have changed.
"""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from neoanom.errors import InputError
from neoanom.store.connection.bolt import Bolt, Transaction
from neoanom.store.extract.columns import READERS, has_currency_property


class Kind(IntEnum):
    """How a time is stored, which decides how it is grouped."""

    ZONED = 0
    LOCAL = 1
    DATE = 2
    NUMBER = 3
    """Grouped by ranges, as the three kinds above are."""
    LISTED_NUMBER = 4
    """Grouped by its exact value, because ranges would mislead, as for 31012025."""
    CLOCK_TEXT = 5
    """Text that ends in a time of day. It is grouped by its date, its hour, its length and its offset."""
    LISTED_TEXT = 6
    """Other text, which is grouped by its exact value."""
    MISSING = 7
    UNREADABLE = 8


class Ends(IntEnum):
    """Whether a transfer goes from one account to another, or why not."""

    SOUND = 0
    NOT_TO_AN_ACCOUNT = 1
    NO_KEY = 2
    SAME_ACCOUNT = 3


SECONDS = {
    # Milliseconds, and the nanoseconds within them. `epochSeconds` plus a fraction is wrong before 1970.
    Kind.ZONED: "stored.epochMillis / 1e3 + stored.nanosecond % 1000000 / 1e9",
    Kind.LOCAL: "datetime({datetime: stored, timezone: 'UTC'}).epochMillis / 1e3 "
    "+ stored.nanosecond % 1000000 / 1e9",
    Kind.DATE: "toFloat(datetime({date: stored, timezone: 'UTC'}).epochSeconds)",
}
"""For each of Neo4j's own types, Cypher that converts the time `stored` to seconds since 1970."""
CLOCK_TEXT = r"[^:]*[0-9][T ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]+)?)?(Z|[-+][0-9]{2}:[0-9]{2})?"
CLOCK_GROUP = """split(stored, ':')[0] + ' ' + size(stored)
  + CASE WHEN left(right(stored, 6), 1) IN ['+', '-'] THEN right(stored, 6) ELSE '' END"""
"""Cypher for the group of a `CLOCK_TEXT`. Within a group, the order of the texts is that of their times."""
HAS_KEY = "({0}.id > '' OR -Infinity < {0}.id < Infinity)"
"""Cypher that is true if the account whose variable is filled in has a key that `columns.is_key` accepts."""

_KEYS = f"""
MATCH (a:Account)
WITH a, CASE WHEN {HAS_KEY.format("a")} THEN toStringOrNull(a.id) END AS key
RETURN collect(CASE WHEN key IS NULL THEN id(a) END) AS keyless, count(key) AS with_key,
       count(DISTINCT key) AS different
"""
_SHARED_KEY = f"""
MATCH (a:Account) WHERE {HAS_KEY.format("a")}
  AND (EXISTS {{ MATCH (a)-[t:TRANSFER]->(b:Account) WHERE b <> a AND toFloatOrNull(t.amount) > 0 }}
    OR EXISTS {{ MATCH (a)<-[t:TRANSFER]-(b:Account) WHERE b <> a AND toFloatOrNull(t.amount) > 0 }})
WITH toStringOrNull(a.id) AS key, count(*) AS nodes WHERE nodes > 1
RETURN min(key)
"""
# Values of different types do not compare in Cypher, so a comparison with the least value tests for a type.
# An amount is replaced by one that is read in the same way: 1 stands for every positive number.
# The checksum adds up a hash of each transfer. It is a sine, with arbitrary factors, because Cypher has no
# hash function, and it is made an integer so that the sum does not depend on the order.
_GROUPS = f"""
MATCH (a:Account)-[t:TRANSFER]->(b) WHERE id(a) % {READERS} = $share
WITH a, b, t, t.time AS stored, t.amount /* as stored */ AS amount
WITH a, b, t, stored, amount, CASE
  WHEN stored >= $least_zoned THEN {Kind.ZONED}
  WHEN -Infinity < stored < Infinity THEN $kind_of_numbers
  WHEN stored >= $least_local THEN {Kind.LOCAL}
  WHEN stored >= $least_date THEN {Kind.DATE}
  WHEN stored >= '' THEN CASE WHEN stored =~ $clock THEN {Kind.CLOCK_TEXT} ELSE {Kind.LISTED_TEXT} END
  WHEN stored IS NULL OR stored <> stored THEN {Kind.MISSING}
  ELSE {Kind.UNREADABLE} END AS kind
WITH a, b, t, stored, amount, kind, CASE
  WHEN kind = {Kind.ZONED} THEN {SECONDS[Kind.ZONED]}
  WHEN kind = {Kind.LOCAL} THEN {SECONDS[Kind.LOCAL]}
  WHEN kind = {Kind.DATE} THEN {SECONDS[Kind.DATE]}
  WHEN kind < {Kind.MISSING} THEN stored END AS value
RETURN kind,
  CASE WHEN kind < {Kind.NUMBER} THEN floor(value / $seconds)
       WHEN kind = {Kind.NUMBER} THEN floor(value / $width) + sign(value % 1) / 4.0
       WHEN kind = {Kind.CLOCK_TEXT} THEN {CLOCK_GROUP}
       ELSE value END AS name,
  CASE WHEN NOT (b:Account) THEN {Ends.NOT_TO_AN_ACCOUNT}
       WHEN @keyless THEN {Ends.NO_KEY}
       WHEN a = b THEN {Ends.SAME_ACCOUNT} ELSE {Ends.SOUND} END AS ends,
  CASE WHEN 0 < amount < Infinity THEN 1
       WHEN -Infinity < amount < 0 THEN -1
       WHEN amount >= '' THEN CASE WHEN amount =~ '[1-9][0-9]*' THEN '1'
                                   WHEN amount =~ '[1-9][0-9]*[.][0-9]{{1,2}}' THEN '1.5' ELSE amount END
       ELSE coalesce(amount, NaN) END AS like,
  @currency AS unit, count(*) AS size, min(value) AS least, max(value) AS most, @checksum AS checksum
"""
_CHECKSUM = f"""sum(toInteger(1e9 * sin(
  0.7548776662 * id(a) + 0.5698402910 * id(b) + 0.3247179572 * id(t)
  + CASE WHEN 0 < toFloatOrNull(amount) < Infinity THEN 1e6 * log(toFloatOrNull(amount)) ELSE 0 END
  + CASE WHEN kind < {Kind.NUMBER} THEN value % $seconds
         WHEN kind = {Kind.NUMBER} THEN value % $width * 1e5 / $width
         WHEN kind = {Kind.CLOCK_TEXT} THEN 60 * toFloat(left(split(stored, ':')[1], 2))
                                            + coalesce(toFloat(left(split(stored, ':')[2], 2)), 0)
         ELSE 0 END)))"""
_COLUMNS = ("kind", "name", "ends", "amount", "currency", "size", "least", "most", "checksum")


def keyless_accounts(bolt: Bolt) -> tuple[list[int], bool]:
    """The node ids of the accounts with no usable key, and whether any account has one.

    A key that two accounts with transfers share is refused, since a slice would see only one of them.
    """
    (row,) = bolt.rows(_KEYS)
    if row["different"] < row["with_key"] and (key := bolt.value(_SHARED_KEY)) is not None:
        raise InputError(f"Two accounts have the key {key!r}: merge them, or give each its own.")
    return row["keyless"], row["with_key"] > 0


def survey(
    bolt: Bolt, keyless: list[int], seconds: float, width: float | None, *, checksums: bool
) -> pd.DataFrame:
    """A row for each group, in the order of their times within each kind.

    A group spans so many `seconds` of Neo4j's own types, or this `width` of numbers. With no width, numbers
    are listed. The columns are `kind`; `name`, which tells the groups of a kind apart; `ends`; an `amount`
    like the group's; `currency`; `size`; the `least` and the `most` time, as stored or in seconds; and
    `checksum`, which is 0 without `checksums`.
    """
    query = _GROUPS.replace("@checksum", _CHECKSUM if checksums else "0")
    query = query.replace("@keyless", "id(a) IN $keyless OR id(b) IN $keyless" if keyless else "false")
    query = query.replace(
        "@currency", "trim(toStringOrNull(t.currency))" if has_currency_property(bolt) else "''"
    )
    parameters = {
        "least_zoned": datetime(1, 1, 1, tzinfo=UTC),
        "least_local": datetime(1, 1, 1),
        "least_date": date(1, 1, 1),
        "kind_of_numbers": int(Kind.LISTED_NUMBER if width is None else Kind.NUMBER),
        "clock": CLOCK_TEXT,
        "keyless": keyless,
        "seconds": float(seconds),
        "width": float(width or 1),
    }

    def read(share: int, transaction: Transaction) -> list[list[Any]]:
        return transaction.stream(query, share=share, **parameters).values()

    with ThreadPoolExecutor(READERS) as pool:
        shares = pool.map(bolt.read, [partial(read, share) for share in range(READERS)])
        rows = sorted((row for share in shares for row in share), key=_kind_and_time)
    columns = {
        name: np.fromiter((row[at] for row in rows), object, len(rows)) for at, name in enumerate(_COLUMNS)
    }
    return pd.DataFrame(columns, dtype=object).astype(
        dict.fromkeys(("kind", "ends", "size", "checksum"), np.int64)
    )


def _kind_and_time(row: list[Any]) -> tuple[int, Any]:
    least = row[_COLUMNS.index("least")]
    return row[0], 0 if least is None else least
