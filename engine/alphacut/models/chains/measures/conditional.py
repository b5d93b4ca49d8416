"""The measures of a chain that are conditioned: on no failure so far, or on an outage having just begun."""

import dataclasses
import functools

import numpy as np

from alphacut.models.chains.measures.system import ChainSystem
from alphacut.models.chains.measures.timed_rewards import ChainReliabilitySlope, Reliability, TimedMeasure
from alphacut.models.chains.proofs.initial_states import greatest_mean, mean_range
from alphacut.models.chains.proofs.timed import TAILS, TimedExpectation, at_point, tail_for
from alphacut.models.chains.transient.solver import Transient
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Cost
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion, outward, over_positive, total
from alphacut.numerics.intervals import Interval
from alphacut_kernels.chains.graph import Earnings


class OfSurvivors(TimedMeasure):
    def new_solver(self) -> Transient:
        return self.model.life.restarted


class ChainHazard(OfSurvivors, Provable):
    """The expected rate of first failures N, divided by the reliability R."""

    def __init__(self, model: ChainSystem, measure: Measure) -> None:
        super().__init__(model, measure)
        self.reliability = Reliability(model, MEASURES["reliability"])
        self.slope = ChainReliabilitySlope(model, MEASURES["sofr"])

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return self.reliability.seconds(purpose, directions) + 2 * self.reliability.seconds(Purpose.RANGE, 0)

    def expand(self, region: Region) -> Expansion:
        """h − c = (N − c·R) / R for c = h at the point, and N − c·R is one expected reward."""
        if region.purpose is Purpose.GRADIENT:
            return -self.slope.expand(region) / self.reliability.expand(region)
        density, alive = -self.slope.expand(region.range_only()), self.reliability.expand(region.range_only())
        plain = density / alive
        expectation = self.reliability.expectation
        states = -np.nan_to_num(plain.value) * self.reliability.earnings(region.output).states
        earnings = Earnings(states, self.slope.earnings(region.output).passages)
        tail = tail_for(density.value, 2 * expectation.outflow)
        excess = expectation.expand(region.purpose, self.model.start(region), earnings, region.output, tail)
        error = np.abs(excess.value) + excess.error
        hazard = Expansion(
            value=plain.value,
            error=over_positive((error, error), alive.range)[1],
            slopes=over_positive(excess.slopes, alive.range),
            range=total((plain.value, plain.value), over_positive(excess.range, alive.range)),
        )
        return hazard.within(*plain.range).only_where(np.isfinite(plain.value))

    def cost(self) -> Cost:
        return self.cost_with_states(super().cost().seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        exits = self.model.life.exits
        survivors, _ = self.model.life.survivors(x, times)
        hazard = np.einsum("bts,bs->bt", survivors[:, :, exits.sources], exits.passage_rates(x))
        return np.where(np.isnan(survivors).any(axis=2), np.nan, hazard)[:, :, None]


class ChainMeanResidualLife(OfSurvivors):
    """The mean time to failure from the distribution of the survivors."""

    def cost(self) -> Cost:
        seconds, floats = self.cost_with_states(super().cost().seconds)
        return Cost(seconds, floats + self.shape[0] * len(self.model.chain.source))

    def compute(self, x: Floats, times: Floats) -> Floats:
        life = self.model.life
        survivors, _ = life.survivors(x, times)
        starts = np.nan_to_num(survivors).reshape(-1, life.size)
        mean = life.mean_time(np.repeat(x, len(times), axis=1), starts).reshape(-1, len(times))
        return np.where(np.isnan(survivors).any(axis=2), np.nan, mean)[:, :, None]


class Maintainability(TimedMeasure, Provable):
    """The probability that an outage has ended within t of its start: M = Σ_b e_b · m_b.

    Here e_b is the long-run share of the failures that lead to state b, and m_b the probability from there.
    """

    def new_solver(self) -> Transient:
        outage = self.model.outage
        chain = outage.chain.started_from(len(self.inputs))
        return Transient(chain, outage.gone.states, self.model.extremes, self.settings, small=True)

    def cost(self) -> Cost:
        return self.cost_with_states(super().cost().seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        starts = self.model.outage_starts(x)
        restored = self.solver.solve(np.vstack([x, np.nan_to_num(starts).T]), times)
        has_outages = starts.sum(axis=1) > 0
        return np.where(has_outages[:, None, None], restored, np.nan)

    @functools.cached_property
    def _entries(self) -> tuple[Ints, Ints]:
        """The states in which an outage can begin, and which of them each failure leads to."""
        entries, which = np.unique(self.model.chain.target[self.model.failures.transitions], return_inverse=True)
        return entries, which

    @functools.cached_property
    def _outages(self) -> TimedExpectation:
        among_down_states = np.cumsum(~self.model.up)[self._entries[0]] - 1
        chain = dataclasses.replace(self.model.outage.chain, initial_state=among_down_states)
        return TimedExpectation(chain, self.settings.times, self.inputs.greatest)

    @functools.cached_property
    def _failures_recur(self) -> bool:
        if self.model.steady_ratio.work == np.inf:
            return False
        middle = self.model.extremes.mean(axis=1, keepdims=True)
        limit, _ = self.model.long_run.solve(middle)
        return bool(self.model.failures.rate(middle, limit)[0] > 0)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        ratio, entries = self.model.steady_ratio, len(self._entries[0])
        if not self._failures_recur:
            return np.full(self.outputs, np.inf)
        seconds = self._outages.seconds(purpose, directions) + ratio.seconds(purpose, directions)
        if purpose is Purpose.GRADIENT:
            return seconds + self.model.long_run.seconds
        return seconds + entries * ratio.seconds(Purpose.RANGE, 0)

    def _mean_over_failures(self, purpose: Purpose, inputs: ExpandedInputs, worth: Floats) -> Expansion:
        """The long-run mean of a number (entry, problem) that depends on where a failure leads."""
        ratio, failures = self.model.steady_ratio, self.model.failures
        passages = np.zeros((len(self.model.chain.source), worth.shape[1]))
        passages[failures.transitions] = worth[self._entries[1]]
        numerator = ratio.sorted.earnings(passages=passages)
        # If failures can die out, outages are weighted in another way.
        return ratio.expand(purpose, inputs, numerator, ratio.sorted.earnings_of(failures), needs_divisor=True)

    def _shares(self, region: Region) -> Interval:
        """Bounds (entry, problem) on each e_b."""
        inputs = self.model.expander.expand(region.range_only())
        each = np.eye(len(self._entries[0]))[:, :, None]
        shares = [self._mean_over_failures(Purpose.RANGE, inputs, worth).within(0.0, 1.0).range for worth in each]
        return np.array([low for low, _ in shares]), np.array([high for _, high in shares])

    def expand(self, region: Region) -> Expansion:
        """M − M* = Σ_b e_b · (m_b − m*_b) + (Σ_b e_b · m*_b − M*)."""
        inputs = self.model.expander.expand(region)
        restored = self._outages.sorted.earnings_of(self.model.outage.gone)
        if region.purpose is Purpose.GRADIENT:
            shares = self.model.outage_starts(inputs.point).T[self._outages.sorted.graph.initial_state]
            values, left_out, by_slot = self._outages.derivatives(
                inputs.point, shares, restored, region.output, TAILS[0]
            )
            mean = self._mean_over_failures(region.purpose, inputs, values)
            return at_point(mean.value, mean.slopes[0] + inputs.by_direction(by_slot), left_out)
        each = self._outages.by_state(inputs, restored, region.output, TAILS[0])
        mean = self._mean_over_failures(region.purpose, inputs, each.value)
        chances, summed = self._shares(region), np.ones(len(region), dtype=bool)
        slopes = np.moveaxis(each.slopes[0], 1, 0), np.moveaxis(each.slopes[1], 1, 0)
        whole = Expansion(
            value=mean.value,
            error=(mean.error + greatest_mean(each.error, chances, summed)) * (1 + ROUNDING),
            slopes=total(mean.slopes, mean_range(slopes, chances, summed)),
            range=outward(mean_range(each.range, chances, summed)),
        )
        return whole.within(0.0, 1.0).only_where(np.isfinite(mean.value))
