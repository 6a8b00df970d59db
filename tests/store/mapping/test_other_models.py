"""Deposits, text amounts and shared transactions give the numbers of the plain transfers, on every path."""

import json
import math
import tomllib
from contextlib import closing

import pandas as pd
import pyarrow as pa
import pytest

import neoanom
from neoanom import InputError
from neoanom.store.inspect import decimal_marks
from neoanom.store.mapping.fragments.text_amounts import as_number
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.stored_values import read_texts
from neoanom.store.opening import open_bolt
from neoanom.store.page import accounts, search, transfer_table, transfers
from neoanom.store.page.session import PageConnection
from tests.store.builders import ring
from tests.store.mapping.other_models import MODELS, RING, bitcoin, relationships_with_text

SINCE = "2025-01-30"
"""Less than half of the transfers are as late, so that they are read by their times."""
THROUGH_EVERY_QUERY = (relationships_with_text, bitcoin)
"""The models whose rewriting depends on the query around it. Neo4j takes long to plan each query anew."""
ROW = ["source", "target", "id", "amount"]


def rows_of(table):
    return sorted(pd.DataFrame(table, columns=ROW)[ROW].itertuples(index=False, name=None))


def rows_of_graph(graph):
    ends = {"source": graph.accounts[graph.source], "target": graph.accounts[graph.target]}
    return rows_of(ends | {"id": graph.ids.to_pylist(), "amount": graph.amount})


def between(plain, source, target):
    return plain[(plain["source"] == source) & (plain["target"] == target)]


def check_scores(cli, plain, *flags, slice=None):
    expected = neoanom.score(plain, profile="quick", jobs=1, slice=slice).accounts
    ran = cli("score", "--profile", "quick", "--jobs", "1", "--json", *flags)
    assert ran.code == 0, ran.err
    scores = {row["account"]: row["score"] for row in json.loads(ran.out)}
    assert scores == dict(expected[["account", "score"]].to_numpy())


def check_traces(db, plain):
    busiest = plain["id"].value_counts().idxmax()
    for start in ({"accounts": RING[0]}, {"accounts": RING[0], "backward": True}, {"transfer": busiest}):
        found, expected = db.trace(**start), neoanom.trace(plain, **start)
        assert found.started == expected.started > 0
        # Reading a table adds # and a digest to an id that several rows share.
        expected = expected.transfers.assign(id=expected.transfers["id"].str.replace("#.*", "", regex=True))
        pd.testing.assert_frame_equal(found.transfers, expected, check_dtype=False)


def of_account(plain, key):
    return plain[(plain["source"] == key) | (plain["target"] == key)]


def check_account(db, view, plain):
    key, own = RING[0], of_account(plain, RING[0])
    (summary,) = db.query("account_summary", account=key)
    for side, end in (("sent", "source"), ("received", "target")):
        amounts = own["amount"][own[end] == key]
        assert summary[side]["transfers"] == len(amounts)
        assert summary[side]["total"] == pytest.approx(amounts.sum())
    table = transfer_table.of_account(view, key).frame
    assert (rows_of(table), sorted(table["moment"])) == (rows_of(own), sorted(own["time"]))


def check_library(db, plain, cypher):
    key = RING[0]
    assert rows_of(db.query("account_transfers", account=key, limit=99)) == rows_of(of_account(plain, key))
    in_finding = rows_of(db.query("finding_paths", finding=1))
    assert {row[0] for row in in_finding} >= set(RING)
    assert in_finding == rows_of([vars(each) for each in db.findings()[0].transfers])
    assert set(in_finding) <= set(rows_of(plain))

    cypher("MATCH (a) WHERE a.anomalyRank IS NOT NULL SET a.anomalyCommunity = 0")  # quick makes none
    links = db.query("community_subgraph", community=0, limit=999)
    assert len(links) == len(plain.groupby(["source", "target"]))
    for found in (
        links,
        db.query("neighbourhood", account=key),
        db.query("flows_between", account=key, other=RING[2]),
    ):
        assert found
        for link in found:
            own = between(plain, link["source"], link["target"])
            assert (link["transfers"], link["total"]) == (len(own), pytest.approx(own["amount"].sum()))


