"""Parts of one shape, which one model serves in a single batch, and the measures that are made of such parts."""

import dataclasses
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from alphacut.expressions.arithmetic import parameter
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.inputs import Input, Inputs, constant
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.point_bounds import bound_at
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.core.unit_sums import held_sums
from alphacut.models.kinds.plant.plant import Part
from alphacut.models.kinds.plant.system import PlantMeasure, PlantSystem
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import Expansion


class Alike(NamedTuple):
    """Each input of the `model`, but for the constant 1, is a parameter of its own. In its batches the members come
    one after another."""

    model: PlantSystem
    pieces: tuple[Hashable, ...]
    numbers: Ints  # (member): of the parts
    slots: Ints  # (own slot, member): the plant's

    def inputs(self, x: Floats) -> Floats:
        return x[self.slots].reshape(len(self.slots), -1)

    def compute(self, evaluator: Evaluator, x: Floats, times: Floats) -> Floats:
        """(member, batch, time) from the plant's inputs (slot, batch)."""
        values = evaluator.compute(self.inputs(x), times)
        return values.reshape(len(self.numbers), x.shape[1], values.shape[1])

    def corner(self, lower: Floats, upper: Floats, better: int) -> Floats:
        """(parameter, member and box): the best (1) or the worst (−1) point of each box of the plant's inputs."""
        favours = better * self.model.plant.directions(len(self.slots))
        return np.where(favours[:, None] > 0, self.inputs(upper), self.inputs(lower))[1:]

    def bound_at(self, evaluator: Provable, point: Floats, sense: int, seconds: float) -> Floats:
        """(member, box, time) at what `corner` gave."""
        return bound_at(evaluator, point, sense, seconds).reshape(len(self.numbers), -1, evaluator.outputs)

    def region(self, by_slots: Region) -> Region:
        """From one whose rows are the plant's slots."""
        point, lower, upper = (self.inputs(end)[1:] for end in (by_slots.point, by_slots.lower, by_slots.upper))
        directions = np.arange(len(point) if len(by_slots.directions) else 0)
        held = held_sums(self.model.unit_sums, self.model.inputs, lower, upper)
        output = np.tile(by_slots.output, len(self.numbers))
        return Region(by_slots.purpose, point, lower, upper, output, directions, held)


def alike_parts(whole: PlantSystem, parts: Sequence[Part], kind: Callable[..., PlantSystem]) -> list[Alike]:
    by_shape: dict[Hashable, list[int]] = {}
    for number, part in enumerate(parts):
        by_shape.setdefault(part.shape, []).append(number)
    found = []
    for numbers in by_shape.values():
        first = parts[numbers[0]]
        slots = np.array([parts[number].slots for number in numbers]).T
        least, greatest = whole.inputs.least[slots].min(axis=1), whole.inputs.greatest[slots].max(axis=1)
        rates = [Input(parameter(slot), least[slot], greatest[slot]) for slot in range(1, len(slots))]
        names = [str(group) for group in range(len(first.plant.groups))]
        model = kind(whole.name, Inputs([constant(1.0), *rates]), whole.scope, first.plant, names)
        found.append(Alike(model, first.pieces, np.array(numbers), slots))
    return found


class OfParts(PlantMeasure):
    """A measure that follows from measures of parts, which a subclass lists in `needed`."""

    needed: list[tuple[Alike, Evaluator]]
    joined_by: str

    def prepare(self, evaluations: float) -> Basis:
        solvers = [evaluator.prepare(evaluations * len(alike.numbers)) for alike, evaluator in self.needed]
        return Basis.joined([Basis.of(self.joined_by), *solvers])

    def cost(self) -> Cost:
        seconds, floats = super().cost()
        for alike, evaluator in self.needed:
            own = evaluator.cost()
            seconds += len(alike.numbers) * own.seconds
            floats += len(alike.numbers) * (own.floats + 2 * self.outputs)
        return Cost(seconds, floats)


class ExpandedByParts(OfParts, Provable):
    """Its slopes are found by slot, so that the work grows only in proportion to the plant."""

    @abstractmethod
    def expand_slots(self, region: Region) -> Expansion:
        """For a region whose rows are the slots, and whose directions are all of them or none."""

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        seconds = np.zeros(self.outputs)
        for alike, evaluator in self.needed:
            assert isinstance(evaluator, Provable)
            seconds += len(alike.numbers) * evaluator.seconds(purpose, len(alike.slots) - 1)
        return seconds

    def slot_region(self, purpose: Purpose, point: Floats, lower: Floats, upper: Floats, output: Ints) -> Region:
        directions = np.arange(0 if purpose is Purpose.RANGE else len(point))
        return Region(purpose, point, lower, upper, output, directions, {})

    def expand(self, region: Region) -> Expansion:
        inputs = self.model.expander.expand(region)
        by_slots = self.slot_region(region.purpose, inputs.point, inputs.low, inputs.high, region.output)
        if region.purpose is Purpose.GRADIENT:
            by_slots = dataclasses.replace(by_slots, lower=inputs.point, upper=inputs.point)
        return region.tightened(inputs.chained(self.expand_slots(by_slots), region.purpose))
