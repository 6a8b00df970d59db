"""The four well-known graph models, with no mapping, through inspect, score, explain, query and clear."""

import json
import tomllib

import pytest

import neoanom
from neoanom import InputError
from neoanom.store.connection import query_library
from neoanom.store.mapping.graph_mapping import Mapping
from tests.store.builders import everything, open_case_on, ring
from tests.store.models import MODELS, RING, build, transfers


@pytest.fixture(scope="module")
def expected():
    """The scores of the same transfers with no database."""
    return dict(neoanom.score(transfers(), profile="quick", jobs=1).accounts[["account", "score"]].to_numpy())


@pytest.mark.parametrize("model", MODELS)
def test_a_model_through_score_explain_the_library_and_clear(model, expected, cypher, cli):
    build(cypher, model)
    before, frame = everything(cypher), transfers()
    inspected = cli("inspect")
    assert "606 transfers" in inspected.out
    assert "uses this mapping already" in inspected.err
    with neoanom.connect() as db:
        assert Mapping(**tomllib.loads(inspected.out)["graph"]) == db.mapping

    ran = cli("score", "--profile", "quick", "--jobs", "1", "--json")
    assert {row["account"]: row["score"] for row in json.loads(ran.out)} == expected
    explained = json.loads(cli("explain", RING[0], "--json").out)
    assert explained["findings"][0]["accounts"] == RING
    assert explained["sent"]["total"] == pytest.approx(frame["amount"][frame["source"] == RING[0]].sum())
    assert explained["transfers"][0]["time"] == "2025-04-11T00:00:00Z"

    cypher("MATCH (a) WHERE a.anomalyRank <= 6 SET a.anomalyCommunity = 0")  # quick makes none
    open_case_on(RING)
    with neoanom.connect() as db:
        db.mark_services(RING[-1])
        answers = {each.name: db.query(each.name) for each in query_library.entries()}
        answers["precision"] = db.query("precision", label="anomalyRank")
        assert [name for name, rows in answers.items() if not rows] == []
        assert [row["source"] for row in answers["finding_paths"]] == RING
        assert {row["account"] for row in answers["top_accounts"][:6]} == set(RING)
        assert {(row["source"], row["target"]) for row in answers["community_subgraph"]} >= {tuple(RING[:2])}
        with pytest.raises(InputError, match="a graph of your own"):
            db.load(ring())
    assert cli("clear", "--yes").code == 0
    cypher("MATCH (decided:AnomalyVerdict|AnomalyCase|AnomalyCaseItem) DELETE decided")  # clear keeps these
    assert cli("clear", "--yes").code == 0
    assert everything(cypher) == before


def test_the_default_model_comes_first_and_two_others_need_a_choice(cypher, cli):
    cypher(
        "CREATE (:User {guid: 'a'})-[:P2P {totalAmount: 1}]->(:User {guid: 'b'}), "
        "(:Entity {id: 'c'})<-[:ORIGINATOR]-(:Filing {amount: 2})-[:BENEFITS]->(:Entity {id: 'd'})"
    )
    assert "both the FinCEN model and the P2P model" in cli("score").err
    assert "are not mapped" in cli("inspect").err
    cypher("CREATE (:Account {id: 'e'})-[:TRANSFER {amount: 3}]->(:Account {id: 'f'})")
    with neoanom.connect() as db:
        assert db.extract().accounts.tolist() == ["e", "f"]


def test_settings_that_name_no_model_apply_to_the_recognised_one(cypher):
    cypher("CREATE (:User {guid: 'a'})-[:P2P {totalAmount: 1, net: 2}]->(:User {guid: 'b'})")
    with neoanom.connect(mapping={"amount": "net", "prefix": "aml"}) as db:
        assert (db.extract().amount.tolist(), db.mapping.scope) == ([2], "User.aml")
