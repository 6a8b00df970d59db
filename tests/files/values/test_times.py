from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neoanom.errors import InputError
from neoanom.files.values.times import parse_time, parse_times
from tests.files.samples import utc

quick = settings(derandomize=True, deadline=None, max_examples=200, database=None)
moments = st.datetimes(datetime(1975, 1, 1), datetime(2068, 1, 1))
DATES = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d-%b-%Y", "%b %d, %Y",
    "%A, %d %B %Y", "%Y年%m月%d日",
]  # fmt: skip
CLOCKS = [
    "",
    " %H:%M",
    "T%H:%M:%S",
    " %H:%M:%S.%f",
    ", %I:%M:%S %p",
    "T%H:%M:%S%z",
    " %H:%M:%S %z",
    " %H.%M.%S",
]


def parse(*texts, **options):
    return parse_times(pa.array(texts), **options)


@quick
@given(st.lists(moments, max_size=4), st.sampled_from(DATES), st.sampled_from(CLOCKS), st.integers(-48, 56))
def test_any_date_format_gives_the_same_time_as_strptime(some, date, clock, quarters):
    zone = timezone(timedelta(minutes=15 * quarters))
    texts = [each.replace(tzinfo=zone).strftime(date + clock) for each in [*some, datetime(2025, 3, 24)]]
    parsed = [datetime.strptime(text, date + clock) for text in texts]
    expected = [each.replace(tzinfo=each.tzinfo or UTC).timestamp() for each in parsed]
    assert parse(*texts).values.tolist() == expected
    assert parse(*texts, time_format=date + clock).values.tolist() == expected


@quick
@given(moments, st.sampled_from([1, 10**3, 10**6, 10**9]), st.sampled_from([int, str]))
def test_counts_since_1970_in_any_unit(moment, per_second, kind):
    seconds = int(moment.replace(tzinfo=UTC).timestamp())
    assert parse(kind(seconds * per_second), kind(1_700_000_000 * per_second)).values[0] == seconds


@quick
@given(st.lists(st.text(" 0123456789:-/.+TZapmMar²") | st.text(), min_size=1, max_size=4))
def test_any_text_is_a_time_or_missing_or_bad(texts):
    parsed = parse(*texts, date_order="dmy")
    assert np.isnan(parsed.values[parsed.bad]).all()
    for text, value, bad in zip(texts, parsed.values, parsed.bad, strict=True):
        assert bad or np.isfinite(value) or not any(map(str.isdigit, text))


@pytest.mark.parametrize(
    "text",
    [
        "Tue Mar 4 10:30:00 UTC 2025",
        "Tue, 04 Mar 2025 05:30:00 EST",
        "Tue Mar 04 2025 11:30:00 GMT+0100 (Central European Time)",
        "2025-03-04T11:30+01:00[Europe/Paris]",
        "2025-03-04 10:30:00.000000000 UTC",
        "20250304T103000Z",
        "202503041030",
        "March 4th, 2025 at 10:30 a.m.",
        "4. März 2025, 10:30 Uhr",
        "4 de marzo de 2025 10:30",
        "04-MAR-25 10:30",
        "04MAR2025:10:30:00",
        "04.03.2025 10:30",
        "04.03.25 10:30",
        "45720.4375",
    ],
)
def test_other_spellings(text):
    assert parse_time(text) == (utc(2025, 3, 4, 10, 30), "seconds")


@pytest.mark.parametrize(
    "text",
    ["2025-02-30", "2025-03-04 25:00", "2025-03-04 10:61", "10:30", "soon", "17", "2025-03-04 10:30 XYZ"],
)
def test_text_that_is_not_a_time_is_bad(text):
    parsed = parse("2025-03-04", "2025-03-05", text, "", "N/A")
    assert parsed.bad.tolist() == [False, False, True, False, False]


def test_an_ambiguous_date_order_is_refused():
    with pytest.raises(InputError, match=r"03/04/2025 is ambiguous.*--date-order dmy.*--date-order mdy"):
        parse("01/01/2025", "03/04/2025")
    with pytest.raises(InputError, match="--date-order ymd"):
        parse("25-03-14", "25-03-28")
    assert parse("03/04/2025", date_order="mdy").values[0] == utc(2025, 3, 4)
    assert parse("25-03-14", date_order="ymd").values[0] == utc(2025, 3, 14)


def test_one_date_settles_the_order_for_all():
    assert parse("03/04/25", "13/04/25").values[0] == utc(2025, 4, 3)
    assert parse("03/04/25", "04/13/25").values[0] == utc(2025, 3, 4)
    assert parse("13/04/2025", "13/04/2025", "04/13/2025").bad.tolist() == [False, False, True]
    assert parse("01/01/2025").values[0] == utc(2025, 1, 1)


def test_small_numbers_are_steps():
    for parsed in (parse("0", "7.5"), parse(0, 7.5)):
        assert (parsed.values.tolist(), parsed.unit) == ([0, 7.5], "steps")
    assert parse(1_700_000_000, name="step").unit == parse(1_700_000_000, time_format="steps").unit == "steps"
    assert parse(5, time_format="epoch").unit == "seconds"
    assert parse(20250304).values[0] == parse(250304, time_format="%y%m%d").values[0] == utc(2025, 3, 4)


def test_typed_times():
    paris = timezone(timedelta(hours=1))
    assert parse(datetime(2025, 3, 4, 1, tzinfo=paris)).values[0] == utc(2025, 3, 4)
    assert parse(datetime(2025, 3, 4).date()).values[0] == utc(2025, 3, 4)


def test_a_flag_cannot_be_ambiguous():
    with pytest.raises(InputError, match="write 2025-03-04"):
        parse_time("03/04/2025")
