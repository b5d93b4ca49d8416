"""Production availability: the expected share of the demand that a plant meets."""

import functools
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.chains.graph.rewards import STATE, Prices
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Bracketed, Monotone, Provable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.point_bounds import bound_at, point_region
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.kinds.plant.alike_parts import Alike, OfParts
from alphacut.models.kinds.plant.means import MeanOverTime
from alphacut.models.kinds.plant.production_modules import Modules
from alphacut.models.kinds.plant.rewards import Earned, failed_units, told_apart
from alphacut.models.kinds.plant.splitting import clusters_of
from alphacut.models.kinds.plant.system import UNSPLIT_STATES, PlantSystem
from alphacut.models.kinds.plant.throughput import LEVEL_ERROR, GeneratingFunction, throughput
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, Expansion

_MEAN = "interval_production_availability"
_AS_REWARD = {
    "production_availability": "reward_rate",
    _MEAN: "accumulated_reward",
    "steady_production_availability": "steady_reward",
}
_MOST_KEPT = 256  # evaluators, each for one set of capacities


def _level_error(model: PlantSystem) -> float:
    return 2 * LEVEL_ERROR * len(model.plant.groups)


class _Production(Monotone):
    """It rises with each capacity and, without suspension, as the plant gets better."""

    model: PlantSystem

    def directions(self) -> Ints:
        directions = self.model.plant.directions(len(self.inputs))
        if self.model.plant.suspends:
            directions[:] = 0
        directions[self.model.figure_slots] = 1
        return directions


class _OnOneChain(_Production, Provable):
    """1 less the shortfall, in whose slopes no digits are lost. `whole` is the plant with its capacities told apart."""

    def __init__(self, model: PlantSystem, measure: Measure, whole: PlantSystem, shares: Floats) -> None:
        super().__init__(model, measure)
        running = np.array([capacity.running for capacity in model.figures.capacities])
        shortfall = 1 - throughput(whole.plant.root, whole.plant, failed_units(whole), shares, running)
        states = np.union1d([0], np.flatnonzero(shortfall))
        prices = Prices(np.full(len(states), STATE), states, np.full(len(states), ONE_SLOT), shortfall[states])
        self.shortfall = Earned(whole, _AS_REWARD[measure.name], prices, 1.0)
        self._at_start = float(shortfall[0])

    def prepare(self, evaluations: float) -> Basis:
        return self.shortfall.prepare(evaluations)

    def cost(self) -> Cost:
        return self.shortfall.cost()

    def compute(self, x: Floats, times: Floats) -> Floats:
        shortfall = self.shortfall.compute(x, times)
        if self.measure.name == _MEAN:
            shortfall = np.where(times[:, None] > 0, shortfall / times[:, None], self._at_start)
        return np.clip(1 - shortfall, 0.0, 1.0)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return self.shortfall.seconds(purpose, directions)

    def expand(self, region: Region) -> Expansion:
        shortfall = self.shortfall.expand(region)
        if self.measure.name == _MEAN:
            times = self.settings.times[region.output]
            shortfall = (shortfall / times).where(times > 0, self._at_start)
        return (1 - shortfall).give_or_take(np.full(len(region), _level_error(self.model))).within(0.0, 1.0)


