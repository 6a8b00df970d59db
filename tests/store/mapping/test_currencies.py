import networkx as nx
import pytest

from neoanom import InputError, connect
from neoanom.files.convert import to_graph
from neoanom.files.options import ReadOptions
from tests.store.builders import assert_same_graph, ring, scores


@pytest.fixture
def mixed(cypher):
    cypher(
        "CREATE (a:Account {id: 'a'}), (b:Account {id: 'b'}) WITH a, b "
        "UNWIND [[10, 'USD'], [20, 'usd'], [100, ' €']] AS paid "
        "CREATE (a)-[:TRANSFER {amount: paid[0], currency: paid[1]}]->(b)"
    )


def test_mixed_currencies_are_refused_with_the_choice(mixed, db, caplog):
    with pytest.raises(InputError) as refusal:
        db.extract()
    for part in (
        "USD (2)",
        'rates = "USD=1,EUR=RATE"',
        'only_currency = "USD"',
        "[graph]",
        'currency = "none"',
    ):
        assert part in str(refusal.value)
    db.publish(scores("ab"))
    db.explain("a")
    assert "add up EUR and USD" in caplog.text


@pytest.mark.parametrize(
    ("settings", "amounts", "currency"),
    [
        ("rates = {EUR = 1.5, USD = 1}", [10, 20, 150], "USD"),
        ('rates = "rates.csv"', [5, 10, 100], "EUR"),
        ('only_currency = "euro"', [100], "EUR"),
        ('currency = "none"', [10, 20, 100], None),
    ],
)
def test_scoring_and_queries_follow_the_same_rule(
    mixed, settings_file, tmp_path, settings, amounts, currency
):
    (tmp_path / "rates.csv").write_text("currency,rate\nEUR,1\nUSD,0.5\n")
    settings_file(f"[graph]\n{settings}")
    with connect() as db:
        assert db.extract().amount.tolist() == amounts
        assert db.extract().currency == currency
        db.publish(scores("ab"))
        assert db.explain("a").sent["total"] == sum(amounts)


def test_a_missing_rate_is_named(mixed):
    with (
        connect(mapping={"rates": "USD=1"}) as db,
        pytest.raises(InputError, match=r"no rate for EUR.*graph"),
    ):
        db.extract()


def test_currencies_under_another_name_are_pointed_out(mixed, db, cypher, caplog):
    cypher("MATCH ()-[t]->() SET t.ccy = t.currency REMOVE t.currency")
    db.extract()
    assert 'set currency = "ccy"' in caplog.text


@pytest.mark.parametrize(
    ("stated", "reading", "currency"),
    [
        (["eur", "€", None], {}, "EUR"),
        ([None, None, None], {}, None),
        (["USD", "EUR", "EUR"], {"only_currency": "$"}, "USD"),
        (["USD", "EUR", None], {"rates": "NONE=1,EUR=2,USD=1"}, "USD"),
        (["USD", "EUR", "EUR"], {"rates": "EUR=2,USD=3"}, None),
        (["USD", "EUR", None], {"only_currency": "NONE"}, None),
    ],
)
def test_a_file_has_the_same_currency_loaded_or_not(db, tmp_path, stated, reading, currency):
    ring("abc", currency=stated, step=[1, 2, 3]).to_csv(path := tmp_path / "transfers.csv", index=False)
    db.load(path, **reading)
    assert_same_graph(db.extract(), to_graph(path, ReadOptions(**reading)))
    assert db.extract().currency == db.extract(since=1).currency == currency


def test_a_frame_and_a_networkx_graph_keep_their_currency():
    frame = ring([1, 2, 3], currency="gbp")
    graph = nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.DiGraph)
    assert to_graph(frame).currency == to_graph(graph).currency == "GBP"
