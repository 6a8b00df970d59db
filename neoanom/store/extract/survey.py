"""One pass over all transfers inside Neo4j, which sends back only counts and checksums of groups of them.

The transfers of a group have times of one kind that lie close together, such as the zoned datetimes of one
day, and agree in all that decides whether they can be scored. So the groups show all that a whole reading
would warn of, which times there are, and where transfers have changed.

Most transfers are *ordinary*: they go from one account to another, their amount is a positive number, and
their time is of the graph's usual kind. A short query groups those. A general one, which takes more than
twice as long for each transfer, groups the others if there are any.
"""

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import Part, transfers_in_parts
from neoanom.store.extract.columns import has_currency_property, of_first_transfers
from neoanom.store.extract.key_checks import HAS_KEY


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

_IS_KIND = {
    # Values of different types do not compare in Cypher, so a comparison with the least one tests for a type.
    Kind.ZONED: "stored >= $least_zoned",
    Kind.NUMBER: "-Infinity < stored < Infinity",
    Kind.LOCAL: "stored >= $least_local",
    Kind.DATE: "stored >= $least_date",
}
"""Cypher that tests the time `stored`, for each kind that is grouped by ranges."""
_RANGE = dict.fromkeys(SECONDS, "floor(value / $seconds)") | {
    Kind.NUMBER: "floor(value / $width) + sign(value % 1) / 4.0"
}
"""For those kinds, Cypher for the name of the group of a `value`. Whole numbers are grouped apart."""
_PLACE = dict.fromkeys(SECONDS, "value % $seconds") | {Kind.NUMBER: "value % $width * 1e5 / $width"}
"""Cypher for where a `value` lies within its group, on a scale of about a day's seconds."""
_POSITIVE = "0 < amount < Infinity"
_TRANSFERS = """
MATCH @pattern WHERE @part
WITH a, b, t, t.time AS stored, t.amount /* as stored */ AS amount
"""
# The sum of a hash of each transfer. The hash is a sine, because Cypher has no hash function. It is made an
# integer so that the sum does not depend on the order.
_CHECKSUM = "sum(toInteger(1e9 * sin(@identity + %s + %s)))"
# Neo4j may give an element another id in a later transaction. That only makes a slice be read again.
_ID_NUMBER = "coalesce(toIntegerOrNull(split(elementId(%s), ':')[-1]), 0)"
_OWN_ID = f"{_ID_NUMBER % 't'} + 0.3247179572 * coalesce(head(t.neoanomLoads), 0)"
"""A relationship gets other ends only by being made anew, so its own id stands for theirs. The number of its
load tells a correction from the transfer whose id it was given."""
_IDS_OF_ENDS = f"0.7548776662 * {_ID_NUMBER % 'a'} + 0.5698402910 * {_ID_NUMBER % 'b'}"
"""For a transaction node, and a transfer that an edit can turn round. The factors are arbitrary."""
_ORDINARY_GROUPS = f"""{_TRANSFERS}
WITH a, b, t, amount, CASE WHEN @ordinary THEN @value END AS value
WITH @range AS name, @currency count(*) AS size, min(value) AS least, max(value) AS most,
  @checksum AS checksum
RETURN $kind, name, {Ends.SOUND} AS ends, 1 AS like, @unit, size, least, most, checksum
"""
# An amount is replaced by one that is read in the same way: 1 stands for every positive number.
_OTHER_GROUPS = f"""{_TRANSFERS} WHERE @selection
WITH a, b, t, stored, amount, CASE
  WHEN {_IS_KIND[Kind.ZONED]} THEN {Kind.ZONED}
  WHEN {_IS_KIND[Kind.NUMBER]} THEN $kind_of_numbers
  WHEN {_IS_KIND[Kind.LOCAL]} THEN {Kind.LOCAL}
  WHEN {_IS_KIND[Kind.DATE]} THEN {Kind.DATE}
  WHEN stored >= '' THEN CASE WHEN stored =~ $clock THEN {Kind.CLOCK_TEXT} ELSE {Kind.LISTED_TEXT} END
  WHEN stored IS NULL OR stored <> stored THEN {Kind.MISSING}
  ELSE {Kind.UNREADABLE} END AS kind
WITH a, b, t, stored, amount, kind, CASE
  WHEN kind = {Kind.ZONED} THEN {SECONDS[Kind.ZONED]}
  WHEN kind = {Kind.LOCAL} THEN {SECONDS[Kind.LOCAL]}
  WHEN kind = {Kind.DATE} THEN {SECONDS[Kind.DATE]}
  WHEN kind < {Kind.MISSING} THEN stored END AS value
WITH kind,
  CASE WHEN kind < {Kind.NUMBER} THEN {_RANGE[Kind.ZONED]}
       WHEN kind = {Kind.NUMBER} THEN {_RANGE[Kind.NUMBER]}
       WHEN kind = {Kind.CLOCK_TEXT} THEN {CLOCK_GROUP}
       ELSE value END AS name,
  CASE WHEN NOT (b:Account) THEN {Ends.NOT_TO_AN_ACCOUNT}
       WHEN @keyless THEN {Ends.NO_KEY}
       WHEN a = b THEN {Ends.SAME_ACCOUNT} ELSE {Ends.SOUND} END AS ends,
  CASE WHEN {_POSITIVE} THEN 1
       WHEN -Infinity < amount < 0 THEN -1
       WHEN amount >= '' THEN CASE WHEN amount =~ '[1-9][0-9]*' THEN '1'
                                   WHEN amount =~ '[1-9][0-9]*[.][0-9]{{1,2}}' THEN '1.5' ELSE amount END
       ELSE coalesce(amount, NaN) END AS like,
  @currency count(*) AS size, min(value) AS least, max(value) AS most, @checksum AS checksum
RETURN kind, name, ends, like, @unit, size, least, most, checksum
"""
_OTHER_CHECKSUM = _CHECKSUM % (
    "CASE WHEN 0 < toFloatOrNull(amount) < Infinity THEN 1e6 * log(toFloatOrNull(amount)) ELSE 0 END",
    f"""CASE WHEN kind < {Kind.NUMBER} THEN {_PLACE[Kind.ZONED]}
    WHEN kind = {Kind.NUMBER} THEN {_PLACE[Kind.NUMBER]}
    WHEN kind = {Kind.CLOCK_TEXT} THEN 60 * toFloat(left(split(stored, ':')[1], 2))
                                       + coalesce(toFloat(left(split(stored, ':')[2], 2)), 0)
    ELSE 0 END""",
)
_SAMPLED_KINDS = f"""
WITH t.time AS stored, t.amount /* as stored */ AS amount
RETURN [{", ".join(f"avg(CASE WHEN {test} AND {_POSITIVE} THEN 1 ELSE 0 END)" for test in _IS_KIND.values())}]
"""
_MEDIAN_AMOUNT = (
    f"WITH t.amount /* as stored */ AS amount WHERE {_POSITIVE} RETURN percentileDisc(amount, 0.5)"
)
_LEAST_TIMES = {
    "least_zoned": datetime(1, 1, 1, tzinfo=UTC),
    "least_local": datetime(1, 1, 1),
    "least_date": date(1, 1, 1),
}
_COLUMNS = ("kind", "name", "ends", "amount", "currency", "size", "least", "most", "checksum")


