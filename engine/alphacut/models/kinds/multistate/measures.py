"""The measures of a `multistate` model. Each is the expected **worth** of the system's level."""

import dataclasses
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from alphacut.algebra.composition import rearranged
from alphacut.errors import at
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Bracketed, Monotone, Provable, directions_of
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.point_bounds import point_region
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.kinds.multistate.system import LevelSystem
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.numerics.expansions import ROUNDING, Expansion, magnitude, outward, product

_FLOATS_AT_ONCE = 400_000
_PROBLEMS_AT_ONCE = 4_096


def _some(chances: Any, problems: slice) -> Any:
    return rearranged(chances, lambda array: array[..., problems])


class ExpectedWorth(Provable, Monotone, Bracketed):
    """`min`, `max` and `sum` never fall as a level rises, and each worth moves one way with the level.

    So whatever makes a member with a capacity likelier to be up moves the measure one way too.
    """

    model: LevelSystem
    least: ClassVar[float] = 0.0

    def __init__(self, model: LevelSystem, measure: Measure) -> None:
        super().__init__(model, measure)
        self.levels, self.demand = model.composition.grid, model.demand
        self.sources: dict[str, list[Evaluator]] = {}
        for part in model.composition.groups:
            with at(f"its component {part!r}"):
                self.sources[part] = model.parts[part].sources(timed=measure.timed)
        self._all_sources = [source for sources in self.sources.values() for source in sources]
        self._distinct_times = 1 if model.is_static else self.shape[0]

    @abstractmethod
    def worth(self, factor: Floats) -> Floats:
        """(level, problem), from the demand's factors (problem)."""

    def expand_worth(self, factor: Expansion) -> Expansion:
        """(level, problem). This is for a worth that moves in steps, which no slope describes."""
        value = self.worth(factor.value)
        first, second = (self.worth(end) for end in factor.span)
        low, high = outward((np.minimum(first, second), np.maximum(first, second)), self.demand.rounding)
        flat = np.zeros((len(factor.slopes[0]), *value.shape))
        return Expansion(value, np.maximum(high - value, value - low) * (1 + ROUNDING), (flat, flat), (low, high))

    def prepare(self, evaluations: float) -> Basis:
        solvers = []
        for part, sources in self.sources.items():
            with at(f"its component {part!r}"):
                solvers += [source.prepare(evaluations) for source in sources]
        return Basis.joined(solvers)

    def cost(self) -> Cost:
        costs = [source.cost() for source in self._all_sources]
        seconds = timings.MULTISTATE_PRODUCT * self.model.composition.work * self._distinct_times
        chances = self._distinct_times * sum(len(member.levels) for member in self.model.parts.values())
        floats = super().cost().floats + chances + max((cost.floats for cost in costs), default=0)
        return Cost(seconds + sum(cost.seconds for cost in costs), floats)

    def directions(self) -> Ints:
        helps = np.zeros(len(self.inputs), dtype=np.int64)
        for part, sources in self.sources.items():
            if len(sources) == 2:
                down, up = map(directions_of, sources)
                helps[self.model.slots[part]] = np.where(up == -down, up, 0)
        if self.demand.factor is not None:
            helps[-1] = -1
        return self.measure.better * helps

    def chances(self, part: str, x: Floats, times: Floats, count: int) -> Floats:
        """(level, 1, batch · time), at `count` times."""
        own = np.ascontiguousarray(x[self.model.slots[part]])
        if not self.sources[part]:
            return np.repeat(own, count, axis=1)[:, None]
        columns = np.concatenate([source.compute(own, times) for source in self.sources[part]], axis=-1)
        return columns.reshape(-1, columns.shape[-1]).T[:, None]

    def compute(self, x: Floats, times: Floats) -> Floats:
        shape = x.shape[1], len(times) if self.measure.timed else 1, 1
        count = shape[1]
        if self.model.is_static:
            times, count = times[:1], 1
        chances = {part: self.chances(part, x, times, count) for part in self.sources}
        factor = np.ones(x.shape[1] * count)
        if self.demand.factor is not None:
            factor = np.repeat(x[-1], count)
        values = np.empty(len(factor))
        for some in pieces(len(factor), _FLOATS_AT_ONCE / self.model.composition.widest):
            own = {part: _some(whole, some) for part, whole in chances.items()}
            rows_at_once = _FLOATS_AT_ONCE / len(factor[some])
            values[some] = self.model.composition.expected(own, self.worth(factor[some])[:, None], rows_at_once)
        return np.broadcast_to(values.reshape(-1, count, 1), shape).copy()

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        of_products = timings.MULTISTATE_PRODUCT_EXPANDED * self.model.composition.work * (3 + 2 * directions)
        seconds = np.full(self.outputs, of_products)
        for source in self._all_sources:
            if not isinstance(source, Provable):
                return np.full(self.outputs, np.inf)
            seconds += source.seconds(purpose, min(directions, len(source.inputs))).reshape(source.shape).sum(axis=1)
        return seconds

    def _expand_columns(self, source: Evaluator, region: Region) -> list[Expansion]:
        assert isinstance(source, Provable)
        own, shared = region.of_part(self.inputs.rows_of(source.inputs.parameters))
        expansions = []
        for column in range(source.shape[1]):
            of_column = dataclasses.replace(own, output=own.output * source.shape[1] + column)
            expansions.append(region.from_part(of_column.tightened(source.expand(of_column)), shared))
        return expansions

    def expand(self, region: Region) -> Expansion:
        inputs = self.model.expander.expand(region)
        chances = {}
        for part, sources in self.sources.items():
            by_level = [column for source in sources for column in self._expand_columns(source, region)]
            if not sources:
                by_level = [inputs.of_slot(slot) for slot in range(len(self.inputs))[self.model.slots[part]]]
            chances[part] = _stacked(by_level)
        factor = Expansion.constant(np.ones(len(region)), inputs.directions)
        if self.demand.factor is not None:
            factor = inputs.of_slot(len(self.inputs) - 1)
        floats_a_row = 2 + inputs.directions
        found = []
        for some in pieces(len(region), _FLOATS_AT_ONCE / (floats_a_row * self.model.composition.widest)):
            own = {part: whole.take(some) for part, whole in chances.items()}
            worth = self.expand_worth(factor.take(some)).mapped_arrays(lambda array: array[..., None, :])
            rows_at_once = _FLOATS_AT_ONCE / (floats_a_row * (some.stop - some.start))
            found.append(self.model.composition.expected(own, worth, rows_at_once))
        return Expansion.joined(found).within(self.least, np.inf)

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        needed = self.seconds(Purpose.RANGE, 0)[: self._distinct_times]
        bounds = np.full((point.shape[1], len(needed)), np.nan)
        rows, outputs = np.nonzero(np.broadcast_to(np.cumsum(needed) <= seconds, bounds.shape))
        for some in pieces(len(rows), _PROBLEMS_AT_ONCE):
            region = point_region(self, point.take(rows[some], axis=1), outputs[some])
            bounds[rows[some], outputs[some]] = self.expand(region).range[sense > 0]
        return np.broadcast_to(bounds[:, :, None], (len(bounds), *self.shape)).copy()


