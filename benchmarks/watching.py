"""Running `neoanom watch` as a separate process, and reading its JSON log, its health and its metrics."""

import json
import queue
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from typing import Any, Self

from prometheus_client.parser import text_string_to_metric_families

_TIMEOUT_SECONDS = 300
"""How long to wait for a line of the log. It is long, to allow for a busy machine."""
_RESULTS = ("ready", "published", "skipped", "waiting", "unreachable", "failed")
"""The events that report the outcome of an attempt to score."""


class Watching:
    """A running `neoanom watch` with these flags. It is killed at the end of a `with` block."""

    def __init__(self, *flags: str) -> None:
        command = [sys.executable, "-m", "neoanom", "watch", "--log-format", "json", "--listen", "0", *flags]
        self.process = subprocess.Popen(
            [*command, "--profile", "quick", "--jobs", "1"], stderr=subprocess.PIPE
        )
        self._lines: queue.Queue[bytes] = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def __enter__(self) -> Self:
        self.started = self.next("started")
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()

    def next(self, *events: str) -> dict[str, Any]:
        """Wait for one of these events, or for any outcome if none is named. Every line must be JSON."""
        while line := self._lines.get(timeout=_TIMEOUT_SECONDS):
            assert line.startswith(b"{"), line
            if (event := json.loads(line))["event"] in (events or _RESULTS):
                return event
        raise AssertionError("the watcher has ended")

    def get(self, path: str) -> tuple[int, str]:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            reply = direct.open(self.started["url"] + path)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            return reply.status, reply.read().decode()

    def metrics(self) -> dict[str, float]:
        """The Prometheus metrics, each under its name followed by the values of its labels."""
        families = text_string_to_metric_families(self.get("/metrics")[1])
        return {
            " ".join([each.name, *each.labels.values()]): each.value for f in families for each in f.samples
        }

    def _read(self) -> None:
        with self.process.stderr as lines:
            for line in lines:
                self._lines.put(line)
        self._lines.put(b"")
