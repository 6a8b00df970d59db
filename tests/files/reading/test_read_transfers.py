import csv
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neoanom.errors import InputError
from neoanom.files.formats.delimited import Delimited
from neoanom.files.formats.header_detection import Grid
from neoanom.files.reading.read_transfers import read_transfers
from tests.files.samples import CLEAN, rows

HEAD = "source,target,amount\n"
MONEY = "source,target,amount,currency\na,b,10,EUR\nb,c,20,usd\nc,a,30,€\n"


def ids(transfers):
    return transfers.ids.to_pylist()


def test_unusable_transfers_are_kept_and_then_counted(read):
    transfers = read(HEAD + "a,b,1\na,a,1\na,,1\na,b,\na,b,0\na,b,-1\n")
    assert len(transfers) == 6
    assert set(transfers.graph().skipped.values()) == {1}
    assert transfers.graph().ids.to_pylist() == ids(transfers)[:1]


@pytest.mark.parametrize("sound", [3, 300])
@pytest.mark.parametrize(
    ("bad", "problem"),
    [
        ("a,b,lots,1", "the amount 'lots'"),
        ("a,b,1,soon", "the time 'soon'"),
        ("a,b,1,234.50,1", "it has 5 fields, not 4"),
        ("a,b,1", "it has 3 fields"),
        ("this is no row", "it has 1 field,"),
        ('a,"b,1,1', "a quote is not closed"),
    ],
)
def test_a_bad_row_is_named_by_its_line(read, sound, bad, problem):
    good = "c,d,2.5,7\n" * sound
    content = f"Title\n\nsource,target,amount,time\n{good}\n{good}{bad}\n{good}"
    with pytest.raises(InputError, match=f"in.csv, line {2 * sound + 5}: {problem}.*--skip-bad"):
        read(content)
    assert not Path("in.rejects.csv").exists()
    transfers = read(content, skip_bad=True)
    assert rows(transfers) == [("c", "d", 2.5, 7)] * 3 * sound
    assert "in.rejects.csv" in transfers.warnings[0]
    (reject,) = csv.DictReader(Path("in.rejects.csv").read_text().splitlines())
    assert (reject["line"], reject["row"]) == (str(2 * sound + 5), bad)


def test_lines_are_counted_through_cells_of_several_lines(read):
    with pytest.raises(InputError, match=r"line 4: .* Also bad: line 5 \(2 in all\)"):
        read('source,target,amount,memo\na,b,1,"x\ny"\na,b,?,\na,b,??,\n')


def test_an_unclosed_quote_in_an_unused_column_loses_only_its_own_row(read):
    good = "a,b,1,x\n" * 50
    assert len(read(f'source,target,amount,memo\n{good}a,b,1,"x\n{good}', skip_bad=True)) == 100


def test_bad_json_lines(read):
    content = '{"from": "a", "to": "b", "amount": 1}\n\n{"from": \n'
    with pytest.raises(InputError, match="line 3: it is not a JSON object"):
        read(content)
    assert len(read(content, skip_bad=True, rejects="bad.csv")) == 1
    assert '{""from"":' in Path("bad.csv").read_text()


def test_skipping_never_overwrites_the_input_or_skips_everything(read):
    with pytest.raises(InputError, match="would overwrite"):
        read(HEAD + "a,b,1\na,b,?", skip_bad=True, rejects="in.csv")
    with pytest.raises(InputError, match="no row is sound"):
        read(HEAD + "a,b,?", skip_bad=True)


ODD = [
    "", " ", ",,,", "a,b", "a,b,1", "a,b,1,x,", "a,b,1,x,y", "a,,1,x", 'a,"b,c",1,"""x"""', 'a,b,1,"x', 'y"',
    "# note", "Total,,9,", "Total,5,9,1", "Next part", "from,to,amount,memo", '"a" ,b,1,x', "a,b,1,x\r",
    "a\rb,c,1,x",
]  # fmt: skip


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.lists(st.sampled_from(ODD) | st.just("\n".join(["p,q,2,m"] * 9)), max_size=8))
def test_reading_in_bulk_gives_what_reading_row_by_row_does(lines):
    text = "\n".join(["from,to,amount,memo", *["p,q,2,m"] * 20, *lines])
    table = Delimited("x", text.encode(), set(), None)
    fast, slow = table.read([0, 1, 2]), Grid.read(table, [0, 1, 2])
    assert (fast.lines.tolist(), fast.problems, fast.notes) == (
        slow.lines.tolist(),
        slow.problems,
        slow.notes,
    )
    assert fast.columns == slow.columns


def test_generated_ids_never_change(read):
    """They stand in users' databases, where other ids would load every transfer a second time."""
    assert ids(read(CLEAN))[0] == "4d4555003e3ac44329110d12"


