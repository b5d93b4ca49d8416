"""Defuzzifies a result that is known only at some levels, and says how far off that may be."""

import math
from typing import NamedTuple

import numpy as np

from alphacut.checking.names import choice
from alphacut.fuzzy.defuzzification import METHODS
from alphacut.fuzzy.sides import SampledSide, quadrature, side_between
from alphacut.numerics.arrays import Bools, Floats

_ROUNDING = 1e-12
_MOST_TURNS = 60
_SETTLED = 0.01  # of a bound's distance from the value
_ROUGH = 0.01


class BoundedValue(NamedTuple):
    """Arrays of one shape. All but `scale` are NaN where the levels give no value."""

    value: Floats
    low: Floats
    high: Floats
    scale: Floats  # what an error is large or small against

    @property
    def is_lacking(self) -> Bools:
        """Where there is a fuzzy number, but the levels give no value for it."""
        return np.asarray(np.isnan(self.value) & ~np.isnan(self.scale))

    @property
    def is_rough(self) -> Bools:
        """Where the value may be off by over 1% of itself, or of the support's width."""
        with np.errstate(invalid="ignore"):
            error = np.fmax(self.high - self.value, self.value - self.low)
            return np.asarray(error > _ROUGH * self.scale)


def has_support(heights: Floats) -> bool:
    return len(heights) > 0 and bool(heights[0] <= _ROUNDING)


def has_core(heights: Floats) -> bool:
    return len(heights) > 0 and bool(heights[-1] >= 1 - _ROUNDING)


def _is_point(cuts: Floats) -> Bools:
    """A cut of no width is also every cut above it."""
    lower, upper = cuts[..., 0], cuts[..., 1]
    return np.asarray((lower == upper) | (np.abs(upper - lower) < _ROUNDING * np.abs(lower)))


def _sides(heights: Floats, cuts: Floats) -> tuple[Floats, SampledSide, SampledSide]:
    """The levels from 0 to 1, and both sides between them."""
    sides = [side_between(heights, cuts[..., bound]) for bound in range(2)]
    if has_core(heights):
        return heights, sides[0], sides[1]
    # Above the highest cut, all that is known is that the sides stay within it.
    levels = np.append(heights, 1.0)
    rise = quadrature(levels)[0][-1:] - heights[-1]
    slopes = (cuts[-1] - cuts[-2]) / (heights[-1] - heights[-2])
    least, greatest = np.sort(cuts[-1], axis=-1).T
    continued = np.clip(cuts[-1] + rise[..., None, None] * slopes, least[:, None], greatest[:, None])
    continued.sort(axis=-1)
    for bound, side in enumerate(sides):
        top = np.broadcast_arrays(continued[..., bound], least, greatest)
        sides[bound] = SampledSide(*(np.concatenate(parts) for parts in zip(side, top, strict=True)))
    return levels, sides[0], sides[1]


def _centroid(weights: Floats, lower: Floats, upper: Floats) -> Floats:
    widths = upper - lower
    moment = np.einsum("sp,spr,spr->r", weights, widths, lower + upper) / 2
    return np.asarray(moment / np.einsum("sp,spr->r", weights, widths))


def _greatest_centroid(weights: Floats, left: SampledSide, right: SampledSide, value: Floats) -> Floats:
    """Dinkelbach's iteration: take all the area that may lie above the centroid, and drop all that may go below it."""
    bound = value
    for _ in range(_MOST_TURNS):
        lower = np.clip(bound, left.least, left.greatest)
        shortest = np.maximum(right.least, lower)
        upper = np.where(shortest + right.greatest > 2 * bound, right.greatest, shortest)
        gain = np.fmax(_centroid(weights, lower, upper) - bound, 0.0)
        bound = bound + gain
        if not (gain > _SETTLED * (bound - value) + _ROUNDING * np.abs(value)).any():
            break
    return np.asarray(bound + gain)  # it converges from below, each gain at most about half the last


def _mirrored(side: SampledSide) -> SampledSide:
    return SampledSide(-side.likely, -side.greatest, -side.least)


def _integrated(heights: Floats, cuts: Floats, method: str) -> Floats:
    """The value and its two bounds (3, result), for finite cuts (level, result, bound) that have a width."""
    # On the support's own scale, squares neither overflow nor cancel.
    origin = cuts[0, :, 0]
    width = cuts[0, :, 1] - origin
    levels, left, right = _sides(heights, (cuts - origin[:, None]) / width[:, None])
    points, weights = quadrature(levels)
    if method == "graded_mean":
        found = [np.einsum("sp,spr->r", weights * points, a + b) for a, b in zip(left, right, strict=True)]
    else:
        value = _centroid(weights, left.likely, right.likely)
        low = -_greatest_centroid(weights, _mirrored(right), _mirrored(left), -value)
        found = [value, low, _greatest_centroid(weights, left, right, value)]
    return np.asarray(origin + width * np.clip(found, 0, 1))


def _whole_band(heights: Floats, cuts: Floats, method: str) -> Floats:
    """(3, result): a centroid or a graded mean, and its bounds."""
    found = np.full((3, cuts.shape[1]), np.nan)
    if not has_support(heights):
        return found
    is_crisp = _is_point(cuts[0]) | (cuts[0, :, 0] > cuts[0, :, 1])  # reversed only by numerical error
    found[:, is_crisp] = cuts[0, is_crisp].mean(axis=-1)
    if len(heights) == 1:
        return found
    is_finite = np.isfinite(cuts).all(axis=(0, 2))
    ordinary = is_finite & ~is_crisp
    found[:, ordinary] = _integrated(heights, cuts[:, ordinary], method)
    found[:, ~is_finite] = cuts[:, ~is_finite].mean(axis=(0, 2))
    if method == "graded_mean":
        # The support has no weight here, so if it alone is infinite the mean may well be finite.
        is_open = ~is_finite & np.isfinite(cuts[1:]).all(axis=(0, 2))
        found[1:, is_open] = cuts[0, is_open].T
    return found


@np.errstate(all="ignore")
def estimate(heights: Floats, cuts: Floats, method: str) -> BoundedValue:
    """Defuzzify cuts (level, ..., bound) at ascending `heights`. The value is exact for straight sides."""
    method = choice("defuzzification", method, METHODS)
    shape = cuts.shape[1:-1]
    if len(heights) == 0:
        return BoundedValue(*(np.full(shape, np.nan) for _ in BoundedValue._fields))
    cuts = cuts.reshape(len(heights), math.prod(shape), 2)
    if method == "mean_of_maxima":
        is_core = has_core(heights) | _is_point(cuts[-1])
        value = low = high = np.where(is_core, cuts[-1].mean(axis=-1), np.nan)
    else:
        value, low, high = _whole_band(heights, cuts, method)

    lower, upper = cuts[0].T
    # A value that may be of either sign is near 0 by chance, so only the width can judge its error.
    size = np.where((lower < 0) & (upper > 0), np.inf, np.abs(value))
    scale = np.nan_to_num(np.minimum(np.abs(upper - lower), size), posinf=0.0)
    return BoundedValue(*(array.reshape(shape) for array in (value, low, high, scale)))
