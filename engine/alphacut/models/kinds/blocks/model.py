"""The `blocks` model: a structure which is solved as a plant where its members' own measures do not suffice.

A redundant member that is repaired can come back before the system has failed. The system's first failure then depends
on the members' joint course, so it needs their chain.
"""

import dataclasses
import functools

import numpy as np

from alphacut.errors import InputError
from alphacut.models.components.law_component import LawComponent
from alphacut.models.components.repaired import Repaired
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Bracketed, Monotone, Provable, directions_of
from alphacut.models.core.inputs import Inputs, constant
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator, Model
from alphacut.models.core.point_bounds import bound_at
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.core.rules import EvaluatorMaker
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.plant.model import RepairableModel
from alphacut.models.kinds.plant.plant import Group, Plant
from alphacut.models.structures.gates.structure import Gate, rebuilt
from alphacut.models.structures.measures.model import StructureModel
from alphacut.numerics.arrays import Floats, Ints, consecutive
from alphacut.numerics.expansions import Expansion

_OF_FIRST_FAILURE = ("reliability", "unreliability", "hazard", "sofr", "mttf", "mean_residual_life")


class _OfPlant(Provable, Monotone, Bracketed):
    """A measure of the equivalent plant, whose inputs are the constant 1 and then the structure's."""

    def __init__(self, model: Model, measure: Measure, of_plant: Evaluator) -> None:
        super().__init__(model, measure)
        self.of_plant = of_plant

    def prepare(self, evaluations: float) -> Basis:
        return self.of_plant.prepare(evaluations)

    def cost(self) -> Cost:
        return self.of_plant.cost()

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.of_plant.compute(np.vstack([np.ones(x.shape[1]), x]), times)

    def directions(self) -> Ints:
        return directions_of(self.of_plant)[1:]

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        if isinstance(self.of_plant, Provable):
            return self.of_plant.seconds(purpose, directions)
        return np.full(self.outputs, np.inf)

    def expand(self, region: Region) -> Expansion:
        assert isinstance(self.of_plant, Provable)
        held = dict.fromkeys(self.of_plant.model.unit_sums, np.ones(len(region), dtype=bool))  # it starts whole
        return self.of_plant.expand(dataclasses.replace(region, held=held))

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        if isinstance(self.of_plant, Bracketed):
            return self.of_plant.bound_at(point, sense, seconds)
        if isinstance(self.of_plant, Provable) and not self.measure.is_signed:
            return bound_at(self.of_plant, point, sense, seconds)
        return np.full((point.shape[1], *self.shape), np.nan)


def _or_as_plant(of_members: EvaluatorMaker) -> EvaluatorMaker:
    def evaluator(model: "BlocksModel", measure: Measure) -> Evaluator:
        try:
            return of_members(model, measure)
        except InputError:
            if model.as_plant is None:
                raise
        return _OfPlant(model, measure, model.as_plant.evaluator(measure.name))

    return evaluator


class BlocksModel(StructureModel):
    measures = {
        **StructureModel.measures,
        **{name: _or_as_plant(StructureModel.measures[name]) for name in _OF_FIRST_FAILURE},
    }
    scope: Scope | None = None  # of a model that the scenario names, and not of one that a measure makes for a member

    def _unit(self, member: Model, first_slot: int) -> Group | None:
        """For a member that starts new, and has constant rates."""
        if isinstance(member, LawComponent) and member.law.is_memoryless:
            return Group(1, 1, first_slot, first_slot, None)
        if not isinstance(member, Repaired) or member.inputs.greatest[2] > 0:
            return None
        failure, repair = (first_slot + slot if member.inputs.greatest[slot] > 0 else None for slot in (0, 1))
        return Group(1, 1, failure, failure, repair)

    @functools.cached_property
    def as_plant(self) -> RepairableModel | None:
        """The plant in which each member is a unit with a crew of its own, if there is one."""
        slots = consecutive(len(member.inputs) for member in self.members)
        units = [self._unit(member, 1 + own.start) for member, own in zip(self.members, slots, strict=True)]
        groups = [unit for unit in units if unit is not None]
        if self.scope is None or len(groups) < len(units) or not self.diagram.is_coherent:
            return None
        numbers = {member: number for number, member in enumerate(self.members)}
        plant = Plant(groups, rebuilt(self.root, numbers.__getitem__, Gate), None, list(numbers.values()), False, [])
        inputs = Inputs([constant(1.0), *self.inputs.slots])
        return RepairableModel(self.name, inputs, self.scope, plant, [member.name for member in self.members])
