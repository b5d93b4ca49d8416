"""A plant, and the chains that can be built for it. Each is built only when a measure needs it."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.measures.capabilities import StandIn
from alphacut.models.chains.proofs.excursions import Excursions
from alphacut.models.chains.steady.long_run import LongRun
from alphacut.models.core.inputs import Inputs, constant
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import Scope
from alphacut.models.core.unit_sums import unit_sum
from alphacut.models.kinds.plant.chains import PlantChain, ReturningChain
from alphacut.models.kinds.plant.generation import Generated, StateNames, explore, least_states
from alphacut.models.kinds.plant.plant import Counts, Plant
from alphacut.models.kinds.plant.prices_and_capacities import PlantFigures
from alphacut.models.kinds.plant.truncation_errors import LeftOut, choose_states, demand, obstacle
from alphacut.numerics.arrays import Bools, Floats, Ints

UNSPLIT_STATES = 32  # up to here one chain is as quick, and its proofs are tighter
FEW_STATES = 1_024  # a chain with no more is never truncated
_MOST_EXPLORED_GROUPS = 64  # just to learn the size
_NARROW = 100  # multiplications an entry, up to which elimination is better than iteration
_MOST_ELIMINATED_STATES = 20_000
_ROUGH = 1e-5


class Solvable(NamedTuple):
    """A chain from which a plant's measures follow."""

    system: PlantChain
    left_out: LeftOut | None = None
    warning: str | None = None
    is_whole: bool = False


