"""From a path to its bytes, decompressed, and from bytes of any encoding to UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa

from neoanom.errors import InputError
from neoanom.files import limits

STDIN = "-"
ZIP = b"PK\x03\x04"
DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
"""What unpacking a damaged file raises."""
_NO_TABLE = re.compile(rb"\s*(<\?xml|<!doctype|<html|%PDF|SQLite format|\x89PNG)", re.IGNORECASE)
_CONTROL = re.compile(rb"[\x02-\x08\x0e-\x19]")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    **{b"BZh%d1AY&SY" % level: bz2.BZ2File for level in range(1, 10)},
}
_MARKS = {  # the mark of UTF-16 begins that of UTF-32, so it comes after
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: None,
}
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def name_of(path: str | Path) -> str:
    """What messages call a path."""
    return "standard input" if str(path) == STDIN else str(path)


def read_content(path: str | Path) -> bytes:
    """The bytes of a file or of standard input. Compression is known by its first bytes, not by a suffix."""
    name = name_of(path)
    try:
        if str(path) == STDIN:
            data = _drain(name, sys.stdin.buffer)
        elif (file := Path(path).expanduser()).is_dir():
            raise InputError(f"{name} is a folder: name the files in it.")
        else:
            limits.check_size(name, file.stat().st_size)
            with file.open("rb") as stream:
                data = stream.read() if file.is_file() else _drain(name, stream)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
    try:
        for magic, unpacker in _UNPACKERS.items():
            if data.startswith(magic):
                data = _drain(name, unpacker(packed := io.BytesIO(data)), packed)
                break
        return _unzip(name, data) if data.startswith(ZIP) else data
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{name} is damaged, locked or cut short ({error}): get a new copy.") from error


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """Text as UTF-8 whose lines end in a line feed, and a warning if its encoding had to be assumed."""
    marked = (codec for mark, codec in _MARKS.items() if data.startswith(mark))
    encoding, warnings = next(marked, encoding or _wide_encoding(data[:2000])), []
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except LookupError as error:
            raise InputError(
                f"There is no encoding {encoding!r}: give --encoding cp1252 or the like."
            ) from error
        except UnicodeError as error:
            raise InputError(f"{name} is not sound {encoding} text: name another --encoding.") from error
    if _NO_TABLE.match(data) or len(_CONTROL.findall(data, 0, 4096)) > min(len(data), 4096) / 50:
        raise InputError(f"{name} is not a table: give CSV, TSV, JSON Lines, Parquet or Excel.")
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
    data = data.replace(b"\x00", b"").rstrip(b"\x1a")  # the padding and the end mark of old exports
    start = data[: limits.ROW_BYTES]
    if start.count(b"\r") > 2 * start.count(b"\n"):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, warnings


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero that goes with each Latin letter, digit and separator."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _drain(name: str, stream: Any, packed: io.BytesIO | None = None) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(2**23):
        content.write(chunk)
        limits.check_size(name, content.tell(), packed.tell() if packed else None)
    return content.getvalue()


def _unzip(name: str, data: bytes) -> bytes:
    """The one file in a zip archive. A workbook is such an archive too, and stays as it is."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_size(name, sum(member.file_size for member in archive.infolist()), len(data))
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        return data
    members = [each for each in archive.namelist() if not each.endswith("/") and "__MACOSX/" not in each]
    if len(members) != 1:
        raise InputError(f"{name} is an archive of {len(members)} files: unpack it, and name those to read.")
    return archive.read(members[0])
