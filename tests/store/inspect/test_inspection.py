import json
import tomllib

import pytest

import neoanom
from tests.store.builders import everything, ring

GRAPHS = {
    "relationships": (
        "CREATE (a:Kunde:Privat {kundenId: 1, name: 'A'})-[:WIRED {betrag: 5, bookedAt: date(), fee: 1}]->"
        "(b:Kunde {kundenId: 2, name: 'A'})-[:`PAID BY CARD` {betrag: 6}]->(:Laden {code: 'x'}), "
        "(a)-[:WIRED {betrag: 7}]->(b), (a)-[:USES {since: 2020}]->(:Device {id: 9})",
        {
            "label": ["Kunde", "Laden"],
            "key": ["kundenId", "code"],
            "qualified": [],
            "type": ["WIRED", "PAID BY CARD"],
            "amount": "betrag",
            "time": "bookedAt",
        },
        [(1, 2), (1, 2), (2, "x")],
    ),
    "transaction nodes": (
        "CREATE (a:Wallet {address: 'a'})<-[:FROM]-(t:Tx:Swap {value: 5, hash: 'h', blockTimestamp: 9})"
        "-[:TO]->(b:Wallet {address: 'b'}), (t)-[:IN]->(:Block {number: 1}), "
        "(t)-[:NEXT]->(u:Tx {value: 6}), (a)<-[:FROM]-(u)-[:TO]->(b)",
        {
            "label": "Wallet",
            "key": "address",
            "transaction": "Tx",
            "sender": "FROM",
            "receiver": "TO",
            "reversed": "FROM",
            "id": "hash",
            "amount": "value",
            "time": "blockTimestamp",
        },
        [("a", "b")] * 2,
    ),
    "one type on both legs": (
        "CREATE (:Firm {id: 'a'})-[:FLOW]->(:Move {amount: 5})-[:FLOW]->(:Firm {id: 'b'})",
        {
            "label": "Firm",
            "key": "id",
            "transaction": "Move",
            "sender": "FLOW",
            "receiver": "FLOW",
            "amount": "amount",
        },
        [("a", "b")],
    ),
    "the default shape with other properties": (
        "CREATE (:Account {iban: 'a'})-[:TRANSFER {amountUsd: 5, currency: 'EUR', step: 3}]->"
        "(:Account {iban: 'b'})",
        {
            "label": "Account",
            "key": "iban",
            "type": "TRANSFER",
            "amount": "amountUsd",
            "time": "step",
            "currency": "none",
        },
        [("a", "b")],
    ),
}


@pytest.mark.parametrize(("graph", "proposed", "flows"), GRAPHS.values(), ids=GRAPHS)
def test_the_proposal_is_a_mapping_that_works(cypher, cli, settings_file, graph, proposed, flows):
    cypher(graph)
    before = everything(cypher), cypher("SHOW INDEXES YIELD name")
    ran = cli("inspect")
    assert tomllib.loads(ran.out) == {"graph": proposed}
    assert "This is a proposal" in ran.err
    assert (everything(cypher), cypher("SHOW INDEXES YIELD name")) == before
    settings_file(ran.out)
    with neoanom.connect() as db:
        read = db.extract()
    assert list(zip(read.accounts[read.source], read.accounts[read.target], strict=True)) == flows


def test_the_faults_of_a_graph_are_reported(cypher, cli, settings_file):
    settings_file('[graph]\nlabel = "Messy"\nkey = "no"')
    cypher(
        "CREATE (a:Messy {no: 7})-[:TRANSFER {amount: '1,200.50', currency: 'USD', time: 1}]->"
        "(b:Messy {no: '7'}), "
        "(a)-[:TRANSFER {amount: -1, currency: 'EUR', time: 2}]->(b), (a)-[:TRANSFER {amount: 3}]->(:Messy)"
    )
    report = json.loads(cli("inspect", "--json").out)
    assert (report["source"], report["accounts"], report["transfers"]) == ("in use", 3, 3)
    expected = [
        "CREATE INDEX FOR (n:Messy) ON (n.no)",
        "no key, whose transfers are left out: 1.",
        "each on several accounts: 1, such as '7'",
        "stored as text",
        "positive number: 1.",
        "no time, which no search in time can use: 1.",
        "in 2 currencies",
    ]
    for part, warning in zip(expected, report["warnings"], strict=True):
        assert part in warning


