import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest

from neoanom.errors import NeoanomError
from neoanom.features.compute import compute_features
from neoanom.runtime import processes
from neoanom.runtime.parallel import Workers, in_background
from neoanom.settings import Settings
from tests.features.graphs import from_list

MANY = 2 * processes.MIN_TASKS_PER_PROCESS


@pytest.mark.parametrize(("jobs", "interpreted"), [(1, 7), (3, 0), (3, 7), (3, 20), (2, MANY)])
def test_results_come_in_order(jobs, interpreted):
    count = max(20, interpreted + 5 * (interpreted == MANY))
    tasks = [partial(abs, -number) for number in range(count)]
    assert list(Workers(jobs).run("", tasks, interpreted=interpreted)) == list(range(count))


def test_compiled_tasks_run_side_by_side_and_a_few_interpreted_ones_on_one_thread():
    meeting = threading.Barrier(2, timeout=30)
    results = list(Workers(3).run("", [meeting.wait] * 2 + [threading.get_ident] * 50, interpreted=50))
    assert (sorted(results[:2]), len(set(results[2:]))) == ([0, 1], 1)


def test_an_exception_in_a_task_reaches_the_caller_after_the_earlier_results():
    results = Workers(2).run("", [partial(abs, -1), [].pop, partial(abs, -2)])
    assert next(results) == 1
    with pytest.raises(IndexError, match="empty list"):
        next(results)


def test_a_background_task_starts_at_once_unless_there_is_one_job():
    started = threading.Event()
    with in_background(started.set, 1):
        assert not started.wait(0.05)
    with in_background(started.set, 2):
        assert started.wait(30)
    with in_background(partial(int, "x"), 2) as result, pytest.raises(ValueError, match="'x'"):
        result()


def test_many_interpreted_tasks_go_to_processes_if_memory_allows():
    def others(workers):
        return set(workers.run("", [os.getpid] * MANY, interpreted=MANY)) - {os.getpid()}

    used = others(Workers(2))
    assert used
    assert not any(map(psutil.pid_exists, used))
    assert not others(Workers(2, memory_gb=0.1))


def test_processes_give_the_same_features(monkeypatch):
    rings = [(7 * i + j, 7 * i + (j + 1) % 7, 1.0 + (i * j) % 11) for i in range(20) for j in range(7)]
    alone = compute_features(from_list(rings), Settings(jobs=1)).values
    sent, results = [], processes.run_in_processes
    monkeypatch.setattr(processes, "MIN_TASKS_PER_PROCESS", 2)
    monkeypatch.setattr(
        processes, "run_in_processes", lambda tasks, count: sent.extend(tasks) or results(tasks, count)
    )
    assert (compute_features(from_list(rings), Settings(jobs=2)).values == alone).all()
    assert sent


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_killed_helper_process_gives_an_error_with_advice():
    with pytest.raises(NeoanomError, match="fewer --jobs"):
        list(processes.run_in_processes([partial(signal.raise_signal, signal.SIGKILL)], 2))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_processes_end_with_their_parent(number):
    program = (
        "import functools, os, signal, time; from neoanom.runtime import processes\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "tasks = [os.getpid] * 8 + [functools.partial(time.sleep, 90)] * 400\n"
        "for pid in processes.run_in_processes(tasks, 2):\n"
        "    print(pid, flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        try:
            assert parent.pid not in [int(parent.stdout.readline()) for _ in range(8)]
            time.sleep(0.5)
            parent.send_signal(number)
            parent.communicate(timeout=60)  # the pipe closes once the helpers that share it have ended
        finally:
            parent.kill()
