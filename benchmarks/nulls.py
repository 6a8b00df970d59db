"""Does the `standard` profile, which draws fewer random replicas than `paper`, lose accuracy?

    python -m benchmarks.nulls accuracy      the feature sum's average precision under both profiles
    python -m benchmarks.nulls significance  the share of significant tests where nothing is planted

`paper` takes several CPU-minutes a network. Its features are cached, so `accuracy` resumes.
"""

import argparse
from collections import defaultdict
from functools import partial

import numpy as np

from neoanom.cli.listing import print_rows
from neoanom.core.arrays import Floats
from neoanom.core.edges import Edges
from neoanom.core.unit_free import unit_free
from neoanom.evaluation.examples import held_out_er, load_example
from neoanom.evaluation.metrics import measure
from neoanom.features.basic import gaw_p_values
from neoanom.features.community.partition import find_communities
from neoanom.features.compute import score_community, testable_communities
from neoanom.features.effort import EFFORTS, Effort
from neoanom.features.nulls import Stage, draw_replica, random_stream
from neoanom.features.paths.beam import search_beams
from neoanom.features.paths.heavy_paths import PAPER_LONGEST_PATH, null_fitness
from neoanom.features.significance import SIGNIFICANCE_LEVEL, p_values
from neoanom.features.within_community import localisation
from neoanom.features.within_community.replica_tests import Community
from neoanom.runtime.parallel import Workers
from neoanom.settings import Settings
from neoanom.synthetic.er import weighted_er


def accuracy(networks: int, jobs: int | None) -> None:
    """Print the feature sum's average precision under both profiles, on every fourth held-out network."""
    rows = []
    for sample in held_out_er()[::4][:networks]:
        row = {"seed": sample.seed, "p, w": str(sample.regime)}
        for profile in EFFORTS:
            example = load_example(sample, Settings(profile=profile, jobs=jobs))
            total = example.features.values.sum(axis=1, dtype=np.float64)
            row[profile] = measure(total, example.labels).average_precision
        rows.append(row | {"difference": row["standard"] - row["paper"]})
    means = {name: float(np.mean([row[name] for row in rows])) for name in (*EFFORTS, "difference")}
    print_rows([*rows, {"seed": "mean", "p, w": "", **means}])


def whole_graph_tests(edges: Edges, effort: Effort, seed: int) -> dict[str, Floats]:
    """The p-values of the tests of weights (GAW) and of paths, by family."""
    draws = range(effort.path_replicas)
    null = np.array(
        [null_fitness(edges, PAPER_LONGEST_PATH, random_stream(seed, Stage.PATHS, 0, i)) for i in draws]
    )
    best = np.array([beam.fitness.max() for beam in search_beams(edges, PAPER_LONGEST_PATH)])
    return {
        "GAW, GAW10, GAW20": gaw_p_values(edges, random_stream(seed, Stage.WEIGHTS)),
        "Heaviest path of each size": p_values(best, null.T[: len(best)]),
    }


def community_tests(community: Community) -> dict[str, Floats]:
    """The p-values of one community, by family."""
    motifs, shapes, vectors = score_community(community).tests
    return {
        "NetEMD, strengths": motifs[:3],
        "NetEMD, open triads of two edges": motifs[3:6],
        "NetEMD, other triads": motifs[6:],
        "NetEMD, eigenvectors": shapes,
        "Localisation, norms": vectors[..., : localisation.IPR_SHARE],
        "Localisation, 90% sets": vectors[..., localisation.IPR_SHARE : localisation.SIGN],
        "Localisation, signs": vectors[..., localisation.SIGN],
    }


def redraw_from_null(community: Community) -> Community:
    """Replace a community by one of its own replicas, so that the null hypothesis is true."""
    rng = np.random.default_rng([community.seed, community.number])
    original = draw_replica(community.original, rng)
    return Community(community.number, original, original, community.effort, community.seed)


def significance(networks: int, nodes: int, profile: str, jobs: int | None) -> None:
    """Print the share of significant tests on networks with nothing planted. Ideally it is 5%."""
    effort, workers = EFFORTS[profile], Workers(jobs)
    found: dict[str, dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for seed in range(networks):
        # The networks take turns to have 10, 20 and 30 transfers per account.
        edges = weighted_er(nodes, 10 * (1 + seed % 3) / nodes, seed=seed, planted=False).graph().edges
        edges = edges._replace(weight=unit_free(edges.weight))
        split = find_communities(edges, EFFORTS["standard"], random_stream(seed, Stage.LOUVAIN))
        communities = [community for _, community in testable_communities(edges, split, effort, seed)]
        tasks = {
            "as found": [partial(whole_graph_tests, edges, effort, seed)]
            + [partial(community_tests, community) for community in communities],
            "redrawn": [partial(community_tests, redraw_from_null(community)) for community in communities],
        }
        for column, listed in tasks.items():
            for tests in workers.run(column, listed):
                for name, p in tests.items():
                    for row in (name, "All"):
                        found[row][column].append(p.ravel() < SIGNIFICANCE_LEVEL)
    found["All"] = found.pop("All")
    print_rows(
        [
            {"tests": name}
            | {
                f"{column}, %": round(100 * float(np.concatenate(by[column]).mean()), 1)
                if by[column]
                else None
                for column in ("as found", "redrawn")
            }
            for name, by in found.items()
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("check", choices=["accuracy", "significance"])
    parser.add_argument("--networks", type=int, default=5)
    parser.add_argument("--nodes", type=int, default=10_000, help="For significance")
    parser.add_argument("--profile", choices=list(EFFORTS), default="standard", help="For significance")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    if given.check == "accuracy":
        accuracy(given.networks, given.jobs)
    else:
        significance(given.networks, given.nodes, given.profile, given.jobs)


if __name__ == "__main__":
    main()