def check_page(view, plain):
    key, shared = RING[0], plain["id"].value_counts().idxmax()
    for other in accounts.counterparties(view, key, 99)["heaviest"]:
        assert other["sent"]["total"] == pytest.approx(between(plain, key, other["account"])["amount"].sum())
        assert other["received"]["total"] == pytest.approx(
            between(plain, other["account"], key)["amount"].sum()
        )
    either_way = pd.concat([between(plain, *RING[:2]), between(plain, *RING[1::-1])])
    assert rows_of(transfers.between(view, *RING[:2], 99)["transfers"]) == rows_of(either_way)
    assert rows_of(search.transfers_with_id(view, shared)["transfers"]) == rows_of(
        plain[plain["id"] == shared]
    )


@pytest.mark.parametrize("make", MODELS)
def test_a_model_gives_the_numbers_of_its_plain_transfers(make, cypher, cli, settings_file):
    model = make()
    model.build(cypher)
    plain, inspected = model.frame(), cli("inspect")
    assert f"# {len(plain)} transfers" in inspected.out
    assert ("This is a proposal" in inspected.err) == bool(model.settings)
    proposed = Mapping(**tomllib.loads(inspected.out)["graph"])
    if model.settings:
        assert proposed == Mapping(**model.settings)
        settings_file(inspected.out)

    late = plain[plain["time"] >= pd.Timestamp(SINCE).timestamp()]
    check_scores(cli, late, "--since", SINCE, "--no-write")
    check_scores(cli, plain)
    with neoanom.connect() as db, closing(PageConnection()) as page:
        assert db.mapping == proposed  # also after a run has written on the accounts
        assert rows_of_graph(db.extract()) == rows_of(plain)
        check_traces(db, plain)
        check_account(db, page.view(), plain)
        with pytest.raises(InputError, match=r"a graph of your own|cannot write a transfer"):
            db.load(ring())
        if make in THROUGH_EVERY_QUERY:
            check_library(db, plain, cypher)
            check_page(page.view(), plain)
            check_scores(cli, plain, "--slice", "20d", "--no-write", slice="20d")


LEGS = {"transaction": "Tx", "sender": "IN", "receiver": "OUT"}
BOTH = LEGS | {"sender_amount": "v", "receiver_amount": "v"}
SMALL_GRAPHS = {
    "inputs are missing": (
        "(a)-[:IN {v: 30}]->(t)-[:OUT {v: 80}]->(b), (t)-[:OUT {v: 40}]->(c), (t)-[:OUT {v: 0}]->(d)",
        BOTH,
        [("a", "b", 20), ("a", "c", 10)],
    ),
    "only the receivers have amounts, as text, and an arrow is reversed": (
        "(a)<-[:IN]-(t)-[:OUT {v: '1.200,50 €'}]->(c), (b)<-[:IN]-(t)-[:OUT {v: 8}]->(d)",
        LEGS | {"receiver_amount": "v", "reversed": "IN"},
        [("a", "c", 600.25), ("a", "d", 4), ("b", "c", 600.25), ("b", "d", 4)],
    ),
    "only the senders have amounts": (
        "(a)-[:IN {v: 6}]->(t)-[:OUT]->(b), (t)-[:OUT]->(c), (t)-[:OUT]->(:Note)",
        LEGS | {"sender_amount": "v"},
        [("a", "b", 3), ("a", "c", 3)],
    ),
    "an output has two owners": (
        "(a)-[:HAS]->(:Coin {v: 9})-[:IN]->(t)-[:OUT]->(o:Coin {v: 8})<-[:HAS]-(b), (o)<-[:HAS]-(c)",
        BOTH | {"output": "Coin", "owner": "HAS"},
        [("a", "b", 4), ("a", "c", 4)],
    ),
    "a shared transaction is turned round": (
        "(a)-[:IN]->(t)-[:IN]->(b), (t)-[:IN]->(c)",
        LEGS | {"receiver": "IN", "reversed_when": "t.amount = 10"},
        [("b", "a", 5), ("c", "a", 5)],
    ),
    "one of two reversed types is turned round": (
        "(a)-[:OWES {amount: 1}]->(b), (c)-[:LENDS {amount: 2}]->(d)",
        {"type": ["OWES", "LENDS"], "reversed": ["OWES", "LENDS"], "reversed_when": "t:LENDS"},
        [("b", "a", 1), ("c", "d", 2)],
    ),
}


