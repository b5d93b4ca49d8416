"""A life's median and its integrals from its cumulative hazard alone, for a law that has no closed forms for them.

The life starts at 0. Its `arguments` and all other arrays broadcast against one another.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from alphacut.errors import InputError
from alphacut.models.laws.chances import Arguments
from alphacut.numerics.arrays import Floats, pieces

Cumulative = Callable[..., Any]  # H from t and the arguments

_LATEST = 1e200
_BISECTIONS = 64
# In ln t, from the median: panels that double in width both ways, so that they suit a peaked law and a wide one.
_EDGES = np.concatenate([-(2.0 ** np.arange(6, -9, -1)), [0.0], 2.0 ** np.arange(-8, 11)])
_COARSE, _FINE = 14, 20  # Gauss's nodes in a panel
_AGREEMENT = 1e-8  # between the two rules
_INTEGRALS_AT_ONCE = 200
POINTS = (_COARSE + _FINE) * len(_EDGES) + _BISECTIONS  # at which one integral reads the law


def median(cumulative: Cumulative, arguments: Arguments) -> Floats:
    """By bisection in ln t. It is infinite if R stays above 1/2."""
    high = np.full(np.broadcast(*arguments).shape, math.log(_LATEST))
    low = -high
    with np.errstate(all="ignore"):
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_early = cumulative(np.exp(middle), *arguments) < math.log(2)
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        return np.where(cumulative(_LATEST, *arguments) < math.log(2), np.inf, np.exp(high))


def _by_gauss(cumulative: Cumulative, arguments: Floats, log_edges: Floats, order: int) -> Floats:
    """(life): ∫ R·t d(ln t) over the panels between the edges (life, edge), for the arguments (argument, life)."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    integrals = np.empty(len(log_edges))
    for part in pieces(len(log_edges), _INTEGRALS_AT_ONCE):
        half_widths = np.diff(log_edges[part])[:, :, None] / 2
        log_times = log_edges[part, :-1, None] + half_widths * (1 + nodes)
        exposures = cumulative(np.exp(log_times), *arguments[:, part, None, None])
        integrals[part] = (half_widths * weights * np.exp(log_times - exposures)).sum(axis=(1, 2))
    return integrals


def time_alive(cumulative: Cumulative, arguments: Arguments, median: Any, age: Any) -> Floats:
    """∫R from 0 to the age. Two rules must agree on it."""
    last = np.where(age > 0, age, median)
    together = np.array(np.broadcast_arrays(np.minimum(median, last), last, *arguments))
    flat = together.reshape(len(together), -1)
    with np.errstate(all="ignore"):
        log_middle, log_last = np.log(np.minimum(flat[:2, :, None], _LATEST))
        log_edges = np.minimum(log_middle + _EDGES, log_last)
        coarse, fine = (_by_gauss(cumulative, flat[2:], log_edges, order) for order in (_COARSE, _FINE))
    if not (np.abs(fine - coarse) <= _AGREEMENT * fine).all():
        raise InputError(
            "the integral of its law's reliability did not converge, and the law has no closed form for it; "
            "narrow the law's arguments, or use another law"
        )
    return np.where(age > 0, fine.reshape(together.shape[1:]), 0.0)


def mean(cumulative: Cumulative, arguments: Arguments, median: Any, tail_exponent: Any) -> Floats:
    """∫R over all time. Beyond the latest time that is integrated, R follows its power law."""
    is_finite = tail_exponent > 1
    body = time_alive(cumulative, arguments, median, np.where(is_finite, _LATEST, 0.0))
    with np.errstate(all="ignore"):
        tail = _LATEST * np.exp(-cumulative(_LATEST, *arguments)) / (tail_exponent - 1)
    return np.where(is_finite, body + tail, np.inf)
