from threadpoolctl import threadpool_info, threadpool_limits

from neoanom.runtime.blas import serial_blas
from neoanom.runtime.processes import run_in_processes


def blas_threads(libraries):
    return {library["num_threads"] for library in libraries if library["user_api"] == "blas"}


def test_the_limit_lasts_until_the_last_of_two_overlapping_blocks_ends():
    first, second = serial_blas(), serial_blas()
    with threadpool_limits(2, "blas"):
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert blas_threads(threadpool_info()) == {1}
        assert blas_threads(threadpool_info()) == {2}


def test_a_helper_process_has_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    (libraries,) = run_in_processes([threadpool_info], 1)
    assert blas_threads(libraries) == {1}
