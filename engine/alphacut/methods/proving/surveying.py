"""The cheap first try, a **survey**: one corner of a box is certified at all times at once.

A survey needs bounds on the chain's state probabilities, which take long. So a **family** of boxes shares one set of
them, which is looser the more the boxes differ. There are up to three passes, each for what the last left unsettled:

1. All the boxes are one family.
2. Each case of the sweep is a family.
3. The parameters whose slopes have no sure sign are **followed**: their slopes are bounded for each box by itself.
"""

import numpy as np

from alphacut.methods.proving.problems import PointInBox, Problems
from alphacut.models.core.capabilities import Surveyable
from alphacut.models.core.regions import SurveyEffort
from alphacut.numerics.arrays import Floats, Ints, pieces

_CORNERS_A_PASS = 4
_FLOATS_AT_ONCE = 1_000_000
_LEVELS_A_FAMILY = 128
_CURVES_A_FAMILY = 8
_FEW_IN_DOUBT = 2
_WHOLE = np.zeros(1, dtype=np.int64)
_NONE = np.zeros(0, dtype=np.int64)


class _Survey:
    def __init__(self, problems: Problems, evaluator: Surveyable, levels: int, seconds: float) -> None:
        self.problems = problems
        self.evaluator = evaluator
        self.levels = levels
        self.seconds = seconds
        self.corners = problems.centre(np.arange(problems.curves))  # (direction, curve): the next to try
        self.in_doubt = np.zeros(len(problems.directions), dtype=bool)  # those that left slack in the last pass

    def guess_corners(self) -> bool:
        """By the gradient at the last time, in the centre of the first box. Returns whether a survey is of any use."""
        problems = self.problems
        columns = np.arange(problems.columns)
        curves = columns * problems.boxes
        centre = self.corners[:, curves]
        region = problems.region(curves, columns, PointInBox(centre, centre, centre))
        expansion = self.evaluator.survey(region, SurveyEffort(_WHOLE, _NONE, self.seconds))
        if expansion is None:
            return False
        reached = np.flatnonzero(expansion.is_precise.any(axis=1) & (self.evaluator.settings.times > 0))
        if not len(reached):
            return False
        gradient = (expansion.slopes[0] + expansion.slopes[1])[:, reached[-1]].take(problems.column, axis=1)
        self.corners = problems.favoured(np.arange(problems.curves), self.corners, problems.sense * gradient)
        return True

    def _families(self, curves: Ints) -> Ints:
        """Where each family begins among these curves, which are sorted by box."""
        case, level = np.divmod(self.problems.box[curves], self.levels)
        family = case * self.levels + level // _LEVELS_A_FAMILY
        return np.flatnonzero(np.diff(family, prepend=-1))

    def _try_corners(self, curves: Ints, by_case: bool, followed: Ints) -> Ints:
        """Survey each curve at its next corner, and keep the values and bounds that are better.

        Returns the curves to try again, because the gradient at an unsettled time points to another corner.
        """
        problems = self.problems
        box = PointInBox(self.corners.take(curves, axis=1), *problems.whole_box(curves))
        effort = SurveyEffort(self._families(curves) if by_case else _WHOLE, followed, self.seconds)
        expansion = self.evaluator.survey(problems.region(curves, problems.column[curves], box), effort)
        if expansion is None:
            return curves[:0]
        bound, is_exact = problems.surveyed_bound(curves, expansion, box)
        numbers = np.arange(problems.times)[:, None] * problems.curves + curves
        value = np.where(expansion.is_precise, problems.sense[curves] * expansion.value, np.nan)
        best = problems.value[numbers]
        is_best = value >= best - expansion.error
        is_exact = problems.is_exact[numbers] | (is_exact & is_best)
        problems.bound[numbers] = np.minimum(problems.bound[numbers], bound)
        problems.value[numbers] = np.fmax(best, value)
        problems.is_exact[numbers] = is_exact
        time, place = np.nonzero((value > best) & (problems.keeps_points | ~is_exact))
        problems.point[:, numbers[time, place]] = box.point[:, place]

        time, place = np.nonzero(is_best & ~is_exact)
        low, high = expansion.slopes[0][:, time, place], expansion.slopes[1][:, time, place]
        self.in_doubt |= ((low < 0) & (high > 0)).any(axis=1)
        return self._move_on(curves, place, problems.sense[curves[place]] * (low + high))

    def _move_on(self, curves: Ints, place: Ints, gradient: Floats) -> Ints:
        """Give each curve a new corner, if a gradient favours one, and return the curves that have moved.

        Gradient i belongs to curves[place[i]]. Of several that favour a new corner, that of the latest time decides.
        """
        current = self.corners[:, curves[place]]
        favoured = self.problems.favoured(curves[place], current, gradient)
        moves = np.flatnonzero((favoured != current).any(axis=0))[::-1]
        moved, last = np.unique(place[moves], return_index=True)
        self.corners[:, curves[moved]] = favoured[:, moves[last]]
        return curves[moved]

    def _unsettled(self) -> Ints:
        """The curves that have an unsettled time, sorted by box.

        Each will next be tried at the best point so far of its last such time.
        """
        problems = self.problems
        unsettled = (~problems.is_exact & (problems.value > -np.inf)).reshape(problems.times, -1)
        curves = np.flatnonzero(unsettled.any(axis=0))
        last_time = problems.times - 1 - unsettled[::-1, curves].argmax(axis=0)
        self.corners[:, curves] = problems.point[:, last_time * problems.curves + curves]
        return curves[np.argsort(problems.box[curves], kind="stable")]

    def _pass(self, curves: Ints, *, by_case: bool, followed: Ints) -> Ints:
        """Returns the curves that are still unsettled."""
        problems = self.problems
        floats_a_curve = problems.times * (len(problems.directions) + 4) + len(self.evaluator.inputs)
        self.in_doubt[:] = False
        for part in pieces(len(curves), max(16, _FLOATS_AT_ONCE // floats_a_curve // 16 * 16)):
            left = curves[part]
            for _ in range(_CORNERS_A_PASS):
                if len(left):
                    left = self._try_corners(left, by_case, followed)
        return self._unsettled()

    def run(self) -> None:
        curves = self._pass(np.arange(self.problems.curves), by_case=False, followed=_NONE)
        # A family's bounds take about as long as following a few parameters for each of a few curves.
        by_case = self.problems.boxes > self.levels and len(curves) >= _CURVES_A_FAMILY * len(self._families(curves))
        by_case = by_case and self.in_doubt.sum() > _FEW_IN_DOUBT
        if by_case:
            curves = self._pass(curves, by_case=True, followed=_NONE)
        if self.in_doubt.any():
            self._pass(curves, by_case=by_case, followed=np.flatnonzero(self.in_doubt))


def survey(problems: Problems, evaluator: Surveyable, levels: int, seconds: float) -> None:
    """The boxes are cases × `levels`, and so many `seconds` may be spent on each curve at a time."""
    attempt = _Survey(problems, evaluator, levels, seconds)
    if attempt.guess_corners():
        attempt.run()
