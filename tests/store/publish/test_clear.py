import json

import pytest

from neoanom import connect
from neoanom.synthetic.er import weighted_er
from tests.store import models
from tests.store.builders import everything, finding, ring, scores


def indexes(cypher):
    return cypher("SHOW INDEXES YIELD name, owningConstraint ORDER BY name")


@pytest.mark.parametrize("model", ["paysim", None])
def test_clear_restores_the_graph_and_its_indexes(cypher, cli, model):
    assert cli("clear", "--yes").code == 0  # of what earlier tests have indexed
    if model:
        models.build(cypher, model)
    else:
        with connect() as db:
            db.load(models.transfers())
    cypher("CREATE (:Account {id: 'idle', anomalyNote: 'mine'}), (:Case {anomalyScore: 1})")
    before = everything(cypher), indexes(cypher)
    with connect() as db:
        for keys in (["A001", "A160", "A199"], ["A160", "A002", "A199"]):
            db.publish(scores(keys, [finding(keys)], oddball=[1.0, 2.0, 3.0]))
    scored = everything(cypher), indexes(cypher)
    assert len(scored[1]) > len(before[1])

    ran = cli("clear")
    assert (ran.code, "3 accounts, 1 finding and 2 runs: add --yes" in ran.err) == (2, True)
    assert (everything(cypher), indexes(cypher)) == scored
    assert cli("clear", "--yes").out == "Removed the scores of 3 accounts, 1 finding and 2 runs.\n"
    assert (everything(cypher), indexes(cypher)) == before


def test_clear_leaves_verdicts_another_prefix_and_another_tools_scores(db, cypher):
    db.load(ring())
    cypher("CREATE (:AnomalyVerdict {scope: 'Account.anomaly', subject: 'account', key: 'a'})")
    with connect(mapping={"prefix": "weekly"}) as other:
        other.publish(scores("dc", [finding("dc")]))
    before = everything(cypher)
    db.publish(scores("abcd", [finding("ab")]))
    db.clear()
    assert everything(cypher) == before
    covered = cypher("SHOW INDEXES YIELD labelsOrTypes, properties RETURN labelsOrTypes + properties AS on")
    assert {"on": ["Account", "weeklyRank"]} in covered
    assert {"on": ["Account", "anomalyRank"]} not in covered

    cypher("MATCH (a:Account) SET a.anomalyScore = 0.9, a.anomalyRun = 'theirs'")
    before = everything(cypher)
    assert db.clear().accounts == 0
    assert everything(cypher) == before


def test_the_verdicts_on_a_generated_network_go_with_it(db, cypher):
    db.load_network(weighted_er(200, 0.02, 0.99, 0))
    cypher("CREATE (:AnomalyVerdict {scope: 'Account.anomaly'}), (:AnomalyVerdict {scope: 'Other.anomaly'})")
    db.load(ring(), replace=True)
    assert cypher("MATCH (v:AnomalyVerdict) RETURN v.scope AS scope") == [{"scope": "Other.anomaly"}]


def test_runs_lists_the_history_and_what_is_new_or_rising(db, cli):
    assert cli("runs", "--json").out == "[]\n"
    db.load(ring("abcde"))
    db.publish(scores("abcd", [finding("ab")]))
    db.publish(scores("ceab", [finding("ab"), finding("ce", "path")]))
    listed = json.loads(cli("runs", "--json").out)
    assert [(run["number"], run["findings"], run["newFindings"]) for run in listed] == [(2, 2, 1), (1, 1, 1)]
    assert cli("runs", "--changes", "--csv").out.splitlines() == [
        "subject,id,change,rank,previous_rank,summary",
        "finding,path-ce,new,2,,A path.",
        "account,c,rising,1,3,reason of c",
        "account,e,new,2,,reason of e",
    ]
    table = cli("runs", "-n", 1).out
    assert [each in table for each in (listed[0]["id"], listed[1]["id"], "path-ce")] == [True, False, True]
