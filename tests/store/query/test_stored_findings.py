"""Amounts, roles, priorities and large schemes, from publishing to every way of reading them back."""

import io
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from neoanom import InputError
from neoanom.files.output.tables import write_findings
from neoanom.store.connection import query_library
from tests.store.builders import finding, ring, scores
from tests.store.schemes import STOLEN, ledger, scheme

SCHEME = scheme(3, priority=80.0)


@pytest.fixture
def listed(db):
    """Four findings, least likely first. The second was made without the newer fields."""
    found = [
        replace(finding("ab"), amount=5.5, priority=10.0, roles={"a": "source", "b": "recipient"}),
        finding("bc"),
        SCHEME,
        replace(finding("cb", "path"), id="tied", accounts=["b", "d", "e"], amount=7.0, priority=80.0),
    ]
    db.load(ring("abcde"))
    db.load(ledger(SCHEME))
    db.publish(scores([*"abcde", *SCHEME.accounts], found))
    return found


def ids(found):
    return [each.id for each in found]


def test_every_field_comes_back(listed, db, cypher):
    assert db.findings() == listed
    assert db.explain("m1-0").findings == [SCHEME]
    assert [row["role"] for row in db.query("account_findings", account="b")] == ["recipient", None, None]
    (row,) = db.query("findings", kind="scheme")
    assert (row["amount"], row["currency"], row["priority"], list(row)[-1]) == (STOLEN, "EUR", 80, "mixed")
    assert [tuple(row.values())[:3] for row in db.query("finding_accounts", finding="scheme")] == [
        *((key, role, True) for key, role in SCHEME.roles.items()),
        ("victim", "outside payer", False),
        ("exchange", "outside payee", False),
    ]
    assert db.explain("exchange").findings == []

    bare = replace(SCHEME, amount=None, currency=None, priority=None, roles={}, outside_transfers=[])
    db.publish(scores(SCHEME.accounts, [bare]))
    assert db.findings() == [bare]
    assert len(db.query("finding_accounts")) == len(SCHEME.accounts)


def test_findings_sort_by_priority_and_keep_their_ranks(listed, db, cli):
    by_priority = ["scheme", "tied", "ring-ab", "ring-bc"]
    assert ids(db.findings(sort="priority")) == by_priority
    assert ids(db.findings(1, sort="priority")) == ["scheme"]
    assert ids(db.findings(kind="ring", sort="priority")) == by_priority[2:]
    assert ids(db.explain("b", sort="priority").findings) == by_priority[1:]
    assert [row["rank"] for row in db.query("findings_by_priority")] == [3, 4, 1, 2]
    with pytest.raises(InputError, match="chance or priority"):
        db.findings(sort="amount")

    first = cli("findings", "--sort", "priority").out.splitlines()[2]
    assert first.split()[:5] == ["3", "scheme", "80", "900,000.00", "EUR"]
    assert pd.read_csv(io.StringIO(cli("findings", "--csv").out))["id"].tolist() == ids(listed)
    exported = pd.read_csv(io.StringIO(cli("export", "findings", "--sort", "priority", "-n", 3).out))
    assert exported[["rank", "priority"]].to_numpy().tolist() == [[3, 80], [4, 80], [1, 10]]
    explained = json.loads(cli("explain", "b", "--sort", "priority", "--json").out)
    assert [each["id"] for each in explained["findings"]] == by_priority[1:]
    assert cli("findings", "--sort", "amount").code == cli("export", "--sort", "priority").code == 2


