"""Each query in cypher/, against answers that are worked out by hand or with pandas."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import neoanom
from neoanom import InputError
from neoanom.findings.finding import Transfer
from neoanom.store.connection import query_library
from tests.store.builders import finding, open_case_on, ring, scores
from tests.store.models import transfers

SMALL = pd.DataFrame(
    [
        ("a", "b", 100, "ta"),
        ("a", "b", 50, "other"),
        ("b", "c", 90, "tb"),
        ("c", "a", 80, "tc"),
        ("a", "c", 5, "t5"),
        ("a", "d", 7, "t7"),
        ("d", "c", 200, "t200"),
        ("d", "e", 1, "t1"),
        ("a", "e", -3, "refund"),
    ],
    columns=["source", "target", "amount", "id"],
)
MAPPINGS = {
    "default": {},
    "transaction nodes, and a key for each label": {
        "label": ["Person", "Shop"],
        "key": ["id", "code"],
        "qualified": "Shop",
        "transaction": "Payment",
        "sender": "BY",
        "receiver": ["TO", "AT"],
        "reversed": "BY",
        "filter": "t.amount > 0",
    },
}


def cells(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def operators(plan):
    yield plan["operatorType"].partition("@")[0]
    for child in plan.get("children", []):
        yield from operators(child)


@pytest.fixture
def small(db):
    db.load(SMALL)
    db.publish(scores("abcde", [finding("abc", "path"), finding("dc"), finding("de")]))
    return db


def test_accounts_and_findings(small):
    assert cells(small.query("top_accounts", limit=2), "account", "mixed") == [("a", False), ("b", False)]
    (summary,) = small.query("account_summary", account="a")
    assert summary["sent"] == {"transfers": 5, "accounts": 4, "total": 162}
    assert (summary["received"]["total"], summary["unusable"]) == (80, 1)
    assert cells(small.query("account_transfers", account="c", limit=3), "id") == [
        ("t200",),
        ("tb",),
        ("tc",),
    ]
    assert cells(small.query("account_findings", account="c"), "rank", "kind") == [(1, "path"), (2, "ring")]
    assert cells(small.query("findings", kind="ring", limit=1), "rank", "accounts") == [(2, ["d", "c"])]
    assert cells(small.query("findings_by_kind"), "kind", "findings", "best_rank") == [
        ("path", 1, 1),
        ("ring", 2, 2),
    ]
    assert cells(small.query("latest_run"), "id") == [(small.latest_run()["id"],)]


def test_a_finding_is_drawn_with_its_own_transfers_only(small, cypher):
    for asked in (1, "1", "path-abc"):
        assert cells(small.query("finding_paths", finding=asked), "id") == [("ta",), ("tb",)]
    assert small.query("finding_paths", finding="1e99999999999999") == []
    cypher("MATCH ()-[t:TRANSFER]->() REMOVE t.id")
    small.publish(scores("ab", [replace(finding("ab"), transfers=[Transfer(None, "a", "b", 50.0, None)])]))
    assert cells(small.query("finding_paths"), "amount") == [(50,)]


def test_one_finding_on_the_command_line(small, cli):
    assert cli("findings", "2").out == cli("findings", "ring-dc").out
    assert ["d", "c", "5.5"] in [line.split()[:3] for line in cli("findings", "2").out.splitlines()]
    assert len(cli("findings", "1", "--csv").out.splitlines()) == 1 + 2
    assert "lists its 3" in cli("findings", "4").err


def test_flows_between_two_accounts(small):
    flows = small.query("flows_between", account="a", other="c")
    assert cells(flows, "via", "source", "target", "transfers", "total") == [
        (None, "c", "a", 1, 80),
        (None, "a", "c", 1, 5),
        ("b", "a", "b", 2, 150),
        ("b", "b", "c", 1, 90),
        ("d", "a", "d", 1, 7),
        ("d", "d", "c", 1, 200),
    ]
    assert small.query("flows_between", account="a", other="c", limit=3) == flows[:4]
    assert small.query("flows_between", account="b", other="e") == []


def test_communities(small):
    assert cells(small.query("communities"), "community", "risk", "accounts", "top_accounts") == [
        (0, 9, 2, ["a", "b"]),
        (1, 5, 2, ["c", "d"]),
        (2, 1, 1, ["e"]),
    ]
    assert cells(small.query("community_subgraph", community=1), "source", "target", "total") == [
        ("d", "c", 200)
    ]


def test_new_and_rising_and_precision(small, cypher):
    small.publish(scores("abcd"))
    small.publish(scores("aecbd"))
    assert cells(small.query("new_and_rising"), "account", "previous_rank", "change") == [("e", None, "new")]
    small.publish(scores("baecd"))
    assert cells(small.query("new_and_rising"), "account", "previous_rank", "change") == [("b", 4, "rising")]
    assert small.query("precision") == []
    cypher("MATCH (a:Account) SET a.plantedAnomaly = a.id IN ['a', 'd']")
    assert cells(small.query("precision"), "top", "precision", "recall") == [(2, 0.5, 0.5), (5, 0.4, 1)]


def test_the_neighbourhood_has_the_heaviest_links_two_hops_out(db):
    frame = transfers()
    db.load(frame)
    db.publish(scores(["A010"]))
    links = frame.groupby(["source", "target"])["amount"].sum().sort_values(ascending=False)

    def heaviest(account):
        return set([pair for pair in links.index if account in pair][:3])

    near = heaviest("A010")
    far = set().union(*(heaviest(account) for pair in near for account in pair)) - near
    rows = db.query("neighbourhood", account="A010", width=3)
    assert sorted(cells(rows, "hop", "source", "target")) == sorted(
        [(1, *pair) for pair in near] + [(2, *pair) for pair in far]
    )
    assert [row["total"] for row in rows] == pytest.approx(
        [links[pair] for pair in cells(rows, "source", "target")]
    )


def test_rows_from_two_runs_are_marked_as_mixed(small, cypher, cli, monkeypatch):
    cypher("MATCH (a:Account) SET a.plantedAnomaly = true")
    reading_scores = [
        each for each in query_library.entries() if "a.anomaly" in query_library.query(each.name)
    ]
    assert len(reading_scores) == 6

    def mixed(entry):
        return any(row["mixed"] for row in small.query(entry.name))

    assert not any(map(mixed, reading_scores))
    cypher("MATCH (a:Account {id: 'a'}) SET a.anomalyRun = 'a later one'")
    assert [each.name for each in reading_scores if not mixed(each)] == ["new_and_rising"]  # which omits it
    cypher("MATCH (run:AnomalyRun) SET run.status = 'publishing'")
    assert all(map(mixed, reading_scores))
    monkeypatch.setattr(
        "neoanom.store.publish.publishing.finish_interrupted", lambda *_: None
    )  # its publisher lives
    ran = cli("query", "top_accounts")
    assert "mix two runs" in ran.err
    assert "mixed" in ran.out
    assert "still publishing" in cli("export").err


@pytest.mark.parametrize("mapping", MAPPINGS.values(), ids=MAPPINGS)
def test_each_query_runs_as_shown_and_starts_from_an_index(mapping, cypher, server):
    keys = [f"A{number:04}" for number in range(300)]
    with neoanom.connect(mapping=mapping) as db:
        if mapping:
            cypher(
                "UNWIND $keys AS key CREATE (:Shop {code: key})<-[:AT]-(:Payment {amount: 1})-[:BY]->"
                "(:Person {id: key, plantedAnomaly: true}) WITH count(*) AS done "
                "UNWIND range(1, 299) AS i MATCH (a:Person {id: $keys[i - 1]}), (b:Person {id: $keys[i]}) "
                "CREATE (a)<-[:BY]-(:Payment {amount: 2, id: 't' + a.id})-[:TO]->(b)",
                keys=keys,
            )
        else:
            db.load(ring(keys, id=[f"t{key}" for key in keys]))
            cypher("MATCH (a:Account) SET a.plantedAnomaly = true")
        db.publish(scores(keys, [finding(keys[first : first + 3]) for first in range(0, 297, 3)]))
        db.mark_services(keys[0])
        open_case_on(keys, mapping)
        cypher("CALL db.prepareForReplanning()")
        for entry in query_library.entries():
            text = entry.runnable_text(db.mapping, {}, db._bolt.version())
            rows, summary, _ = server.driver.execute_query(f"PROFILE {text}")
            used = set(operators(summary.profile))
            assert rows, entry.name
            assert any("IndexSeek" in name for name in used), (entry.name, used)
            assert not any("Scan" in name for name in used), (entry.name, used)


def test_each_query_is_documented_and_needs_no_plugin():
    for entry in query_library.entries():
        text = query_library.query(entry.name)
        assert entry.title.endswith(".")
        assert "apoc." not in text
        assert "gds." not in text


def test_the_command(small, cli, cypher, monkeypatch):
    assert "flows_between" in cli("query").out
    ran = cli("query", "flows-between", "c", "other=a", "--json")
    assert json.loads(ran.out) == small.query("flows_between", account="c", other="a")
    assert "With limit=20." in ran.err
    ran = cli("query", "account_summary")
    assert "With account=a." in ran.err
    assert ["sent_total", "162.00"] in map(str.split, ran.out.splitlines())
    assert cli("query", "precision", "--csv").out.startswith("top,hits,planted,")

    name = "x'}) DETACH DELETE a // $limit a.id \\u0027\n"
    cypher("MATCH (a:Account {id: 'e'}) SET a.id = $name", name=name)
    shown = cli("query", "account_transfers", f"account={name}", "--show").out
    assert cells(cypher(shown), "source", "target") == [("d", name)]
    monkeypatch.delenv("NEO4J_URI")
    ran = cli("query", "top_accounts", "7", "--show")
    assert (ran.code, "<= 7" in ran.out, "follows neoanom.toml alone" in ran.err) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tops", "choose from account_cases, account_findings"),
        ("page/accounts", "no query"),
        ("top_accounts size=3", "it takes limit"),
        ("top_accounts limit=-1", "whole number"),
        ("top_accounts 1 2", "no parameter left"),
        ("top_accounts limit=1 limit=2", "twice"),
        ("top_accounts --show --json", "neither --json"),
    ],
)
def test_a_mistake_is_reported_before_connecting(cli, arguments, message):
    ran = cli("query", *arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_an_unknown_account_is_not_an_empty_answer(small):
    with pytest.raises(InputError, match="no account 'z'"):
        small.query("neighbourhood", account="z")
