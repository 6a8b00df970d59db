import base64
import hashlib
import hmac
import json
import threading
from datetime import UTC
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from neoanom import InputError, Settings
from neoanom.schedule import watcher
from neoanom.schedule.delivery import deliver_new_findings
from neoanom.schedule.events import Job, Log
from neoanom.schedule.rescore import rescore
from neoanom.schedule.timetable import make_trigger
from neoanom.schedule.webhook import DeliveryError, Webhook
from tests.store.builders import finding, ring, scores
from tests.test_stored import STORED, restore


class Receiver(HTTPServer):
    """A server on the loopback interface. `answer` gives the status for a body."""

    def __init__(self):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(handler):
                body = handler.rfile.read(int(handler.headers["Content-Length"]))
                self.requests.append((handler.path, handler.headers, body))
                status = self.answer(json.loads(body))
                if status == 204:
                    self.accepted.append(json.loads(body))
                handler.send_response(status)
                handler.send_header("Location", f"{self.url}/elsewhere")
                handler.end_headers()

            do_GET = do_POST

            def log_message(*_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hooks/t0ken"
        self.requests, self.accepted, self.answer = [], [], lambda _: 204

    def take(self):
        taken, self.accepted = self.accepted, []
        return ["".join(each["accounts"]) for each in taken]


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Receiver() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def deliver(db, receiver):
    def call():
        return deliver_new_findings(db, Webhook(receiver.url), call.events.append)

    call.events = []
    db.load(ring("abcdefghi"))
    return call


def publish(db, *groups):
    return db.publish(scores("abcdefghi", [finding(keys) for keys in groups]))


def test_each_new_finding_is_posted_once_and_older_ones_are_not(db, deliver, receiver):
    publish(db, "abc")
    assert (deliver(), receiver.take()) == (0, [])
    run = publish(db, "abc", "def")
    assert deliver() == 0
    (body,) = receiver.accepted
    stored = db.findings()[1]
    assert body.items() >= {"format_version": 1, "event": "new_finding", "run": run["id"], "rank": 2}.items()
    assert (body["id"], body["summary"], body["accounts"]) == (stored.id, stored.summary, list("def"))
    publish(db, "abc", "def")
    assert (deliver(), receiver.take()) == (0, ["def"])


def test_runs_that_no_watcher_saw_are_posted_even_if_their_findings_were_dropped(db, deliver, receiver):
    deliver()
    publish(db, "abc")
    publish(db, "def")
    deliver()
    assert [each["summary"] for each in receiver.accepted] == [finding(k).summary for k in ("abc", "def")]
    assert [each["rank"] for each in receiver.accepted] == [None, 1]


def test_an_outage_longer_than_the_history_and_a_clear_lose_nothing(db, deliver, receiver, monkeypatch):
    monkeypatch.setenv("NEOANOM_KEEP_RUNS", "1")
    deliver()
    receiver.answer = lambda _: 503
    for waiting, keys in enumerate(("abc", "def", "ghi"), 1):
        publish(db, keys)
        assert deliver() == waiting
    assert "status 503" in deliver.events[-1].message
    assert not any("t0ken" in repr(event) for event in deliver.events)
    db.clear()
    receiver.answer = lambda _: 204
    assert (deliver(), sorted(receiver.take())) == (0, ["abc", "def", "ghi"])


def test_a_finding_that_is_always_refused_holds_up_no_other(db, deliver, receiver):
    deliver()
    publish(db, "abc", "def", "ghi")
    receiver.answer = lambda body: 413 if "a" in body["accounts"] else 204
    assert [deliver(), deliver()] == [3, 1]
    assert receiver.take() == ["def", "ghi"]


def test_a_watcher_that_dies_after_posting_posts_again_under_the_same_id(db, deliver, receiver):
    class Dying(Webhook):
        def post(self, id, body):
            super().post(id, body)
            raise KeyboardInterrupt

    deliver()
    publish(db, "abc")
    with pytest.raises(KeyboardInterrupt):
        deliver_new_findings(db, Dying(receiver.url), print)
    assert (deliver(), receiver.take()) == (0, ["abc", "abc"])
    assert len({headers["webhook-id"] for _, headers, _ in receiver.requests}) == 1


def test_a_stored_outbox_is_delivered(db, cypher, receiver):
    restore(cypher, STORED / "1-outbox")
    assert deliver_new_findings(db, Webhook(receiver.url), print) == 0
    assert receiver.take() == ["abc"]
    cypher("MATCH (outbox:AnomalyOutbox) SET outbox.formatVersion = 2")
    with pytest.raises(InputError, match="later neoanom"):
        deliver_new_findings(db, Webhook(receiver.url), print)


@pytest.mark.parametrize("secret", ["s3cret", "whsec_czNjcmV0"])
def test_a_message_is_signed_and_carries_the_login_of_its_address(receiver, secret):
    Webhook(receiver.url.replace("//", "//user:p%40ss@"), secret).post("one", '{"a": 1}')
    ((path, headers, body),) = receiver.requests
    signed = b".".join([b"one", headers["webhook-timestamp"].encode(), body])
    expected = base64.b64encode(hmac.new(b"s3cret", signed, hashlib.sha256).digest()).decode()
    assert (path, headers["webhook-signature"]) == ("/hooks/t0ken", f"v1,{expected}")
    assert base64.b64decode(headers["Authorization"].removeprefix("Basic ")) == b"user:p@ss"


@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_not_followed(receiver, status):
    receiver.answer = lambda _: status
    with pytest.raises(DeliveryError, match="redirects"):
        Webhook(receiver.url).post("one", "{}")
    assert len(receiver.requests) == 1


def test_a_receiver_that_has_stopped_is_named_as_silent(receiver):
    receiver.shutdown()
    receiver.server_close()
    with pytest.raises(DeliveryError, match="did not answer"):
        Webhook(receiver.url).post("one", "{}")


@pytest.mark.parametrize(
    "url", ["", "example.com/x", "file:///x", "http://", "http://a:b/", "http://a/ t0ken"]
)
def test_a_malformed_address_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="address is not valid") as refused:
        Webhook(url)
    assert "t0ken" not in str(refused.value)


