"""Runs are published, finished, read and cleared, although no transaction can hold them."""

import json
import signal
import subprocess
import sys
import zlib

import pandas as pd
import pytest

from neoanom import NeoanomError, connect
from neoanom.store.opening import open_bolt
from neoanom.store.page import accounts as page_accounts
from neoanom.store.page import findings as page_findings
from neoanom.store.page.session import DatabaseView
from neoanom.store.publish import payload, staging
from neoanom.store.review import verdicts
from neoanom.store.runs import dropped_findings, outbox
from tests.limits.graphs import PADDING, assert_refused, keys, wordy_finding, wordy_scores
from tests.store.builders import finding, scores

KEYS = keys(5_000)


@pytest.fixture
def bolt(cypher):
    cypher("UNWIND $keys AS key CREATE (:Account {id: key})", keys=KEYS)
    with open_bolt() as opened:
        yield opened


def leftovers(cypher):
    return cypher("MATCH (n:AnomalyStage|AnomalyLease) RETURN labels(n)")


def test_a_run_whose_scores_and_findings_are_each_too_large(bolt, db, cypher):
    huge = wordy_finding(KEYS[:3_500], "scheme")
    small = [wordy_finding(KEYS[first : first + 3]) for first in range(3_500, 3_800, 3)]
    given = wordy_scores(KEYS, [huge, *small])
    assert_refused(bolt.change, "CREATE (:Note {text: $text})", text=PADDING * len(huge.transfers))
    cypher(
        "MATCH (a:Account) WITH a ORDER BY toInteger(substring(a.id, 1)) WITH collect(a) AS chain "
        "UNWIND range(1, 3499) AS n WITH chain[n - 1] AS a, chain[n] AS b "
        "CREATE (a)-[:TRANSFER {id: 't' + a.id, amount: 5.5}]->(b)"
    )
    outbox.queue_new_findings(bolt)

    def stop_among_the_findings(stage, done, total):
        if stage == "Writing findings" and done:
            raise KeyboardInterrupt

    with connect(progress=stop_among_the_findings) as stopping, pytest.raises(KeyboardInterrupt):
        stopping.publish(given)
    assert db.latest_run()["status"] == "publishing"
    outbox.queue_new_findings(bolt)
    assert outbox.count(bolt) == 0

    with connect() as later:
        assert (later.latest_run()["status"], later.findings()) == ("complete", given.findings)
        pd.testing.assert_frame_equal(later.published(), given.accounts, check_dtype=False)
        pd.testing.assert_frame_equal(later.top(len(KEYS)), given.accounts, check_dtype=False)
    outbox.queue_new_findings(bolt)
    assert outbox.count(bolt) == len(given.findings)

    assert [row["id"] for row in db.query("finding_paths")] == [each.id for each in huge.transfers]

    view = DatabaseView(bolt, db.latest_run())
    selection = page_accounts.Selection(text="9 x", without=[])
    listed = page_accounts.list_ranked(view, selection, skip=3, limit=2)
    given_filters = vars(selection) | {"skip": 3, "limit": 2}
    in_batches = page_accounts._first_selected(bolt, given_filters, len(KEYS))[3:]
    assert [row["account"] for row in listed] == [row["account"] for row in in_batches] == ["A39", "A49"]
    entry = page_findings.entry_of(view, huge.id)
    contents = page_findings.contents_of(view, entry)
    verdicts.judge_finding(bolt, entry.head, contents, None, "suspicious", "", "analyst")
    assert page_findings.judged_contents(view, page_findings.entry_of(view, huge.id)) == contents

    db.publish(scores(KEYS[::-1], small[:1]), write_top=10)
    assert db.findings() == small[:1]
    assert set(db.published()["account"]) == {*KEYS[-10:], *small[0].accounts}
    dropped = dropped_findings.read(bolt, huge.id)
    assert (dropped["accounts"], dropped_findings.contents(dropped)) == (huge.accounts, contents)
    assert db.clear().runs == 2
    assert leftovers(cypher) == []


def test_a_run_that_an_earlier_release_left_with_too_large_a_stage(bolt, db, cypher, monkeypatch, caplog):
    db.publish(scores(KEYS[:2]))
    run, given = db.publish(scores(KEYS[:2])), wordy_scores(KEYS)
    accounts, shares = given.accounts, given.shares.to_numpy().ravel().tolist()
    part = {name.title(): accounts[name].tolist() for name in ("score", "rank", "reasons")}
    part |= {"keys": KEYS, "shares": shares}
    assert_refused(bolt.write, lambda transaction: payload.write_scores(transaction, run, part))
    cypher(
        "MATCH (run:AnomalyRun {id: $id}) SET run.status = 'publishing', run.accounts = $count "
        "CREATE (:AnomalyStage {scope: run.scope, run: run.id, first: 0, scores: $packed})",
        id=run["id"],
        count=len(KEYS),
        packed=zlib.compress(json.dumps(part).encode()),
    )

    def fail(*_):
        raise NeoanomError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(staging, "finish", fail)
        with connect() as reader:
            assert reader.top()["account"].tolist() == KEYS[:2]
    assert "stays unfinished. The disk is full." in caplog.text
    assert "only partly written" in caplog.text

    with connect() as reader:
        assert reader.latest_run()["status"] == "complete"
        assert reader.published()["reasons"].tolist() == part["Reasons"]
    stored = cypher("MATCH (a:Account) WITH a ORDER BY a.anomalyRank UNWIND a.anomalyShares AS x RETURN x")
    assert [row["x"] for row in stored] == shares
    assert leftovers(cypher) == []


TERMINATED = """
import os, signal, sys
import neoanom
from neoanom.store.connection import batches
from neoanom.store.publish import publishing
from tests.store.builders import finding, scores

batches.BATCH_SIZE, publishing.MOST_IN_ONE_TRANSACTION = 2, int(sys.argv[1])

def terminate(stage, done, total):
    if stage == "Writing scores" and done:
        os.kill(os.getpid(), signal.SIGTERM)

with neoanom.connect(progress=terminate) as db:
    db.publish(scores(["A3", "A2", "A1", "A0"], [finding(["A2", "A3"])]))
"""


@pytest.mark.parametrize(("most_at_once", "order"), [(100, KEYS[:4]), (0, KEYS[3::-1])])
def test_sigterm_leaves_one_whole_run_and_no_lease(bolt, db, cypher, most_at_once, order):
    db.publish(scores(KEYS[:4], [finding(KEYS[:2])]))
    ended = subprocess.run(
        [sys.executable, "-c", TERMINATED, str(most_at_once)], capture_output=True, text=True
    )
    assert ended.returncode == 128 + signal.SIGTERM
    assert "Stopped by SIGTERM" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert cypher("MATCH (lease:AnomalyLease) RETURN lease") == []
    with connect() as later:
        assert later.top()["account"].tolist() == order
        assert [each.accounts for each in later.findings()] == [sorted(order[:2])]
