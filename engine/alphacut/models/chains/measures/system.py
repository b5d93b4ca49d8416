"""A chain with up and down states, and the views of it that its measures share."""

import functools
from collections.abc import Sequence

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.graph.rewards import ChainReward, Prices
from alphacut.models.chains.proofs.initial_states import InitialChances
from alphacut.models.chains.proofs.steady import SteadyRatio
from alphacut.models.chains.steady.long_run import LongRun
from alphacut.models.chains.transient.survival import Survival
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Cost, Evaluator, Model
from alphacut.models.core.regions import Region
from alphacut.models.core.scope import Scope
from alphacut.models.core.unit_sums import can_exceed_one, unit_sum
from alphacut.numerics.arrays import Bools, Floats


class ChainSystem(Model):
    """All of a Markov model but the list of its measures."""

    has_up = True  # whether its working states were given

    def __init__(self, name: str, inputs: Inputs, scope: Scope, chain: Chain, states: Sequence[str], up: Bools) -> None:
        super().__init__(name, inputs, scope.settings)
        self.chain = chain
        self.states = states
        self.up = up
        self.units: dict[str, list[int]] = {}
        self.prices: dict[str, Prices] = {}
        self.extremes = np.stack([inputs.least, inputs.greatest], axis=1)
        self._warn = scope.warn
        initial = [inputs.slots[slot] for slot in chain.initial_slot]
        self.unit_sums = [unit_sum(scope.sweep, initial, self._warn_of_initial)]
        self.may_exceed_one = can_exceed_one(scope.sweep, self.unit_sums[0])

    def _warn_of_initial(self, fault: str) -> None:
        self._warn(f"models.{self.name}.initial: {fault}; they are used as written")

    def evaluator(self, measure: str) -> Evaluator:
        if not self.has_up and measure in self.measures and MEASURES[measure].axis not in ("state", "reward"):
            raise InputError(
                f"{measure!r} needs the working states; give {self.name!r} the key 'up', "
                'or ask only for rewards, as with measures = ["accumulated_reward"]'
            )
        return super().evaluator(measure)

    def warn(self, message: str) -> None:
        self._warn(f"models.{self.name}: {message}")

    def labels(self) -> dict[str, Sequence[str]]:
        if self.prices:
            return {"state": self.states, "reward": list(self.prices)}
        return {"state": self.states}

    def may_lose(self, reward: str) -> bool:
        prices = self.prices[reward]
        ends = self.inputs.least[prices.slot], self.inputs.greatest[prices.slot]
        return any(bool((prices.factor * end < 0).any()) for end in ends)

    def fastest_rate(self) -> float:
        return self.chain.greatest_outflow(self.inputs.greatest)

    def components(self) -> dict[str, list[int]]:
        return self.units

    @functools.cached_property
    def all_time(self) -> ChainReward:
        return ChainReward(self.chain, states=np.arange(self.chain.size))

    @functools.cached_property
    def uptime(self) -> ChainReward:
        return ChainReward(self.chain, states=np.flatnonzero(self.up))

    @functools.cached_property
    def downtime(self) -> ChainReward:
        return ChainReward(self.chain, states=np.flatnonzero(~self.up))

    @functools.cached_property
    def failures(self) -> ChainReward:
        return ChainReward(self.chain, transitions=self.chain.leaving(self.up))

    @functools.cached_property
    def life(self) -> Survival:
        """The chain until its first failure."""
        return Survival(self.chain, self.up, self.extremes, self.settings)

    @functools.cached_property
    def outage(self) -> Survival:
        """The chain from a failure until it is restored."""
        return Survival(self.chain, ~self.up, self.extremes, self.settings)

    @functools.cached_property
    def long_run(self) -> LongRun:
        return LongRun(self.chain)

    @functools.cached_property
    def steady_ratio(self) -> SteadyRatio:
        return SteadyRatio(self.chain, self.extremes)

    def start(self, region: Region) -> InitialChances:
        """The inputs in a region, and the initial probabilities among them."""
        return InitialChances(self.expander.expand(region), self.chain.initial_slot, region.held[self.unit_sums[0]])

    def outage_starts(self, x: Floats) -> Floats:
        """(batch, down state): where an outage begins, in the long run or, if failures die out, the first time."""
        limit, _ = self.long_run.solve(x)
        flow = self.failures.flows(x, limit)[:, ~self.up]
        dies_out = flow.sum(axis=1) == 0
        if dies_out.any():
            flow[dies_out] = self._first_failures(x[:, dies_out])
        starts: Floats = flow / flow.sum(axis=1, keepdims=True)
        return starts

    def _first_failures(self, x: Floats) -> Floats:
        sojourn = np.zeros((x.shape[1], self.chain.size))
        sojourn[:, self.up] = self.life.long_run.solve(x)[1]
        entered: Floats = self.failures.flows(x, sojourn) + self.chain.initial(x)
        return entered[:, ~self.up]


class ChainMeasure(Evaluator):
    model: ChainSystem

    def __init__(self, model: ChainSystem, measure: Measure) -> None:
        super().__init__(model, measure)

    def cost_with_states(self, seconds: float) -> Cost:
        """The cost of an evaluation that keeps its rates, and a whole distribution at each time."""
        chain = self.model.chain
        return Cost(seconds, len(self.inputs) + (self.shape[0] + 1) * chain.size + len(chain.source))
