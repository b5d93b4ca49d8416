"""A million trajectories end to end, HDF5 included, beside the bare kernel; and growth with the number of cases."""

import dataclasses
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import alphacut as ac
import common
from alphacut.api.running import checked
from alphacut.methods.batch import Batch
from alphacut.scenario.writing import to_text

SHAPES = [(100_000, 5), (500, 1_000), (4, 125_000), (1, 500_000)]


def scenario(cases, levels):
    """Piston R1 with all sixteen rates perturbed."""
    piston = ac.load("piston")
    rates = {name: value for name, value in piston.parameters.items() if name.startswith(("chi", "beta"))}
    sweep = [ac.Random(count=cases, seed=1, scale=dict.fromkeys(rates, (0.8, 1.2)))]
    run = ac.Run(methods=["lower-upper"], times=common.TIMES, alphas=levels)
    return dataclasses.replace(piston, parameters=rates, models={"R1": piston.models["R1"]}, run=run, sweep=sweep)


def bare_kernel(sweep):
    """The same million trajectories, from inputs made beforehand, with nothing stored."""
    plan, _ = checked(sweep)
    model = plan.models["R1"]
    inputs = model.inputs.over(
        *Batch(plan.parameters, plan.sweep.corners(slice(0, plan.sweep.count)), plan.settings.alphas).boxes(model)
    )
    blocks = [
        np.ascontiguousarray(end[:, first : first + 8192]) for end in inputs for first in range(0, end.shape[1], 8192)
    ]
    solver = model.evaluator("availability").solver
    return lambda: [len(solver.solve(block, plan.settings.times)) for block in blocks]


def throughput(out):
    rows = [["cases × α-levels", "kernel, s", "one core, s", "share of the kernel's rate", "two cores, s", "speed-up"]]
    for cases, levels in SHAPES:
        sweep = scenario(cases, levels)
        runs = {
            jobs: lambda jobs=jobs, sweep=sweep: ac.run(sweep, out.with_stem(f"{next(numbers)}"), jobs=jobs).close()
            for jobs in (1, 2)
        }
        time = common.best_times({0: bare_kernel(sweep), **runs}, 8)
        for old in out.parent.glob("*.h5"):
            old.unlink()
        rows.append(
            [
                f"{cases:,} × {levels:,}",
                f"{time[0]:.2f}",
                f"{time[1]:.2f}",
                f"{time[0] / time[1]:.0%}",
                f"{time[2]:.2f}",
                f"{time[1] / time[2]:.2f}",
            ]
        )
    common.table(rows)


def growth(out):
    command, figures = [sys.executable, "-m", "alphacut", "run", "--force", "-o", out], []
    for cases in (50_000, 500_000):
        out.with_suffix(".toml").write_text(to_text(scenario(cases, 11)), "utf-8")
        figures.append(np.min([common.measured_process(*command, out.with_suffix(".toml")) for _ in range(2)], axis=0))
    names = ("50,000 cases × 11 α-levels", "500,000 cases", "ratio")
    rows = zip(names, [*figures, figures[1] / figures[0]], strict=True)
    common.table(
        [
            ["whole process", "seconds", "peak MB"],
            *([name, f"{time:.2f}", f"{peak:.2f}"] for name, (time, peak) in rows),
        ]
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ac.ScenarioWarning)
    numbers = iter(range(10**6))
    common.heading("Sweeps of piston R1")
    with tempfile.TemporaryDirectory() as folder:
        # First, while this process is small: a child's peak memory counts its parent's at the fork.
        growth(Path(folder, "out.h5"))
        throughput(Path(folder, "out.h5"))
