import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

from benchmarks import reproduce
from neoanom.scoring.forest.model import load_forest

SMALL = ("--profile", "quick", "--trees", 15, "--jobs", 1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Transfers in which the accounts 000, 010, ... send small amounts, with labels for most accounts."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    keys = np.array([f"{number:03}" for number in range(150)])
    source, target = rng.integers(150, size=(2, 1200))
    amount = rng.lognormal(5, 0.5, 1200) / np.where(source % 10 == 0, 20, 1)
    pd.DataFrame({"source": keys[source], "target": keys[target], "amount": amount}).to_csv(
        "t.csv", index=False
    )
    pd.DataFrame({"account": keys[:120], "label": np.arange(120) % 10 == 0}).to_csv("labels.csv", index=False)
    (tmp_path / "scores.csv").write_text(
        "account,rank,score,forest\n149,1,9,\n000,2,3,\n001,3,2,\n010,4,2,\n"
    )
    return tmp_path


def test_a_scores_file_is_measured_as_table_json_csv_and_plot(cli, folder):
    command = ("evaluate", "scores.csv", "--labels", "labels.csv")
    ran = cli(*command, "--plot", "plot.png")
    assert ran.out.splitlines()[2].split() == ["average_precision", "0.833", "0.667"]
    assert "2 of 3 labelled accounts are anomalous; 1 with no label" in ran.err
    assert "117, of which 10 anomalous" in ran.err
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    found = json.loads(cli(*command, "--json").out)
    assert (found["format_version"], found["scores"]["score"]["recall"]) == (1, {"1": 0.5, "2": 0.75})
    last = list(csv.DictReader(io.StringIO(cli(*command, "--csv").out)))[-1]
    assert (last["measure"], last["top"], last["score"]) == ("recall", "2", "0.75")


def test_a_plain_list_makes_every_other_account_normal(cli, folder):
    (folder / "list.txt").write_text("000\n010\n")
    found = json.loads(cli("evaluate", "scores.csv", "--labels", "list.txt", "--json").out)
    assert (found["accounts"], found["anomalous"], found["unlabelled"]) == (4, 2, 0)


def test_a_model_from_a_label_file_finds_the_unlabelled_accounts(cli, folder):
    ran = cli("train", "t.csv", "--labels", "labels.csv", "--folds", 3, "-o", "own.forest", *SMALL)
    assert [line.split()[0] for line in ran.out.splitlines()[2:]] == ["1", "2", "3", "mean", "deviation"]
    assert load_forest("own.forest").training["accounts"] == 120
    assert cli("score", "t.csv", "--model", "own.forest", "--profile", "quick", "-o", "out.csv").code == 0
    unseen = pd.read_csv("out.csv").query("account >= 120")
    assert set(unseen.nlargest(3, "forest")["account"]) == {120, 130, 140}


def test_the_papers_forest_is_trained_and_the_reproduction_page_is_built(cli, folder, computed):
    shared = ["--networks", "1", "--nodes", "400", "--jobs", "1", "--cache", "cache"]
    ran = cli("train", "--trees", 5, "--csv", *shared)
    forest = load_forest("model.forest")
    assert tuple(pd.read_csv(io.StringIO(ran.out))["feature"]) == forest.inputs
    assert len(list((folder / "cache").iterdir())) == 27

    reproduce.main(
        [*shared, "--model", "model.forest", "--accenture", "2", "--accenture-nodes", "100", "-o", "p.md"]
    )
    assert computed[27:] == [*range(27), 0, 1]
    page = (folder / "p.md").read_text("utf-8")
    assert "nan" not in page
    assert page.count("\n| 0.00") == 27
    assert "top 1,024 | 0.923 | 1.000 (95%: 1.000 to 1.000) | Higher |" in page
    assert "| Selection: the best feature | `gaw10` | `path_9` | Differs |" in page
    details = pd.read_csv(folder / "p.csv")
    assert "(p.csv)" in page
    assert details["regime"].nunique() == 27 + 1
    assert details["mean"].between(0, 1).all()
    assert {"random", "oddball_raw", "oddball_nodes_edges"} <= set(details["score"])
    with pytest.raises(ValueError, match="trained on the test seed"):
        reproduce.check_model(forest, [0, computed[3]])


def test_published_scores_are_measured_against_the_planted_labels(cli, db, cypher):
    assert cli("generate", "er", "--nodes", 600, "--p", 0.004).code == 0
    assert "run `neoanom score`" in cli("evaluate").err
    assert cli("score", "--oddball", "--jobs", 1).code == 0
    found = json.loads(cli("evaluate", "--json").out)["scores"]
    assert list(found) == ["score", "feature_sum", "forest", "oddball", "random"]
    stored = pd.DataFrame(
        cypher(
            "MATCH (a:Account) WHERE a.anomalyScore IS NOT NULL RETURN a.plantedAnomaly AS planted, "
            "a.anomalyScore AS score, a.anomalyFeatureSum AS feature_sum, a.anomalyForest AS forest"
        )
    )
    for name in ("score", "feature_sum", "forest"):
        assert found[name]["average_precision"] == pytest.approx(
            average_precision_score(stored["planted"], stored[name])
        )


def test_a_label_property_trains_the_same_model_as_a_label_file(cli, folder, db, cypher):
    assert cli("load", "t.csv").code == 0
    assert "No account has the property 'plantedAnomaly'" in cli("evaluate").err
    cypher(
        "MATCH (a:Account) SET a.`is mule` = CASE WHEN a.id >= '140' THEN null "
        "WHEN a.id >= '120' THEN 'unknown' WHEN a.id ENDS WITH '0' THEN 1 ELSE false END"
    )
    from_graph = cli("train", "--label-property", "is mule", "-o", "a", "--json", *SMALL)
    assert json.loads(from_graph.out)["training"]["anomalous"] == 12
    assert cli("train", "t.csv", "--labels", "labels.csv", "-o", "b", *SMALL).code == 0
    assert (folder / "a").read_bytes() == (folder / "b").read_bytes()
    assert "is not a label" in cli("train", "--label-property", "id").err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("evaluate scores.csv", "needs labels"),
        ("evaluate scores.csv --labels labels.csv --label-property x", "exclude each other"),
        ("evaluate --label-column x", "name it with --labels"),
        ("evaluate scores.csv --labels labels.csv --column forest", "no scores named 'forest'"),
        ("evaluate scores.csv --labels labels.csv --plot plot.txt", ".png, .svg or .pdf"),
        ("evaluate t.csv --labels labels.csv", "not a file of scores"),
        ("train t.csv", "needs labels"),
        ("train t.csv --labels labels.csv --nodes 500", "for generated networks"),
        ("train --labels labels.csv --amount x", "are for files"),
        ("train t.csv --labels labels.csv -o labels.csv", "would overwrite"),
        ("train t.csv --labels labels.csv --folds 13", "lower --folds"),
        ("train --jobs 1 --cache labels.csv", "labels.csv"),
        ("train --nodes 3 --jobs 1 --cache cache", "give --nodes"),
        ("train -o .", "is a folder"),
    ],
)
def test_bad_input_gets_a_line_that_names_the_fix(cli, folder, command, message):
    ran = cli(*command.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err.splitlines()[-1]
    assert not (folder / "model.forest").exists()
