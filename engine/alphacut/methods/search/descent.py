"""Local descent for many problems at once: projected L-BFGS on difference quotients.

Every gradient and every line search of an iteration is one batch through the model's kernels.
"""

import numpy as np

from alphacut.methods.search.space import SearchSpace
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces
from alphacut.numerics.caps import Cap, report_cap

_DIFFERENCE = 3e-5
_AT_BOUND = 1e-7
_RADIUS = 0.25
_SMALLEST_RADIUS = 1e-6
_STRIDES = np.array([4.0, 1.0, 0.35, 0.08, 0.01])
_MEMORY = 8
_FLOATS_AT_ONCE = 300_000


def _offsets(u: Floats) -> Floats:
    """(m, side, n): the steps down and up that stay in the cube, or 0 where there is no room."""
    room = np.minimum(np.stack([u, 1 - u], axis=1), _DIFFERENCE)
    return np.where(room > _DIFFERENCE / 8, room, 0.0)


def _neighbours(_: Ints, u: Floats) -> tuple[Floats, Bools]:
    count, n = u.shape
    steps = (_offsets(u) * np.array([-1, 1])[:, None]).reshape(count, 2 * n)
    points = np.repeat(u[:, None], 2 * n, axis=1)
    points[:, np.arange(2 * n), np.tile(np.arange(n), 2)] += steps
    return points, steps != 0


def _derivatives(space: SearchSpace, box: Ints, u: Floats, output: Ints, value: Floats) -> tuple[Floats, Floats]:
    """The gradient and the Hessian's diagonal, each (m, n). At a bound the difference is one-sided."""
    down, up = np.moveaxis(_offsets(u), 1, 0)
    below, above = np.split(space.around(box, u, output, _neighbours, 2 * space.dimensions), 2, axis=1)
    left = (value[:, None] - below) / down
    right = (above - value[:, None]) / up
    central = np.isfinite(left) & np.isfinite(right)
    one_sided = np.where(np.isfinite(left), left, right)
    gradient = np.where(central, (left * up + right * down) / (up + down), one_sided)
    curvature = np.where(central, 2 * (right - left) / (up + down), 0.0)
    return np.nan_to_num(gradient, posinf=0.0, neginf=0.0), curvature


def _quasi_newton(gradient: Floats, scale: Floats, moves: Floats, changes: Floats) -> Floats:
    """The two-loop recursion, with the history (memory, m, n) newest first and `scale` as the first inverse Hessian."""
    curvature = (moves * changes).sum(axis=2)
    sound = curvature > 1e-10 * np.sqrt((moves**2).sum(axis=2) * (changes**2).sum(axis=2))
    inverse = np.where(sound, 1 / curvature, 0.0)[..., None]
    direction = -gradient
    shares = []
    for k in range(len(moves)):
        shares.append(inverse[k] * (moves[k] * direction).sum(axis=1, keepdims=True))
        direction = direction - shares[k] * changes[k]
    direction = direction * scale
    for k in reversed(range(len(moves))):
        direction += moves[k] * (shares[k] - inverse[k] * (changes[k] * direction).sum(axis=1, keepdims=True))
    return np.nan_to_num(direction, posinf=0.0, neginf=0.0)


def _trials(u: Floats, direction: Floats, across: Floats, reach: Floats) -> Floats:
    """(m, stride, n): the points of a line search. Tied coordinates go at most the whole way `across`."""
    free_move = _STRIDES[:, None] * direction[:, None]
    share = np.clip(reach[:, None] * _STRIDES, 0, 1)
    tied_move = share[..., None] * across[:, None]
    return np.asarray(np.clip(u[:, None] + free_move + tied_move, 0, 1))


def _reach(gradient: Floats, curvature: Floats, across: Floats, radius: Floats) -> Floats:
    """(m): the share of the way `across` to go, which is less where the measure bends upwards along it."""
    bend = (curvature * across**2).sum(axis=1)
    fall = -(gradient * across).sum(axis=1)
    return np.where(bend > fall, fall / bend, 1.0) * radius / _RADIUS


