"""Month names and currency codes, which come from Babel."""

import subprocess
import sys

import pytest

from neoanom.errors import InputError
from neoanom.files.vocabulary import month_names
from neoanom.files.vocabulary.column_names import currency_in
from neoanom.files.vocabulary.currency_names import currency_name, is_currency
from tests.files.samples import CLEAN, utc

HEADER = "source,target,amount,time\n"
MONTHS = {
    1: "January Jänner janv. enero gen janeiro januari",
    2: "Feb Februar février févr. febbraio fev",
    3: "MAR März Maerz Mrz mars março maart mrt",
    4: "Apr avril abr aprile",
    5: "May Mai mayo mag maio mei",
    6: "Jun juin giu junho",
    7: "Jul juil. juillet lug julho",
    8: "Aug août ago augustus",
    9: "Sep Sept septiembre set setembro",
    10: "Oct Okt octubre ott out",
    11: "Nov noviembre novembro",
    12: "Dec Dez décembre dic dezembro",
}


@pytest.mark.parametrize("month", MONTHS)
def test_month_names_and_abbreviations_in_each_language(read, month):
    names = MONTHS[month].split()
    transfers = read(HEADER + "".join(f"a,b,1,4 {name} 2025\n" for name in names))
    assert transfers.time.tolist() == [utc(2025, month, 4)] * len(names)


@pytest.mark.parametrize("word", ["jui", "ma", "lip", "listopad"])
def test_a_word_that_could_be_two_months_is_refused(read, word):
    with pytest.raises(InputError, match=f"line 3: the time '4 {word} 2025' is not a date"):
        read(f"{HEADER}a,b,1,4 May 2025\na,b,1,4 {word} 2025\n")


def test_languages_that_disagree_make_a_name_unreadable(monkeypatch):
    """`listopad` is November in Polish and October in Croatian."""
    for locales, month in [(("pl",), 11), (("hr",), 10), (("pl", "hr"), None)]:
        monkeypatch.setattr(month_names, "LOCALES", locales)
        assert month_names.month_number("lis") == month_names.month_number("listopad") == month


@pytest.mark.parametrize(
    "code", ["USD", "JPY", "XOF", "SLE", "HRK", "BGN", "ANG", "CNH", "RMB", "BTC", "USDT"]
)
def test_currency_codes_in_cells_and_column_names(read, code):
    assert read(f"from,to,amount\na,b,5 {code.lower()}\n").currency == code
    assert read(f"from,to,amount,unit\na,b,5,{code}\n").currency == code
    assert read(f"from,to,amount_{code.lower()}\na,b,5\n").currency == code


def test_symbols_keep_the_spellings_that_stored_ids_were_made_from():
    symbols = ["€", "$", "R$", "zł", "¥", "A$", "kr."]
    assert all(map(is_currency, symbols))
    assert list(map(currency_name, symbols)) == ["EUR", "USD", "BRL", "PLN", "¥", "A$", "KR"]


@pytest.mark.parametrize(
    "word", ["BAD", "BAN", "SIT", "ARM", "DEM", "ESP", "CHE", "NIC", "SUR", "XXX", "AMT"]
)
def test_an_ordinary_word_is_no_currency_even_if_iso_lists_it(read, word):
    assert not is_currency(word)
    assert currency_in(f"amount_{word.lower()}") is None
    assert read(f"from,to,amount,status\na,b,5,{word}\n").currency is None


def test_a_clean_file_is_read_without_loading_babel(save):
    code = (
        "import sys; from neoanom.files.reading.read_transfers import read_transfers; "
        f"print(len(read_transfers({save(CLEAN)!r})), 'babel' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["3", "False"]
