import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile
from datetime import datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from neoanom.errors import InputError
from neoanom.files import limits
from neoanom.files.reading.read_transfers import read_transfers
from tests.files.samples import CLEAN, ROWS, rows

HEADER, *LINES = CLEAN.splitlines()
BODY = "\n".join(LINES) + "\n"
RECORDS = [dict(zip(HEADER.split(","), row, strict=True)) for row in ROWS]
CELLS = [
    HEADER.split(","),
    *([*row[:3], datetime.fromisoformat(line[-19:])] for row, line in zip(ROWS, LINES, strict=True)),
]


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet(table):
    pq.write_table(table, content := io.BytesIO())
    return content.getvalue()


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(" ", "T").replace(",", "   "),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "quoted": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "zeros guarded": CLEAN.replace("007", '="007"'),
    "padded with NUL": CLEAN.replace("007", "007\0\0"),
    "titles": "Transfers, March\nAccount:,007\n\n" + CLEAN,
    "blank rows": f"\n{HEADER}\n\n{LINES[0]}\n,,,\n  \n{LINES[1]}\n{LINES[2]}\n\n",
    "total": CLEAN + "Total,,2501251.75,\n",
    "footer": CLEAN + "\nGenerated on 2025-05-01\n(3 rows)\n",
    "comments": f"# export\n{HEADER}\n# first\n{BODY}",
    "headings": f"{HEADER}\n{LINES[0]}\n\nSecond quarter\n{LINES[1]}\n{LINES[2]}",
    "joined files": f"\ufeff{HEADER}\n{LINES[0]}\n\ufeff{HEADER}\n{LINES[1]}\n{LINES[2]}",
    "a field more": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "a field less": f"{HEADER},memo\n{LINES[0]},x\n{LINES[1]}\n{LINES[2]}",
    "quotes in memos": f'{HEADER},memo\n{LINES[0]},"a\n""b"", c"\n{LINES[1]},5"\n{LINES[2]},"\\"d\\","',
    "no header": BODY,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip": zipped(only=CLEAN),
    "JSON Lines": json_lines(RECORDS),
    "long JSON number": json_lines(RECORDS).replace('"12345678901234567890"', "12345678901234567890"),
    "nested JSON": json_lines({**each, "source": {"id": each["source"], "city": "x"}} for each in RECORDS),
    "JSON list": json.dumps(RECORDS, indent=1),
    "wrapped JSON list": json.dumps({"status": 1, "result": RECORDS}),
    "Parquet": parquet(pa.Table.from_pylist([dict(zip(CELLS[0], row, strict=True)) for row in CELLS[1:]])),
    "nested Parquet": parquet(
        pa.Table.from_pylist([{**each, "target": {"id": each["target"]}} for each in RECORDS])
    ),
    "decimal Parquet": parquet(
        pa.Table.from_pylist([{**each, "amount": Decimal(each["amount"])} for each in RECORDS])
    ),
    "Excel": workbook(
        About=[["Read me first"]], Empty=[], Data=[["Transfers"], [], *CELLS, ["Total", None, 9]]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_transfers_and_ids(read, form):
    transfers = read(FORMS[form])
    assert rows(transfers) == ROWS
    assert transfers.ids == read(CLEAN).ids


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["gzip"])))
    assert rows(read_transfers("-")) == ROWS


def test_an_assumed_encoding_is_reported_and_can_be_named(read):
    content = "source,target,amount\na,b,1\nЖюли,b,2\n".encode("cp1251")
    assert "line 3, is not UTF-8" in read(content).warnings[0]
    assert rows(read(content, encoding="cp1251"))[1][0] == "Жюли"


def test_several_sheets_need_a_choice(read):
    book = workbook(March=CELLS[:3], April=[CELLS[0], CELLS[3]])
    with pytest.raises(InputError, match="--sheet one of March, April"):
        read(book)
    assert rows(read(book, sheet="April")) == ROWS[2:]
    assert rows(read(book, sheet="*")) == ROWS


def test_an_id_that_a_spreadsheet_has_rounded_gets_a_warning(read):
    book = workbook(A=[["id", "from", "to", "value"], [1234567890123456789, "a", "b", 1]])
    assert "keeps only 15 digits" in read(book).warnings[0]


def test_whole_numbers_in_a_sheet_are_keys_without_a_point(read):
    assert rows(read(workbook(A=[["from", "to", "value"], [1, 20, 1.234]]))) == [("1", "20", 1.234)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (HEADER, {}, "has no transfers"),
        (FORMS["gzip"][:-9], {}, "cut short"),
        (FORMS["Parquet"][:-9], {}, "cut short"),
        (FORMS["Excel"][:-99], {}, "cut short"),
        (zipped(**{"xl/workbook.xml": "x"}), {}, "damaged or locked"),
        (zipped(a=CLEAN, b=CLEAN), {}, "archive of 2 files"),
        (bytes(range(256)) * 9, {}, "not a table"),
        ("<html><table>", {}, "not a table"),
        ('[{"source": 1', {}, "not sound JSON"),
        ("[]", {}, "no JSON object"),
        (CLEAN, {"encoding": "klingon"}, "no encoding"),
        (CLEAN, {"encoding": "ascii"}, "not sound ascii"),
        (CLEAN, {"separator": "::"}, "--separator"),
        (CLEAN, {"negative": "drop"}, "skip or reverse or absolute"),
        (CLEAN, {"time_format": "dd/mm"}, "--time-format"),
        (FORMS["Excel"], {"sheet": "May"}, "no sheet 'May'"),
        (CLEAN + "x" * 2**21, {}, "line 5, is longer than the limit"),
        (CLEAN + "x" * 1001 + ",b,1,", {}, "line 5: the source .* limit of 1,000 bytes"),
        (HEADER + ",x" * 5000 + "\n", {}, "5,004 columns"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_unreadable_file_gives_a_one_line_error(read, content, options, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content, **options)
    assert "\n" not in str(caught.value)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_transfers(tmp_path / "nothing.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_transfers(tmp_path)


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_CHECK_BYTES", 10**5)
    for packed in (gzip.compress(bytes(10**6)), zipped(a=bytes(10**6))):
        with pytest.raises(InputError, match="expands past the limit"):
            read(packed)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="holds more than the limit"):
        read(gzip.compress(CLEAN.encode() * 10))


def test_a_stray_cell_cannot_take_all_memory(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(content := io.BytesIO())
    with pytest.raises(InputError, match="cells in a sheet"):
        read(content.getvalue())


def test_the_options_import_nothing_heavy():
    code = (
        "import sys, neoanom.files.options; print({'babel', 'numpy', 'pandas', 'pyarrow'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
