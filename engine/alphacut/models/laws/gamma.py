"""The gamma law, R = Γ(shape, t / scale) / Γ(shape), and Erlang's, whose shape is a whole number.

The private functions have a scale of 1. They keep their digits in both tails, also after R has underflowed.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from alphacut.models.core.scope import POSITIVE, RATE
from alphacut.models.laws.chances import UpDown, constant_like
from alphacut.models.laws.law import SCALE, Argument, Law, RegularLaw, log_spread
from alphacut.models.laws.special_functions import incomplete_gamma, log_density, log_gamma, special
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion

_FAR = 1e-30  # a reliability below which the continued fraction takes over
_LEAST_FAR_AGE = 30.0  # beyond the shape
_TERMS = 40
_GREATEST_AGE = 1e300
_RATE = Argument(POSITIVE._replace(power=RATE.power), -1)


def _far_hazard(age: Floats, shape: Floats) -> Floats:
    """By Legendre's continued fraction for the upper incomplete gamma function."""
    age = np.minimum(age, _GREATEST_AGE)
    fraction = age + (2 * _TERMS + 1) - shape
    for n in range(_TERMS, 0, -1):
        fraction = age + (2 * n - 1) - shape - n * (n - shape) / fraction
    return fraction / age


def _is_far(age: Floats, shape: Floats, alive: Floats) -> Any:
    return (alive < _FAR) & (age > shape + _LEAST_FAR_AGE)


def _cumulative(age: Any, shape: Any) -> Floats:
    age, shape = np.broadcast_arrays(age, shape)
    failed, alive = special().gammainc(shape, age), special().gammaincc(shape, age)
    far = _is_far(age, shape, alive)
    with np.errstate(all="ignore"):
        values = np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive))
        if far.any():
            values[far] = np.log(_far_hazard(age[far], shape[far])) - log_density(age[far], shape[far])
    return np.where(np.isinf(age), np.inf, values)


def _hazard(age: Any, shape: Any) -> Floats:
    age, shape = np.broadcast_arrays(age, shape)
    alive = special().gammaincc(shape, age)
    far = _is_far(age, shape, alive)
    with np.errstate(all="ignore"):
        values = np.asarray(np.exp(log_density(age, shape)) / alive)
    if far.any():
        values[far] = _far_hazard(age[far], shape[far])
    return values


def _expanded_chances(age: Expansion, shape: Expansion) -> UpDown:
    failed, alive = incomplete_gamma(shape, age)
    return UpDown(alive, failed)


def _expanded_hazard(age: Expansion, shape: Expansion) -> Expansion:
    """At the age 0 it jumps from infinity to 0 as the shape passes 1."""
    density = ((shape - 1) * age.log() - age - log_gamma(shape)).exp()
    is_exponential = (shape.range[0] == 1) & (shape.range[1] == 1)
    at_start = constant_like(age, 1.0).where(is_exponential, 0.0).only_where(is_exponential | (shape.range[0] > 1))
    hazard: Expansion = density / _expanded_chances(age, shape).up
    return hazard.where(age.range[1] > 0, at_start)


def gamma_below(shape: Any, x: Any) -> Any:
    """The regularised lower incomplete gamma function, of arrays or of expansions."""
    return GammaLaw().chances(x, [0 * shape + 1, shape]).down


class GammaLaw(RegularLaw):
    name = "gamma"
    arguments = {"scale": SCALE, "shape": Argument(POSITIVE, 1)}
    start_exponent = "shape"

    def form_for(self, keys: Collection[str]) -> Law:
        return GammaByRateLaw() if "rate" in keys and "scale" not in keys else self

    def cumulative(self, t: Any, scale: Any, shape: Any) -> Any:
        return _cumulative(t / scale, shape)

    def hazard(self, t: Any, scale: Any, shape: Any) -> Any:
        return _hazard(t / scale, shape) / scale

    def median(self, scale: Any, shape: Any) -> Any:
        return scale * special().gammaincinv(shape, 0.5)

    def mean(self, scale: Any, shape: Any) -> Any:
        return scale * shape

    def time_alive(self, age: Any, scale: Any, shape: Any) -> Any:
        return age * self.chances(age, [scale, shape]).up + scale * shape * gamma_below(shape + 1, age / scale)

    def sensitivity(self, least: Floats, greatest: Floats) -> Any:
        return 100 + 4 * greatest[1] * (1 + np.log1p(greatest[1]))

    def density_growth(self, t: Any, radius: Any, scale: Any, shape: Any) -> Any:
        return np.abs(shape - 1) * log_spread(t, radius) + radius / scale

    def expanded_chances(self, t: Any, scale: Expansion, shape: Expansion) -> UpDown:
        return _expanded_chances(t / scale, shape)

    def expanded_hazard(self, t: Floats, scale: Expansion, shape: Expansion) -> Expansion:
        return _expanded_hazard(t / scale, shape) / scale

    def expanded_mean(self, scale: Expansion, shape: Expansion) -> Expansion:
        return scale * shape


class GammaByRateLaw(RegularLaw):
    """The gamma law with a rate in place of 1 / scale."""

    name = "gamma"
    arguments = {"rate": _RATE, "shape": Argument(POSITIVE, 1)}
    start_exponent = "shape"

    def cumulative(self, t: Any, rate: Any, shape: Any) -> Any:
        return _cumulative(t * rate, shape)

    def hazard(self, t: Any, rate: Any, shape: Any) -> Any:
        return _hazard(t * rate, shape) * rate

    def median(self, rate: Any, shape: Any) -> Any:
        return special().gammaincinv(shape, 0.5) / rate

    def mean(self, rate: Any, shape: Any) -> Any:
        return shape / rate

    def time_alive(self, age: Any, rate: Any, shape: Any) -> Any:
        return GammaLaw().time_alive(age, 1 / rate, shape)

    def sensitivity(self, least: Floats, greatest: Floats) -> Any:
        return GammaLaw().sensitivity(least, greatest)  # which depends on the shape alone

    def density_growth(self, t: Any, radius: Any, rate: Any, shape: Any) -> Any:
        return GammaLaw().density_growth(t, radius, 1 / rate, shape)

    def expanded_chances(self, t: Any, rate: Expansion, shape: Expansion) -> UpDown:
        return _expanded_chances(rate * t, shape)

    def expanded_hazard(self, t: Floats, rate: Expansion, shape: Expansion) -> Expansion:
        return _expanded_hazard(rate * t, shape) * rate

    def expanded_mean(self, rate: Expansion, shape: Expansion) -> Expansion:
        return shape / rate


class ErlangLaw(GammaByRateLaw):
    name = "erlang"
    arguments = {"rate": _RATE, "phases": Argument(POSITIVE, 1, unless_whole='use law = "gamma" with a `shape`')}
    start_exponent = "phases"
