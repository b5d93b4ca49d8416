"""What the runner asks of a method."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from alphacut.errors import InputError, at
from alphacut.methods.answer import CUTS, Answer, Field
from alphacut.methods.batch import Batch
from alphacut.methods.claims import MethodClaims
from alphacut.methods.guard import guarded
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.capabilities import Composed
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import Scope
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.caps import recording_caps, report_cap
from alphacut.scenario.values import keyed, option_key

SENSES = (-1, 1)  # of the lower and the upper bound


class Option(NamedTuple):
    default: Any
    check: Callable[[Any], Any]


class Method(ABC):
    """Turns uncertain parameters into batches of crisp ones, and the values into an answer.

    A subclass gives its `name` and its `claims`, and provides `solve`. If its answer is more than α-cuts, or is
    something else, it declares its `fields` and the `coordinates` of any axes of its own.

    A method without cuts is asked once for each case, whatever the run's levels and families are. Its batches have
    the one level 0, so their boxes are the parameters' supports.
    """

    name: ClassVar[str]
    claims: ClassVar[MethodClaims]
    option_rules: ClassVar[Mapping[str, Option]] = {}  # the keys of `run.NAME`
    savings: ClassVar[str] = ""  # what makes a long run quicker, beside fewer cuts

    def __init__(self, options: object = None) -> None:
        self.options = {key: rule.default for key, rule in self.option_rules.items()}
        self._seconds_a_box: dict[Evaluator, float] = {}
        if options is None:
            return
        place = f"run.{option_key(self.name)}"
        with at(place):
            if not self.option_rules:
                raise InputError(f"the method {self.name!r} has no options; remove this key")
            given = keyed(options, self.option_rules)
        for key, value in given.items():
            with at(f"{place}.{key}"):
                self.options[key] = self.option_rules[key].check(value)

    def evaluator(self, model: Model, measure: str) -> Evaluator:
        """The model's own, unless the method has formulas of its own."""
        return model.evaluator(measure)

    def prepare(self, evaluator: Evaluator, scope: Scope) -> None:  # noqa: B027
        """Refuse what this method cannot do."""

    def rests_on(self, evaluator: Evaluator, of_values: RestsOn, scope: Scope) -> RestsOn:
        """What its answers rest on, given what the evaluator's values do."""
        return of_values

    def fields(self, evaluator: Evaluator) -> list[Field]:
        """What its answer holds. The first is the main one, and runs along "output"."""
        return [CUTS]

    def coordinates(self) -> Mapping[str, Sequence[float] | Sequence[str]]:
        """The labels along each axis of its own, such as {"percentile": [10, 50, 90]}."""
        return {}

    def evaluations(self, evaluator: Evaluator, levels: int) -> float:
        """About how many evaluations one box takes."""
        return 2.0

    def seconds(self, evaluator: Evaluator, levels: int) -> float:
        """About how long one box takes. It sizes tasks, so it is estimated and never measured."""
        return evaluator.cost().seconds * self.evaluations(evaluator, levels)

    def seconds_a_box(self, evaluator: Evaluator) -> float:
        """`seconds` at the run's own levels, once the run is planned."""
        if evaluator not in self._seconds_a_box:
            self._seconds_a_box[evaluator] = self.seconds(evaluator, len(evaluator.settings.alphas))
        return self._seconds_a_box[evaluator]

    def footprint(self, evaluator: Evaluator) -> int:
        """About how many floats one box keeps while it is solved."""
        return 4 * len(evaluator.inputs) + 3 * evaluator.outputs * (1 + len(evaluator.model.members))

    @abstractmethod
    def solve(self, evaluator: Evaluator, batch: Batch) -> Answer: ...

    def answer(self, evaluator: Evaluator, batch: Batch) -> Answer:
        """`solve` with the caps that it hit, and once only, even for a model that is also a member of others."""
        if evaluator not in batch.memo:
            with recording_caps() as record:
                solved = self.solve(evaluator, batch)
            if solved.has_cuts and not self.claims.encloses:
                solved = _one_value_at_points(solved, evaluator.model, batch)
            batch.memo[evaluator] = dataclasses.replace(solved, caps=record.caps)
        answer: Answer = batch.memo[evaluator]
        report_cap(answer.caps)
        return answer

    def checked_answer(self, evaluator: Evaluator, batch: Batch) -> Answer:
        """`answer`, for an output of the run. A method that proves anything checks it here."""
        return self.answer(evaluator, batch)

    def _guarded(self, evaluator: Evaluator, batch: Batch, directions: Ints | None = None) -> Answer:
        """The models that use this one later in the batch get the same answer, so a void proof voids theirs."""
        answer = self.answer(evaluator, batch)
        if directions is None:
            directions = np.zeros(len(evaluator.inputs.parameters), dtype=np.int64)
        seconds = self.seconds_a_box(evaluator) * batch.cases * len(batch.alphas)
        checked = batch.memo[evaluator] = guarded(evaluator, batch, answer, directions, seconds)
        return checked

    def range_from_parts(self, evaluator: Composed, batch: Batch) -> Floats:
        """The cuts with each part at the end of its own range that its sign favours."""
        return combine_ranges(evaluator, [self.answer(part, batch).cuts for part in evaluator.parts])


def _one_value_at_points(answer: Answer, model: Model, batch: Batch) -> Answer:
    """The answer with one value for each box that is a point, and the same one at all levels of a crisp case.

    A solver adapts its steps to a whole group of inputs, so equal inputs in two groups differ in their last digits.
    """
    is_crisp = batch.crisp_cases(model)
    if is_crisp.any():
        answer = answer.mapped(np.copy)
        for field, array in answer.arrays().items():
            if "alpha" in field.axes:
                array[is_crisp] = array[is_crisp, :1]
    is_point = is_crisp[:, None] | np.outer(batch.point_cores(model), batch.core_levels(model))
    ends = answer.cuts[is_point]
    is_noisy = (ends[..., 0] != ends[..., 1]) & np.isfinite(ends).all(axis=-1)
    if not is_noisy.any():
        return answer
    cuts = answer.cuts.copy()
    cuts[is_point] = np.where(is_noisy[..., None], ends[..., :1], ends)
    return dataclasses.replace(answer, cuts=cuts)


def combine_ranges(evaluator: Composed, ranges: list[Floats]) -> Floats:
    """The range of the whole from those of its parts, (..., bound). Every part must have a sign."""
    if not evaluator.signs.all():
        raise AssertionError(f"a part of {evaluator.model.name!r} has no sign, so its range bounds nothing")
    for number in np.flatnonzero(evaluator.signs < 0):
        ranges[number] = ranges[number][..., ::-1]
    return evaluator.combine(ranges)
