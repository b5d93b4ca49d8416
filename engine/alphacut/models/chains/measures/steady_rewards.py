"""The measures of a chain that do not depend on time. Each is a long-run ratio of two rewards."""

import functools
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.chains.measures.capabilities import Superposable
from alphacut.models.chains.measures.system import ChainMeasure
from alphacut.models.chains.proofs.initial_states import InitialChances
from alphacut.models.chains.proofs.steady import SteadyRatio, restarted
from alphacut.models.chains.steady.long_run import LongRun
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Enclosable, Provable
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.model import Cost
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces
from alphacut.numerics.expansions import Expansion
from alphacut_kernels.chains.graph import Earnings

_FLOATS_AT_ONCE = 4_000_000


class Quotient(NamedTuple):
    """The measure is π·numerator / π·divisor, and with `by_mass` that times the sum of the initial probabilities."""

    ratio: SteadyRatio
    numerator: ChainReward
    divisor: ChainReward
    by_mass: bool = False
    needs_divisor: bool = False  # the measure is defined otherwise where the divisor is never earned

    def earnings(self) -> tuple[Earnings, Earnings]:
        return self.ratio.sorted.earnings_of(self.numerator), self.ratio.sorted.earnings_of(self.divisor)


class LongRunMeasure(ChainMeasure, Provable, Enclosable):
    is_probability = False

    @abstractmethod
    def value(self, x: Floats) -> Floats:
        """(batch), or (batch, column)."""

    @abstractmethod
    def as_quotient(self) -> Quotient: ...

    @functools.cached_property
    def quotient(self) -> Quotient:
        return self.as_quotient()

    def earnings(self, columns: Ints) -> tuple[Earnings, Earnings]:
        """The numerator and the divisor of problems that ask for these columns."""
        return self.quotient.earnings()

    @property
    def solver(self) -> LongRun:
        return self.model.long_run

    def prepare(self, evaluations: float) -> Basis:
        return self.solver.basis

    def cost(self) -> Cost:
        return self.cost_with_states(self.solver.seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.value(x).reshape(x.shape[1], *self.shape)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.full(self.outputs, self.quotient.ratio.seconds(purpose, directions))

    def _ceiling(self, mass: Expansion) -> Floats | float:
        if self.is_probability:
            return np.asarray(mass.range[1])
        return np.inf

    def expand(self, region: Region) -> Expansion:
        start = self.model.start(region)
        quotient = self.quotient
        expansion = quotient.ratio.expand(
            region.purpose, start.inputs, *self.earnings(region.output), needs_divisor=quotient.needs_divisor
        )
        mass = start.mass()
        if self.quotient.by_mass and not start.is_certain:
            expansion = expansion * mass
        return expansion.within(0.0, self._ceiling(mass))

    def prepare_enclosure(self) -> None:
        if self.quotient.ratio.work == np.inf:
            raise InputError(
                f"no enclosure is known for {self.measure.name!r} of this chain, which is too large to eliminate "
                "or can end in several sets of states; use 'extension'"
            )

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        summed = held[self.model.unit_sums[0]]
        bounds = np.empty(lower.shape[1] * self.outputs)
        size = max(16, _FLOATS_AT_ONCE // self.cost().floats // 16 * 16)
        for part in pieces(len(bounds), size):
            box, column = np.divmod(np.arange(part.start, part.stop), self.outputs)
            inputs = ExpandedInputs.of_box(lower[:, box], upper[:, box])
            bounds[part] = self._bound(inputs, column, summed[box], sense)
        return bounds.reshape(-1, *self.shape)

    def _bound(self, inputs: ExpandedInputs, columns: Ints, summed: Bools, sense: int) -> Floats:
        bound, is_earned = self.quotient.ratio.extreme(inputs, *self.earnings(columns), sense)
        if self.quotient.needs_divisor:
            bound = np.where(is_earned, bound, np.nan)
        mass = InitialChances(inputs, self.model.chain.initial_slot, summed).mass()
        if self.quotient.by_mass:
            bound = bound * mass.range[sense > 0]
        if sense > 0:
            return np.asarray(np.fmin(bound, self._ceiling(mass)))
        return np.asarray(np.fmax(bound, 0.0))


class SteadyReward(LongRunMeasure, Superposable):
    """f = π·r, where π is the limit of p(t)."""

    is_probability = True

    @abstractmethod
    def reward(self) -> ChainReward: ...

    def value(self, x: Floats) -> Floats:
        limit, _ = self.solver.solve(x)
        return self.reward().rate(x, limit)

    def as_quotient(self) -> Quotient:
        chain = self.model.chain
        ends = np.flatnonzero(np.bincount(chain.source, minlength=chain.size) == 0)
        if self.model.steady_ratio.work < np.inf or not len(ends):
            return Quotient(self.model.steady_ratio, self.reward(), self.model.all_time, by_mass=True)
        # It can end in several states. Started again from each, it spends in each the probability of ending there.
        again = restarted(chain, ends)
        rewarded_ends = ChainReward(again, states=np.intersect1d(ends, self.reward().states))
        ratio = SteadyRatio(again, self.model.extremes, root=chain.size)
        return Quotient(ratio, rewarded_ends, ChainReward(again, states=np.array([chain.size])))


class SteadyAvailability(SteadyReward):
    def reward(self) -> ChainReward:
        return self.model.uptime


class SteadyUnavailability(SteadyReward):
    def reward(self) -> ChainReward:
        return self.model.downtime


class SteadyStateProbability(SteadyReward):
    """Each column earns the part of the reward that its own state has."""

    def reward(self) -> ChainReward:
        return self.model.all_time

    def value(self, x: Floats) -> Floats:
        limit, _ = self.solver.solve(x)
        return limit

    def earnings(self, columns: Ints) -> tuple[Earnings, Earnings]:
        ratio, numerator, divisor = self.quotient[:3]
        states = np.zeros((numerator.chain.size, len(columns)))
        states[columns, np.arange(len(columns))] = np.isin(columns, numerator.states)
        return ratio.sorted.earnings(states), ratio.sorted.earnings_of(divisor)


class ChainSteadyFrequency(LongRunMeasure):
    """The failures in the long run, divided by all the time that passes."""

    def value(self, x: Floats) -> Floats:
        limit, _ = self.solver.solve(x)
        return np.asarray(self.model.failures.rate(x, limit) / limit.sum(axis=1))

    def as_quotient(self) -> Quotient:
        return Quotient(self.model.steady_ratio, self.model.failures, self.model.all_time)


class ChainMeanTimeBetweenFailures(LongRunMeasure):
    """All the time that passes, divided by the failures in it. As one ratio it has tighter slopes than a reciprocal."""

    def value(self, x: Floats) -> Floats:
        limit, _ = self.solver.solve(x)
        return np.asarray(limit.sum(axis=1) / self.model.failures.rate(x, limit))

    def as_quotient(self) -> Quotient:
        return Quotient(self.model.steady_ratio, self.model.all_time, self.model.failures)


class ChainMeanTimeToFailure(LongRunMeasure):
    """The time up that is accumulated until the first failure."""

    @property
    def solver(self) -> LongRun:
        return self.model.life.long_run

    def value(self, x: Floats) -> Floats:
        return self.model.life.mean_time(x)

    def as_quotient(self) -> Quotient:
        """Started again a unit of time after each failure, it is the time up for each unit of time failed."""
        life = self.model.life
        again = restarted(life.chain, life.gone.states)
        up, failed = ChainReward(again, states=life.staying.states), ChainReward(again, states=life.gone.states)
        return Quotient(SteadyRatio(again, self.model.extremes), up, failed, by_mass=True)


class ChainMeanTimeToRestoration(LongRunMeasure):
    """The time down that is accumulated from the start of an outage until its end."""

    def value(self, x: Floats) -> Floats:
        starts = self.model.outage_starts(x)
        mean = self.model.outage.mean_time(x, np.nan_to_num(starts))
        return np.where(starts.sum(axis=1) > 0, mean, np.nan)

    def as_quotient(self) -> Quotient:
        return Quotient(self.model.steady_ratio, self.model.downtime, self.model.failures, needs_divisor=True)
