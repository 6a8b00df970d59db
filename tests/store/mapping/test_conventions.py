"""A query that could not be rewritten for every mapping is refused, and every query in cypher/ passes."""

import re

import pytest

from neoanom.store.connection.query_library import FOLDER
from neoanom.store.mapping.conventions import QueryConventionError, check_conventions
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import blank_out_text

FILES = sorted(FOLDER.rglob("*.cypher"))
HOP = "MATCH (a:Account)-[t:TRANSFER]->(b:Account) "
UNLIKE_THE_DEFAULT = Mapping(
    label=["Person", "Shop"],
    key=["passport", "code"],
    qualified="Shop",
    transaction="Payment",
    sender="BY",
    receiver="TO",
    reversed="BY",
    id="reference",
    amount="value",
    time="bookedAt",
    currency="unit",
    rates={"EUR": 1, "USD": 0.9},
    filter="t.settled",
    prefix="aml",
)

# Each query, the text that the error must quote, and words of the fix that it must give.
REFUSED = [
    # An account under another name.
    ("MATCH (c:Account) RETURN c.id", "c.id", "call an account a or b"),
    ("MATCH (c:Account) RETURN c.anomalyScore", "c.anomalyScore", "call an account a or b"),
    ("MATCH (a:Account)-[t:TRANSFER]->(payee) RETURN payee.id", "payee.id", "a or b"),
    (HOP + "WITH a AS payer RETURN payer.id", "payer.id", "a or b"),
    (HOP + "WITH [a, b] AS link RETURN link[0].id", "link[0].id", "a or b"),
    (HOP + "RETURN [one IN collect(a) | one.id]", "one.id", "a or b"),
    (HOP + "RETURN head(collect(a)).id", ").id", "a or b"),
    (HOP + "WITH {a: b} AS row RETURN row.a.id", "row.a.id", "a or b"),
    (HOP + "MATCH (run:AnomalyRun) WITH a AS run RETURN run.id", "run.id", "a or b"),
    (HOP + "MATCH (mule:Mule)-[t:TRANSFER]->() RETURN mule.id", "mule.id", "a or b"),
    ("MATCH (c:Mule) RETURN c.anomalyRank", "c.anomalyRank", "a or b"),
    # A transfer under another name, or in another pattern.
    ("MATCH (a:Account)-[r:TRANSFER]->(b) RETURN b", "-[r:TRANSFER]->", "-[t:TRANSFER]->"),
    (HOP + "WITH t AS payment RETURN payment.time", "payment.time", "a transfer t"),
    ("MATCH (a:Account)-[t:TRANSFER]-(b) RETURN b", "-[t:TRANSFER]-", "with a direction"),
    ("MATCH (a:Account)<-[t:TRANSFER]->(b) RETURN b", "<-[t:TRANSFER]->", "with a direction"),
    ("MATCH (a:Account)-[:TRANSFER*1..3]->(b) RETURN b", "-[:TRANSFER*1..3]->", "one hop"),
    ("MATCH (a:Account)-[t:TRANSFER]->{1,3}(b) RETURN b", "-[t:TRANSFER]->{1,3}", "one hop"),
    ("MATCH (a:Account)<-[:TRANSFER]-+(b) RETURN b", "<-[:TRANSFER]-+", "one hop"),
    ("MATCH (a:Account)-[t:TRANSFER {id: 1}]->(b) RETURN b", "{id: 1}", "in a WHERE"),
    ("MATCH (a:Account)-[t:TRANSFER {id: $ids[0]}]->(b) RETURN b", "t:TRANSFER {id", "in a WHERE"),
    ("MATCH (a:Account)-[t:OWES|TRANSFER]->(b) RETURN b", "OWES|TRANSFER", "-[t:TRANSFER]->"),
    ("MATCH ()-[r]->() WHERE r:TRANSFER RETURN r", "r:TRANSFER", "in a pattern"),
    ("MATCH (a:Account)-->(b:Account) RETURN b", "-->", "two relationships"),
    ("MATCH (a:Account)-[r]->(b) RETURN b", "-[r]->", "two relationships"),
    # An amount that is not converted.
    (HOP + "RETURN sum(t.amount)", "t.amount", "toFloatOrNull(t.amount)"),
    (HOP + "RETURN sum(toFloat(t.amount))", "t.amount", "exchange rates"),
    (HOP + "WITH t.amount AS paid RETURN sum(paid)", "t.amount", "exchange rates"),
    (HOP + "WHERE t.amount > 100 RETURN a", "t.amount", "/* as stored */"),
    (HOP + "RETURN toFloatOrNull(t.amount + 1)", "t.amount", "exchange rates"),
    # a, b or t for something else.
    ("MATCH (a:AnomalyFinding) RETURN a.id", "(a:AnomalyFinding)", "another name"),
    ("MATCH (a) RETURN a.id", "a.id", "(a:Account)"),
    ("MATCH (t:Town) RETURN t.id", "(t:Town)", "another name"),
    (HOP + "MATCH (t)-[:AT]->(shop) RETURN shop", "(t)", "another name"),
    ("MATCH ()-[t:OWNS]->() RETURN t.id", "-[t:OWNS]", "another name"),
    ("MATCH ()-[t]->() RETURN t.id", "-[t]", "another name"),
    ("MATCH ()-[b:OWNS]->() RETURN b.id", "-[b:OWNS]", "another name"),
    ("MATCH a = (:Account)-[:OWNS]->() RETURN a", "MATCH a =", "another name"),
    ("UNWIND $rows AS a RETURN a.id", "$rows AS a", "another name"),
    ("MATCH (a:Account) WITH count(a) AS b RETURN b", "count(a) AS b", "another name"),
    (HOP + "WITH t.time AS t RETURN t", "t.time AS t", "another name"),
    (HOP + "WITH a AS t RETURN t.id", "a AS t", "another name"),
    (HOP + "WITH a <> b AS b RETURN b", "a <> b AS b", "another name"),
    (HOP + "MATCH (f:AnomalyFinding) WITH f AS b RETURN b.id", "f AS b", "another name"),
    ("MATCH (f:AnomalyFinding) RETURN [a IN collect(f) | a.id]", "a IN collect(f)", "another name"),
    ("MATCH (a:Account) WITH a AS sought RETURN sought", "sought", "choose another"),
    # Labels and properties in a form that is not rewritten.
    ("MATCH (a: Account) RETURN a", ": Account", "no space"),
    ("MATCH (a:Account:Mule) RETURN a", ":Account:Mule", "no other label"),
    ("MATCH (n:Shop|Account) RETURN n", "Shop|Account", "no other label"),
    ("MATCH (a:`Account`) RETURN a", "`Account`", "quoted name"),
    ("MATCH (n) WHERE 'Account' IN labels(n) RETURN n", "'Account'", "quoted name"),
    (HOP + "RETURN t['amount']", "'amount'", "quoted name"),
    (HOP + "RETURN a.`id`", "`id`", "quoted name"),
    (HOP + "RETURN a . id", "a . id", "write a.id"),
    (HOP + "RETURN a {.name, .id}", "a {.name, .id", "map projection"),
    (HOP + "RETURN t.anomalyScore", "t.anomalyScore", "only accounts"),
    ("MATCH (a:Account {name: 'x', id: 1}) RETURN a", "{name: 'x', id: 1}", "in a WHERE"),
    ("MATCH (a:Account {id: 1, name: 'x'}) RETURN a", "{id: 1, name: 'x'}", "in a WHERE"),
    ("MATCH (a:Account{id:1}) RETURN a", "{id:1}", "write exactly"),
    ("MATCH (a:Account {anomalyRank: 1}) RETURN a", "{anomalyRank: 1}", "in a WHERE"),
    ("MATCH (a {id: 1})-[t:TRANSFER]->(b) RETURN b", "(a {id: 1}", "write exactly"),
    ("MATCH ({id: 1})-[t:TRANSFER]->(b) RETURN b", "({id: 1}", "write exactly"),
    ('MATCH (run:AnomalyRun {scope: "Account.anomaly"}) RETURN run', '"Account.anomaly"', "single quotes"),
    ("MATCH (a:Account) SET a.seen = true, a.id = 1", "a.id =", "cannot be set"),
    (HOP + "SET t += {amount: 1}", "SET t +=", "each property by itself"),
    # What only holds if a transfer is a relationship.
    (HOP + "RETURN startNode(t)", "startNode(t)", "may be a node"),
    (HOP + "DELETE t", "DELETE t", "DETACH DELETE"),
    (HOP + "delete t", "delete t", "DETACH DELETE"),
    ("MATCH path = (a:Account)-[t:TRANSFER]->(b) RETURN length(path)", "length(path)", "may be a node"),
]
ACCEPTED = [
    HOP + "WITH a AS payer, t WITH payer AS a, t RETURN a.id, t.time.year, a.country",
    HOP + "WITH collect([a, b]) AS links UNWIND links AS link WITH link[1] AS a RETURN a.id",
    HOP + "WITH DISTINCT b AS a MATCH (a)-[t:TRANSFER]->(b:Account) RETURN sum(toFloatOrNull(t.amount))",
    HOP + "WHERE t.amount IS NOT NULL RETURN t.amount /* as stored */, t.currency",
    HOP + "RETURN 'sum(t.amount)', \"c.id\" // -[r:TRANSFER*]- isn't code",
    HOP + "detach delete t",
    "MATCH (a:Account {id: 'x, y: }'}) RETURN a.id",
    "MATCH (c:Account)-[owns:OWNS]->(card:Card) RETURN c.name, owns.time, card.id, card {.currency}",
    "MATCH (f:AnomalyFinding) WITH head(collect(f)) AS first RETURN first.id, first.amount",
    "UNWIND $rows AS row CREATE (:Account {id: row.id, name: row.name})",
]