class PlantSystem(Model):
    """All of a repairable model but the list of its measures."""

    kind = "repairable"

    def __init__(self, name: str, inputs: Inputs, scope: Scope, plant: Plant, unit_names: Sequence[str]) -> None:
        super().__init__(name, inputs, scope.settings)
        self.scope = scope
        self.plant = plant
        self.unit_names = unit_names
        self.figures = PlantFigures()
        self.extremes = np.stack([inputs.least, inputs.greatest], axis=1)
        self.unit_sums = [unit_sum(scope.sweep, [constant(1.0)], scope.warn)]
        self._generated: Generated | None = None
        self._more_states_than = 0

    @property
    def figure_slots(self) -> slice:
        """Those of the costs and the capacities, which follow the rates."""
        return slice(len(self.inputs) - len(self.figures.inputs), None)

    def warn(self, message: str) -> None:
        self.scope.warn(f"models.{self.name}: {message}")

    def at_times(self, times: Floats, negligible: float) -> "PlantSystem":
        """The same plant in a run with other times, for its bounds there. It repeats no warning."""
        settings = dataclasses.replace(self.settings, times=times, integrator="auto", step=None, negligible=negligible)
        scope = dataclasses.replace(self.scope, settings=settings, warn=lambda _: None)
        model = type(self)(self.name, self.inputs, scope, self.plant, self.unit_names)
        model.figures = self.figures
        return model

    def fastest_rate(self) -> float:
        greatest = self.extremes[:, 1:]
        repairs = self.plant.sizes[self.plant.repaired] @ greatest[self.plant.repair_slots]
        return float((demand(self.plant, greatest, greatest).failure_rate + repairs)[0])

    def has_at_most(self, states: int) -> bool:
        """Whether the whole chain is so small."""
        if self._generated is None and states > self._more_states_than:
            self._generated = explore(self.plant, states)
            self._more_states_than = states
        return self._generated is not None and self._generated.chain.size <= states

    @property
    def is_small(self) -> bool:
        if self.plant.suspends and len(self.plant.groups) > _MOST_EXPLORED_GROUPS:
            return False
        return self.has_at_most(FEW_STATES)

    def labels(self) -> dict[str, Sequence[str]]:
        """A large plant's states are named by its whole chain, which is the model of each evaluator that needs them."""
        labels: dict[str, Sequence[str]] = {}
        if self.is_small:
            labels["state"] = StateNames(self.failed_in_whole, self.unit_names)
        if self.figures.has_costs:
            labels["reward"] = ["cost"]
        return labels

    def may_lose(self, reward: str) -> bool:
        return False

    @functools.cached_property
    def _components(self) -> dict[str, list[int]]:
        # A common cause is ranked apart from the units that it strikes.
        of_shocks = {position for shock in self.plant.shocks for position in self.inputs.uses[shock.slot]}
        components = {}
        for unit, group in zip(self.unit_names, self.plant.groups, strict=True):
            slots = {group.failure, group.standby_failure, group.repair}
            used = {position for slot in slots if slot is not None for position in self.inputs.uses[slot]}
            components[unit] = sorted(used - of_shocks)
        return components

    def components(self) -> dict[str, list[int]]:
        return self._components

    def _system(self, kind: type[PlantChain], chain: Chain, failed: Counts, up: Bools) -> PlantChain:
        system = kind(self.name, self.inputs, self.scope, chain, StateNames(failed, self.unit_names), up)
        system.units = self.components()
        return system

    def _whole_or_refusal(self, mend: str) -> Generated:
        if not self.has_at_most(limits.GENERATED_STATES):
            states = least_states(self.plant)
            qualifier = "" if states > limits.GENERATED_STATES else "or more "
            states = max(states, limits.GENERATED_STATES + 1)
            limits.enforce(states, limits.GENERATED_STATES, f"{qualifier}generated states", mend)
        assert self._generated is not None
        return self._generated

    @property
    def failed_in_whole(self) -> Counts:
        return self._whole_or_refusal("this needs the whole chain, so leave it out or group alike units with `count`")[
            0
        ]

    def _returns_soon(self, chain: Chain) -> bool:
        if obstacle(self.plant, self.extremes, until_failure=False):
            return False
        worst = np.where(self.plant.directions(len(self.inputs)) > 0, *self.extremes.T)
        return bool(np.isfinite(Excursions(chain).sojourn(worst)).all())

    @functools.cached_property
    def whole(self) -> PlantChain:
        failed = self.failed_in_whole
        assert self._generated is not None
        chain = self._generated.chain
        kind = PlantChain
        if _is_wide(chain) and self._returns_soon(chain):
            kind = ReturningChain
        return self._system(kind, chain, failed, self.plant.is_up(failed))

    def _whole_instead(self, reason: str) -> Solvable:
        self._whole_or_refusal(
            f"the unlikely ones cannot be left out, since {reason}. Group alike units with `count`, "
            "or put what shares no crew, suspension or common cause in a model of its own, and join them with blocks"
        )
        return Solvable(self.whole, is_whole=True)

    def _solvable(self, *, until_failure: bool) -> Solvable:
        plant = self.plant
        if self.is_small or len(plant.groups) == 1:
            return Solvable(self.whole, is_whole=True)
        if reason := obstacle(plant, self.extremes, until_failure=until_failure):
            return self._whole_instead(reason)
        choice = choose_states(plant, self.extremes, self.settings, until_failure=until_failure)
        if choice is None:
            return self._whole_instead("the plant is seldom free of failures")
        kept = choice.kept
        # Kept states are not lumped, and under suspension only exploring shows how many there are in all.
        may_fit = plant.twins or not plant.suspends
        if not choice.is_enough and may_fit and self.has_at_most(limits.GENERATED_STATES):
            return Solvable(self.whole, is_whole=True)
        kind = ReturningChain if _is_wide(kept.cycling_chain()) else PlantChain
        system = self._system(kind, kept.chain, kept.failed, kept.up)
        if not kept.blocked:
            return Solvable(system)
        system.is_rough = choice.share > _ROUGH
        bounds = LeftOut(kept)
        if choice.is_enough:
            return Solvable(system, bounds)
        return Solvable(system, bounds, bounds.warning(choice.share, self.settings))

    @functools.cached_property
    def for_all_time(self) -> Solvable:
        return self._solvable(until_failure=False)

    @functools.cached_property
    def until_failure(self) -> Solvable:
        return self._solvable(until_failure=True)


def _is_wide(chain: Chain) -> bool:
    if chain.size > _MOST_ELIMINATED_STATES:
        return True
    return chain.size > 2 * _NARROW and LongRun(chain).work > _NARROW * (chain.size + len(chain.source))


class PlantMeasure(StandIn):
    """A measure of a plant that is computed without its whole chain, or with more than that chain knows of itself."""

    model: PlantSystem

    def __init__(self, model: PlantSystem, measure: Measure) -> None:
        super().__init__(model, measure)

    def original(self) -> Evaluator:
        if self.measure.name not in self.model.whole.measures:
            raise InputError(self.model.refusal(self.measure.name))
        return self.model.whole.evaluator(self.measure.name)

    def favourable(self) -> Ints:
        """(slot): the directions of a measure that rises as the plant gets better, or falls if less is better."""
        directions = self.measure.better * self.model.plant.directions(len(self.inputs))
        directions[self.model.figure_slots] = 1  # they have no effect, so either direction holds
        return directions
