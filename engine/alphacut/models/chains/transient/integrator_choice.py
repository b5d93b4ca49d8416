"""The cost model behind `integrator = "auto"`.

It depends on the chain, the times and the size of the run alone, never on the machine or on `--jobs`, so that a
resumed run chooses as the first one did. Its constants are in `core/timings.py`.
"""

import math
from dataclasses import dataclass

import numpy as np

from alphacut.checking import limits
from alphacut.models.chains.transient.krylov import burst_width
from alphacut.models.chains.transient.trajectory import burst_jumps
from alphacut.models.core import timings
from alphacut.numerics.arrays import Floats
from alphacut_kernels.chains.chain import ChainTable
from alphacut_kernels.runtime.lanes import NARROW, WIDE

_MOST_GENERATED_ENTRIES = 600  # beyond this the rates no longer fit the first-level cache
_MOST_CACHED_ENTRIES = 100_000
_MOST_WIDE_ROWS = 2_500_000
_MOST_WIDE_DENSE_STATES = 64
MOST_DENSE_STATES = 3_000
_MOST_DENSE_ROWS = 60_000_000
MOST_ENTRY_PRODUCTS = 1e12
_ROUNDING_A_STEP = {"rk4": 1.5e-17, "uniformization": 6e-17}
# RK4 bounds the absolute error only, so `auto` considers it where the user has waived the small digits.
_LOOSE_TOLERANCE = 1e-6
_ADVANCED_ENTRY = {NARROW: timings.KRYLOV_NARROW_ENTRY, WIDE: timings.KRYLOV_WIDE_ENTRY}
_KRYLOV_STEP_PRODUCTS = 600
_KRYLOV_STEPS = 3  # that take long: once a chain has mixed, the rest take next to nothing
KRYLOV_TOLERANCE = 1e-11


@dataclass(frozen=True)
class IntegratorCost:
    integrator: str
    steps: float
    seconds: float
    lanes: int = WIDE
    generated: bool = False
    obstacle: str | None = None

    def total(self, evaluations: float, entries: int) -> float:
        seconds = evaluations * self.seconds
        if self.generated:
            seconds += timings.COMPILING_AN_ENTRY * entries
        return seconds


def entry_count(table: ChainTable) -> int:
    return len(table.starts) - 1 + len(table.source)


def _stepping(
    name: str,
    table: ChainTable,
    steps: float,
    products: float,
    extra: float,
    rows: int,
    tolerance: float,
    evaluations: float,
) -> IntegratorCost:
    entries = entry_count(table)
    obstacle = None
    if steps > limits.STEPS or products * entries > MOST_ENTRY_PRODUCTS:
        obstacle = f"{name} would take about {steps:,.0f} steps a trajectory, which is over the limit"
    elif steps * _ROUNDING_A_STEP[name] > tolerance:
        obstacle = (
            f"{name} would take about {steps:,.0f} steps, over which float64 cannot meet the tolerance {tolerance:g}"
        )
    if rows > _MOST_WIDE_ROWS:
        return IntegratorCost(name, steps, (products * entries + extra) * timings.NARROW_ENTRY, NARROW, False, obstacle)
    if entries > _MOST_CACHED_ENTRIES:
        return IntegratorCost(name, steps, (products * entries + extra) * timings.UNCACHED_ENTRY, WIDE, False, obstacle)
    options = [IntegratorCost(name, steps, (products * entries + extra) * timings.TABLE_ENTRY, WIDE, False, obstacle)]
    if entries <= _MOST_GENERATED_ENTRIES:
        options.append(
            IntegratorCost(
                name,
                steps,
                products * entries * timings.GENERATED_ENTRY + extra * timings.TABLE_ENTRY,
                WIDE,
                True,
                obstacle,
            )
        )
    return min(options, key=lambda option: option.total(evaluations, entries))


