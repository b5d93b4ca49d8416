"""The expansions of a model's inputs in its parameters."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from alphacut.expressions.arithmetic import occurrences
from alphacut.expressions.syntax import Node
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion, magnitude, product, summed_by
from alphacut.numerics.intervals import Interval


def _maximum(x: Any, y: Any) -> Expansion:
    """One of the two may be a plain number."""
    if isinstance(x, Expansion):
        return x.maximum(y)
    return Expansion.maximum(y, x)


_OPERATIONS: dict[str, Callable[..., Expansion]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "gate": lambda x, y: (x * y).where((x.range[0] != 0) | (x.range[1] != 0), 0.0),
    "max": _maximum,
    "min": lambda x, y: -_maximum(-x, -y),
    **{name: getattr(Expansion, name) for name in ("exp", "expm1", "log", "sqrt", "sin", "cos", "abs", "step")},
}


class _Form(NamedTuple):
    """Inputs whose expressions differ only in their numbers and parameters, so that one pass serves them all."""

    node: Node  # its parameters and numbers are positions in the arrays below
    slots: Ints
    rows: Ints  # (own parameter, slot)
    numbers: Floats  # (own number, slot)
    dependences: Ints  # like `rows`


def _abstracted(node: Node, positions: list[int], numbers: list[float]) -> Node:
    if node.kind == "number":
        numbers.append(node.value)
        return Node("number", len(numbers) - 1)
    if node.kind == "parameter":
        if node.value not in positions:
            positions.append(node.value)
        return Node("parameter", positions.index(node.value))
    return node._replace(args=tuple(_abstracted(arg, positions, numbers) for arg in node.args))


def _expanded(node: Node, parameters: Sequence[Expansion], numbers: Floats) -> Any:
    if node.kind == "number":
        return numbers[node.value]
    if node.kind == "parameter":
        return parameters[node.value]
    return _OPERATIONS[node.kind](*(_expanded(arg, parameters, numbers) for arg in node.args))


def expansion_of(node: Node, parameters: Sequence[Expansion]) -> Expansion:
    """Of an expression that is no plain number, from those of its parameters by position."""
    positions: list[int] = []
    numbers: list[float] = []
    form = _abstracted(node, positions, numbers)
    expansion: Expansion = _expanded(form, [parameters[position] for position in positions], np.array(numbers))
    return expansion


@dataclass(frozen=True)
class ExpandedInputs:
    """A **dependence** is one input's on one parameter."""

    point: Floats  # (slot, problem)
    error: Floats
    low: Floats
    high: Floats
    slope_low: Floats  # (dependence, problem)
    slope_high: Floats
    slot: Ints  # (dependence)
    direction: Ints  # (dependence): its place among the region's directions, or −1
    directions: int

    @staticmethod
    def of_box(lower: Floats, upper: Floats) -> "ExpandedInputs":
        """Inputs (slot, problem) that are known only by their ranges."""
        lower, upper = np.ascontiguousarray(lower), np.ascontiguousarray(upper)
        no_slopes, none = np.empty((0, lower.shape[1])), np.empty(0, dtype=np.int64)
        error = ROUNDING * magnitude((lower, upper)) * (upper > lower)
        return ExpandedInputs((lower + upper) / 2, error, lower, upper, no_slopes, no_slopes, none, none, 0)

    def take(self, problems: Ints) -> "ExpandedInputs":
        names = ("point", "error", "low", "high", "slope_low", "slope_high")
        return replace(self, **{name: getattr(self, name).take(problems, axis=1) for name in names})

    def of_slot(self, slot: int) -> Expansion:
        low, high = np.zeros((2, self.directions, self.point.shape[1]))
        own = np.flatnonzero((self.slot == slot) & (self.direction >= 0))
        low[self.direction[own]] = self.slope_low[own]
        high[self.direction[own]] = self.slope_high[own]
        return Expansion(self.point[slot], self.error[slot], (low, high), (self.low[slot], self.high[slot]))

    def by_dependence(self) -> tuple["ExpandedInputs", Ints, Interval]:
        """The same inputs with a direction for each dependence, in which the input's slope is 1.

        Also returns the direction that each stands for, and the slopes (dependence, problem) that were taken out.
        What has the same sign in all of a function's terms then keeps it, however wide those slopes are.
        """
        wanted = np.flatnonzero(self.direction >= 0)
        ones, numbers = np.ones((len(wanted), self.point.shape[1])), np.arange(len(wanted))
        unit = replace(self, slope_low=ones, slope_high=ones, slot=self.slot[wanted], direction=numbers)
        return (
            replace(unit, directions=len(wanted)),
            self.direction[wanted],
            (self.slope_low[wanted], self.slope_high[wanted]),
        )

    def by_direction(self, by_slot: Floats) -> Floats:
        """The chain rule at the point: derivatives (direction, problem) from those by the inputs (slot, problem)."""
        gradient = np.zeros((self.directions, by_slot.shape[1]))
        for dependence in np.flatnonzero(self.direction >= 0):
            slope = (self.slope_low[dependence] + self.slope_high[dependence]) / 2
            gradient[self.direction[dependence]] += slope * by_slot[self.slot[dependence]]
        return gradient

    def chained(self, by_slot: Expansion, purpose: Purpose) -> Expansion:
        """The chain rule over the box, from an expansion whose directions are the slots. A range needs no slopes."""
        if purpose is Purpose.RANGE:
            return Expansion.of_range(by_slot.value, by_slot.range)
        wanted = np.flatnonzero(self.direction >= 0)
        low, high = by_slot.slopes[0][self.slot[wanted]], by_slot.slopes[1][self.slot[wanted]]
        terms = product((low, high), (self.slope_low[wanted], self.slope_high[wanted]))
        carried = np.where(self.error > 0, self.error * magnitude(by_slot.slopes), 0.0).sum(axis=0)
        error = (by_slot.error + carried) * (1 + ROUNDING * len(self.point))
        return Expansion(by_slot.value, error, summed_by(self.direction[wanted], terms, self.directions), by_slot.range)


