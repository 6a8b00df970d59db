import pytest

from neoanom import InputError
from neoanom.store.runs import history
from neoanom.store.runs.finding_identity import pair_grown_schemes, pair_similar
from tests.store.builders import finding, ring, scores


def identities(cypher):
    rows = cypher("MATCH (f:AnomalyFinding) RETURN f.id AS id, f.firstRun AS first ORDER BY f.rank")
    return [(row["id"], row["first"]) for row in rows]


def test_structures_are_paired_one_to_one_the_most_alike_first():
    old = [("ring", "abcd"), ("path", "wxyz")]
    assert pair_similar([("ring", "abc"), ("path", "abcde"), ("path", "wpqr")], old) == {1: 0}
    assert pair_similar([("path", "abcd"), ("ring", "abcd"), ("path", "wx")], old) == {1: 0, 2: 1}


def test_only_a_scheme_grows_out_of_a_much_smaller_structure():
    old = [("path", "ab"), ("ring", "cdez"), ("path", "fgxy")]
    assert pair_grown_schemes([("stack", "abcdefghijkl")], old, {}) == {}
    assert pair_grown_schemes([("scheme", "abcdefghijkl")], old, {}) == {0: 1}
    assert pair_grown_schemes([("scheme", "abcdefghijkl"), ("ring", "cdez")], old, {1: 1}) == {0: 0}
    assert pair_grown_schemes([("scheme", "fghijklmnopq")], old, {}) == {}


def test_a_finding_keeps_its_id_when_it_grows_or_misses_a_run(db, cypher):
    db.load(ring("abcdefgh"))
    first = db.publish(scores("abcdefgh", [finding("abc")]))
    second = db.publish(scores("abcdefgh", [finding("fgh"), finding("abcd", "path")]))
    assert identities(cypher) == [("ring-fgh", second["id"]), ("ring-abc", first["id"])]
    assert db.findings()[1].accounts == list("abcd")
    db.publish(scores("abcdefgh"))
    db.publish(scores("abcdefgh", [finding("bcde")]))
    assert identities(cypher) == [("ring-abc", first["id"])]
    assert [run["newFindings"] for run in db.runs()] == [0, 0, 1, 1]


def test_a_new_finding_does_not_get_the_id_of_one_that_began_with_its_accounts(db, cypher):
    db.load(ring("abcdefgh"))
    for keys in ("abc", "bcd", "cde"):
        db.publish(scores("abcdefgh", [finding(keys)]))
    last = db.publish(scores("abcdefgh", [finding("abc"), finding("cde")]))
    newcomer, mover = identities(cypher)
    assert mover[0] == "ring-abc" != newcomer[0]
    assert newcomer[1] == last["id"] != mover[1]


def test_ranks_over_the_runs_that_are_kept(db, cypher, monkeypatch):
    monkeypatch.setenv("NEOANOM_KEEP_RUNS", "3")
    monkeypatch.setattr(history, "SNAPSHOT_ACCOUNTS", 3)
    db.load(ring("abcde"))
    for order in ("abcd", "bac", "dcba", "aed"):
        db.publish(scores(order))
    assert [run["number"] for run in db.runs()] == [4, 3, 2]
    snapshots = cypher("MATCH (s:AnomalySnapshot) RETURN s ORDER BY s.number")
    assert ["".join(row["s"]["accounts"]) for row in snapshots] == ["bac", "dcb", "aed"]
    assert [row["s"]["previousRanks"] for row in snapshots] == [[2, 1, 3], [0, 3, 1], [4, 0, 1]]


def test_a_history_of_no_runs_is_refused(db, monkeypatch):
    monkeypatch.setenv("NEOANOM_KEEP_RUNS", "0")
    with pytest.raises(InputError, match="keep_runs is 0"):
        db.publish(scores("ab"))
