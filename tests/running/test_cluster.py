"""A cluster that is lost ends the run with a message, and the file can be resumed."""

import logging

import pytest

import alphacut as ac
from alphacut.running import cluster, tasks, waves
from helpers import stored_bytes, unit

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
SCENARIO = ac.Scenario(
    parameters={"lam": [1, 2, 3], "mu": 1},
    models={"m": unit()},
    run=ac.Run(methods=["lower-upper"], times=[1]),
    sweep=ac.Scale("lam", range(1, 9)),
)


@pytest.fixture
def local(monkeypatch, here):
    monkeypatch.setattr(tasks, "_OUTPUT_FLOATS", 40)
    monkeypatch.setattr(waves, "_TASKS_A_WORKER", 1)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.05)
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    impatient = {"distributed.comm.timeouts.connect": "1s"}  # or a worker waits long for its dead scheduler
    with (
        dask.config.set(impatient),
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
        ) as started,
    ):
        yield started


def run_until(local, mishap, words):
    mishaps = [mishap]

    def progress(share):
        if share > 0.3 and mishaps:
            mishaps.pop()()

    with pytest.raises(ConnectionError, match=words):
        ac.run(SCENARIO, "r.h5", scheduler=local.scheduler_address, progress=progress)
    with ac.open_results("r.h5") as results:
        assert 0 < results.done.sum() < 8
    ac.run(SCENARIO, "r.h5", resume=True).close()
    ac.run(SCENARIO, "whole.h5").close()
    assert stored_bytes("r.h5") == stored_bytes("whole.h5")


def test_the_last_worker_dies(local, monkeypatch):
    def lose_worker():
        monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.2)
        local.sync(local.workers[0].close)

    with pytest.warns(ac.ScenarioWarning, match="no workers left, and the run gives up in 0.2 s"):
        run_until(local, lose_worker, "has had no workers for 0.2 s; start one with")


def test_the_scheduler_dies(local, monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])

    def lose_scheduler():
        monkeypatch.setattr(cluster, "_SILENT_SECONDS", 1)
        local.sync(local.scheduler.close)

    run_until(local, lose_scheduler, "has stopped, or has not answered")
    assert not [record for record in caplog.records if record.name == "distributed.client" and record.exc_info]


def test_a_tasks_own_error_is_not_taken_for_a_lost_cluster(local, monkeypatch):
    def refuse(plan, task):
        raise ac.InputError("it overflows")

    monkeypatch.setattr(cluster, "perform", refuse)
    with pytest.raises(ac.InputError, match="it overflows"):
        ac.run(SCENARIO, scheduler=local.scheduler_address)
