"""Lifetime laws, by their cumulative hazard H = −ln R, which keeps both R and 1 − R accurate."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from alphacut.models.core.scope import DURATION, POSITIVE, POSITIVE_DURATION, PROBABILITY, RATE, Domain
from alphacut.models.laws import gamma
from alphacut.models.laws.gamma import special

Formula = Callable[..., Any]


class Argument(NamedTuple):
    domain: Domain
    direction: int  # of reliability in this argument; 0 where it depends on the time
    default: float | None = None


@dataclass(frozen=True)
class Law:
    """`cumulative` and `hazard` take t and then the arguments; the others take the arguments alone."""

    arguments: Mapping[str, Argument]
    cumulative: Formula
    hazard: Formula
    mean: Formula
    median: Formula
    tail_exponent: Formula = lambda *arguments: np.full_like(arguments[0], np.inf)  # R falls like t^−exponent
    # From the least and the greatest arguments: how many roundings the error of `cumulative` can amount to.
    sensitivity: Formula = lambda least, greatest: 2
    # From t, r and the arguments: a bound on ln |f(z) / f(t)| for the density f and complex z within r of t, or NaN.
    # With it a structure's integrals are proven. They also rest on (t − location) · hazard never falling.
    density_growth: Formula | None = None


def _log_spread(age: Any, radius: Any) -> Any:
    """The greatest |ln(z / age)| within this radius of the age, or NaN if that reaches 0."""
    return np.where(radius < age, -np.log1p(-radius / age), np.nan)


def _weibull_growth(t: Any, radius: Any, scale: Any, shape: Any, location: Any) -> Any:
    spread = _log_spread(t - location, radius)
    log_cumulative = shape * np.log((t - location) / scale)
    return np.abs(shape - 1) * spread + np.exp(log_cumulative + shape * spread) * -np.expm1(-shape * spread)


def _lognormal_growth(t: Any, radius: Any, median: Any, sigma: Any) -> Any:
    spread = _log_spread(t, radius)
    return spread + (np.abs(np.log(t / median)) * spread + spread**2 / 2) / sigma**2


def _gamma_growth(t: Any, radius: Any, scale: Any, shape: Any) -> Any:
    return np.abs(shape - 1) * _log_spread(t, radius) + radius / scale


def _weibull_hazard(t: Any, scale: Any, shape: Any, location: Any) -> Any:
    return np.where(t < location, 0.0, shape / scale * ((t - location) / scale) ** (shape - 1))


def _lognormal_cumulative(t: Any, median: Any, sigma: Any) -> Any:
    return -special().log_ndtr(-np.log(t / median) / sigma)


def _lognormal_hazard(t: Any, median: Any, sigma: Any) -> Any:
    scaled_tail = special().erfcx(np.log(t / median) / (sigma * math.sqrt(2)))
    return np.where(t > 0, math.sqrt(2 / math.pi) / (sigma * t * scaled_tail), 0.0)


def _gamma_sensitivity(least: Any, greatest: Any) -> Any:
    return 100 + 4 * greatest[1] * (1 + np.log1p(greatest[1]))


GAMMA_LAWS = ("gamma", "erlang")
_SCALE = Argument(POSITIVE_DURATION, 1)
LAWS = {
    "exponential": Law(
        {"rate": Argument(RATE, -1)},
        cumulative=lambda t, rate: rate * t,
        hazard=lambda t, rate: rate + 0 * t,
        mean=lambda rate: 1 / rate,
        median=lambda rate: math.log(2) / rate,
        tail_exponent=lambda rate: np.where(rate > 0, np.inf, 0.0),
        density_growth=lambda t, radius, rate: rate * radius,
    ),
    "weibull": Law(
        {"scale": _SCALE, "shape": Argument(POSITIVE, 0), "location": Argument(DURATION, 1, 0.0)},
        cumulative=lambda t, scale, shape, location: (np.maximum(t - location, 0) / scale) ** shape,
        hazard=_weibull_hazard,
        mean=lambda scale, shape, location: location + scale * special().gamma(1 + 1 / shape),
        median=lambda scale, shape, location: location + scale * math.log(2) ** (1 / shape),
        sensitivity=lambda least, greatest: 2 + greatest[1],
        density_growth=_weibull_growth,
    ),
    "rayleigh": Law(
        {"scale": _SCALE},
        cumulative=lambda t, scale: (t / scale) ** 2 / 2,
        hazard=lambda t, scale: t / scale**2,
        mean=lambda scale: scale * math.sqrt(math.pi / 2),
        median=lambda scale: scale * math.sqrt(math.log(4)),
        density_growth=lambda t, radius, scale: np.log1p(radius / t) + radius * (t + radius / 2) / scale**2,
    ),
    "pareto": Law(
        {"scale": _SCALE, "shape": Argument(POSITIVE, -1)},
        cumulative=lambda t, scale, shape: shape * np.log1p(t / scale),
        hazard=lambda t, scale, shape: shape / (t + scale),
        mean=lambda scale, shape: np.where(shape > 1, scale / (shape - 1), np.inf),
        median=lambda scale, shape: scale * np.expm1(math.log(2) / shape),
        tail_exponent=lambda scale, shape: shape,
        density_growth=lambda t, radius, scale, shape: (shape + 1) * _log_spread(t + scale, radius),
    ),
    "lognormal": Law(
        {"median": _SCALE, "sigma": Argument(POSITIVE, 0)},
        cumulative=_lognormal_cumulative,
        hazard=_lognormal_hazard,
        mean=lambda median, sigma: median * np.exp(sigma**2 / 2),
        median=lambda median, sigma: median,
        sensitivity=lambda least, greatest: 100 + 1 / least[1],
        density_growth=_lognormal_growth,
    ),
    "gamma": Law(
        {"scale": _SCALE, "shape": Argument(POSITIVE, 1)},
        cumulative=lambda t, scale, shape: gamma.cumulative(t / scale, shape),
        hazard=lambda t, scale, shape: gamma.hazard(t / scale, shape) / scale,
        mean=lambda scale, shape: scale * shape,
        median=lambda scale, shape: scale * special().gammaincinv(shape, 0.5),
        sensitivity=_gamma_sensitivity,
        density_growth=_gamma_growth,
    ),
    "erlang": Law(
        {"rate": Argument(POSITIVE._replace(power=RATE.power), -1), "phases": Argument(POSITIVE, 1)},
        cumulative=lambda t, rate, phases: gamma.cumulative(t * rate, phases),
        hazard=lambda t, rate, phases: gamma.hazard(t * rate, phases) * rate,
        mean=lambda rate, phases: phases / rate,
        median=lambda rate, phases: special().gammaincinv(phases, 0.5) / rate,
        sensitivity=_gamma_sensitivity,
        density_growth=lambda t, radius, rate, phases: _gamma_growth(t, radius, 1 / rate, phases),
    ),
    "fixed": Law(
        {"reliability": Argument(PROBABILITY, 1)},
        cumulative=lambda t, reliability: 0 * t - np.log(np.minimum(reliability, 1)),
        hazard=lambda t, reliability: 0 * t * reliability,
        mean=lambda reliability: np.where(reliability > 0, np.inf, 0.0),
        median=lambda reliability: np.where(reliability > 0.5, np.inf, 0.0),
        tail_exponent=lambda reliability: np.where(reliability > 0, 0.0, np.inf),
        density_growth=lambda t, radius, reliability: -np.inf,
    ),
}
