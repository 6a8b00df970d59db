"""The health check and the Prometheus metrics of `neoanom watch`, and the HTTP server for them."""

from __future__ import annotations

import json
import re
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import prometheus_client

from neoanom.errors import InputError
from neoanom.schedule.events import Outcome

_COUNTED_RESULTS = ("published", "skipped", "waiting", "unreachable", "failed")
"""The results that `neoanom_runs_total` counts: all but `ready`, which is a check and not a run."""
_GAUGES = {
    "seconds": ("run_duration_seconds", "How long the last published run took."),
    "peak_memory_bytes": ("run_peak_memory_bytes", "The peak memory of the last published run."),
    "accounts": ("accounts", "Accounts scored by the latest run."),
    "transfers": ("transfers", "Transfers read by the latest run."),
    "findings": ("findings", "Findings of the latest run."),
}
"""For each fact of an outcome that is exported: the name of its Prometheus gauge, and its help text."""


class Monitor:
    """Keeps the counts and times of the watcher's attempts.

    They are served without a login, so nothing here may name an account.
    """

    def __init__(self, next_run: Callable[[], datetime | None]) -> None:
        self.registry, self.next_run = prometheus_client.CollectorRegistry(), next_run
        self.last: Outcome | None = None
        self.last_success: datetime | None = None
        prometheus_client.ProcessCollector(registry=self.registry)
        common: dict[str, Any] = {"namespace": "neoanom", "registry": self.registry}
        self.runs = prometheus_client.Counter("runs", "Attempts, by how they ended.", ["result"], **common)
        for result in _COUNTED_RESULTS:
            self.runs.labels(result)  # so that each count is exported from the start, as 0
        self.new_findings = prometheus_client.Counter(
            "new_findings", "Findings that no earlier stored run had.", **common
        )
        self.undelivered = prometheus_client.Gauge(
            "undelivered_findings", "New findings that the webhook has not accepted yet.", **common
        )
        self.gauges = {
            fact: prometheus_client.Gauge(*name_and_help, **common) for fact, name_and_help in _GAUGES.items()
        }
        computed_on_request: dict[tuple[str, str], Callable[[], float]] = {
            ("healthy", "0 if the last attempt failed, else 1."): lambda: self.healthy,
            ("last_success_timestamp_seconds", "When the scores were last made or found current."): lambda: (
                _unix_time(self.last_success)
            ),
            ("next_run_timestamp_seconds", "When the next run is due."): lambda: _unix_time(next_run()),
        }
        for name_and_help, read in computed_on_request.items():
            prometheus_client.Gauge(*name_and_help, **common).set_function(read)

    @property
    def healthy(self) -> bool:
        """Whether the last attempt ended without a fault. True before the first attempt."""
        return self.last is None or not self.last.is_fault

    def record(self, outcome: Outcome) -> None:
        """Count an attempt."""
        self.last = outcome
        if "undelivered" in outcome.facts:
            self.undelivered.set(outcome.undelivered)
        if outcome.result in _COUNTED_RESULTS:
            self.runs.labels(outcome.result).inc()
        if outcome.result in ("published", "skipped"):
            self.last_success = datetime.now(UTC)
            self.new_findings.inc(outcome.facts.get("new_findings", 0))
            for fact in _GAUGES if outcome.result == "published" else ("accounts", "transfers", "findings"):
                if fact in outcome.facts:
                    self.gauges[fact].set(outcome.facts[fact])

    def respond(self, path: str) -> tuple[int, str, bytes]:
        """The status, content type and body of the response to a GET request for this path."""
        if path == "/metrics":
            return (
                200,
                "text/plain; version=0.0.4; charset=utf-8",
                prometheus_client.generate_latest(self.registry),
            )
        if path != "/health":
            return 404, "text/plain", b"There are /health and /metrics.\n"
        times = {"last_success": self.last_success, "next_run": self.next_run()}
        state: dict[str, Any] = {"healthy": self.healthy, "last_result": self.last and self.last.result}
        state |= {name: at and at.isoformat(timespec="seconds") for name, at in times.items()}
        return 200 if state["healthy"] else 503, "application/json", json.dumps(state).encode()


@contextmanager
def serve_monitor(monitor: Monitor, address: str) -> Iterator[str]:
    """Serve /health and /metrics in a background thread, and yield the server's URL.

    `address` is `HOST:PORT`, or just `PORT` to listen on 127.0.0.1.
    """
    parts = re.fullmatch(r"(?:(\[[^]]+\]|[^:]+):)?([0-9]{1,5})", address)
    if not parts or int(parts[2]) > 65_535:
        raise InputError(f"--listen is {address!r}: give a port, or an address like 127.0.0.1:9474.")
    host = parts[1] or "127.0.0.1"

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, *_: Any) -> None:
            """Ignore errors such as a client that hangs up, which would print a traceback into the log."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 10  # seconds, after which a silent client is dropped

        def do_GET(self) -> None:
            status, kind, body = monitor.respond(self.path.partition("?")[0])
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            """Log no requests, since regular health checks would flood the log."""

    try:
        server = Server((host.strip("[]"), int(parts[2])), Handler)
    except OSError as error:
        raise InputError(f"Cannot listen on {address} ({error.strerror}): give --listen another.") from None
    with server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.1}, daemon=True).start()
        try:
            yield f"http://{host}:{server.server_port}"
        finally:
            server.shutdown()


def _unix_time(moment: datetime | None) -> float:
    return moment.timestamp() if moment else 0
