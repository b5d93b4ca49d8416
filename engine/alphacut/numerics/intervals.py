"""Interval arithmetic on arrays. An interval is a pair (lower, upper) that broadcasts like any array."""

from typing import Any

import numpy as np

Interval = tuple[Any, Any]
_TURNS_ROUNDING = 2.0**-51  # of a count of turns, which far from 0 is enough to hide a peak


def _hull(*values: Any) -> Interval:
    """The least interval that holds all the values."""
    stacked = np.stack(np.broadcast_arrays(*values))
    return stacked.min(axis=0), stacked.max(axis=0)


def _holds_zero(x: Interval) -> Any:
    return (x[0] <= 0) & (x[1] >= 0)


def add(x: Interval, y: Interval) -> Interval:
    return x[0] + y[0], x[1] + y[1]


def negate(x: Interval) -> Interval:
    return -x[1], -x[0]


def subtract(x: Interval, y: Interval) -> Interval:
    return add(x, negate(y))


def multiply(x: Interval, y: Interval) -> Interval:
    if np.min(x[0]) >= 0 and np.min(y[0]) >= 0:
        return x[0] * y[0], x[1] * y[1]
    return _hull(x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1])


def gate(x: Interval, y: Interval) -> Interval:
    """The product, which is 0 where x is, whatever y may be."""
    is_shut = (x[0] == 0) & (x[1] == 0)
    lower, upper = multiply(x, y)
    return np.where(is_shut, 0.0, lower), np.where(is_shut, 0.0, upper)


def divide(x: Interval, y: Interval) -> Interval:
    """The whole line where y holds zero."""
    lower, upper = _hull(*(np.divide(top, bottom) for top in x for bottom in y))
    unbounded = _holds_zero(y)
    return np.where(unbounded, -np.inf, lower), np.where(unbounded, np.inf, upper)


def power(x: Interval, y: Interval) -> Interval:
    """NaN where a negative base meets an exponent that is not one whole number."""
    bases = [np.asarray(end, float) + 0.0 for end in x]  # −0 would put a pole on the wrong side
    lower, upper = _hull(*(np.power(base, exponent) for base in bases for exponent in y))

    # The extremes are at the corners, unless the base passes through zero.
    straddles = (x[0] < 0) & (x[1] >= 0)
    lower = np.where(straddles & (y[0] > 0), np.minimum(lower, 0), lower)
    pole = straddles & (y[0] < 0)
    lower = np.where(pole, -np.inf, lower)
    upper = np.where(pole, np.inf, upper)

    whole = (y[0] == y[1]) & (np.round(y[0]) == y[0])
    undefined = (x[0] < 0) & np.logical_not(whole)
    return np.where(undefined, np.nan, lower), np.where(undefined, np.nan, upper)


def _wave(function: Any, peak: float, x: Interval) -> Interval:
    """The range of a sine-like function that is 1 at `peak` and −1 half a period later."""

    def passes(phase: float) -> Any:
        first, last = ((end - phase) / (2 * np.pi) for end in x)
        return np.floor(last + _TURNS_ROUNDING * np.abs(last)) >= np.ceil(first - _TURNS_ROUNDING * np.abs(first))

    lower, upper = _hull(function(x[0]), function(x[1]))
    lower = np.where(passes(peak + np.pi), -1.0, lower)
    upper = np.where(passes(peak), 1.0, upper)
    return lower, upper


def sin(x: Interval) -> Interval:
    return _wave(np.sin, np.pi / 2, x)


def cos(x: Interval) -> Interval:
    return _wave(np.cos, 0.0, x)


def absolute(x: Interval) -> Interval:
    return np.maximum(np.maximum(x[0], -x[1]), 0.0), np.maximum(-x[0], x[1])


def minimum(x: Interval, y: Interval) -> Interval:
    return np.minimum(x[0], y[0]), np.minimum(x[1], y[1])


def maximum(x: Interval, y: Interval) -> Interval:
    return np.maximum(x[0], y[0]), np.maximum(x[1], y[1])


def step(x: Interval) -> Interval:
    return np.heaviside(x[0], 1.0), np.heaviside(x[1], 1.0)


def impulse(x: Interval) -> Interval:
    """The slopes of `step`, which are unbounded across its jump."""
    jumps = np.logical_not((x[0] >= 0) | (x[1] < 0))
    return np.zeros(np.shape(jumps)), np.where(jumps, np.inf, 0.0)


def exp(x: Interval) -> Interval:
    return np.exp(x[0]), np.exp(x[1])


def log(x: Interval) -> Interval:
    return np.log(x[0]), np.log(x[1])


def sqrt(x: Interval) -> Interval:
    return np.sqrt(x[0]), np.sqrt(x[1])
