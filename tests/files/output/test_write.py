import json
import resource
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neoanom.errors import InputError
from neoanom.files.convert import from_network
from neoanom.files.output.atomic import open_atomically, write_atomically
from neoanom.files.output.tables import check_table_path, csv_text, write_findings, write_network, write_table
from neoanom.files.reading.labels import read_labels, read_scores
from neoanom.files.reading.read_transfers import read_transfers
from neoanom.findings.finding import Finding, Transfer
from neoanom.synthetic.er import weighted_er
from tests.files.samples import rows

KEYS = ["007", "NA", "=1+1", "'=1+1", "@x", "-5", "+cmd", "O'Brien", "'quoted", 'a,"b"\nc']


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "new/out.PARQUET"])
def test_scores_come_back_as_they_were_written(tmp_path, name):
    scores = np.random.default_rng(0).normal(size=len(KEYS))
    frame = pd.DataFrame({"account": KEYS, "score": scores, "forest": np.nan, "reasons": [[]] * len(KEYS)})
    write_table(frame, tmp_path / name)
    pd.testing.assert_frame_equal(read_scores(tmp_path / name), frame.drop(columns="reasons"))


def test_csv_runs_no_formula_and_joins_lists():
    frame = pd.DataFrame(
        {"a": ["=A1", " @b", "-1", "-1+2"], "n": -1.5, "why": [["x", "y"], ["=z"], [], None]}
    )
    assert csv_text(frame) == "a,n,why\n'=A1,-1.5,x; y\n' @b,-1.5,'=z\n-1,-1.5,\n'-1+2,-1.5,\n"
    assert frame["a"][0] == "=A1"


def test_parquet_keeps_lists_and_takes_keys_of_mixed_types(tmp_path):
    write_table(pd.DataFrame({"account": [1, "a"], "reasons": [["x"], []]}), tmp_path / "out.parquet")
    back = pd.read_parquet(tmp_path / "out.parquet")
    assert (list(back["account"]), list(map(list, back["reasons"]))) == (["1", "a"], [["x"], []])


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    path.chmod(0o600)

    def fail():
        with open_atomically(path) as file:
            file.write(b"half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fail()
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    write_atomically(path, b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet"])
def test_a_full_disk_leaves_the_old_file_and_is_named(tmp_path, name):
    (path := tmp_path / name).write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(InputError, match=f"Cannot write .*{name}: .*Free some space"):
            write_table(pd.DataFrame({"account": range(50_000)}), path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_an_unwritable_path_is_refused_in_advance(save):
    Path("folder.csv").mkdir()
    for path, message in [
        ("a.xlsx", "end its name"),
        ("folder.csv", "is a folder"),
        (save("") + "/a.csv", "not a writable"),
    ]:
        with pytest.raises(InputError, match=message):
            check_table_path(path)


def test_findings_are_a_json_list(tmp_path):
    finding = Finding(
        "f", "ring", [np.int64(1), "é"], [Transfer("t", 1, "é", 2.5, None)], 1e-4, "A ring.", []
    )
    write_findings([finding], tmp_path / "out.json")
    (written,) = json.loads((tmp_path / "out.json").read_bytes())
    assert (written["accounts"], written["transfers"][0]["amount"]) == ([1, "é"], 2.5)


@pytest.mark.parametrize(
    ("start", "step", "unit"),
    [(None, 0, "seconds"), (1.7e9, 1, "seconds"), (1.7e9, 0.25, "seconds"), (1e9, 1, "steps")],
)
def test_a_network_comes_back_from_its_files(tmp_path, start, step, unit):
    network = weighted_er(300, 0.01)
    if start:
        network = replace(network, time=start + step * np.arange(len(network.amount)), time_unit=unit)
    transfers, labels = write_network(network, tmp_path / "made")
    read, direct = read_transfers(transfers), from_network(network)
    assert (rows(read), read.ids, read.time_unit) == (rows(direct), direct.ids, unit)
    for name in ("accounts", "source", "target", "amount", "time"):
        assert np.array_equal(getattr(read.graph(), name), getattr(network.graph(), name))
    labelled = read_labels(labels)
    assert (len(labelled), set(labelled["account"][labelled["label"]])) == (300, set(network.kinds()))
