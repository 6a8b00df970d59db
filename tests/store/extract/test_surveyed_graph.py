"""A window that the server applies gives what cutting it from a whole reading gives."""

import re
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from neoanom import InputError
from neoanom.core.durations import WindowLength
from neoanom.core.progress import silent
from neoanom.store.connection.bolt import Transaction
from neoanom.store.connection.graph_parts import Part
from neoanom.store.connection.indexes import ensure_time_index
from neoanom.store.extract import extraction, survey, surveyed_graph
from neoanom.store.extract.sliding_window import latest_window
from neoanom.store.extract.surveyed_graph import SurveyedGraph
from neoanom.store.extract.window import Window
from neoanom.store.opening import open_bolt
from tests.store import models
from tests.store.builders import assert_same_graph

MOMENTS = [datetime(2025, 3, 1, tzinfo=UTC) + timedelta(hours=7 * place) for place in range(120)]
DATES = Window("2025-03-04T05:00Z", "2025-03-08")  # from one of the moments, up to another
ZONES = [timezone(timedelta(hours=hours)) for hours in (-11, 0, 5.5, 13)]
STORED = {
    "zoned": lambda at, n: at.astimezone(ZONES[n % 4]) + timedelta(microseconds=n % 3 * 250),
    "local": lambda at, n: at.replace(tzinfo=None),
    "dates": lambda at, n: at.date(),
    "seconds": lambda at, n: at.timestamp(),
    "milliseconds": lambda at, n: int(at.timestamp()) * 10**3,
    "nanoseconds": lambda at, n: int(at.timestamp()) * 10**9,
    "compact numbers": lambda at, n: int(f"{at:%Y%m%d}"),
    "spreadsheet days": lambda at, n: 25_569 + at.timestamp() / 86_400,
    "ISO text": lambda at, n: at.astimezone(ZONES[n % 4]).isoformat(),
    "text that only later dates settle": lambda at, n: f"{at:%m/%d/%Y %H:%M}",
    "text dates": lambda at, n: f"{at:%d %b %Y}",
    "numbers as text": lambda at, n: f"{at.timestamp():.0f}",
}
MIXED = [*(STORED[name] for name in ("zoned", "local", "dates", "milliseconds", "ISO text", "text dates"))]
MIXED += [lambda at, n: [None, "soon", timedelta(1), np.nan, np.inf, [1]][n // 7 % 6]]
STORED["mixed"] = lambda at, n: MIXED[n % 7](at, n)


def write(cypher, times, kind="TRANSFER", **columns):
    columns = {"time": times, "amount": range(1, len(times) + 1), "id": range(len(times))} | columns
    cypher("MATCH (n) DETACH DELETE n")
    cypher(
        "UNWIND range(0, 6) AS key CREATE (n:Account {id: key}) WITH collect(n) AS nodes "
        "UNWIND $rows AS row WITH row, nodes[row.id % 7] AS a, nodes[row.id % 5] AS b "
        f"CREATE (a)-[t:{kind}]->(b) SET t = row",
        rows=[dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    )


def assert_as_cut_from_the_whole(caplog, window, **mapping):
    """Returns the graph, or the error's message."""
    outcomes = []
    with open_bolt(mapping=mapping) as bolt:
        for read in (
            lambda: window.apply(extraction.extract(bolt, None, silent)),
            lambda: window.read(SurveyedGraph(bolt, silent)),
        ):
            caplog.clear()
            try:
                outcomes.append((read(), caplog.messages))
            except InputError as error:
                outcomes.append((str(error), caplog.messages))
    (expected, expected_warnings), (found, warnings) = outcomes
    assert warnings == expected_warnings
    if isinstance(expected, str):
        assert found == expected
    else:
        assert_same_graph(found, expected)
    return found


@pytest.mark.parametrize("kind", STORED)
def test_every_kind_of_time(cypher, caplog, monkeypatch, kind):
    monkeypatch.setattr(surveyed_graph, "ROW_LENGTH", 5)
    # The index stays from test to test, so it is on a type of its own.
    for name in ["INDEXED"] + ["TRANSFER"] * (kind == "mixed"):
        write(cypher, [STORED[kind](at, n) for n, at in enumerate(MOMENTS)], name)
        with open_bolt(mapping={"type": "INDEXED"}) as bolt:
            ensure_time_index(bolt)
        assert 5 < len(assert_as_cut_from_the_whole(caplog, DATES, type=name).source) < 15
    assert "they run from 2025-03-0" in assert_as_cut_from_the_whole(caplog, Window("2026-01-01"), type=name)


def test_the_server_sends_only_the_window_and_finds_it_by_the_index(cypher, monkeypatch):
    write(cypher, MOMENTS, "INDEXED")
    with open_bolt(mapping={"type": "INDEXED"}) as bolt:
        ensure_time_index(bolt)
        reader = SurveyedGraph(bolt, silent).reader(*DATES.bounds("seconds"))
        ((selection, _, _),) = reader.pieces
        query = reader.query(selection, Part())
        cypher("CALL db.prepareForReplanning()")  # the planner's statistics may be those of an earlier test
        plan = bolt.read(
            lambda tx: Transaction.stream(tx, f"EXPLAIN {query}", **selection.parameters).consume().plan
        )
        assert "RelationshipIndexSeekByRange" in str(plan)
        assert len(bolt.value(query, **selection.parameters)[0]) == 13


@pytest.mark.parametrize("kind", ["zoned", "local", "dates", "seconds"])
@pytest.mark.parametrize("has_a_shop", [False, True])
def test_the_short_query_groups_as_the_general_one_does(cypher, monkeypatch, kind, has_a_shop):
    amounts = [[-1, "2", None, 0][n // 10 % 4] if n % 10 == 0 else n + 0.5 for n in range(len(MOMENTS))]
    times = [None if n == 50 else STORED[kind](at, n) for n, at in enumerate(MOMENTS)]
    write(cypher, times, amount=amounts, currency=["EUR", " USD", None] * 40)
    if has_a_shop:
        cypher("MATCH (n:Account {id: 4}) REMOVE n:Account SET n:Shop")
    with open_bolt() as bolt:
        assert survey._usual_kind(bolt, numbers_in_ranges=True) is not None
        assert survey._links_only_accounts(bolt) != has_a_shop
        short = survey.survey(bolt, 86_400, 86_400, all_have_keys=True, checksums=True)
        monkeypatch.setattr(survey, "_usual_kind", lambda *_, **__: None)
        general = survey.survey(bolt, 86_400, 86_400, all_have_keys=True, checksums=True)
    assert sorted(map(repr, short.to_numpy().tolist())) == sorted(map(repr, general.to_numpy().tolist()))


def test_steps(cypher, caplog):
    write(cypher, [100_000 + 3.5 * n if n % 9 else str(100_000 + n) for n in range(120)])
    assert len(assert_as_cut_from_the_whole(caplog, Window(100_007, "100035")).source) > 5
    assert "step numbers" in assert_as_cut_from_the_whole(caplog, DATES)
    assert "No transfer is in" in assert_as_cut_from_the_whole(caplog, Window(100_050.5, 100_051))
    assert len(assert_as_cut_from_the_whole(caplog, Window(100_001)).source) > 80
    with open_bolt() as bolt:
        assert latest_window(SurveyedGraph(bolt, silent), WindowLength.parse("7")).since == "100413.0"


def test_faults_outside_the_window_are_reported_as_in_a_whole_reading(cypher, caplog):
    amounts = [
        [5, 0, -2, None, "1.200,5", "7", "lots", True, np.inf, "2,25", 1.5][n % 11] for n in range(120)
    ]
    write(cypher, MOMENTS, amount=amounts, currency=["EUR"] * 100 + [" usd"] * 19 + [None])
    cypher(
        "MATCH (a:Account {id: 1}) CREATE (a)-[:TRANSFER {amount: 1}]->(:Shop), "
        "(a)-[:TRANSFER {amount: 1, currency: 'EUR'}]->(:Account), (:Account {id: '2'})"
    )
    assert re.search(r"EUR \(101\), USD \(19\)", assert_as_cut_from_the_whole(caplog, DATES))
    graph = assert_as_cut_from_the_whole(caplog, DATES, only_currency="EUR")
    assert (len(graph.skipped), 1_200.5 in graph.amount) == (5, True)
    late = Window("2025-03-29")
    assert 2.5 in assert_as_cut_from_the_whole(caplog, late, rates="EUR=1,USD=0.5,NONE=1").amount
    assert "no times" in assert_as_cut_from_the_whole(caplog, DATES, time="none", currency="none")
    assert "has the property value" in assert_as_cut_from_the_whole(caplog, DATES, amount="value")
    cypher(
        "MATCH (a:Account {id: '2'}), (b:Account {id: 3}) "
        "CREATE (a)-[:TRANSFER {amount: 1, currency: 'EUR'}]->(b)"
    )
    with open_bolt() as bolt, pytest.raises(InputError, match="Two accounts have the key '2'"):
        SurveyedGraph(bolt, silent)


@pytest.mark.parametrize("model", ["paysim", "fincen"])
def test_transfers_that_are_nodes(cypher, caplog, model):
    models.build(cypher, model)
    with open_bolt() as bolt:
        ensure_time_index(bolt)
    assert len(assert_as_cut_from_the_whole(caplog, Window("2025-04-05", "2025-04-20")).source) > 6
