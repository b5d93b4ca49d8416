"""A check on every proof: values that the box attains must lie within its proven interval.

It can only fail through a fault of alphacut, such as a direction that does not hold. The proof is then void.
"""

import dataclasses
import math

import numpy as np

from alphacut.methods.answer import Answer
from alphacut.methods.batch import Batch
from alphacut.methods.search.space import SearchSpace
from alphacut.models.core import timings
from alphacut.models.core.model import Evaluator
from alphacut.models.core.unit_sums import held_sums
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.caps import Cap, recording_caps
from alphacut.numerics.expansions import NEGLIGIBLE

_SHARE_OF_WORK = 0.01
_FREE_SECONDS = 3e-4  # about a hundredth of what the smallest run takes
_MOST_POINTS = 16
_RELATIVE_NOISE = 1e-6
_TOLERANCES_OF_NOISE = 100
_NOISE_OF_A_DIFFERENCE = 0.01  # as a share of the interval's width


def noise(evaluator: Evaluator, values: Floats) -> Floats:
    """Far more than the numerical error of these values."""
    settings, sizes = evaluator.settings, np.where(np.isfinite(values), np.abs(values), 0.0)
    if settings.step:
        return np.full(values.shape, np.inf)
    absolute = _TOLERANCES_OF_NOISE * settings.tolerance
    is_relative = np.isfinite(evaluator.relative_error) and settings.integrator not in ("rk4", "krylov")
    if is_relative and settings.tolerance < _RELATIVE_NOISE:
        return np.asarray(max(_RELATIVE_NOISE, absolute) * sizes + NEGLIGIBLE)
    return np.asarray(absolute * np.maximum(sizes, 1.0))


def _may_cancel(evaluator: Evaluator) -> bool:
    """Its error is then set by the size of its terms, which its value does not show."""
    return bool(np.isinf(evaluator.relative_error)) or evaluator.measure.is_signed


def crosses(evaluator: Evaluator, ends: Floats) -> bool:
    """Whether a lower end (..., bound) lies above the upper one by more than numerical error."""
    excess = ends[..., 0] - ends[..., 1]
    return bool((excess > 0).any() and not _may_cancel(evaluator) and (excess > noise(evaluator, ends[..., 0])).any())


def _lies_outside(evaluator: Evaluator, values: Floats, bounds: Floats) -> bool:
    """Whether a least value (..., bound) is below its lower bound, or a greatest above its upper one, beyond noise.

    Poles are set apart from the bounds, so an infinite value does not count.
    """
    is_suspect = (values[..., 0] < bounds[..., 0]) | (values[..., 1] > bounds[..., 1])
    if not is_suspect.any():
        return False
    values, bounds = values[is_suspect], bounds[is_suspect]
    allowed = noise(evaluator, values)
    if _may_cancel(evaluator):
        allowed = allowed + _NOISE_OF_A_DIFFERENCE * np.diff(bounds)
    return bool((np.isfinite(values) & ((values - bounds) * [-1, 1] > allowed)).any())


def _probes(space: SearchSpace, directions: Ints, count: int, seed: tuple[int, int]) -> Floats:
    """(count, dimension): points of the unit cube at which a false claim shows most.

    They lie by turns at the corners that should give the least and the greatest value, each with one parameter moved
    to its other end. A parameter without a direction goes to a random end. The last of several is the centre.
    """
    random = np.random.default_rng(seed)
    senses = np.resize([-1, 1], count)[:, None]
    points = np.where(directions == 0, random.random((count, space.dimensions)) < 0.5, senses * directions > 0) * 1.0
    directed = random.permutation(np.flatnonzero(directions))
    if len(directed):
        flipped = np.arange(count), np.resize(np.repeat(directed, 2) if count > 2 * len(directed) else directed, count)
        points[flipped] = 1 - points[flipped]
    if count > 2:
        points[-1] = 0.5
    return points


class _Check:
    def __init__(self, evaluator: Evaluator, batch: Batch, bounds: Floats) -> None:
        self.evaluator = evaluator
        self.batch = batch
        self.bounds = bounds  # (case, α, time, column, bound)
        self.widest = 0 if batch.family == "truth" else len(batch.alphas) - 1

    def _sums_hold_alike(self) -> bool:
        """A narrower box whose probabilities cannot sum to 1 is no part of a wider one in which they must."""
        model = self.evaluator.model
        held = held_sums(model.unit_sums, model.inputs, *self.batch.boxes(model))
        return all(own.all() or not own.any() for own in held.values())

    def excludes_cuts(self, cuts: Floats) -> bool:
        """The ends of each cut are attained in its own box and in every wider one, so this costs no evaluation."""
        if _may_cancel(self.evaluator):
            return False
        wider, narrower = (slice(None, -1), slice(1, None))[:: 1 if self.widest == 0 else -1]
        if _lies_outside(self.evaluator, cuts, self.bounds):
            return True
        return _lies_outside(self.evaluator, cuts[:, narrower], self.bounds[:, wider]) and self._sums_hold_alike()

    def excludes_probes(self, directions: Ints, count: int) -> bool:
        """In the widest boxes of the first and the last case."""
        cases = np.unique([0, self.batch.cases - 1])
        bounds = self.bounds[cases, self.widest].reshape(len(cases), -1, 2)
        boxes = cases * len(self.batch.alphas) + self.widest
        lower, upper = (ends[:, boxes] for ends in self.batch.boxes(self.evaluator.model))
        is_checked = (upper > lower).any(axis=0) & ~np.isnan(bounds).all(axis=(1, 2))
        if not is_checked.any():
            return False
        space = SearchSpace(self.evaluator, lower[:, is_checked], upper[:, is_checked], sense=-1)
        box = np.arange(count) * space.boxes // count
        points = _probes(space, directions[space.free], count, self.batch.origin)
        with recording_caps() as record:
            values = space.values(box, space.feasible(box, points[:, None])[:, 0])
        return not record.caps and _lies_outside(
            self.evaluator, np.stack([values, values], axis=-1), bounds[is_checked][box]
        )


def _affordable_points(evaluator: Evaluator, batch: Batch, seconds: float) -> int:
    """Short tasks of a sweep take turns, since evaluating any points at all has its price."""
    allowed = _SHARE_OF_WORK * seconds
    turns = math.ceil(timings.GUARD_CHECK / max(allowed, _FREE_SECONDS))
    if batch.origin[0] // batch.cases % turns:
        return 0
    return min(int((allowed + _FREE_SECONDS) / evaluator.cost_when_run.seconds), _MOST_POINTS)


def guarded(evaluator: Evaluator, batch: Batch, answer: Answer, directions: Ints, seconds: float) -> Answer:
    """The answer, without its proofs if a value contradicts one. It took about so many `seconds` to solve.

    `directions` (parameter) are those on which it relied. An answer without `proven` is itself a bound.
    """
    check = _Check(evaluator, batch, answer.cuts if answer.proven is None else answer.proven)
    count = _affordable_points(evaluator, batch, seconds)
    is_void = (
        Cap.CONTRADICTED in answer.caps
        or (answer.proven is not None and check.excludes_cuts(answer.cuts))
        or (count > 0 and check.excludes_probes(directions, count))
    )
    if not is_void:
        return answer
    proven = None if answer.proven is None else np.full(answer.proven.shape, np.nan)
    return dataclasses.replace(answer, proven=proven, caps=answer.caps | Cap.CONTRADICTED)
