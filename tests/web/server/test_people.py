"""Who decides, what happens when two decide at once, and links that outlive their run."""

from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from fastapi.datastructures import Headers

from neoanom.core.config import configured
from neoanom.core.identity import system_user
from neoanom.errors import InputError
from neoanom.store.runs import dropped_findings
from neoanom.web.security.access import Access
from tests.test_stored import STORED, restore
from tests.web import sample_graph
from tests.web.sample_graph import RING

FIRST, SECOND, SHARED, SECRET = (letter * 16 for letter in "abcd")
TOKENS = {"analyst": FIRST, "reviewer": SECOND}
PROXY = {"user_header": "X-User", "proxy_secret": SECRET}


def user(access, *headers):
    found = access.user(Headers(raw=[(name.encode(), value.encode()) for name, value in headers]), "")
    return found and found.name


def test_a_proxys_header_counts_only_if_configured_and_sent_with_its_secret():
    named, proof = ("x-user", "rôle@example.com"), ("x-neoanom-proxy-secret", SECRET)
    assert user(Access.checked("127.0.0.1", None), named, proof) == system_user()
    assert user(Access.checked("127.0.0.1", SHARED), named, proof) is None
    access = Access.checked("0.0.0.0", SHARED, tokens=TOKENS, **PROXY)
    assert user(access, named, proof) == "rôle@example.com"
    assert user(access, named) is user(access, proof) is user(access, ("x-user", " "), proof) is None
    assert user(access, named, ("x-neoanom-proxy-secret", SHARED)) is None
    assert user(access, ("x-user", "forged"), named, proof) is None
    assert user(access, named, ("authorization", f"Bearer {SECOND}")) == "reviewer"
    assert user(access, ("authorization", f"Bearer {SHARED}")) == "shared token"


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ({"user_header": "X-User"}, "belong together"),
        (PROXY | {"proxy_secret": "short"}, "16 or more"),
        (PROXY | {"tokens": {"analyst": SECRET}}, "pose as anybody"),
        ({"tokens": {"analyst": FIRST, "reviewer": FIRST}}, "same token"),
        ({"tokens": FIRST}, "has no name"),
        ({"tokens": f"{FIRST}=analyst"}, "16 or more"),
        ({"tokens": {"": FIRST}}, "needs a name"),
        ({"tokens": {"first": {"last": FIRST}}}, "in quotes"),
    ],
)
def test_unsafe_settings_are_refused_without_repeating_a_secret(people, message):
    with pytest.raises(InputError, match=message) as refused:
        Access.checked("127.0.0.1", None, **people)
    assert FIRST not in str(refused.value)


def test_named_tokens_come_from_the_file_or_the_environment(settings_file, monkeypatch):
    def holders():
        access = Access.checked("0.0.0.0", None, tokens=configured("web")["tokens"])
        return {each.name: each.token for each in access.holders}

    settings_file(f'[web.tokens]\n"second line" = "{FIRST}"')
    assert holders() == {"second line": FIRST}
    monkeypatch.setenv("NEOANOM_TOKENS", f"analyst={FIRST}==, reviewer={SECOND}")
    assert holders() == {"analyst": f"{FIRST}==", "reviewer": SECOND}


def test_of_those_who_saw_the_same_history_only_one_decides(sample_db, serve):
    with httpx.Client(base_url=serve(tokens=TOKENS) + "api/", trust_env=False, timeout=60) as client:

        def put(path, name, **body):
            return client.put(path, json=body, headers={"Authorization": f"Bearer {TOKENS[name]}"})

        client.post("session", json={"token": FIRST})
        ring = {"id": "ring", "structure": client.get("finding?id=ring").json()["structure"]}
        for path, body in {
            "account/verdict": {"key": "r1", "verdict": "cleared"},
            "account/service": {"key": "r1", "verdict": "service"},
            "finding/verdict": ring | {"verdict": "cleared"},
        }.items():
            for seen in (0, 1):
                with ThreadPoolExecutor(4) as pool:
                    asked = [pool.submit(put, path, name, **body, seen=seen) for name in [*TOKENS] * 2]
                answers = sorted((each.result() for each in asked), key=lambda each: each.status_code)
                assert [each.status_code for each in answers] == [204, 409, 409, 409]
                assert len(answers[-1].json()["history"]) == seen + 1
        assert put("finding/verdict", "reviewer", **ring, verdict="suspicious").status_code == 204
        assert client.get("finding?id=ring").json()["history"][0]["by"] == "reviewer"
        assert client.get("run").json()["user"] == {"name": "analyst", "known_by": "token"}
        client.delete("session")
        assert client.get("run").status_code == 401


def test_a_dropped_finding_opens_as_it_last_stood(sample_db, api, cypher, monkeypatch):
    def kept():
        return [row["id"] for row in cypher("MATCH (n:AnomalyDroppedFinding) RETURN n.id AS id ORDER BY id")]

    ring, path, _ = sample_graph.findings()
    before = api.get("finding", id="ring")
    monkeypatch.setenv("NEOANOM_KEEP_RUNS", "2")
    sample_db.publish(sample_graph.run([path]))
    assert api.get("finding", id="ring") == before | {"rank": None, "last_run": 1}
    assert api.get("transfers/finding", id="ring")["total"] == 6
    assert api.listed("findings", status="all") == ["path"]

    cypher("MATCH (n:AnomalyDroppedFinding {id: 'fan'}) DELETE n")  # as the first release left it
    fan = api.get("finding", id="fan")
    assert (fan["title"], fan["strength"], fan["transfers"]) == ("Fan-in of 4 accounts", None, [])
    assert "Only its kind" in api.client.get("finding/report?id=fan").text
    assert api.get("transfers/finding", id="fan")["rows"] == []

    monkeypatch.setattr(dropped_findings, "KEPT_BEYOND_HISTORY", 2)
    sample_db.publish(sample_graph.run([]))
    assert kept() == ["path", "ring"]
    api.judge_finding("path", "suspicious")
    assert api.get("finding", id="path")["status"] == "suspicious"
    monkeypatch.setattr(dropped_findings, "KEPT_BEYOND_HISTORY", 0)
    sample_db.publish(sample_graph.run([path]))
    assert kept() == []
    sample_db.publish(sample_graph.run([ring]))
    assert [each["account"] for each in api.get("finding", id="ring")["accounts"]] == RING
    sample_db.clear()
    assert kept() == []


def test_stored_authors_marks_and_dropped_findings_open(sample_db, api, cypher):
    restore(cypher, STORED / "1-authors")
    assert [each["by"] for each in api.get("account", key="r1")["history"]] == ["reviewer", None]
    assert sample_db.services()[["account", "by"]].to_numpy().tolist() == [["p3", "analyst"]]
    assert dict(sample_db.verdicts().to_numpy().tolist()) == dict.fromkeys(["r1", "p1", "p2"], True)
    sample_db.publish(sample_graph.run([]))
    earlier = api.get("finding", id="earlier")
    assert (earlier["last_run"], earlier["count"], earlier["history"][0]["by"]) == (7, 2, "analyst")
    assert [each["role"] for each in earlier["accounts"]] == ["source", "intermediary", "known service"]
