"""Deposits, text amounts and shared transactions give the numbers of the plain transfers, on every path."""

import json
import tomllib

import pandas as pd
import pytest

import neoanom
from neoanom import InputError
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.page import accounts, search, transfer_table, transfers
from neoanom.store.page.session import PageConnection
from tests.store.builders import ring
from tests.store.mapping.other_models import MODELS, RING

SINCE = "2025-01-30"
"""Less than half of the transfers are as late, so that they are read by their times."""
ROW = ["source", "target", "id", "amount"]


def rows_of(table):
    return sorted(pd.DataFrame(table, columns=ROW)[ROW].itertuples(index=False, name=None))


def rows_of_graph(graph):
    ends = {"source": graph.accounts[graph.source], "target": graph.accounts[graph.target]}
    return rows_of(ends | {"id": graph.ids.to_pylist(), "amount": graph.amount})


def between(plain, source, target):
    return plain[(plain["source"] == source) & (plain["target"] == target)]


def check_scores(cli, plain):
    late = plain[plain["time"] >= pd.Timestamp(SINCE).timestamp()]
    for flags, frame, length in (
        (["--since", SINCE], late, None),
        (["--slice", "20d"], plain, "20d"),
        ([], plain, None),
    ):
        expected = neoanom.score(frame, profile="quick", jobs=1, slice=length).accounts
        ran = cli(
            "score", "--profile", "quick", "--jobs", "1", "--json", *flags, *["--no-write"] * bool(flags)
        )
        assert ran.code == 0, ran.err
        assert {row["account"]: row["score"] for row in json.loads(ran.out)} == dict(
            expected[["account", "score"]].to_numpy()
        )


def check_traces(db, plain):
    busiest = plain["id"].value_counts().idxmax()
    for start in ({"accounts": RING[0]}, {"accounts": RING[0], "backward": True}, {"transfer": busiest}):
        found, expected = db.trace(**start), neoanom.trace(plain, **start)
        assert found.started == expected.started > 0
        # Reading a table adds # and a digest to an id that several rows share.
        expected = expected.transfers.assign(id=expected.transfers["id"].str.replace("#.*", "", regex=True))
        pd.testing.assert_frame_equal(found.transfers, expected, check_dtype=False)


def check_queries(db, plain, cypher):
    key = RING[0]
    sent, received = (plain[plain[end] == key] for end in ("source", "target"))
    (summary,) = db.query("account_summary", account=key)
    for side, own in (("sent", sent), ("received", received)):
        assert (summary[side]["transfers"], summary[side]["total"]) == (
            len(own),
            pytest.approx(own["amount"].sum()),
        )
    assert rows_of(db.query("account_transfers", account=key, limit=99)) == rows_of(
        pd.concat([sent, received])
    )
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
    own = plain[(plain["source"] == key) | (plain["target"] == key)]
    table = transfer_table.of_account(view, key).frame
    assert (rows_of(table), sorted(table["moment"])) == (rows_of(own), sorted(own["time"]))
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

    check_scores(cli, plain)
    with neoanom.connect() as db:
        assert db.mapping == proposed  # also after a run has written on the accounts
        assert rows_of_graph(db.extract()) == rows_of(plain)
        check_traces(db, plain)
        check_queries(db, plain, cypher)
        with pytest.raises(InputError, match=r"a graph of your own|cannot write a transfer"):
            db.load(ring())
    page = PageConnection()
    try:
        check_page(page.view(), plain)
    finally:
        page.close()
