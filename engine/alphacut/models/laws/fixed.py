"""The fixed law: the same reliability at all times."""

from typing import Any

import numpy as np

from alphacut.models.core.scope import PROBABILITY
from alphacut.models.laws.chances import UpDown, constant_like
from alphacut.models.laws.law import Argument, RegularLaw
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


class FixedLaw(RegularLaw):
    name = "fixed"
    arguments = {"reliability": Argument(PROBABILITY, 1)}
    is_lifetime = False

    def cumulative(self, t: Any, reliability: Any) -> Any:
        return 0 * t - np.log(np.minimum(reliability, 1))

    def hazard(self, t: Any, reliability: Any) -> Any:
        return 0 * t * reliability

    def tail_exponent(self, reliability: Any) -> Any:
        return np.where(reliability > 0, 0.0, np.inf)

    def median(self, reliability: Any) -> Any:
        return np.where(reliability > 0.5, np.inf, 0.0)

    def mean(self, reliability: Any) -> Any:
        return np.where(reliability > 0, np.inf, 0.0)

    def density_growth(self, t: Any, radius: Any, reliability: Any) -> Any:
        return -np.inf

    def expanded_chances(self, t: Any, reliability: Expansion) -> UpDown:
        return self.expanded_limit(reliability)

    def expanded_limit(self, reliability: Expansion) -> UpDown:
        return UpDown(reliability.within(0.0, 1.0), (1 - reliability).within(0.0, 1.0))

    def expanded_hazard(self, t: Floats, reliability: Expansion) -> Expansion:
        return constant_like(reliability, 0.0)

    def expanded_mean(self, reliability: Expansion) -> Expansion:
        return constant_like(reliability, np.nan)
