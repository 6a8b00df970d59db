"""A managed server that these tests may kill and restart, apart from the one that all others share."""

import pytest

from neoanom.localdb import server
from neoanom.localdb.home import Home
from neoanom.store.opening import open_bolt


@pytest.fixture(scope="package")
def _spare_home(tmp_path_factory):
    home = Home((tmp_path_factory.mktemp("operations") / "a home, with spaces").resolve())
    yield home
    server.stop(home)


@pytest.fixture
def home(_spare_home, monkeypatch):
    """The folder of a running, empty server, which commands find as the managed one."""
    monkeypatch.setenv("NEOANOM_HOME", str(_spare_home.root))
    uri = server.start(_spare_home).uri
    monkeypatch.setenv("NEOANOM_PORT", uri.rpartition(":")[2])
    with open_bolt(finish=False) as bolt:
        bolt.change("MATCH (n) DETACH DELETE n")
    return _spare_home
