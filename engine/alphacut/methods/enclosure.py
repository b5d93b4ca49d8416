"""An interval that provably contains the range, tightened by splitting the box."""

import numpy as np

from alphacut.methods.answer import Answer
from alphacut.methods.base import SENSES, Method, Option
from alphacut.methods.batch import Batch
from alphacut.methods.claims import MethodClaims
from alphacut.methods.guard import crosses
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.capabilities import Composed, Enclosable, enclosable
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import HeldSums
from alphacut.models.core.scope import Scope
from alphacut.models.core.unit_sums import held_sums
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.caps import Cap, report_cap
from alphacut.scenario.values import whole_number

_MOST_TRIAL_AXES = 16


def _halves(lower: Floats, upper: Floats, axes: Ints) -> tuple[Floats, Floats]:
    """The boxes (parameter, 2 · axis) that result from halving one box along each of the axes."""
    lows = np.repeat(lower[:, None], 2 * len(axes), axis=1)
    highs = np.repeat(upper[:, None], 2 * len(axes), axis=1)
    first_halves = 2 * np.arange(len(axes))
    middles = (lower[axes] + upper[axes]) / 2
    highs[axes, first_halves] = middles
    lows[axes, first_halves + 1] = middles
    return lows, highs


class _Splitter:
    """Branch and bound for one end of one box. Bounds are signed, so that greater is always looser."""

    def __init__(self, evaluator: Enclosable, held: HeldSums, sense: int) -> None:
        self.evaluator = evaluator
        self.held = held
        self.sense = sense

    def bounds(self, lower: Floats, upper: Floats) -> Floats:
        """(box, output)."""
        held = {unit_sum: np.broadcast_to(holds, lower.shape[1]) for unit_sum, holds in self.held.items()}
        inputs = self.evaluator.inputs.over(lower, upper)
        return self.sense * self.evaluator.enclose(*inputs, held, self.sense).reshape(lower.shape[1], -1)

    def tightened(self, lower: Floats, upper: Floats, bound: Floats, splits: int) -> Floats:
        """Each output in turn splits the part that decides its bound, along the axis on which a trial gains most."""
        varying = np.flatnonzero(upper > lower)
        if not len(varying):
            return bound
        parts, bounds = [(lower, upper)], bound[None]
        for split in range(splits):
            output = -1 - split % len(bound)
            worst = int(bounds[:, output].argmax())
            low, high = parts[worst]
            if len(varying) > _MOST_TRIAL_AXES:
                axes = np.resize(np.roll(varying, -split * _MOST_TRIAL_AXES), _MOST_TRIAL_AXES)
            else:
                share_left = (high - low)[varying] / (upper - lower)[varying]
                axes = varying[np.argsort(-share_left, kind="stable")]
            lows, highs = _halves(low, high, axes)
            halves = np.minimum(self.bounds(lows, highs), bounds[worst])
            after_split = halves[:, output].reshape(-1, 2).max(axis=1)
            is_best = after_split <= after_split.min() + self.evaluator.settings.tolerance
            first = 2 * int(np.argmax(is_best))
            parts[worst] = lows[:, first], highs[:, first]
            parts.append((lows[:, first + 1], highs[:, first + 1]))
            bounds = np.vstack([bounds, halves[first + 1]])
            bounds[worst] = halves[first]
        return np.asarray(bounds.max(axis=0))


class Enclosure(Method):
    name = "enclosure"
    claims = MethodClaims(
        "An interval that contains the true range. Where a chain is followed in time, or a standby group's life is "
        "integrated, that holds up to a numerical error which is estimated and not bounded.",
        trust=50,
        is_bound=True,
        encloses=True,
    )
    savings = "lower run.enclosure.splits, if it is set"
    option_rules = {"splits": Option(0, lambda value: whole_number(value, 0, 100_000))}

    def prepare(self, evaluator: Evaluator, scope: Scope) -> None:
        enclosable(evaluator).prepare_enclosure()

    def rests_on(self, evaluator: Evaluator, of_values: RestsOn, scope: Scope) -> RestsOn:
        """A chain's course in time is enclosed by the steps of its backward equation, whatever solves its values."""
        if of_values & (RestsOn.SERIES | RestsOn.STEPS):
            return of_values & ~RestsOn.SERIES | RestsOn.STEPS | RestsOn.ABSOLUTE_TOLERANCE
        return of_values & ~RestsOn.ITERATION

    def checked_answer(self, evaluator: Evaluator, batch: Batch) -> Answer:
        return self._guarded(evaluator, batch)

    def evaluations(self, evaluator: Evaluator, levels: int) -> float:
        trials = 2 * min(len(evaluator.inputs.parameters), _MOST_TRIAL_AXES)
        return float(200 * (1 + self.options["splits"] * trials))

    def _end(self, evaluator: Enclosable, lower: Floats, upper: Floats, sense: int) -> Floats:
        """(box, time, column)."""
        held = held_sums(evaluator.model.unit_sums, evaluator.inputs, lower, upper)
        bounds = _Splitter(evaluator, held, sense).bounds(lower, upper)
        if self.options["splits"]:
            for box in range(len(bounds)):
                own = {unit_sum: holds[box, None] for unit_sum, holds in held.items()}
                splitter = _Splitter(evaluator, own, sense)
                bounds[box] = splitter.tightened(lower[:, box], upper[:, box], bounds[box], self.options["splits"])
        return sense * bounds.reshape(-1, *evaluator.shape)

    def solve(self, evaluator: Evaluator, batch: Batch) -> Answer:
        if isinstance(evaluator, Composed) and not (self.options["splits"] and evaluator.shared_parameters):
            return Answer(self.range_from_parts(evaluator, batch))
        lower, upper = batch.boxes(evaluator.model)
        ends = [self._end(enclosable(evaluator), lower, upper, sense) for sense in SENSES]
        if crosses(evaluator, np.stack(ends, axis=-1)):
            report_cap(Cap.CONTRADICTED)
        return Answer(batch.by_case(np.stack([np.minimum(*ends), np.maximum(*ends)], axis=-1)))
