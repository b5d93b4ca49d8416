"""Proven bounds on a measure at single points, which is all that the range of a monotone measure needs."""

import numpy as np

from alphacut.models.core.capabilities import Bracketed, Provable, Surveyable, directions_of
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import Purpose, Region, SurveyEffort
from alphacut.models.core.unit_sums import held_sums
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.numerics.expansions import ROUNDING

_NONE = np.zeros(0, dtype=np.int64)
_PROBLEMS_AT_ONCE = 4_096


def corner(favours: Ints, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The boxes (row, box) with each row held at its upper end where `favours` is 1, and at its lower where −1."""
    return np.where(favours[:, None] > 0, upper, lower), np.where(favours[:, None] < 0, lower, upper)


def point_region(evaluator: Evaluator, point: Floats, output: Ints | None = None) -> Region:
    if output is None:
        output = np.zeros(point.shape[1], dtype=np.int64)
    held = held_sums(evaluator.model.unit_sums, evaluator.inputs, point, point)
    return Region(Purpose.RANGE, point, point, point, output, _NONE, held)


def _surveyed(evaluator: Surveyable, point: Floats, sense: int, seconds: float) -> Floats | None:
    effort = SurveyEffort(np.zeros(1, dtype=np.int64), _NONE, seconds)
    expansion = evaluator.survey(point_region(evaluator, point), effort)
    if expansion is None:
        return None
    bound = expansion.value + sense * (expansion.error + ROUNDING * np.abs(expansion.value))
    is_close = expansion.is_precise | (expansion.error <= evaluator.settings.negligible)
    return np.where(is_close, np.maximum(bound, 0.0), np.nan).T


def bound_at(evaluator: Provable | Bracketed, point: Floats, sense: int, seconds: float) -> Floats:
    """(batch, time, 1): an upper (sense 1) or a lower bound at points (parameter, batch), for a measure that is never
    negative and has one column. NaN where it would take more than so many seconds for one point."""
    if isinstance(evaluator, Bracketed):
        return evaluator.bound_at(point, sense, seconds)
    bounds = np.full((point.shape[1], evaluator.outputs), np.nan)
    if isinstance(evaluator, Surveyable):
        for part in pieces(point.shape[1], _PROBLEMS_AT_ONCE):
            surveyed = _surveyed(evaluator, np.ascontiguousarray(point[:, part]), sense, seconds)
            if surveyed is not None:
                bounds[part] = surveyed
    needed = np.where(np.isnan(bounds), evaluator.seconds(Purpose.RANGE, 0), 0.0)
    rows, outputs = np.nonzero(np.isnan(bounds) & np.isfinite(needed) & (np.cumsum(needed, axis=1) <= seconds))
    for part in pieces(len(rows), _PROBLEMS_AT_ONCE):
        region = point_region(evaluator, point.take(rows[part], axis=1), outputs[part])
        bounds[rows[part], outputs[part]] = evaluator.expand(region).range[sense > 0]
    return bounds[:, :, None]


def favoured_inputs(evaluator: Evaluator, point: Floats, sense: int) -> Floats:
    """(slot, batch): inputs at which the measure is no less (sense 1) or no greater than at points (parameter, batch).

    An input that is an expression is known only up to its rounding. Without a direction it is then NaN, unless it
    is a time of a schedule, whose rounding the members allow for.
    """
    inputs = evaluator.model.expander.expand(point_region(evaluator, point))
    low, high = corner(sense * directions_of(evaluator), inputs.low, inputs.high)
    is_known = low == high
    for model, slots in evaluator.model.innermost():
        own = slots.start + np.array(model.crisp_slots, dtype=np.int64)
        is_known[own] = high[own] - low[own] <= 4 * ROUNDING * high[own]
    return np.where(is_known, (low + high) / 2, np.nan)
