"""Evaluates one measure of all of a structure's members, with those of one formula in a single pass."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from alphacut.models.core.model import Evaluator
from alphacut.numerics.arrays import Floats, Ints, consecutive, pieces

Kind = TypeVar("Kind", bound=Evaluator, covariant=True)
_VALUES_AT_ONCE = 50_000  # small enough to stay in the cache


class _SameFormula(NamedTuple):
    """Members with one formula. The first stands for the others, whose inputs join its batch."""

    numbers: Ints  # (member)
    slots: Ints  # (own slot, member), into the structure's inputs


class Members(Generic[Kind]):
    """The structure's inputs are those of its members, one after another."""

    def __init__(self, evaluators: Sequence[Kind]) -> None:
        self.evaluators = evaluators
        self.slots = consecutive(len(evaluator.inputs) for evaluator in evaluators)
        by_formula: dict[Hashable, list[int]] = {}
        for number, evaluator in enumerate(evaluators):
            by_formula.setdefault(evaluator.formula, []).append(number)
        self.groups = []
        for numbers in by_formula.values():
            own_slots = np.arange(len(evaluators[numbers[0]].inputs))
            starts = [self.slots[number].start for number in numbers]
            self.groups.append(_SameFormula(np.array(numbers), own_slots[:, None] + starts))

    def __len__(self) -> int:
        return len(self.slots)

    def each(self, function: Callable[..., Any], *inputs: Floats, times: Floats | None = None) -> Floats:
        """(member, batch, ...) from function(evaluator, its rows of each of `inputs`[, times]).

        `times` are shared (time), or each trajectory's own (batch, time).
        """
        batch = inputs[0].shape[1]
        out = None
        for numbers, slots in self.groups:
            evaluator = self.evaluators[numbers[0]]
            values_a_member = max(1, batch * len(evaluator.settings.times))
            for part in pieces(len(numbers), _VALUES_AT_ONCE / values_a_member):
                count = part.stop - part.start
                arguments = [x[slots[:, part]].reshape(len(slots), count * batch) for x in inputs]
                if times is not None:
                    arguments.append(times if times.ndim == 1 else np.tile(times, (count, 1)))
                values = function(evaluator, *arguments)
                if out is None:
                    out = np.empty((len(self), batch, *values.shape[1:]))
                out[numbers[part]] = values.reshape(count, *out.shape[1:])
        assert out is not None
        return out

    def compute(self, x: Floats, times: Floats) -> Floats:
        """(member, batch, time, column)."""
        return self.each(lambda evaluator, own, grid: evaluator.compute(own, grid), x, times=times)
