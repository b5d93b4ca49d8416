"""Long steps for a crisp a_n y⁽ⁿ⁾ + … + a_0 y = g(t) with smooth forcing.

On each step a polynomial through Chebyshev points stands for g, and y is then a Taylor series that is summed to
rounding. So only the polynomial's fit decides the step, and the series gives y at any output time within it.
Each trajectory is solved twice with different steps, and is trusted only if the two agree.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphacut_kernels.equations.forcing import forcing
from alphacut_kernels.equations.tolerance import HUGE, MARGIN, in_tolerances, norm
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    copy,
    fill,
    fma,
    get,
    largest,
    load,
    magnitude,
    maximum,
    read_lanes,
    splat,
    store,
    width,
    write_lanes,
)

POINTS = 17
LONGEST_TURN = 4.0  # pace · step. The points then lie closer than 0.4 / pace, and the series converges in _TERMS.
_TERMS = 40  # beyond the order
_FIRST_STEP = 1e-7  # of the longest. Steps grow from here, so that nothing brief at the start is passed over.
_MOST_GROWTH = 10.0


class Fit(NamedTuple):
    """Interpolation on 0 ≤ x ≤ 1. One matrix for both stages would lose most digits to cancellation."""

    points: Floats  # (point)
    to_chebyshev: Floats  # (degree, point)
    to_powers: Floats  # (power, degree)


class SmoothEquation(NamedTuple):
    """The inputs are a_0 … a_n, then y(0) … y⁽ⁿ⁻¹⁾(0), then what the forcing `program` reads."""

    order: int
    program: Ints
    longest_step: float
    most_steps: int


def chebyshev_fit() -> Fit:
    degrees = np.arange(POINTS)
    angles = np.pi * degrees[::-1] / (POINTS - 1)
    to_chebyshev = np.cos(np.outer(degrees, angles)) * 2 / (POINTS - 1)
    to_chebyshev[[0, -1]] /= 2
    to_chebyshev[:, [0, -1]] /= 2
    # T_0 = 1, T_1 = 2x − 1, and T_(k+1) = (4x − 2) T_k − T_(k−1).
    powers = np.zeros((POINTS, POINTS))
    powers[0, 0] = 1
    powers[:2, 1] = -1, 2
    for k in range(1, POINTS - 1):
        powers[:, k + 1] = 4 * np.roll(powers[:, k], 1) - 2 * powers[:, k] - powers[:, k - 1]
    return Fit((1 + np.cos(angles)) / 2, to_chebyshev, powers)


def rows_needed(equation: SmoothEquation, slots: int, times: int) -> int:
    n = equation.order
    return slots + 2 * len(equation.program) + 2 * POINTS + (_TERMS + n + times + 4) * n + 1


@helper
def _transform(matrix: Floats, source: Rows, out: Rows) -> None:
    for row in range(POINTS):
        total = splat(out, 0.0)
        for k in range(POINTS):
            total = fma(splat(out, matrix[row, k]), load(source, k), total)
        store(out, row, total)


@helper
def _forcing_at(equation: SmoothEquation, inputs: Rows, t: float, stacks: Rows) -> Vector:
    """g(t) / a_n."""
    forcing(equation.program, inputs, inputs, True, t, stacks, stacks[len(equation.program) :])
    return load(stacks, 0) / load(inputs, equation.order)


@helper
def _highest_derivative(ratios: Rows, y: Rows, g: Vector) -> Vector:
    """y⁽ⁿ⁾, from the `ratios` −a_k / a_n and g / a_n."""
    for k in range(len(ratios)):
        g = fma(load(ratios, k), load(y, k), g)
    return g


@helper
def _expand(ratios: Rows, y: Rows, powers: Rows, h: float, series: Rows) -> None:
    """series[j·n + k] is the coefficient of x^j in y⁽ᵏ⁾(now + x h), given those of g / a_n as `powers`."""
    n = len(y)
    copy(y, series)
    for j in range(_TERMS + n - 1):
        term = series[j * n : (j + 1) * n]
        share = splat(y, h / (j + 1))
        g = splat(y, 0.0)
        if j < POINTS:
            g = load(powers, j)
        for k in range(n - 1):
            store(series, (j + 1) * n + k, share * load(term, k + 1))
        store(series, (j + 2) * n - 1, share * _highest_derivative(ratios, term, g))


@helper
def _sum(series: Rows, x: float, y: Rows, peaks: Rows) -> None:
    """y = the series at x. Updates the `peaks` of y."""
    n = len(y)
    for k in range(n):
        total = splat(y, 0.0)
        for j in range(_TERMS + n - 1, -1, -1):
            total = fma(total, splat(y, x), load(series, j * n + k))
        store(y, k, total)
        store(peaks, k, maximum(load(peaks, k), magnitude(y, total)))


@helper
def _misfit(chebyshev: Rows, ratios: Rows, y: Rows, forcing_peak: Vector) -> float:
    """The polynomial's last coefficients, as a share of all the terms of the equation."""
    scale = forcing_peak + norm(chebyshev) + splat(y, 1e-280)
    for k in range(len(y)):
        scale = scale + magnitude(y, load(ratios, k) * load(y, k))
    return float(largest(norm(chebyshev[POINTS - 2 :]) / scale))