def survey(
    bolt: Bolt, seconds: float, width: float | None, *, all_have_keys: bool, checksums: bool
) -> pd.DataFrame:
    """A row for each group, in the order of their times within each kind.

    A group spans so many `seconds` of Neo4j's own types, or this `width` of numbers. With no width, numbers
    are listed. The columns are `kind`; `name`, which tells the groups of a kind apart; `ends`; an `amount`
    like the group's; `currency`; `size`; the `least` and the `most` time, as stored or in seconds; and
    `checksum`, which is 0 without `checksums`. If `all_have_keys`, the accounts need not be looked at.
    """
    has_currency = has_currency_property(bolt)
    both_keys = f"{HAS_KEY.format('a')} AND {HAS_KEY.format('b')}"
    pieces = {
        "keyless": "false" if all_have_keys else f"NOT coalesce({both_keys}, false)",
        "currency": "trim(toStringOrNull(t.currency)) AS unit," if has_currency else "",
        "unit": "unit" if has_currency else "'' AS unit",
        "selection": "true",
    }
    identity = _IDS_OF_ENDS if bolt.mapping.transaction or bolt.mapping.reversed_when else _OWN_ID
    only_accounts, halves = _links_only_accounts(bolt), _halves(bolt)
    usual = _usual_kind(bolt, numbers_in_ranges=width is not None)
    parameters = _LEAST_TIMES | {
        "kind": None if usual is None else int(usual),
        "kind_of_numbers": int(Kind.LISTED_NUMBER if width is None else Kind.NUMBER),
        "clock": CLOCK_TEXT,
        "seconds": float(seconds),
        "width": float(width or 1),
    }

    def groups(template: str, checksum: str) -> list[list[Any]]:
        def of_part(part: Part) -> list[list[Any]]:
            # With no label in the pattern, the server reads the relationships in the order of its files.
            sender = "(a)" if only_accounts and part.accounts == Part().accounts else "(a:Account)"
            given = pieces | {
                "pattern": f"{sender}-[t:TRANSFER]->(b)",
                "part": f"{part.accounts} AND {part.transfers}",
                "checksum": checksum.replace("@identity", identity) if checksums else "0",
            }
            query = re.sub(r"@(\w+)", lambda found: given[found[1]], template)
            return bolt.read(lambda within: within.stream(query, **parameters, **part.parameters).values())

        with ThreadPoolExecutor(len(halves)) as pool:
            done = pool.map(lambda half: transfers_in_parts(bolt, of_part, among=half), halves)
            return [row for half in done for part in half for row in part]

    rows, has_others = [], True
    if usual is not None:
        ordinary = f"{_IS_KIND[usual]} AND {_POSITIVE} AND a <> b"
        ordinary += f" AND {both_keys}" * (not all_have_keys) + " AND b:Account" * (not only_accounts)
        pieces |= {"ordinary": ordinary, "value": SECONDS.get(usual, "stored"), "range": _RANGE[usual]}
        pieces["selection"] = f"NOT coalesce({ordinary}, false)"
        found = groups(_ORDINARY_GROUPS, _CHECKSUM % ("1e6 * log(toFloatOrNull(amount))", _PLACE[usual]))
        rows = [row for row in found if row[_COLUMNS.index("name")] is not None]
        has_others = len(rows) < len(found)
    if has_others:
        rows += groups(_OTHER_GROUPS, _OTHER_CHECKSUM)
    rows = sorted(_merged(rows), key=_kind_and_time)
    columns = {
        name: np.fromiter((row[at] for row in rows), object, len(rows)) for at, name in enumerate(_COLUMNS)
    }
    return pd.DataFrame(columns, dtype=object).astype(
        dict.fromkeys(("kind", "ends", "size", "checksum"), np.int64)
    )


