"""The Weibull law, R = exp(−((t − location) / scale)^shape), and Rayleigh's, whose shape is 2."""

import math
from typing import Any

import numpy as np

from alphacut.models.core.scope import DURATION, POSITIVE
from alphacut.models.laws.chances import UpDown, surviving
from alphacut.models.laws.gamma import gamma_below
from alphacut.models.laws.law import SCALE, Argument, RegularLaw, log_spread
from alphacut.models.laws.special_functions import (
    expanded_gamma,
    special,
)
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


def _expanded_age(t: Any, scale: Expansion, location: Expansion) -> Expansion:
    age: Expansion = (t - location).positive_part() / scale
    return age


class WeibullLaw(RegularLaw):
    name = "weibull"
    arguments = {"scale": SCALE, "shape": Argument(POSITIVE, 0), "location": Argument(DURATION, 1, 0.0)}
    delay = "location"
    start_exponent = "shape"

    def cumulative(self, t: Any, scale: Any, shape: Any, location: Any) -> Any:
        return (np.maximum(t - location, 0) / scale) ** shape

    def hazard(self, t: Any, scale: Any, shape: Any, location: Any) -> Any:
        return np.where(t < location, 0.0, shape / scale * ((t - location) / scale) ** (shape - 1))

    def median(self, scale: Any, shape: Any, location: Any) -> Any:
        return location + scale * math.log(2) ** (1 / shape)

    def mean(self, scale: Any, shape: Any, location: Any) -> Any:
        return location + scale * special().gamma(1 + 1 / shape)

    def time_alive(self, age: Any, scale: Any, shape: Any, location: Any) -> Any:
        """The mean of the life's ends before the age, plus age·R. Unlike the shorter form, it survives an H of 0."""
        lived = age - location
        lived = lived.positive_part() if isinstance(lived, Expansion) else np.maximum(lived, 0.0)
        exposure = (lived / scale) ** shape
        alive, failed = surviving(exposure)
        mean = self.mean_life([scale, shape, 0 * location])
        return age * alive + location * failed + mean * gamma_below(1 + 1 / shape, exposure)

    def sensitivity(self, least: Floats, greatest: Floats) -> Any:
        return 2 + greatest[1]

    def density_growth(self, t: Any, radius: Any, scale: Any, shape: Any, location: Any) -> Any:
        spread = log_spread(t - location, radius)
        log_cumulative = shape * np.log((t - location) / scale)
        return np.abs(shape - 1) * spread + np.exp(log_cumulative + shape * spread) * -np.expm1(-shape * spread)

    def as_power(self, scale: Any, shape: Any, location: Any) -> tuple[Any, Any, Any]:
        return 1 / scale, shape, location

    def expanded_chances(self, t: Any, scale: Expansion, shape: Expansion, location: Expansion) -> UpDown:
        return surviving(_expanded_age(t, scale, location) ** shape)

    def expanded_hazard(self, t: Floats, scale: Expansion, shape: Expansion, location: Expansion) -> Expansion:
        hazard = shape / scale * _expanded_age(t, scale, location) ** (shape - 1)
        # Unless the shape is above 1, the hazard jumps where the life begins.
        is_continuous = (location.range[1] <= t) | (shape.range[0] > 1)
        return hazard.only_where(is_continuous).where(t >= location.range[0], 0.0)

    def expanded_mean(self, scale: Expansion, shape: Expansion, location: Expansion) -> Expansion:
        return location + scale * expanded_gamma(1 + 1 / shape)


class RayleighLaw(RegularLaw):
    name = "rayleigh"
    arguments = {"scale": SCALE}

    def cumulative(self, t: Any, scale: Any) -> Any:
        return (t / scale) ** 2 / 2

    def hazard(self, t: Any, scale: Any) -> Any:
        return t / scale**2

    def median(self, scale: Any) -> Any:
        return scale * math.sqrt(math.log(4))

    def mean(self, scale: Any) -> Any:
        return scale * math.sqrt(math.pi / 2)

    def time_alive(self, age: Any, scale: Any) -> Any:
        return WeibullLaw().time_alive(age, scale * math.sqrt(2), 0 * scale + 2, 0 * scale)

    def density_growth(self, t: Any, radius: Any, scale: Any) -> Any:
        return np.log1p(radius / t) + radius * (t + radius / 2) / scale**2

    def as_power(self, scale: Any) -> tuple[Any, Any, Any]:
        return math.sqrt(0.5) / scale, 2.0, 0.0

    def expanded_chances(self, t: Any, scale: Expansion) -> UpDown:
        return surviving((t / scale) ** 2 * 0.5)

    def expanded_hazard(self, t: Floats, scale: Expansion) -> Expansion:
        return t / scale**2

    def expanded_mean(self, scale: Expansion) -> Expansion:
        return scale * math.sqrt(math.pi / 2)