class _OverModules(OfParts, Bracketed):
    def __init__(self, model: PlantSystem, measure: Measure, modules: Modules, shares: Floats) -> None:
        super().__init__(model, measure)
        self.joined_by = f"split into {len(modules.parts):,} independent parts"
        levels, self.served = modules.distributions(shares, timed=measure.timed)
        self.function = GeneratingFunction(modules.root, levels)
        self.needed = [(alike, chance) for alike, chances in self.served for chance in chances]

    def cost(self) -> Cost:
        seconds, floats = super().cost()
        products = self.function.products
        seconds += timings.PRODUCTION_PRODUCT * sum(products) * self.outputs
        return Cost(seconds, floats + 2 * max(products) * self.outputs)

    def _mean(self, chance: Callable[[Alike, Provable], Floats]) -> Floats:
        """(batch, time, 1), where `chance` gives (member, batch, time)."""
        of_module: dict[int, Floats] = {}
        for alike, evaluators in self.served:
            chances = np.stack([chance(alike, evaluator) for evaluator in evaluators], axis=1)
            of_module.update(zip(alike.numbers.tolist(), chances, strict=True))
        return self.function.mean([of_module[number] for number in range(len(of_module))])[..., None]

    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.minimum(self._mean(lambda alike, evaluator: alike.compute(evaluator, x, times)), 1.0)

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        """A level that a truncated module lacks is below its best, whose upper bound makes up for it."""
        inputs = self.model.expander.expand(point_region(self, point))

        def bound(alike: Alike, evaluator: Provable) -> Floats:
            corner = alike.corner(inputs.low, inputs.high, sense)
            return np.maximum(alike.bound_at(evaluator, corner, sense, seconds), 0.0)

        rounding = 4 * EPSILON * sum(self.function.products) + _level_error(self.model)
        return np.clip(self._mean(bound) + sense * rounding, 0.0, 1.0)


class _AtEachCapacity(_Production, Bracketed):
    """The levels depend on the capacities, so each set of those gets an evaluator of its own from `build`."""

    def __init__(self, model: PlantSystem, measure: Measure, build: Callable[[Floats], Evaluator]) -> None:
        super().__init__(model, measure)
        self._build = build
        self._share_slots = [capacity.share for capacity in model.figures.capacities]
        least = self.inputs.least[self._share_slots]
        self._first = least.tobytes(), build(least)
        self._built = dict([self._first])
        self.is_split = isinstance(self._first[1], _OverModules)

    def prepare(self, evaluations: float) -> Basis:
        return self._first[1].prepare(evaluations)

    def cost(self) -> Cost:
        return self._first[1].cost()

    def _at(self, shares: Floats) -> Evaluator:
        evaluator = self._built.get(shares.tobytes())
        if evaluator is None:
            evaluator = self._build(shares)
            if len(self._built) < _MOST_KEPT:
                self._built[shares.tobytes()] = evaluator
        return evaluator

    def _each(self, x: Floats, columns: Floats, function: Callable[[Evaluator, Floats], Floats]) -> Floats:
        """function(evaluator, some of the `columns`), for the capacities that the inputs x have there."""
        distinct, which = np.unique(x[self._share_slots], axis=1, return_inverse=True)
        chosen: Sequence[Ints] = [np.flatnonzero(which.ravel() == number) for number in range(distinct.shape[1])]
        found = []
        for shares, own in zip(distinct.T, chosen, strict=True):
            found.append(function(self._at(shares), columns.take(own, axis=1)))
        return np.concatenate(found)[np.argsort(np.concatenate(chosen))]

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self._each(x, x, lambda evaluator, own: evaluator.compute(own, times))

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        inputs = self.model.expander.expand(point_region(self, point))
        x = inputs.high if sense > 0 else inputs.low
        return self._each(x, point, lambda evaluator, own: bound_at(cast(Provable, evaluator), own, sense, seconds))


def production(model: PlantSystem, measure: Measure) -> Evaluator:
    figures = model.figures
    if figures.capacity_fault:
        raise InputError(figures.capacity_fault.removeprefix(f"models.{model.name}."))
    if not figures.capacities:
        raise InputError(f'{measure.name!r} needs capacities; give some unit one, such as capacity = "50%"')
    whole = told_apart(model, figures.capacities)
    if len(clusters_of(model.plant)) > 1 and not whole.has_at_most(UNSPLIT_STATES):
        if measure.name == _MEAN:
            source = model.evaluator("production_availability")
            if isinstance(source, _AtEachCapacity) and source.is_split:
                return MeanOverTime(model, measure, source)
        elif len((modules := Modules(model)).parts) > 1:
            return _AtEachCapacity(model, measure, functools.partial(_OverModules, model, measure, modules))
    slots = [capacity.share for capacity in figures.capacities]
    if any(model.inputs.uses[slot] for slot in slots):
        return _AtEachCapacity(model, measure, functools.partial(_OnOneChain, model, measure, whole))
    return _OnOneChain(model, measure, whole, model.inputs.least[slots])
