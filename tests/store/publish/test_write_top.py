import pytest

from neoanom import InputError, connect
from neoanom.schedule.events import Job
from neoanom.schedule.rescore import rescore
from neoanom.settings import Settings
from neoanom.store.connection import batches
from neoanom.store.publish import publishing
from tests.store.builders import finding, ring, scores
from tests.test_stored import STORED, restore

KEYS = "abcdefgh"


def ranks(cypher):
    """The rank of each account that has any of a run's properties."""
    rows = cypher(
        "MATCH (a:Account) WHERE any(name IN keys(a) WHERE name STARTS WITH 'anomaly') "
        "RETURN a.id AS id, a.anomalyRank AS rank"
    )
    return {row["id"]: row["rank"] for row in rows}


@pytest.fixture
def loaded(db):
    db.load(ring(KEYS))
    return db


@pytest.mark.parametrize("most_in_one_transaction", [100, 1], ids=["at once", "staged"])
def test_only_the_top_and_the_members_of_findings_keep_properties(
    loaded, cypher, monkeypatch, most_in_one_transaction
):
    monkeypatch.setattr(publishing, "MOST_IN_ONE_TRANSACTION", most_in_one_transaction)
    loaded.publish(scores(KEYS))
    run = loaded.publish(scores(KEYS, [finding("bgh")]), write_top=2)
    assert ranks(cypher) == {"a": 1, "b": 2, "g": 7, "h": 8}
    assert (run["accounts"], run["writeTop"], run["writtenAccounts"]) == (8, 2, 4)
    assert (run["status"], run["warnings"]) == ("complete", ["cut short"])
    assert loaded.explain("g").shares == {"findings": 1.5, "paths": 0.5}
    assert loaded.findings()[0].accounts == list("bgh")
    assert "writeTop" not in loaded.publish(scores(KEYS), write_top=8)
    assert len(ranks(cypher)) == 8


def test_an_interrupted_run_is_finished_with_its_own_limit(loaded, cypher, monkeypatch):
    def interrupt(stage, done, _):
        if stage == "Writing scores" and done:
            raise KeyboardInterrupt

    loaded.publish(scores(KEYS))
    monkeypatch.setattr(publishing, "MOST_IN_ONE_TRANSACTION", 1)
    monkeypatch.setattr(batches, "BATCH_SIZE", 2)
    with connect(progress=interrupt) as db, pytest.raises(KeyboardInterrupt):
        db.publish(scores(KEYS[::-1]), write_top=3)
    assert loaded.latest_run()["status"] == "publishing"
    with connect() as db:
        assert (db.latest_run()["status"], ranks(cypher)) == ("complete", {"h": 1, "g": 2, "f": 3})


def test_an_account_that_rises_from_below_the_limit_is_not_called_new(loaded):
    loaded.publish(scores(KEYS), write_top=2)
    loaded.publish(scores("habcdefg"), write_top=2)
    rows = loaded.query("new_and_rising")
    assert [(row["account"], row["change"], row["previous_rank"]) for row in rows] == [("h", "rising", 8)]


def test_the_commands_say_why_an_account_has_no_score(loaded, cypher, cli):
    cypher("MATCH (a:Account) SET a.plantedAnomaly = a.id IN ['a', 'e']")
    loaded.publish(scores(KEYS), write_top=2)
    assert "only its first 2 accounts" in cli("explain", "e").out
    assert "--write-top" in cli("top").err
    assert "--write-top" not in cli("top", "-n", 2).err
    refused = cli("evaluate")
    assert (refused.code, "score -o FILE" in refused.err) == (2, True)
    rows = loaded.query("precision")
    assert [(row["top"], row["precision"], row["recall"]) for row in rows] == [(1, 1, None), (2, 0.5, None)]


def test_watch_skips_only_while_the_limit_is_the_same(loaded, cypher, cli):
    def watch(write_top):
        return rescore(Job(Settings(profile="quick"), write_top=write_top), print, lambda: None).result

    assert cli("score", "--profile", "quick", "--write-top", 3).code == 0
    assert (len(ranks(cypher)), watch(3)) == (3, "skipped")
    assert (watch(4), len(ranks(cypher))) == ("published", 4)
    assert [watch(None), watch(8)] == ["published", "skipped"]


def test_the_limit_comes_from_the_settings_file_and_must_be_positive(loaded, cypher, settings_file):
    settings_file("[publish]\nwrite_top = 1")
    loaded.publish(scores(KEYS))
    assert ranks(cypher) == {"a": 1}
    with pytest.raises(InputError, match="give 1 or more"):
        loaded.publish(scores(KEYS), write_top=0)


def test_a_stored_run_with_a_limit_opens(db, cypher):
    restore(cypher, STORED / "1-write-top")
    assert db.published()["rank"].tolist() == [1, 2, 7, 8]
    assert (db.explain("e").rank, db.latest_run()["writeTop"]) == (None, 2)
