import pytest

from neoanom import InputError, connect
from neoanom.store.mapping.graph_mapping import Mapping, graph_settings
from neoanom.synthetic.er import weighted_er
from tests.store.builders import finding, ring, scores

AWKWARD = {
    "label": "Bank `Customer's` {id: x}",
    "type": "PAID`]->() DETACH DELETE a //",
    "key": "t.amount",
    "id": "a.anomalyScore",
    "amount": "100% $value",
    "time": "MATCH",
    "prefix": "risk: ",
}
NODES = {"transaction": "Payment", "sender": "BY", "receiver": "TO"}


def test_the_default_model_changes_no_query():
    query = (
        "MATCH (a:Account {id: $x})-[t:TRANSFER]->(b:Account) "
        "RETURN b.id, toFloatOrNull(t.amount), a.anomalyRank"
    )
    assert Mapping().fit(query) == query


def test_only_the_models_own_names_are_rewritten():
    mapping = Mapping(label="User", type="P2P", key="guid", id="tx", amount="total amount", prefix="aml")
    fitted = mapping.fit(
        "MATCH (a:Account {id: $id})-[t:TRANSFER]->(b), (finding:Accounts) "
        "RETURN b.id, t.id, t.amount /* as stored */, a.anomalyRank, finding.id, $a.id, 'a.id' // b.id"
    )
    assert (
        fitted == "MATCH (a:User {guid: $id})-[t:P2P]->(b), (finding:Accounts) "
        "RETURN b.guid, t.tx, t.`total amount` /* as stored */, a.amlRank, finding.id, $a.id, 'a.id' // b.id"
    )


@pytest.mark.parametrize(
    "given",
    [
        {"label": ""},
        {"type": "a\\u0060"},
        {"key": "two\nlines"},
        {"amount": "time"},
        {"key": "anomalyRank"},
        {"time_format": "soon"},
        {"colour": "red"},
        {"label": []},
        {"label": ["A", 1]},
        {"label": ["A", "A"]},
        {"label": ["A", "B", "C"], "key": ["x", "y"]},
        {"qualified": "Other"},
        {"transaction": "Payment", "sender": "BY"},
        NODES | {"type": "PAID"},
        NODES | {"transaction": "Account"},
        {"reversed": "OTHER"},
        {"reversed_when": "true) DETACH DELETE t //"},
        {"receiver_amount": "value"},
        {"decimal": "dot"},
        NODES | {"output": "Output", "receiver_amount": "value"},
        NODES | {"output": "Output", "owner": "LOCKED"},
        NODES | {"sender_amount": "value", "reversed_when": "t:CashIn"},
        {"type": ["PAID", "OWED"], "reversed": "OWED"},
        {"filter": "true)]->() DETACH DELETE t //"},
        {"filter": "t.kind = 'open"},
        {"filter": "t.kind = $kind"},
        {"filter": "EXISTS { (t)-[:STOPPED_BY]->(a:Officer) }"},
    ],
)
def test_unusable_mappings_are_refused(given):
    with pytest.raises(InputError):
        Mapping(**graph_settings(**given))


def test_names_that_look_like_cypher_are_quoted_in_every_operation(cypher):
    cypher("CREATE (:Account {id: 'a'})")
    with connect(mapping=AWKWARD) as db:
        db.load(ring(time=["2025-01-01"] * 4))
        assert db.load(ring(time=["2025-01-01"] * 4)).present == 4
        db.publish(scores("abcd", [finding("ab")]))
        assert db.extract(community=0, since="2025-01-01").amount.tolist() == [100]
        assert db.top(1)["account"][0] == db.published()["account"][0] == "a"
        assert db.findings() == db.explain("b").findings == [finding("ab")]
        assert db.labels("risk: Rank")["label"].sum() == 10
    (row,) = cypher(
        "MATCH (a)-[t]->() WHERE a.`t.amount` = 'a' "
        "RETURN labels(a) AS labels, type(t) AS type, keys(t) AS keys"
    )
    assert (row["labels"], row["type"]) == ([AWKWARD["label"]], AWKWARD["type"])
    assert set(row["keys"]) == {AWKWARD["id"], AWKWARD["amount"], AWKWARD["time"], "neoanomLoads"}
    assert cypher("MATCH (a:Account) RETURN a") == [{"a": {"id": "a"}}]


def flows(db):
    graph = db.extract()
    return list(zip(graph.accounts[graph.source], graph.accounts[graph.target], graph.amount, strict=True))


def test_keys_that_are_stored_as_floats(db, cypher):
    cypher("CREATE (:Account {id: 42.0})-[:TRANSFER {amount: 1}]->(:Account {id: 1.5})")
    db.publish(scores(db.extract().accounts))
    assert [db.explain(key).rank for key in ("1.5", "42.0", "42")] == [1, 2, 2]


def test_either_direction_on_each_leg(cypher):
    cypher("CREATE (:Account {id: 'd'})-[:OWED {amount: 5}]->(:Account {id: 'c'})")
    arrows = {(): "-[:BY]->%s-[:TO]->", ("BY",): "<-[:BY]-%s-[:TO]->", ("TO",): "-[:BY]->%s<-[:TO]-"}
    arrows["BY", "TO"] = "<-[:BY]-%s<-[:TO]-"
    for amount, pattern in enumerate(arrows.values(), 1):
        middle = pattern % f"(:Payment {{amount: {amount}}})"
        cypher(f"CREATE (:Account {{id: 'a{amount}'}}){middle}(:Account {{id: 'b{amount}'}})")
    for amount, against in enumerate(arrows, 1):
        with connect(mapping=NODES | {"reversed": against}) as db:
            assert flows(db) == [(f"a{amount}", f"b{amount}", amount)]
    with connect(mapping={"type": "OWED", "reversed": "OWED"}) as db:
        assert flows(db) == [("c", "d", 5)]