def _stacked(by_level: list[Expansion]) -> Expansion:
    shape = len(by_level), 1, len(by_level[0].value)
    return Expansion.joined(by_level).mapped_arrays(lambda array: array.reshape(*array.shape[:-1], *shape))


class DemandMet(ExpectedWorth):
    def worth(self, factor: Floats) -> Floats:
        return np.asarray(self.demand.met[self.demand.rank(self.levels, factor)])


class DemandMissed(ExpectedWorth):
    def worth(self, factor: Floats) -> Floats:
        return np.asarray(self.demand.missed[self.demand.rank(self.levels, factor)])


class Performance(ExpectedWorth):
    least = -np.inf

    def worth(self, factor: Floats) -> Floats:
        return np.repeat(self.levels.value[:, None], len(factor), axis=1)

    def expand_worth(self, factor: Expansion) -> Expansion:
        return super().expand_worth(factor).give_or_take(self.levels.slack[:, None])


class Shortfall(ExpectedWorth):
    def worth(self, factor: Floats) -> Floats:
        return self.demand.shortfall(self.levels, factor)

    def expand_worth(self, factor: Expansion) -> Expansion:
        """It is convex in the factor, but for a step of a rounding error where a load begins to be missed."""
        demand, levels = self.demand, self.levels
        ranks = [demand.rank(levels, end) for end in factor.span]
        slope = outward((demand.missed_load[ranks[0]], demand.missed_load[ranks[1]]), demand.rounding)
        value = self.worth(factor.value)
        error = demand.rounding * value + factor.error * magnitude(slope)
        slopes = product((factor.slopes[0][:, None], factor.slopes[1][:, None]), slope)
        ends = outward((self.worth(factor.span[0]), self.worth(factor.span[1])), demand.rounding)
        step = 2 * levels.slack + (ROUNDING + 4 * demand.tie) * np.abs(levels.value)
        return Expansion(value, error, slopes, ends).give_or_take(demand.missed[ranks[1]] * step[:, None])
