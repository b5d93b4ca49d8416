"""Slope arithmetic (Krawczyk and Neumaier): how far a function can move from its value at one point of a box.

Every operation rounds outwards. NaN anywhere means that nothing is claimed there.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.numerics import intervals
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.intervals import Interval

EPSILON = 2.0**-53
ROUNDING = 16 * EPSILON  # covers one operation, or one call of the C library's functions
NEGLIGIBLE = 1e-280  # what is smaller may have underflowed
_PRECISE = 1e-9
_SMALLEST_DIVISOR = 1e-250  # what has underflowed must stay negligible after a division


def outward(interval: Interval, share: Any = ROUNDING) -> Interval:
    low, high = interval
    return low - share * np.abs(low), high + share * np.abs(high)


def magnitude(interval: Interval) -> Any:
    return np.maximum(np.abs(interval[0]), np.abs(interval[1]))


def scaled(interval: Interval, factor: Any) -> Interval:
    first, second = interval[0] * factor, interval[1] * factor
    return outward((np.minimum(first, second), np.maximum(first, second)))


def product(x: Interval, y: Interval) -> Interval:
    a, b, c, d = x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1]
    return outward((np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d))))


def total(x: Interval, y: Interval) -> Interval:
    return outward(intervals.add(x, y))


def summed_by(index: Ints, terms: Interval, size: int) -> Interval:
    """Row i is the sum of the terms (term, problem) whose index is i."""
    problems = terms[0].shape[1]
    cells = (index[:, None] * problems + np.arange(problems)).ravel()
    low, high, sizes = (
        np.bincount(cells, values.ravel(), size * problems).reshape(size, problems)
        for values in (*terms, magnitude(terms))
    )
    rounding = 2 * EPSILON * np.bincount(index, minlength=size)[:, None] * sizes
    return low - rounding, high + rounding


def over_positive(x: Interval, y: Interval) -> Interval:
    """x / y for a y that is known to be positive, though its interval may reach 0."""
    least = np.where(y[0] >= _SMALLEST_DIVISOR, y[0], 0.0)
    low = np.where(x[0] >= 0, x[0] / y[1], x[0] / least)
    high = np.where(x[1] <= 0, x[1] / y[1], x[1] / least)
    return outward((low, high))


@dataclass(frozen=True)
class Expansion:
    """For every θ of a box, f(θ) lies in `range`, and in value ± error + Σ_k (θ_k − θ*_k) · slopes_k.

    Arrays are (problem), and the slopes (direction, problem). An operand that is no Expansion is an exact constant.
    """

    value: Floats
    error: Floats
    slopes: Interval
    range: Interval

    __array_ufunc__ = None

    @staticmethod
    def constant(value: Floats, directions: int) -> "Expansion":
        flat = np.zeros((directions, len(value)))
        return Expansion(value, np.zeros(len(value)), (flat, flat), (value, value))

    @staticmethod
    def of_range(value: Floats, bounds: Interval) -> "Expansion":
        """Without directions, so that the whole range counts as the value's error."""
        none = np.empty((0, len(value)))
        error = np.maximum(bounds[1] - value, value - bounds[0]) * (1 + ROUNDING)
        return Expansion(value, error, (none, none), bounds)

    @staticmethod
    def joined(parts: Sequence["Expansion"]) -> "Expansion":
        """The problems of several expansions, one after another."""
        if len(parts) == 1:
            return parts[0]
        return Expansion._from_arrays([np.concatenate(own, axis=-1) for own in zip(*map(_arrays, parts), strict=True)])

    @staticmethod
    def _from_arrays(arrays: Sequence[Floats]) -> "Expansion":
        value, error, low, high, least, greatest = arrays
        return Expansion(value, error, (low, high), (least, greatest))

    def mapped_arrays(self, function: Callable[[Floats], Floats]) -> "Expansion":
        return self._from_arrays([function(array) for array in _arrays(self)])

    def take(self, problems: Any) -> "Expansion":
        return self.mapped_arrays(lambda array: array[..., problems])

    def split(self, count: int) -> list["Expansion"]:
        """Into so many equal runs of problems."""
        size = self.value.shape[-1] // count
        return [self.take(slice(part * size, (part + 1) * size)) for part in range(count)]

    def replaced(self, problems: Any, other: "Expansion") -> "Expansion":
        """With `other`, which has only these problems, in their place."""
        arrays = [array.copy() for array in _arrays(self)]
        for array, new in zip(arrays, _arrays(other), strict=True):
            array[..., problems] = new
        return self._from_arrays(arrays)

    def where(self, condition: Bools, otherwise: "Expansion | float") -> "Expansion":
        if condition.all():
            return self
        pairs = zip(_arrays(self), _arrays(self._like(otherwise)), strict=True)
        return self._from_arrays([np.where(condition, own, other) for own, other in pairs])

    def only_where(self, condition: Bools) -> "Expansion":
        """Claiming nothing for the other problems."""
        if np.all(condition):
            return self
        return self.mapped_arrays(lambda array: np.where(condition, array, np.nan))

    def within(self, least: Any, greatest: Any) -> "Expansion":
        """With a range that is known from elsewhere as well."""
        known = np.fmax(self.range[0], least), np.fmin(self.range[1], greatest)
        return Expansion(self.value, self.error, self.slopes, known)

    def give_or_take(self, error: Floats) -> "Expansion":
        """For a function that differs from this one by at most so much, all over the box."""
        widened = total(self.range, (-error, error))
        return Expansion(self.value, (self.error + error) * (1 + ROUNDING), self.slopes, widened)

    def _like(self, other: Any) -> "Expansion":
        if isinstance(other, Expansion):
            return other
        return self.constant(np.broadcast_to(np.asarray(other, float), self.value.shape), len(self.slopes[0]))

    def __neg__(self) -> "Expansion":
        return Expansion(-self.value, self.error, intervals.negate(self.slopes), intervals.negate(self.range))

    def __add__(self, other: Any) -> "Expansion":
        if not isinstance(other, Expansion):
            value = self.value + other
            return Expansion(value, _error(value, self.error), self.slopes, total(self.range, (other, other)))
        value = self.value + other.value
        error = _error(value, self.error + other.error)
        return Expansion(value, error, total(self.slopes, other.slopes), total(self.range, other.range))

    def __mul__(self, other: Any) -> "Expansion":
        """f·g − a·b = (f − a)·g + a·(g − b)."""
        if not isinstance(other, Expansion):
            value = self.value * other
            error = _error(value, self.error * np.abs(other))
            return Expansion(value, error, scaled(self.slopes, other), scaled(self.range, other))
        value = self.value * other.value
        error = _error(value, self.error * magnitude(other.range) + np.abs(self.value) * other.error)
        slopes = total(product(self.slopes, other.range), scaled(other.slopes, self.value))
        return Expansion(value, error, slopes, product(self.range, other.range))

    def __truediv__(self, other: Any) -> "Expansion":
        """f/g − c = ((f − a) − c·(g − b)) / g for c = a/b."""
        divisor = self._like(other)
        positive = divisor.value > 0
        top, divisor = self.where(positive, -self), divisor.where(positive, -divisor)
        value = top.value / divisor.value
        excess_error = _error(top.value, top.error + np.abs(value) * divisor.error)
        _, error = over_positive((excess_error, excess_error), divisor.range)
        slopes = over_positive(total(top.slopes, scaled(divisor.slopes, -value)), divisor.range)
        quotient = Expansion(value, error, slopes, over_positive(top.range, divisor.range))
        return quotient.only_where((divisor.range[0] >= 0) & (divisor.value >= _SMALLEST_DIVISOR))

    def __sub__(self, other: Any) -> "Expansion":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Expansion":
        return (-self).__add__(other)

    def __rtruediv__(self, other: Any) -> "Expansion":
        return self._like(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    @property
    def is_precise(self) -> Bools:
        """Whether the value is good enough to be reported as attained."""
        return self.error <= _PRECISE * np.abs(self.value) + NEGLIGIBLE

    @property
    def span(self) -> Interval:
        """The range, with the computed value in it."""
        return np.minimum(self.range[0], self.value), np.maximum(self.range[1], self.value)

    def mapped(self, value: Floats, values: Interval, derivatives: Interval, rounding: Any = ROUNDING) -> "Expansion":
        """φ(f), by the mean value theorem: from φ at the value, and the ranges of φ and of φ′ over the `span`."""
        derivatives = outward(derivatives, rounding)
        error = _error(value, _times(self.error, magnitude(derivatives))) + rounding * np.abs(value)
        return Expansion(value, error, _chained(self.slopes, derivatives), outward(values, rounding))

    def __pow__(self, other: Any) -> "Expansion":
        exponent = self._like(other)
        base_span, exponent_span = self.span, exponent.span
        value = self.value**exponent.value
        values = intervals.power(base_span, exponent_span)
        lowered = intervals.power(base_span, _one_less(exponent_span))
        power = self.mapped(value, values, product(exponent_span, outward(lowered)))
        if isinstance(other, Expansion):
            by_exponent = product(outward(values), outward(intervals.log(base_span)))
            error = power.error + _times(exponent.error, magnitude(by_exponent))
            power = Expansion(value, error, total(power.slopes, _chained(exponent.slopes, by_exponent)), power.range)
        is_zero = (base_span[0] == 0) & (base_span[1] == 0) & (exponent_span[0] > 0)
        is_one = (exponent_span[0] == 0) & (exponent_span[1] == 0)
        return power.where(~is_zero, 0.0).where(~is_one, 1.0)

    def __rpow__(self, other: Any) -> "Expansion":
        return self._like(other) ** self

    def exp(self) -> "Expansion":
        values = intervals.exp(self.span)
        return self.mapped(np.exp(self.value), values, values)

    def expm1(self) -> "Expansion":
        low, high = self.span
        return self.mapped(np.expm1(self.value), (np.expm1(low), np.expm1(high)), intervals.exp(self.span))

    def log(self) -> "Expansion":
        low, high = self.span
        logarithm = self.mapped(np.log(self.value), intervals.log(self.span), (1 / high, 1 / low))
        return logarithm.only_where(low > 0)

    def log1p(self) -> "Expansion":
        low, high = self.span
        logarithm = self.mapped(np.log1p(self.value), (np.log1p(low), np.log1p(high)), (1 / (1 + high), 1 / (1 + low)))
        return logarithm.only_where(low > -1)

    def sqrt(self) -> "Expansion":
        return self**0.5

    def sin(self) -> "Expansion":
        return self.mapped(np.sin(self.value), intervals.sin(self.span), intervals.cos(self.span))

    def cos(self) -> "Expansion":
        return self.mapped(np.cos(self.value), intervals.cos(self.span), intervals.negate(intervals.sin(self.span)))

    def positive_part(self) -> "Expansion":
        """max(f, 0)."""
        low, high = self.span
        derivatives = (low >= 0) * 1.0 * (high > 0), (high > 0) * 1.0
        return self.mapped(np.maximum(self.value, 0), (np.maximum(low, 0), np.maximum(high, 0)), derivatives)

    def abs(self) -> "Expansion":
        low, high = self.span
        derivatives = np.where(low >= 0, 1.0, -1.0), np.where((high > 0) | (low >= 0), 1.0, -1.0)
        return self.mapped(np.abs(self.value), intervals.absolute(self.span), derivatives)

    def step(self) -> "Expansion":
        """1 from f = 0 on. No slope describes a jump, so a jump within the box counts as an error."""
        low, high = intervals.step(self.span)
        flat = np.zeros(self.slopes[0].shape)
        return Expansion(np.heaviside(self.value, 1.0), high - low, (flat, flat), (low, high))

    def maximum(self, other: Any) -> "Expansion":
        """Where either may be the greater, the change of the maximum lies between their two changes."""
        rival = self._like(other)
        slopes = np.minimum(self.slopes[0], rival.slopes[0]), np.maximum(self.slopes[1], rival.slopes[1])
        value, error = np.maximum(self.value, rival.value), np.maximum(self.error, rival.error)
        either = Expansion(value, error, slopes, intervals.maximum(self.range, rival.range))
        own_wins, rival_wins = self.span[0] >= rival.span[1], rival.span[0] >= self.span[1]
        return self.where(own_wins, rival.where(rival_wins, either))

    def mix(self, then: "Expansion", otherwise: "Expansion") -> "Expansion":
        """p·then + (1 − p)·otherwise for p = self, which is much tighter than the same by products."""
        least, greatest = self.range
        rest = outward((1 - greatest, 1 - least))
        difference = then.value - otherwise.value
        first, second = self.value * then.value, (1 - self.value) * otherwise.value
        carried = magnitude(self.range) * then.error + magnitude(rest) * otherwise.error
        error = _error(np.abs(first) + np.abs(second), carried + self.error * np.abs(difference))
        slopes = total(product(then.slopes, self.range), product(otherwise.slopes, rest))
        ends = [total(scaled(then.range, p), scaled(otherwise.range, 1 - p)) for p in self.range]
        values = np.minimum(ends[0][0], ends[1][0]), np.maximum(ends[0][1], ends[1][1])
        return Expansion(first + second, error, total(slopes, scaled(self.slopes, difference)), values)


def _arrays(expansion: Expansion) -> list[Floats]:
    return [expansion.value, expansion.error, *expansion.slopes, *expansion.range]


def _error(value: Floats, carried: Floats) -> Floats:
    """The error of a result: what its operands bring, and its own rounding."""
    return carried * (1 + ROUNDING) + ROUNDING * np.abs(value)


def _times(error: Floats, factor: Floats) -> Floats:
    """No error stays none, even where a derivative is infinite."""
    return np.where(error == 0, 0.0, error * factor)


def _chained(slopes: Interval, derivatives: Interval) -> Interval:
    """What does not depend on a parameter has no slope in it, even where a derivative is infinite."""
    low, high = product(slopes, derivatives)
    flat = (slopes[0] == 0) & (slopes[1] == 0)
    return np.where(flat, 0.0, low), np.where(flat, 0.0, high)


def _one_less(exponent: Interval) -> Interval:
    """Whole numbers stay whole, so that a negative base stays allowed."""
    low, high = exponent[0] - 1, exponent[1] - 1
    wide_low, wide_high = outward((low, high))
    is_exact = [(end == np.round(end)) & (np.abs(end) < 1 / EPSILON) for end in exponent]
    return np.where(is_exact[0], low, wide_low), np.where(is_exact[1], high, wide_high)


def slack(slopes: Interval, below: Floats, above: Floats) -> Floats:
    """(direction, ...): the most that each parameter can add, if it may move from `below` <= 0 to `above` >= 0."""
    upwards = np.where(above > 0, above * slopes[1], 0.0)
    downwards = np.where(below < 0, below * slopes[0], 0.0)
    return np.asarray(np.maximum(upwards, downwards) * (1 + ROUNDING))
