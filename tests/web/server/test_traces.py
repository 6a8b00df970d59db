"""The API's routes for traces, on a database that has not been scored."""

import io
import json

import pandas as pd
import pytest

from neoanom.store.query import tracing
from neoanom.web.routes import traces
from tests.web import thefts
from tests.web.thefts import HOSTILE_FORMULA, THIEF


@pytest.fixture
def theft(db):
    thefts.load_named_theft(db)
    return db


def kept(trace):
    return {each["account"]: each["kept"] for each in trace["destinations"] if each["share"] > 0.01}


def test_a_trace_adds_up_and_follows_its_settings(theft, api, monkeypatch):
    monkeypatch.setattr(traces, "MAX_DESTINATIONS", 3)
    trace = api.get("trace", account=THIEF)
    assert (trace["title"], trace["started"], trace["currency"]) == (
        "Money paid by Drainer Wallet",
        90_000,
        "EUR",
    )
    assert sum(each["kept"] for each in [*trace["destinations"], trace["others"]]) == 90_000
    assert [(each["end"], each["accounts"], each["kept"]) for each in trace["ends"]] == [
        ("known_service", 1, 70_000),
        ("stayed", 11, 20_000),
    ]
    assert kept(api.get("trace", account=THIEF, through="0xe1")) == {
        "0xf3": 50_000,
        "0xe1": 20_000,
        "0xd2": 19_000,
    }
    assert kept(api.get("trace", account=THIEF, until="2025-03-06")) == {"0xc0": 89_100}
    assert kept(api.get("trace", account="0xd2", backward=True)) == {"0xvictim": 19_000}
    assert [
        max(found := kept(api.get("trace", transfer="t1", rule=rule)), key=found.get)
        for rule in ("lifo", "fifo")
    ] == ["0xd2", "0xe1"]

    table = api.get("transfers/account", key="0xd2")
    described = {name: table["rows"][0][name] for name in ("source", "target", "amount", "moment")}
    assert api.get("trace", backward=True, **described)["title"].startswith(
        "Origins of 19,000.00 EUR from Sample"
    )
    idle = api.get("trace", account="0xf3")
    assert (idle["started"], idle["warnings"], idle["ends"]) == (0, ["0xf3 paid nothing."], [])
    assert api.get("transfers/trace", account="0xf3")["rows"] == []

    for parameters, message in (
        ({}, "needs a start"),
        ({"account": "nobody"}, "no account 'nobody'"),
        ({"account": THIEF, "since": "soon"}, "soon"),
        ({"account": THIEF, "rule": "any"}, "rule"),
        ({"source": THIEF}, "all three"),
    ):
        refused = api.client.get("trace", params=parameters)
        assert (refused.status_code, message in refused.json()["message"]) == (400, True)


def test_the_other_routes_show_the_same_trace_without_tracing_again(theft, api, monkeypatch):
    same = {"account": THIEF, "digest": api.get("trace", account=THIEF)["digest"]}
    expected = theft.trace(THIEF).to_dict()
    theft.mark_services("0xc0")
    with monkeypatch.context() as patch:
        patch.delattr(tracing, "trace")
        assert json.loads(api.client.get("trace.json", params=same).text) == expected
        assert api.get("trace/drawing", **same)["names"]["0xe1"] == "Harbour Exchange"
        assert api.get("trace/account", key="0xc0", **same)["passed_on"] == 89_000
        assert api.get("transfers/traced", key="0xc0", direction="out", **same)["total"] == 2
        for path, column in (("trace/accounts.csv", "name"), ("transfers/trace.csv", "target_name")):
            table = pd.read_csv(io.StringIO(api.client.get(path, params=same).text))
            assert f"'{HOSTILE_FORMULA}" in set(table[column])
    assert kept(api.get("trace", account=THIEF)) == {"0xc0": 89_100}
    assert api.get("trace", **same | {"account": "0xvictim"})["hops"] == 3  # the digest is of another trace
