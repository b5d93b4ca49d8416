"""Boxes of parameters as unit cubes, and a measure as a function to minimise on them."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphacut.models.core.model import Evaluator
from alphacut.models.core.unit_sums import UnitSum
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces
from alphacut.numerics.polytope import best_vertex, onto_plane
from alphacut_kernels.parameters.cuts import place

# (box (m), point (m, n)) -> points around each (m, s, n), and which of them to evaluate (m, s).
Stencil = Callable[[Ints, Floats], tuple[Floats, Bools]]
_LOGARITHMIC_RATIO = 4.0
_FLOATS_AT_ONCE = 2_000_000


class _Plane(NamedTuple):
    """A sum of probabilities that must be 1, in the cube's coordinates u.

    Where it `holds`, Σ size · share = room, with share = u, or 1 − u for a `flipped` coordinate.
    """

    columns: Ints
    flipped: Floats
    size: Floats  # (box, column)
    room: Floats
    holds: Bools


class SearchSpace:
    """Points are (m, n) in the unit cube of the n parameters that vary.

    Values are −sense · measure, so that the lowest is the measure's maximum for sense 1, and its minimum for −1.
    """

    def __init__(self, evaluator: Evaluator, lower: Floats, upper: Floats, sense: int, iterations: int = 0) -> None:
        """`lower` and `upper` are (parameter, box). A descent in this space takes at most so many `iterations`."""
        self.evaluator = evaluator
        self.sense = sense
        self.iterations = iterations
        self.fixed = lower
        self.free = np.flatnonzero((upper > lower).any(axis=1))
        self.lower = lower[self.free].T.copy()
        self.upper = upper[self.free].T.copy()
        self.boxes, self.dimensions = self.lower.shape
        self.outputs = evaluator.outputs
        self.resolution = 1e-3 * min(evaluator.settings.tolerance, 1e-9)
        planes = (self._plane(unit_sum, lower, upper) for unit_sum in evaluator.model.unit_sums)
        self.planes = [plane for plane in planes if plane]
        self.tied = np.zeros(self.lower.shape, dtype=bool)
        for plane in self.planes:
            self.tied[:, plane.columns] = plane.holds[:, None]
        # A rate that spans decades matters as much in each of them.
        self._logarithmic = (self.lower > 0) & (self.upper > _LOGARITHMIC_RATIO * self.lower) & ~self.tied

    @functools.cached_property
    def _odd_multipliers(self) -> NDArray[np.uint64]:
        random_words = np.random.default_rng(0).integers(0, 2**63, self.dimensions, dtype=np.uint64)
        return np.asarray(random_words * np.uint64(2) + np.uint64(1))

    def _plane(self, unit_sum: UnitSum, lower: Floats, upper: Floats) -> _Plane | None:
        rows = self.evaluator.inputs.rows_of(unit_sum.positions)
        weights = np.array(unit_sum.weights)
        varies = np.isin(rows, self.free)
        holds = unit_sum.holds(self.evaluator.inputs, lower, upper)
        if not (varies.any() and holds.any()):
            return None
        low = lower[rows].T * weights
        high = upper[rows].T * weights
        return _Plane(
            columns=np.searchsorted(self.free, rows[varies]),
            flipped=(weights[varies] < 0).astype(float),
            size=np.abs(high - low)[:, varies],
            room=unit_sum.target - np.minimum(low, high).sum(axis=1),
            holds=holds,
        )

    def feasible(self, box: Ints, u: Floats) -> Floats:
        """Move points (m, s, n), in place, onto the planes on which probabilities sum to 1."""
        for plane in self.planes:
            tied = u[..., plane.columns]
            shares = onto_plane(np.abs(tied - plane.flipped), plane.size[box, None], plane.room[box, None])
            moved = np.abs(shares - plane.flipped)
            u[..., plane.columns] = np.where(plane.holds[box, None, None], moved, tied)
        return u

    def steepest_vertex(self, box: Ints, u: Floats, gradient: Floats) -> Floats:
        """u with its tied coordinates at the vertex of their plane that the gradient favours."""
        vertex = u.copy()
        for plane in self.planes:
            size = plane.size[box]
            worth = gradient[:, plane.columns] * (2 * plane.flipped - 1) / np.where(size > 0, size, np.inf)
            vertex[:, plane.columns] = np.abs(best_vertex(worth, size, plane.room[box]) - plane.flipped)
        return np.where(self.tied[box], vertex, u)

    def coordinates(self, box: Ints, u: Floats) -> Floats:
        """The values (m, n) of the parameters that vary."""
        x = np.empty((self.dimensions, len(box)))
        place(self.lower, self.upper, self._logarithmic, box, np.ascontiguousarray(u), np.arange(self.dimensions), x)
        return x.T

    def nearest(self, box: Ints, x: Floats) -> Floats:
        """The points of these boxes that lie nearest to the values x."""
        lower, upper = self.lower[box], self.upper[box]
        with np.errstate(all="ignore"):
            logarithmic = np.log(x / lower) / np.log(upper / lower)
            linear = (x - lower) / (upper - lower)
        u = np.where(self._logarithmic[box], logarithmic, linear)
        return np.asarray(np.clip(np.nan_to_num(u), 0, 1))

    def parameters(self, box: Ints, u: Floats) -> Floats:
        """All the model's parameters (parameter, m)."""
        values = self.fixed.take(box, axis=1)
        place(self.lower, self.upper, self._logarithmic, box, np.ascontiguousarray(u), self.free, values)
        return values

    def values(self, box: Ints, u: Floats) -> Floats:
        """(m, output). Where the measure is undefined, the value is the worst possible."""
        if not len(box):
            return np.empty((0, self.outputs))
        measured = self.evaluator.evaluate(self.evaluator.inputs.at(self.parameters(box, u)))
        values = -self.sense * measured.reshape(len(box), -1)
        values[np.isnan(values)] = np.inf
        return values

    def _distinct(self, box: Ints, u: Floats) -> tuple[Ints, Ints]:
        """One row for each distinct (box, point), and which of them each row is. A hash collision merges nothing."""
        bits = np.ascontiguousarray(u).view(np.uint64)
        mixed = bits ^ (bits >> np.uint64(52)) ^ (bits >> np.uint64(26))
        keys = (mixed * self._odd_multipliers).sum(axis=1) + box.astype(np.uint64)
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        if np.array_equal(u[first][which], u) and np.array_equal(box[first][which], box):
            return first, which
        return np.arange(len(box)), np.arange(len(box))

    def around(self, box: Ints, u: Floats, output: Ints, stencil: Stencil, size: int) -> Floats:
        """(m, size): each point's own output on its stencil, NaN where not evaluated.

        The extremes of different outputs often lie at one point, which is then evaluated once.
        """
        first, which = self._distinct(box, u)
        order = np.argsort(which, kind="stable")
        starts = np.searchsorted(which[order], np.arange(len(first) + 1))
        out = np.empty((len(box), size))
        for part in pieces(len(first), _FLOATS_AT_ONCE / (size * (self.outputs + len(self.fixed)))):
            points, wanted = stencil(box[first[part]], u[first[part]])
            values = np.full((*wanted.shape, self.outputs), np.nan)
            values[wanted] = self.values(box[first[part]][wanted.nonzero()[0]], points[wanted])
            askers = order[starts[part.start] : starts[part.stop]]
            out[askers] = values[which[askers] - part.start, :, output[askers]]
        return out

    def at(self, box: Ints, u: Floats, output: Ints) -> Floats:
        """(m, s): the outputs (m) at the points (m, s, n)."""
        count = u.shape[1]

        def alone(_: Ints, points: Floats) -> tuple[Floats, Bools]:
            return points[:, None], np.ones((len(points), 1), dtype=bool)

        flat = u.reshape(-1, self.dimensions)
        return self.around(np.repeat(box, count), flat, np.repeat(output, count), alone, 1).reshape(-1, count)

    def beats(self, new: Floats, old: Floats) -> Bools:
        """Whether `new` is lower by more than numerical noise."""
        return np.asarray(new < old - self.resolution * np.abs(np.where(np.isfinite(old), old, 0.0)))
