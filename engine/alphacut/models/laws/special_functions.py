"""The special functions of the laws, in slope arithmetic: Γ, ln Γ, the incomplete gammas and (exp(x) − 1) / x."""

from collections.abc import Callable
from typing import Any

import numpy as np

from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import NEGLIGIBLE, ROUNDING, Expansion, outward, product
from alphacut.numerics.intervals import Interval, negate

SPECIAL_ROUNDING = 1e-13  # of SciPy's special functions
_LEAST_GAMMA = 1.4616321449683623, 0.8856031944108886
_STEP = 1e-6  # of a difference quotient, relative to a


def special() -> Any:
    """SciPy's special functions, which are slow to import."""
    import scipy.special

    return scipy.special


def mean_exp(x: Any) -> Any:
    """(exp(x) − 1) / x, the mean of exp(u·x) over u in [0, 1]. It rises, and so does its derivative."""
    if not isinstance(x, Expansion):
        return special().exprel(x)
    low, high = x.span
    values = special().exprel(low), special().exprel(high)
    derivatives = special().hyp1f1(2, 3, low) / 2, special().hyp1f1(2, 3, high) / 2
    return x.mapped(special().exprel(x.value), values, derivatives, SPECIAL_ROUNDING)


def log_density(age: Any, shape: Any) -> Any:
    """Of the gamma law with a scale of 1."""
    return special().xlogy(shape - 1, age) - age - special().gammaln(shape)


def expanded_gamma(x: Expansion) -> Expansion:
    """Γ is convex above 0."""
    low, high = x.span
    at_low, at_high = special().gamma(low), special().gamma(high)
    where_least, least = _LEAST_GAMMA
    smallest = np.where((low < where_least) & (where_least < high), least, np.minimum(at_low, at_high))
    derivatives = (
        at_low * special().digamma(low) - SPECIAL_ROUNDING,
        at_high * special().digamma(high) + SPECIAL_ROUNDING,
    )
    return x.mapped(special().gamma(x.value), (smallest, np.maximum(at_low, at_high)), derivatives, SPECIAL_ROUNDING)


def log_gamma(a: Expansion) -> Expansion:
    """It is convex above 0."""
    low, high = a.span
    at_low, at_high = special().gammaln(low), special().gammaln(high)
    where_least, least = _LEAST_GAMMA
    smallest = np.where((low < where_least) & (where_least < high), np.log(least), np.minimum(at_low, at_high))
    values = smallest, np.maximum(at_low, at_high)
    derivatives = special().digamma(low) - SPECIAL_ROUNDING, special().digamma(high) + SPECIAL_ROUNDING
    logarithm = a.mapped(special().gammaln(a.value), values, derivatives, SPECIAL_ROUNDING)
    return logarithm.give_or_take(np.full(len(low), SPECIAL_ROUNDING))


def _rounding(a: Interval, x: Interval) -> Floats:
    """P and Q have a factor x^a·exp(−x) / Γ(a), which is taken from its logarithm. Q underflows beyond the clip."""
    low, high = (np.clip(end, 1e-300, 2 * a[1] + 1000) for end in x)
    logarithm = np.maximum(np.abs(np.log(low)), np.abs(np.log(high)))
    of_gamma = np.abs(special().gammaln(a[0])) + np.abs(special().gammaln(a[1]))
    return np.asarray(SPECIAL_ROUNDING + ROUNDING * (a[1] * logarithm + high + of_gamma))


def _densities(a: Interval, x: Interval) -> Interval:
    """The range of ∂P/∂x. It has one peak in each argument, so it is least at a corner.

    With a tangent in place of ln Γ, its logarithm is linear in a and no smaller.
    """
    least = np.min([log_density(age, shape) for age in x for shape in a], axis=0)
    middle = (a[0] + a[1]) / 2
    peaks = []
    for shape in a:
        mode = np.clip(shape - 1, *x)
        tangent = special().gammaln(middle) + special().digamma(middle) * (shape - middle)
        peaks.append(special().xlogy(shape - 1, mode) - mode - tangent)
    return np.exp(least), np.exp(np.maximum(*peaks))


def _growth(function: Callable[[Floats, Floats], Floats], a: Interval, x: Interval, rounding: Floats) -> Interval:
    """The range of ∂/∂a of the logarithm of P or of Q.

    That is the mean of ln S, for a gamma variable S below or above x, less ψ(a). This mean rises with a and with x,
    so a difference quotient beyond each end bounds it.
    """
    ends = []
    for sense, shape, age, opposite in ((-1, a[0], x[0], a[1]), (1, a[1], x[1], a[0])):
        beyond = shape * (1 + sense * _STEP)
        here, there = function(shape, age), function(beyond, age)
        quotient = np.log(there / here) / (beyond - shape)
        bound = quotient + special().digamma(beyond) - special().digamma(opposite)
        error = 3 * rounding / np.abs(beyond - shape)
        ends.append(np.where(np.minimum(here, there) > NEGLIGIBLE, bound + sense * error, np.nan))
    return ends[0], ends[1]


def _gains(a: Interval, x: Interval, below: Interval, above: Interval, rounding: Floats) -> Interval:
    """The range of ∂Q/∂a, from those of P and Q. It is at most half the standard deviation of ln S."""
    by_below = negate(product(below, _growth(special().gammainc, a, x, rounding)))
    by_above = product(above, _growth(special().gammaincc, a, x, rounding))
    least = np.fmax(np.fmax(by_below[0], by_above[0]), 0.0)
    greatest = np.fmin(np.fmin(by_below[1], by_above[1]), np.sqrt(special().polygamma(1, a[0])) / 2)
    is_flat = (below[1] == 0) | (above[1] == 0)
    return np.where(is_flat, 0.0, least), np.where(is_flat, 0.0, greatest)


def incomplete_gamma(a: Expansion, x: Expansion) -> tuple[Expansion, Expansion]:
    """The regularised P(a, x) and Q = 1 − P, for a > 0 and x ≥ 0. P rises with x and falls with a."""
    lower, upper = special().gammainc, special().gammaincc
    shapes, ages = a.span, (np.maximum(x.span[0], 0.0), x.span[1])
    rounding = _rounding(shapes, ages)
    below = lower(shapes[1], ages[0]), lower(shapes[0], ages[1])
    above = upper(shapes[0], ages[1]), upper(shapes[1], ages[0])
    gains = _gains(shapes, ages, outward(below, rounding), outward(above, rounding), rounding)
    nothing = np.zeros(len(a.value))
    gained = a.mapped(nothing, (nothing, nothing), gains)
    densities = _densities(shapes, ages)
    failed = x.mapped(lower(a.value, x.value), below, densities, rounding) - gained
    alive = x.mapped(upper(a.value, x.value), above, negate(densities), rounding) + gained
    return failed.within(0.0, 1.0), alive.within(0.0, 1.0)