def test_identical_rows_stay_two_and_keep_their_ids_as_the_file_grows(read):
    first = ids(read(HEAD + "a,b,1\na,b,1\nb,a,1\n"))
    grown = ids(read(HEAD + "b,a,1.0\nx,y,5\na,b,1\na,b,1\na,b,1\n"))
    assert (len(set(first)), len(set(grown))) == (3, 5)
    assert set(first) < set(grown)


def test_own_ids_are_kept_and_made_unique(read):
    lines = ["007,a,b,1", "8,a,b,1", "8,b,c,2", "8,b,c,2", ",a,b,1"]
    transfers, turned = (read("\n".join(["id,source,target,amount", *each])) for each in (lines, lines[::-1]))
    assert ids(transfers)[0] == "007"
    assert len(set(ids(transfers))) == 5
    assert set(ids(transfers)) == set(ids(turned))
    assert "3 transfers share their id" in transfers.warnings[0]


def test_several_files(read):
    one, other = HEAD + "a,b,1\na,b,1\n", "to;from;value\nb;a;1\nc;a;2,5\n"
    assert ids(read(one, one)) == ids(read(one))
    assert ids(read(one, HEAD, other)) == ids(read(one + "a,b,1\na,c,2.5\n"))
    assert "load them one at a time" in read(one, other).warnings[0]
    assert ids(read(f"id,{HEAD}1,a,b,1\n2,a,b,1\n", f"id,{HEAD}2,a,b,1\n3,a,b,1\n")) == ["1", "2", "3"]
    assert np.isnan(read(CLEAN, one).time).tolist() == [False] * 3 + [True] * 2
    with pytest.raises(InputError, match=r"in.csv has dates and in1.csv has steps"):
        read(CLEAN, "source,target,amount,time\na,b,1,5")


@pytest.mark.parametrize(
    "contents",
    [
        [MONEY],
        [MONEY.replace("currency", "unit").replace("usd", "USD").replace("€", "EUR")],
        [HEAD + "a,b,€5\nb,c,$5\n"],
        ["from,to,Amount (EUR)\na,b,1\n", "from,to,amount_usd\nb,c,1\n"],
    ],
)
def test_currencies_are_never_added_silently(read, contents):
    with pytest.raises(InputError, match=r"2 currencies.*EUR.*USD.*--rates.*--only-currency"):
        read(*contents)


def test_rates_or_one_currency(read, save):
    for rates in ("eur=2, USD=1", {"EUR": 2, "USD": 1}, save("Rate;Currency\n2,0;EUR\n1;USD\n", "rates.csv")):
        converted = read(MONEY, rates=rates)
        assert (converted.amount.tolist(), converted.currency) == ([20, 20, 60], "USD")
    euros = read(MONEY, only_currency="eur")
    assert (euros.amount.tolist(), euros.currency) == ([10, 30], "EUR")
    assert ids(euros) == ids(converted)[::2]
    assert read(MONEY, currency="none").amount.tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (MONEY, {"rates": "EUR=2"}, "no rate for USD"),
        (MONEY, {"rates": "EUR=2,USD=0"}, "above 0"),
        (MONEY, {"rates": "EUR=2,€=3"}, "two rates"),
        (MONEY + "a,b,1,\n", {"rates": "EUR=2,USD=1"}, "no rate for NONE"),
        (MONEY, {"only_currency": "GBP"}, "No transfer is in GBP"),
        (CLEAN, {"rates": "EUR=2"}, "--currency"),
    ],
)
def test_unusable_rates(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_negative_amounts(read):
    content = HEAD + "a,b,-5\n"
    assert "--negative reverse" in read(content).warnings[0]
    assert rows(read(content, negative="reverse")) == [("b", "a", 5)]
    assert rows(read(content, negative="absolute")) == [("a", "b", 5)]
    assert ids(read(content)) == ids(read(content, negative="reverse"))


@pytest.mark.parametrize(
    ("one", "other", "warning"),
    [
        ("NULL", "b", "is read as an account"),
        ("1.23457E+19", "b", "a spreadsheet has rounded"),
        ("A B", "A\u00a0B", "two ways"),
    ],
)
def test_damaged_keys_are_kept_and_pointed_out(read, one, other, warning):
    transfers = read(f"{HEAD}{one},{other},1\n")
    assert rows(transfers) == [(one, other, 1)]
    assert warning in transfers.warnings[0]


def test_a_file_keeps_its_ids_when_a_later_one_numbers_its_rows_alike(read):
    both = ids(read(f"id,{HEAD}1,a,b,1\n", f"id,{HEAD}1,c,d,2\n2,c,d,3\n"))
    assert (both[0], both[1][:2], both[2]) == ("1", "1#", "2")


@pytest.mark.parametrize("transfers", [pa.table({"source": ["a"]}), 7, [("a", "b", 1)]])
def test_something_that_is_neither_a_frame_nor_paths_is_refused(transfers):
    with pytest.raises(InputError, match="give a pandas DataFrame"):
        read_transfers(transfers)
