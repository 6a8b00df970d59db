"""Run the tests on another version of Neo4j than the managed server's: `pytest --neo4j 2026.08.1`."""

import zipfile

import pytest

from neoanom.localdb import home, java, server
from neoanom.store.connection.versions import version_in

_SETTINGS_SINCE = {
    # These make a server call out, or announce itself on the network.
    (2026, 3): {"dbms.fleet_manager.enabled": "false"},
    (2026, 5): {"server.fleet_discovery.enabled": "false"},
}


def fetch(version):
    """The jars of this version of Neo4j Community, which jgo downloads once."""
    import jgo

    return [*jgo.build(f"org.neo4j:neo4j:{version}").all_jars]


def use(version, patch: pytest.MonkeyPatch):
    """Make every managed server that this process starts one of this version."""
    paths, number = fetch(version), version_in(f"Neo4j/{version}")
    patch.setattr(java, "class_path", lambda *_, **__: paths)
    with zipfile.ZipFile(next(path for path in paths if path.name == f"neo4j-{version}.jar")) as main:
        if "org/neo4j/server/Neo4jCommunity.class" in main.namelist():  # its name in recent versions
            patch.setattr(server, "_MAIN_CLASS", "org.neo4j.server.Neo4jCommunity")
    settings = dict(home._FIXED_SETTINGS)
    for since, more in _SETTINGS_SINCE.items():
        settings |= more if number >= since else {}
    if number < (5, 26):  # it does not know all of the managed server's settings
        settings["server.config.strict_validation.enabled"] = "false"
    if number >= (2025, 6):
        settings["db.query.default_language"] = "CYPHER_25"
    patch.setattr(home, "_FIXED_SETTINGS", settings)
