"""A model's inputs (rates, initial values, a law's arguments) as functions of the scenario's parameters."""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from alphacut.expressions import arithmetic
from alphacut.expressions.ranges import value_range
from alphacut.expressions.syntax import Node, number
from alphacut.numerics.arrays import Floats, Ints


class Input(NamedTuple):
    """An expression, with the least and greatest value that it takes anywhere in the run."""

    node: Node
    least: float
    greatest: float


def constant(value: float) -> Input:
    return Input(number(value), value, value)


class Inputs:
    """Maps arrays (parameter, batch), over the `parameters` that occur, to arrays (slot, batch)."""

    def __init__(self, slots: Sequence[Input]) -> None:
        self.slots = list(slots)
        self.uses = [sorted(set(arithmetic.occurrences(slot.node))) for slot in slots]
        self.parameters: Ints = np.array(sorted({p for used in self.uses for p in used}), dtype=np.int64)
        self.rows = {int(position): row for row, position in enumerate(self.parameters)}
        self._compound = [k for k, slot in enumerate(slots) if slot.node.args]
        self._constant = [k for k, slot in enumerate(slots) if slot.node.kind == "number"]
        self._copied = [self.rows[used[0]] if used else 0 for used in self.uses]
        self.least = np.array([slot.least for slot in slots])
        self.greatest = np.array([slot.greatest for slot in slots])

    def __len__(self) -> int:
        return len(self.slots)

    @functools.cached_property
    def cannot_cancel(self) -> bool:
        return all(arithmetic.cannot_cancel(slot.node) for slot in self.slots)

    @property
    def has_expressions(self) -> bool:
        return bool(self._compound)

    def rows_of(self, positions: Iterable[int]) -> Ints:
        """Where these parameters of the scenario stand in arrays (parameter, batch)."""
        return np.array([self.rows[position] for position in positions], dtype=np.int64)

    def simple(self, values: Floats) -> Floats:
        """(slot, batch), right for the slots that are a number or a lone parameter."""
        if len(values):
            out = values.take(self._copied, axis=0)
        else:
            out = np.empty((len(self), values.shape[1]))
        out[self._constant] = self.least[self._constant, None]
        return out

    def _floor(self, slot: int) -> float:
        """Rounding, or an interval that is too wide, must not make a rate negative."""
        if self.least[slot] >= 0:
            return 0.0
        return -np.inf

    def at(self, values: Floats) -> Floats:
        out = self.simple(values)
        for slot in self._compound:
            own = {position: values[self.rows[position]] for position in self.uses[slot]}
            out[slot] = np.maximum(arithmetic.value(self.slots[slot].node, own), self._floor(slot))
        return out

    def over(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Each input's own range over boxes of parameters."""
        low = self.simple(lower)
        high = self.simple(upper)
        for slot in self._compound:
            box = {position: (lower[self.rows[position]], upper[self.rows[position]]) for position in self.uses[slot]}
            low[slot], high[slot] = np.maximum(value_range(self.slots[slot].node, box), self._floor(slot))
        return low, high

    @functools.cached_property
    def _slopes(self) -> list[tuple[int, int, Node]]:
        """(slot, parameter's row, derivative) for each dependence."""
        slopes = []
        for slot, used in enumerate(self.uses):
            for position in used:
                slope = arithmetic.derivative(self.slots[slot].node, position)
                slopes.append((slot, self.rows[position], slope))
        return slopes

    def directions(self, lower: Floats, upper: Floats) -> list[tuple[int, int, int]]:
        """(slot, parameter's row, sign) for each dependence. The sign is 0 unless it is the same in all the boxes."""
        ends = zip(lower.min(axis=1), upper.max(axis=1), strict=True)
        hull = dict(zip(self.rows, ends, strict=True))
        found = []
        with np.errstate(all="ignore"):
            for slot, row, slope in self._slopes:
                least, greatest = arithmetic.interval_value(slope, hull)
                if least >= 0:
                    sign = 1
                elif greatest <= 0:
                    sign = -1
                else:
                    sign = 0
                found.append((slot, row, sign))
        return found


class Slots:
    """Collects inputs while a model is built. Equal expressions share a slot."""

    def __init__(self) -> None:
        self._numbers: dict[Node, int] = {}
        self._slots: list[Input] = []

    def add(self, quantity: Input) -> int:
        if quantity.node not in self._numbers:
            self._numbers[quantity.node] = len(self._slots)
            self._slots.append(quantity)
        return self._numbers[quantity.node]

    def inputs(self) -> Inputs:
        return Inputs(self._slots)
