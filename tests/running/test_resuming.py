"""A long case resumes where it stopped, with the same bits."""

import dataclasses
from pathlib import Path

import h5py
import numpy as np
import pytest

import alphacut as ac
from alphacut.methods.answer import ARGUMENTS, CUTS, Answer
from alphacut.methods.lower_upper import LowerUpper
from alphacut.numerics.caps import Cap, report_cap
from alphacut.results import destination
from alphacut.running import tasks, waves
from helpers import stored_bytes, unit, with_run

LONG = ac.Scenario(
    parameters={"lam": [1, 2, 3], "mu": [1, 2, 4]},
    models={"m": unit()},
    run=ac.Run(methods=["jmd", "lower-upper"], times=[1, 2], alphas=20),
)
NEUTROSOPHIC = {"corners": [1, 2, 3, 4], "truth": 0.7, "indeterminacy": 0.2, "falsity": 0.4}


@pytest.fixture
def performed(monkeypatch, here):
    """The tasks that have been computed. They are made small."""
    seen = []

    def recording(plan, task):
        seen.append(task)
        return tasks.perform(plan, task)

    monkeypatch.setattr(tasks, "_OUTPUT_FLOATS", 30)
    monkeypatch.setattr(waves, "perform", recording)
    return seen


def interrupt(scenario, after, **options):
    calls = []

    def progress(share):
        calls.append(share)
        if len(calls) > after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ac.run(scenario, "r.h5", jobs=1, progress=progress, **options)


def repeated_tasks(scenario, performed):
    """Stop after each task in turn, and resume. Gives how many tasks were then computed twice."""
    ac.run(scenario, "whole.h5", jobs=1).close()
    count = len(performed)
    assert count >= 6
    repeated = []
    for after in range(1, count):
        performed.clear()
        interrupt(scenario, after)
        ac.run(scenario, "r.h5", jobs=1, resume=True).close()
        assert stored_bytes("r.h5") == stored_bytes("whole.h5")
        repeated.append(len(performed) - count)
        Path("r.h5").unlink()
    return repeated


@pytest.mark.parametrize("sweep", [(), ac.Scale("lam", [1, 2])])
def test_no_task_is_computed_twice(performed, sweep):
    assert not any(repeated_tasks(dataclasses.replace(LONG, sweep=sweep), performed))


def test_a_search_resumes_too(performed):
    scenario = with_run(LONG, methods=["extension"], alphas=6, extension={"arguments": True, "prove": False})
    assert not any(repeated_tasks(scenario, performed))


@pytest.mark.parametrize("bounds_range", [False, True])
@pytest.mark.parametrize("lam", [[1, 2, 3], NEUTROSOPHIC])
def test_nesting_verdicts_and_caps_carry_over(performed, monkeypatch, bounds_range, lam):
    def noisy(self, evaluator, batch):
        """The first tasks' cuts are the widest, and only those tasks hit a cap."""
        is_first = batch.family == "truth" and batch.alphas[-1] > 0.6
        if is_first:
            report_cap(Cap.SCAN)
        random = np.random.default_rng(batch.origin[1])
        shape = (1, len(batch.alphas), *evaluator.shape, 2)
        cuts = np.ones(shape) * [-1, 1] * (2 if is_first else 1)
        return Answer(cuts, arguments=random.random((*shape, 2)))

    monkeypatch.setattr(LowerUpper, "solve", noisy)
    monkeypatch.setattr(LowerUpper, "fields", lambda *_: [CUTS, ARGUMENTS])
    monkeypatch.setattr(LowerUpper, "claims", dataclasses.replace(LowerUpper.claims, is_bound=bounds_range))
    scenario = dataclasses.replace(LONG, parameters={"lam": lam, "mu": [1, 2, 4]})
    repeated = repeated_tasks(with_run(scenario, methods=["lower-upper"], alphas=12), performed)
    assert repeated[-1] == 0
    with h5py.File("whole.h5") as file:
        assert file["models/m/lower-upper/availability_valid"][()].all() == bounds_range


def test_a_file_without_progress_resumes_from_the_start_of_its_case(performed):
    ac.run(LONG, "whole.h5").close()
    interrupt(LONG, 3)
    with h5py.File("r.h5", "r+") as file:
        del file["progress"]
    ac.run(LONG, "r.h5", resume=True).close()
    assert stored_bytes("r.h5").items() <= stored_bytes("whole.h5").items()


@pytest.mark.parametrize(("seconds", "is_replaced"), [(1e9, False), (-1, True)])
def test_part_of_a_case_replaces_an_old_file_only_after_a_while(performed, monkeypatch, seconds, is_replaced):
    ac.run(LONG, "r.h5").close()
    monkeypatch.setattr(destination, "_OLD_FILE_SECONDS", seconds)
    interrupt(LONG, 3, force=True)
    with h5py.File("r.h5") as file:
        assert (file["progress"][()] > 0) == is_replaced
        assert file["done"][0] != is_replaced
