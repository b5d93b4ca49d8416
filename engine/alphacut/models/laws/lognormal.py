"""The lognormal law: R = 1 − Φ(ln(t / median) / sigma)."""

import math
from typing import Any

import numpy as np

from alphacut.models.core.scope import POSITIVE
from alphacut.models.laws.chances import UpDown, exp, surviving
from alphacut.models.laws.law import SCALE, Argument, RegularLaw, log_spread
from alphacut.models.laws.special_functions import (
    SPECIAL_ROUNDING,
    special,
)
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


def _normal_hazard(z: Floats) -> Floats:
    """Of the standard normal law. It rises, and so does its derivative."""
    return np.asarray(math.sqrt(2 / math.pi) / special().erfcx(z / math.sqrt(2)))


def _score(t: Floats | Expansion, median: Expansion, sigma: Expansion) -> tuple[Expansion, Floats]:
    """ln(t / median) / sigma, and the rounding of the normal law's functions there."""
    score = (t / median).log() / sigma
    return score, SPECIAL_ROUNDING * (1 + np.maximum(score.span[0] ** 2, score.span[1] ** 2))


class LognormalLaw(RegularLaw):
    name = "lognormal"
    arguments = {"median": SCALE, "sigma": Argument(POSITIVE, 0)}

    def cumulative(self, t: Any, median: Any, sigma: Any) -> Any:
        return -special().log_ndtr(-np.log(t / median) / sigma)

    def hazard(self, t: Any, median: Any, sigma: Any) -> Any:
        scaled_tail = special().erfcx(np.log(t / median) / (sigma * math.sqrt(2)))
        return np.where(t > 0, math.sqrt(2 / math.pi) / (sigma * t * scaled_tail), 0.0)

    def median(self, median: Any, sigma: Any) -> Any:
        return median

    def mean(self, median: Any, sigma: Any) -> Any:
        return median * np.exp(sigma**2 / 2)

    def time_alive(self, age: Any, median: Any, sigma: Any) -> Any:
        alive = self.chances(age, [median, sigma]).up
        share_of_mean = self.chances(age, [median * exp(sigma**2), sigma]).down
        return age * alive + self.mean_life([median, sigma]) * share_of_mean

    def sensitivity(self, least: Floats, greatest: Floats) -> Any:
        return 100 + 1 / least[1]

    def density_growth(self, t: Any, radius: Any, median: Any, sigma: Any) -> Any:
        spread = log_spread(t, radius)
        return spread + (np.abs(np.log(t / median)) * spread + spread**2 / 2) / sigma**2

    def expanded_chances(self, t: Any, median: Expansion, sigma: Expansion) -> UpDown:
        score, rounding = _score(t, median, sigma)
        low, high = score.span
        value, least, greatest = (-special().log_ndtr(-z) for z in (score.value, low, high))
        cumulative = score.mapped(value, (least, greatest), (_normal_hazard(low), _normal_hazard(high)), rounding)
        latest = t.range[1] if isinstance(t, Expansion) else t
        return surviving(cumulative.where(latest > 0, 0.0))

    def expanded_hazard(self, t: Floats, median: Expansion, sigma: Expansion) -> Expansion:
        score, rounding = _score(t, median, sigma)
        low, high = score.span
        least, greatest = _normal_hazard(low), _normal_hazard(high)
        derivatives = least * (least - low), greatest * (greatest - high)
        hazard = score.mapped(_normal_hazard(score.value), (least, greatest), derivatives, rounding) / (sigma * t)
        return hazard.where(t > 0, 0.0)

    def expanded_mean(self, median: Expansion, sigma: Expansion) -> Expansion:
        return median * (sigma**2 * 0.5).exp()
