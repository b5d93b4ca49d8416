"""Classical RK4 for p' = p Q, with the step chosen from the tolerance.

For a constant matrix a step is p·R(hQ), where R is the Taylor polynomial of degree four: four Horner stages.
R(hQ) commutes with exp(tQ), so all the steps up to t miss by Σh⁵/120 · p(t) Q⁵ to leading order. That is measured at
each output time, and the last interval is repeated with more steps until the total fits. A Markov chain never
enlarges the 1-norm of p Q⁵, so the earlier intervals' part cannot grow, and a rising allowance always leaves room.
"""

import math

import numpy as np

from alphacut_kernels.chains import straight_line
from alphacut_kernels.chains.chain import ChainTable, horner_stage, load_initial, load_rates, multiply, write_groups
from alphacut_kernels.runtime.compiling import Floats, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, copy, fill, fma, largest, load, magnitude, maximum, splat, store, width

# RK4 is stable on the disc |z + r| <= r up to r = 1.39, and on the left half of |z| <= r up to r = 2.61.
STABLE_PER_OUTFLOW = 1.39
STABLE_PER_RADIUS = 2.4
_POWER_ITERATIONS = 5
# Beyond |z| = 0.8 RK4 can damp a mode that the true solution keeps, and so hide it from the estimate. Such steps
# are taken only in numbers that let every mode of that kind die out in truth as well.
_RESOLVED = 0.8
_HIDDEN_DECAY = 0.8
_SAFETY = 3.0  # over all stable z, the leading term falls short of the error by at most 2.5
_FIRST_SHARE = 0.7  # of the tolerance: the first interval holds the fast transients
_MOST_GROWTH = 4.0


def rows_needed(chain: ChainTable) -> int:
    return 5 * (len(chain.starts) - 1) + len(chain.source)


@helper
def take_stage(stage: int, h: float, y: Rows, scratch: Rows) -> None:
    """Stage 0 to 3 of RK4 for any equation; the last one advances y.

    `scratch` holds the point at which to take the next slope, the slope just taken, and the increment so far.
    """
    n = len(y)
    weight = splat(y, h / 3 if 0 < stage < 3 else h / 6)
    ahead = splat(y, h if stage == 2 else h / 2)
    for k in range(n):
        slope = load(scratch, n + k)
        so_far = load(scratch, 2 * n + k) if stage else splat(y, 0.0)
        increment = fma(weight, slope, so_far)
        store(scratch, 2 * n + k, increment)
        store(scratch, k, fma(ahead, slope, load(y, k)))
        if stage == 3:
            store(y, k, load(y, k) + increment)


@helper
def _spectral_bound(chain: ChainTable, absolute: Rows, x: Rows, y: Rows) -> float:
    """A bound on Q's spectral radius, by Collatz and Wielandt on the matrix of absolute values."""
    fill(x, 1.0)
    ratio = splat(x, 0.0)
    for _ in range(_POWER_ITERATIONS):
        multiply(chain, absolute, x, y)
        ratio = splat(x, 0.0)
        for state in range(len(x)):
            ratio = maximum(ratio, load(y, state) / load(x, state))
        shrink = splat(x, 1.0) / maximum(ratio, splat(x, 1e-300))
        for state in range(len(x)):
            store(x, state, load(y, state) * shrink + splat(x, 1e-30))
    return float(largest(ratio))


@helper
def _advance(chain: ChainTable, code: int, matrix: Rows, p: Rows, x: Rows, y: Rows, steps: int, h: float) -> None:
    if code:
        straight_line.call(code, matrix, p, x, steps, h)
        return
    for _ in range(steps):
        # The four stages go p → x → y → x → p.
        source, target = p, x
        for divisor in range(4, 0, -1):
            horner_stage(chain, matrix, p, h / divisor, source, target)
            source = target
            if divisor == 4:
                target = y
            elif divisor == 3:
                target = x
            else:
                target = p


@helper
def _error_a_step(chain: ChainTable, matrix: Rows, p: Rows, x: Rows, y: Rows, h: float) -> float:
    copy(p, x)
    for _ in range(5):
        multiply(chain, matrix, x, y)
        for state in range(len(x)):
            store(x, state, load(y, state) * splat(x, h))
    norm = splat(x, 0.0)
    for state in range(len(x)):
        norm = norm + magnitude(x, load(x, state))
    # Errors sum to zero, so no sum of probabilities is off by more than half the 1-norm.
    return _SAFETY / 120 * float(largest(norm)) / 2


@kernel
def rk4(
    chain: ChainTable, inputs: Floats, times: Floats, tolerance: float, step: float, code: int, work: Rows, out: Floats
) -> tuple[int, float]:
    """Fill out (batch, time, group) from inputs (slot, batch). `times` ascend; `step` is 0 unless it is fixed.

    Returns the kept steps, summed over the groups of lanes, and the greatest estimated error.
    """
    n = len(chain.starts) - 1
    p = work[:n]
    saved = work[n : 2 * n]
    x = work[2 * n : 3 * n]
    y = work[3 * n : 4 * n]
    matrix = work[4 * n :]
    guesses = np.zeros(len(times))
    all_steps, worst_error = 0, 0.0
    for first in range(0, len(out), width(work)):
        outflow = load_rates(chain, inputs, first, matrix)
        radius = min(_spectral_bound(chain, matrix, x, y), 2 * outflow)
        density = min(outflow / STABLE_PER_OUTFLOW, radius / STABLE_PER_RADIUS)
        for state in range(n):
            store(matrix, state, splat(p, 0.0) - load(matrix, state))
        load_initial(chain, inputs, first, p, x)
        error, fifth_powers = 0.0, 0.0
        for k in range(len(times)):
            span = times[k]
            if k:
                span -= times[k - 1]
            if span > 0:
                allowed = tolerance * (_FIRST_SHARE + (1 - _FIRST_SHARE) * (k + 1) / len(times))
                visible = min(span * radius / _RESOLVED, -math.log(tolerance / 4 / len(times)) / _HIDDEN_DECAY)
                wanted = max(span * density, visible, guesses[k])
                if step:
                    # Rounding must not add a step where the span is a whole number of them.
                    wanted = span / step * (1 - 1e-12)
                copy(p, saved)
                while True:
                    steps = max(1, math.ceil(wanted))
                    h = span / steps
                    _advance(chain, code, matrix, p, x, y, steps, h)
                    each = _error_a_step(chain, matrix, p, x, y, h)
                    # The earlier steps count as so many of this length.
                    earlier = fifth_powers * (times[-1] / h) ** 5
                    carried = each * earlier if each * earlier < error else error
                    growth = 1.05 * (steps * each / (allowed - carried)) ** 0.25
                    if step or carried + steps * each <= allowed or not math.isfinite(radius):
                        break
                    if not growth < _MOST_GROWTH:  # also where it is NaN
                        growth = _MOST_GROWTH
                    wanted = steps * growth
                    copy(saved, p)
                guesses[k] = steps * max(growth, 0.9) - 0.5
                error = carried + steps * each
                fifth_powers += steps * (h / times[-1]) ** 5
                all_steps += steps
                if not error <= worst_error:  # so that NaN is reported
                    worst_error = error
            write_groups(chain, p, x, out, first, k)
    return all_steps, worst_error
