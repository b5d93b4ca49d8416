"""The sampling search, for the problems that the proof has left open."""

import numpy as np

from alphacut.methods.attained import best_corners
from alphacut.methods.proving.problems import Problems
from alphacut.methods.search.multistart import Effort, search
from alphacut.methods.search.space import Space
from alphacut.models.base import Cost, Evaluator
from alphacut.numerics.arrays import Floats, Ints


class _SomeOutputs(Evaluator):
    """Some of a measure's outputs as the columns of one time, since a search takes time for each output."""

    def __init__(self, whole: Evaluator, outputs: Ints) -> None:
        super().__init__(whole.model, whole.measure)
        self.whole = whole
        self.kept = outputs
        self.shape = 1, len(outputs)

    def cost(self) -> Cost:
        return self.whole.cost()

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.whole.compute(x, times).reshape(x.shape[1], 1, -1)[:, :, self.kept]


def search_open_problems(problems: Problems, levels: int, effort: Effort, iterations: int) -> None:
    """At each end, the cases, levels and outputs that have a problem which is open or has not reached a peak."""
    if problems.is_exact.all():
        return
    wanted = problems.is_open(0.5) | ~(problems.is_exact | problems.is_peak)
    numbers = problems.by_box(np.arange(len(problems))).reshape(-1, levels, problems.evaluator.outputs, 2)
    for end, sense in enumerate((-1, 1)):
        own = wanted[numbers[..., end]]
        if not own.any():
            continue
        cases, open_levels, outputs = (np.unique(positions) for positions in np.nonzero(own))
        chosen = numbers[..., end][np.ix_(cases, open_levels, outputs)].reshape(-1, len(outputs))
        sites = problems.site_of(chosen[:, 0])
        lower, upper = (problems.parameters(sites, ends) for ends in problems.box_of(chosen[:, 0]))
        space = Space(_SomeOutputs(problems.evaluator, outputs), lower, upper, sense, iterations)
        best = search(space, len(open_levels), effort) if space.dimensions else best_corners([space])[0]
        is_wanted = wanted[chosen.ravel()]
        points = best.parameters()[problems.directions]
        problems.offer(chosen.ravel()[is_wanted], points[:, is_wanted], sense * best.extremes()[is_wanted])
