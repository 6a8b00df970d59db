"""Storing JSON that may be too long for one transaction, such as the transfers of a huge finding.

A property cannot be written in pieces, and the server needs more than three times its length to write it. So
JSON is stored as text wherever the server takes that, and otherwise as the bytes of that text under zlib.
"""

import json
import zlib
from collections.abc import Callable
from typing import Any, TypeVar

from neoanom.store.connection.bolt import TooLargeError

_Result = TypeVar("_Result")
Encoding = Callable[[str], str | bytes]
"""Gives the value to store for some JSON text."""


def compressed(text: str) -> bytes:
    """The form in which JSON is stored if its text is too long."""
    return zlib.compress(text.encode(), zlib.Z_BEST_SPEED)


def parse(stored: str | bytes) -> Any:
    """The value of JSON that is stored in either form."""
    return json.loads(stored if isinstance(stored, str) else zlib.decompress(stored))


def plain_or_compressed(write: Callable[[Encoding], _Result]) -> _Result:
    """Call `write` with an encoding that keeps text. If that is too large, call it with `compressed`."""
    try:
        return write(str)
    except TooLargeError:
        return write(compressed)
