"""Account keys. A file's are text, while a graph may hold the same ones as numbers."""

import re
from typing import Any

from neoanom.store.connection.bolt import Bolt

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,18}")
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+")


def spellings(key: Any) -> list[Any]:
    """The values under which a key may be stored: as text, and as a number if it reads back the same."""
    text = str(key)
    if _WHOLE.fullmatch(text) and -(2**63) <= int(text) < 2**63:
        return [text, int(text)]
    if isinstance(key, float) or (_DECIMAL.fullmatch(text) and repr(float(text)) == text):
        return [text, float(text)]
    return [text]


def as_stored(bolt: Bolt, keys: list[Any]) -> list[Any]:
    """Each key as the graph spells it. A new key follows the graph: a number if its keys are numbers."""
    numeric = bolt.rows("MATCH (a:Account) WHERE a.id >= -Infinity RETURN a.id AS key LIMIT 1")
    if not numeric:
        return [str(key) for key in keys]
    texts = set(bolt.value("MATCH (a:Account) WHERE a.id >= '' RETURN collect(a.id)"))
    return [str(key) if str(key) in texts else spellings(key)[-1] for key in keys]
