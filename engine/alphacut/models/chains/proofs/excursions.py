"""Long-run ratios of a chain that is too wide to eliminate, but soon returns to its state 0, as a reliable plant does.

Let s be the time in each state for a unit of time in state 0. For any vector h with h[0] = 0, and any rates q,

    s·w = Σ_a s[a] · (w[a] + Σ_{e: a → b} q_e · (h[b] − h[a]))

With w = numerator − c·divisor, and h its total until the return at one point, the bracket is nearly 0 at that point and
linear in the rates. So proven slopes need nothing but bounds on s, which are found by iteration and then verified.
"""

from typing import NamedTuple

import numpy as np

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.proofs.graphs import SortedChain, take_problems
from alphacut.models.core import timings
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.regions import Purpose
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.expansions import EPSILON, NEGLIGIBLE, Expansion, outward, over_positive, product
from alphacut.numerics.intervals import Interval
from alphacut_kernels.chains import excursions
from alphacut_kernels.chains.graph import Earnings

_MOST_SWEEPS = 2_000
_SETTLED = 1e-13
_RESIDUAL = 1e-11
_MARGIN, _ROUGH_MARGIN = 1e-12, 1e-7


class Excursions:
    """The times s that a chain spends in its states between two visits to state 0, and bounds on them.

    With `rough`, for a chain that is itself approximate, the bounds have fewer digits and take half the time.
    """

    def __init__(self, chain: Chain, *, rough: bool = False) -> None:
        self.sorted = SortedChain(chain)
        self.graph = self.sorted.graph
        self.links = self.graph.starts.astype(np.uint32), self.graph.target.astype(np.uint32)  # quicker to follow
        self._margin = _ROUGH_MARGIN if rough else _MARGIN
        self.seconds = timings.EXCURSION_ENTRY * self.sorted.entries + timings.EXCURSION_SOLUTION
        inflows = np.bincount(self.graph.target, minlength=chain.size)
        inflows[0] = 0
        # (state): the relative rounding of a sum over its inflows, each of which has a sum over outflows in it.
        self._rounding = 4 * EPSILON * (8 + inflows + np.diff(self.graph.starts).max())

    def rates(self, x: Floats) -> Floats:
        """(transition) from inputs (slot)."""
        return np.asarray(x[self.graph.slot] * self.graph.factor)

    def by_source(self, values: Floats) -> Floats:
        return np.bincount(self.graph.source, values, self.sorted.size).astype(float, copy=False)

    def outflows(self, rates: Floats) -> Floats:
        """(state), but 1 for state 0, so that visits ÷ outflows is the time for a unit of time there."""
        outflows = self.by_source(rates)
        outflows[0] = 1.0
        return outflows

    def visits(self, chances: Floats, settled: float = _SETTLED) -> Floats:
        """(state): NaN if the iteration does not settle."""
        visits = np.empty(self.sorted.size)
        if not excursions.visits(*self.links, chances, settled, _MOST_SWEEPS, visits):
            visits[:] = np.nan
        return visits

    def sojourn(self, x: Floats, settled: float = _SETTLED) -> Floats:
        """s (state) at the inputs (slot): NaN if the iteration does not settle, or a state cannot be left."""
        rates = self.rates(x)
        outflows = self.outflows(rates)
        if not outflows.all():
            return np.full(len(outflows), np.nan)
        return self.visits(rates / outflows[self.graph.source], settled) / outflows

    def _sojourn_bound(self, taken: Floats, others: Floats, sense: int) -> Floats:
        """A jump is likeliest (sense 1) if the rate `taken` is greatest and the `others` least. Likewise for −1."""
        graph, rounding = self.graph, self._rounding
        outflows = self.outflows(others)
        rivals = outflows[graph.source] * (1 - sense * rounding[0]) - others
        chances = np.where(graph.source == 0, taken, taken / (taken + np.maximum(rivals, 0.0)))
        margin = self._margin + 4 * rounding
        visits = self.visits(chances * (1 + sense * margin[graph.target]), self._margin / 4)
        # Visits that exceed their own inflow are an upper bound, and those that fall short of it a lower one.
        inflows = np.bincount(graph.target, visits[graph.source] * chances, len(visits)) * (1 + sense * rounding)
        if not (outflows.all() and (sense * (visits - inflows)[1:] >= -NEGLIGIBLE).all()):
            return np.full(len(visits), np.nan)
        return np.asarray(visits / outflows * (1 + sense * rounding))

    def sojourn_bounds(self, low: Floats, high: Floats) -> Interval:
        """Proven bounds on s (state) for all rates (transition) from `low` to `high`, or NaN."""
        return self._sojourn_bound(low, high, -1), self._sojourn_bound(high, low, 1)

    def greatest_reward(self, lower: Floats, upper: Floats, reward: Floats) -> Floats:
        """(batch): a proven bound on s·reward over each box of inputs (slot, batch), for a reward (state) >= 0."""
        bounds = []
        for low, high in zip(lower.T, upper.T, strict=True):
            rates = self.rates(low), self.rates(high)
            bounds.append(excursions.greatest_reward(*self.links, *rates, reward, _MOST_SWEEPS))
        return np.array(bounds)


