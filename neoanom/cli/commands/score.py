"""`neoanom score` scores the accounts in Neo4j or in files, and writes the results."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neoanom.cli.file_options import read_files, with_file_options
from neoanom.cli.listing import AsCsv, AsJson, output_style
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
from neoanom.cli.printing import print_accounts
from neoanom.cli.terminal import note, note_compilation, progress_bars, warn
from neoanom.core.durations import WindowLength
from neoanom.errors import InputError
from neoanom.files.options import ReadOptions
from neoanom.runtime.own_process import reuse_freed_memory

if TYPE_CHECKING:
    from neoanom.core.progress import Progress
    from neoanom.scoring.result import Scores
    from neoanom.store.scoring_request import Request

_ACCOUNTS_SHOWN = 10
"""How many of the top accounts the table at the end lists."""


@with_file_options
def score(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Score these files, with no database. - is standard input."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help="Write the scores to .csv or .parquet."),
    ] = None,
    findings: Annotated[
        Path | None, typer.Option("--findings", metavar="OUT.json", help="Write the findings to a file.")
    ] = None,
    profile: ProfileName = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    memory_gb: MemoryGb = None,
    features: Annotated[bool, typer.Option("--features", help="Add the 140 features to the output.")] = False,
    oddball: Oddball = None,
    model: ModelFile = None,
    since: Annotated[
        str | None, typer.Option("--since", metavar="TIME", help="Only transfers from this date or step on.")
    ] = None,
    until: Annotated[
        str | None, typer.Option("--until", metavar="TIME", help="Only transfers before this date or step.")
    ] = None,
    window: SlidingWindow = None,
    slice_length: SliceLength = None,
    services: Annotated[
        Path | None,
        typer.Option(
            "--services", metavar="FILE", help="Known services, one a line. No finding accuses them."
        ),
    ] = None,
    write_top: WriteTop = None,
    no_write: Annotated[bool, typer.Option("--no-write", help="A dry run: change nothing in Neo4j.")] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    *,
    reading: ReadOptions,
) -> None:
    """Score the accounts in Neo4j, or in files.

    Without FILE, this reads the transfers in Neo4j and writes scores and findings back. It prints the top
    ten accounts, or every account with --json or --csv.
    """
    style = output_style(as_json, as_csv)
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
    if features and output is None and style == "table":
        raise InputError("--features adds columns to the output: give -o OUT, --csv or --json too.")
    if not files and reading != ReadOptions():
        raise InputError("Column and format flags are for files: map a graph under [graph] in neoanom.toml.")
    if files and write_top:
        raise InputError("--write-top limits what is stored in Neo4j: leave it out when you score files.")
    if window is not None and (since or until):
        raise InputError("--window cannot be combined with --since or --until: give one or the other.")
    span = None if window is None else WindowLength.parse(window)
    reuse_freed_memory(settings)
    _check_output_paths(files or [], output, findings)
    from neoanom.files.output.tables import write_findings, write_table
    from neoanom.files.reading.accounts import read_key_list
    from neoanom.store.extract.window import Window
    from neoanom.store.scoring_request import Request

    known_services = frozenset(read_key_list(services) if services else ())
    request = Request(settings, span or Window(since, until), known_services, features)
    with progress_bars() as progress, note_compilation(), ExitStack() as stack:
        if files:
            db, scores = None, _score_files(files, reading, request, progress)
        else:
            from neoanom.store import rescoring
            from neoanom.store.database import connect

            db = stack.enter_context(connect(progress=progress, finish=not no_write))
            rescoring.check_ahead(db, settings, whole=not (since or until or span), writing=not no_write)
            read_at = rescoring.server_time(db)
            prepared = stack.enter_context(rescoring.prepare(db, request, progress))
            scores = prepared.scores()
        table = scores.accounts
        if features:
            table = table.join(scores.features.reset_index(drop=True))
        if output:
            write_table(table, output)
        if findings:
            write_findings(scores.findings, findings)
        run = None
        if db and not no_write:
            run = rescoring.publish(db, scores, prepared, read_at, progress, write_top)

    warn(*(run["warnings"] if run else scores.warnings))
    destinations = [str(path) for path in (output, findings) if path] + (
        [f"Neo4j as run {run['id']}"] if run else []
    )
    note(
        f"{_summary(scores)} "
        + (f"Written to {' and '.join(destinations)}." if destinations else "Nothing was written.")
    )
    print_accounts(scores.accounts.head(_ACCOUNTS_SHOWN) if style == "table" else table, style)


def _score_files(files: list[Path], reading: ReadOptions, request: Request, progress: Progress) -> Scores:
    """Score files whole or, if the request says so, in slices."""
    from neoanom.files.batches.source import open_files
    from neoanom.files.values.spellings import as_spelled_in
    from neoanom.runtime.parallel import Workers
    from neoanom.slices.run import score_in_slices
    from neoanom.slices.source import GraphInMemory

    settings = request.settings
    if settings.slice is None:
        from neoanom.scoring.pipeline import score_graph  # slow to import, and a cluster may do the scoring

        graph = read_files(files, reading).graph()
        if not request.has_all_times:
            graph = request.window_in(GraphInMemory(graph)).apply(graph)
        services = frozenset(as_spelled_in(graph.accounts, request.services).values())
        return score_graph(replace(graph, services=services), settings, progress)
    length, workers = WindowLength.parse(settings.slice, "--slice"), Workers(settings.jobs, progress)
    with open_files(files, reading, length, workers) as opened:
        for guess in opened.notes:
            note(guess)
        warn(*opened.warnings)
        return score_in_slices(
            opened.source,
            settings,
            progress,
            limits=request.window_in(opened.source).limits(opened.source),
            services=frozenset(opened.as_spelled(request.services).values()),
            with_features=request.with_features,
        )


def _check_output_paths(files: list[Path], output: Path | None, findings: Path | None) -> None:
    """Refuse, before scoring, an output that cannot be written or would overwrite another file of the run."""
    from neoanom.files.output.tables import check_table_path, check_writable

    used = [file.resolve() for file in files]
    for path, check in ((output, check_table_path), (findings, check_writable)):
        if path is not None:
            check(path)
            if path.resolve() in used:
                raise InputError(
                    f"Writing {path} would overwrite another file of this run: choose a new name."
                )
            used.append(path.resolve())


def _summary(scores: Scores) -> str:
    counts = scores.counts
    slices = f", in {counts['slices']:,} slices," if counts.get("slices", 1) > 1 else ""
    return (
        f"Scored {counts['accounts']:,} accounts on {counts['transfers']:,} transfers{slices} in "
        f"{sum(scores.timings.values()):.1f} s. Findings: {len(scores.findings):,}."
    )