class InputExpander:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        slots: list[int] = []
        rows: list[int] = []
        alike: dict[Node, list[tuple[int, list[int], list[float], range]]] = {}
        for slot, quantity in enumerate(inputs.slots):
            positions: list[int] = []
            numbers: list[float] = []
            form = _abstracted(quantity.node, positions, numbers)
            own_rows = inputs.rows_of(positions).tolist()
            if form.args:
                alike.setdefault(form, []).append(
                    (slot, own_rows, numbers, range(len(rows), len(rows) + len(own_rows)))
                )
            slots += [slot] * len(own_rows)
            rows += own_rows
        self.slot = np.array(slots, dtype=np.int64)
        self.row = np.array(rows, dtype=np.int64)
        self._forms = []
        for form, members in alike.items():
            columns = [np.array(column) for column in zip(*members, strict=True)]
            self._forms.append(_Form(form, *(column.T for column in columns)))

    def _expand_form(self, form: _Form, region: Region) -> Expansion:
        """All its slots as one batch, with the form's own parameters as the directions."""
        count = len(form.rows)
        ends = [end[form.rows].reshape(count, -1) for end in (region.point, region.lower, region.upper)]
        point, lower, upper = ends
        parameters = []
        for own in range(count):
            unit = np.zeros(point.shape)
            unit[own] = 1.0
            parameters.append(Expansion(point[own], np.zeros(point.shape[1]), (unit, unit), (lower[own], upper[own])))
        expansion: Expansion = _expanded(form.node, parameters, np.repeat(form.numbers, len(region), axis=1))
        if count == len(list(occurrences(form.node))):
            return expansion  # interval arithmetic is exact where no parameter occurs twice
        own_region = Region(Purpose.PROOF, point, lower, upper, np.zeros(len(point[0]), int), np.arange(count), {})
        return own_region.tightened(expansion)

    def expand(self, region: Region) -> ExpandedInputs:
        point, low, high = (self.inputs.simple(end) for end in (region.point, region.lower, region.upper))
        error = np.zeros(point.shape)
        slope_low = np.ones((len(self.slot), len(region)))
        slope_high = slope_low.copy()
        for form in self._forms:
            # The scenario's checks have shown that each input stays within its domain.
            floor = np.repeat(np.where(self.inputs.least[form.slots] >= 0, 0.0, -np.inf), len(region))
            expansion = self._expand_form(form, region)
            shape = len(form.slots), len(region)
            point[form.slots] = np.maximum(expansion.value, floor).reshape(shape)
            error[form.slots] = (expansion.error + np.maximum(floor - expansion.value, 0)).reshape(shape)
            low[form.slots] = np.maximum(expansion.span[0], floor).reshape(shape)
            high[form.slots] = np.maximum(expansion.span[1], floor).reshape(shape)
            slope_low[form.dependences] = expansion.slopes[0].reshape(-1, *shape)
            slope_high[form.dependences] = expansion.slopes[1].reshape(-1, *shape)
        direction_of_row = np.full(len(self.inputs.parameters), -1)
        direction_of_row[region.directions] = np.arange(len(region.directions))
        direction = direction_of_row[self.row]
        return ExpandedInputs(
            point, error, low, high, slope_low, slope_high, self.slot, direction, len(region.directions)
        )
