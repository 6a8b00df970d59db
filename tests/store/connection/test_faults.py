"""Each fault names its own cause, and only those that may pass are tried again."""

import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress

import neo4j
import pytest
from neo4j import exceptions
from neo4j._routing import RoutingTable

from neoanom import InputError, NeoanomError, connect
from neoanom.store.connection import bolt as bolt_module
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.faults.diagnosis import diagnose
from neoanom.store.connection.faults.errors import NoServerError, UnavailableError
from neoanom.store.mapping.graph_mapping import Mapping


@pytest.fixture
def listen():
    """Gives the address of a local port. `answer` handles each connection, or else they are refused."""
    with ExitStack() as stack:

        def start(answer=None):
            listener = stack.enter_context(socket.socket())
            listener.bind(("127.0.0.1", 0))

            def accept():
                with suppress(OSError):
                    while True:
                        with listener.accept()[0] as connection, suppress(OSError):
                            answer(connection)

            if answer:
                listener.listen()
                stack.callback(listener.shutdown, socket.SHUT_RDWR)
                threading.Thread(target=accept, daemon=True).start()
            return f"127.0.0.1:{listener.getsockname()[1]}"

        yield start


def replying(reply):
    return lambda connection: (connection.recv(4096), connection.sendall(reply))


def refusal(uri):
    """The message, and whether `watch` would wait for the server."""
    with pytest.raises(InputError) as refused:
        connect(uri)
    assert "lost" not in str(refused.value)
    assert "\n" not in str(refused.value)
    return str(refused.value), isinstance(refused.value, NoServerError)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize(
    ("encryption", "reply", "cause", "may_pass"),
    [
        ("", None, "the connection was refused", True),
        ("", b"", "if it requires TLS", True),
        ("", b"HTTP/1.1 400 Bad Request\r\n\r\n", "that port serves HTTP", False),
        ("+s", b"HTTP/1.1 400 Bad Request\r\n\r\n", "that port has no TLS", False),
        ("", bytes(4), "needs Neo4j 5.7 or later", False),  # it has no version of Bolt in common
    ],
)
def test_a_port_that_is_not_neo4j(listen, scheme, encryption, reply, cause, may_pass):
    message, waits = refusal(f"{scheme}{encryption}://{listen(None if reply is None else replying(reply))}")
    assert cause in message
    assert waits == may_pass


def test_an_unknown_host(monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert "bolt://db.invalid, since its host name is not known" in refusal("db.invalid")[0]


def test_tls_to_a_server_without_it(server):
    assert "drop the +s" in refusal(server.uri.replace("bolt:", "bolt+s:"))[0]


def test_a_routing_table_that_leads_nowhere(server, listen, monkeypatch):
    """A single server lists the address by which it was reached, so a cluster's bad table is put in here."""
    parse, closed = RoutingTable.parse_routing_info, listen()

    def misleading(*, servers, **rest):
        return parse(servers=[each | {"addresses": [closed]} for each in servers], **rest)

    monkeypatch.setattr(RoutingTable, "parse_routing_info", misleading)
    monkeypatch.setenv("NEO4J_PASSWORD", server.password)
    assert "correct server.bolt.advertised_address" in refusal(server.uri.replace("bolt:", "neo4j:"))[0]


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_certificate_that_is_not_trusted(listen, tmp_path):
    request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out certificate -subj /CN=test"
    subprocess.run(request.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "certificate", tmp_path / "key")
    address = listen(lambda connection: context.wrap_socket(connection, server_side=True).close())
    message, waits = refusal(f"neo4j+s://{address}")
    assert ("certificate is not trusted (self" in message, waits) == (True, False)


def test_a_callers_driver_that_never_connected_has_lost_nothing(listen):
    with (
        neo4j.GraphDatabase.driver(f"bolt://{listen()}") as driver,
        pytest.raises(NoServerError, match="the connection was refused"),
    ):
        Bolt(driver, None, Mapping(), pauses=()).value("RETURN 1")


def test_a_server_that_is_too_old_is_refused(cypher, cli, monkeypatch):
    monkeypatch.setattr(bolt_module, "OLDEST", (9999, 1))
    ran = cli("top")
    assert ran.code == 2
    assert "needs Neo4j 5.7 or later, and this server is Neo4j " in ran.err


def test_watch_does_not_wait_for_a_server_that_is_too_old(listen, cli, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", f"bolt://{listen(replying(bytes(4)))}")
    ran = cli("watch", "--every", "1h")
    assert ran.code == 2
    assert "needs Neo4j 5.7 or later" in ran.err


def test_a_value_that_python_cannot_hold_spoils_no_other(server):
    bolt = Bolt(server.driver, None, Mapping())
    rows = bolt.rows(
        "WITH date('+12345-01-01') AS far RETURN far, [{at: [1, far], by: 2}] AS nested, 3 AS plain"
    )
    assert rows == [{"far": "unreadable", "nested": [{"at": [1, "unreadable"], "by": 2}], "plain": 3}]


def test_a_mistake_in_a_query_is_tried_once(server):
    attempts = []
    with pytest.raises(NeoanomError, match="by zero"):
        Bolt(server.driver, None, Mapping()).read(
            lambda work: attempts.append(1) or work.value("RETURN 1 / 0")
        )
    assert attempts == [1]


# Clusters, tokens and roles need Neo4j's Enterprise edition, so these errors are made from their codes.
@pytest.mark.parametrize(
    ("code", "is_routed", "kind", "cause", "is_temporary"),
    [
        ("ClientError.Cluster.NotALeader", False, InputError, "start NEO4J_URI with neo4j://", False),
        ("ClientError.Cluster.NotALeader", True, UnavailableError, "has no leader", True),
        ("ClientError.General.ForbiddenOnReadOnlyDatabase", False, InputError, "--no-write", False),
        ("ClientError.Security.Forbidden", False, InputError, "--no-write", False),
        ("ClientError.Security.TokenExpired", False, InputError, "login to Neo4j has expired", False),
        ("ClientError.Security.AuthorizationExpired", False, InputError, "login to Neo4j has expired", True),
        ("ClientError.Security.CredentialsExpired", False, InputError, "password to be changed", False),
        ("TransientError.General.DatabaseUnavailable", False, UnavailableError, "still starting", True),
        ("TransientError.General.StackOverFlowError", False, NeoanomError, "out of stack", False),
        ("TransientError.Transaction.Outdated", False, NeoanomError, "Transaction.Outdated", True),
    ],
)
def test_errors_of_larger_installations(code, is_routed, kind, cause, is_temporary):
    error = exceptions.Neo4jError._hydrate_neo4j(code=f"Neo.{code}", message="It {failed}.\nIn detail")
    found = diagnose(error, is_routed=is_routed)
    assert (type(found.error), found.is_temporary) == (kind, is_temporary)
    assert cause in str(found.error)
    assert "\n" not in str(found.error)
