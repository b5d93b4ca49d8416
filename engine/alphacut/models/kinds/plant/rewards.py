"""Expected rewards on the one chain of a plant or of a part, widened by what that chain leaves out."""

import copy
import dataclasses
from collections.abc import Callable, Hashable, Sequence
from typing import cast

import numpy as np

from alphacut.models.chains.graph.rewards import ChainReward, Prices
from alphacut.models.chains.measures import named_rewards
from alphacut.models.chains.measures.steady_rewards import SteadyReward
from alphacut.models.chains.measures.system import ChainSystem
from alphacut.models.chains.measures.timed_rewards import PassageRate, StateSum
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Evaluator
from alphacut.models.kinds.plant.generation import StateNames
from alphacut.models.kinds.plant.on_one_chain import Errors, ProvableView
from alphacut.models.kinds.plant.plant import Counts
from alphacut.models.kinds.plant.system import PlantSystem
from alphacut.numerics.arrays import Floats

_KINDS: dict[str, Callable[[ChainSystem, Measure], Evaluator]] = {
    "reward_rate": named_rewards.RewardRate,
    "accumulated_reward": named_rewards.AccumulatedReward,
    "steady_reward": named_rewards.SteadyNamedReward,
}
CHANCE = Measure("chance", "probability of some states")
FLOW = Measure("flow", "rate of some passages", unit="1/{}", better=-1)
STEADY_CHANCE = Measure("steady_chance", "long-run probability of some states", timed=False)
STEADY_FLOW = Measure("steady_flow", "long-run rate of some passages", timed=False, unit="1/{}", better=-1)


class ChanceOfStates(StateSum):
    may_be_tiny = True

    def __init__(self, model: ChainSystem, reward: ChainReward) -> None:
        super().__init__(model, CHANCE)
        self._reward = reward

    def reward(self, column: int = 0) -> ChainReward:
        return self._reward


class Flow(PassageRate):
    def __init__(self, model: ChainSystem, reward: ChainReward) -> None:
        super().__init__(model, FLOW)
        self._reward = reward

    def reward(self, column: int = 0) -> ChainReward:
        return self._reward


class Steady(SteadyReward):
    """A chance, or a flow."""

    def __init__(self, model: ChainSystem, reward: ChainReward) -> None:
        self.is_probability = not len(reward.transitions)
        super().__init__(model, STEADY_CHANCE if self.is_probability else STEADY_FLOW)
        self._reward = reward

    def reward(self) -> ChainReward:
        return self._reward


def told_apart(model: PlantSystem, marks: Sequence[Hashable]) -> PlantSystem:
    """The same plant, in whose chains no groups with different marks are lumped."""
    plant = dataclasses.replace(model.plant, marks=tuple(marks))
    if plant.twins == model.plant.twins:
        return model
    return PlantSystem(model.name, model.inputs, model.scope, plant, model.unit_names)


def failed_units(model: PlantSystem) -> Counts:
    """(state, group), of the chain that serves for all time."""
    return cast(StateNames, model.for_all_time.system.states).failed


class Earned(ProvableView):
    """`name` is one of the three reward measures, here without its axis.

    Every state, kept or not, earns at a rate from 0 to `ceiling`, and no blocked passage earns anything. So the rate
    is off by at most the ceiling times the error of a probability.
    """

    def __init__(self, model: PlantSystem, name: str, prices: Prices, ceiling: float) -> None:
        system = copy.copy(model.for_all_time.system)
        system.prices = {name: prices}
        inner = _KINDS[name](system, dataclasses.replace(MEASURES[name], axis=None))
        super().__init__(model, model.for_all_time, inner, self._left_out)
        self.ceiling = ceiling

    def _left_out(self, errors: Errors) -> Floats:
        if not self.measure.timed:
            return self.ceiling * errors.steady_probability()
        if self.measure.name == "accumulated_reward":
            return self.ceiling * errors.probability() * errors.times
        return self.ceiling * errors.probability()

    def _limits(self) -> tuple[float, float]:
        return 0.0, np.inf