def test_a_sound_graph_has_no_warning(db, cli):
    db.load(ring(time=[1, 2, 3, 4]))
    assert json.loads(cli("inspect", "--json").out)["warnings"] == []


@pytest.mark.parametrize(
    ("graph", "message"),
    [("(:Account {id: 1})", "empty of transfers"), ("(:Cat {id: 1})-[:LIKES]->(:Cat {id: 2})", "has LIKES")],
)
def test_a_database_without_transfers(cypher, cli, graph, message):
    cypher(f"CREATE {graph}")
    ran = cli("inspect")
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


RECOGNISED = {
    "arrows that leave the transaction, and a node for each input": (
        "(a:Wallet {id: 'a'})<-[:BY]-(:TxIn {amount: 2})<-[:HAS_INPUT]-(:Tx {time: 1})"
        "-[:HAS_OUTPUT]->(:TxOut {amount: 2})-[:TO]->(:Wallet {id: 'b'})",
        "(:Wallet)-[:BY|TO]-(:TxIn|TxOut)<-[:HAS_INPUT]-(:Tx)-[:HAS_OUTPUT]->(:TxIn|TxOut)-[:BY|TO]-(:Wallet)",
    ),
    "totals on the transaction, and outputs that are spent": (
        "(:Address {address: 'a'})<-[:owned]-(:Output {value: 2})-[:sent]->(:Transaction {input_value: 2})"
        "-[:received]->(o:Output {value: 2})-[:owned]->(:Address {address: 'b'}), "
        "(o)-[:sent]->(:Transaction {input_value: 2})",
        "(:Address)-[:owned]-(:Output)-[:sent]->(:Transaction)-[:received]->(:Output)-[:owned]-(:Address)",
    ),
    "other names": (
        "(:Party {id: 'a'})-[:SENDS {amount: 2}]->(:Payment {id: 1})-[:PAYS {amount: 2}]->(:Party {id: 'b'})",
        "(:Party)-[:SENDS]->(:Payment)-[:PAYS]->(:Party)",
    ),
    "two kinds of account that pay each other are no transactions": (
        "(:Customer {id: 'a'})-[:PAYS {amount: 2}]->(:Shop {id: 's'})"
        "-[:REFUNDS {amount: 1}]->(:Customer {id: 'b'})",
        "(:Account)-[:TRANSFER]->(:Account)",
    ),
}


@pytest.mark.parametrize(("graph", "pattern"), RECOGNISED.values(), ids=RECOGNISED)
def test_inputs_and_outputs_are_recognised_with_no_settings(cypher, graph, pattern):
    cypher(f"CREATE {graph}")
    with neoanom.connect() as db:
        assert db.mapping.describe() == pattern


def test_deposits_that_point_against_withdrawals_are_not_turned_round(cypher, cli):
    cypher(
        "CREATE (a:Account {id: 'a'})-[:TRANSFER {amount: 1, type: 'Withdrawal'}]->(:Account {id: 'atm'})"
        "-[:TRANSFER {amount: 2, type: 'Deposit'}]->(a)"
    )
    assert "reversed_when" not in cli("inspect").out


def test_paysims_deposits_are_recognised_by_a_property_too(cypher):
    cypher(
        "CREATE (:Client {id: 'c'})-[:PERFORMED]->(:Transaction {amount: 500, type: 'CASH_IN'})"
        "-[:TO]->(:Merchant {id: 'm'})"
    )
    with neoanom.connect() as db:
        read = db.extract()
    assert (*read.accounts[read.source], *read.accounts[read.target]) == ("m", "c")
