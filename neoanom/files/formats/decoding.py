"""Read a file's bytes, decompress them, and convert text in any encoding to UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import limits

STDIN = "-"
"""The path that means standard input."""
ZIP_SIGNATURE = b"PK\x03\x04"
"""The first bytes of a zip archive, and so also of an .xlsx or .ods workbook."""
UNPACKING_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
"""What unpacking a damaged file raises."""
_OTHER_FORMATS = re.compile(rb"\s*(<!doctype html|<html|%PDF|SQLite format|\x89PNG)", re.IGNORECASE)
"""The start of a file in a well-known format that cannot be read as a table."""
_CONTROL = re.compile(rb"[\x02-\x08\x0e-\x19]")
"""Control characters that text does not contain."""
_MAX_CONTROL_SHARE = 1 / 50
"""A file with a greater share of those characters is binary. Random bytes have about 1 in 13."""
_SNIFF_BYTES = 4096
"""How much of the start of a file is searched for those characters."""
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
"""A zip archive that contains one of these files is a workbook: .xlsx, .xlsb or .ods."""
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    **{b"BZh%d1AY&SY" % level: bz2.BZ2File for level in range(1, 10)},
}
"""The first bytes of gzip, xz, Zstandard and bzip2 files, and how to open each."""
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: None,
}
"""The encoding that each mark announces. UTF-32 is tested first, since its mark starts with UTF-16's."""
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
"""Maps each byte that is not valid UTF-8, as `surrogateescape` decodes it, to its Windows-1252 character."""


def name_of(path: str | Path) -> str:
    """What messages call a path."""
    return "standard input" if str(path) == STDIN else str(path)


def read_content(path: str | Path) -> bytes:
    """The decompressed bytes of a file or of standard input. The first bytes show the compression."""
    name = name_of(path)
    try:
        if str(path) == STDIN:
            data = _read_within_limits(name, sys.stdin.buffer)
        elif (file := Path(path).expanduser()).is_dir():
            raise InputError(f"{name} is a folder: name the files in it.")
        else:
            limits.check_size(name, file.stat().st_size)
            with file.open("rb") as stream:
                data = stream.read() if file.is_file() else _read_within_limits(name, stream)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    try:
        for magic, unpacker in _UNPACKERS.items():
            if data.startswith(magic):
                data = _read_within_limits(name, unpacker(packed := io.BytesIO(data)), packed)
                break
        return _unzip(name, data) if data.startswith(ZIP_SIGNATURE) else data
    except InputError:
        raise
    except UNPACKING_ERRORS as error:
        raise InputError(f"{name} is damaged, locked or cut short ({error}): get a new copy.") from error


def stream_content(path: Path, chunk_bytes: int) -> Iterator[bytes]:
    """The bytes of a file in chunks, decompressed unless it is a zip archive. Any size is allowed."""
    with path.open("rb") as file:
        start, packed, size = file.peek(), path.stat().st_size, 0
        unpacker = next((each for magic, each in _UNPACKERS.items() if start.startswith(magic)), None)
        stream = unpacker(file) if unpacker else file
        while chunk := stream.read(chunk_bytes):
            size += len(chunk)
            limits.check_size(str(path), min(size, limits.MAX_FILE_BYTES), packed)
            yield chunk


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """Text as UTF-8 whose lines end in a line feed, and a warning if its encoding had to be assumed."""
    marked = (codec for mark, codec in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding, warnings = next(marked, encoding or _guess_utf16(data[:2000]) or _declared_encoding(data)), []
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except LookupError as error:
            raise InputError(
                f"There is no encoding {encoding!r}: give --encoding cp1252 or the like."
            ) from error
        except UnicodeError as error:
            raise InputError(f"{name} is not sound {encoding} text: name another --encoding.") from error
    head = data[:_SNIFF_BYTES]
    if _OTHER_FORMATS.match(data) or len(_CONTROL.findall(head)) > _MAX_CONTROL_SHARE * len(head):
        raise InputError(
            f"{name} is not a table: give CSV, JSON, Parquet, Excel or a bank's camt, MT940 or OFX file."
        )
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")  # files joined end to end have one each
        try:
            data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            data = data.decode(errors="surrogateescape").translate(_WINDOWS_1252).encode()
            warnings.append(
                f"{name}, line {line}, is not UTF-8 and was read as Windows-1252. "
                "If names look wrong, give --encoding."
            )
    data = data.replace(b"\x00", b"").rstrip(b"\x1a")  # NUL padding, and the end-of-file mark of DOS
    start = data[: limits.MAX_ROW_BYTES]
    if start.count(b"\r") > 2 * start.count(b"\n"):  # lines end in a carriage return, as on old Macs
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, warnings


def _declared_encoding(data: bytes) -> str | None:
    """The encoding of one byte a character that an XML file declares, unless the file is sound UTF-8."""
    declared = re.match(
        rb"""\s*<\?xml[^>]{0,80}encoding=["']((?:iso-8859|windows)-\d+)""", data, re.IGNORECASE
    )
    if not declared or data.decode(errors="ignore").encode() == data:
        return None
    return declared[1].decode()


def _guess_utf16(start: bytes) -> str | None:
    """Recognise UTF-16 that has no byte order mark, and return its name, or else None.

    In UTF-16, each ASCII character has one zero byte. So zeros are common (over a fifth of all bytes) at
    either the even or the odd positions, and rare (under a fiftieth) at the others.
    """
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _read_within_limits(name: str, stream: Any, packed: io.BytesIO | None = None) -> bytes:
    """Read a stream in chunks, stopping once it is too large. `packed` is its compressed source, if any."""
    content = io.BytesIO()
    while chunk := stream.read(2**23):
        content.write(chunk)
        limits.check_size(name, content.tell(), packed.tell() if packed else None)
    return content.getvalue()


def _unzip(name: str, data: bytes) -> bytes:
    """Extract the only file of a zip archive. A workbook is a zip archive too, and is returned unchanged."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_size(name, sum(member.file_size for member in archive.infolist()), len(data))
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        return data
    members = [each for each in archive.namelist() if not each.endswith("/") and "__MACOSX/" not in each]
    if len(members) != 1:
        raise InputError(f"{name} is an archive of {len(members)} files: unpack it, and name those to read.")
    return archive.read(members[0])
