"""The `repairable` model: for each measure, the cheapest exact way, and failing that a truncated chain."""

import functools
from collections.abc import Callable
from typing import cast

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.models.chains.measures.model import MarkovModel
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Evaluator
from alphacut.models.core.rules import RULES, reciprocal
from alphacut.models.kinds.plant import costs, life_integrals, on_one_chain, production, series_life, split_measures
from alphacut.models.kinds.plant.alike_parts import Alike, alike_parts
from alphacut.models.kinds.plant.joining_diagram import Junction, junction_of
from alphacut.models.kinds.plant.on_one_chain import Errors
from alphacut.models.kinds.plant.plant import part_of
from alphacut.models.kinds.plant.system import UNSPLIT_STATES, PlantSystem, Solvable
from alphacut.numerics.arrays import Floats

_UNDIRECTED_STATES = 128  # up to here a chain proves its extremes quickly without being told their directions
Route = Callable[["RepairableModel", Measure], Evaluator]
Error = Callable[[Errors], Floats]


def _on_chain(model: "RepairableModel", solvable: Solvable, name: str, view: type, error: Error) -> Evaluator:
    inner = solvable.system.evaluator(name)
    is_directed = issubclass(view, on_one_chain.MonotoneView | on_one_chain.MonotoneMeanView)
    if solvable.is_whole and (not is_directed or solvable.system.chain.size <= _UNDIRECTED_STATES):
        return inner
    return cast(Evaluator, view(model, solvable, inner, error))


def _whole(model: "RepairableModel", measure: Measure) -> Evaluator:
    return model.whole.evaluator(measure.name)


def _probability(model: "RepairableModel", measure: Measure) -> Evaluator:
    if model.splits(measure) and model.junction:
        return split_measures.JoinedProbability(model, measure, model.junction)
    view = on_one_chain.EnclosableView if model.plant.suspends else on_one_chain.MonotoneView
    error = Errors.probability if measure.timed else Errors.steady_probability
    return _on_chain(model, model.chain_for(measure), measure.name, view, error)


def _mean_probability(model: "RepairableModel", measure: Measure) -> Evaluator:
    assert measure.mean_of is not None
    if not model.is_small and isinstance(source := model.evaluator(measure.mean_of), split_measures.JoinedProbability):
        return split_measures.JoinedMean(model, measure, source)
    view = on_one_chain.ProvableView if model.plant.suspends else on_one_chain.MonotoneMeanView
    return _on_chain(model, model.chain_for(measure), measure.name, view, Errors.probability)


def _expected_failures(model: "RepairableModel", measure: Measure) -> Evaluator:
    if not model.is_small and isinstance(model.evaluator("failure_frequency"), split_measures.JoinedFrequency):
        return RULES[measure.name](model, measure)
    return _on_chain(model, model.chain_for(measure), measure.name, on_one_chain.ProvableView, Errors.failures)


def _of_flow(split: type[split_measures.JoinedMeasure], view: type, error: Error) -> Route:
    def route(model: "RepairableModel", measure: Measure) -> Evaluator:
        if model.splits(measure) and model.junction:
            return split(model, measure, model.junction)
        return _on_chain(model, model.chain_for(measure), measure.name, view, error)

    return route


def _time_between_failures(model: "RepairableModel", measure: Measure) -> Evaluator:
    if model.junction:
        return reciprocal(model, measure, split_measures.JoinedSteadyFrequency(model, measure, model.junction))
    return _on_chain(model, model.for_all_time, measure.name, on_one_chain.EnclosableView, Errors.mtbf)


def _time_to_restoration(model: "RepairableModel", measure: Measure) -> Evaluator:
    if model.junction and model.failures_can_die_out():
        return _on_chain(model, model.for_all_time, measure.name, on_one_chain.EnclosableView, Errors.mttr)
    return _of_flow(split_measures.JoinedTimeToRestoration, on_one_chain.EnclosableView, Errors.mttr)(model, measure)


def _maintainability(model: "RepairableModel", measure: Measure) -> Evaluator:
    return _on_chain(model, model.chain_for(measure), measure.name, on_one_chain.ProvableView, Errors.maintainability)


def _performance_index(model: "RepairableModel", measure: Measure) -> Evaluator:
    if model.is_small:
        return _whole(model, measure)
    return RULES[measure.name](model, measure)


def _of_life(split: type[series_life.SeriesMeasure], view: type, error: Error) -> Route:
    def route(model: "RepairableModel", measure: Measure) -> Evaluator:
        if model.splits(measure) and model.series:
            return split(model, measure, model.series)
        if issubclass(split, series_life.SeriesProbability) and model.is_only_a_structure():
            return split_measures.JoinedProbability(model, measure, cast(Junction, model.junction))
        return _on_chain(model, model.chain_for(measure, until_failure=True), measure.name, view, error)

    return route


def _slope(model: "RepairableModel", measure: Measure) -> Evaluator:
    if model.splits(measure) and model.series:
        return RULES[measure.name](model, measure)
    solvable = model.chain_for(measure, until_failure=True)
    return _on_chain(model, solvable, measure.name, on_one_chain.ProvableView, Errors.slope)