@pytest.mark.parametrize(("graph", "mapping", "expected"), SMALL_GRAPHS.values(), ids=SMALL_GRAPHS)
def test_the_transfers_of_a_small_graph(cypher, graph, mapping, expected):
    nodes = ", ".join(f"({key}:Account {{id: '{key}'}})" for key in "abcd")
    cypher(f"CREATE {nodes}, (t:Tx {{amount: 10}}), {graph}")
    with open_bolt(mapping=mapping, finish=False) as bolt:
        found = bolt.rows(
            "MATCH (b:Account)<-[t:TRANSFER]-(a:Account) WITH a, b, t WHERE toFloatOrNull(t.amount) > 0 "
            "RETURN a.id, b.id, t.amount /* as stored */ AS amount"
        )
    assert sorted(tuple(row.values()) for row in found) == expected


TEXTS = {
    "$9,500.00": 9500,
    "1.234,56": 1234.56,
    "(500)": -500,
    "(1,200.50 USD)": -1200.5,
    "-$5": -5,
    "5-": -5,
    "7 DR": -7,
    "7cr": 7,
    "\u22123,5": -3.5,
    " 1\u202f234,5 ": 1234.5,
    "1'000.25": 1000.25,
    "12,34,567": 1234567,
    "1.234,-": 1234,
    "US$.50": 0.5,
    "usd.50": 50,
    "1e-3": 0.001,
    "0,125": 0.125,
    "12": 12,
    "12,5 $": 12.5,
} | dict.fromkeys(["", "n/a", "$", "5k", "about 5", "1,2,3", "5 or 6", "2025-01-01"])


@pytest.mark.parametrize(
    ("decimal", "thousands", "fraction"), [("point", "1,234", "1.234"), ("comma", "1.234", "1,234")]
)
def test_queries_and_scoring_read_text_alike(server, decimal, thousands, fraction):
    expected = TEXTS | {thousands: 1234, fraction: 1.234}
    query = f"UNWIND $texts AS text RETURN {as_number('text', decimal)}"
    found = [row[0] for row in server.driver.execute_query(query, texts=[*expected, 3, True, None]).records]
    assert found[-3:] == [3, None, None]
    assert dict(zip(expected, found, strict=False)) == expected
    scored = read_texts(pa.array(expected, pa.large_string()), decimal).tolist()
    assert (
        dict(zip(expected, [None if math.isnan(each) else each for each in scored], strict=True)) == expected
    )


def test_text_beyond_the_sample_is_pointed_out_and_proposed(cypher, cli, caplog, monkeypatch):
    monkeypatch.setattr(decimal_marks, "SAMPLE_SIZE", 1)
    for _ in range(2):
        cypher("CREATE (:Account {id: randomUUID()})-[:TRANSFER {amount: 1}]->(:Account {id: randomUUID()})")
    cypher("MATCH ()-[t:TRANSFER]->() WITH t SKIP 1 SET t.amount = '2,50'")
    with neoanom.connect() as db:
        assert sorted(db.extract().amount) == [1, 2.5]
    assert 'unless you set decimal = "comma"' in caplog.text
    assert 'decimal = "comma"' in cli("inspect").out
    cypher("MATCH ()-[t:TRANSFER {amount: 1}]->() SET t.amount = '500 €'")
    with neoanom.connect() as db:
        db.extract()
    assert "Most amounts have a decimal comma" in caplog.text
