import io
import json
import zipfile

import networkx as nx
import pandas as pd
import pytest

from neoanom.store.connection import query_library as library
from tests.store.builders import finding, ring, scores

NAMES = ["=1+1", "<script>alert(1)</script>", 'a/b &"\r\nc', "007", "esc\x1b"]
IN_XML = [*NAMES[:4], "esc\\x1b"]


@pytest.fixture
def scored(db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    db.load(pd.concat([ring(NAMES), ring(NAMES[:2])]))
    db.publish(scores(NAMES, [finding(NAMES[:3]), finding(NAMES[2:], "path")]))
    return db


def test_scores(scored, cli):
    for name in ("out.csv", "out.parquet", "out.graphml"):
        assert cli("export", "-o", name).err.endswith(f"Wrote 5 scores to {name}.\n")
    assert pd.read_csv("out.csv", dtype=str)["account"].tolist() == ["'=1+1", *NAMES[1:]]
    assert pd.read_csv(io.StringIO(cli("export", "-n", "2").out))["rank"].tolist() == [1, 2]
    table = pd.read_parquet("out.parquet")
    assert (table["account"].tolist(), table["score"].tolist()) == (NAMES, [5, 4, 3, 2, 1])

    graph = nx.read_graphml("out.graphml")
    assert (list(graph), graph.number_of_edges()) == (IN_XML, 6)
    assert graph.edges[NAMES[0], NAMES[1]] == {"amount": 200, "transfers": 2}
    assert (
        graph.nodes[NAMES[2]].items() >= {"rank": 3, "score": 3, "reasons": f"reason of {NAMES[2]}"}.items()
    )
    cli("export", "-n", "2", "-o", "top.graphml")
    assert list(nx.read_graphml("top.graphml").edges) == [(NAMES[0], NAMES[1]), (NAMES[1], NAMES[0])]


def test_findings(scored, cli):
    for name in ("out.csv", "out.parquet", "out.graphml", "out.json"):
        assert cli("export", "findings", "-o", name).code == 0
    assert pd.read_csv("out.csv")["accounts"][0] == "'" + "; ".join(NAMES[:3])
    assert pd.read_parquet("out.parquet")["accounts"].map(list).tolist() == [NAMES[:3], NAMES[2:]]
    with open("out.json") as file:
        assert json.load(file) == json.loads(cli("findings", "--json").out)
    graph = nx.read_graphml("out.graphml")
    assert dict(graph.nodes(data="rank")) == dict(zip(IN_XML, range(1, 6), strict=True))
    assert [kind for *_, kind in graph.edges(data="kind")] == ["ring", "ring", "path", "path"]

    scored.publish(scores(NAMES, quick=True))
    for name in ("none.csv", "none.parquet", "none.graphml"):
        assert "Wrote 0 findings" in cli("export", "findings", "-o", name).err
    assert len(nx.read_graphml("none.graphml")) == len(pd.read_csv("none.csv")) == 0


def test_the_favourites_run_as_they_stand(scored, cli, cypher):
    assert cli("export", "browser", "-o", "browser").code == 0
    with zipfile.ZipFile("browser/neoanom-favourites.zip") as archive:
        assert len(archive.namelist()) == len(library.entries())
        assert cypher(archive.read("neoanom/account_summary.cypher").decode())[0]["account"] == NAMES[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o out.xlsx", ".graphml"),
        ("-o out.json", ".graphml"),
        ("browser -o a.grass", "name a folder"),
        ("", "Nothing has"),
    ],
)
def test_bad_input(db, cli, arguments, message):
    ran = cli("export", *arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