def _mean_life(model: "RepairableModel", measure: Measure) -> Evaluator:
    if life := model.integrable_life():
        return life_integrals.SeriesMeanLife(model, measure, life)
    return _on_chain(model, model.until_failure, measure.name, on_one_chain.MonotoneView, Errors.mttf)


def _residual_life(model: "RepairableModel", measure: Measure) -> Evaluator:
    if life := model.integrable_life():
        return life_integrals.SeriesResidualLife(model, measure, life)
    solvable = model.chain_for(measure, until_failure=True)
    return on_one_chain.View(model, solvable, solvable.system.evaluator(measure.name))


class RepairableModel(PlantSystem):
    measures = dict.fromkeys(MarkovModel.measures, _whole) | {
        "availability": _probability,
        "unavailability": _probability,
        "steady_availability": _probability,
        "steady_unavailability": _probability,
        "interval_availability": _mean_probability,
        "interval_unavailability": _mean_probability,
        "expected_failures": _expected_failures,
        "failure_frequency": _of_flow(split_measures.JoinedFrequency, on_one_chain.ProvableView, Errors.frequency),
        "steady_failure_frequency": _of_flow(
            split_measures.JoinedSteadyFrequency, on_one_chain.EnclosableView, Errors.steady_frequency
        ),
        "mtbf": _time_between_failures,
        "mttr": _time_to_restoration,
        "maintainability": _maintainability,
        "performance_index": _performance_index,
        "reliability": _of_life(series_life.SeriesReliability, on_one_chain.LifeView, Errors.probability),
        "unreliability": _of_life(series_life.SeriesProbability, on_one_chain.MonotoneView, Errors.probability),
        "hazard": _of_life(series_life.SeriesHazard, on_one_chain.ProvableView, Errors.hazard),
        "sofr": _slope,
        "mttf": _mean_life,
        "mean_residual_life": _residual_life,
        "reward_rate": costs.cost,
        "accumulated_reward": costs.cost,
        "steady_reward": costs.cost,
        "production_availability": production.production,
        "interval_production_availability": production.production,
        "steady_production_availability": production.production,
    }

    @functools.cached_property
    def junction(self) -> Junction | None:
        if self.has_at_most(UNSPLIT_STATES):
            return None
        return junction_of(self, RepairableModel)

    @functools.cached_property
    def series(self) -> series_life.Series | None:
        if self.has_at_most(UNSPLIT_STATES):
            return None
        return series_life.series_of(self, RepairableModel)

    def peak_unavailability(self, lower: Floats, upper: Floats) -> Floats:
        """Without suspension it only rises, so a certified bound at the worst corner holds for all earlier times."""
        if self.plant.suspends:
            return super().peak_unavailability(lower, upper)
        whole = self._with_rates_as_parameters
        unavailability = cast(Provable, whole.model.evaluator("unavailability"))
        return np.asarray(np.fmin(whole.bound_at(unavailability, whole.corner(lower, upper, -1), 1, np.inf)[0], 1.0))

    @functools.cached_property
    def _with_rates_as_parameters(self) -> Alike:
        part = part_of(self.plant, range(len(self.plant.groups)), [self.plant.root])
        return alike_parts(self, [part], RepairableModel)[0]

    def splits(self, measure: Measure) -> bool:
        """A run that names its integrator gets it on the whole chain, if that can be built."""
        names_integrator = self.settings.integrator != "auto" or self.settings.step
        return not (measure.timed and names_integrator and self.has_at_most(limits.GENERATED_STATES))

    def chain_for(self, measure: Measure, *, until_failure: bool = False) -> Solvable:
        if not self.splits(measure):
            return Solvable(self.whole, is_whole=True)
        if until_failure:
            return self.until_failure
        return self.for_all_time

    def failures_can_die_out(self) -> bool:
        """Whether they do at an extreme of the rates, for want of repair. Then the MTTR is that of the first outage."""
        assert self.junction
        plant = self.plant
        if set(plant.failing) <= set(plant.repaired) and (self.inputs.least[plant.repair_slots] > 0).all():
            return False
        frequency = split_measures.JoinedSteadyFrequency(self, MEASURES["steady_failure_frequency"], self.junction)
        return not (frequency.compute(self.extremes, self.settings.times) > 0).all()

    def is_only_a_structure(self) -> bool:
        """Whether it is too large for a chain, but nothing is repaired, so that its reliability is its availability."""
        return not self.plant.repaired and bool(self.junction) and not self.has_at_most(limits.GENERATED_STATES)

    def integrable_life(self) -> series_life.SeriesReliability | None:
        """Its reliability, if it is too large for an exact chain and splits into small modules."""
        if self.is_small or not self.series:
            return None
        if not all(module.model.is_small for module in self.series.modules):
            return None
        life = series_life.SeriesReliability(self, MEASURES["reliability"], self.series)
        try:
            life.prepare_integrals()
        except InputError:
            return None
        return life
