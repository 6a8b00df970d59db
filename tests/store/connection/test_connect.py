import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from neoanom import InputError, connect
from neoanom.core.progress import silent
from neoanom.store.connection.batches import write_in_batches
from neoanom.store.connection.bolt import Bolt, TooLargeError
from neoanom.store.mapping.graph_mapping import Mapping
from tests.store.builders import ring


def test_the_managed_server_is_the_default(cypher, server, monkeypatch):
    for variable in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD"):
        monkeypatch.delenv(variable)
    with pytest.raises(InputError, match="neoanom db start"):
        connect()
    monkeypatch.setenv("NEOANOM_HOME", server.home)
    with connect() as db:
        db.load(ring())
    assert cypher("MATCH (a:Account) RETURN count(a) AS n") == [{"n": 4}]


def test_a_callers_driver_stays_open(cypher, server, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "unused")
    with connect(server.driver) as db:
        db.load(ring())
    assert cypher("MATCH (a:Account) RETURN count(a) AS n") == [{"n": 4}]


def test_a_routing_address_finds_the_servers_own_port(cypher, server):
    with connect(server.uri.replace("bolt:", "neo4j:"), database="neo4j") as db:
        assert db.load(ring()).added == 4


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"password": "wrong"}, "refused the user name or password"),
        ({"database": "other"}, "NEO4J_DATABASE"),
        ({"uri": "http://127.0.0.1"}, "not a Neo4j address, since the scheme http is not one of bolt, "),
        ({"uri": "bolt://127.0.0.1:port"}, "not a Neo4j address"),
        ({"uri": "bolt://me:secret@127.0.0.1"}, "bolt://127.0.0.1 has a login"),
    ],
)
def test_a_bad_login_is_one_line(cypher, given, message):
    with pytest.raises(InputError, match=message) as refused:
        connect(**given)
    assert "\n" not in str(refused.value)
    assert "secret" not in str(refused.value)


def test_a_batch_too_large_for_the_server_is_halved_and_not_retried(cypher, server):
    bolt, tried, written = Bolt(server.driver, None, Mapping()), [], []
    # The server reckons 200 kB a row for this, and the tests' server has 1 GB.
    query = (
        "WITH reduce(s = 'x', _ IN range(1, 17) | s + s) AS text "
        "UNWIND $rows AS row RETURN size(collect([text, row]))"
    )

    def write(part):
        tried.append(part)
        rows = list(range(10_000))[part]
        bolt.change(query, rows=rows)
        written.extend(rows)

    write_in_batches(10_000, write, "Writing", silent)
    assert written == list(range(10_000))
    assert tried[:2] == [slice(0, 10_000), slice(0, 5_000)]
    with pytest.raises(TooLargeError, match="larger heap"):
        bolt.change(query, rows=list(range(10_000)))


def test_a_deadlock_is_retried(cypher, server):
    cypher("CREATE (:Account {id: 'a', n: 0}), (:Account {id: 'b', n: 0})")
    bolt, both_hold_one, attempts = Bolt(server.driver, None, Mapping()), threading.Barrier(2), []

    def add_to(keys):
        def work(transaction):
            attempts.append(keys)
            for key in keys:
                transaction.value("MATCH (a:Account {id: $key}) SET a.n = a.n + 1", key=key)
                if key == keys[0] and attempts.count(keys) == 1:
                    both_hold_one.wait(30)

        bolt.write(work)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(add_to, ["ab", "ba"]))
    assert len(attempts) > 2
    assert cypher("MATCH (a:Account) RETURN a.n AS n") == [{"n": 2}] * 2
