"""The table of transfers in time."""

import csv
import io

import pandas as pd
import pytest

import neoanom
from neoanom.store.page import transfer_table
from neoanom.store.page.transfer_table import TransferFilter, TransferTable
from tests.web import sample_graph
from tests.web.sample_graph import CUSTOMERS


def test_the_table_is_filtered_ordered_paged_and_exported(sample_db, api, cypher, monkeypatch):
    def ids(key="shop", **filters):
        exported = api.client.get("transfers/account.csv", params={"key": key, **filters}).text
        listed = api.listed("transfers/account", key=key, **filters)
        assert [row["id"] for row in csv.DictReader(io.StringIO(exported))] == listed
        return listed

    assert ids() == [*CUSTOMERS, "bought", "refund"]
    assert ids(direction="out") == ["refund"]
    assert ids(start="2025-01-29", end="2025-01-30") == ["c29", "c30"]
    assert ids(min_amount=30, max_amount=40, order="newest") == ["refund", "c30"]
    assert ids(counterparty="r1", order="largest") == ["bought", "refund"]
    assert ids(counterparty="C0") == CUSTOMERS[:9]
    assert ids(min_amount=1e9) == []
    assert (
        api.client.get("transfers/account?key=shop&start=3").json()["message"].startswith("start: give a day")
    )

    cypher("MATCH (a {id: 'shop'}) CREATE (a)-[:TRANSFER {id: 'self', amount: NaN, time: 'some day'}]->(a)")
    cypher("MATCH ()-[t:TRANSFER]->() SET t.currency = CASE t.id WHEN 'c01' THEN '$' ELSE 'eur' END")
    monkeypatch.setattr("neoanom.web.routes.transfers.ROWS_PER_PAGE", 30)
    last = api.get("transfers/account", key="shop", page=2)
    assert (last["first"], last["total"], last["more"], last["counterparties"]) == (30, 33, False, 31)
    assert [last["rows"][-1][name] for name in ("direction", "amount", "time")] == [
        "within",
        None,
        "some day",
    ]
    assert [each["total"] for each in last["totals"] if each["currency"] == "EUR"] == [564, 40, 0]

    monkeypatch.setattr(transfer_table, "MAX_EACH_WAY", 5)
    assert api.get("transfers/account", key="shop", direction="out")["is_cut"]
    assert ids(direction="out") == ["refund"]


DAY = "datetime('2025-03-04T00:00Z') + duration({days: day})"


@pytest.mark.parametrize(
    ("stored", "start"),
    [
        (f"datetime({{datetime: {DAY}, timezone: '-05:00'}})", "2025-03-05"),
        (f"CASE day WHEN 1 THEN date({DAY}) WHEN 0 THEN localdatetime({DAY}) ELSE {DAY} END", "2025-03-05"),
        (f"({DAY}).epochMillis", "2025-03-05"),
        (
            "right('0' + (4 + day), 2) + '/03/2025'",
            "2025-03-05",
        ),  # only the other account's date is unambiguous
        ("9 + day", "10"),
    ],
    ids=["zoned", "mixed", "epoch", "text", "steps"],
)
def test_every_kind_of_stored_time_is_ordered_and_filtered(db, api, cypher, stored, start):
    cypher(
        "CREATE (a:Account {id: 1}), (b:Account {id: 2}), (c:Account {id: 3}) WITH a, b, c "
        "UNWIND [2, 0, 20, 1] AS day WITH day, b, CASE day WHEN 20 THEN c ELSE a END AS a "
        f"CREATE (a)-[:TRANSFER {{id: 'day ' + day, amount: 1, time: {stored}}}]->(b)"
    )
    db.publish(sample_graph.run([], [1, 2, 3]))
    assert api.listed("transfers/account", key=1) == ["day 0", "day 1", "day 2"]
    assert api.listed("transfers/account", key=1, start=start, end=start) == ["day 1"]


def test_amounts_are_converted_at_the_mappings_rates(cypher, api, settings_file):
    settings_file("[graph]\nrates = {EUR = 1, USD = 0.5}")
    cypher("CREATE (:Account {id: 'a'})-[:TRANSFER {amount: 8, currency: 'USD'}]->(:Account {id: 'b'})")
    with neoanom.connect() as db:
        db.publish(sample_graph.run([], ["a", "b"]))
    (row,) = api.get("transfers/account", key="a")["rows"]
    assert (row["amount"], row["currency"], row["moment"], api.get("run")["currency"]) == (
        4,
        "EUR",
        None,
        "EUR",
    )


def test_any_list_of_transfers_makes_a_table():
    rows = [vars(each) | {"traced": 1.0} for each in sample_graph.ring().transfers[::-1]]
    table = TransferTable.of_rows(rows, {"r1", "r2"}, "EUR")
    assert table.frame["direction"].tolist() == ["within", "out", "within", "within", "within", "in"]
    since = pd.Timestamp("2025-03-04T01:00Z").timestamp()
    kept = table.filtered(TransferFilter(since=since, counterparties={"r2", "r3"})).frame
    assert kept[["id", "traced"]].to_numpy().tolist() == [["ring1", 1], ["ring2", 1]]
