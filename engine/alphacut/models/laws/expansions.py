"""The lifetime laws in slope arithmetic. Each formula takes the times (problem) and then the law's arguments."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.models.laws.gamma import special
from alphacut.models.laws.gamma_expansions import LEAST_GAMMA, SPECIAL_ROUNDING, incomplete_gamma, log_gamma
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


class Chances(NamedTuple):
    alive: Expansion
    failed: Expansion


class ExpandedLaw(NamedTuple):
    chances: Callable[..., Chances]
    hazard: Callable[..., Expansion]
    mean: Callable[..., Expansion]  # takes no times
    limit: Callable[..., Chances]  # as t → ∞; takes no times


def _from_cumulative(cumulative: Expansion) -> Chances:
    return Chances((-cumulative).exp().within(0.0, 1.0), (-(-cumulative).expm1()).within(0.0, 1.0))


def _constant(like: Expansion, value: float) -> Expansion:
    return Expansion.constant(np.full(len(like.value), value), len(like.slopes[0]))


def _ends_surely(first: Expansion, *others: Expansion) -> Chances:
    """The first argument, a rate or a scale, must be above 0."""
    ends = first.range[0] > 0
    return Chances(_constant(first, 0.0).only_where(ends), _constant(first, 1.0).only_where(ends))


def _weibull_age(t: Floats, scale: Expansion, location: Expansion) -> Expansion:
    return (t - location).positive_part() / scale


def _weibull_hazard(t: Floats, scale: Expansion, shape: Expansion, location: Expansion) -> Expansion:
    hazard = shape / scale * _weibull_age(t, scale, location) ** (shape - 1)
    # Unless the shape is above 1, the hazard jumps where the life begins.
    is_continuous = (location.range[1] <= t) | (shape.range[0] > 1)
    return hazard.only_where(is_continuous).where(t >= location.range[0], 0.0)


def _gamma(x: Expansion) -> Expansion:
    """Γ is convex above 0."""
    low, high = x.span
    at_low, at_high = special().gamma(low), special().gamma(high)
    where_least, least = LEAST_GAMMA
    smallest = np.where((low < where_least) & (where_least < high), least, np.minimum(at_low, at_high))
    derivatives = (
        at_low * special().digamma(low) - SPECIAL_ROUNDING,
        at_high * special().digamma(high) + SPECIAL_ROUNDING,
    )
    return x.mapped(special().gamma(x.value), (smallest, np.maximum(at_low, at_high)), derivatives, SPECIAL_ROUNDING)


def _normal_hazard(z: Floats) -> Floats:
    """Of the standard normal law. It rises, and so does its derivative."""
    return np.asarray(math.sqrt(2 / math.pi) / special().erfcx(z / math.sqrt(2)))


def _score(t: Floats | Expansion, median: Expansion, sigma: Expansion) -> tuple[Expansion, Floats]:
    """ln(t / median) / sigma, and the rounding of the normal law's functions there."""
    score = (t / median).log() / sigma
    return score, SPECIAL_ROUNDING * (1 + np.maximum(score.span[0] ** 2, score.span[1] ** 2))


def _lognormal_chances(t: Floats | Expansion, median: Expansion, sigma: Expansion) -> Chances:
    score, rounding = _score(t, median, sigma)
    low, high = score.span
    value, least, greatest = (-special().log_ndtr(-z) for z in (score.value, low, high))
    cumulative = score.mapped(value, (least, greatest), (_normal_hazard(low), _normal_hazard(high)), rounding)
    latest = t.range[1] if isinstance(t, Expansion) else t
    return _from_cumulative(cumulative.where(latest > 0, 0.0))


def _lognormal_hazard(t: Floats, median: Expansion, sigma: Expansion) -> Expansion:
    score, rounding = _score(t, median, sigma)
    low, high = score.span
    least, greatest = _normal_hazard(low), _normal_hazard(high)
    derivatives = least * (least - low), greatest * (greatest - high)
    hazard = score.mapped(_normal_hazard(score.value), (least, greatest), derivatives, rounding) / (sigma * t)
    return hazard.where(t > 0, 0.0)


def _gamma_chances(age: Expansion, shape: Expansion) -> Chances:
    failed, alive = incomplete_gamma(shape, age)
    return Chances(alive, failed)


def _gamma_hazard(age: Expansion, shape: Expansion) -> Expansion:
    """With a scale of 1. At the age 0 it jumps from infinity to 0 as the shape passes 1."""
    density = ((shape - 1) * age.log() - age - log_gamma(shape)).exp()
    is_exponential = (shape.range[0] == 1) & (shape.range[1] == 1)
    at_start = _constant(age, 1.0).where(is_exponential, 0.0).only_where(is_exponential | (shape.range[0] > 1))
    return (density / _gamma_chances(age, shape).alive).where(age.range[1] > 0, at_start)


def _fixed_chances(reliability: Expansion) -> Chances:
    return Chances(reliability.within(0.0, 1.0), (1 - reliability).within(0.0, 1.0))


EXPANDED_LAWS = {
    "exponential": ExpandedLaw(
        chances=lambda t, rate: _from_cumulative(rate * t),
        hazard=lambda t, rate: rate,
        mean=lambda rate: 1 / rate,
        limit=_ends_surely,
    ),
    "weibull": ExpandedLaw(
        chances=lambda t, scale, shape, location: _from_cumulative(_weibull_age(t, scale, location) ** shape),
        hazard=_weibull_hazard,
        mean=lambda scale, shape, location: location + scale * _gamma(1 + 1 / shape),
        limit=_ends_surely,
    ),
    "rayleigh": ExpandedLaw(
        chances=lambda t, scale: _from_cumulative((t / scale) ** 2 * 0.5),
        hazard=lambda t, scale: t / scale**2,
        mean=lambda scale: scale * math.sqrt(math.pi / 2),
        limit=_ends_surely,
    ),
    "pareto": ExpandedLaw(
        chances=lambda t, scale, shape: _from_cumulative(shape * (t / scale).log1p()),
        hazard=lambda t, scale, shape: shape / (scale + t),
        mean=lambda scale, shape: (scale / (shape - 1)).only_where(shape.range[0] > 1),
        limit=_ends_surely,
    ),
    "lognormal": ExpandedLaw(
        chances=_lognormal_chances,
        hazard=_lognormal_hazard,
        mean=lambda median, sigma: median * (sigma**2 * 0.5).exp(),
        limit=_ends_surely,
    ),
    "gamma": ExpandedLaw(
        chances=lambda t, scale, shape: _gamma_chances(t / scale, shape),
        hazard=lambda t, scale, shape: _gamma_hazard(t / scale, shape) / scale,
        mean=lambda scale, shape: scale * shape,
        limit=_ends_surely,
    ),
    "erlang": ExpandedLaw(
        chances=lambda t, rate, phases: _gamma_chances(rate * t, phases),
        hazard=lambda t, rate, phases: _gamma_hazard(rate * t, phases) * rate,
        mean=lambda rate, phases: phases / rate,
        limit=_ends_surely,
    ),
    "fixed": ExpandedLaw(
        chances=lambda t, reliability: _fixed_chances(reliability),
        hazard=lambda t, reliability: _constant(reliability, 0.0),
        mean=lambda reliability: _constant(reliability, np.nan),
        limit=_fixed_chances,
    ),
}
