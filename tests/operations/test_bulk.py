import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest

from neoanom import NeoanomError, connect
from neoanom.localdb import server
from neoanom.localdb.home import Home
from neoanom.store.load import bulk
from neoanom.store.opening import open_bolt
from tests.store.builders import ring, scores

KEYS = ["007", "NA", 'say "hi"', "a,b;c", "back\\slash\\", 'x\\"y', "two\nlines", "cr\r\nlf", "😀 é", "1e3"]
TIMES = ["1969-12-31T23:59:59.25Z", "2025-03-04T10:30:00.000001Z", None] + ["2025-03-04T00:00:00Z"] * 7
AMOUNTS = [1e-18, 0.1 + 0.2, 1e21, np.nan, -5, 0, 7, 8, 9, 123456789.125]


@pytest.fixture(autouse=True)
def _small_loads_count_as_large(monkeypatch):
    monkeypatch.setattr(bulk, "MIN_TRANSFERS", 5)


@pytest.fixture
def bolt(home):
    with open_bolt() as opened:
        yield opened


def contents(bolt):
    """Every node, relationship and index. Values are compared as text, which shows their types and zones."""
    nodes = bolt.administer("MATCH (n) RETURN labels(n) AS labels, properties(n) AS has ORDER BY n.id")
    links = bolt.administer(
        "MATCH (a)-[r]->(b) RETURN a.id, b.id, type(r), properties(r) AS has ORDER BY r.id"
    )
    indexes = bolt.rows(
        "SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties, owningConstraint, state "
        "ORDER BY entityType, labelsOrTypes"
    )
    for row in nodes:
        row["has"] = {name: value for name, value in row["has"].items() if not name.endswith("edAt")}
    return [repr(row | {"has": sorted(row["has"].items())}) for row in nodes + links], indexes


def load(frame, at=None, action=None):
    """The stages of a load, and its result."""
    stages = []

    def note(stage, done, total):
        if stage == at and stage not in stages:
            action()
        stages.append(stage)

    with connect(progress=note) as db:
        return stages, db.load(frame)


def test_the_importer_gives_the_same_graph_as_bolt(home, bolt, monkeypatch):
    frame = ring(KEYS, amount=AMOUNTS, time=TIMES, currency="EUR")
    odd = pd.DataFrame(
        {"source": ["007", "alone"], "target": ["007", None], "amount": 1.0, "currency": "EUR"}
    )
    frame = pd.concat([frame, frame[:1], odd], ignore_index=True)
    uri = server.status(home).uri
    with connect() as db:
        db.clear()  # of what earlier tests have indexed
        with monkeypatch.context() as patch:
            patch.setattr(bulk, "MIN_TRANSFERS", 100)
            over_bolt = db.load(frame), contents(bolt)
        bolt.change("MATCH (n) DETACH DELETE n")
        stages, loaded = load(frame)
        assert "Restarting Neo4j" in stages
        assert "Writing transfers" not in stages
        assert (loaded, contents(bolt)) == over_bolt  # on a connection from before the restart
        assert loaded.added == 12
        assert server.status(home).uri == uri
        assert sorted(path.name for path in home.neo4j.glob("import*/*")) == []

        stages, again = load(frame)
        assert (again.added, again.present, "Importing" in stages) == (0, 12, False)
        assert db.publish(scores(KEYS))["warnings"] == ["cut short"]


def test_an_import_after_an_unload_keeps_the_records_and_notes_statements_and_names(bolt, tmp_path):
    header = "date,account,counterparty,counterparty_name,amount,reference\n"
    (own := tmp_path / "a.csv").write_text(
        header + "".join(f"2025-03-14,A,B,Shop,-4,r;{n}\n" for n in "12345")
    )
    (other := tmp_path / "b.csv").write_text(header + "2025-03-16,B,A,,4,s1\n2025-03-17,B,C,,-1,s2\n")
    with connect() as db:
        db.unload(db.load(ring("ab")).load)
        earlier = db.loads(unloaded=True)
        stages, loaded = load(own)
        assert ("Restarting Neo4j" in stages, loaded.load) == (True, 2)
        assert (db.loads(unloaded=True)[:1], db.loads()[0]["status"]) == (earlier, "complete")
        assert db.trace("A").accounts["name"].tolist() == [None, "Shop"]
        assert (db.load(own).added, db.load(other).added) == (0, 1)
        assert db.unload(2).total == 2


