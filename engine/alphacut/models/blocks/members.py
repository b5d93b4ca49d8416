"""Evaluates all of a structure's members, with those of one law in a single pass."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from alphacut.models.base import Model
from alphacut.models.blocks.lifetime import LawComponent
from alphacut.numerics.arrays import Floats, Ints, consecutive, pieces

_VALUES_AT_ONCE = 50_000  # small enough to stay in the cache


class Members:
    """The structure's inputs are those of its members, one after another."""

    def __init__(self, members: Sequence[Model]) -> None:
        self.slots = consecutive(len(member.inputs) for member in members)
        alike: dict[object, list[int]] = {}
        for number, member in enumerate(members):
            alike.setdefault(member.law if isinstance(member, LawComponent) else number, []).append(number)
        # One of each kind stands for the others, whose inputs (slot, member) join its batch.
        self._kinds: list[tuple[Model, Ints, Ints]] = [
            (
                members[numbers[0]],
                np.array(numbers),
                np.arange(len(members[numbers[0]].inputs))[:, None] + [self.slots[number].start for number in numbers],
            )
            for numbers in alike.values()
        ]

    def __len__(self) -> int:
        return len(self.slots)

    def each(self, function: Callable[..., Any], *inputs: Floats, times: Floats | None = None) -> Floats:
        """(member, batch, ...) from function(member, its rows of each of `inputs`[, times]).

        `times` are shared (time), or each trajectory's own (batch, time).
        """
        batch, out = inputs[0].shape[1], None
        for member, numbers, slots in self._kinds:
            for part in pieces(len(numbers), _VALUES_AT_ONCE / max(1, batch * len(member.settings.times))):
                count = part.stop - part.start
                own = [x[slots[:, part]].reshape(len(slots), count * batch) for x in inputs]
                own += [] if times is None else [times if times.ndim == 1 else np.tile(times, (count, 1))]
                values = function(member, *own)
                out = np.empty((len(self), batch, *values.shape[1:])) if out is None else out
                out[numbers[part]] = values.reshape(count, *out.shape[1:])
        assert out is not None
        return out

    def measure(self, measure: str, x: Floats, times: Floats) -> Floats:
        return self.each(lambda member, own, grid: member.compute(measure, own, grid), x, times=times)
