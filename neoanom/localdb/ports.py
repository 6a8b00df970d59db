"""Choose the ports on which the managed server listens."""

import socket

from neoanom.localdb.home import HOST

DEFAULT_BOLT_PORT = 7687
"""Neo4j's standard port for queries."""
DEFAULT_BROWSER_PORT = 7474
"""Neo4j's standard port for HTTP, on which it serves Neo4j Browser."""


def free_port(wanted: int) -> int:
    """The `wanted` port if it is free on the loopback address, or else any free port. 0 asks for any."""
    try:
        # On some systems, binding to loopback succeeds although another program listens on that port on
        # all addresses. So first check whether anything accepts a connection.
        with socket.socket() as probe:
            taken = wanted and probe.connect_ex((HOST, wanted)) == 0
        with socket.create_server((HOST, 0 if taken else wanted)) as listener:
            return listener.getsockname()[1]
    except OSError:
        if not wanted:
            raise
        return free_port(0)
