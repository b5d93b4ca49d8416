"""The gamma law with a scale of 1. It keeps its digits in both tails, also after the reliability has underflowed."""

from typing import Any

import numpy as np

from alphacut.numerics.arrays import Floats

_FAR = 1e-30  # a reliability below which the continued fraction takes over
_LEAST_FAR_AGE = 30.0  # beyond the shape
_TERMS = 40
_GREATEST_AGE = 1e300


def special() -> Any:
    """SciPy's special functions, which are slow to import."""
    import scipy.special

    return scipy.special


def log_density(age: Any, shape: Any) -> Any:
    return special().xlogy(shape - 1, age) - age - special().gammaln(shape)


def _far_hazard(age: Floats, shape: Floats) -> Floats:
    """By Legendre's continued fraction for the upper incomplete gamma function."""
    age = np.minimum(age, _GREATEST_AGE)
    fraction = age + (2 * _TERMS + 1) - shape
    for n in range(_TERMS, 0, -1):
        fraction = age + (2 * n - 1) - shape - n * (n - shape) / fraction
    return fraction / age


def _is_far(age: Floats, shape: Floats, alive: Floats) -> Any:
    return (alive < _FAR) & (age > shape + _LEAST_FAR_AGE)


def cumulative(age: Any, shape: Any) -> Floats:
    age, shape = np.broadcast_arrays(age, shape)
    failed, alive = special().gammainc(shape, age), special().gammaincc(shape, age)
    far = _is_far(age, shape, alive)
    with np.errstate(all="ignore"):
        values = np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive))
        if far.any():
            values[far] = np.log(_far_hazard(age[far], shape[far])) - log_density(age[far], shape[far])
    return np.where(np.isinf(age), np.inf, values)


def hazard(age: Any, shape: Any) -> Floats:
    age, shape = np.broadcast_arrays(age, shape)
    alive = special().gammaincc(shape, age)
    far = _is_far(age, shape, alive)
    with np.errstate(all="ignore"):
        values = np.asarray(np.exp(log_density(age, shape)) / alive)
    if far.any():
        values[far] = _far_hazard(age[far], shape[far])
    return values
