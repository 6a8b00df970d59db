"""Data in every released format can still be read. The samples in stored/ are only ever added to."""

import json
from pathlib import Path

import pytest

import neoanom
from neoanom.core.config import configured
from neoanom.store.accounts.details import AccountDetails, details_of, shown_properties
from neoanom.store.opening import open_bolt
from tests.store.models import RING

STORED = Path(__file__).parent / "stored"
FORMATS = sorted(folder for folder in STORED.iterdir() if folder.name.isdigit())
"""A whole sample of each format. A folder such as `1-schemes` has what was added to a format later."""
every_format = pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)


def restore(cypher, folder):
    """Write the nodes and relationships of graph.jsonl, which holds one Cypher-ready batch a line."""
    for line in (folder / "graph.jsonl").read_text("utf-8").splitlines():
        batch = json.loads(line)
        dates = "".join(f" SET it.{name} = datetime(it.{name})" for name in batch["dates"])
        for row in batch["rows"]:
            row["properties"] |= {
                name: bytes.fromhex(row["properties"][name]) for name in batch.get("bytes", ())
            }
        if "label" in batch:
            create = f"CREATE (it:{batch['label']}:Sample {{place: row.place}})"
        else:
            create = (
                "MATCH (a:Sample {place: row.ends[0]}) MATCH (b:Sample {place: row.ends[1]}) "
                f"CREATE (a)-[it:{batch['type']}]->(b)"
            )
        cypher(f"UNWIND $rows AS row {create} SET it += row.properties{dates}", rows=batch["rows"])
    cypher("MATCH (n:Sample) REMOVE n:Sample, n.place")


@every_format
def test_a_stored_graph_opens_whole_and_takes_a_new_run(folder, cypher):
    restore(cypher, folder)
    (stored,) = json.loads((folder / "findings.json").read_text("utf-8"))
    with neoanom.connect() as db:
        assert [run["number"] for run in db.runs()] == [2, 1]
        assert set(db.top(6)["account"]) == set(RING)
        (finding,) = db.findings()
        assert finding.to_dict().keys() >= stored.keys()
        assert (finding.kind, finding.accounts, len(finding.transfers)) == ("ring", stored["accounts"], 6)
        assert db.findings(sort="priority") == [finding]
        assert [row["account"] for row in db.query("finding_accounts")] == stored["accounts"]
        assert [row["id"] for row in db.query("finding_paths")] == [
            each["id"] for each in stored["transfers"]
        ]
        explained = db.explain(RING[0])
        assert sum(explained.shares.values()) == pytest.approx(explained.score, rel=1e-4)
        verdicts = dict(db.verdicts().to_numpy())
        assert verdicts == dict.fromkeys(RING, True) | {"A000": False}
        assert db.load(folder / "transfers.csv").added == 0

        assert db.publish(neoanom.score(db.extract(), profile="quick"))["number"] == 3
        assert db.findings()[0].id == finding.id
        assert dict(db.verdicts().to_numpy()) == verdicts


def test_a_stored_scheme_opens_whole(cypher):
    restore(cypher, folder := STORED / "1-schemes")
    ring, scheme = json.loads((folder / "findings.json").read_text("utf-8"))
    with neoanom.connect() as db:
        for finding, stored in zip(db.findings(sort="priority"), (scheme, ring), strict=True):
            assert {name: finding.to_dict()[name] for name in stored} == stored
        assert dict(db.verdicts().to_numpy()) == dict.fromkeys(scheme["accounts"], True)
        assert db.query("finding_accounts", finding=scheme["id"])[-1]["account"] == "exchange"
        assert db.load(folder / "transfers.csv").added == 0
        assert db.extract().currency == scheme["currency"] == "EUR"


def test_stored_names_tags_and_properties_are_shown(cypher):
    restore(cypher, STORED / "1-names")
    with open_bolt() as bolt:
        assert shown_properties(bolt).others == ("country",)
        assert details_of(bolt, ["thief", "exchange"]) == {
            "thief": AccountDetails("Drained wallet", ["reported", "new"]),
            "exchange": AccountDetails("Harbour Exchange"),
        }


def test_a_saved_trace_opens_whole():
    saved = json.loads((STORED / "1-trace" / "trace.json").read_text("utf-8"))
    trace = neoanom.Trace.from_dict(saved)
    assert trace.to_dict() == saved
    assert dict(trace.destinations()[["account", "kept"]].to_numpy()) == {"exchange": 900, "mule": 100}


@every_format
def test_a_stored_model_ranks_the_planted_ring_first(folder):
    scores = neoanom.score(folder / "transfers.csv", profile="quick", model=folder / "model.forest")
    assert set(scores.accounts.nlargest(6, "forest")["account"]) == set(RING)


@every_format
def test_stored_settings_are_read(folder, monkeypatch):
    monkeypatch.setenv("NEOANOM_CONFIG", str(folder / "neoanom.toml"))
    assert all(configured(section) for section in ("connection", "graph", "score", "publish", "watch", "web"))
    assert configured("score")["model"] == str(folder / "model.forest")
