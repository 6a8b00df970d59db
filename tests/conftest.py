"""One real Neo4j server for the whole run, started by the first test that needs it."""

import logging
import os
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from neoanom.core.config import SECTIONS

# Where to find Neo4j's jars is the only setting of the developer's that the tests keep.
_KEPT = {"NEOANOM_JARS", "NEOANOM_REPOSITORY"}
_SETTINGS = {variable for keys in SECTIONS.values() for _, variable in keys.values() if variable} - _KEPT
# Servers that live for a minute start in half the time without Java's optimising compiler. The jars have
# been checked against their checksums, so Java need not verify their classes.
_QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_developers_database(tmp_path_factory):
    """No test, and no process that it starts, sees the developer's server, home or neoanom.toml."""
    folder = tmp_path_factory.mktemp("settings")
    (folder / "neoanom.toml").touch()
    with pytest.MonkeyPatch.context() as patch:
        for variable in _SETTINGS:
            patch.delenv(variable, raising=False)
        patch.setenv("NEOANOM_CONFIG", str(folder / "neoanom.toml"))
        patch.setenv("NEOANOM_HOME", str(folder / "no server"))
        patch.setenv("NEOANOM_PORT", "0")
        patch.setenv("NEOANOM_HEAP_MB", "1024")
        patch.setenv("NEOANOM_PAGE_CACHE_MB", "128")
        patch.setenv("JAVA_TOOL_OPTIONS", f"{os.environ.get('JAVA_TOOL_OPTIONS', '')} {_QUICK_JAVA}")
        yield


def pytest_addoption(parser):
    parser.addoption("--neo4j", metavar="VERSION", help="Test on this Neo4j instead of the managed server's.")


@pytest.fixture(scope="session", autouse=True)
def _chosen_neo4j(request):
    with pytest.MonkeyPatch.context() as patch:
        if version := request.config.getoption("--neo4j"):
            from tests import other_neo4j

            other_neo4j.use(version, patch)
        yield


@pytest.fixture(autouse=True)
def deprecations(monkeypatch):
    """The server's deprecation notices about neoanom's queries in this process. Any fails the test."""
    notices = []

    def keep(record):
        if "DEPRECATION" in (notice := record.getMessage()):
            notices.append(notice)
        return False  # and is not logged

    monkeypatch.setattr("neoanom.store.connection.bolt._NOTIFICATIONS", "WARNING")
    monkeypatch.setattr(logging.getLogger("neo4j.notifications"), "filters", [keep])
    yield notices
    assert not notices, notices[0]


@dataclass(frozen=True)
class Server:
    home: str
    uri: str
    password: str
    driver: object


@contextmanager
def running_server(folder, *settings):
    """A managed server in this folder, with some further lines in its neo4j.conf."""
    import neo4j

    from neoanom.localdb import server
    from neoanom.localdb.home import Home

    class HomeWithSettings(Home):
        def write_conf(self, *arguments):
            super().write_conf(*arguments)
            with self.conf.open("a") as conf:
                conf.writelines(f"\n{line}" for line in settings)

    home = HomeWithSettings(folder.resolve())
    try:
        uri = server.start(home).uri
        login = ("neo4j", home.password())
        with neo4j.GraphDatabase.driver(uri, auth=login, notifications_min_severity="OFF") as driver:
            yield Server(str(home.root), uri, home.password(), driver)
    finally:
        server.stop(home)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The managed server, in a temporary home."""
    with running_server(tmp_path_factory.mktemp("home")) as running:
        yield running


@pytest.fixture
def cypher(server, monkeypatch):
    """Empties the database, points NEO4J_* at it, and runs a query on it with the bare driver."""
    import neo4j

    from neoanom.store.connection.versions import for_version, version_in

    version = version_in(server.driver.get_server_info().agent)

    def run(query, /, **parameters):
        with server.driver.session() as session:
            return session.run(neo4j.Query(for_version(query, version), timeout=0), parameters).data()

    run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 1000 ROWS")
    run("MATCH (n) CALL (n) { DELETE n } IN TRANSACTIONS OF 1000 ROWS")
    monkeypatch.setenv("NEO4J_URI", server.uri)
    monkeypatch.setenv("NEO4J_USERNAME", "neo4j")
    monkeypatch.setenv("NEO4J_PASSWORD", server.password)
    return run


@pytest.fixture
def db(cypher):
    """An empty database. Indexes stay from test to test: one that minds them uses a label of its own."""
    from neoanom.store.database import connect

    with connect() as database:
        yield database


@pytest.fixture
def settings_file(tmp_path, monkeypatch):
    """Writes the neoanom.toml of this test."""

    def write(text):
        (tmp_path / "neoanom.toml").write_text(text)
        monkeypatch.setenv("NEOANOM_CONFIG", str(tmp_path / "neoanom.toml"))

    return write


@dataclass(frozen=True)
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""
    from neoanom.cli import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run
