"""A run's cores are its jobs, and no more."""

import threadpoolctl

import alphacut as ac
from alphacut.running import waves
from alphacut.running.blas import one_blas_thread


def blas_threads():
    return {library["num_threads"] for library in threadpoolctl.threadpool_info() if library["user_api"] == "blas"}


def test_tasks_run_with_one_blas_thread_and_the_users_setting_returns(monkeypatch):
    seen, perform = [], waves.perform
    monkeypatch.setattr(waves, "perform", lambda *task: seen.append(blas_threads()) or perform(*task))
    model = ac.Repairable(structure="a", units={"a": ac.Unit(failure=0.01, repair=0.1)})
    scenario = ac.Scenario(models={"m": model}, run=ac.Run(methods=["lower-upper"], times=[1]))
    with one_blas_thread():
        pass  # loads every BLAS
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        ac.run(scenario, jobs=1)
        assert blas_threads() == before
    assert seen
    assert all(threads <= {1} for threads in seen)


def test_runs_that_overlap_keep_the_limit_until_the_last_ends():
    first, second = one_blas_thread(), one_blas_thread()
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() <= {1}
        second.__exit__(None, None, None)
