"""Loads are recorded, and taking one back leaves all else as it was."""

import signal
import subprocess
import sys

import pandas as pd
import pytest

from neoanom import InputError, connect
from neoanom.core.identity import system_user
from neoanom.store.load import unloading
from neoanom.synthetic.er import weighted_er
from tests.store.builders import finding, ring, scores

IDS = "id,from,to,amount"
NODES = {"transaction": "Payment", "sender": "BY", "receiver": "TO", "reversed": "BY", "amount": "a value"}


def graph(cypher):
    """Everything but the records of loads, in an order that does not depend on when it was written."""
    nodes = cypher("MATCH (n:!AnomalyLoad) RETURN labels(n) AS labels, properties(n) AS has")
    links = cypher("MATCH (a)-[r]->(b) RETURN [a.id, type(r), b.id] AS labels, properties(r) AS has")
    for row in nodes:
        row["has"].pop("neoanomLoad", None)
    return sorted(repr((row["labels"], sorted(row["has"].items()))) for row in nodes + links)


def test_a_load_is_recorded_once_with_how_its_files_were_read(db, csv, cypher):
    first = csv("from,to,amount,date,status", "a,b,10,01/02/2025,booked", "a,c,5,01/02/2025,failed")
    second = csv("from,to,amount,date", "a,b,10,2025-02-01", "b,c,9,2025-02-02")
    assert (db.load(first, date_order="dmy").load, db.load(second).load) == (1, 2)
    one, two = listed = db.loads()
    assert (one["by"], one["status"], one["left_out"]) == (system_user(), "complete", {"failed": 1})
    assert (one["files"][0]["name"], one["files"][0]["reading"]["date_order"]) == (str(first), "dmy")
    assert (two["transfers"], two["added"], two["present"]) == (2, 1, 1)
    assert one["started_at"] <= two["finished_at"]

    before = graph(cypher)
    copy = csv(*first.read_text().splitlines())
    assert db.load(copy, date_order="dmy", encoding="utf-8").load == 1  # the flag changes no transfer
    assert db.load(second).added == 0
    assert (db.loads(), graph(cypher)) == (listed, before)


def test_the_same_file_read_another_way_is_refused_until_it_is_unloaded(db, csv):
    path = csv("from,to,amount,date", "a,b,10,01/02/2025")
    db.load(path, date_order="dmy")
    with pytest.raises(InputError, match=r"date order was dmy, and is now mdy.*`neoanom unload 1`"):
        db.load(path, date_order="mdy", correct=True)
    with pytest.raises(InputError, match="source column was from, and is now to"):
        db.load(path, date_order="dmy", source="to", target="from")
    db.unload(1)
    assert db.load(path, date_order="mdy").load == 2
    assert db.extract().time.tolist() == [pd.Timestamp("2025-01-02").timestamp()]
    assert [each["status"] for each in db.loads(unloaded=True)] == ["unloaded", "complete"]
    for number, message in ((1, "taken back already"), (7, "There is no load 7")):
        with pytest.raises(InputError, match=message):
            db.unload(number)


def test_one_currency_after_another_is_no_second_reading(db, csv):
    path = csv("from,to,amount,currency", "a,b,10,EUR", "b,c,10,USD")
    loads = [db.load(path, rates="EUR=1,USD=0.5", only_currency=each) for each in ("EUR", "USD")]
    assert [(each.load, each.added) for each in loads] == [(1, 1), (2, 1)]


@pytest.mark.parametrize(("order", "between"), [((1, 2), ["b>c 2", "c>d 3"]), ((2, 1), ["a>b 1", "b>c 2"])])
def test_what_other_loads_hold_and_what_the_user_wrote_stays(db, csv, cypher, flows, order, between):
    cypher("CREATE (:Account {id: 'a'})-[:TRANSFER {id: 'mine', amount: 7}]->(:Account {id: 'x'})")
    before = graph(cypher)
    db.load(csv(IDS, "mine,a,x,7", "t1,a,b,1", "t2,b,c,2"))
    db.load(csv(IDS, "t2,b,c,2", "t3,c,d,3"))
    assert db.unload(order[0]).removed == 1
    assert flows() == sorted(["a>x 7", *between])
    assert db.unload(order[1]).removed == 2
    assert graph(cypher) == before


def test_accounts_go_with_their_results_unless_the_user_has_added_to_them(db, cypher, caplog):
    db.load(ring("xy"))
    db.load(ring("abcde"))
    db.publish(scores("abcdexy", [finding("ab"), finding("xy")]))
    db.mark_services("a")
    cypher(
        "MATCH (c {id: 'c'}), (d {id: 'd'}), (e {id: 'e'}) SET c.risk = 1, e:Vip CREATE (:Case)-[:ON]->(d)"
    )
    assert db.unload(2) == unloading.Unloaded(removed=5, restored=0, accounts=2, total=2)
    assert db.top()["account"].tolist() == list("cdexy")
    assert (db.findings(), db.services()["account"].tolist()) == ([finding("xy")], ["a"])
    assert "run `neoanom score` again" in caplog.text
    db.clear()
    assert [each["load"] for each in db.loads()] == [1]