def test_what_is_written_during_an_import_is_never_lost(bolt):
    stages, loaded = load(ring("abcdef"), "Importing", lambda: bolt.change("CREATE (:Mine)"))
    assert (loaded.added, "Writing transfers" in stages) == (6, True)
    assert bolt.value("MATCH (n:Mine) RETURN count(n)") == 1


def test_a_users_constraint_rules_the_importer_out(bolt):
    bolt.administer("CREATE CONSTRAINT mine FOR (n:Mine) REQUIRE n.key IS UNIQUE")
    stages, loaded = load(ring("abcdef"))
    assert (loaded.added, "Importing" in stages) == (6, False)
    bolt.administer("DROP CONSTRAINT mine")


# Loads a file through the importer, and kills itself instead of putting the new database in place.
KILLED_AT_THE_SWAP = """
import os, signal, sys
from neoanom import connect
from neoanom.localdb.home import Home
from neoanom.store.load import bulk
bulk.MIN_TRANSFERS = 5
Home.adopt_import = lambda _: os.kill(os.getpid(), signal.SIGKILL)
connect().load(sys.argv[1])
"""


def importer_of(loader):
    while loader.poll() is None:
        for child in psutil.Process(loader.pid).children():
            with suppress(psutil.Error):
                if "import" in child.cmdline():
                    return child
        time.sleep(0.02)
    pytest.fail("The load ended without an import.")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_load_is_killed_during_the_import_and_then_during_the_swap(home, bolt, tmp_path, cli):
    ring("abcdef").to_csv(file := tmp_path / "ring.csv", index=False)
    command = [sys.executable, "-c", KILLED_AT_THE_SWAP, file]
    with subprocess.Popen(command) as loader:
        orphan = importer_of(loader)
        orphan.suspend()  # as if it had a long way to go
        loader.kill()
    try:
        assert bolt.value("MATCH (n) RETURN count(n)") == 0
        assert subprocess.run(command).returncode == -signal.SIGKILL
        assert not is_alive(orphan)
    finally:
        with suppress(psutil.NoSuchProcess):
            orphan.kill()
    assert "neoanom db start" in cli("load", file).err

    server.start(home)
    with connect() as db:
        assert [each["status"] for each in db.loads()] == ["loading"]
        again = db.load(file)
        assert (again.added, again.total, [each["status"] for each in db.loads()]) == (0, 6, ["complete"])
    assert list(home.neo4j.glob("import*")) == []
    assert ["Account"] in [row["labelsOrTypes"] for row in bolt.rows("SHOW CONSTRAINTS")]


def test_an_import_with_no_room_on_the_disk_loads_nothing(home, bolt):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))

    try:
        with pytest.raises(NeoanomError, match="no room for the import"):
            load(ring("abcdef"), "Preparing the import", fill_the_disk)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (bolt.value("MATCH (n) RETURN count(n)"), list(home.neo4j.glob("import*"))) == (0, [])


@pytest.mark.parametrize("moved", [[], ["databases"], ["databases", "transactions"]])
def test_a_start_finishes_a_swap_wherever_it_stopped(tmp_path, moved):
    home = Home(tmp_path)
    for folder in ("databases", "transactions"):
        places = {home.neo4j / "data": "new" if folder in moved else "old"}
        for place, name in (places | ({} if folder in moved else {home.imported: "new"})).items():
            (place / folder / "neo4j" / name).mkdir(parents=True)
    home.adopt_import()
    assert [path.name for path in home.neo4j.glob("*/*/neo4j/*")] == ["new", "new"]
    assert not home.imported.exists()
