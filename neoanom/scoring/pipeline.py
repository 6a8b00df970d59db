"""Score a graph: compute the features, search for findings, and combine both into ranked accounts with
reasons."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.features.catalogue import EXTRA_NAMES, NAMES, columns
from neoanom.features.compute import FeatureSet, compute_features
from neoanom.findings.search import SearchResult, find
from neoanom.graph import TransactionGraph
from neoanom.runtime.parallel import in_background
from neoanom.scoring.fitted.inputs import score_inputs
from neoanom.scoring.fitted.model import shipped_model
from neoanom.scoring.fitted.shares import shares_of
from neoanom.scoring.forest.inputs import features_as_trained, model_inputs, model_warnings
from neoanom.scoring.forest.model import load_forest
from neoanom.scoring.memory_estimate import require_memory
from neoanom.scoring.oddball import RELATIONSHIPS, oddball
from neoanom.scoring.phrases import as_lists
from neoanom.scoring.priority import with_priorities
from neoanom.scoring.reasons import reasons
from neoanom.scoring.result import Scores
from neoanom.settings import Settings


class Unranked(NamedTuple):
    """Scores in the graph's order of accounts, with no Python object made for each account yet."""

    scores: Scores
    """Its table of accounts lacks `account`, `rank` and `reasons`."""
    reasons: dict[int, list[str]]
    """The reasons of the accounts that have any, by position."""
    found: SearchResult


def score_graph(graph: TransactionGraph, settings: Settings, progress: Progress = silent) -> Scores:
    """Score every account of the graph, as one whole. Equal scores are ranked by account key, as text."""
    pa.default_memory_pool().release_unused()  # Reading leaves Arrow holding far more than the graph.
    return _ranked(graph, *score_and_search(graph, replace(settings, slice=None), progress)[:2])


def score_and_search(graph: TransactionGraph, settings: Settings, progress: Progress = silent) -> Unranked:
    """The scores before they are ranked, and the result of the search."""
    if not len(graph.source):
        cause = graph.describe_skipped() or "Load some first, or check the columns and the time range."
        raise InputError(f"There are no transfers to score. {cause}")
    quick = settings.profile == "quick"
    model = load_forest(settings.model) if settings.model or not quick else None
    if quick and model is not None and model.training.get("profile") != "quick":
        raise InputError(
            "This model reads features that the quick profile lacks: "
            "use the standard profile, or train a model with --profile quick."
        )
    require_memory(settings, len(graph.accounts), len(graph.source), len(graph.edges.source))
    timings: dict[str, float] = {}

    features, found = _features_and_findings(graph, settings, progress, timings)
    table = pd.DataFrame(features.values, columns=NAMES, copy=False)
    extra = pd.DataFrame(features.extra, columns=EXTRA_NAMES, copy=False)
    forest = None
    if model is not None:
        with _timed(timings, "forest"):
            inputs = model_inputs(graph, features_as_trained(table, extra, model), model)
            forest = model.predict(inputs, settings.jobs)
    with _timed(timings, "score"):
        labelled = model is not None and model.training.get("data") == "labels"
        score_evidence = score_inputs(found, features, None if labelled else forest)
        shares = shares_of(score_evidence, shipped_model(), forest if labelled else None)
        score = shares.to_numpy().sum(axis=1)
        phrases = reasons(found, score_evidence, shipped_model(), shares)
        findings = with_priorities(found, (shares["findings"] + shares["schemes"]).to_numpy())

    accounts = pd.DataFrame(
        {
            "score": score,
            "feature_sum": np.nan if quick else features.values.sum(axis=1, dtype=np.float64),
            "forest": np.nan if forest is None else forest,
            "community": pd.Series(features.community, range(len(score)), dtype="Int64"),
        },
        copy=False,
    )
    if quick:
        table, extra = table.iloc[:, columns("basic")], extra.iloc[:, :0]
    if settings.oddball:
        with _timed(timings, "oddball"):
            deviations = oddball(graph.edges)
        accounts["oddball"] = deviations.sum(axis=1)
        extra[list(RELATIONSHIPS)] = deviations

    counts = {
        "accounts": len(score),
        "transfers": len(graph.source),
        "pairs": len(graph.edges.source),
        "communities": 0 if features.community is None else int(features.community.max()) + 1,
        "findings": len(found.findings),
        **{f"skipped_{reason}": count for reason, count in graph.skipped.items()},
    }
    warnings = [graph.describe_skipped()] if graph.skipped else []
    warnings += features.warnings + found.warnings + (model_warnings(model, settings) if model else [])
    scores = Scores(accounts, table, extra, shares, findings, settings, counts, warnings, timings)
    return Unranked(scores, phrases, found)


def _ranked(graph: TransactionGraph, scores: Scores, phrases: dict[int, list[str]]) -> Scores:
    """Sort the tables by score, add keys, ranks and reasons, and index the other tables by key."""
    order = np.argsort(-scores.accounts["score"].to_numpy(), kind="stable")
    accounts = scores.accounts.take(order).reset_index(drop=True)
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    lists = as_lists(len(order), zip(place[list(phrases)].tolist(), phrases.values(), strict=True))
    accounts.insert(0, "account", pd.Series(graph.accounts[order], dtype=object))
    accounts.insert(1, "rank", np.arange(1, len(order) + 1))
    accounts.insert(list(accounts).index("community") + 1, "reasons", pd.Series(lists, dtype=object))
    keys = pd.Index(accounts["account"])
    features, extra, shares = (
        frame.take(order).set_axis(keys) for frame in (scores.features, scores.extra_features, scores.shares)
    )
    return replace(scores, accounts=accounts, features=features, extra_features=extra, shares=shares)


def _features_and_findings(
    graph: TransactionGraph, settings: Settings, progress: Progress, timings: dict[str, float]
) -> tuple[FeatureSet, SearchResult]:
    """Compute the features and search for findings at the same time.

    The lighter job gets a background thread: the features under `quick`, and otherwise the search. Its entry
    in `timings` is only the time spent waiting for it after the other has finished.
    """
    if settings.profile == "quick":
        with in_background(
            partial(compute_features, graph.edges, settings), settings.jobs
        ) as wait_for_features:
            with _timed(timings, "findings"):
                found = find(graph, settings, progress)
            with _timed(timings, "features"):
                return wait_for_features(), found
    with in_background(partial(find, graph, replace(settings, jobs=1)), settings.jobs) as wait_for_findings:
        with _timed(timings, "features"):
            features = compute_features(graph.edges, settings, progress)
        progress("Findings", 0, 1)
        with _timed(timings, "findings"):
            found = wait_for_findings()
        progress("Findings", 1, 1)
    return features, found


@contextmanager
def _timed(timings: dict[str, float], stage: str) -> Iterator[None]:
    began = time.perf_counter()
    yield
    timings[stage] = time.perf_counter() - began