def _squaring(states: int, entries: int, jumps: float, time_count: int) -> IntegratorCost:
    squarings = math.log2(1 + 3 * jumps)
    dense_work = squarings * states**3
    sparse_work = 30 * (states + time_count) * entries + squarings * (2 + time_count / 2) * states**2
    if states <= _MOST_WIDE_DENSE_STATES and states * time_count < _MOST_WIDE_ROWS:
        lanes = WIDE
        seconds = dense_work * timings.SQUARING_WIDE_MULTIPLICATION + sparse_work * timings.TABLE_ENTRY
    else:
        lanes = NARROW
        seconds = dense_work * timings.SQUARING_BLAS_MULTIPLICATION + sparse_work * timings.SQUARING_NARROW_ENTRY
    obstacle = None
    if states > MOST_DENSE_STATES or states * time_count > _MOST_DENSE_ROWS:
        obstacle = f"squaring is limited to {MOST_DENSE_STATES:,} states, and fewer with very many times"
    return IntegratorCost("squaring", squarings, seconds, lanes, False, obstacle)


def _krylov(states: int, entries: int, jumps: Floats, tolerance: float, evaluations: float) -> IntegratorCost:
    """`jumps` are those until each time. The first run of uniformization begins a new series at each of them."""
    width = burst_width(states, evaluations)
    burst = burst_jumps(entries)
    spans = np.diff(np.minimum(jumps, burst), prepend=0.0)
    products = float((spans + 12 * np.sqrt(spans) + 30 * (spans > 0)).sum())
    steps = min(math.log(max(1.0, jumps[-1] / burst), 8), _KRYLOV_STEPS)
    seconds = products * entries * _ADVANCED_ENTRY[width]
    seconds += (steps * _KRYLOV_STEP_PRODUCTS * entries + 10 * len(jumps) * states) * timings.NARROW_ENTRY
    seconds += timings.KRYLOV_STEP * (1 + steps + len(jumps) / 100)
    obstacle = None
    if tolerance < KRYLOV_TOLERANCE:
        obstacle = f"krylov needs a tolerance of {KRYLOV_TOLERANCE:g} or more"
    return IntegratorCost("krylov", steps, seconds, NARROW, False, obstacle)


def estimates(
    table: ChainTable, outflow: float, times: Floats, tolerance: float, step: float | None, evaluations: float
) -> dict[str, IntegratorCost]:
    """Each integrator at its best settings, for a chain whose greatest outflow is `outflow`."""
    states = len(table.starts) - 1
    entries = entry_count(table)
    groups = len(table.group_starts) - 1
    jumps = min(outflow * float(times[-1]), 1e300)
    rows = 4 * states + entries + groups * len(times)

    accurate = min(jumps, 10) ** 1.25 * (120 * tolerance) ** -0.25 / 4
    steps = float(times[-1]) / step if step else max(jumps / 2, accurate, len(times))
    rk4 = _stepping("rk4", table, steps, 5.3 * steps + 12 * len(times), 0, rows, tolerance, evaluations)

    products = jumps + 9 * math.sqrt(jumps) + 16
    weighting = len(times) * (groups + 1) * min(products, 15 * math.sqrt(jumps) + 16)
    uniformization = _stepping("uniformization", table, products, products, weighting, rows, tolerance, evaluations)

    squaring = _squaring(states, entries, jumps, len(times))
    krylov = _krylov(states, entries, np.minimum(outflow * times, 1e300), tolerance, evaluations)
    return {estimate.integrator: estimate for estimate in (rk4, uniformization, squaring, krylov)}


def cheapest(
    options: dict[str, IntegratorCost], entries: int, tolerance: float, evaluations: float
) -> IntegratorCost | None:
    usable = [
        option
        for option in options.values()
        if not option.obstacle and (option.integrator != "rk4" or tolerance >= _LOOSE_TOLERANCE)
    ]
    return min(usable, key=lambda option: option.total(evaluations, entries), default=None)
