"""What a plant costs: on one chain, or as the sum over its independent parts plus its own time down."""

import dataclasses
from collections.abc import Sequence
from typing import cast

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.chains.graph.rewards import STATE, TRANSITION, Prices
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.models.core.capabilities import Bracketed, Guided, Provable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Evaluator
from alphacut.models.core.point_bounds import bound_at, point_region
from alphacut.models.core.regions import Region
from alphacut.models.core.weighted_sums import TIME_DOWN, WeightedSum, WeightedTerm
from alphacut.models.kinds.plant.alike_parts import ExpandedByParts, alike_parts
from alphacut.models.kinds.plant.plant import Part, part_of
from alphacut.models.kinds.plant.prices_and_capacities import FREE, UnitPrices
from alphacut.models.kinds.plant.rewards import Earned, failed_units, told_apart
from alphacut.models.kinds.plant.splitting import clusters_of
from alphacut.models.kinds.plant.system import UNSPLIT_STATES, PlantSystem
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion, summed_by

_NO_SLOT = -1


def _slots(prices: Sequence[int | None]) -> Ints:
    return np.array([_NO_SLOT if slot is None else slot for slot in prices])


def _entries(kind: int, places: Ints, slots: Ints, counts: Ints | int = 1) -> Ints:
    """(4, entry), as in `Prices`."""
    entries = np.array(np.broadcast_arrays(kind, places, slots, counts), dtype=np.int64)
    return entries[:, entries[2] != _NO_SLOT]


def _prices(model: PlantSystem, units: Sequence[UnitPrices], downtime_cost: int | None) -> Prices:
    """A repair is paid for when it ends."""
    system, failed = model.for_all_time.system, failed_units(model)
    source, target = system.chain.source, system.chain.target
    of_repair, of_downtime = map(_slots, zip(*units, strict=True))
    states, groups = np.nonzero(failed)
    counts = failed.sum(axis=1)
    repairs = np.flatnonzero(counts[target] < counts[source])
    # A repair takes one failed unit away, so this sum falls by the slot of its price.
    sum_of_slots = failed @ of_repair
    entries = [
        _entries(STATE, np.array([0]), np.array([ONE_SLOT]), 0),  # so that there is always one
        _entries(STATE, states, of_downtime[groups], failed[states, groups].astype(np.int64)),
        _entries(STATE, np.flatnonzero(~system.up), _slots([downtime_cost])),
        _entries(TRANSITION, repairs, sum_of_slots[source[repairs]] - sum_of_slots[target[repairs]]),
    ]
    kind, place, slot, count = np.concatenate(entries, axis=1)
    # A price that never varies becomes a factor, since each input costs a proof one more pass.
    is_fixed = model.inputs.least[slot] == model.inputs.greatest[slot]
    factor = count * np.where(is_fixed, model.inputs.least[slot], 1.0)
    return Prices(kind, place, np.where(is_fixed, ONE_SLOT, slot), factor)


def _ceiling(model: PlantSystem, units: Sequence[UnitPrices], downtime_cost: int | None) -> float:
    """The greatest rate at which any state can cost."""

    def greatest(slot: int | None) -> float:
        return 0.0 if slot is None else float(model.inputs.greatest[slot])

    of_downtime, of_repairs = greatest(downtime_cost), []
    for group, prices in zip(model.plant.groups, units, strict=True):
        of_downtime += group.size * greatest(prices.downtime)
        of_repairs += [greatest(group.repair) * greatest(prices.repair)] * group.size
    return (of_downtime + sum(sorted(of_repairs, reverse=True)[: model.plant.crews])) * (1 + 1e-9)


def _on_one_chain(model: PlantSystem, name: str, units: Sequence[UnitPrices], downtime_cost: int | None) -> Earned:
    return Earned(model, name, _prices(model, units, downtime_cost), _ceiling(model, units, downtime_cost))


def _priced_part(model: PlantSystem, numbers: Sequence[int]) -> Part:
    """Its prices follow its rates among its slots, and are the marks of its groups."""
    part = part_of(model.plant, numbers, list(numbers))
    prices = [model.figures.prices[k] for k in numbers]
    slots = [*part.slots, *dict.fromkeys(slot for own in prices for slot in own if slot is not None)]
    own_slot = {None: None} | {slot: own for own, slot in enumerate(slots)}
    marks = tuple(UnitPrices(own_slot[repair], own_slot[downtime]) for repair, downtime in prices)
    return part._replace(plant=dataclasses.replace(part.plant, marks=marks), slots=slots)


