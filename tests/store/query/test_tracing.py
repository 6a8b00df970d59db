"""Tracing in Neo4j gives what tracing in memory does, under every model, and reads only what it needs."""

import json

import pandas as pd
import pytest

import neoanom
from neoanom import InputError
from neoanom.store.extract.around_accounts import DatabaseSource
from neoanom.tracing import follow
from tests.store import models
from tests.tracing.ledgers import THEFT, ends, fan, frame, kept, theft_among_services


@pytest.mark.parametrize("model", models.MODELS)
def test_the_trace_is_that_of_the_extracted_graph(model, cypher):
    models.build(cypher, model)
    with neoanom.connect() as db:
        graph = db.extract()
        for arguments in ({"rule": "proportional"}, {"backward": True, "until": "2025-09-01"}):
            trace = db.trace(models.RING[0], **arguments)
            assert trace.to_dict() == neoanom.trace(graph, models.RING[0], **arguments).to_dict()
            assert set(trace.accounts["account"]) >= set(models.RING)
        if model != "p2p":
            assert db.trace(transfer="T600").started == 9400


def test_only_what_the_money_reaches_is_read_and_a_service_only_in_part(db, monkeypatch):
    table = frame([*theft_among_services(), *fan("unrelated", ("other", 500), 1, 1)])
    db.load(table)
    sources, original = [], DatabaseSource.__init__
    monkeypatch.setattr(DatabaseSource, "__init__", lambda *a, **k: sources.append(a[0]) or original(*a, **k))
    monkeypatch.setattr(follow, "_READ_LIMITS", (60, 25_000))
    trace = db.trace("thief")
    assert trace.to_dict() == neoanom.trace(table, "thief").to_dict()
    assert ends(trace)["exchange"] == "likely_service"
    (source,) = sources
    # The scheme's transfers at both ends, the shop's 52, and 61 on each side of the exchange.
    assert len(source._rows.owner) == 2 * 80 + 2 + 52 + 2 * 61


def test_number_keys_text_values_filters_and_exchange_rates(cypher):
    cypher(
        "CREATE (a:Account {id: 1})-[:TRANSFER {amount: '1,000.50', time: '2025-01-02', currency: 'EUR'}]->"
        "(b:Account {id: 2})-[:TRANSFER {amount: 300, time: '2025-01-03', currency: 'USD'}]->"
        "(:Account {id: 3}), "
        "(b)-[:TRANSFER {amount: 9, time: '2025-01-03', currency: 'USD', failed: true}]->(:Account {id: 4}), "
        "(b)-[:TRANSFER {amount: 9, currency: 'USD'}]->(:Account), (b)-[:TRANSFER {currency: 'USD'}]->(a)"
    )
    with neoanom.connect(mapping={"rates": "EUR=1,USD=0.5", "filter": "t.failed IS NULL"}) as db:
        trace = db.trace("1")
    assert (kept(trace), trace.currency) == ({2: 850.5, 3: 150}, "EUR")
    with neoanom.connect() as db, pytest.raises(InputError, match="rates"):
        db.trace(1)


def test_a_date_among_datetimes_is_read(db, cypher):
    db.load(frame(THEFT).drop(columns="step").assign(time=pd.date_range("2025-01-01", periods=4)))
    cypher(
        "MATCH (a:Account {id: 'exchange'}) "
        "CREATE (a)-[:TRANSFER {amount: 150, time: date('2025-02-01')}]->(:Account {id: 'z'})"
    )
    assert kept(db.trace("thief")) == {"mule": 50, "z": 50}


def test_the_command_in_neo4j_and_in_a_file(db, cli, tmp_path):
    table = frame([*THEFT, ("thief", "=cmd", 25, 2)])
    db.load(table)
    table.to_csv(file := tmp_path / "t.csv", index=False)
    (stops := tmp_path / "stops.txt").write_bytes(
        b'\xef\xbb\xbf"exchange";An exchange\r\n\r\n# a comment\r\n'
    )
    ran = cli("trace", "thief", "--stop-at", stops, "--json", "-o", saved := tmp_path / "trace.json")
    printed = json.loads(ran.out)
    assert printed == json.loads(saved.read_text())
    assert printed == json.loads(cli("trace", "thief", "--stop-at", stops, "--json", "--file", file).out)
    assert sum(each["kept"] for each in printed["accounts"]) == printed["started"] == 125
    shown = cli("trace", "thief", "--stop-at", stops).out
    assert "Followed 125.00 forwards" in shown
    assert ["exchange", "2", "50.00", "40.0%", "a", "known", "service"] in map(str.split, shown.splitlines())
    assert "t4,thief,'=cmd,25.0,2.0,25.0" in cli("trace", "thief", "--csv").out
    assert cli("trace", "thief", "--csv", "--table", "accounts").out.startswith("account,name,hops")
    assert cli("trace", "exchange").out == "There is no money to follow.\n"
    for words, message in (
        (["nobody"], "no account 'nobody'"),
        (["thief", "--file", file, "-o", file], "would overwrite"),
        (["thief", "-o", "trace.pdf"], "end its name in"),
        (["thief", "--stop-at", tmp_path / "absent"], "absent"),
    ):
        refused = cli("trace", *words)
        assert (refused.code, message in refused.err) == (2, True)
