"""The search for the problems that the proof has left open: by sampling or, where that is slow, by more climbs."""

import numpy as np

from alphacut.methods.attained import best_corners
from alphacut.methods.proving.climbing import climb
from alphacut.methods.proving.problems import Problems
from alphacut.methods.search.multistart import SearchEffort, search
from alphacut.methods.search.space import SearchSpace
from alphacut.models.core.model import Cost, Evaluator
from alphacut.numerics.arrays import Floats, Ints

_EVALUATIONS_A_START = 30  # for each parameter
_MOST_SAMPLED_PARAMETERS = 40
_SLOW_SECONDS = 0.5  # for one box
_GAIN = 1e-9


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


def _sampling_is_slow(problems: Problems, effort: SearchEffort) -> bool:
    dimensions = len(problems.directions)
    evaluations = effort.samples + _EVALUATIONS_A_START * dimensions * effort.starts
    return dimensions > _MOST_SAMPLED_PARAMETERS or evaluations * problems.evaluator.cost().seconds > _SLOW_SECONDS


def _climb_from_corners(problems: Problems, numbers: Ints, starts: int, iterations: int) -> None:
    """From the corner opposite the best point, and then from random ones. Only a better peak replaces the best."""
    lower, upper = problems.box_of(numbers)
    at_upper = problems.point[:, numbers] - lower < upper - problems.point[:, numbers]
    random = np.random.default_rng(0)
    for _ in range(starts):
        before = problems.value[numbers]
        start = problems.feasible(problems.curve_of(numbers), np.where(at_upper, upper, lower), lower, upper)
        climb(problems, numbers, start, iterations)
        # Where a climb from so far away has found nothing new, more of them seldom do.
        has_gained = problems.value[numbers] > before + _GAIN * np.abs(before)
        numbers, lower, upper = numbers[has_gained], lower[:, has_gained], upper[:, has_gained]
        at_upper = random.random((len(lower), 1)) < 0.5


def search_open_problems(problems: Problems, levels: int, effort: SearchEffort, iterations: int) -> None:
    """At each end, the cases, levels and outputs that have a problem which is open or has not reached a peak."""
    if problems.is_exact.all():
        return
    wanted = problems.is_open(0.5) | ~(problems.is_exact | problems.is_peak)
    if _sampling_is_slow(problems, effort):
        climbs = wanted & (problems.value > -np.inf)
        _climb_from_corners(problems, np.flatnonzero(climbs), effort.starts, iterations)
        wanted &= ~climbs
    numbers = problems.by_box(np.arange(len(problems))).reshape(-1, levels, problems.evaluator.outputs, 2)
    for end, sense in enumerate((-1, 1)):
        at_this_end = wanted[numbers[..., end]]
        if not at_this_end.any():
            continue
        cases, open_levels, outputs = (np.unique(positions) for positions in np.nonzero(at_this_end))
        chosen = numbers[..., end][np.ix_(cases, open_levels, outputs)].reshape(-1, len(outputs))
        curves = problems.curve_of(chosen[:, 0])
        lower, upper = (problems.parameters(curves, ends) for ends in problems.box_of(chosen[:, 0]))
        space = SearchSpace(_SomeOutputs(problems.evaluator, outputs), lower, upper, sense, iterations)
        best = search(space, len(open_levels), effort) if space.dimensions else best_corners([space])[0]
        is_wanted = wanted[chosen.ravel()]
        points = best.parameters()[problems.directions]
        problems.offer(chosen.ravel()[is_wanted], points[:, is_wanted], sense * best.extremes()[is_wanted])
