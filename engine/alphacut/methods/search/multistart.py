"""The global search: how much exploring each box gets, and which α-levels get it."""

import math

import numpy as np

from alphacut.methods.search.best import Best, borrow, share_between_levels
from alphacut.methods.search.exploration import from_samples, jump_pairs, looks_monotone, scan
from alphacut.methods.search.space import Space
from alphacut.numerics.arrays import Bools, Ints, spread_over

ANCHORS = 21  # levels of a case that get the whole search; the others start from these
_ANCHOR_STRIDE = 5
_MOST_SAMPLES = 8192
_MOST_STARTS = 48
_ROUNDS = 6
_EVALUATIONS_A_START = 30  # for each parameter
_SPARE_SECONDS = 0.3
_WIDE = 0.5  # of a parameter's size: its ends are then more than a factor of two apart


def _explore_further(best: Best, boxes: Ints, samples: int, starts: int) -> None:
    space = best.space
    samples = max(samples, min(_MOST_SAMPLES, samples * min(8, 2 ** (space.dimensions - 1))))
    starts *= min(4, space.dimensions - 1)
    # A few cheap problems cost little more than Python's overhead, so they may as well have many more starts.
    evaluations = _EVALUATIONS_A_START * space.dimensions * starts * space.outputs * len(boxes)
    starts *= int(np.clip(_SPARE_SECONDS / (space.model.cost(space.measure) * evaluations), 1, 6))
    from_samples(best, boxes, samples, starts, blind=starts)


def _look_around(best: Best, boxes: Ints, hard: Ints, starts: int, ripples: float) -> None:
    """Scan from the best points, and in the `hard` boxes also jump, for as long as that gains."""
    grid = np.union1d(np.linspace(0, 1, 6 + int(min(6 * ripples, 4000))), [0.003, 0.04])
    problems = best.of_boxes(boxes)
    for _ in range(_ROUNDS):
        gained = scan(best, problems, grid, 6 if ripples > 1 else 2)
        if best.space.dimensions > 1 and len(jumpers := np.intersect1d(problems, best.of_boxes(hard))):
            gained = np.union1d(gained, jump_pairs(best, jumpers, starts))
        problems = gained


def _search_boxes(best: Best, boxes: Ints, samples: int, starts: int, ripples: float) -> Bools:
    """Returns (box): whether it may have several basins."""
    space, rugged = best.space, ripples > 1
    samples = max(samples, min(_MOST_SAMPLES, samples * 2 ** math.ceil(math.log2(1 + ripples / 2))))
    doubtful = from_samples(best, boxes, samples, max(starts, min(_MOST_STARTS, starts + int(ripples))))
    if not rugged:
        # Starts that agree prove little in a wide box, where most of the volume may drain into one basin.
        lower, upper = space.lower[boxes], space.upper[boxes]
        wide = (upper - lower > _WIDE * np.maximum(upper, -lower)).any(axis=1) & ~doubtful
        doubtful[wide] = ~looks_monotone(space, boxes[wide])
    hard = boxes[doubtful & (space.dimensions > 1)]
    if len(hard) and not rugged:
        _explore_further(best, hard, samples, starts)

    _look_around(best, boxes, hard, starts, ripples)
    return doubtful


def search(space: Space, levels: int, samples: int, starts: int, ripples: float) -> Best:
    """The boxes are cases × `levels`. An oscillating measure gets more of everything, at every level."""
    best, firsts = Best(space), np.arange(0, space.boxes, levels)[:, None]
    anchors = np.arange(levels) if ripples > 1 else spread_over(levels, ANCHORS)
    searched = np.zeros(space.boxes, dtype=bool)
    # With many levels, the anchors between two that each show a single basin are spared.
    sparse = anchors[:: _ANCHOR_STRIDE if len(anchors) < levels else 1]
    searched[firsts + sparse] = True
    doubtful = np.zeros(space.boxes, dtype=bool)
    doubtful[searched] = _search_boxes(best, np.flatnonzero(searched), samples, starts, ripples)
    if len(sparse) < len(anchors):
        stretches, ends = (
            (firsts + anchors[:-1]).reshape(len(firsts), -1, _ANCHOR_STRIDE)[:, :, 1:],
            doubtful[firsts + sparse],
        )
        between = stretches[ends[:, 1:] | ends[:, :-1]].ravel()
        searched[between], doubtful[between] = True, _search_boxes(best, between, samples, starts, ripples)

    known, others = np.flatnonzero(searched), np.flatnonzero(~searched)
    if len(others):
        above = np.searchsorted(known, others)
        before, after = known[above - 1], known[above]
        hard = doubtful[before] | doubtful[after]
        # With a single basin, one descent is enough.
        borrow(best, best.of_boxes(others), best.of_boxes(before), always=True)
        borrow(best, best.of_boxes(others[hard]), best.of_boxes(after[hard]), always=True)
        _look_around(best, others[hard], others[hard], starts, ripples)
    share_between_levels(best, levels)
    return best
