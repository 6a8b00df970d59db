"""The tests in this folder get a server with a bank's limits in place of the usual one."""

import pytest

from tests.conftest import running_server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    limits = "db.memory.transaction.max=16m", "db.transaction.timeout=5s"
    with running_server(tmp_path_factory.mktemp("limited"), *limits) as running:
        yield running
