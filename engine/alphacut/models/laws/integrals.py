"""What a life comes to by a given age: its chances, and ∫R up to that age in closed form.

The age and the law's arguments are all arrays or all expansions.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from alphacut.models.laws.chances import Arguments, UpDown, exp, surviving
from alphacut.models.laws.expansions import EXPANDED_LAWS
from alphacut.models.laws.gamma import special
from alphacut.models.laws.gamma_expansions import SPECIAL_ROUNDING
from alphacut.models.laws.laws import LAWS
from alphacut.numerics.expansions import Expansion


def chances_at(law: str, age: Any, arguments: Arguments) -> UpDown:
    if isinstance(arguments[0], Expansion):
        return UpDown(*EXPANDED_LAWS[law].chances(age, *arguments))
    return surviving(LAWS[law].cumulative(age, *arguments))


def mean_life(law: str, arguments: Arguments) -> Any:
    if isinstance(arguments[0], Expansion):
        return EXPANDED_LAWS[law].mean(*arguments)
    return LAWS[law].mean(*arguments)


def _mean_exp(x: Any) -> Any:
    """(exp(x) − 1) / x, the mean of exp(u·x) over u in [0, 1]. It rises, and so does its derivative."""
    if not isinstance(x, Expansion):
        return special().exprel(x)
    low, high = x.span
    values = special().exprel(low), special().exprel(high)
    derivatives = special().hyp1f1(2, 3, low) / 2, special().hyp1f1(2, 3, high) / 2
    return x.mapped(special().exprel(x.value), values, derivatives, SPECIAL_ROUNDING)


def _gamma_below(shape: Any, x: Any) -> Any:
    """The regularised lower incomplete gamma function."""
    return chances_at("gamma", x, [0 * shape + 1, shape]).down


def _weibull(age: Any, scale: Any, shape: Any, location: Any) -> Any:
    """The mean of the life's ends before the age, plus age·R. Unlike the shorter form, it survives an H of 0."""
    lived = age - location
    lived = lived.positive_part() if isinstance(lived, Expansion) else np.maximum(lived, 0.0)
    exposure = (lived / scale) ** shape
    alive, failed = surviving(exposure)
    mean = mean_life("weibull", [scale, shape, 0 * location])
    return age * alive + location * failed + mean * _gamma_below(1 + 1 / shape, exposure)


def _rayleigh(age: Any, scale: Any) -> Any:
    return _weibull(age, scale * math.sqrt(2), 0 * scale + 2, 0 * scale)


def _pareto(age: Any, scale: Any, shape: Any) -> Any:
    ratio = age / scale
    logarithm = ratio.log1p() if isinstance(ratio, Expansion) else np.log1p(ratio)
    return scale * logarithm * _mean_exp((1 - shape) * logarithm)


def _lognormal(age: Any, median: Any, sigma: Any) -> Any:
    alive = chances_at("lognormal", age, [median, sigma]).up
    share_of_mean = chances_at("lognormal", age, [median * exp(sigma**2), sigma]).down
    return age * alive + mean_life("lognormal", [median, sigma]) * share_of_mean


def _gamma(age: Any, scale: Any, shape: Any) -> Any:
    return age * chances_at("gamma", age, [scale, shape]).up + scale * shape * _gamma_below(shape + 1, age / scale)


# The mean time alive before an age, from that age and the law's arguments.
TIME_ALIVE: dict[str, Callable[..., Any]] = {
    "exponential": lambda age, rate: age * _mean_exp(-(rate * age)),
    "weibull": _weibull,
    "rayleigh": _rayleigh,
    "pareto": _pareto,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "erlang": lambda age, rate, phases: _gamma(age, 1 / rate, phases),
}
