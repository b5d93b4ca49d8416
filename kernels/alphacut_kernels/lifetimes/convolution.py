"""The sum of two tabulated lives, with one node of the convolution in each lane.

The first life ends at s = p·t and leaves q·t to the second, with p + q = 1. Let z = ln(p / q), and g(t) = t·f(t). Then

    R(t) = R₁(t) + ∫ g₁(pt)·q·R₂(qt) dz,    F(t) = ∫ g₁(pt)·q·F₂(qt) dz,    g(t) = ∫ g₁(pt)·g₂(qt) dz.

Nothing is subtracted, so small values keep their digits. The integrands are smooth and die away at both ends, so the
trapezoidal rule in w, with z = c·sinh(w / c), doubles its digits each time its step is halved.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.exponential import complement, exp
from alphacut_kernels.runtime.lanes import WIDE, Rows, Vector, allocate, fill, fma, get, if_less, load, splat, store

_STRETCH = 1.5  # c
_FIRST_STEP = 0.375
_FIRST_NODES = 2 * WIDE  # on each side: the first half reaches |z| = 41, and the second 2,000
_LEVELS = 12
_NEGLIGIBLE = 32.0  # −ln of the share of a life's probability that may lie beyond the last node
_SETTLED = 1e-7  # between two levels; the finer one is then right to about its square
_DENSITY_SETTLED = 1e-9  # where it is asked for: it feels a faint, sharp feature more than its integrals do
_MASS_ERROR = 3e-11
_UNDERFLOW = 1e-300
_LOG_ENDED = math.log(700.0)  # of a cumulative hazard at which R underflows
_ROWS_AT_ONCE = 8
_SUMS = 5
_ALIVE, _FAILED, _DENSITY, _EARLY_MASS, _LATE_MASS = range(_SUMS)
ROWS_NEEDED = 1 + _SUMS + 4 * _ROWS_AT_ONCE  # in `work`: a spare one, the sums, and four for each row of nodes


class LifeTable(NamedTuple):
    """Lives as Chebyshev series in u = ln t, on panels that cover all u. The two series are ln H and ln(t·hazard)."""

    starts: Ints  # (life + 1): the panels of life i are starts[i] to starts[i + 1], in ascending order
    lower: Floats  # (panel): where it begins
    centre: Floats  # (panel): its series are in (u − centre)·scale
    scale: Floats
    terms: Ints  # (panel)
    coefficients: Floats  # (panel, term, 2)


class ConvolutionRule(NamedTuple):
    """The nodes with z >= 0, level after level. Each level has those that the ones before it lack."""

    starts: Ints  # (level + 1), in vectors
    log_small: Rows  # ln of the lesser of p and q
    log_large: Rows
    small: Rows
    weight: Rows  # dz/dw
    zero: Rows  # one row, for looking up a single time


@functools.cache
def rule() -> ConvolutionRule:
    levels = [_FIRST_STEP * np.arange(_FIRST_NODES)]
    for level in range(1, _LEVELS):
        levels.append(_FIRST_STEP / 2**level * np.arange(1, _FIRST_NODES * 2**level, 2))
    w = np.concatenate(levels)
    z = _STRETCH * np.sinh(w / _STRETCH)
    log_large = -np.log1p(np.exp(-z))
    weight = np.cosh(w / _STRETCH)
    weight[0] /= 2  # both sides have the middle node
    columns = []
    for values in (log_large - z, log_large, np.exp(log_large - z), weight):
        rows = allocate(len(w) // WIDE, WIDE)
        rows.view(np.float64)[:] = values
        columns.append(rows)
    starts = np.cumsum([0, *map(len, levels)]) // WIDE
    return ConvolutionRule._make([starts, *columns, allocate(1, WIDE)])


@helper
def _look_up(table: LifeTable, life: int, shift: float, offsets: Rows, row: int) -> tuple[Vector, Vector]:
    """ln H and ln(t·hazard) at u = shift + offsets[row], whose lanes ascend or descend."""
    u = splat(offsets, shift) + load(offsets, row)
    least = shift + min(get(offsets, row, 0), get(offsets, row, WIDE - 1))
    greatest = shift + max(get(offsets, row, 0), get(offsets, row, WIDE - 1))
    stop = table.starts[life + 1]
    panel = table.starts[life]
    while panel + 1 < stop and table.lower[panel + 1] <= least:
        panel += 1
    zero = splat(offsets, 0.0)
    log_cumulative = log_rate = zero
    while panel < stop and table.lower[panel] <= greatest:
        x = (u - splat(offsets, table.centre[panel])) * splat(offsets, table.scale[panel])
        twice = x + x
        # Clenshaw's recurrence, for both series at once.
        a = a_before = b = b_before = zero
        term = table.terms[panel] - 1
        while term > 0:
            a, a_before = fma(twice, a, splat(offsets, table.coefficients[panel, term, 0]) - a_before), a
            b, b_before = fma(twice, b, splat(offsets, table.coefficients[panel, term, 1]) - b_before), b
            term -= 1
        a = fma(x, a, splat(offsets, table.coefficients[panel, 0, 0]) - a_before)
        b = fma(x, b, splat(offsets, table.coefficients[panel, 0, 1]) - b_before)
        lower = splat(offsets, table.lower[panel])
        log_cumulative = if_less(u, lower, log_cumulative, a)
        log_rate = if_less(u, lower, log_rate, b)
        panel += 1
    return log_cumulative, log_rate


@helper
def _log_cumulative(table: LifeTable, life: int, u: float, nodes: ConvolutionRule, work: Rows) -> float:
    store(work, 0, _look_up(table, life, u, nodes.zero, 0)[0])
    return float(get(work, 0, 0))


@helper
def _total(rows: Rows, row: int) -> float:
    even = odd = 0.0
    for lane in range(0, WIDE, 2):
        even += get(rows, row, lane)
        odd += get(rows, row, lane + 1)
    return even + odd


@helper
def _reach(table: LifeTable, life: int, u: float, whole: float, nodes: ConvolutionRule, work: Rows) -> int:
    """How many first steps leave out a negligible share of the life's early ends. `whole` is its ln H at u.

    It is −1 if the rule has too few.
    """
    store(work, 0, _look_up(table, life, u, nodes.log_small, 1)[0])
    for lane in range(WIDE):
        if get(work, 0, lane) < min(whole, 0.0) - _NEGLIGIBLE:
            return WIDE + lane
    return -1


@helper
def _add_nodes(
    first: LifeTable,
    second: LifeTable,
    early: int,
    late: int,
    u: float,
    nodes: ConvolutionRule,
    rows: range,
    side: int,
    work: Rows,
) -> None:
    """Add the nodes in at most `_ROWS_AT_ONCE` `rows` of the rule to the sums. On side 0, z is negative.

    Each step has a loop of its own, whose turns the CPU can overlap.
    """
    sums = work[1 : 1 + _SUMS]
    endings = work[1 + _SUMS :]
    early_rates = endings[_ROWS_AT_ONCE:]
    cumulatives = early_rates[_ROWS_AT_ONCE:]
    late_rates = cumulatives[_ROWS_AT_ONCE:]
    log_p, log_q = nodes.log_large, nodes.log_small
    if side == 0:
        log_p, log_q = log_q, log_p
    for k, row in enumerate(rows):
        log_cumulative, log_rate = _look_up(first, early, u, log_p, row)
        store(endings, k, log_cumulative)
        store(early_rates, k, log_rate)
        log_cumulative, log_rate = _look_up(second, late, u, log_q, row)
        store(cumulatives, k, log_cumulative)
        store(late_rates, k, log_rate)
    for k in range(len(rows)):
        store(endings, k, load(early_rates, k) - exp(work, load(endings, k)))
        store(cumulatives, k, exp(work, load(cumulatives, k)))
    for k, row in enumerate(rows):
        q = load(nodes.small, row)
        p = splat(work, 1.0) - q
        if side == 0:
            p, q = q, p
        weight = load(nodes.weight, row)
        cumulative = load(cumulatives, k)
        early_density = weight * exp(work, load(endings, k))
        late_density = exp(work, load(late_rates, k) - cumulative)
        lasting = exp(work, splat(work, 0.0) - cumulative)
        ending = early_density * q
        store(sums, _ALIVE, fma(ending, lasting, load(sums, _ALIVE)))
        store(sums, _FAILED, fma(ending, complement(work, cumulative, lasting), load(sums, _FAILED)))
        store(sums, _DENSITY, fma(early_density, late_density, load(sums, _DENSITY)))
        store(sums, _EARLY_MASS, ending + load(sums, _EARLY_MASS))
        store(sums, _LATE_MASS, fma(weight * p, late_density, load(sums, _LATE_MASS)))


@helper
def _agree(value: float, other: float, relative: float) -> bool:
    return abs(value - other) <= relative * value + _UNDERFLOW


@kernel
def convolve(
    first: LifeTable,
    second: LifeTable,
    lives: Ints,
    log_times: Floats,
    with_density: bool,
    nodes: ConvolutionRule,
    work: Rows,
    out: Floats,
) -> None:
    """out (3, point) = R, F and t·f at `log_times` (point), or NaN where they did not settle.

    `lives` (2, point) are the numbers of the two lives in their tables. Unless `with_density`, t·f has fewer digits.
    """
    sums = work[1 : 1 + _SUMS]
    density_settled = _DENSITY_SETTLED if with_density else _SETTLED
    for point in range(len(log_times)):
        early, late, u = lives[0, point], lives[1, point], log_times[point]
        early_whole = _log_cumulative(first, early, u, nodes, work)
        late_whole = _log_cumulative(second, late, u, nodes, work)
        if min(early_whole, late_whole) > _LOG_ENDED:
            # A sum beyond t needs one of its parts beyond t / 2.
            early_half = _log_cumulative(first, early, u - math.log(2), nodes, work)
            late_half = _log_cumulative(second, late, u - math.log(2), nodes, work)
            if min(early_half, late_half) > _LOG_ENDED:
                out[0, point], out[1, point], out[2, point] = 0.0, 1.0, 0.0
                continue
        out[0, point] = out[1, point] = out[2, point] = np.nan
        reaches = _reach(first, early, u, early_whole, nodes, work), _reach(second, late, u, late_whole, nodes, work)
        if min(reaches) < 0:
            continue
        alone = math.exp(-math.exp(early_whole))
        early_mass = -math.expm1(-math.exp(early_whole))
        late_mass = -math.expm1(-math.exp(late_whole))
        fill(sums, 0.0)
        alive = failed = density = np.nan
        for level in range(_LEVELS):
            for side in range(2):
                count = reaches[side] << max(level - 1, 0)
                stop = nodes.starts[level] + (count + WIDE - 1) // WIDE
                for row in range(nodes.starts[level], stop, _ROWS_AT_ONCE):
                    rows = range(row, min(row + _ROWS_AT_ONCE, stop))
                    _add_nodes(first, second, early, late, u, nodes, rows, side, work)
            step = _FIRST_STEP / (1 << level)
            alive_before, failed_before, density_before = alive, failed, density
            alive = alone + step * _total(sums, _ALIVE)
            failed = step * _total(sums, _FAILED)
            density = step * _total(sums, _DENSITY)
            # Two levels would also agree if both missed a narrow peak, so each life's density must add up to its F.
            if (
                _agree(alive, alive_before, _SETTLED)
                and _agree(failed, failed_before, _SETTLED)
                and _agree(density, density_before, density_settled)
                and _agree(early_mass, step * _total(sums, _EARLY_MASS), _MASS_ERROR)
                and _agree(late_mass, step * _total(sums, _LATE_MASS), _MASS_ERROR)
            ):
                out[0, point], out[1, point], out[2, point] = alive, failed, density
                break
