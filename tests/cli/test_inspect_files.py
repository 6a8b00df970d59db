import json

import pandas as pd
import pytest

import neoanom

STATEMENT = """date,account,counterparty,name,amount,currency,status
2025-03-14,me,a,Alpha,1200.25,EUR,booked
2025-03-15,me,b,Beta,-40.50,EUR,booked
2025-03-16,me,b,Beta,-9.00,EUR,pending
2025-03-17,me,,,-1.00,EUR,booked
"""


@pytest.fixture
def path(tmp_path):
    (file := tmp_path / "statement.csv").write_text(STATEMENT)
    return str(file)


def test_inspect_shows_the_layout_the_transfers_and_what_is_left_out(cli, path):
    shown = " ".join(cli("inspect", path).out.split())
    for part in (
        "layout statement",
        "owner account",
        "me b 40.5 2025-03-15T00:00:00Z EUR",
        "1 still pending",
    ):
        assert part in shown
    report = json.loads(cli("inspect", path, "--json", "--outgoing", "credit").out)
    assert (report["transfers"], report["left_out"]) == (2, {"pending": 1, "missing_account": 1})
    assert [(row["source"], row["amount"]) for row in report["first"]] == [("me", 1200.25), ("b", 40.5)]


def test_read_gives_the_same_as_a_frame(path):
    frame = neoanom.read(path)
    assert list(frame) == ["source", "target", "amount", "time", "currency", "id"]
    assert frame.iloc[0].tolist()[:5] == ["a", "me", 1200.25, pd.Timestamp("2025-03-14", tz="UTC"), "EUR"]
    assert frame.attrs["left_out"] == {"pending": 1, "missing_account": 1}
    assert neoanom.read([path], time="none")["time"].isna().all()
