import json

import pytest

HEADER = "id,from,from_name,to,to_name,amount,date\n"


@pytest.fixture(autouse=True)
def _in_a_folder_with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "march.csv").write_text(HEADER + "T1,a,Ann,b,Bakery,10,2025-03-01\nT2,b,,c,,9,2025-03-02\n")
    (tmp_path / "fixed.csv").write_text(HEADER + "T2,b,,d,,9,2025-03-02\n")


def test_from_a_conflict_to_its_correction_and_back(cli, cypher):
    assert "No load is recorded" in cli("loads").err
    assert "`neoanom unload 1`" in cli("load", "march.csv").err
    refused = cli("load", "fixed.csv")
    assert (refused.code, "--correct" in refused.err) == (2, True)
    assert cli("load", "fixed.csv", "--correct", "--keep-both").code == 2
    assert "corrected: 1." in cli("load", "fixed.csv", "--correct").out
    assert "fixed.csv" in cli("loads").out

    assert "put back: 1." in cli("unload", 2).out
    assert cli("unload", 2).code == cli("unload", "march.csv").code == 2
    assert [row.split(",")[:2] for row in cli("loads", "--csv").out.splitlines()[1:]] == [["1", "complete"]]
    listed = json.loads(cli("loads", "--all", "--json").out)
    assert [(each["status"], each["corrected"]) for each in listed] == [("complete", 0), ("unloaded", 1)]

    cypher("MATCH (load:AnomalyLoad {number: 1}) SET load.status = 'loading'")
    assert "Load 1 was interrupted" in cli("loads").err


def test_a_terminal_is_asked_before_an_unload(cli, db, monkeypatch):
    db.load("march.csv")
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("sys.stdin.readline", lambda: "n\n")
    declined = cli("unload", 1)
    assert ("Transfers to delete: 2;" in declined.err, len(db.loads())) == (True, 1)
    assert (cli("unload", 1, "--yes").code, db.loads()) == (0, [])


def test_a_trace_in_a_file_has_its_names_and_takes_any_spelling(cli, tmp_path):
    (tmp_path / "named.csv").write_text(HEADER + "T1,GB08ZZZB99000011112222,Ann,b,Bakery,10,2025-03-01\n")
    traced = json.loads(cli("trace", "gb08 zzzb 9900 0011 1122 22", "--file", "named.csv", "--json").out)
    assert [each["name"] for each in traced["accounts"]] == ["Ann", "Bakery"]
