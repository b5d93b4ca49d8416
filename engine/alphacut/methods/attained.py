"""What `extension` and `rkbbo` share: every value that they report is attained within the box."""

import itertools
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.methods.answer import ARGUMENTS, CUTS, Answer, Field
from alphacut.methods.base import Method, Option
from alphacut.methods.batch import Batch
from alphacut.methods.guard import crosses
from alphacut.methods.search.best import BestPoints
from alphacut.methods.search.space import SearchSpace
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.capabilities import Derived, Unbounded
from alphacut.models.core.model import Evaluator
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.linear_ode.capabilities import Oscillating
from alphacut.numerics.arrays import Floats
from alphacut.numerics.caps import Cap, report_cap
from alphacut.scenario.values import as_bool, whole_number

SEARCH_OPTIONS = {
    "arguments": Option(False, as_bool),
    "iterations": Option(200, lambda value: whole_number(value, 1, 1_000_000)),
}


class Extremes(NamedTuple):
    values: Floats  # (box, time, column, bound)
    arguments: Callable[[], Floats]  # (box, time, column, bound, parameter), which few runs ask for

    @staticmethod
    def found_by(searches: list[BestPoints]) -> "Extremes":
        """From the search for the least and for the greatest value."""
        space = searches[0].space
        shape = (space.boxes, *space.evaluator.shape, 2)
        values = np.stack([best.extremes() for best in searches], axis=-1).reshape(shape)
        return Extremes(
            values, lambda: np.stack([best.parameters().T for best in searches], axis=1).reshape(*shape, -1)
        )


def swings_across(evaluator: Evaluator, lower: Floats, upper: Floats) -> float:
    """How often the measure declares that it may turn across these boxes of parameters."""
    if isinstance(evaluator, Oscillating):
        return evaluator.swings(*evaluator.inputs.over(lower, upper))
    return 0.0


def best_corners(spaces: list[SearchSpace]) -> list[BestPoints]:
    """Tries every corner, for no or very few dimensions. Both ends share a batch, as they often coincide."""
    found = [BestPoints(space) for space in spaces]
    evaluator, boxes = spaces[0].evaluator, np.arange(spaces[0].boxes)
    for corner in itertools.product((0.0, 1.0), repeat=spaces[0].dimensions):
        points = [space.parameters(boxes, np.tile(corner, (len(boxes), 1))) for space in spaces]
        measured = evaluator.evaluate(evaluator.inputs.at(np.hstack(points)))
        for best, own in zip(found, np.split(measured.ravel(), len(spaces)), strict=True):
            values = -best.space.sense * own
            best.points[values < best.values] = corner
            np.fmin(best.values, values, out=best.values)
    return found


class AttainedRange(Method):
    def prepare(self, evaluator: Evaluator, scope: Scope) -> None:
        tied = Counter(position for unit_sum in evaluator.model.unit_sums for position in unit_sum.positions)
        if twice := [position for position, count in tied.items() if count > 1]:
            raise InputError(
                f"{scope.parameters.names[twice[0]]!r} is part of two different sets of probabilities that must each "
                "sum to 1; give each set its own parameters"
            )
        mend = "let components share parameters, or use 'lower-upper' or 'enclosure'"
        dimensions = self.dimensions(evaluator, scope)
        if dimensions > limits.SEARCHED_PARAMETERS and self.needs_sampling(evaluator):
            limits.enforce(dimensions, limits.SEARCHED_PARAMETERS, "parameters to search", mend)

    def rests_on(self, evaluator: Evaluator, of_values: RestsOn, scope: Scope) -> RestsOn:
        return of_values | RestsOn.SEARCH

    def needs_sampling(self, evaluator: Evaluator) -> bool:
        """Whether the search has only values to go by, so that its work grows with each parameter."""
        return True

    def dimensions(self, evaluator: Evaluator, scope: Scope) -> int:
        """Of the largest search that the parameters need before they are swept."""
        corners = scope.parameters.corners[evaluator.inputs.parameters]
        return int(np.count_nonzero(np.ptp(corners, axis=1)))

    def keeps_arguments(self, evaluator: Evaluator) -> bool:
        if isinstance(evaluator, Derived) or not len(evaluator.inputs.parameters):
            return False
        return bool(self.options["arguments"])

    def fields(self, evaluator: Evaluator) -> list[Field]:
        return [CUTS, *self.argument_fields(evaluator)]

    def argument_fields(self, evaluator: Evaluator) -> list[Field]:
        if self.keeps_arguments(evaluator):
            return [ARGUMENTS]
        return []

    @abstractmethod
    def find_range(self, evaluator: Evaluator, batch: Batch) -> Answer: ...

    def solve(self, evaluator: Evaluator, batch: Batch) -> Answer:
        if isinstance(evaluator, Derived):
            return Answer(evaluator.range_from(self.answer(evaluator.source, batch).cuts))
        return self.find_range(evaluator, batch)

    def _with_poles(self, evaluator: Unbounded, batch: Batch, cuts: Floats) -> Floats:
        witness_range = None
        if evaluator.witnesses:
            ranges = [self.answer(own, batch).cuts.reshape(len(cuts), *own.shape, 2) for own in evaluator.witnesses]
            witness_range = np.concatenate(ranges, axis=-2)
        poles = evaluator.poles(*evaluator.inputs.over(*batch.boxes(evaluator.model)), witness_range)
        return np.where(poles, [-np.inf, np.inf], cuts)

    def answer_from(self, evaluator: Evaluator, batch: Batch, extremes: Extremes) -> Answer:
        cuts = extremes.values
        # One search cannot tell a value that is infinite everywhere from one that is undefined; the other can.
        other_end = cuts[..., ::-1]
        cuts = np.where(np.isnan(cuts) & np.isinf(other_end), other_end, cuts)
        if crosses(evaluator, cuts):
            report_cap(Cap.CONTRADICTED)
        # Both ends are values that the box attains, in whichever order.
        is_crossed = cuts[..., :1] > cuts[..., 1:]
        cuts = np.where(is_crossed, cuts[..., ::-1], cuts)
        if isinstance(evaluator, Unbounded):
            cuts = self._with_poles(evaluator, batch, cuts)
        cuts = batch.by_case(cuts + 0.0)
        if not self.keeps_arguments(evaluator):
            return Answer(cuts)
        arguments = extremes.arguments()
        arguments = batch.by_case(np.where(is_crossed[..., None], arguments[..., ::-1, :], arguments))
        arguments[np.isnan(cuts)] = np.nan
        return Answer(cuts, arguments=arguments)