def test_a_scheme_on_the_command_line_and_in_files(listed, cli, tmp_path):
    for shown in (cli("findings", "scheme").out, cli("explain", "m1-2").out):
        for text in ("priority: 80; amount: 900,000.00 EUR", "source: thief", "not accused", "exchange"):
            assert text in shown
    table = pd.read_csv(io.StringIO(cli("findings", "scheme", "--csv").out))
    assert table.loc[table["outside"], "id"].tolist() == ["victim>thief", "collector>exchange"]

    for suffix in ("parquet", "graphml", "json"):
        assert cli("export", "findings", "-o", tmp_path / f"out.{suffix}").code == 0
    row = pd.read_parquet(tmp_path / "out.parquet").iloc[2]
    assert dict(zip(row["accounts"], row["roles"], strict=True)) == SCHEME.roles
    assert (row["amount"], row["currency"], row["outside_transfers"]) == (STOLEN, "EUR", 2)
    edge = nx.read_graphml(tmp_path / "out.graphml").edges["collector", "exchange"]
    assert (edge["source_role"], edge["target_role"]) == ("exit", "outside")
    assert json.loads((tmp_path / "out.json").read_text()) == [each.to_dict() for each in listed]


def test_roles_follow_keys_that_are_numbers(db, cypher, tmp_path):
    cypher("CREATE (:Account {id: 7})-[:TRANSFER {amount: 5}]->(:Account {id: 8})")
    for keys in (["7", "8"], list(np.array([7, 8]))):
        found = replace(finding(keys), roles=dict(zip(keys, ["source", "recipient"], strict=True)))
        write_findings([found], tmp_path / "out.json")
        (written,) = json.loads((tmp_path / "out.json").read_text())
        assert [written["roles"][str(key)] for key in written["accounts"]] == ["source", "recipient"]
        db.publish(scores([*map(str, keys)], [replace(found, accounts=["7", "8"], roles=written["roles"])]))
        assert db.findings()[0].roles == {7: "source", 8: "recipient"}


def test_paths_survive_a_deleted_account_and_a_missing_id(listed, db, cypher):
    cypher("MATCH (a:Account {id: 'm1-0'}) DETACH DELETE a")
    left = {each.id for each in SCHEME.transfers if "m1-0" not in each.id}
    assert {row["id"] for row in db.query("finding_paths", finding="scheme")} == left

    cypher("MATCH ()-[t {id: 'thief>m1-1'}]->() REMOVE t.id")
    transfers = [replace(each, id=None) if each.id == "thief>m1-1" else each for each in SCHEME.transfers]
    db.publish(scores(SCHEME.accounts, [replace(SCHEME, transfers=transfers)]))
    assert {row["id"] for row in db.query("finding_paths")} == left - {"thief>m1-1"} | {None}


def test_a_large_scheme_is_stored_whole_and_read_in_linear_work(db, server):
    large = scheme(1500)
    db.load(ledger(large))
    db.publish(scores(large.accounts, [large]))
    assert db.findings() == [large]

    def hits(plan):
        return plan["dbHits"] + sum(map(hits, plan.get("children", [])))

    paths = query_library.entry("finding_paths").runnable_text(db.mapping, {}, db._bolt.version())
    rows, summary, _ = server.driver.execute_query(f"PROFILE CALL {{ {paths} }} RETURN id")
    assert [row["id"] for row in rows] == ids(large.transfers)
    assert hits(summary.profile) < 50 * len(rows)  # a look at each account for each transfer is 1,500


def test_a_scheme_keeps_its_id_as_it_changes(db):
    db.load(ledger(scheme(40)))

    def published(*found):
        run = db.publish(scores(scheme(40).accounts, found))
        return ids(db.findings()), run["newFindings"]

    fan = replace(finding(["m1-0", "m1-1", "m1-2", "collector", "exchange"], "fan_in"), id="fan")
    assert published(finding(["thief", "m1-9"]), fan) == (["ring-thiefm1-9", "fan"], 2)
    assert published(scheme(20, id="grown")) == (["fan"], 1)
    assert published(scheme(30, id="larger")) == published(scheme(18, id="smaller")) == (["fan"], 0)
    (whole, part), new = published(scheme(18), fan)
    assert (whole, part != "fan", new) == ("fan", True, 1)
