"""Limits on the size of input, so that a broken or hostile file gives an error instead of using all memory.

Each limit is far above what real exports need.
"""

from neoanom.errors import InputError

MAX_ROW_BYTES = 2**20
"""The longest line of a text file, and so also the longest field."""
MAX_KEY_BYTES = 1000
"""The longest account key or transfer id. Both must fit in a database index."""
MAX_COLUMNS = 4096
"""The most columns of a table."""
MAX_ROWS = 200_000_000
"""The most rows of a Parquet file, which can hold very many rows in few bytes."""
MAX_SHEET_CELLS = 100_000_000
"""The most cells of a workbook's sheet, counting empty ones."""
MAX_FILE_BYTES = 8 * 2**30
"""The largest file after decompression. A file is read into memory whole."""
MAX_MESSAGE_BYTES = 256 * 2**20
"""The largest file in XML, OFX or MT940. Parsed, it takes about ten times its size in memory."""
MAX_DEPTH = 64
"""How deeply the elements of XML or OFX may be nested. Real messages reach about 15 levels."""
MAX_EXPANSION = 200
"""How many times its own size a compressed file may expand to. This stops decompression bombs."""
EXPANSION_CHECK_BYTES = 128 * 2**20
"""`MAX_EXPANSION` applies only to content larger than this, since less is harmless however it was packed."""


def check_size(name: str, size: int, packed: int | None = None) -> None:
    """Refuse a file whose content of `size` bytes is too large. `packed` is its compressed size, if any."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {MAX_FILE_BYTES >> 30} GiB: split it into parts."
        )
    if packed is not None and size > max(EXPANSION_CHECK_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{name} expands past the limit of {MAX_EXPANSION} times its size: "
            "if it is sound, unpack it first."
        )


def check_message_size(name: str, size: int) -> None:
    """Refuse a file in one of the banks' message formats that is too large to parse."""
    if size > MAX_MESSAGE_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_MESSAGE_BYTES >> 20} MiB for its format: export shorter "
            f"periods."
        )


def check_element(name: str, depth: int, length: int) -> None:
    """Refuse an element of XML or OFX that lies too deep, or whose text has too great a `length`."""
    if depth > MAX_DEPTH:
        raise InputError(f"{name} is nested deeper than the limit of {MAX_DEPTH} levels: export it again.")
    if length > MAX_ROW_BYTES:
        raise InputError(
            f"{name} has a field longer than the limit of {MAX_ROW_BYTES >> 20} MiB: shorten it."
        )


def check_count(name: str, count: int, limit: int, things: str) -> None:
    """Refuse a file that has more than `limit` of some `things`, such as rows or columns."""
    if count > limit:
        raise InputError(f"{name} has {count:,} {things}, and the limit is {limit:,}: export fewer.")


def check_lines(name: str, text: bytes) -> None:
    """Refuse text that has a line longer than `MAX_ROW_BYTES`.

    Instead of measuring every line, this jumps to the last line break within that many bytes.
    """
    start = 0
    while len(text) - start > MAX_ROW_BYTES:
        end = text.rfind(b"\n", start, start + MAX_ROW_BYTES + 1)
        if end < 0:
            line = text.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}, line {line}, is longer than the limit of {MAX_ROW_BYTES >> 20} MiB "
                "for a row or field: shorten or remove it."
            )
        start = end + 1