@helper
def _growth(error: float) -> float:
    """From one step to the next, given the error as a share of what is allowed."""
    if error < 1e-3:  # this may be mere rounding, which hides how much longer the step could be
        return min(_MOST_GROWTH, 0.25 * math.pow(error + 1e-30, -0.25))
    return max(0.2, 0.9 * math.pow(error, -1 / POINTS))


@kernel
def solve(
    equation: SmoothEquation,
    fit: Fit,
    values: Floats,
    times: Floats,
    tolerance: float,
    work: Rows,
    out: Floats,
    trusted: NDArray[np.bool_],
) -> None:
    """Fill out (batch, time, derivative) from the inputs' values (slot, batch). `times` ascend, and end after 0.

    `out` has as many derivatives as are wanted, from y up to y⁽ⁿ⁾. `trusted` (batch) is cleared for the trajectories
    that overflow, take too many steps or may miss the tolerance.
    """
    n = equation.order
    end = times[-1]

    inputs = work[: len(values)]
    rest = work[len(values) :]
    stacks = rest[: 2 * len(equation.program)]
    rest = rest[len(stacks) :]
    polynomial = rest[:POINTS]  # g / a_n: first its values at the points, and then its powers
    chebyshev = rest[POINTS : 2 * POINTS]
    rest = rest[2 * POINTS :]
    ratios = rest[:n]
    y = rest[n : 2 * n]
    peaks = rest[2 * n : 3 * n]
    errors = rest[3 * n : 4 * n]
    single = rest[4 * n : 4 * n + 1]  # makes a vector's lanes readable
    rest = rest[4 * n + 1 :]
    series = rest[: (_TERMS + n) * n]
    earlier = rest[len(series) :]  # the first pass's y at every output time

    for first in range(0, len(out), width(work)):
        for slot in range(len(values)):
            read_lanes(inputs, slot, values, slot, first)
        for k in range(n):
            store(ratios, k, splat(y, 0.0) - load(inputs, k) / load(inputs, n))
        worst = splat(y, 0.0)
        eventual = splat(y, 0.0)
        for attempt in range(2):
            # The two passes must not take the same steps, or they would agree for that reason alone.
            longest = equation.longest_step * 0.85**attempt
            allowed = max(tolerance / 100, 1e-14) / 8**attempt
            copy(inputs[n + 1 : 2 * n + 1], y)
            for k in range(n):
                store(peaks, k, magnitude(y, load(y, k)))
            forcing_peak = splat(y, 0.0)
            wanted = longest * _FIRST_STEP
            now = 0.0
            time = 0
            for _ in range(equation.most_steps):
                until = min(now + wanted, end)
                h = until - now
                for point in range(POINTS):
                    t = min(now + fit.points[point] * h, until)
                    store(polynomial, point, _forcing_at(equation, inputs, t, stacks))
                _transform(fit.to_chebyshev, polynomial, chebyshev)
                # A short step does little harm, which lets steps pass a point such as the start of √t.
                error = _misfit(chebyshev, ratios, y, forcing_peak) * h / longest / allowed
                if not (h > 0 and error < math.inf):
                    break
                wanted = min(longest, h * _growth(error))
                if error > 1:
                    continue
                forcing_peak = maximum(forcing_peak, norm(chebyshev))
                _transform(fit.to_powers, chebyshev, polynomial)
                _expand(ratios, y, polynomial, h, series)
                while time < len(times) and times[time] <= until:
                    _sum(series, (times[time] - now) / h, y, peaks)
                    kept = earlier[time * n : (time + 1) * n]
                    if attempt:
                        for k in range(n):
                            store(errors, k, (load(y, k) - load(kept, k)) * splat(y, MARGIN))
                        worst = maximum(worst, in_tolerances(errors, peaks, eventual, tolerance))
                    copy(y, kept)
                    time += 1
                if until == end:
                    break
                _sum(series, 1.0, y, peaks)
                now = until
            eventual = norm(peaks)
            if time < len(times) or not largest(eventual + norm(y)) < HUGE:
                fill(single, math.inf)
                break
            store(single, 0, worst)
        for lane in range(min(width(work), len(out) - first)):
            if not get(single, 0, lane) <= 1:
                trusted[first + lane] = False
        for time in range(len(times)):
            kept = earlier[time * n : (time + 1) * n]
            for k in range(min(n, out.shape[2])):
                write_lanes(kept, k, out, first, time, k)
            if out.shape[2] > n:
                g = _forcing_at(equation, inputs, times[time], stacks)
                store(single, 0, _highest_derivative(ratios, kept, g))
                write_lanes(single, 0, out, first, time, n)
