"""`neoanom watch` scores the database again and again, on a schedule."""

from typing import Annotated

import typer

from neoanom.cli.options import (
    Jobs,
    MemoryGb,
    ModelFile,
    Oddball,
    ProfileName,
    Scheduler,
    Seed,
    SliceLength,
    SlidingWindow,
    WriteTop,
    settings_from,
)
from neoanom.core.config import configured


def watch(
    every: Annotated[
        str | None,
        typer.Option(
            "--every", metavar="TIME", help="Score at once, and then at this interval: 15m, 1h, 1d."
        ),
    ] = None,
    cron: Annotated[
        str | None,
        typer.Option("--cron", metavar="LINE", help="Score at the times of a crontab line: '30 2 * * 1-5'."),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(
            "--timezone", metavar="NAME", help="The time zone of --cron and the log. Default: local."
        ),
    ] = None,
    window: SlidingWindow = None,
    slice_length: SliceLength = None,
    write_top: WriteTop = None,
    webhook: Annotated[
        str | None, typer.Option("--webhook", metavar="URL", help="Post each new finding to this address.")
    ] = None,
    log_format: Annotated[
        str | None, typer.Option("--log-format", metavar="FORMAT", help="text (the default) or json.")
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option("--listen", metavar="[HOST:]PORT", help="Serve /health and /metrics at this address."),
    ] = None,
    max_runs: Annotated[
        int | None, typer.Option("--max-runs", min=1, help="Stop after this many runs, skipped or not.")
    ] = None,
    profile: ProfileName = None,
    seed: Seed = None,
    jobs: Jobs = None,
    oddball: Oddball = None,
    model: ModelFile = None,
    scheduler: Scheduler = None,
    memory_gb: MemoryGb = None,
) -> None:
    """Rescore Neo4j on a schedule, until SIGTERM or Ctrl+C.

    A run is skipped if neither the transfers nor the settings have changed. The log goes to stderr.
    """
    settings = settings_from(
        profile=profile,
        seed=seed,
        jobs=jobs,
        oddball=oddball,
        model=model,
        scheduler=scheduler,
        memory_gb=memory_gb,
        slice=slice_length,
    )
    given = configured(
        "watch", timezone=timezone, window=window, log_format=log_format, listen=listen, webhook=webhook
    )
    if every is None and cron is None:  # if either flag is given, neoanom.toml's schedule is ignored
        every, cron = given.get("every"), given.get("cron")
    from neoanom.core.durations import WindowLength
    from neoanom.schedule import timetable, watcher
    from neoanom.schedule.events import Job, Log
    from neoanom.schedule.webhook import Webhook

    zone = timetable.time_zone(given.get("timezone"))
    trigger, log = timetable.make_trigger(every, cron, zone), Log(given.get("log_format", "text"), zone)
    job = Job(
        settings,
        WindowLength.parse(given["window"]) if "window" in given else None,
        write_top=write_top,
        webhook=Webhook(given["webhook"], given.get("webhook_secret")) if "webhook" in given else None,
    )
    if not watcher.watch(job, trigger, log, given.get("listen"), max_runs):
        raise typer.Exit(1)
