"""RK4 steps for y' = A(t) y across one panel, on which each entry of A is a constant or a polynomial."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from alphacut_kernels.ageing.rate_programs import TERMS, polynomial_at
from alphacut_kernels.chains import straight_line
from alphacut_kernels.chains.rk4 import STABLE_PER_OUTFLOW, STABLE_PER_RADIUS
from alphacut_kernels.runtime.compiling import Ints, helper, subroutine
from alphacut_kernels.runtime.lanes import (
    WIDE,
    Rows,
    emit_fma,
    emit_splat,
    fill,
    fma,
    largest,
    load,
    magnitude,
    maximum,
    splat,
    store,
)

TABLE_POINTS = 5  # two fine steps read A at so many times, and one coarse step at every second of them
ROWS_A_STATE = 4  # y, the sum of the slopes, and two stages
_POWER_ITERATIONS = 4
_INT = ir.IntType(64)


class Matrix(NamedTuple):
    """A by rows: one for each state, and a last one for the rate of earning. Equal entries share a coefficient."""

    starts: Ints  # (row + 1)
    column: Ints
    coefficient: Ints
    curves: int  # the first so many coefficients depend on time
    moving: int  # the rows that are integrated: the last one too, if the earnings accumulate


@subroutine
def _step_by_table(matrix: Matrix, constants: Rows, y: Rows, table: Rows, stride: int, h: float) -> None:
    """The curves at the start, the middle and the end of the step lie `stride` rows apart in `table`."""
    n = matrix.moving
    source = 0
    for stage in range(4):
        now = (stage + 1) // 2 * stride
        target = (2 + stage % 2) * n
        ahead = splat(y, h if stage == 2 else h / 2)
        for row in range(n):
            slope = splat(y, 0.0)
            for entry in range(matrix.starts[row], matrix.starts[row + 1]):
                coefficient = matrix.coefficient[entry]
                rate = load(table, now + coefficient) if coefficient < matrix.curves else load(constants, coefficient)
                slope = fma(rate, load(y, source + matrix.column[entry]), slope)
            if stage == 0:
                store(y, n + row, slope)
            elif stage < 3:
                store(y, n + row, fma(splat(y, 2.0), slope, load(y, n + row)))
            if stage < 3:
                store(y, target + row, fma(ahead, slope, load(y, row)))
            else:
                store(y, row, fma(splat(y, h / 6), load(y, n + row) + slope, load(y, row)))
        source = target


class _StepEmitter(straight_line.Emitter):
    """`_step_by_table` written out, with the stages in registers."""

    def __init__(self, matrix: Matrix, lanes: int) -> None:
        super().__init__(lanes)
        self.layout = matrix
        offset, _ = self.counter()
        self.matrix, self.state, self.extra = (self.builder.gep(base, [offset]) for base in self.function.args[:3])
        x = [self.load(self.state, row) for row in range(matrix.moving)]
        for stage in range(4):
            x = self._stage(stage, x)
        self.close(offset, lanes, _INT(WIDE))
        self.builder.ret_void()

    def _step_over(self, divisor: float) -> Any:
        return emit_splat(self.builder, self.builder.fdiv(self.step, ir.DoubleType()(divisor)), self.lanes)

    def _slope(self, table: Any, row: int, x: list[Any]) -> Any:
        matrix = self.layout
        slope = ir.Constant(self.vector, None)
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            coefficient = int(matrix.coefficient[entry])
            rate = self.load(table if coefficient < matrix.curves else self.matrix, coefficient)
            slope = emit_fma(self.builder, rate, x[matrix.column[entry]], slope)
        return slope

    def _stage(self, stage: int, x: list[Any]) -> list[Any]:
        builder, n = self.builder, self.layout.moving
        table = builder.gep(self.extra, [builder.mul(self.steps, _INT((stage + 1) // 2 * WIDE))])
        ahead = self._step_over((2.0, 2.0, 1.0, 6.0)[stage])
        two = ir.Constant(self.vector, [2.0] * self.lanes)
        following = []
        for row in range(n):
            slope = self._slope(table, row, x)
            if stage == 0:
                self.store(slope, self.state, n + row)
            elif stage < 3:
                self.store(emit_fma(builder, two, slope, self.load(self.state, n + row)), self.state, n + row)
            else:
                slope = builder.fadd(self.load(self.state, n + row), slope)
            following.append(emit_fma(builder, ahead, slope, self.load(self.state, row)))
            if stage == 3:
                self.store(following[row], self.state, row)
        return following


def step_code(matrix: Matrix) -> int:
    """The address of machine code for one step, on WIDE rows."""
    tables = (matrix.starts, matrix.column, matrix.coefficient)
    key = (_StepEmitter, matrix.curves, matrix.moving, *(table.tobytes() for table in tables))
    return straight_line.address_of(key, lambda lanes: _StepEmitter(matrix, lanes))


@helper
def _step(matrix: Matrix, code: int, constants: Rows, y: Rows, table: Rows, stride: int, h: float) -> None:
    if code:
        straight_line.call(code, constants, y, table, stride, h)
    else:
        _step_by_table(matrix, constants, y, table, stride, h)


@helper
def _trace(polynomials: Rows, curves: int, x: float, gap: float, table: Rows) -> None:
    """The table's last point, which is at x, becomes its first. The four others follow `gap` apart."""
    x1, x2 = splat(table, x + gap), splat(table, x + 2 * gap)
    x3, x4 = splat(table, x + 3 * gap), splat(table, x + 4 * gap)
    for curve in range(curves):
        a = b = c = d = load(polynomials, curve * TERMS + TERMS - 1)
        for power in range(TERMS - 2, -1, -1):
            term = load(polynomials, curve * TERMS + power)
            a, b, c, d = fma(a, x1, term), fma(b, x2, term), fma(c, x3, term), fma(d, x4, term)
        store(table, curve, load(table, 4 * curves + curve))
        store(table, curves + curve, a)
        store(table, 2 * curves + curve, b)
        store(table, 3 * curves + curve, c)
        store(table, 4 * curves + curve, d)


