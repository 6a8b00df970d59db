"""Batches and parts cover everything exactly once, whatever is refused on the way."""

from collections import Counter

import pytest

from neoanom.store.connection.batches import BatchSize, in_batches
from neoanom.store.connection.bolt import Bolt, TooLargeError
from neoanom.store.connection.graph_parts import accounts_in_parts, transfers_in_parts
from neoanom.store.mapping.graph_mapping import Mapping


def at_most(limit, rows):
    if len(rows) > limit:
        raise TooLargeError("too large")
    return rows


@pytest.mark.parametrize("threads", [1, 3])
def test_batches_cover_a_list_in_order(threads):
    rows = list(range(1000))
    batches = in_batches(1000, lambda part: at_most(37, rows[part]), largest=300, threads=threads)
    assert [row for batch in batches for row in batch] == rows


@pytest.mark.parametrize("threads", [1, 3])
def test_one_row_that_is_too_large_is_an_error(threads):
    with pytest.raises(TooLargeError):
        in_batches(10, lambda part: at_most(0, [part]), threads=threads)


def test_a_size_grows_again_after_a_hub():
    size = BatchSize(64)
    assert len(size.fit(lambda count: at_most(1, range(count)))) == 1
    assert [size.fit(int) for _ in range(60)][-1] == 64


@pytest.mark.parametrize("threads", [1, 2])
def test_parts_hold_each_account_and_transfer_once_whatever_their_keys(cypher, server, threads):
    keys = [*(f"k{n}" for n in range(20)), "é", "😀", "\uffff", *range(-5, 5), 2**63 - 1, 0.5, "", None, True]
    cypher("UNWIND range(0, size($keys) - 1) AS n CREATE (:Account {id: $keys[n], n: n})", keys=keys)
    # The hub sends one amount to everyone, and the same to one account many times.
    cypher("MATCH (a {id: 'k3'}), (b) CREATE (a)-[:TRANSFER {amount: 5, n: b.n}]->(b)")
    cypher(
        "MATCH (a {id: 'k3'}), (b {id: 1}) UNWIND range(100, 120) AS n "
        "CREATE (a)-[:TRANSFER {amount: 5, id: 'T' + n, n: n}]->(b)"
    )
    cypher("MATCH (a), (b {id: 'k0'}) CREATE (a)-[:TRANSFER {amount: toString(a.n), n: 200 + a.n}]->(b)")
    bolt = Bolt(server.driver, None, Mapping())

    def numbers(query):
        def read(part):
            return at_most(4, bolt.value(query.format(part), **part.parameters))

        return read

    accounts = numbers("MATCH (a:Account) WHERE {0.accounts} RETURN collect(a.n)")
    transfers = numbers(
        "MATCH (a:Account)-[t:TRANSFER]->(b) WHERE {0.accounts} AND {0.transfers} RETURN collect(t.n)"
    )
    for parts, pattern in (
        (accounts_in_parts(bolt, accounts, threads=threads), "(x)"),
        (transfers_in_parts(bolt, transfers, threads=threads), "()-[x]->()"),
    ):
        expected = Counter(row["n"] for row in cypher(f"MATCH {pattern} RETURN x.n AS n"))
        assert Counter(number for part in parts for number in part) == expected
