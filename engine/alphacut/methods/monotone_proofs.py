"""Proven bounds for ranges that are exact by monotonicity, where only the numerical error is left to bound."""

import numpy as np

from alphacut.methods.base import combine_ranges
from alphacut.models.core.capabilities import Composed
from alphacut.numerics.arrays import Floats

_OUTWARD = np.array([-1.0, 1.0])


def padded(cuts: Floats, error: Floats) -> Floats:
    """Cuts (..., bound) of a measure that is never negative, widened by their errors."""
    widened = cuts + _OUTWARD * np.where(np.isinf(cuts), 0.0, error)
    return np.asarray(np.maximum(widened, 0.0))


def from_parts(evaluator: Composed, proven: list[Floats]) -> Floats:
    """A structure's proven bounds from its members'."""
    if np.isinf(evaluator.rounding()):
        return evaluator.proven_from(proven)
    combined = combine_ranges(evaluator, proven)
    return padded(combined, evaluator.rounding() * combined)
