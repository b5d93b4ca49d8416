"""Kills runs at 200 random moments, resumes them, and compares their bits with an unbroken run's. Needs `fork`.

It also measures what forcing the results to the disk costs.
"""

import dataclasses
import hashlib
import os
import random
import signal
import sys
import tempfile
import threading
import time
import traceback
import warnings
from pathlib import Path
from unittest import mock

import h5py

import alphacut as ac
import common
from alphacut.results import storage

FILES_A_SCENARIO = 2
KILLS_A_FILE = 25
LONGEST_DELAY_SECONDS = 0.03
ROUNDS = 3


def varied(name, sweep=None, **run):
    scenario = ac.load(name)
    changed = dataclasses.replace(scenario.run, **{"methods": ["lower-upper"], **run})
    return dataclasses.replace(scenario, run=changed, sweep=scenario.sweep if sweep is None else sweep)


def pumps(cases, **run):
    sweep = [ac.Random(count=cases, scale={"lam": [0.5, 2]})] if cases > 1 else []
    return varied("pumps", sweep, **run)


def bits(path):
    digest = hashlib.sha256()

    def add(_, item):
        if isinstance(item, h5py.Dataset) and item.dtype != object:
            digest.update(item[()])

    with h5py.File(path) as file:
        file.visititems(add)
    return digest.hexdigest()


def state(path):
    if not path.exists():
        return "no file"
    with h5py.File(path) as file:
        done = file["done"][()]
        if done.all():
            return "finished"
        if file["progress"][()]:
            return "within a case"
        return "between cases" if done.any() else "nothing marked"


def kill(scenario, path, jobs, share, delay):
    """Resume in a child, and kill that `delay` seconds after it has reached the share of the work, or has started."""
    reading, writing = os.pipe()
    child = os.fork()
    if not child:

        def progress(done):
            if done >= share:
                os.write(writing, b".")

        try:
            progress(0)
            ac.run(scenario, path, resume=True, jobs=jobs, progress=progress).close()
            os.write(writing, b".")
            signal.pause()
        except BaseException:
            traceback.print_exc()
        os._exit(1)
    os.close(writing)
    os.read(reading, 1)
    time.sleep(delay)
    os.kill(child, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    os.close(reading)
    if code != -signal.SIGKILL:
        sys.exit("a resumed run failed")


def kill_often(scenario, folder, chance):
    """The file's state after each kill, and for each file whether it ended with the right bits."""
    path = folder / "killed.h5"
    ac.run(scenario, path, jobs=1, force=True).close()  # this also loads the kernels for the children
    unbroken = bits(path)
    states, same = [], []
    for _ in range(FILES_A_SCENARIO):
        path.unlink()
        # Below 0, the kill falls while the file is being made.
        shares = sorted(chance.uniform(-0.15, 1) for _ in range(KILLS_A_FILE))
        for share in shares:
            kill(scenario, path, chance.choice([1, 2]), share, chance.uniform(0, LONGEST_DELAY_SECONDS))
            states.append(state(path))
        ac.run(scenario, path, resume=True, jobs=1).close()
        same.append(bits(path) == unbroken)
    return states, same


def kills(folder):
    scenarios = {
        "40,000 cases": pumps(40_000, alphas=11, times=[5, 50]),
        "3 long cases": pumps(3, alphas=150_000, times=[5, 50]),
        "1 case, 2 methods": pumps(1, alphas=400_000, times=[5, 50], methods=["lower-upper", "jmd"]),
        "1 neutrosophic case": varied("neutrosophic", [], alphas=30_000, times=[2, 7]),
    }
    kinds = ["no file", "nothing marked", "between cases", "within a case", "finished"]
    rows = [["run", "kills", *kinds, "files with the same bits"]]
    chance = random.Random(12)
    all_same = True
    for name, scenario in scenarios.items():
        states, same = kill_often(scenario, folder, chance)
        rows.append([name, len(states), *map(states.count, kinds), f"{sum(same)} of {len(same)}"])
        all_same &= all(same)
    common.table(rows)
    return all_same


def syncing(folder):
    """Timed directly, since the difference between two runs is mostly noise.

    The cost is the time that the run waits for a sync, and the CPU time of those that are made beside it.
    """
    scenario = pumps(2000, alphas=1001, times=[5, 50])
    path = folder / "synced.h5"
    force_to_disk = storage._force_to_disk
    costs = []

    def timed_sync(descriptor):
        is_waited_for = threading.current_thread() is threading.main_thread()
        clock = time.perf_counter if is_waited_for else time.thread_time
        start = clock()
        force_to_disk(descriptor)
        costs.append(clock() - start)

    rows = [["MB", "run, seconds", "syncs", "their seconds", "cost"]]
    for _ in range(ROUNDS):
        path.unlink(missing_ok=True)
        costs.clear()
        with mock.patch.object(storage, "_force_to_disk", timed_sync):
            seconds = common.seconds(lambda: ac.run(scenario, path, jobs=1).close())
        megabytes = round(path.stat().st_size / 1e6)
        rows.append([megabytes, f"{seconds:.2f}", len(costs), f"{sum(costs):.3f}", f"{sum(costs) / seconds:.1%}"])
    common.table(rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ac.ScenarioWarning)
    common.heading("Kills")
    with tempfile.TemporaryDirectory(dir=".") as name:  # the usual place for it may be in memory
        passed = kills(Path(name))
        syncing(Path(name))
    sys.exit(0 if passed else "some bits differ")