@subroutine
def cross_twice(
    matrix: Matrix,
    code: int,
    constants: Rows,
    polynomials: Rows,
    table: Rows,
    length: float,
    count: int,
    coarse: Rows,
    fine: Rows,
) -> None:
    """Take `coarse` across the panel in `count` steps, and `fine` in twice as many."""
    curves, h = matrix.curves, length / count
    second_half = table[2 * curves :]
    for curve in range(curves):
        store(table, 4 * curves + curve, polynomial_at(polynomials, curve * TERMS, -1.0))
    for step in range(count):
        _trace(polynomials, curves, 2 * step / count - 1, 0.5 / count, table)
        _step(matrix, code, constants, fine, table, curves, h / 2)
        _step(matrix, code, constants, coarse, table, 2 * curves, h)
        _step(matrix, code, constants, fine, second_half, curves, h / 2)


@subroutine
def stable_density(matrix: Matrix, peaks: Rows, planned: float, scratch: Rows) -> float:
    """Steps in a unit of time that are stable while no coefficient exceeds its peak in size.

    Gershgorin's bound is returned if it allows the `planned` density. If not, Collatz and Wielandt's may be better.
    """
    n = len(matrix.starts) - 2
    outflow = splat(peaks, 0.0)
    for row in range(n):
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            outflow = maximum(outflow, load(peaks, matrix.coefficient[entry]))
    density = largest(outflow) / STABLE_PER_OUTFLOW
    if density <= planned:
        return float(density)
    fill(scratch[:n], 1.0)
    shrink = splat(peaks, 1.0) / maximum(outflow, splat(peaks, 1e-300))
    ratio = splat(peaks, 0.0)
    for iteration in range(_POWER_ITERATIONS):
        source, target = iteration % 2 * n, (iteration + 1) % 2 * n
        for row in range(n):
            total = splat(peaks, 0.0)
            for entry in range(matrix.starts[row], matrix.starts[row + 1]):
                total = fma(load(peaks, matrix.coefficient[entry]), load(scratch, source + matrix.column[entry]), total)
            store(scratch, target + row, fma(total, shrink, splat(peaks, 1e-30)))
            if iteration == _POWER_ITERATIONS - 1:
                ratio = maximum(ratio, magnitude(peaks, total) / load(scratch, source + row))
    return float(min(density, np.float64(largest(ratio)) / STABLE_PER_RADIUS))
