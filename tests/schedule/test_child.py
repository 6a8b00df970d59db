import subprocess
import sys

import pytest

from neoanom.schedule.child import silence_resource_tracker

WARN = "import warnings; [warnings.warn(text) for text in ('resource_tracker: leak', 'first', 'second')]"


@pytest.mark.parametrize(
    ("users_setting", "shown"),
    [
        (None, ["first", "second"]),
        ("", ["first", "second"]),
        ("ignore:first", ["second"]),
        ("ignore,always:first", ["first"]),
        ("always", ["first", "second"]),
    ],
)
def test_worker_processes_keep_the_users_warning_filters(monkeypatch, users_setting, shown):
    monkeypatch.setenv("PYTHONWARNINGS", users_setting or "")  # also makes pytest restore it afterwards
    if users_setting is None:
        monkeypatch.delenv("PYTHONWARNINGS")
    silence_resource_tracker()
    ran = subprocess.run([sys.executable, "-c", WARN], capture_output=True, text=True, check=True)
    warned = [line.partition("UserWarning: ")[2] for line in ran.stderr.splitlines() if "UserWarning" in line]
    assert warned == shown
