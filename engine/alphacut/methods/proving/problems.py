"""The extremes that are sought, with the best value and the best proven bound of each so far."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from alphacut.methods.proving.ties import TiedSum
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.core.unit_sums import held_sums
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces
from alphacut.numerics.expansions import NEGLIGIBLE, ROUNDING, Expansion, slack
from alphacut.numerics.intervals import Interval
from alphacut_kernels.certificates.all_times import total_slack

Scalar = TypeVar("Scalar", bound=np.generic)
_GAP_AN_END = 0.4  # of the gap, which leaves room for a structure that combines two ranges
_NOISE = 1e-14
_FLOATS_AT_ONCE = 4_000_000


class PointInBox(NamedTuple):
    """A box, and the point in it at which a measure is expanded. Each array is (direction, problem)."""

    point: Floats
    lower: Floats
    upper: Floats


class Certificate(NamedTuple):
    """A proof that sense · measure is at most `bound` in a box, from its `value` at a point and its `slopes`.

    `slopes` and `slack` are (direction, problem), and the rest (problem).
    """

    value: Floats
    error: Floats
    slopes: Interval
    slack: Floats  # the most that each parameter can add
    bound: Floats
    is_exact: Bools  # only rounding lies between the value and the bound

    def take(self, chosen: Bools) -> "Certificate":
        return Certificate(
            value=self.value[chosen],
            error=self.error[chosen],
            slopes=(self.slopes[0][:, chosen], self.slopes[1][:, chosen]),
            slack=self.slack[:, chosen],
            bound=self.bound[chosen],
            is_exact=self.is_exact[chosen],
        )


class Problems:
    """A problem is to find one end of the range of one output over one box. All are maxima, of sense · measure.

    A **curve** is the problems of one (end, column, box) at all the times. They share their box, so what does not
    depend on time is stored by curve. Problem number time · curves + curve is that curve at one time. Points are
    (direction, problem), over the parameters that vary in some box.

    For each problem, `value` is the best found so far, at `point`, and `bound` is proven. The maximum lies between
    them.
    """

    def __init__(self, evaluator: Provable, lower: Floats, upper: Floats, gap: float, keeps_points: bool) -> None:
        """`lower` and `upper` are (parameter, end, box). `gap` is the share of a cut's width that may stay unproven.

        Without `keeps_points`, the point of a problem that is already exact need not be stored.
        """
        self.keeps_points = keeps_points
        self.evaluator = evaluator
        self.gap = gap
        self.times, self.columns = evaluator.shape
        self.boxes = lower.shape[2]
        end, self.column, self.box = np.indices((2, self.columns, self.boxes)).reshape(3, -1)
        self.curves = len(end)
        self._hull = lower.min(axis=1), upper.max(axis=1)
        self._is_point = np.equal(*self._hull).all(axis=0)
        self.sense = 2.0 * end - 1
        self._fixed, all_upper = (
            ends.reshape(len(ends), 2 * self.boxes).take(end * self.boxes + self.box, axis=1) for ends in (lower, upper)
        )
        self.directions = np.flatnonzero((all_upper > self._fixed).any(axis=1))
        self.lower, self.upper = self._fixed[self.directions], all_upper[self.directions]
        self._held = held_sums(evaluator.model.unit_sums, evaluator.inputs, self._fixed, all_upper)
        self._ties = self._find_ties()

        self.value = np.full(self.times * self.curves, -np.inf)
        self.point = np.zeros((len(self.directions), len(self.value)))
        self.bound = np.full(len(self.value), np.inf)
        self.is_exact = np.zeros(len(self.value), dtype=bool)  # nothing but rounding lies between value and bound
        self.is_peak = np.zeros(len(self.value), dtype=bool)  # no point nearby is better

    def _find_ties(self) -> list[TiedSum]:
        ties = []
        for unit_sum, holds in self._held.items():
            rows = self.evaluator.inputs.rows_of(unit_sum.positions)
            weights = np.array(unit_sum.weights)[:, None]
            varies = np.isin(rows, self.directions)
            if varies.any() and holds.any():
                target = unit_sum.target - (weights[~varies] * self._fixed[rows[~varies]]).sum(axis=0)
                ties.append(TiedSum(np.searchsorted(self.directions, rows[varies]), weights[varies], target, holds))
        return ties

    def __len__(self) -> int:
        return len(self.value)

    def curve_of(self, problems: Ints) -> Ints:
        return problems % self.curves

    def output_of(self, problems: Ints) -> Ints:
        time, curve = np.divmod(problems, self.curves)
        return np.asarray(time * self.columns + self.column[curve])

    def box_of(self, problems: Ints) -> tuple[Floats, Floats]:
        curves = self.curve_of(problems)
        return self.whole_box(curves)

    def whole_box(self, curves: Ints) -> tuple[Floats, Floats]:
        return self.lower.take(curves, axis=1), self.upper.take(curves, axis=1)

    def by_box(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """(..., problem) as (box, time, column, end, ...)."""
        shaped = values.reshape(*values.shape[:-1], self.times, 2, self.columns, self.boxes)
        return np.moveaxis(shaped, (-1, -4, -2, -3), (0, 1, 2, 3))

    def ties(self, curves: Ints) -> list[TiedSum]:
        return [tie.take(curves) for tie in self._ties]

    def feasible(self, curves: Ints, point: Floats, lower: Floats, upper: Floats) -> Floats:
        """A point of the box near this one."""
        point = np.clip(point, lower, upper)
        for tie in self.ties(curves):
            tie.move_onto(point, lower, upper)
        return point

    def centre(self, curves: Ints) -> Floats:
        lower, upper = self.whole_box(curves)
        return self.feasible(curves, (lower + upper) / 2, lower, upper)

    def favoured(self, curves: Ints, point: Floats, gradient: Floats) -> Floats:
        """The corner of each whole box that the gradient favours. A parameter without effect stays where it is."""
        lower, upper = self.whole_box(curves)
        corner = np.where(gradient > 0, upper, np.where(gradient < 0, lower, point))
        for tie in self.ties(curves):
            tie.move_to_vertex(corner, gradient, lower, upper)
        return corner

    def parameters(self, curves: Ints, point: Floats) -> Floats:
        """(parameter, problem), with those that do not vary."""
        if len(self.directions) == len(self._fixed):
            return np.ascontiguousarray(point)
        values: Floats = self._fixed.take(curves, axis=1)
        values[self.directions] = point
        return values

    def region(self, curves: Ints, output: Ints, box: PointInBox) -> Region:
        """The question for the evaluator, in which the parameters that do not vary are filled in."""
        point, lower, upper = (self.parameters(curves, end) for end in box)
        held = {unit_sum: holds[curves] for unit_sum, holds in self._held.items()}
        return Region(Purpose.PROOF, point, lower, upper, output, self.directions, held)

    def _pieces(self, count: int) -> list[slice]:
        floats = 8 * len(self.evaluator.inputs) + 4 * (len(self.directions) + 3) * (
            1 + len(self.evaluator.model.members)
        )
        floats += self.evaluator.cost().floats // self.times
        return list(pieces(count, max(16, _FLOATS_AT_ONCE // floats // 16 * 16)))

    def gradients(self, problems: Ints, point: Floats) -> tuple[Floats, Floats]:
        """The value and the gradient of sense · measure. Both are NaN where either is not finite."""
        curves, output = self.curve_of(problems), self.output_of(problems)
        values, gradient = np.empty(len(problems)), np.empty(point.shape)
        for part in self._pieces(len(problems)):
            parameters = self.parameters(curves[part], point[:, part])
            values[part], gradient[:, part] = self.evaluator.gradients(parameters, output[part], self.directions)
        sense = np.where(np.isfinite(values) & np.isfinite(gradient).all(axis=0), self.sense[curves], np.nan)
        return sense * values, sense * gradient

    def expand(self, region: Region) -> Expansion:
        return Expansion.joined([self.evaluator.expand(region.take(part)) for part in self._pieces(len(region))])

    def range_bound(self, curves: Ints, expansion: Expansion) -> Floats:
        """The bound on sense · measure that the expansion's plain range gives, or infinity if it has none."""
        least, greatest = expansion.range
        return np.asarray(np.fmin(np.where(self.sense[curves] > 0, greatest, -least), np.inf))

    def _priced(self, curves: Ints, slopes: Interval, error: Floats, box: PointInBox) -> tuple[Interval, Floats]:
        """The slopes and the error, once each tied sum has had its Lagrange multiplier taken off."""
        for tie in self.ties(curves):
            slopes, off_plane = tie.priced(slopes, *box)
            error = error + off_plane
        return slopes, error

    def _signed_slopes(self, curves: Ints, expansion: Expansion) -> Interval:
        rises, (low, high) = self.sense[curves] > 0, expansion.slopes
        return np.where(rises, low, -high), np.where(rises, high, -low)

    def _verdict(self, curves: Ints, expansion: Expansion, error: Floats, total: Floats) -> tuple[Floats, Bools]:
        """The bound, and whether it shows the point to be the best as nearly as float64 can.

        `total` is the slack of all the directions together.
        """
        size = np.abs(expansion.value)
        excess = (total + error) * (1 + ROUNDING * (2 + len(self.directions))) + ROUNDING * size
        value = self.sense[curves] * expansion.value
        bound = np.fmin(value + excess, self.range_bound(curves, expansion))
        rounding = np.minimum(2 * error + _NOISE * size, self.evaluator.settings.tolerance * size) + NEGLIGIBLE
        return bound, bound - value <= rounding

    def certificate(self, curves: Ints, expansion: Expansion, box: PointInBox) -> Certificate:
        slopes, error = self._priced(curves, self._signed_slopes(curves, expansion), expansion.error, box)
        each = slack(slopes, box.lower - box.point, box.upper - box.point)
        bound, is_exact = self._verdict(curves, expansion, error, each.sum(axis=0))
        return Certificate(self.sense[curves] * expansion.value, error, slopes, each, bound, is_exact)

    def surveyed_bound(self, curves: Ints, expansion: Expansion, box: PointInBox) -> tuple[Floats, Bools]:
        """A certificate's `bound` and `is_exact` alone, (time, curve), which is much quicker."""
        sense, slopes, error = self.sense[curves], expansion.slopes, expansion.error
        if self._ties:
            slopes, error = self._priced(curves, self._signed_slopes(curves, expansion), error, box)
            sense = np.ones(len(curves))
        total = np.zeros(error.shape)
        arrays = (box.lower - box.point, box.upper - box.point, *slopes)
        total_slack(sense, *map(np.ascontiguousarray, arrays), total)  # type: ignore[call-arg]
        return self._verdict(curves, expansion, error, total)

    def offer(self, problems: Ints, point: Floats, values: Floats) -> None:
        """Keep each value that is at least as good as the best so far."""
        order = np.argsort(values, kind="stable")  # of several for one problem, the last is kept
        better = order[values[order] >= self.value[problems[order]]]
        self.value[problems[better]] = values[better]
        self.point[:, problems[better]] = point[:, better]

    def allowance(self, share: float = _GAP_AN_END, *, of_width: bool = False) -> Floats:
        """(problem): how far a bound may lie beyond the best value.

        The gap is a share of the cut's width. Unless `of_width`, an end that is smaller than that is held to its own
        size, since the digits of a small value matter however great the other end is.
        """
        ends = self.value.reshape(self.times, 2, -1)
        sizes = np.where(np.isfinite(ends), np.abs(ends), 0.0)
        largest = sizes.max(axis=1, keepdims=True)
        width = np.where(np.isfinite(ends).all(axis=1, keepdims=True), ends.sum(axis=1, keepdims=True), largest)
        scale = np.broadcast_to(width, ends.shape) if of_width else np.minimum(width, sizes)
        return np.asarray(np.maximum(share * self.gap * scale, _NOISE * largest) + NEGLIGIBLE).ravel()

    def is_open(self, share: float = _GAP_AN_END) -> Bools:
        """(problem): whether its bound still lies further from its best value than is allowed."""
        is_close: Bools = self.bound - self.value <= self.allowance(share)
        return ~self.is_exact & ~is_close

    def widest_of_constants(self, levels: int) -> Ints:
        """(problem): the problem whose bound can serve for this one, which as a rule is itself.

        Where an output has the same best value at both ends and all levels of a case, it seems to be constant. The
        problem in the case's widest box then serves for the narrower ones, since that box holds theirs. The boxes are
        cases × `levels`.
        """
        numbers = np.arange(len(self)).reshape(self.times, 2, self.columns, -1, levels)
        values = (self.value.reshape(self.times, -1) * self.sense).reshape(numbers.shape)
        least, greatest = values.min(axis=(1, 4), keepdims=True), values.max(axis=(1, 4), keepdims=True)
        is_constant = np.isfinite(least) & (greatest - least <= _NOISE * np.abs(least))
        lower, upper = (ends.reshape(len(ends), *numbers.shape[-2:]) for ends in self._hull)
        is_widest = (lower == lower.min(axis=2, keepdims=True)) & (upper == upper.max(axis=2, keepdims=True))
        holds_all = is_widest.all(axis=0) & (not self._ties)  # (case, level)
        widest = numbers[..., :1] + holds_all.argmax(axis=1, keepdims=True)
        return np.where(is_constant & holds_all.any(axis=1, keepdims=True), widest, numbers).ravel()

    def _as_cuts(self, signed: Floats) -> Floats:
        return np.multiply(self.by_box(signed), (-1.0, 1.0), order="C", dtype=float)

    def attained(self) -> Floats:
        """(box, time, column, bound), or NaN where the measure was undefined everywhere."""
        cuts = self._as_cuts(np.where(self.value > -np.inf, self.value, np.nan))
        # The two ends of a box that is one point may have been computed with different steps.
        cuts[self._is_point, ..., 1] = cuts[self._is_point, ..., 0]
        return cuts

    def proven(self) -> Floats:
        """(box, time, column, bound), or NaN where there is no bound. One that is attained may be infinite."""
        is_known = (self.bound < np.inf) | (self.value == np.inf)
        return self._as_cuts(np.where(is_known, self.bound, np.nan))

    def arguments(self) -> Floats:
        """(box, time, column, bound, parameter)."""
        return self.by_box(self.parameters(self.curve_of(np.arange(len(self))), self.point)).copy()
