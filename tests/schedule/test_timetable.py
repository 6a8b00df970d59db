from datetime import datetime
from types import SimpleNamespace

import pytest

from neoanom import InputError
from neoanom.core import durations
from neoanom.schedule import watcher
from neoanom.schedule.events import Job, Outcome
from neoanom.schedule.monitor import Monitor
from neoanom.schedule.timetable import make_trigger, time_zone
from neoanom.schedule.watcher import retry_pause
from neoanom.settings import Settings


def times(count, start, every=None, cron=None, zone="UTC"):
    timetable, due, found = make_trigger(every, cron, time_zone(zone)), None, []
    for _ in range(count):
        due = timetable.get_next_fire_time(due, due or datetime.fromisoformat(start))
        found.append(due)
    return found


def test_weekdays_and_days_are_read_as_cron_reads_them():
    for sunday in ("0 2 * * 0", "0 2 * * 7", "0 2 * * sun", "@weekly"):
        assert f"{times(1, '2025-03-04T00:00Z', cron=sunday)[0]:%a %d}" == "Sun 09"
    assert [due.day for due in times(3, "2025-03-04T00:00Z", cron="0 2 12 * 1")] == [10, 12, 17]


@pytest.mark.parametrize(
    ("start", "in_utc"),
    [
        ("2025-03-29T00:00Z", ["29 01:30", "30 01:00", "31 00:30"]),
        ("2025-10-25T00:00Z", ["25 00:30", "26 00:30", "27 01:30"]),
    ],
)
def test_a_nightly_run_happens_once_on_the_nights_that_the_clocks_change(start, in_utc):
    assert [f"{due:%d %H:%M}" for due in times(3, start, cron="30 2 * * *", zone="Europe/Berlin")] == in_utc


def test_an_hourly_run_goes_on_through_the_repeated_hour():
    found = times(4, "2025-10-25T22:30Z", cron="0 * * * *", zone="Europe/Berlin")
    assert [due.hour for due in found] == [23, 0, 1, 2]


def test_an_interval_sets_the_time_between_runs():
    first, second = times(2, "2025-03-04T00:00Z", every="1h30m")
    assert (second - first).total_seconds() == 5_400


@pytest.mark.parametrize("text", ["", "5", "0s", "-1h", "1x", "h", "1h 5", "1e3s", "9" * 400 + "d", "1M"])
def test_an_invalid_duration_is_refused(text):
    with pytest.raises(InputError, match="--every is"):
        durations.parse_seconds(text, "--every")


def test_bad_input_after_a_good_run_waits_for_the_next_run_and_a_failure_does_not(monkeypatch):
    outcomes = iter(
        [Outcome("published", ""), Outcome("failed", "", bad_input=True), *[Outcome("failed", "")] * 2]
    )
    monkeypatch.setattr(watcher, "run_in_child", lambda *_: next(outcomes))
    pauses = []
    due = SimpleNamespace(wait=pauses.append)
    watcher._loop(Job(Settings()), due, lambda _: None, Monitor(lambda: None), max_runs=4)
    assert [pause is not None for pause in pauses] == [False, False, True]


def test_pauses_double_up_to_a_limit():
    for faults, longest in [(1, 1), (2, 2), (3, 4), (7, 60), (10**6, 60)]:
        assert 0.75 * longest <= retry_pause("unreachable", faults) <= longest


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "either --every"),
        (["--every", "1h", "--cron", "@daily"], "either --every"),
        (["--cron", "61 * * * *"], "bad minute"),
        (["--cron", "0 0 31 2 *"], "--cron is"),
        (["--every", "1h", "--timezone", "Mars/Olympus"], "no time zone"),
        (["--every", "1h", "--window", "a month"], "--window is"),
        (["--every", "1h", "--log-format", "xml"], "text or json"),
        (["--every", "1h", "--listen", "70000"], "--listen is"),
    ],
)
def test_bad_flags_are_refused_at_once(cli, flags, message):
    ran = cli("watch", *flags)
    assert (ran.code, len(ran.err.splitlines())) == (2, 1)
    assert message in ran.err