def test_a_generated_network_is_no_load_and_can_follow_an_unload(db):
    db.unload(db.load(ring()).load)
    assert db.load_network(weighted_er(100, 0.01, 0.99, seed=1), disposable=True).load is None
    assert db.loads() == []
    assert db.unload(db.load(ring()).load).total == 0


def test_transaction_nodes_are_corrected_and_unloaded_but_never_with_a_users_additions(cypher, csv, db):
    with connect(mapping=NODES) as mapped:
        mapped.load(csv(IDS, "t1,a,b,1", "t2,b,c,2"))
        before = graph(cypher)
        assert mapped.load(csv(IDS, "t1,a,b,1", "t2,b,d,2"), correct=True).corrected == 1
        assert mapped.extract().accounts.tolist() == ["a", "b", "d"]
        assert db.loads() == []
        with pytest.raises(InputError, match="unload it with that mapping"):
            db.unload(2)
        assert unloading.preview(mapped._bolt, 2)[1:] == (1, 1)
        mapped.unload(2)
        assert graph(cypher) == before

        cypher("MATCH (t:Payment {id: 't1'}) CREATE (:Case)-[:ON]->(t)")
        with pytest.raises(InputError, match=r"t1 would be corrected.*relationship of your own"):
            mapped.load(csv(IDS, "t1,a,b,5"), correct=True)
        assert mapped.unload(1) == unloading.Unloaded(removed=1, restored=0, accounts=1, total=1)


def test_names_from_files_fill_gaps_only_and_go_with_their_load(db, csv, cypher):
    def names():
        return {
            row["id"]: row["name"] for row in cypher("MATCH (a:Account) RETURN a.id AS id, a.name AS name")
        }

    header = "from,from_name,to,to_name,amount"
    db.load(ring("abcd"))
    db.load_accounts(pd.DataFrame({"account": ["a"], "name": ["Given"]}))
    db.load(csv(header, "a,A,b,B,1", "c,C,d,D,2"))
    db.load(csv(header, "a,Other,b,B,3", "c,Other,d,,4"))
    assert names() == {"a": "Given", "b": "B", "c": "C", "d": "D"}
    assert "B" in db.trace("a").accounts["name"].tolist()
    cypher("MATCH (a {id: 'c'}) SET a.name = 'Edited'")
    db.unload(2)
    assert names() == {"a": "Given", "b": "B", "c": "Edited", "d": None}
    db.load_accounts(pd.DataFrame({"account": ["b"], "name": ["B"]}))
    db.unload(3)
    assert names()["b"] == "B"


def test_names_from_files_do_not_reveal_a_users_own(db, csv, cypher, caplog):
    cypher("CREATE (:Account {id: 'a', name: 'Private'})")
    db.load(csv("from,to,to_name,amount", "a,b,B,1"))
    assert db.trace("a").accounts["name"].tolist() == [None, None]
    assert "names were not loaded" in caplog.text


KILLED = """
import os, signal, sys
import neoanom
from neoanom.store.connection import batches

batches.BATCH_SIZE, batches._REMOVAL_FACTOR = 4, 1
stage, action = sys.argv[1:]

def die(now, done, total):
    if now == stage and done:
        os.kill(os.getpid(), signal.SIGKILL)

with neoanom.connect(progress=die) as db:
    eval(action)
"""


def test_a_killed_load_or_unload_shows_and_can_be_completed_or_taken_back(db, csv, cypher, flows):
    def kill(stage, action):
        assert subprocess.run([sys.executable, "-c", KILLED, stage, action]).returncode == -signal.SIGKILL
        return db.loads()[-1]["status"], len(flows())

    db.load(csv(IDS, *(f"t{each}x,a{each},b,1" for each in range(10))))
    path = csv(IDS, *(f"t{each}x,a{each},c,2" for each in range(12)))
    original, load = graph(cypher), f"db.load({str(path)!r}, correct=True)"

    assert kill("Applying corrections", load) == ("loading", 6)
    db.unload(2)
    assert graph(cypher) == original

    assert kill("Applying corrections", load) == ("loading", 6)
    assert kill("Writing transfers", load) == ("loading", 4)
    assert db.load(path, correct=True).load == 3
    corrected, last = flows(), db.loads()[-1]
    assert corrected == sorted(f"a{each}>c 2" for each in range(12))
    assert (last["status"], last["added"], last["corrected"]) == ("complete", 12, 10)
    assert cypher("MATCH (a:Account {id: 'b'}) RETURN a") == []

    assert kill("Deleting transfers", "db.unload(3)") == ("unloading", 8)
    db.load(path)
    assert (flows(), db.loads()[-1]["status"]) == (corrected, "complete")

    assert kill("Deleting accounts", "db.unload(3)") == ("unloading", 10)
    db.unload(3)
    assert graph(cypher) == original
