"""Climbing to a local maximum on exact gradients: by jumps between corners, and then by projected Newton steps."""

from dataclasses import dataclass

import numpy as np

from alphacut.methods.proving.problems import Problems
from alphacut.numerics.arrays import Bools, Floats, Ints

_JUMPS = 8
_MOST_NEWTON_STEPS = 40
_MOST_CURVED = 24  # parameters in one Newton step
_BACKTRACKS = 10
_DIFFERENCE = 1e-6
_RADIUS = 0.5
_FLAT = 1e-13  # a relative gain that is only noise


@dataclass
class _Climbers:
    """A point for each of some problems, with its value and gradient. `rows` are always places among these."""

    problems: Problems
    numbers: Ints
    point: Floats
    value: Floats
    gradient: Floats

    def curves(self, rows: Ints) -> Ints:
        return self.problems.curve_of(self.numbers[rows])

    def try_points(self, rows: Ints, point: Floats) -> Bools:
        """Move there unless it is worse. Returns who moved."""
        value, gradient = self.problems.gradients(self.numbers[rows], point)
        moves = value >= self.value[rows]
        self.point[:, rows[moves]] = point[:, moves]
        self.value[rows[moves]] = value[moves]
        self.gradient[:, rows[moves]] = gradient[:, moves]
        return moves

    def way_to_corner(self, rows: Ints) -> tuple[Floats, Floats]:
        """The favoured corner, and what the gradient promises there (direction, row)."""
        point, gradient = self.point[:, rows], self.gradient[:, rows]
        corner = self.problems.favoured(self.curves(rows), point, gradient)
        return corner, gradient * (corner - point)

    def matters(self, rows: Ints, gain: Floats) -> Bools:
        return gain > _FLAT * np.abs(self.value[rows])


def _jump(climbers: _Climbers, rows: Ints) -> None:
    """Go to the corner that the gradient favours, again and again, for as long as that is no worse."""
    for _ in range(_JUMPS):
        corner, promise = climbers.way_to_corner(rows)
        hopeful = promise.sum(axis=0) > 0
        if not hopeful.any():
            return
        rows = rows[hopeful]
        rows = rows[climbers.try_points(rows, corner[:, hopeful])]


def _tied(climbers: _Climbers, rows: Ints) -> Bools:
    tied = np.zeros((len(climbers.point), len(rows)), dtype=bool)
    for tie in climbers.problems.ties(climbers.curves(rows)):
        tied[tie.rows] = tie.holds
    return tied


def _newton_step(climbers: _Climbers, rows: Ints, free: Bools) -> Floats:
    """(direction, row), in the `free` parameters. Their curvature comes from differences of the gradient."""
    lower, upper = climbers.problems.box_of(climbers.numbers[rows])
    point, gradient = climbers.point[:, rows], climbers.gradient[:, rows]
    # A parameter that spans decades moves in proportion to itself.
    scale = np.minimum(upper - lower, np.maximum(np.abs(point), (upper - lower) / 100))
    count = min(_MOST_CURVED, int(free.sum(axis=0).max()))
    chosen = np.argsort(np.where(free, -np.abs(gradient * scale), 1.0), axis=0, kind="stable")[:count].T
    each_row = np.arange(len(rows))[:, None]
    used = free[chosen, each_row]
    unit = scale[chosen, each_row] * used

    row, place = np.nonzero(used)
    axis = chosen[row, place]
    nudge = np.where(point[axis, row] > (lower + upper)[axis, row] / 2, -_DIFFERENCE, _DIFFERENCE)
    nudged = point[:, row]
    nudged[axis, np.arange(len(row))] += nudge * unit[row, place]
    _, changed = climbers.problems.gradients(climbers.numbers[rows[row]], nudged)
    change = (changed - gradient[:, row])[chosen[row], np.arange(len(row))[:, None]]
    hessian = np.zeros((len(rows), count, count))
    hessian[row, place] = np.nan_to_num(change * unit[row] / nudge[:, None], posinf=0.0, neginf=0.0)

    curvature, basis = np.linalg.eigh((hessian + hessian.transpose(0, 2, 1)) / 2)
    slope = np.einsum("rij,ri->rj", basis, gradient[chosen, each_row] * unit)
    # Where it does not bend down enough, a step goes as far as the radius, however weak the slope.
    stride = slope / np.maximum(np.maximum(-curvature, np.abs(slope) / _RADIUS), 1e-300)
    step = np.zeros(point.shape)
    step[chosen, each_row] = np.einsum("rij,rj->ri", basis, stride) * unit
    return step


def _take_step(climbers: _Climbers, rows: Ints, step: Floats) -> None:
    """The step, or a shorter one if that is worse."""
    for _ in range(_BACKTRACKS):
        worthwhile = climbers.matters(rows, (climbers.gradient[:, rows] * step).sum(axis=0))
        rows, step = rows[worthwhile], step[:, worthwhile]
        if not len(rows):
            return
        point = np.clip(climbers.point[:, rows] + step, *climbers.problems.box_of(climbers.numbers[rows]))
        stays = ~climbers.try_points(rows, point)
        rows, step = rows[stays], step[:, stays] / 4


def _refine(climbers: _Climbers, rows: Ints, iterations: int) -> Ints:
    """Newton steps, and moves of the tied parameters to a vertex. Returns the rows that were still gaining."""
    for _ in range(min(iterations, _MOST_NEWTON_STEPS)):
        corner, promise = climbers.way_to_corner(rows)
        hopeful = climbers.matters(rows, promise.sum(axis=0))
        rows, corner, promise = rows[hopeful], corner[:, hopeful], promise[:, hopeful]
        if not len(rows):
            break
        before, tied = climbers.value[rows], _tied(climbers, rows)
        shifts = climbers.matters(rows, (promise * tied).sum(axis=0))
        if shifts.any():
            climbers.try_points(rows[shifts], np.where(tied, corner, climbers.point[:, rows])[:, shifts])
        free = (promise > 0) & ~tied
        steps = free.any(axis=0)
        if steps.any():
            _take_step(climbers, rows[steps], _newton_step(climbers, rows[steps], free[:, steps]))
        rows = rows[climbers.matters(rows, climbers.value[rows] - before)]
    return rows


def climb(problems: Problems, numbers: Ints, start: Floats, iterations: int) -> None:
    """Offer each problem the top that is reached from its start (direction, problem)."""
    if not len(numbers):
        return
    climbers = _Climbers(problems, numbers, start.copy(), *problems.gradients(numbers, start))
    rows = np.flatnonzero(np.isfinite(climbers.value))
    _jump(climbers, rows)
    is_peak = np.isfinite(climbers.value)
    is_peak[_refine(climbers, rows, iterations)] = False
    # Tied parameters only ever go to vertices, so a top between two of those is left to the search.
    _, promise = climbers.way_to_corner(rows)
    is_peak[rows] &= ~climbers.matters(rows, (promise * _tied(climbers, rows)).sum(axis=0))
    counts = climbers.value >= problems.value[numbers] - _FLAT * np.abs(climbers.value)
    problems.is_peak[numbers[counts]] = is_peak[counts]
    problems.offer(numbers, climbers.point, climbers.value)
