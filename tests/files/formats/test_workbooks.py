"""Workbooks that real programs wrote. workbooks/README.md says how each was made."""

import io
import struct
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import neoanom
from neoanom.errors import InputError
from neoanom.files.formats.detect import open_tables
from neoanom.files.options import ReadOptions

SAMPLES = Path(__file__).with_name("workbooks")
WORKBOOKS = ["transfers.xls", "transfers-1904.xls", "transfers.xlsb", "transfers.ods"]
MARCH = [
    ("12345678901234567890", "007", "Zoë 株式会社", 1234.56, "2025-03-01 09:30:15"),
    ("999999999999999", "123456789012345", "007", 1000.5, "2025-03-02 00:00:00"),
    ("3", "42", "123456789012345", 20, "2025-03-31 23:59:59"),
]
APRIL = [
    ("4", "42", "007", 0.07, "2025-04-01 00:00:00"),
    ("5", "007", "42", 99, "2025-04-02 17:45:01"),
    ("6", "007", "42", 99, "2025-04-03 07:05:00"),
]


def transfers(path, **flags):
    frame = neoanom.read(path, **flags)
    frame["time"] = frame["time"].dt.tz_localize(None).astype(str)
    return list(frame[["id", "source", "target", "amount", "time"]].itertuples(index=False, name=None))


def changed_xlsb(part, record, content):
    """The .xlsb sample, in which the first record with this header begins with other bytes."""
    with (
        zipfile.ZipFile(SAMPLES / "transfers.xlsb") as old,
        zipfile.ZipFile(new := io.BytesIO(), "w") as copy,
    ):
        for name in old.namelist():
            data = bytearray(old.read(name))
            if name == part:
                start = data.index(record) + len(record)
                data[start : start + len(content)] = content
            copy.writestr(name, data)
    return new.getvalue()


@pytest.mark.parametrize("name", WORKBOOKS)
def test_keys_amounts_and_times_are_read_exactly(name, caplog):
    assert transfers(SAMPLES / name, sheet="March") == MARCH
    assert transfers(SAMPLES / name, sheet="April") == APRIL
    assert transfers(SAMPLES / name, sheet="*") == MARCH + APRIL
    assert "digits" not in caplog.text


@pytest.mark.parametrize("name", WORKBOOKS)
def test_only_sheets_of_transfers_are_offered(name):
    with pytest.raises(InputError, match="--sheet one of March, April, or"):
        neoanom.read(SAMPLES / name)


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_number_too_long_for_a_spreadsheet_gets_a_warning(name):
    (sheet,) = open_tables(SAMPLES / name, ReadOptions(sheet="Cards"))
    (warning,) = sheet.warnings
    assert "sheet 'Cards', row 2, has the number 4111111111111110" in warning


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_that_is_cut_short_is_refused(name, read):
    content = (SAMPLES / name).read_bytes()
    for length in (8, 600, len(content) // 2):
        with pytest.raises(InputError, match="damaged"):
            read(content[:length], sheet="*")


def test_an_xlsb_may_count_days_from_1904(read):
    book = changed_xlsb("xl/workbook.bin", b"\x99\x01\x24", b"\x01")  # the first flag of BrtWbProp
    later = read(book, sheet="April").graph().time.min()
    assert later == (pd.Timestamp("2025-04-01", tz="UTC") + pd.Timedelta(days=1462)).timestamp()


def test_a_stray_cell_cannot_take_all_memory(read):
    extent = struct.pack("<4I", 0, 1_048_575, 0, 16_383)
    with pytest.raises(InputError, match="cells in a sheet"):
        read(changed_xlsb("xl/worksheets/sheet2.bin", b"\x94\x01\x10", extent), sheet="March")
    with pytest.raises(InputError, match="stray cell"):
        read((SAMPLES / "stray-cell.ods").read_bytes())
