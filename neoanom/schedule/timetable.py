"""When runs are due: turns --every, --cron and --timezone into an APScheduler trigger."""

from __future__ import annotations

from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger
from cronsim import CronSim, CronSimError
from tzlocal import get_localzone

from neoanom.core import durations
from neoanom.errors import InputError

_CRON_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}


class Crontab(BaseTrigger):  # type: ignore[misc]
    """A trigger for a crontab line.

    APScheduler's own CronTrigger takes weekday 0 for Monday, whereas cron takes it for Sunday.
    """

    def __init__(self, expression: str, zone: tzinfo) -> None:
        self.expression, self.zone = _CRON_SHORTHANDS.get(expression.strip(), expression), zone
        try:
            fault = None if self.get_next_fire_time(None, datetime.now(UTC)) else "it never comes"
        except CronSimError as error:
            fault = str(error).lower()
        if fault:
            raise InputError(
                f"--cron is {expression!r} ({fault}): give minute, hour, day, month and weekday, "
                "like '30 2 * * 1-5'."
            )

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime | None:
        """The next time that a run is due.

        It is given in UTC, because local times compare wrongly in the hour that repeats when the clocks go
        back.
        """
        after = (previous_fire_time or now).astimezone(self.zone)
        due = next(CronSim(self.expression, after), None)
        return due and due.astimezone(UTC)


def time_zone(name: str | None) -> tzinfo:
    """The zone of this name, or the machine's."""
    try:
        return ZoneInfo(name) if name else get_localzone()
    except (KeyError, ValueError, OSError):
        which = f"There is no time zone {name!r}" if name else "Cannot tell this machine's time zone"
        raise InputError(f"{which}: give --timezone a name like Europe/London or UTC.") from None


def make_trigger(every: str | None, cron: str | None, zone: tzinfo) -> BaseTrigger:
    """The trigger for --every or for --cron. Exactly one of them must be given."""
    if every is not None and cron is None:
        return IntervalTrigger(seconds=durations.parse_seconds(every, "--every"), timezone=UTC)
    if cron is not None and every is None:
        return Crontab(cron, zone)
    raise InputError("Say when to score: give either --every, like 1h, or --cron, like '0 2 * * *'.")
