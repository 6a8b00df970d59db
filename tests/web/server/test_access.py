import signal
import subprocess
import sys

import httpx
import pytest

from neoanom.errors import InputError
from neoanom.web.security.access import Access
from neoanom.web.server import listen

TOKEN = "0123456789abcdef"
VERDICT = {"key": "r1", "verdict": "cleared"}


@pytest.mark.parametrize(
    ("host", "plain", "with_token"),
    [
        ("127.0.0.1:8474", True, True),
        ("LOCALHOST", True, True),
        ("[::1]:8474", True, True),
        ("192.0.2.7:8474", False, True),
        ("aml.example", False, True),
        ("other.example", False, False),
        ("localhost.other.example", False, False),
        ("127.0.0.1.other.example", False, False),
        ("localhost@other.example", False, False),
        ("", False, False),
    ],
)
def test_which_host_names_are_answered(host, plain, with_token):
    assert Access.checked("127.0.0.1", None).knows_host(host) == plain
    assert Access.checked("0.0.0.0", TOKEN, ["AML.example"]).knows_host(host) == with_token


@pytest.mark.parametrize(
    ("host", "token", "names", "message"),
    [
        ("0.0.0.0", None, [], "set NEOANOM_TOKEN"),
        ("::", None, [], "set NEOANOM_TOKEN"),
        ("", None, [], "set NEOANOM_TOKEN"),
        ("192.0.2.7", None, [], "set NEOANOM_TOKEN"),
        ("127.0.0.1", None, ["aml.example"], "set NEOANOM_TOKEN"),
        ("0.0.0.0", "short", [], "16 or more"),
        ("0.0.0.0", "", [], "16 or more"),
        ("0.0.0.0", TOKEN, ["https://aml.example"], "a bare name"),
    ],
)
def test_an_unsafe_address_is_refused(host, token, names, message):
    with pytest.raises(InputError, match=message):
        Access.checked(host, token, names)


def test_the_command_refuses_before_it_listens(cli):
    ran = cli("serve", "--allow-host", "aml.example", "--port", "0")
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert "NEOANOM_TOKEN" in ran.err
    with listen("127.0.0.1", 0) as taken:
        port = taken.getsockname()[1]
        assert "change --host or --port" in cli("serve", "--port", port).err
        with listen("127.0.0.1", port, or_any=True) as other:
            assert other.getsockname()[1] != port


def test_the_command_starts_on_loopback_with_no_database_and_stops_cleanly():
    command = [sys.executable, "-m", "neoanom", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            assert httpx.get(address + "healthz", trust_env=False, timeout=60).json() == {"status": "ok"}
            answer = httpx.get(address + "api/run", trust_env=False, timeout=60)
        finally:
            process.send_signal(signal.SIGTERM)
        said = process.stderr.read()
    assert (answer.status_code, process.returncode) == (503, 0)
    assert "neoanom db start" in answer.json()["message"]
    assert "The page waits for it" in said
    assert "Traceback" not in said


def test_requests_from_other_sites_change_nothing(sample_db, api, site):
    own = site.rstrip("/")
    for headers in (
        {"Host": "other.example"},
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        for answer in (
            api.client.get("findings", headers=headers),
            api.client.put("account/verdict", json=VERDICT, headers=headers),
        ):
            assert answer.status_code == 403
            assert "access-control-allow-origin" not in answer.headers
    assert api.client.get(site, headers={"Host": "other.example"}).status_code == 403
    assert api.client.put("account/verdict", json=VERDICT | {"note": "x" * 70_000}).status_code == 413
    assert sample_db.verdicts().empty

    assert api.client.put("account/verdict", json=VERDICT, headers={"Origin": own}).status_code == 204
    followed_link = api.client.get(site, headers={"Sec-Fetch-Site": "cross-site"})
    assert followed_link.status_code == 200
    assert "default-src 'self'" in followed_link.headers["content-security-policy"]
    assert "frame-ancestors 'none'" in followed_link.headers["content-security-policy"]
    assert api.client.get("findings").headers["cache-control"] == "no-store"


def test_a_token_guards_all_data(sample_db, serve, server):
    from neoanom.web import app
    from neoanom.web.routes import accounts, cases, findings, traces, transfers

    parts = app, accounts, findings, transfers, traces, cases
    routes = [route for part in parts for route in part.router.routes]
    guarded = [(min(route.methods), route.path) for route in routes if route.path.startswith("/api/")]
    assert len(guarded) > 10
    assert {route.path for route in routes} - {path for _, path in guarded} == {
        "/",
        "/findings",
        "/accounts",
        "/trace",
        "/cases",
        "/healthz",
    }
    with httpx.Client(base_url=serve(TOKEN), trust_env=False, timeout=60) as client:
        for method, path in guarded:
            assert client.request(method, path).status_code == 401
        assert client.get("/api/run", params={"token": TOKEN}).status_code == 401
        assert client.get("/api/run", headers={"Authorization": f"Bearer {TOKEN}x"}).status_code == 401
        assert client.get("/api/run", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
        assert client.post("/api/session", json={"token": "é" * 16}).status_code == 401

        cookie = client.post("/api/session", json={"token": TOKEN}).headers["set-cookie"]
        assert "HttpOnly" in cookie
        assert "SameSite=strict" in cookie
        assert TOKEN not in cookie
        case = {"title": "A ring", "item": {"kind": "finding", "id": "ring"}}
        client.post("/api/cases", json=case).raise_for_status()
        given = {"id": "ring", "key": "r1", "account": "r1", "number": 1}
        for path in (path for method, path in guarded if method == "GET"):
            pair = {"source": "r1", "target": "r2"} if path == "/api/between" else {}
            text = client.get(path, params=given | pair).raise_for_status().text
            assert server.password not in text
            assert server.uri not in text
