"""The global search: how much exploring each box gets, and which α-levels get it."""

import math
from typing import NamedTuple

import numpy as np

from alphacut.methods.search.best import BestPoints, borrow, share_between_levels
from alphacut.methods.search.exploration import from_samples, jump_pairs, looks_monotone, scan
from alphacut.methods.search.space import SearchSpace
from alphacut.numerics.arrays import Bools, Ints, spread_over
from alphacut.numerics.caps import Cap, report_cap

ANCHORS = 21  # levels of a case that get the whole search; the others start from these
_FEW_ANCHORS = 3
_SLOW_ANCHOR_SECONDS = 0.02
_ANCHOR_STRIDE = 5
_MOST_SAMPLES = 8192
_MOST_STARTS = 48
_EXTRA_ROUNDS = 2  # of scanning, beyond one for each start
_EVALUATIONS_A_START = 30  # for each parameter
_SPARE_SECONDS = 0.3
_WIDE = 0.5  # of a parameter's size: its ends are then more than a factor of two apart


class SearchEffort(NamedTuple):
    samples: int
    starts: int
    swings: float  # how often the measure may turn across the box

    @property
    def rugged(self) -> bool:
        return self.swings > 1


def _explore_further(best: BestPoints, boxes: Ints, samples: int, starts: int) -> None:
    """More samples and starts, for boxes that seem to have several basins."""
    space = best.space
    samples = max(samples, min(_MOST_SAMPLES, samples * min(8, 2 ** (space.dimensions - 1))))
    starts *= min(4, space.dimensions - 1)
    # A few cheap problems cost little more than Python's overhead, so they may as well have many more starts.
    evaluations = _EVALUATIONS_A_START * space.dimensions * starts * space.outputs * len(boxes)
    seconds = space.evaluator.cost().seconds * evaluations
    starts *= int(np.clip(_SPARE_SECONDS / seconds, 1, 6))
    from_samples(best, boxes, samples, starts, blind=starts)


def _look_around(best: BestPoints, boxes: Ints, hard: Ints, effort: SearchEffort) -> None:
    """Scan from the best points, and in the `hard` boxes also jump, for as long as that gains."""
    points_an_axis = 6 + int(min(6 * effort.swings, 4000))
    grid = np.union1d(np.linspace(0, 1, points_an_axis), [0.003, 0.04])
    tries = 6 if effort.rugged else 2
    problems = best.of_boxes(boxes)
    for _ in range(max(6, effort.starts + _EXTRA_ROUNDS)):
        gained = scan(best, problems, grid, tries)
        jumpers = np.intersect1d(problems, best.of_boxes(hard))
        if best.space.dimensions > 1 and len(jumpers):
            gained = np.union1d(gained, jump_pairs(best, jumpers, effort.starts))
        problems = gained
        if not len(problems):
            return
    report_cap(Cap.SCAN)


def _search_boxes(best: BestPoints, boxes: Ints, effort: SearchEffort) -> Bools:
    """Returns (box): whether it may have several basins."""
    space = best.space
    doublings = math.ceil(math.log2(1 + effort.swings / 2))
    samples = max(effort.samples, min(_MOST_SAMPLES, effort.samples * 2**doublings))
    starts = max(effort.starts, min(_MOST_STARTS, effort.starts + int(effort.swings)))
    doubtful = from_samples(best, boxes, samples, starts)
    if not effort.rugged:
        # Starts that agree prove little in a wide box, where most of the volume may drain into one basin.
        lower, upper = space.lower[boxes], space.upper[boxes]
        wide = (upper - lower > _WIDE * np.maximum(upper, -lower)).any(axis=1) & ~doubtful
        doubtful[wide] = ~looks_monotone(space, boxes[wide])
    hard = boxes[doubtful & (space.dimensions > 1)]
    if len(hard) and not effort.rugged:
        _explore_further(best, hard, samples, effort.starts)
    _look_around(best, boxes, hard, effort)
    return doubtful


def _anchors(space: SearchSpace, levels: int, effort: SearchEffort) -> Ints:
    """The levels that get the whole search. Where that is slow they are fewer, as they are among very many levels."""
    if effort.rugged:
        return np.arange(levels)
    descents = _EVALUATIONS_A_START * space.dimensions * effort.starts * math.sqrt(space.outputs)
    if space.evaluator.cost().seconds * (effort.samples + descents) > _SLOW_ANCHOR_SECONDS:
        return spread_over(levels, _FEW_ANCHORS)
    return spread_over(levels, ANCHORS)


def _search_anchors(best: BestPoints, levels: int, effort: SearchEffort) -> tuple[Bools, Bools]:
    """The whole search at some levels of each case. Returns (box): which those are, and which are doubtful."""
    count = best.space.boxes
    first_boxes = np.arange(0, count, levels)[:, None]
    anchors = _anchors(best.space, levels, effort)
    # With many levels, the anchors between two that each show a single basin are spared.
    thinned = len(anchors) == ANCHORS < levels
    sparse = anchors[::_ANCHOR_STRIDE] if thinned else anchors
    searched, doubtful = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    searched[first_boxes + sparse] = True
    doubtful[searched] = _search_boxes(best, np.flatnonzero(searched), effort)
    if thinned:
        stretches = (first_boxes + anchors[:-1]).reshape(len(first_boxes), -1, _ANCHOR_STRIDE)[:, :, 1:]
        doubtful_ends = doubtful[first_boxes + sparse]
        between = stretches[doubtful_ends[:, 1:] | doubtful_ends[:, :-1]].ravel()
        searched[between] = True
        doubtful[between] = _search_boxes(best, between, effort)
    return searched, doubtful


def search(space: SearchSpace, levels: int, effort: SearchEffort) -> BestPoints:
    """The boxes are cases × `levels`. An oscillating measure gets more of everything, at every level."""
    best = BestPoints(space)
    searched, doubtful = _search_anchors(best, levels, effort)
    known, others = np.flatnonzero(searched), np.flatnonzero(~searched)
    if len(others):
        above = np.searchsorted(known, others)
        before, after = known[above - 1], known[above]
        hard = doubtful[before] | doubtful[after]
        # With a single basin, one descent is enough.
        borrow(best, best.of_boxes(others), best.of_boxes(before), always=True)
        borrow(best, best.of_boxes(others[hard]), best.of_boxes(after[hard]), always=True)
        _look_around(best, others[hard], others[hard], effort)
    share_between_levels(best, levels)
    return best
