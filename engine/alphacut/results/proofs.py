"""What is proven of a cut: the one definition behind `Results`, the export, the summary and the report.

Cuts and their proven intervals are arrays (..., bound). Except for a hull, what is returned lacks that last axis.
"""

from typing import Any

import numpy as np

from alphacut.models.core.basis import RestsOn
from alphacut.numerics.arrays import Bools, Floats

EXACT = "exact"
PROVEN = "proven"
ESTIMATED = "estimated"  # the extremes are known to lie where they were taken, but their error is not bounded
SEARCHED = "searched"
NOT_PROVEN = "not proven"  # of a cut without width, where there was nothing to search

_NEGLIGIBLE = 1e-280
ROUNDING_NOISE = 1e-13  # as a share of the value
_SOLVER_NOISE = 1e-9  # likewise
_NOISE_NEAR_ONE = 1e-6  # as a share of the distance from 1
_WIDEST_GAP = 10.0  # beyond it, the proof says too little about the cut to be called one
_NEARLY_FULL = 0.01  # the gap of a cut that fills [0, 1] so nearly that this interval is a tight proof


def sizes(cuts: Floats) -> Floats:
    """The larger size of the two ends. An infinite end does not count, since it would excuse any error at the other."""
    finite = np.where(np.isfinite(cuts), np.abs(cuts), 0.0)
    return np.asarray(np.maximum(finite[..., 0], finite[..., 1]))


def hull(cuts: Floats) -> Floats:
    """(bound): the least interval that holds them all. It is NaN at an end where any of them is."""
    return np.array([cuts[..., 0].min(), cuts[..., 1].max()])


@np.errstate(all="ignore")
def has_width(cuts: Floats) -> Bools:
    """Whether the ends differ by more than numerical noise. Just below 1, what counts is the distance from 1."""
    lower, upper = cuts[..., 0], cuts[..., 1]
    noise = _SOLVER_NOISE * sizes(cuts)
    noise_near_one = np.clip(_NOISE_NEAR_ONE * (1 - lower), ROUNDING_NOISE, _SOLVER_NOISE)
    noise = np.where((lower > 0.9) & (upper <= 1), noise_near_one, noise)
    return np.asarray((lower != upper) & ~(np.abs(upper - lower) <= noise))


def says_nothing(proven: Floats) -> Bools:
    """Where the interval is [0, 1] but for rounding, which holds every probability."""
    return np.asarray((np.abs(proven - [0, 1]) <= _SOLVER_NOISE).all(axis=-1))


def is_blank(cuts: Floats) -> Bools:
    """Where there is no cut to speak of: it is empty, undefined or unfinished."""
    return np.asarray(np.isnan(cuts[..., 0]) & np.isnan(cuts[..., 1]))


@np.errstate(all="ignore")
def distances(cuts: Floats, others: Floats) -> Floats:
    """(..., bound): how far apart the like ends of two intervals are. Equal infinite ends agree."""
    return np.where(cuts == others, 0.0, np.abs(others - cuts))


@np.errstate(all="ignore")
def proof_gaps(cuts: Floats, proven: Floats, tolerance: float) -> Floats:
    """0 where a cut is exact, NaN where it lacks a useful proof, and else the share by which the proof is wider."""
    excess = distances(cuts, proven)
    below, above = excess[..., 0], excess[..., 1]
    size = sizes(cuts)
    is_exact = np.maximum(below, above) <= np.maximum(tolerance * size, _NEGLIGIBLE)

    width = cuts[..., 1] - cuts[..., 0]
    scale = np.where(np.isfinite(width) & has_width(cuts), width, size)
    gaps = (below + above) / scale
    widest = np.where(says_nothing(proven), _NEARLY_FULL, _WIDEST_GAP)
    gaps = np.where(gaps <= widest, gaps, np.nan)
    return np.where(is_exact, 0.0, gaps)


def is_only_estimated(rests_on: RestsOn) -> bool:
    """Whether all that a proof lacks is a bound on the error of an integral."""
    return RestsOn.QUADRATURE in rests_on and not rests_on & (RestsOn.SEARCH | RestsOn.STEPS)


def proof_words(cuts: Floats, gaps: Floats, rests_on: RestsOn) -> Any:
    """One of the five words for each cut, or "" where it is blank."""
    words = np.full(gaps.shape, NOT_PROVEN, dtype=object)
    words[has_width(cuts)] = SEARCHED
    if is_only_estimated(rests_on):
        words[...] = ESTIMATED
    words[gaps > 0] = PROVEN
    words[gaps == 0] = EXACT
    words[is_blank(cuts)] = ""
    return words
