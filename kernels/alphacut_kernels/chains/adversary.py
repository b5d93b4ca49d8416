"""The backward Kolmogorov equation with every rate chosen against the user at every instant.

u_i' = Σ_j max over q in [q⁻, q⁺] of q·(u_j − u_i). Its solution is at least that of any constant choice of rates,
and its flow never enlarges an error's maximum norm, so the local errors of RK4 add up to a bound on the global one.
The flow is also monotone and positively homogeneous, so the same holds for errors relative to |u_i| + a constant.
"""

from alphacut_kernels.chains.chain import ChainTable, load_rates
from alphacut_kernels.chains.rk4 import STABLE_PER_OUTFLOW, take_stage
from alphacut_kernels.runtime.compiling import Floats, helper, kernel
from alphacut_kernels.runtime.lanes import (
    Rows,
    copy,
    fill,
    largest,
    load,
    magnitude,
    maximum,
    minimum,
    splat,
    store,
    width,
    write_lanes,
)

_EARLY_STEPS = 500.0
_ROUNDING = 4e-16


def rows_needed(chain: ChainTable) -> int:
    return 8 * (len(chain.starts) - 1) + 2 * len(chain.source)


@helper
def _slope(chain: ChainTable, low: Rows, high: Rows, u: Rows, out: Rows) -> None:
    fill(out, 0.0)
    for target in range(len(u)):
        for edge in range(chain.starts[target], chain.starts[target + 1]):
            source = chain.source[edge]
            gain = load(u, target) - load(u, source)
            best = maximum(load(low, len(u) + edge) * gain, load(high, len(u) + edge) * gain)
            store(out, source, load(out, source) + best)


@helper
def _step(chain: ChainTable, low: Rows, high: Rows, h: float, u: Rows, scratch: Rows) -> None:
    probe, slope = scratch[: len(u)], scratch[len(u) : 2 * len(u)]
    copy(u, probe)
    for stage in range(4):
        _slope(chain, low, high, probe, slope)
        take_stage(stage, h, u, scratch)


@kernel
def greatest_expectation(
    chain: ChainTable,
    lower: Floats,
    upper: Floats,
    reward: Floats,
    times: Floats,
    tolerance: float,
    leeway: float,
    floor: float,
    work: Rows,
    out: Floats,
) -> None:
    """Fill out (batch, time, k) with a bound on E[reward(X_t) | X_0 = initial_state[k]].

    `lower` and `upper` (slot, batch) bound the inputs; `reward` is (state); `times` ascend. The error is within
    `tolerance`, and within tolerance · leeway · (|value| + floor).
    """
    n = len(reward)
    size = n + len(chain.source)
    u = work[:n]
    coarse = work[n : 2 * n]
    fine = work[2 * n : 3 * n]
    scratch = work[3 * n : 6 * n]
    low = work[6 * n : 6 * n + size]
    high = work[6 * n + size :]
    for first in range(0, len(out), width(work)):
        load_rates(chain, lower, first, low)
        longest = STABLE_PER_OUTFLOW / max(load_rates(chain, upper, first, high), 1e-300)
        for state in range(n):
            store(u, state, splat(u, reward[state]))
        now, wanted, steps = 0.0, longest / 16, 0
        for time in range(len(times)):
            while now < times[time]:
                h = min(wanted, times[time] - now)
                copy(u, coarse)
                copy(u, fine)
                # One whole step, then two half steps. They share a call, since each call is inlined.
                for part in range(3):
                    length, target = h, coarse
                    if part:
                        length, target = h / 2, fine
                    _step(chain, low, high, length, target, scratch)
                # Not divided by 15: where a rate switches, the order of the method falls.
                gap = splat(u, 0.0)
                for state in range(n):
                    scale = splat(u, leeway) * (magnitude(u, load(fine, state)) + splat(u, floor))
                    difference = magnitude(u, load(fine, state) - load(coarse, state))
                    gap = maximum(gap, difference / minimum(scale, splat(u, 1.0)))
                error = largest(gap)
                share = tolerance / 2 * (h / times[-1] + _EARLY_STEPS / (_EARLY_STEPS + steps + 1) ** 2) + _ROUNDING
                if not error > share:
                    copy(fine, u)
                    steps += 1
                    if h < wanted:
                        # A step cut short by an output time says nothing about the next one's length.
                        now = times[time]
                        continue
                    now += h
                growth = 0.85 * (share / (error + 1e-300)) ** 0.2
                wanted = min(longest, h * max(0.2, min(2.0, growth)))
            for k in range(len(chain.initial_state)):
                write_lanes(u, chain.initial_state[k], out, first, time, k)
