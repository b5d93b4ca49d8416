"""The exponential law: R = exp(−rate · t)."""

import math
from typing import Any

import numpy as np

from alphacut.models.core.scope import RATE
from alphacut.models.laws.chances import UpDown, surviving
from alphacut.models.laws.law import Argument, RegularLaw
from alphacut.models.laws.special_functions import (
    mean_exp,
)
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


class ExponentialLaw(RegularLaw):
    name = "exponential"
    arguments = {"rate": Argument(RATE, -1)}
    is_memoryless = True

    def cumulative(self, t: Any, rate: Any) -> Any:
        return rate * t

    def hazard(self, t: Any, rate: Any) -> Any:
        return rate + 0 * t

    def tail_exponent(self, rate: Any) -> Any:
        return np.where(rate > 0, np.inf, 0.0)

    def median(self, rate: Any) -> Any:
        return math.log(2) / rate

    def mean(self, rate: Any) -> Any:
        return 1 / rate

    def time_alive(self, age: Any, rate: Any) -> Any:
        return age * mean_exp(-(rate * age))

    def density_growth(self, t: Any, radius: Any, rate: Any) -> Any:
        return rate * radius

    def as_power(self, rate: Any) -> tuple[Any, Any, Any]:
        return rate, 1.0, 0.0

    def expanded_chances(self, t: Any, rate: Expansion) -> UpDown:
        return surviving(rate * t)

    def expanded_hazard(self, t: Floats, rate: Expansion) -> Expansion:
        return rate

    def expanded_mean(self, rate: Expansion) -> Expansion:
        return 1 / rate