def test_a_restarted_watch_posts_what_the_last_one_could_not(db, cli, receiver):
    assert cli("generate", "er", "--nodes", 1000, "--p", 0.005, "--w", 0.999, "--seed", 1).code == 0
    receiver.answer = lambda _: 500
    watch = ("watch", "--every", "1h", "--profile", "quick", "--max-runs", 1, "--webhook", receiver.url)
    failed = cli(*watch)
    assert (failed.code, "status 500" in failed.err, "t0ken" in failed.err) == (1, True, False)
    receiver.answer = lambda _: 204
    restarted = cli(*watch)
    assert (restarted.code, "Skipped" in restarted.err) == (0, True)
    assert sorted(each["id"] for each in receiver.accepted) == sorted(each.id for each in db.findings()) != []


def test_watch_retries_a_delivery_before_the_next_run_and_without_scoring(db, cli, receiver, monkeypatch):
    def attempt(job, report):
        outcomes.append(rescore(job, report, lambda: None))
        receiver.answer = lambda _: 204
        if not outcomes[-1].undelivered:
            raise KeyboardInterrupt
        return outcomes[-1]

    assert cli("generate", "er", "--nodes", 1000, "--p", 0.005, "--w", 0.999, "--seed", 1).code == 0
    outcomes, receiver.answer = [], lambda _: 429
    monkeypatch.setattr(watcher, "run_in_child", attempt)
    monkeypatch.setitem(watcher._RETRY_SECONDS, "undelivered", (0.01, 0.01))
    job = Job(Settings(profile="quick"), webhook=Webhook(receiver.url))
    watcher.watch(job, make_trigger("1h", None, UTC), Log("text", UTC), None, None)
    assert [each.result for each in outcomes] == ["published", "ready"]
    assert outcomes[0].undelivered == len(receiver.accepted) == len(db.findings()) > 0
