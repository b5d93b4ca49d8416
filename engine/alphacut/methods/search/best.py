"""The best point found so far for each problem, and passing good points between α-levels."""

import numpy as np

from alphacut.methods.search.descent import descend
from alphacut.methods.search.space import SearchSpace
from alphacut.numerics.arrays import Floats, Ints


class BestPoints:
    """The lowest value found so far for each problem, which is one output of one box."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self.points = np.full((space.boxes * space.outputs, space.dimensions), 0.5)
        self.values = np.full(len(self.points), np.inf)

    def split(self, problems: Ints) -> tuple[Ints, Ints]:
        box, output = np.divmod(problems, self.space.outputs)
        return box, output

    def extremes(self) -> Floats:
        """(problem): the measure itself at the best points, or NaN where it was undefined everywhere."""
        return np.where(self.values < np.inf, -self.space.sense * self.values, np.nan)

    def parameters(self) -> Floats:
        """(parameter, problem): the best points."""
        box, _ = self.split(np.arange(len(self.values)))
        return self.space.parameters(box, self.points)

    def of_boxes(self, boxes: Ints) -> Ints:
        return (boxes[:, None] * self.space.outputs + np.arange(self.space.outputs)).ravel()

    def offer(self, problems: Ints, points: Floats, values: Floats) -> Ints:
        """Returns the problems that gained more than noise."""
        order = np.lexsort((values, problems))
        distinct, first = np.unique(problems[order], return_index=True)
        lowest = order[first]
        points = points[lowest]
        values = values[lowest]
        old = self.values[distinct]
        lower = values < old
        self.points[distinct[lower]] = points[lower]
        self.values[distinct[lower]] = values[lower]
        return distinct[self.space.beats(values, old)]

    def descend_from(self, problems: Ints, points: Floats, values: Floats) -> Ints:
        return self.offer(problems, *descend(self.space, *self.split(problems), points, values))


def borrow(best: BestPoints, problems: Ints, lenders: Ints, *, always: bool = False) -> Ints:
    """Let each problem try the best point of its lender, and descend from there if it is better, or `always`.

    The point is tried as the same place in the cube and as the same parameter values. Returns the problems that gained.
    """
    if not len(problems):
        return problems
    space = best.space
    box, output = best.split(problems)
    lender_box, _ = best.split(lenders)
    same_place = best.points[lenders]
    same_values = space.nearest(box, space.coordinates(lender_box, same_place))
    trials = space.feasible(box, np.stack([same_place, same_values], axis=1))
    tried = space.at(box, trials, output)

    pick = np.arange(len(box)), tried.argmin(axis=1)
    starts = trials[pick]
    values = tried[pick]
    worth = space.beats(values, best.values[problems])
    if always:
        elsewhere = (starts != best.points[problems]).any(axis=1)
        worth = worth | elsewhere | np.isinf(best.values[problems])
    return best.descend_from(problems[worth], starts[worth], values[worth])


def share_between_levels(best: BestPoints, levels: int) -> None:
    """Pass each gain on to the levels on both sides until nothing gains."""
    outputs = best.space.outputs
    changed = np.arange(len(best.values))
    while len(changed) and levels > 1:
        level = changed // outputs % levels
        lend_down = changed[level > 0]
        lend_up = changed[level < levels - 1]
        borrowers = np.concatenate([lend_down - outputs, lend_up + outputs])
        changed = borrow(best, borrowers, np.concatenate([lend_down, lend_up]))
