"""A reward that adds up measures of a model's parts, each times a price."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from alphacut.expressions.syntax import Node
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Monotone, Provable, directions_of
from alphacut.models.core.inputs import Input
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator, Model
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import Expansion

# For each measure of rewards, the measure for which a price of downtime is paid.
TIME_DOWN = {
    "reward_rate": "unavailability",
    "accumulated_reward": "interval_unavailability",
    "steady_reward": "steady_unavailability",
}


class WeightedTerm(NamedTuple):
    """Its price and its evaluator's inputs are all among those of the whole. With a price, neither is negative."""

    evaluator: Evaluator
    price: Input | None = None
    column: int = 0  # of the whole, to which it adds
    own_column: int = 0
    is_mean: bool = False  # over [0, t], so that it counts t times


class WeightedSum(Monotone, Provable):
    def __init__(self, model: Model, measure: Measure, terms: Sequence[WeightedTerm]) -> None:
        super().__init__(model, measure)
        self.terms = terms
        self.slot_of = {slot.node: number for number, slot in enumerate(self.inputs.slots)}
        self._rows = [[self.slot_of[slot.node] for slot in term.evaluator.inputs.slots] for term in terms]

    def prepare(self, evaluations: float) -> Basis:
        return Basis.joined(term.evaluator.prepare(evaluations) for term in self.terms)

    def cost(self) -> Cost:
        costs = [term.evaluator.cost() for term in self.terms]
        return Cost(sum(cost.seconds for cost in costs), super().cost().floats + max(cost.floats for cost in costs))

    def weight(self, term: WeightedTerm, x: Floats, times: Floats) -> Floats:
        """What one of the term is worth: (batch, time), or with one time for all."""
        weight = np.ones((x.shape[1], 1))
        if term.price is not None:
            weight = x[self.slot_of[term.price.node], :, None]
        if term.is_mean:
            return weight * times
        return weight

    def compute(self, x: Floats, times: Floats) -> Floats:
        total = np.zeros((x.shape[1], len(times) if self.measure.timed else 1, self.shape[1]))
        for term, rows in zip(self.terms, self._rows, strict=True):
            values = term.evaluator.compute(x[rows], times)[..., term.own_column]
            total[..., term.column] += self.weight(term, x, times) * values
        return total

    def directions(self) -> Ints:
        effects: dict[Node, set[int]] = {node: set() for node in self.slot_of}
        for term in self.terms:
            if term.price is not None:
                effects[term.price.node].add(1)
            for slot, direction in zip(term.evaluator.inputs.slots, directions_of(term.evaluator), strict=True):
                effects[slot.node].add(int(direction))
        directions = np.zeros(len(self.inputs), dtype=np.int64)
        for number, slot in enumerate(self.inputs.slots):
            if len(effects[slot.node]) <= 1:
                directions[number] = max(effects[slot.node], default=1)
        return directions

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        seconds = np.full(self.shape, timings.WEIGHTED_TERM_SLOPE * len(self.terms) * (2 + directions))
        for term in self.terms:
            part = term.evaluator
            if not isinstance(part, Provable):
                return np.full(self.outputs, np.inf)
            own = part.seconds(purpose, min(directions, len(part.inputs.parameters)))
            seconds += own.reshape(part.shape)[:, term.own_column, None]
        return seconds.ravel()

    def _expand_term(self, term: WeightedTerm, region: Region, time: Ints) -> Expansion:
        part = cast(Provable, term.evaluator)
        own, shared = region.of_part(self.inputs.rows_of(part.inputs.parameters))
        own = dataclasses.replace(own, output=time * part.shape[1] + term.own_column)
        return region.from_part(own.tightened(part.expand(own)), shared)

    def expand(self, region: Region) -> Expansion:
        time, column = np.divmod(region.output, self.shape[1])
        inputs = self.model.expander.expand(region)
        total = Expansion.constant(np.zeros(len(region)), len(region.directions))
        for term in self.terms:
            if term.column not in column:
                continue
            value = self._expand_term(term, region, time)
            if term.price is not None:
                value = value * inputs.of_slot(self.slot_of[term.price.node])
            if term.is_mean:
                value = value * self.settings.times[time]
            total += value.where(column == term.column, 0.0)
        return total
