from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neoanom.errors import InputError
from neoanom.files.values.amounts import parse_amounts

quick = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def parse(*texts, **options):
    return parse_amounts(pa.array(texts, pa.string()), **options)


@quick
@given(
    st.lists(st.integers(-(10**24), 10**24), min_size=1, max_size=5),
    st.sampled_from([1, 2, 4, 18]),
    st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), (" ", ","), ("\u202f", ",")]),
    st.sampled_from(["{}", "${}", "{} €", "CHF {}", "{}USD", " R$ {} ", "kr. {}"]),
    st.sampled_from(["-{}", "({})", "{}-", "\u2212{}", "{} DR"]),
)
def test_any_local_spelling_gives_the_amount(units, places, marks, affixes, minus):
    amounts = [Decimal(unit).scaleb(-places) for unit in units]
    local = str.maketrans({",": marks[0], ".": marks[1]})
    texts = [affixes.format(f"{abs(amount):,.{places}f}".translate(local)) for amount in amounts]
    parsed = parse(
        *(minus.format(text) if unit < 0 else text for text, unit in zip(texts, units, strict=True))
    )
    assert parsed.values.tolist() == list(map(float, amounts))
    assert not parsed.bad.any()


@quick
@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=5))
def test_floats_come_back_exactly_beside_a_bad_cell_too(numbers):
    texts = list(map(repr, numbers))
    assert parse(*texts).values.tolist() == parse(*texts, "?").values[:-1].tolist() == numbers


@quick
@given(
    st.lists(st.text(" 0123456789.,-+()e$€'kX\n٣") | st.text(), max_size=4),
    st.sampled_from(["point", "comma"]),
)
def test_any_text_is_a_number_or_missing_or_bad(texts, decimal):
    parsed = parse(*texts, decimal=decimal)
    assert np.isnan(parsed.values[parsed.bad]).all()
    for text, value, bad in zip(texts, parsed.values, parsed.bad, strict=True):
        assert bad or not np.isnan(value) or not any(map(str.isdigit, text))


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["5.6E7", "1e-18", ".5", "+3", "7."], [5.6e7, 1e-18, 0.5, 3, 7]),
        (["1" + "0" * 30], [1e30]),
        (["1,234", "12.50"], [1234, 12.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234", "12,5", "100,-"], [1234, 12.5, 100]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234"] * 1001 + ["1.234.567"], [1234] * 1001 + [1234567]),
        (["12,34,567.50", "$-5", "5 CR", "\uff11\uff12"], [1234567.5, -5, 5, 12]),
    ],
)
def test_the_decimal_mark_is_inferred_from_the_whole_column(texts, values):
    assert parse(*texts).values.tolist() == values


@pytest.mark.parametrize(
    "text", ["12k", "5 mio", "1,23,4", "1.2.3", "1-2", "--5", "(5", "abc", "0x1f", "5%", "€5 GBP", "12,5"]
)
def test_text_that_is_not_an_amount_is_bad(text):
    assert parse("1.5", "2.5", text).bad.tolist() == [False, False, True]


def test_missing_is_not_bad():
    parsed = parse("", None, "N/A", "null", "-", "NaN")
    assert np.isnan(parsed.values).all()
    assert not parsed.bad.any()


@pytest.mark.parametrize(("text", "usual"), [("1,234", "point"), ("1.234", None), ("€1.234", "point")])
def test_an_ambiguous_decimal_mark_is_refused(text, usual):
    with pytest.raises(InputError, match=f"{text.lstrip('€')} is ambiguous.*--decimal"):
        parse(text, "500", usual=usual)
    assert {parse(text, decimal=mark).values[0] for mark in ("point", "comma")} == {1.234, 1234}


def test_three_decimals_in_an_ordinary_file_are_read_with_a_note():
    parsed = parse("1.234", "500")
    assert parsed.values.tolist() == [1.234, 500]
    assert "--decimal comma" in parsed.notes[0]


def test_symbols_beside_amounts_give_their_currencies():
    assert parse("€5", "5 eur", "$5 CAD", "£5", "5").currency.to_pylist() == [
        "EUR",
        "EUR",
        "CAD",
        "GBP",
        None,
    ]
