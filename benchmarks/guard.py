"""What the guard on proofs costs: its share of the processor time of a warm run, with the file written."""

import tempfile
import time
import warnings
from pathlib import Path

import common

common.one_core()

import alphacut as ac
from alphacut.methods.base import Method

REPEATS = 2
SCENARIOS = sorted((Path(__file__).parents[1] / "scenarios").glob("*.toml"))


class Stopwatch:
    """Adds up the time that the guard takes once an answer is there."""

    def __init__(self):
        self.seconds = 0.0
        guarded = Method._guarded

        def timed(method, evaluator, batch, *others):
            method.answer(evaluator, batch)
            start = time.thread_time()
            answer = guarded(method, evaluator, batch, *others)
            self.seconds += time.thread_time() - start
            return answer

        Method._guarded = timed

    def run(self, path, out):
        """The run's seconds and the guard's."""
        self.seconds, start = 0.0, time.process_time()
        ac.run(path, out, jobs=1, force=True).close()
        return time.process_time() - start, self.seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore", ac.ScenarioWarning)
    common.heading("The guard on proofs, one core")
    stopwatch, rows = Stopwatch(), [["scenario", "run, s", "guard, ms", "share"]]
    with tempfile.TemporaryDirectory() as folder:
        for path in SCENARIOS:
            run, guard = min(stopwatch.run(path, Path(folder, "r.h5")) for _ in range(REPEATS))
            rows.append([f"`{path.stem}`", f"{run:.2f}", f"{1e3 * guard:.1f}", f"{guard / run:.1%}"])
    common.table(rows)
