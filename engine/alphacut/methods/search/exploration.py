"""Ways to find the basins of a box: samples, scans along its axes, and jumps in two parameters at once."""

import functools
import itertools

import numpy as np

from alphacut.methods.search.best import BestPoints
from alphacut.methods.search.descent import descend
from alphacut.methods.search.space import SearchSpace
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces

_FLOATS_AT_ONCE = 2_000_000
_DISTINCT = 1e-7  # relative difference between the floors of two basins
_PROBES = 12
_MOST_JUMPS = 2_000


@functools.lru_cache(maxsize=32)
def _design(dimensions: int, samples: int) -> tuple[Floats, Ints]:
    """Points inside, on the faces and at the corners of the cube, and each one's nearest neighbours."""
    random = np.random.default_rng(dimensions)
    inside = (random.permuted(np.tile(np.arange(samples), (dimensions, 1)), axis=1).T + 0.5) / samples
    inside[1::3] = np.clip(2 * inside[1::3] - 0.5, 0, 1)
    # Near a rate of zero, whole decades lie within a sliver of the cube.
    inside[2::6] **= 6
    if 2**dimensions <= samples:
        corners = np.array(list(itertools.product((0.0, 1.0), repeat=dimensions)))
    else:
        corners = np.vstack(
            [random.integers(0, 2, (samples // 2, dimensions)), np.zeros(dimensions), np.ones(dimensions)]
        )
    points = np.unique(np.vstack([np.full(dimensions, 0.5), corners, inside]), axis=0)
    return points, _nearest_neighbours(points)


def _nearest_neighbours(points: Floats) -> Ints:
    """(point, neighbour) from (point, n). Each point counts among its own neighbours."""
    count = min(2 * points.shape[1] + 1, 9, len(points) - 1)
    norms = (points**2).sum(axis=1)
    nearest = []
    for part in pieces(len(points), 256):
        # |p − q|² without |p|², which does not change the order along a row.
        distances = norms - 2 * points[part] @ points.T
        nearest.append(np.argpartition(distances, count, axis=1)[:, : count + 1])
    return np.concatenate(nearest)


def _promising(values: Floats, neighbours: Ints, count: int) -> Ints:
    """(box, output, count) from (box, sample, output): the lowest samples, with the local minima first."""
    outdone = np.zeros(values.shape, dtype=bool)
    for column in neighbours.T:
        outdone |= values[:, column] < values
    ranked: Ints = np.lexsort((values, outdone), axis=1)
    return ranked[:, :count].transpose(0, 2, 1)


def from_samples(best: BestPoints, boxes: Ints, samples: int, starts: int, blind: int = 0) -> Bools:
    """Descend from the lowest samples, preferring those below all their neighbours: each is in a basin of its own.

    `blind` more starts are taken regardless of their values, since a deep basin may have high walls.
    Returns (box): whether the descents ended at different heights.
    """
    space = best.space
    disagree = np.zeros(len(boxes), dtype=bool)
    design, neighbours = _design(space.dimensions, samples)
    unranked = np.random.default_rng(0).permutation(len(design))[:blind]
    for part in pieces(len(boxes), _FLOATS_AT_ONCE / (len(design) * (space.outputs + len(space.fixed)))):
        some_boxes = boxes[part]
        points = space.feasible(some_boxes, np.repeat(design[None], len(some_boxes), axis=0))
        values = space.values(np.repeat(some_boxes, len(design)), points.reshape(-1, space.dimensions))
        values = values.reshape(len(some_boxes), len(design), -1)
        chosen = _promising(values, neighbours, starts)
        chosen = np.concatenate([chosen, np.tile(unranked, (*chosen.shape[:2], 1))], axis=2)
        row, output, _ = np.indices(chosen.shape).reshape(3, -1)
        sample = chosen.ravel()
        ends, floors = descend(space, some_boxes[row], output, points[row, sample], values[row, sample, output])
        best.offer(some_boxes[row] * space.outputs + output, ends, floors)
        floors = floors.reshape(chosen.shape)
        disagree[part] = (np.ptp(floors, axis=2) > _DISTINCT * np.abs(floors).min(axis=2)).any(axis=1)
    return disagree


def looks_monotone(space: SearchSpace, boxes: Ints) -> Bools:
    """(box): whether each parameter moves each output the same way, from end to end, through several probes."""
    n = space.dimensions
    monotone = np.empty(len(boxes), dtype=bool)
    probes = np.clip(np.random.default_rng(n).uniform(-0.5, 1.5, (_PROBES, n)), 0, 1)
    lines = np.broadcast_to(probes[:, None, None], (_PROBES, n, 3, n)).copy()
    lines[:, np.arange(n), :, np.arange(n)] = 0, 0.5, 1
    for part in pieces(len(boxes), _FLOATS_AT_ONCE / (3 * _PROBES * n * (space.outputs + len(space.fixed)))):
        count = part.stop - part.start
        values = space.values(np.repeat(boxes[part], 3 * _PROBES * n), np.tile(lines.reshape(-1, n), (count, 1)))
        values = values.reshape(count, _PROBES, n, 3, -1)
        before = values[:, :, :, :-1]
        after = values[:, :, :, 1:]
        falls = space.beats(after, before).any(axis=(1, 3))
        rises = space.beats(before, after).any(axis=(1, 3))
        monotone[part] = ~np.any(falls & rises, axis=(1, 2))
    return monotone


def jump_pairs(best: BestPoints, problems: Ints, tries: int) -> Ints:
    """Send every two parameters of the best points to their far ends, and descend from the best outcomes."""
    space = best.space
    pairs = np.array(list(itertools.combinations(range(space.dimensions), 2)))
    pairs = np.random.default_rng(0).permutation(pairs)[:_MOST_JUMPS]
    jumping = (np.arange(space.dimensions) == pairs[:, :, None]).any(axis=1)

    def jumps(box: Ints, u: Floats) -> tuple[Floats, Bools]:
        points = np.where(jumping, u[:, None] < 0.5, u[:, None])
        return space.feasible(box, points), np.ones(points.shape[:2], dtype=bool)

    gains = [problems[:0]]
    for part in pieces(len(problems), _FLOATS_AT_ONCE / len(pairs)):
        box, output = best.split(problems[part])
        u = best.points[problems[part]]
        values = space.around(box, u, output, jumps, len(pairs))
        chosen = np.argsort(values, axis=1, kind="stable")[:, :tries]
        jumped = np.where(jumping[chosen], u[:, None] < 0.5, u[:, None])
        starts = space.feasible(box, jumped).reshape(-1, space.dimensions)
        owners = np.repeat(problems[part], chosen.shape[1])
        gains.append(best.descend_from(owners, starts, np.take_along_axis(values, chosen, axis=1).ravel()))
    return np.concatenate(gains)


def _scan_part(best: BestPoints, problems: Ints, grid: Floats, tries: int) -> Ints:
    """Look along every axis through the best points, and descend from the other dips on those lines."""
    space = best.space
    n = space.dimensions

    def lines(box: Ints, u: Floats) -> tuple[Floats, Bools]:
        points = np.repeat(u[:, None], n * len(grid), axis=1)
        points[:, np.arange(n * len(grid)), np.repeat(np.arange(n), len(grid))] = np.tile(grid, n)
        return space.feasible(box, points), np.ones(points.shape[:2], dtype=bool)

    box, output = best.split(problems)
    u = best.points[problems]
    value = best.values[problems, None, None]
    values = space.around(box, u, output, lines, n * len(grid)).reshape(len(box), n, len(grid))
    padded = np.pad(values, ((0, 0), (0, 0), (1, 1)), constant_values=np.inf)
    edges = np.concatenate([[-1.0], grid, [2.0]])
    beside = (edges[:-2] < u[..., None]) & (u[..., None] < edges[2:])
    below_neighbours = space.beats(values, padded[..., :-2]) & (values <= padded[..., 2:])
    dips = below_neighbours & ~beside & space.beats(value, values)
    ranked = np.where(dips | space.beats(values, value), values, np.inf).reshape(len(box), -1)
    chosen = np.argsort(ranked, axis=1, kind="stable")[:, :tries]
    row, rank = np.nonzero(np.take_along_axis(ranked, chosen, axis=1) < np.inf)
    axis, step = np.divmod(chosen[row, rank], len(grid))
    starts = u[row]
    starts[np.arange(len(row)), axis] = grid[step]
    return best.descend_from(problems[row], space.feasible(box[row], starts[:, None])[:, 0], values[row, axis, step])


def scan(best: BestPoints, problems: Ints, grid: Floats, tries: int) -> Ints:
    """Scan a `grid` along each axis, and descend from up to `tries` dips. Returns the problems that gained."""
    parts = pieces(len(problems), _FLOATS_AT_ONCE / (best.space.dimensions * len(grid)))
    return np.concatenate([problems[:0], *(_scan_part(best, problems[part], grid, tries) for part in parts)])
