"""The speed of true bounds beside differential evolution, and their accuracy beside brute force.

Both sides find the same bounds, and both start warm: nothing is compiled while it is timed, and each of SciPy's
searches begins with the answer to its neighbour. An argument sets the number of random chains (200).
"""

import dataclasses
import sys
import warnings
from pathlib import Path

import common

common.one_core()
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import numpy as np
from scipy.linalg import expm
from scipy.optimize import differential_evolution

import alphacut as ac
import reference

LEVELS = np.linspace(0, 1, 11)
# popsize and maxiter. The second is hardly evolution any more, but L-BFGS-B: it is the peer's best case.
EVOLUTIONS = {"SciPy's defaults": (15, 1000), "one generation, then polish": (1, 1)}


def piston_system(method, **run):
    piston = ac.load("piston")
    models = {
        name: dataclasses.replace(model, measures=["availability"] * (name == "system"))
        for name, model in piston.models.items()
    }
    settings = ac.Run(methods=[method], times=common.TIMES, alphas=LEVELS, **run)
    return dataclasses.replace(piston, models=models, run=settings)


def line_availability(piston, name):
    """The availability as a function of (parameter, batch) and the time, and the fuzzy parameters."""
    model = piston.models[name]
    source, target, rates = zip(*model.transitions, strict=True)
    (used, slot), size = np.unique(rates, return_inverse=True), max(map(int, source))
    source, target = np.array(source, int) - 1, np.array(target, int) - 1
    numbers = [
        ac.lr(*number["lr"]) for number in [*(piston.parameters[rate] for rate in used), *model.initial.values()]
    ]

    def availability(x, time):
        up = len(model.up)
        q = np.zeros((x.shape[1], size, size))
        q[:, source, target] = x[slot].T
        q[:, range(size), range(size)] = -q.sum(axis=2)
        return (x[len(used) :].T * expm(q * time)[:, :up, :up].sum(axis=2)).sum(axis=1)

    return availability, numbers


def evolved_line(availability, numbers, population, generations):
    """One line's cuts (α, time, bound)."""
    cuts = np.empty((len(LEVELS), len(common.TIMES), 2))
    for end, sign in enumerate((1, -1)):
        start = None
        for level, time in np.ndindex(cuts.shape[:2]):
            low, high = np.array([number.cut(LEVELS[level]) for number in numbers]).T[:, :, None]

            def scaled(u, low=low, high=high, time=time, sign=sign):
                """On the unit cube and scaled up, or the polish would stop short."""
                x = low + u.reshape(len(u), -1) * (high - low)
                return sign * 1e4 * availability(x, common.TIMES[time]).squeeze()

            options = {"popsize": population, "maxiter": generations, "x0": start, "rng": 0}
            best = differential_evolution(scaled, [(0, 1)] * len(low), vectorized=True, updating="deferred", **options)
            cuts[level, time, end], start = sign * best.fun / 1e4, np.clip(best.x, 0, 1)
    return cuts


def speed():
    scenarios = {
        "extension, proven": piston_system("extension"),
        "extension, prove = false": piston_system("extension", extension={"prove": False}),
        "rkbbo": piston_system("rkbbo"),
    }
    runs = {name: lambda own=own: ac.run(own, jobs=1).cuts(case=0) for name, own in scenarios.items()}
    lines = [line_availability(ac.load("piston"), name) for name in ("R1", "R2")]
    for title, settings in EVOLUTIONS.items():
        # The lines share no parameter, so SciPy may search them apart, as alphacut does.
        runs[f"differential evolution, {title}"] = lambda own=settings: np.prod(
            [evolved_line(*line, *own) for line in lines], axis=0
        )
    cuts = {}
    times = common.best_times({name: lambda name=name: cuts.update({name: runs[name]()}) for name in runs}, 2)
    ours, true = times["extension, proven"], cuts["extension, proven"]
    rows = [["piston system, 11 α-levels × 6 times", "seconds", "÷ extension", "greatest difference"]]
    for name, time in times.items():
        rows.append([name, f"{time:.3f}", f"{time / ours:,.0f}", f"{np.abs(cuts[name] - true).max():.0e}"])
    common.table(rows)


def accuracy(count):
    short, beyond, outside = [], [], []
    for seed in range(count):
        case = reference.SharedRateChain(seed)
        parameters, keys = case.scenario_keys()
        run = ac.Run(methods=["extension", "enclosure"], times=[case.time], alphas=[0])
        results = ac.run(ac.Scenario(parameters=parameters, models={"m": ac.Markov(**keys)}, run=run), jobs=1)
        attained, proven = (results.cuts(method=method).ravel() * [-1, 1] for method in run.methods)
        missed = case.true_range() * [-1, 1] - attained
        short.append(missed.max()), beyond.append(-missed.min()), outside.append((attained - proven).max())
        if np.abs(missed).max() > 1e-7:
            print(f"seed {seed}: brute force reaches {missed} further")
    print(
        f"\n{count} random chains: extension falls short of brute force by at most {max(short):.1e}, "
        f"goes beyond it by at most {max(beyond):.1e}, and leaves the enclosure by at most {max(0, *outside):.1e}."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ac.ScenarioWarning)
    common.heading("True bounds, one core")
    speed()
    accuracy(int(sys.argv[1]) if sys.argv[1:] else 200)
