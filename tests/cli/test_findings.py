"""`neoanom findings`: what it lists, and how often it asks the database."""

import csv
import io
import json
from dataclasses import replace

import neo4j
import pytest

from tests.store.builders import finding, ring, scores


@pytest.fixture
def scored(db):
    """A run with three findings, whose order by priority is the reverse of their ranks."""
    found = [finding("ab"), finding("cd", "path"), finding("ef", "path")]
    found = [replace(each, priority=10.0 * rank, amount=5.5) for rank, each in enumerate(found, 1)]
    db.load(ring("abcdef"))
    db.publish(scores("abcdef", found))
    return db


@pytest.fixture
def listing_queries(monkeypatch):
    """Records the queries for a list of findings that the driver sends. They still go to the real server."""
    sent, run = [], neo4j.Transaction.run

    def recording_run(transaction, query, *arguments, **parameters):
        if "AS expected_by_chance" in query:
            sent.append(query)
        return run(transaction, query, *arguments, **parameters)

    monkeypatch.setattr(neo4j.Transaction, "run", recording_run)
    return sent


@pytest.mark.parametrize(
    ("flags", "ranks"),
    [
        ("", [1, 2, 3]),
        ("--limit 2", [1, 2]),
        ("--kind path", [2, 3]),
        ("--sort priority", [3, 2, 1]),
        ("--sort priority --kind PATH --limit 1", [3]),
    ],
)
def test_each_style_lists_the_same_findings_with_one_query(scored, cli, listing_queries, flags, ranks):
    def listing(*style):
        listing_queries.clear()
        ran = cli("findings", *flags.split(), *style)
        assert (ran.code, len(listing_queries)) == (0, 1)
        return ran.out

    cells = {1: "1 ring 10 5.5 0.01 a b A ring.", 2: "2 path 20 5.5 0.01 c d A path."}
    cells[3] = "3 path 30 5.5 0.01 e f A path."
    ids = [["ring-ab", "path-cd", "path-ef"][rank - 1] for rank in ranks]
    assert [" ".join(line.split()) for line in listing().splitlines()[2:]] == [cells[rank] for rank in ranks]
    assert [each["id"] for each in json.loads(listing("--json"))] == ids
    rows = csv.DictReader(io.StringIO(listing("--csv")))
    assert [(row["id"], row["transfers"]) for row in rows] == [(each, "1") for each in ids]


@pytest.mark.parametrize(("style", "out"), [([], ""), (["--json"], "[]\n")])
def test_a_run_without_findings_is_asked_once(db, cli, listing_queries, style, out):
    db.load(ring())
    db.publish(scores("abcd"))
    listing_queries.clear()
    ran = cli("findings", *style)
    assert (ran.out, ran.err, len(listing_queries)) == (out, "The latest run has no findings.\n", 1)


def test_a_kind_without_findings_names_the_kinds_that_there_are(scored, cli):
    ran = cli("findings", "--kind", "star", "--limit", "1")
    assert (ran.out, ran.err) == (
        "",
        "The latest run has no findings of the kind 'star': it has path, ring.\n",
    )
