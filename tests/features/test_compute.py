from functools import partial

import numpy as np
import pytest

from neoanom.features.catalogue import FEATURES, NAMES, columns
from neoanom.features.compute import compute_features, score_community
from neoanom.features.effort import EFFORTS
from neoanom.features.nulls import draw_replica
from neoanom.features.within_community.replica_tests import Community
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings
from tests.features.graphs import from_list, from_matrix, hubs_and_leaves, random_graph, to_matrix

DEGENERATE = {
    "one edge": [(0, 1, 5.0)],
    "one pair both ways": [(0, 1, 5.0), (1, 0, 5.0)],
    "equal amounts": [(i, j, 7.0) for i in range(40) for j in ((i + 1) % 40, (i * 7 + 3) % 40) if i != j],
    "many components": [(3 * i + j, 3 * i + j + 1, 1.0 + i) for i in range(100) for j in (0, 1)],
    "clique": [(i, j, 1.0) for i in range(6) for j in range(6) if i != j],
    "star both ways": [(0, i, 2.0) if i % 2 else (i, 0, 2.0) for i in range(1, 300)],
    "ring": [(i, (i + 1) % 150, 1.0) for i in range(150)],
    "extreme amounts": [(i, (i * 3 + 1) % 50, 10.0 ** (12 * i - 300)) for i in range(50)],
}


def test_the_catalogue_follows_the_papers_numbering():
    assert len(set(NAMES)) == 140
    assert [feature.number for feature in FEATURES] == list(range(1, 141))
    assert columns("paths") + columns("netemd") + columns("localisation") == list(range(10, 140))
    assert (columns("netemd")[0], columns("localisation")[0]) == (40, 80)


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_graphs_give_finite_features(name):
    edges = from_list(DEGENERATE[name])
    found = compute_features(edges, Settings(blank_features=True))
    assert found.values.shape == (edges.n, 140)
    assert np.isfinite(found.values).all()
    assert np.isfinite(found.extra).all()


@pytest.mark.parametrize("edges", [random_graph(700, 4, 0), hubs_and_leaves(1500, 1, spread=4)])
def test_jobs_and_currency_change_nothing_and_the_seed_does(edges):
    found = compute_features(edges, Settings(jobs=1)).values
    assert (
        compute_features(edges._replace(weight=edges.weight * 100), Settings(jobs=3)).values == found
    ).all()
    assert (compute_features(edges, Settings(seed=1)).values != found).any()


@pytest.mark.parametrize("profile", EFFORTS)
def test_every_module_marks_a_heavy_clique(profile):
    matrix = to_matrix(random_graph(90, 5, 2))
    matrix[:5, :5] = np.triu(5 + np.random.default_rng(0).random((5, 5)), 1)
    values = compute_features(from_matrix(matrix), Settings(profile=profile)).values
    assert set(np.argsort(values.sum(axis=1))[-8:]) >= set(range(5))
    for module in ("basic", "community", "paths"):
        total = values[:, columns(module)].sum(axis=1)
        assert total[:5].mean() > 2 * total[5:].mean()


def test_spectra_and_motifs_mark_a_clique_inside_a_community():
    matrix = to_matrix(random_graph(200, 3, 3))
    matrix[:7, :7] = np.triu(np.ones((7, 7)), 1)
    edges = from_matrix(matrix)
    scored = score_community(Community(0, edges, edges, EFFORTS["standard"], 0))
    for table in (scored.netemd, scored.localisation):
        assert table[:7].sum(axis=1).min() > np.percentile(table[7:].sum(axis=1), 90)
    names = [NAMES[column] for column in columns("netemd") + columns("localisation")]
    clique = dict(zip(names, np.hstack([scored.netemd, scored.localisation])[:7].min(axis=0), strict=True))
    assert clique["netemd_triad_030T_deviation"] > 2
    assert clique["adjacency_upper_ipr_90"] > 2
    assert clique["netemd_triad_300_deviation"] == 0


def test_about_one_test_in_twenty_is_significant_on_draws_from_the_null():
    base = random_graph(80, 4, 4)
    drawn = [draw_replica(base, np.random.default_rng(seed)) for seed in range(40)]
    tasks = [
        partial(score_community, Community(i, e, e, EFFORTS["standard"], 0)) for i, e in enumerate(drawn)
    ]
    tests = [scored.tests for scored in Workers().run("", tasks)]
    assert 0.025 < np.mean([test.vectors[..., :2] < 0.05 for test in tests]) < 0.075
    assert 0.025 < np.mean([test.shapes < 0.05 for test in tests]) < 0.075
    assert 0.015 < np.mean([test.motifs[:6] < 0.05 for test in tests]) < 0.095


def test_the_features_that_the_paper_leaves_blank_are_filled_on_request():
    matrix = to_matrix(random_graph(300, 3, 6))
    matrix[np.arange(33), np.arange(1, 34)] = 50
    edges = from_matrix(matrix)
    blank = [NAMES.index(name) for name in NAMES if name.endswith("_raw")] + columns("paths")[19:]
    assert not compute_features(edges, Settings()).values[:, blank].any()
    assert compute_features(edges, Settings(blank_features=True)).values[:, blank].any(axis=0).all()


def test_progress_reaches_the_end_of_every_stage():
    last = {}
    compute_features(random_graph(200, 3, 5), Settings(), lambda stage, *counts: last.update({stage: counts}))
    assert len(last) >= 2
    assert all(done == total > 0 for done, total in last.values())