class _ProblemEarnings(NamedTuple):
    """One problem's column of `Earnings`."""

    states: Floats
    passages: Floats

    @staticmethod
    def of(earnings: Earnings, problem: int) -> "_ProblemEarnings":
        states, passages = take_problems(earnings, np.array([problem]))
        return _ProblemEarnings(states[:, 0], passages[:, 0])


class IteratedRatio:
    """f = s·numerator / s·divisor, for rewards that are never negative. It stands in for a `SteadyRatio`."""

    def __init__(self, chain: Chain, *, rough: bool) -> None:
        self.excursions = Excursions(chain, rough=rough)
        self.sorted = self.excursions.sorted
        self.work = float(self.sorted.entries)
        self._rounding = 4 * EPSILON * (8 + int(np.diff(self.sorted.graph.starts).max()))
        self._sum_rounding = 2 * EPSILON * self.sorted.entries  # of a sum over all states or transitions

    def seconds(self, purpose: Purpose, directions: int) -> float:
        return self.excursions.seconds * {Purpose.GRADIENT: 2, Purpose.RANGE: 3, Purpose.PROOF: 6}[purpose]

    def _earned(self, reward: _ProblemEarnings, rates: Floats) -> Floats:
        """(state), in a unit of time."""
        return reward.states + self.excursions.by_source(reward.passages * rates)

    def _total_range(self, reward: _ProblemEarnings, rates: Interval, sojourn: Interval) -> Interval:
        # NumPy sums pairwise, so the rounding does not grow with the states.
        ends = [(time * self._earned(reward, rate)).sum() for time, rate in zip(sojourn, rates, strict=True)]
        return outward((ends[0], ends[1]), self._rounding + 200 * EPSILON)

    def _gains(self, excess: _ProblemEarnings, rates: Floats, sojourn: Floats, size: float) -> tuple[Floats, Floats]:
        """(transition): what one passage adds to the excess until the return, and the size of that sum's terms."""
        graph = self.sorted.graph
        outflows = self.excursions.outflows(rates)
        chances, reward = rates / outflows[graph.source], self._earned(excess, rates) / outflows
        to_come = np.empty(len(sojourn))
        weights = sojourn * outflows
        excursions.totals(*self.excursions.links, chances, reward, weights, _RESIDUAL * size, _MOST_SWEEPS, to_come)
        change = to_come[graph.target] - to_come[graph.source]
        return excess.passages + change, np.abs(excess.passages) + np.abs(change)

    def _by_slot(self, values: Floats, slots: int) -> Floats:
        return np.bincount(self.sorted.graph.slot, values * self.sorted.graph.factor, slots).astype(float, copy=False)

    def _expand_one(
        self, purpose: Purpose, x: Floats, box: Interval, numerator: _ProblemEarnings, divisor: _ProblemEarnings
    ) -> tuple[Expansion, float]:
        """With the slots as its directions, and no axis of problems. Also returns the least divisor."""
        source, rates = self.sorted.graph.source, self.excursions.rates(x)
        unknown = np.full(len(x), np.nan)
        if purpose is not Purpose.GRADIENT:
            rate_range = outward((self.excursions.rates(box[0]), self.excursions.rates(box[1])), 2 * EPSILON)
            sojourns = self.excursions.sojourn_bounds(*rate_range)
            divisors = self._total_range(divisor, rate_range, sojourns)
            bounds = over_positive(self._total_range(numerator, rate_range, sojourns), divisors)
        if purpose is Purpose.RANGE:
            return Expansion((bounds[0] + bounds[1]) / 2, unknown[0], (unknown, unknown), bounds), divisors[0]

        sojourn = self.excursions.sojourn(x)
        top, bottom = ((sojourn * self._earned(reward, rates)).sum() for reward in (numerator, divisor))
        value = top / bottom
        if purpose is Purpose.GRADIENT:
            sojourns, divisors, bounds = (sojourn, sojourn), (bottom, bottom), (value, value)
        if not np.isfinite(value):
            return Expansion(value, unknown[0], (unknown, unknown), bounds), divisors[0]
        excess = _ProblemEarnings(
            numerator.states - value * divisor.states, numerator.passages - value * divisor.passages
        )
        gains, sizes = self._gains(excess, rates, sojourn, top)
        sizes += numerator.passages + value * divisor.passages
        residuals = np.abs(excess.states + self.excursions.by_source(rates * gains))
        residuals += self._rounding * self._earned(
            _ProblemEarnings(numerator.states + value * divisor.states, sizes), rates
        )
        error = (sojourns[1] * residuals).sum() * (1 + self._sum_rounding)
        low, high = product((sojourns[0][source], sojourns[1][source]), (gains, gains))
        doubt = self._sum_rounding * self._by_slot(sojourns[1][source] * sizes, len(x))
        slopes = over_positive((self._by_slot(low, len(x)) - doubt, self._by_slot(high, len(x)) + doubt), divisors)
        return Expansion(value, over_positive((error, error), divisors)[1], slopes, bounds), divisors[0]

    def _by_slots(
        self, purpose: Purpose, inputs: ExpandedInputs, numerator: Earnings, divisor: Earnings
    ) -> tuple[Expansion, Bools]:
        """Also returns whether the divisor is earned all over each box."""
        expansions, is_earned = [], []
        for problem, (x, low, high) in enumerate(zip(inputs.point.T, inputs.low.T, inputs.high.T, strict=True)):
            rewards = _ProblemEarnings.of(numerator, problem), _ProblemEarnings.of(divisor, problem)
            expansion, least_divisor = self._expand_one(purpose, x, (low, high), *rewards)
            if min(rewards[0].states.min(), rewards[0].passages.min(initial=0.0)) < 0:
                least_divisor = np.nan  # so that nothing is claimed
            expansions.append(expansion.mapped_arrays(lambda array: np.asarray(array)[..., None]))
            is_earned.append(least_divisor > 0)
        return Expansion.joined(expansions), np.array(is_earned)

    def expand(
        self, purpose: Purpose, inputs: ExpandedInputs, numerator: Earnings, divisor: Earnings, *, needs_divisor: bool
    ) -> Expansion:
        """Nothing is claimed of a box in which the divisor may never be earned."""
        expansion, is_earned = self._by_slots(purpose, inputs, numerator, divisor)
        return inputs.chained(expansion, purpose).only_where(is_earned)

    def extreme(
        self, inputs: ExpandedInputs, numerator: Earnings, divisor: Earnings, sense: int
    ) -> tuple[Floats, Bools]:
        """A lower (sense −1) or an upper bound on the ratio, and whether the divisor is earned all over the box."""
        expansion, is_earned = self._by_slots(Purpose.RANGE, inputs, numerator, divisor)
        return expansion.range[sense > 0], is_earned
