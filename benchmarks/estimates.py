"""The time that `check` estimates, beside the time that the run then takes. Both leave out start-up and compiling.

python benchmarks/estimates.py [WORD ...] runs only the scenarios whose names hold one of the words.
"""

import dataclasses
import sys
import tempfile
import time
import warnings
from pathlib import Path

import alphacut as ac
import common
from alphacut.api.running import checked
from alphacut.readers.bundled import bundled_scenarios
from alphacut.results.destination import file_writer
from alphacut.running.estimate import estimate_run
from alphacut.running.waves import execute


def swept(name: str, cases: int, **settings: object) -> ac.Scenario:
    """A bundled scenario with other settings, and a random sweep of its first parameter."""
    scenario = ac.load(name)
    first = next(iter(scenario.parameters))
    sweep = [ac.Random(count=cases, scale={first: [0.5, 2]}, seed=1)]
    return dataclasses.replace(scenario, sweep=sweep, run=dataclasses.replace(scenario.run, **settings))


def scenarios() -> dict[str, ac.Scenario]:
    found = {name: ac.load(name) for name in bundled_scenarios()}
    found["pumps × 2,000"] = swept("pumps", 2_000)
    found["pumps × 50,000, lower-upper"] = swept("pumps", 50_000, methods=["lower-upper"])
    found["pumps × 20, searched"] = swept("pumps", 20, alphas=101, extension={"prove": False})
    found["piston × 200"] = swept("piston", 200)
    found["piston × 20, enclosure"] = swept("piston", 20, methods=["enclosure"])
    found["condensate × 30"] = swept("condensate", 30)
    found["voting × 3"] = swept("voting", 3)
    return found


def compared(scenario: ac.Scenario, out: Path) -> list[str]:
    plan, layout = checked(scenario)
    start = time.perf_counter()
    estimate = estimate_run(plan, layout)
    pilots = time.perf_counter() - start

    plan, layout = checked(scenario)
    with file_writer(out, layout, resume=False, force=True) as writer:
        measured = common.seconds(lambda: execute(plan, writer, None, None, lambda _: None))
    ratio = estimate.seconds / measured
    return [f"{estimate.seconds:.3g}", f"{measured:.3g}", f"{ratio:.2f}", f"{pilots:.1f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", ac.ScenarioWarning)
    common.heading("Estimated and measured run times")
    words = sys.argv[1:] or [""]
    common.table([["scenario", "estimated s", "measured s", "ratio", "s to estimate"]])
    with tempfile.TemporaryDirectory() as folder:
        for name, scenario in scenarios().items():
            if any(word in name for word in words):
                cells = [name, *compared(scenario, Path(folder) / "out.h5")]
                print(f"| {' | '.join(cells)} |", flush=True)