def test_awkward_names_of_transaction_nodes_and_loading_into_them(cypher):
    names = {"transaction": "Pay `ment`", "sender": "SENT BY", "receiver": "TO|`", "reversed": "SENT BY"}
    with connect(mapping=names | {"label": "Bank account"}) as db:
        db.load(ring("ab"))
        assert db.load(ring("ab")).present == 2
        assert flows(db) == [("a", "b", 100), ("b", "a", 101)]
    assert cypher("MATCH (t {amount: 100})-[r]->(a) RETURN type(r) AS leg, a.id AS id ORDER BY id") == [
        {"leg": "SENT BY", "id": "a"},
        {"leg": "TO|`", "id": "b"},
    ]


def test_a_load_deletes_a_disposable_network_of_transaction_nodes(cypher):
    with connect(mapping=NODES) as db:
        db.load_network(weighted_er(100, 0.01, 0.99, seed=1), disposable=True)
        assert db.load(ring()).total == 4


def test_transaction_nodes_with_too_few_or_too_many_ends_are_reported(cypher, caplog):
    cypher(
        "CREATE (a:Account {id: 'a'})-[:BY]->(t:Payment {amount: 1})-[:TO]->(:Account {id: 'b'}), "
        "(t)-[:TO]->(:Account {id: 'c'}), (a)-[:BY]->(:Payment {amount: 2}), (:Payment {amount: 3})"
    )
    with connect(mapping=NODES) as db:
        assert flows(db) == [("a", "b", 0.5), ("a", "c", 0.5)]
    assert "lacking an account at one end: 2." in caplog.text
    assert "shared equally: 1." in caplog.text


@pytest.mark.parametrize("keys", [("id", "id"), ("id", "code")])
def test_keys_that_collide_across_labels_are_told_apart(cypher, keys):
    cypher(
        f"CREATE (a:Person {{id: '1'}})-[:PAID {{amount: 1}}]->(:Shop {{{keys[1]}: 1}}), "
        f"(a)-[:SENT {{amount: 2}}]->(:Person:Shop {{id: '2', {keys[1]}: '2'}})"
    )
    with connect(mapping={"label": ["Person", "Shop"], "key": keys, "type": ["PAID", "SENT"]}) as db:
        assert flows(db) == [("1", "2", 2), ("1", "Shop:1", 1)]
        db.publish(scores(["Shop:1", "2", "1"], [finding(["1", "Shop:1"])]))
        assert db.top()["account"].tolist() == ["Shop:1", "2", "1"]
        assert db.explain("Shop:1").findings[0].accounts == ["1", "Shop:1"]
        assert db.explain("1").sent["total"] == 3
        with pytest.raises(InputError, match="which of the mapping's labels"):
            db.load(ring())
    assert cypher("MATCH (a:Shop&!Person) RETURN a.anomalyRank AS rank") == [{"rank": 1}]


@pytest.mark.parametrize(
    "condition",
    ["t.status <> 'a.id // $x'", "NOT EXISTS { MATCH (t)-[:STOPPED_BY]->(_a) }"],
)
def test_a_filter_holds_in_scoring_and_in_queries(cypher, condition):
    cypher(
        "CREATE (a:Account {id: 'a'})-[:BY]->(:Payment {amount: 1, status: ''})-[:TO]->"
        "(b:Account {id: 'b'}), "
        "(a)-[:BY]->(t:Payment {amount: 9, status: 'a.id // $x'})-[:TO]->(b), (t)-[:STOPPED_BY]->(:Officer)"
    )
    with connect(mapping=NODES | {"filter": condition}) as db:
        assert flows(db) == [("a", "b", 1)]
        db.publish(scores("ab"))
        assert db.explain("b").received["total"] == 1
        assert db.latest_run()["settings"]["graph"]["filter"] == condition
        with pytest.raises(InputError, match="no filter"):
            db.load(ring())


def test_a_filter_that_cannot_work_is_named(db):
    db.load(ring())
    with pytest.raises(InputError, match=r"not a condition on the transfer t.*`tx` not defined"):
        connect(mapping={"filter": "tx.amount > 5"})
    with connect(mapping={"filter": "t.amount > 500"}) as none, pytest.raises(InputError, match="passes"):
        none.extract()


def test_a_users_own_graph_is_indexed_but_not_constrained(cypher, settings_file, caplog):
    settings_file('[graph]\nlabel = "Member"\ntype = "P2P"\nkey = "memberId"\namount = "totalAmount"')
    cypher("CREATE (:Member {memberId: 'a'})-[:P2P {totalAmount: 12}]->(:Member {memberId: 'b'})")
    with connect() as db:
        assert db.extract().amount.tolist() == [12]
        db.publish(scores("ba"))
    assert "had no index" in caplog.text
    indexes = cypher("SHOW INDEXES YIELD name, properties, owningConstraint WHERE properties = ['memberId']")
    assert [(row["name"][:8], row["owningConstraint"]) for row in indexes] == [("neoanom_", None)]
