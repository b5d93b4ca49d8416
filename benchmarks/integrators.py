"""Whether `auto` picks the integrator that is measured to be fastest."""

import common

common.one_core()

import numpy as np

import alphacut as ac
from chains import piston_r1, random_sparse

if __name__ == "__main__":
    common.heading("The choice of `auto`, in µs a trajectory")
    rows, worst = [["chain", "last time", "auto chose", "rk4", "uniformization", "squaring", "auto ÷ best"]], 1.0
    for problem in [
        piston_r1(256),
        *(random_sparse(size, 256 if size < 100 else 16, seed=1) for size in (4, 10, 50, 100, 250)),
    ]:
        for last in (3.6, 360, 3_600, 36_000, 3.6e6):
            times, runs = np.linspace(last / 6, last, 6), {}
            for integrator in ("rk4", "uniformization", "squaring"):
                try:
                    evaluator, x, _ = problem.prepared(integrator=integrator, times=times)
                except ac.InputError:
                    continue
                if integrator == "squaring" or last < 1e5:
                    runs[integrator] = lambda evaluator=evaluator, x=x: evaluator.evaluate(x)
            each = {name: time / len(problem.rates) for name, time in common.best_times(runs, 3).items()}
            chosen = problem.prepared(times=times)[2].partition(",")[0]
            worst = max(worst, ratio := each[chosen] / min(each.values()))
            cells = (f"{each[name] * 1e6:,.1f}" if name in each else "" for name in rows[0][3:6])
            rows.append([problem.name, f"{last:,g}", chosen, *cells, f"{ratio:.2f}"])
    common.table(rows)
    print(
        f"\nThe fastest in {sum(row[-1] == '1.00' for row in rows)} of {len(rows) - 1}; "
        f"at worst {worst:.2f} times the fastest."
    )
