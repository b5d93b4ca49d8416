"""Parameters that are tied to each other, since they are probabilities that must sum to 1."""

from typing import NamedTuple

import numpy as np

from alphacut.models.core.unit_sums import SUM_SLACK
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import ROUNDING, outward, slack
from alphacut.numerics.intervals import Interval
from alphacut.numerics.polytope import best_vertex, onto_plane


class TiedSum(NamedTuple):
    """Where it `holds`, Σ weights · θ[rows] = target. Points and boxes are (direction, problem)."""

    rows: Ints
    weights: Floats  # (row, 1)
    target: Floats  # (problem)
    holds: Bools

    def take(self, problems: Ints) -> "TiedSum":
        return self._replace(target=self.target[problems], holds=self.holds[problems])

    def _plane(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The plane as Σ size · share = room, where each share runs from 0 to 1. Returns (least, most, size, room).

        A parameter's share is 0 at `least`, the end of the box that makes the sum least, and 1 at `most`, its other
        end.
        """
        least = np.where(self.weights > 0, lower[self.rows], upper[self.rows])
        most = np.where(self.weights > 0, upper[self.rows], lower[self.rows])
        return least, most, self.weights * (most - least), self.target - (self.weights * least).sum(axis=0)

    def _place(self, point: Floats, share: Floats, least: Floats, most: Floats) -> None:
        placed = np.clip(least + share * (most - least), np.minimum(least, most), np.maximum(least, most))
        point[self.rows] = np.where(self.holds, np.where(share >= 1, most, placed), point[self.rows])

    def can_hold(self, lower: Floats, upper: Floats) -> Bools:
        """(problem): whether some point of the box has the right sum."""
        _, _, size, room = self._plane(lower, upper)
        return np.asarray(~self.holds | ((room >= -2 * SUM_SLACK) & (room <= size.sum(axis=0) + 2 * SUM_SLACK)))

    def move_onto(self, point: Floats, lower: Floats, upper: Floats) -> None:
        """Move the points, in place, so that they have the right sum."""
        least, most, size, room = self._plane(lower, upper)
        share = np.nan_to_num((point[self.rows] - least) / (most - least))
        self._place(point, onto_plane(share.T, size.T, room).T, least, most)

    def move_to_vertex(self, point: Floats, gradient: Floats, lower: Floats, upper: Floats) -> None:
        """Move the points, in place, to the vertex of the plane within the box that the gradient favours."""
        least, most, size, room = self._plane(lower, upper)
        worth = gradient[self.rows] / self.weights
        self._place(point, best_vertex(worth.T, size.T, room).T, least, most)

    def priced(self, slopes: Interval, point: Floats, lower: Floats, upper: Floats) -> tuple[Interval, Floats]:
        """The slopes (direction, ..., problem) less μ · weights, and the error that this adds.

        μ is a Lagrange multiplier, the price. Between two points of the plane it changes nothing, so any μ is sound,
        and the one that leaves the least slack is taken. The error is |μ| times the point's distance from the plane.
        """
        spread = (slice(None), *[None] * (slopes[0].ndim - 2))
        weights = self.weights[spread]
        below, above = (lower - point)[self.rows][spread], (upper - point)[self.rows][spread]
        low, high = slopes[0][self.rows], slopes[1][self.rows]
        price, least = np.zeros(low.shape[1:]), slack((low, high), below, above).sum(axis=0)
        # The slack is convex in μ, and bends where a parameter gains as much by rising as by falling.
        for bend in (above * high - below * low) / (above - below) / weights:
            left = slack((low - bend * weights, high - bend * weights), below, above).sum(axis=0)
            better = self.holds & (left < least)
            price, least = np.where(better, bend, price), np.where(better, left, least)
        shift = outward((price * weights, price * weights))
        shifted = slopes[0].copy(), slopes[1].copy()
        shifted[0][self.rows], shifted[1][self.rows] = outward((low - shift[1], high - shift[0]))
        terms = self.weights * point[self.rows]
        distance = np.abs(self.target - terms.sum(axis=0)) + ROUNDING * (1 + np.abs(terms).sum(axis=0))
        return shifted, np.abs(price) * distance