def _line_search(space: SearchSpace, box: Ints, output: Ints, trials: Floats) -> tuple[Floats, Floats]:
    """The lowest of each problem's trials (m, stride, n): its point (m, n) and its value (m)."""
    tried = space.at(box, trials, output)
    best = np.arange(len(box)), tried.argmin(axis=1)
    return trials[best], tried[best]


def _descend(space: SearchSpace, box: Ints, output: Ints, points: Floats, values: Floats) -> Ints:
    """Improves `points` and `values` in place. Returns the problems that were still improving at the end."""
    live = np.flatnonzero(np.isfinite(values))
    radius = np.full(len(live), _RADIUS)
    moves = changes = np.empty((0, len(live), space.dimensions))
    last_move = last_gradient = np.zeros((len(live), space.dimensions))
    for iteration in range(space.iterations):
        if not len(live):
            break
        u = points[live]
        value = values[live]
        size = np.abs(values[live, None]) + 1e-300
        gradient, curvature = _derivatives(space, box[live], u, output[live], value)
        if iteration:
            moves = np.concatenate([last_move[None], moves[: _MEMORY - 1]])
            changes = np.concatenate([(gradient - last_gradient)[None], changes[: _MEMORY - 1]])

        pinned = np.where(gradient > 0, u <= _AT_BOUND, u >= 1 - _AT_BOUND) & (gradient != 0)
        free = ~pinned & ~space.tied[box[live]]
        # A coordinate without curvature moves by the whole radius, however weak its effect.
        slope = gradient * free / size
        least_curvature = np.abs(slope) / radius[:, None]
        scale = free / np.maximum(np.maximum(curvature / size, least_curvature), 1e-200)
        direction = _quasi_newton(slope, scale, moves * free, changes * free / size)
        direction = np.where(pinned & ~space.tied[box[live]], (gradient < 0) - u, direction)
        across = space.steepest_vertex(box[live], u, gradient) - u
        reach = _reach(gradient, curvature, across, radius)
        promise = -(gradient * (np.clip(u + direction, 0, 1) - u + across)).sum(axis=1)
        hopeful = (promise > 0.01 * space.resolution * size[:, 0]) | (promise < 0)

        rows = np.flatnonzero(hopeful)
        searched = live[rows]
        trials = _trials(u[rows], direction[rows], across[rows], reach[rows])
        found, found_values = _line_search(space, box[searched], output[searched], trials)
        lower = found_values < value[rows]
        points[searched[lower]] = found[lower]
        values[searched[lower]] = found_values[lower]

        # After a failure the history goes, and after a failure without history the radius shrinks.
        progress = space.beats(values[live], value)
        remembered = moves.any(axis=(0, 2))
        radius = np.where(progress | remembered, radius, radius / 100)
        last_move = (points[live] - u) * progress[:, None]
        moves = moves * progress[:, None]

        sloping = (np.abs(slope) > 1e-5).any(axis=1)
        may_gain = progress | hopeful | (remembered & sloping)
        keep = may_gain & (radius > _SMALLEST_RADIUS) & np.isfinite(values[live])
        live = live[keep]
        radius = radius[keep]
        last_move = last_move[keep]
        last_gradient = gradient[keep]
        moves = moves[:, keep]
        changes = changes[:, keep]
    return live


def descend(space: SearchSpace, box: Ints, output: Ints, start: Floats, value: Floats) -> tuple[Floats, Floats]:
    """A local minimum from each start (m, n), whose `value` is known."""
    points = start.copy()
    values = value.copy()
    with np.errstate(all="ignore"):
        for part in pieces(len(box), _FLOATS_AT_ONCE / space.dimensions):
            if len(_descend(space, box[part], output[part], points[part], values[part])):
                report_cap(Cap.DESCENT)
    return points, values
