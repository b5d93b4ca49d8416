"""Where a side of a fuzzy number runs between the levels at which it was computed."""

from typing import NamedTuple

import numpy as np

from alphacut.numerics.arrays import Floats

# Gauss's four points and their weights, moved to [0, 1]. They integrate the square of a cubic exactly.
_GAUSS = np.polynomial.legendre.leggauss(4)
_POINTS = (_GAUSS[0] + 1) / 2
_WEIGHTS = _GAUSS[1] / 2

_HIGHEST_DEGREE = 5
_FEWEST_LEVELS = 4  # fewer say too little about how a side bends
_SAFETY = 8.0  # a kink next to the last level needs about 5
_MOST_DOUBT = 0.25  # as a share of a step's rise; beyond it the polynomial is not believed
_ROUNDING = 1e-13


class SampledSide(NamedTuple):
    """Arrays (step, point, result)."""

    likely: Floats
    least: Floats
    greatest: Floats


def quadrature(levels: Floats) -> tuple[Floats, Floats]:
    """The points (step, point) between the levels, and their weights in an integral over α."""
    steps = np.diff(levels)[:, None]
    return levels[:-1, None] + steps * _POINTS, steps * _WEIGHTS


def _polynomial(levels: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Newton's polynomial through the levels nearest each step, and the size of its last two terms."""
    points, _ = quadrature(levels)
    steps = np.arange(len(points))
    # With a level to spare, not all steps share one polynomial, which might fit by chance.
    degree = min(_HIGHEST_DEGREE, max(len(steps), _FEWEST_LEVELS) - 1)
    value = ends[:-1, None] + np.zeros((*points.shape, 1))
    last_terms = np.zeros_like(value)
    differences = ends
    first = steps
    for order in range(1, degree + 1):
        basis = np.prod([points - levels[first + k, None] for k in range(order)], axis=0)
        differences = np.diff(differences, axis=0) / (levels[order:] - levels[:-order])[:, None]
        first = np.clip(steps - order // 2, 0, len(steps) - order)
        term = basis[..., None] * differences[first, None]
        value += term
        if order >= degree - 1:
            last_terms += np.abs(term)
    return value, last_terms


def side_between(levels: Floats, ends: Floats) -> SampledSide:
    """The side through `ends` (level, result), which are on a scale of about 1.

    Cuts are nested, so over each step a side stays between its two ends. That much is certain. Where polynomials of
    rising degree agree, the bounds are narrowed to a multiple of their disagreement, which is an estimate.
    """
    start, stop = ends[:-1, None], ends[1:, None]
    least, greatest = np.minimum(start, stop), np.maximum(start, stop)
    chord = start + (stop - start) * _POINTS[:, None]
    if len(levels) < _FEWEST_LEVELS:
        return SampledSide(chord, np.broadcast_to(least, chord.shape), np.broadcast_to(greatest, chord.shape))
    curve, last_terms = _polynomial(levels, ends)
    doubt = _SAFETY * last_terms
    agrees = doubt.max(axis=1, keepdims=True) <= _MOST_DOUBT * (greatest - least) + _ROUNDING
    # A steep step's own rise can hide its doubt, which then shows in the steps beside it.
    is_smooth = agrees.copy()
    is_smooth[1:] &= agrees[:-1]
    is_smooth[:-1] &= agrees[1:]
    likely = np.where(is_smooth, np.clip(curve, least, greatest), chord)
    doubt = np.where(is_smooth, doubt, np.inf)
    return SampledSide(likely, np.maximum(likely - doubt, least), np.minimum(likely + doubt, greatest))
