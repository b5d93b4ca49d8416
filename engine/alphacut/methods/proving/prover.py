"""The order in which the ways of finding and proving extremes are tried, the cheapest first."""

from typing import NamedTuple

import numpy as np

from alphacut.methods.proving.branching import branch_and_bound
from alphacut.methods.proving.climbing import climb
from alphacut.methods.proving.problems import PointInBox, Problems
from alphacut.methods.proving.surveying import survey
from alphacut.models.core.capabilities import Surveyable
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import Expansion

_GRADIENTS_A_CLIMB = 3
_MARGIN = 0.9  # of the tolerance, so that rounding cannot take a bound beyond it
_WORTH_SORTING = 1e-4  # seconds for one problem
_RANGE_FIRST = 0.25  # of a whole certificate's time: a plain range that takes less is tried first


class ProofBudget(NamedTuple):
    """In estimated seconds, never measured ones, so that a run gives the same result on any machine."""

    branching: float  # for each box
    first_try: float  # for each box: what cannot be done once in this time is left to the search
    iterations: int


def _affordable(problems: Problems, wanted: Bools, seconds: Floats, allowed: float) -> Ints:
    """Of each box's wanted problems, the quickest ones that fit into the allowed time together."""
    by_box = problems.by_box(np.arange(len(problems))).reshape(problems.boxes, len(seconds), 2)
    quickest_first = np.argsort(seconds, kind="stable")
    by_box = by_box[:, quickest_first]
    spent = np.cumsum(np.where(wanted[by_box], seconds[quickest_first, None], 0.0).sum(axis=2), axis=1)
    return np.sort(by_box[wanted[by_box] & (spent <= allowed)[..., None]])


def _best_or_centre(problems: Problems, numbers: Ints) -> Floats:
    has_best = problems.value[numbers] > -np.inf
    return np.where(has_best, problems.point[:, numbers], problems.centre(problems.curve_of(numbers)))


def _ranges(problems: Problems, region: Region, seconds: Floats) -> Expansion:
    """The expansions over the region. Crisp parameters pose one problem at all levels, so it is solved once."""
    if len(problems.directions) or seconds[region.output].max() < _WORTH_SORTING:
        return problems.expand(region)
    keys = np.vstack([region.point, region.output])
    _, distinct, which = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    return problems.expand(region.take(distinct)).take(which.ravel())


def bound_by_range(problems: Problems, wanted: Bools, allowed: float) -> None:
    """The evaluator's plain range, which is often exact, and is all that a box without freedom needs."""
    seconds = problems.evaluator.seconds(Purpose.RANGE, 0)
    numbers = _affordable(problems, wanted, seconds, allowed)
    if not len(numbers):
        return
    curves = problems.curve_of(numbers)
    point = _best_or_centre(problems, numbers)
    region = problems.region(curves, problems.output_of(numbers), PointInBox(point, *problems.box_of(numbers)))
    bound = problems.range_bound(curves, _ranges(problems, region.range_only(), seconds))
    problems.bound[numbers] = np.minimum(problems.bound[numbers], bound)


def _finish_constants(problems: Problems, numbers: Ints, seconds: Floats, levels: int, budget: ProofBudget) -> None:
    """A constant has no width of which a gap could be a share, so it is proven exact where that is within reach.

    The widest box gets the budgets of all levels, and its bounds serve them all. Along one parameter, the excess of a
    bound falls with the square of the work.
    """
    widest = problems.widest_of_constants(levels)
    exact = problems.evaluator.settings.tolerance * np.abs(problems.value)
    excess = problems.bound - problems.value
    holds_others = np.bincount(widest, minlength=len(problems)) > 1
    is_in_reach = holds_others & (excess > exact) & (excess < levels**2 * exact)
    if not is_in_reach[numbers].any():
        return
    seconds_left = np.full(problems.boxes, levels * budget.branching)
    branch_and_bound(problems, numbers[is_in_reach[numbers]], seconds, seconds_left, budget.iterations, _MARGIN * exact)
    problems.bound = np.minimum(problems.bound, problems.bound[widest])


def prove(problems: Problems, levels: int, budget: ProofBudget) -> None:
    """Find what can be found by gradients, and prove what the allowance permits. The boxes are cases × `levels`."""
    evaluator = problems.evaluator
    if isinstance(evaluator, Surveyable):
        survey(problems, evaluator, levels, budget.first_try / (2 * problems.columns))
    if problems.is_exact.all():
        return
    climbing_seconds = _GRADIENTS_A_CLIMB * evaluator.gradient_seconds()
    numbers = _affordable(problems, ~problems.is_exact, climbing_seconds, budget.first_try)
    climb(problems, numbers, _best_or_centre(problems, numbers), budget.iterations)

    has_candidate = problems.value > -np.inf
    seconds = evaluator.seconds(Purpose.PROOF, len(problems.directions))
    if (evaluator.seconds(Purpose.RANGE, 0) < _RANGE_FIRST * seconds).all():
        bound_by_range(problems, problems.is_open() & has_candidate, budget.first_try)
        rounding = 0.1 * evaluator.settings.tolerance * np.abs(problems.value)
        problems.is_exact |= has_candidate & (problems.bound - problems.value <= rounding)
    numbers = _affordable(problems, problems.is_open() & has_candidate, seconds, budget.first_try)
    branch_and_bound(problems, numbers, seconds, np.full(problems.boxes, budget.branching), budget.iterations)
    if len(problems.directions) == 1:
        _finish_constants(problems, numbers, seconds, levels, budget)