def _halves(bolt: Bolt) -> list[Part]:
    """The transfers with small amounts and the others, for two threads. Amounts are the cheapest to read."""
    if bolt.mapping.has_leg_amounts:  # these amounts have to be computed, which both threads would do
        return [Part()]
    if (median := of_first_transfers(bolt, _MEDIAN_AMOUNT)) is None:
        return [Part()]
    is_small = "coalesce(t.amount /* as stored */ < $median, false)"
    return [Part(transfers=each, parameters={"median": median}) for each in (is_small, f"NOT {is_small}")]


def _merged(rows: list[list[Any]]) -> Iterable[list[Any]]:
    """One row for each group, so that the result does not depend on how the graph was divided."""
    merged: dict[str, list[Any]] = {}
    for *group, size, least, most, checksum in rows:
        if earlier := merged.get(name := repr(group)):
            *_, earlier_size, earlier_least, earlier_most, earlier_checksum = earlier
            size, checksum = size + earlier_size, checksum + earlier_checksum
            if least is not None:
                least, most = min(least, earlier_least), max(most, earlier_most)
        merged[name] = [*group, size, least, most, checksum]
    return merged.values()


def _usual_kind(bolt: Bolt, *, numbers_in_ranges: bool) -> Kind | None:
    """The kind of time with which most transfers seem to be ordinary, if there is one."""
    shares = of_first_transfers(bolt, _SAMPLED_KINDS, **_LEAST_TIMES) or []
    for kind, share in zip(_IS_KIND, shares, strict=False):
        if (share or 0) > 1 / 2 and (kind != Kind.NUMBER or numbers_in_ranges):
            return kind
    return None


def _links_only_accounts(bolt: Bolt) -> bool:
    """Whether the counts that Neo4j keeps show an account at both ends of every transfer.

    A query then need not read the nodes. Neo4j keeps such counts only for relationships and single labels.
    """
    if bolt.mapping.transaction or len(bolt.mapping.labels) > 1:
        return False
    patterns = ("()-[:TRANSFER]->()", "(:Account)-[:TRANSFER]->()", "()-[:TRANSFER]->(:Account)")
    return len({bolt.value(f"MATCH {pattern} RETURN count(*)") for pattern in patterns}) == 1


def _kind_and_time(row: list[Any]) -> tuple[int, Any]:
    least = row[_COLUMNS.index("least")]
    return row[0], 0 if least is None else least
