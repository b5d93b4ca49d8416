"""Open-PSA's random deviates: their means, and the fuzzy numbers that may stand for them.

Such a number has the median as its core, and runs from the 5th to the 95th percentile. A lognormal one has its sides
straight on a logarithmic axis. A uniform one has no likeliest value, and becomes its whole interval.
"""

import itertools
import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from alphacut.errors import InputError
from alphacut.readers.trees.terms import TreeTerm, applied, constant, require_count

DEVIATES = ("uniform-deviate", "normal-deviate", "lognormal-deviate", "gamma-deviate", "beta-deviate", "histogram")
_LEVELS = (0.05, 0.5, 0.95)
_SCORE = NormalDist().inv_cdf(_LEVELS[-1])
_HALF = constant(0.5)


def _demand(name: str, values: Sequence[float]) -> str | None:
    """What the arguments fail to be, if anything."""
    if name == "histogram":
        bounds, weights = [values[0], *values[1::2]], values[2::2]
        rises = all(low < high for low, high in itertools.pairwise(bounds))
        return None if rises and min(weights) >= 0 and sum(weights) > 0 else "rising bounds, and weights of 0 or more"
    if name == "uniform-deviate":
        return None if values[0] <= values[1] else "the lower end first"
    if name in ("gamma-deviate", "beta-deviate"):
        return None if min(values) > 0 else "arguments above 0"
    if len(values) == 3:
        is_valid = values[0] > 0 and values[1] >= 1 and 0.5 < values[2] < 1
        return None if is_valid else "a mean above 0, an error factor of 1 or more, and a level between 0.5 and 1"
    return None if values[1] >= 0 else "a deviation of 0 or more"


def check_deviate(name: str, arguments: Sequence[TreeTerm]) -> None:
    """A histogram's arguments are its lower bound, and then the upper bound and the weight of each bin."""
    if name == "lognormal-deviate":
        require_count(name, arguments, 2, 3)
    elif name != "histogram":
        require_count(name, arguments, 2)
    elif len(arguments) < 3:
        raise InputError("<histogram> has no <bin>; give it a lower bound and then its bins")
    if any(argument.uses_time for argument in arguments):
        raise InputError(f"<{name}> depends on the mission time; give it arguments that do not")
    values = [argument.value for argument in arguments]
    if demand := _demand(name, values):
        raise InputError(f"<{name}> has the arguments {values}; give it {demand}")


def mean_of(name: str, arguments: Sequence[TreeTerm]) -> TreeTerm:
    first, second = arguments[:2]
    if name == "histogram":
        bounds, weights = [first, *arguments[1::2]], arguments[2::2]
        middles = [applied("mul", _HALF, applied("add", *ends)) for ends in itertools.pairwise(bounds)]
        moments = [applied("mul", *pair) for pair in zip(middles, weights, strict=True)]
        return applied("div", applied("add", *moments), applied("add", *weights))
    if name == "uniform-deviate":
        return applied("mul", _HALF, applied("add", first, second))
    if name == "gamma-deviate":
        return applied("mul", first, second)
    if name == "beta-deviate":
        return applied("div", first, applied("add", first, second))
    if name == "lognormal-deviate" and len(arguments) == 2:
        return applied("exp", applied("add", first, applied("mul", _HALF, second, second)))
    return first


def histogram_as_steps(arguments: Sequence[TreeTerm]) -> float:
    """Its mean by the format's text, where a bin's second number is a value: Σ width · value / Σ width."""
    values = [argument.value for argument in arguments]
    widths = np.diff([values[0], *values[1::2]])
    return float(np.average(values[2::2], weights=widths))


def _lognormal(values: Sequence[float]) -> dict[str, float]:
    if len(values) == 2:
        median, sigma = math.exp(values[0]), values[1]
    else:
        mean, factor, level = values
        sigma = math.log(factor) / NormalDist().inv_cdf(level)
        median = mean * math.exp(-(sigma**2) / 2)
    return {"median": median, "error_factor": math.exp(_SCORE * sigma)}


def fuzzy_number_of(name: str, values: Sequence[float]) -> Any:
    """As a scenario writes it."""
    first, second = values[:2]
    if name == "lognormal-deviate":
        return _lognormal(values)
    if name == "uniform-deviate":
        return [first, second]
    if name == "normal-deviate":
        least = first - _SCORE * second
        if first >= 0:  # a rate or a probability must not turn negative
            least = max(least, 0.0)
        return [least, first, first + _SCORE * second]
    if name == "histogram":
        cumulative = np.cumsum([0.0, *values[2::2]])
        return np.interp(_LEVELS, cumulative / cumulative[-1], [first, *values[1::2]]).tolist()
    from scipy import special

    if name == "gamma-deviate":
        return (second * special.gammaincinv(first, _LEVELS)).tolist()
    return special.betaincinv(first, second, _LEVELS).tolist()
