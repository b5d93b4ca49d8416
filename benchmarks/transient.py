"""Microseconds a trajectory on one core, beside other tools, at a checked error of 1e-9 or less.

Arguments choose the chains: r1, or a number of states. A peer that is not installed is left out.
"""

import sys

import common

common.one_core()

import numpy as np
from numba import njit

from alphacut_kernels.chains import rk4, uniformization
from alphacut_kernels.runtime import lanes
from alphacut_kernels.runtime.lanes import fma, load, store
from chains import piston_r1, random_sparse
from peers import PEERS

ERROR, CHECKED = 1e-9, 64


@njit
def _spin(rows, rounds):
    a, b, c, d = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3)
    e, f, x, y = load(rows, 4), load(rows, 5), load(rows, 6), load(rows, 7)
    for _ in range(rounds):
        a, b, c, d, e, f = fma(a, x, y), fma(b, x, y), fma(c, x, y), fma(d, x, y), fma(e, x, y), fma(f, x, y)
    store(rows, 0, a + b + c + d + e + f)


def fma_peak():
    """Fused multiply-adds a second, with all operands in registers."""
    rows, rounds = lanes.allocate(8, lanes.WIDE), 5_000_000
    return 6 * lanes.WIDE * rounds / common.best_times({"": lambda: _spin(rows, rounds)})[""]


def useful_fmas(evaluator, x, integrator):
    """A trajectory's multiply-adds in its kept products with the matrix, or None for squaring."""
    table, times = evaluator.solver.table, np.array(common.TIMES)
    states, out = len(table.starts) - 1, np.empty((x.shape[1], len(times), 1))
    if integrator.startswith("rk4"):
        steps, _ = rk4.rk4(table, x, times, ERROR, 0.0, 0, lanes.allocate(rk4.rows_needed(table), lanes.WIDE), out)
        return steps / x.shape[1] * lanes.WIDE * 4 * (2 * states + len(table.source))
    if integrator.startswith("uniformization"):
        work = lanes.allocate(uniformization.rows_needed(table, len(times)), lanes.WIDE)
        return (
            uniformization.uniformization(table, x, times, 1e-13, 0, work, out)
            / x.shape[1]
            * lanes.WIDE
            * (states + len(table.source))
        )
    return None


def best_setting(peer, problem, exact):
    """The fastest setting that meets the error or, if none does, the most accurate."""
    tried = []
    for settings, solver in peer(problem):
        error = np.abs(solver(problem.rates[:CHECKED]) - exact).max()
        each = (
            min(common.seconds(lambda solver=solver: solver(problem.rates[:CHECKED])) for _ in range(3)) / CHECKED
            if error <= ERROR or not tried
            else np.inf
        )
        tried.append((max(error, ERROR), each, error, settings, solver))
    return min(tried, key=lambda attempt: attempt[:2])[1:]


def compare(problem, peak):
    exact, entries, runs = problem.exact(CHECKED), {}, {}
    for integrator in ("auto", "rk4"):
        evaluator, x, used = problem.prepared(integrator=integrator)
        error = np.abs(evaluator.evaluate(x)[:CHECKED, :, 0] - exact).max()
        entries[f"alphacut {integrator}"] = used, error, x.shape[1], useful_fmas(evaluator, x, used)
        runs[f"alphacut {integrator}"] = lambda evaluator=evaluator, x=x: evaluator.evaluate(x)
    for name, peer in PEERS.items():
        try:
            each, error, settings, solver = best_setting(peer, problem, exact)
        except ImportError:
            print(f"{name} is not installed")
            continue
        count = int(np.clip(0.1 / each // CHECKED * CHECKED, CHECKED, len(problem.rates)))
        entries[name], runs[name] = (
            (settings, error, count, None),
            lambda solver=solver, count=count: solver(problem.rates[:count]),
        )
    each = {name: time / entries[name][2] for name, time in common.best_times(runs).items()}
    rows = [[problem.name, "best settings", "µs", "error", "÷ auto", "÷ rk4", "of FMA peak"]]
    for name in sorted(each, key=each.get):
        settings, error, _, fmas = entries[name]
        ratios = (f"{each[name] / each[f'alphacut {ours}']:,.1f}" for ours in ("auto", "rk4"))
        rows.append(
            [
                name,
                settings,
                f"{each[name] * 1e6:,.1f}",
                f"{error:.0e}" + " (misses)" * int(error > ERROR),
                *ratios,
                f"{fmas / each[name] / peak:.0%}" if fmas else "",
            ]
        )
    common.table(rows)


if __name__ == "__main__":
    common.heading("Transient availability at six times, one core")
    peak = fma_peak()
    print(f"Measured peak: {peak / 1e9:.1f} billion FMA a second")
    for chosen in sys.argv[1:] or ["r1", "10", "50", "250"]:
        compare(piston_r1() if chosen == "r1" else random_sparse(int(chosen), 1024), peak)