class _OfUnits(ExpandedByParts):
    """The costs of the units, added up over independent parts."""

    def __init__(self, model: PlantSystem, measure: Measure, parts: Sequence[Part]) -> None:
        super().__init__(model, measure)
        self.joined_by = f"added up over {len(parts):,} independent parts"
        self.needed = []
        for alike in alike_parts(model, parts, PlantSystem):
            prices = cast(Sequence[UnitPrices], alike.model.plant.marks)
            self.needed.append((alike, _on_one_chain(alike.model, measure.name, prices, None)))

    def compute(self, x: Floats, times: Floats) -> Floats:
        of_shapes = [alike.compute(evaluator, x, times).sum(axis=0) for alike, evaluator in self.needed]
        return np.asarray(np.sum(of_shapes, axis=0))[..., None]

    def expand_slots(self, region: Region) -> Expansion:
        problems = len(region)
        total = Expansion.constant(np.zeros(problems), len(region.directions))
        for alike, evaluator in self.needed:
            own_region = alike.region(region)
            own = own_region.tightened(cast(Provable, evaluator).expand(own_region))
            value, error, least, greatest = (
                array.reshape(-1, problems).sum(axis=0) for array in (own.value, own.error, *own.range)
            )
            slots = alike.slots[1:][own_region.directions].ravel()
            low, high = (end.reshape(-1, problems) for end in own.slopes)
            slopes = summed_by(slots, (low, high), len(region.directions))
            rounding = ROUNDING * len(alike.numbers) * (np.abs(value) + error)
            ends = least - ROUNDING * len(alike.numbers) * np.abs(least), greatest * (1 + ROUNDING * len(alike.numbers))
            total += Expansion(value, error + rounding, slopes, ends)
        return total


class PlantCost(WeightedSum):
    model: PlantSystem

    def directions(self) -> Ints:
        """More failed units cost more downtime and, if each has a crew, more repairs at given repair rates."""
        plant = self.model.plant
        directions = -plant.directions(len(self.inputs))
        pays_repairs = self.measure.name != "reward_rate" and any(
            prices.repair is not None for prices in self.model.figures.prices
        )
        if plant.suspends or (pays_repairs and plant.shares_crews):
            directions[:] = 0
        if pays_repairs:
            directions[plant.repair_slots] = 0
        directions[self.model.figure_slots] = 1
        return directions

    def compute(self, x: Floats, times: Floats) -> Floats:
        """Every term has the plant's own inputs."""
        values = [self.weight(term, x, times)[..., None] * term.evaluator.compute(x, times) for term in self.terms]
        return np.asarray(np.sum(values, axis=0))


class _CostOfTimeDown(WeightedSum, Bracketed):
    """Its one term is found by quadrature, which has no slopes."""

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        (term,) = self.terms
        bound = cast(Bracketed, term.evaluator).bound_at(point, sense, seconds)
        inputs = self.model.expander.expand(point_region(self, point))
        weight = self.weight(term, inputs.high if sense > 0 else inputs.low, self.settings.times)
        return np.asarray(weight[..., None] * bound * (1 + sense * ROUNDING))


class _CostWithIntegral(PlantCost, Bracketed, Guided):
    """The cost of the units and that of the plant's time down are each bounded by themselves."""

    def __init__(self, model: PlantSystem, measure: Measure, terms: Sequence[WeightedTerm]) -> None:
        super().__init__(model, measure, terms)
        *of_units, time_down = terms
        guides: list[Evaluator] = [PlantCost(model, measure, [term]) for term in of_units]
        self.guides = [*guides, _CostOfTimeDown(model, measure, [time_down])]

    def prepare(self, evaluations: float) -> Basis:
        return super().prepare(evaluations) | RestsOn.SEPARATE_BOUNDS

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        bounds = [bound_at(cast(Provable, guide), point, sense, seconds) for guide in self.guides]
        return np.asarray(np.sum(bounds, axis=0) * (1 + sense * ROUNDING))

    def bounds_from(self, proven: Floats, lower: Floats, upper: Floats) -> Floats:
        return np.asarray(np.maximum(proven, 0.0).sum(axis=0) * [1 - ROUNDING, 1 + ROUNDING])


def cost(model: PlantSystem, measure: Measure) -> Evaluator:
    figures = model.figures
    if figures.cost_fault:
        raise InputError(figures.cost_fault.removeprefix(f"models.{model.name}."))
    if not figures.prices:
        raise InputError(f"{measure.name!r} needs rewards; give the model a `downtime_cost`, or a unit a `repair_cost`")
    whole, clusters = told_apart(model, figures.prices), clusters_of(model.plant)
    if len(clusters) == 1 or whole.has_at_most(UNSPLIT_STATES):
        on_chain = _on_one_chain(whole, measure.name, figures.prices, figures.downtime_cost)
        return PlantCost(model, measure, [WeightedTerm(on_chain)])
    parts = [_priced_part(model, own) for own in clusters if any(figures.prices[k] != FREE for k in own)]
    terms = [WeightedTerm(_OfUnits(model, measure, parts))] if parts else []
    if figures.downtime_cost is not None:
        time_down = model.evaluator(TIME_DOWN[measure.name])
        price = model.inputs.slots[figures.downtime_cost]
        terms.append(WeightedTerm(time_down, price, is_mean=measure.name == "accumulated_reward"))
        if not isinstance(time_down, Provable):
            return _CostWithIntegral(model, measure, terms)
    return PlantCost(model, measure, terms)
