"""Transfers are read whole, in a window and for slices, although no transaction can hold them."""

from datetime import UTC, datetime
from functools import partial

import numpy as np
import pytest

from neoanom import TransactionGraph
from neoanom.core.durations import WindowLength
from neoanom.core.progress import silent
from neoanom.store.connection.bolt import TooLargeError
from neoanom.store.extract import extraction, survey
from neoanom.store.extract.surveyed_graph import SurveyedGraph
from neoanom.store.opening import open_bolt
from tests.store.builders import assert_same_graph

START = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
COUNT, OF_THE_HUB, ACCOUNTS = 16_000, 12_000, 500
PADDING = "x" * 2_000
"""Long ids fill the server's 16 MB with a few thousand transfers."""


def expected(numbers):
    """Most transfers are alike but for their ids and times: from account 0 to account 1, of 5."""
    rest = numbers >= OF_THE_HUB
    source = np.where(rest, numbers % ACCOUNTS, 0)
    return TransactionGraph.from_codes(
        [f"A{number}" for number in range(ACCOUNTS)],
        source,
        (source + 1) % ACCOUNTS,
        np.where(rest, numbers, 5),
        START + numbers,
        ids=[f"{number}{PADDING}" for number in numbers],
    )


def test_a_hub_that_no_transaction_can_hold(cypher):
    cypher("CREATE INDEX IF NOT EXISTS FOR (a:Account) ON (a.id)")
    cypher("UNWIND range(0, $last) AS n CREATE (:Account {id: 'A' + n})", last=ACCOUNTS - 1)
    cypher(
        "UNWIND range(0, $last) AS n CALL (n) { WITH CASE WHEN n < $hub THEN 0 ELSE n % $accounts END AS s "
        "MATCH (a:Account {id: 'A' + s}), (b:Account {id: 'A' + (s + 1) % $accounts}) "
        "CREATE (a)-[:TRANSFER {id: n + $padding, amount: CASE WHEN n < $hub THEN 5 ELSE n END, "
        "time: datetime({epochSeconds: $start + n})}]->(b) } IN TRANSACTIONS OF 1000 ROWS",
        last=COUNT - 1,
        hub=OF_THE_HUB,
        accounts=ACCOUNTS,
        padding=PADDING,
        start=int(START),
    )
    with open_bolt() as bolt:
        with pytest.raises(TooLargeError):
            bolt.value("MATCH (a:Account {id: 'A0'})-[t:TRANSFER]->(b) RETURN size(collect(t.id + ''))")
        assert_same_graph(extraction.extract(bolt, None, silent), expected(np.arange(COUNT)))
        source = SurveyedGraph(bolt, silent, WindowLength.parse("2d"))
        assert_same_graph(source.read(START + 100, START + 13_000), expected(np.arange(100, 13_000)))


def test_a_survey_in_parts_equals_one_of_the_whole(cypher, monkeypatch):
    cypher(
        "UNWIND range(1, 300) AS n CREATE (:Account {id: n})-[:TRANSFER {amount: n % 50, "
        "time: CASE WHEN n % 7 > 0 THEN datetime({epochSeconds: n * 3000}) END}]->(:Account {id: -n})"
    )
    with open_bolt() as bolt:
        whole = survey.survey(bolt, 86_400, None, all_have_keys=True, checksums=True)
        in_parts = survey.transfers_in_parts
        monkeypatch.setattr(survey, "transfers_in_parts", partial(in_parts, threads=3))
        divided = survey.survey(bolt, 86_400, None, all_have_keys=True, checksums=True)
    assert sorted(map(repr, divided.to_numpy().tolist())) == sorted(map(repr, whole.to_numpy().tolist()))
    assert whole["size"].sum() == 300