@pytest.mark.parametrize(("query", "offending", "fix"), REFUSED, ids=[row[0] for row in REFUSED])
def test_a_query_that_would_be_rewritten_wrongly_is_refused_under_any_mapping(query, offending, fix):
    for mapping in (Mapping(), UNLIKE_THE_DEFAULT):
        with pytest.raises(QueryConventionError) as refusal:
            mapping.fit(query)
        quoted, advice = re.fullmatch(r".*? because of `(.*)`: (.*)", str(refusal.value)).groups()
        assert offending in quoted
        assert fix in advice


@pytest.mark.parametrize(
    "query",
    [*ACCEPTED, *(path.read_text("utf-8") for path in FILES)],
    ids=[*ACCEPTED, *(str(path.relative_to(FOLDER)) for path in FILES)],
)
def test_a_query_that_follows_the_conventions_is_rewritten_whole(query):
    assert Mapping().fit(query) == query
    fitted = blank_out_text(UNLIKE_THE_DEFAULT.fit(query))
    default_names = r"\b(?:Account|TRANSFER|anomaly[A-Z]\w*|[ab]\.id|t\.(?:id|amount|time|currency))\b"
    assert re.findall(default_names, fitted) == []


def test_no_query_file_ignores_the_users_filter_or_exchange_rates():
    assert len(FILES) > 20
    unfiltered = re.compile(r"\[:TRANSFER\]|/\* as stored \*/")
    assert [path.name for path in FILES if unfiltered.search(path.read_text("utf-8"))] == []


def test_neo4j_accepts_each_query_file_as_it_stands_and_rewritten(cypher):
    for path in FILES:
        query = path.read_text("utf-8")
        for text in (query, UNLIKE_THE_DEFAULT.fit(query)):
            assert cypher(f"EXPLAIN {text}") == [], path.name


def test_a_query_is_checked_only_once():
    query = HOP + "RETURN 'only this test runs it'"
    before = check_conventions.cache_info().misses
    for mapping in (Mapping(), UNLIKE_THE_DEFAULT, Mapping()):
        mapping.fit(query)
    assert check_conventions.cache_info().misses == before + 1


def test_a_database_refuses_the_query_before_it_runs(db, monkeypatch):
    monkeypatch.setattr("neoanom.store.runs.run_nodes._KEPT", "MATCH (c:Account) RETURN c.id AS run")
    with pytest.raises(QueryConventionError, match=r"`c\.id`"):
        db.runs()
