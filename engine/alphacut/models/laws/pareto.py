"""Pareto's law in the Lomax form: R = (scale / (t + scale))^shape."""

import math
from typing import Any

import numpy as np

from alphacut.models.core.scope import POSITIVE
from alphacut.models.laws.chances import UpDown, surviving
from alphacut.models.laws.law import SCALE, Argument, RegularLaw, log_spread
from alphacut.models.laws.special_functions import (
    mean_exp,
)
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


class ParetoLaw(RegularLaw):
    name = "pareto"
    arguments = {"scale": SCALE, "shape": Argument(POSITIVE, -1)}

    def cumulative(self, t: Any, scale: Any, shape: Any) -> Any:
        return shape * np.log1p(t / scale)

    def hazard(self, t: Any, scale: Any, shape: Any) -> Any:
        return shape / (t + scale)

    def tail_exponent(self, scale: Any, shape: Any) -> Any:
        return shape

    def median(self, scale: Any, shape: Any) -> Any:
        return scale * np.expm1(math.log(2) / shape)

    def mean(self, scale: Any, shape: Any) -> Any:
        return np.where(shape > 1, scale / (shape - 1), np.inf)

    def time_alive(self, age: Any, scale: Any, shape: Any) -> Any:
        ratio = age / scale
        logarithm = ratio.log1p() if isinstance(ratio, Expansion) else np.log1p(ratio)
        return scale * logarithm * mean_exp((1 - shape) * logarithm)

    def density_growth(self, t: Any, radius: Any, scale: Any, shape: Any) -> Any:
        return (shape + 1) * log_spread(t + scale, radius)

    def expanded_chances(self, t: Any, scale: Expansion, shape: Expansion) -> UpDown:
        return surviving(shape * (t / scale).log1p())

    def expanded_hazard(self, t: Floats, scale: Expansion, shape: Expansion) -> Expansion:
        return shape / (scale + t)

    def expanded_mean(self, scale: Expansion, shape: Expansion) -> Expansion:
        return (scale / (shape - 1)).only_where(shape.range[0] > 1)
