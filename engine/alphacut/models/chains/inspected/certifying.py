"""Gradients and proven slopes of an expected reward on an inspected chain."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alphacut.models.chains.inspected import condensing
from alphacut.models.chains.inspected.passes import BackwardPass
from alphacut.models.chains.inspected.schedule import Timeline
from alphacut.models.chains.inspected.uniformization import DEEP_TAIL, TAIL, InspectedSolver
from alphacut.models.chains.proofs.graphs import MOST_ROWS, take_problems
from alphacut.models.chains.proofs.initial_states import InitialChances
from alphacut.models.chains.proofs.timed import MOST_STEPS, at_point, greatest_reward
from alphacut.models.core import timings
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.regions import Purpose, SurveyEffort
from alphacut.numerics.arrays import Bools, Floats, Ints, equal_columns
from alphacut.numerics.expansions import EPSILON, NEGLIGIBLE, Expansion
from alphacut_kernels.certificates import transient
from alphacut_kernels.chains import stages
from alphacut_kernels.chains.graph import Earnings

_FIXED = 1e-14  # the relative width of an interval between inspections that is only rounding
_MOST_NOISE = 1e-7
_MOST_ENVELOPE_FLOATS = 20_000_000
_SMALL = 1e-10
_SECONDS_TO_REDO = 0.25
# Shares of a value. The bound on an error lies far above the error itself, and the more so the wider the box is.
_ERROR_TO_REPORT, _ERROR_TO_REDO = 1e-7, 1e-4


class _SameSchedule(NamedTuple):
    """Problems that are inspected at the same times, so that one backward pass serves them all."""

    problems: Ints
    timeline: Timeline
    by_steps: BackwardPass


def _is_within(share: float, value: Floats, error: Floats) -> Bools:
    return np.asarray(error <= share * np.abs(value) + NEGLIGIBLE)


def _at_time(by_state: Expansion, time: int) -> Expansion:
    return by_state.mapped_arrays(lambda array: array[..., time, :])


class Certifier:
    """Expands a reward at the run's times or, if it `accumulates`, its total up to them.

    `earnings` are in the order of the model's chain, not that of the sorted one.
    """

    def __init__(self, solver: InspectedSolver, *, accumulates: bool) -> None:
        self.solver = solver
        self.sorted = solver.sorted
        self.accumulates = accumulates
        self.times = solver.settings.times
        self._steps = solver.steps(self.times)

    def _seconds_by_steps(self, directions: int) -> Floats:
        passes, kinds = 4 + 2 * directions, len(self.solver.schedule) + 1
        fits = (self._steps <= MOST_STEPS) & (self.sorted.entries * (5 * kinds + 3 * passes) <= MOST_ROWS)
        return np.where(
            fits, passes * self._steps * self.sorted.entries * timings.LANE_ENTRY + timings.INSPECTED_PROBLEM, np.inf
        )

    def _seconds_condensed(self, timeline: Timeline, directions: int) -> tuple[float, Floats]:
        """Once, and then for each time."""
        if self.sorted.size > condensing.MOST_STATES:
            return np.inf, np.zeros(len(self.times))
        jumps, reach = self.solver.fastest * timeline.distinct_lengths()[0], self.solver.reach
        once = condensing.seconds_to_condense(self.sorted, reach, jumps, directions)
        return once, timeline.ends * condensing.seconds_a_stage(reach, directions) + timings.INSPECTED_PROBLEM

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        """(time), for one problem."""
        directions *= purpose is not Purpose.RANGE
        once, each = self._seconds_condensed(self.solver.usual_timeline, directions)
        return np.minimum(self._seconds_by_steps(directions), once + each)

    def _is_usable(self, inputs: ExpandedInputs) -> Bools:
        """The measure jumps as the inspections move, so they must stay where they are."""
        slots = self.solver.schedule.slots
        is_fixed = (inputs.high[slots] - inputs.low[slots] <= _FIXED * inputs.high[slots]).all(axis=0)
        # Interval arithmetic can make a rate far too great, which must not hold up the others.
        is_bounded = (inputs.high <= 2 * np.abs(self.solver.extremes[:, 1:])).all(axis=0)
        return np.asarray(is_fixed & is_bounded)

    def _alike(self, inputs: ExpandedInputs, earnings: Earnings, chosen: Ints, tail: float) -> Iterator[_SameSchedule]:
        """The `chosen` problems, grouped by schedule. Those for which nothing can be proven are left out."""
        schedule, earnings = self.solver.schedule, self.sorted.earnings(*earnings)
        chosen = chosen[(self._is_usable(inputs) & (self.sorted.box(inputs).noise[0] < _MOST_NOISE))[chosen]]
        if not len(chosen):
            return
        for alike in schedule.alike(inputs.point[:, chosen]):
            problems = chosen[alike]
            timeline = schedule.timeline(inputs.point[:, problems[0]], self.times)
            timed_stages = self.solver.stages_of(timeline, inputs.high[:, problems], tail)
            figures = inputs.take(problems), take_problems(earnings, problems), self.accumulates, tail
            yield _SameSchedule(
                problems, timeline, BackwardPass(self.sorted, self.solver.phases, timed_stages, *figures)
            )

    def _left_out(self, alike: _SameSchedule, time: int, tail: float) -> Floats:
        """(problem): the most by which the Poisson tails that the stages leave out can change a value."""
        by_steps, count = alike.by_steps, alike.timeline.ends[time]
        size = greatest_reward(by_steps.earnings, by_steps.stages.rate)
        if self.accumulates:
            passages = np.abs(by_steps.earnings.passages).max(axis=0, initial=0.0)
            size = size * (self.times[time] + 1 / by_steps.stages.rate) + count * passages
        return np.asarray(4 * tail * count * size)

    def _quickest(self, alike: _SameSchedule, times: Ints) -> BackwardPass:
        """The pass by steps, or the condensed one if that is quicker for these times and keeps enough digits."""
        by_steps = alike.by_steps
        once, each = self._seconds_condensed(alike.timeline, by_steps.inputs.directions)
        is_quicker = once + each[times].sum() < self._seconds_by_steps(by_steps.inputs.directions)[times].sum()
        if not is_quicker or min(array.min(initial=0.0) for array in by_steps.earnings) < 0:
            return by_steps
        quick = condensing.condensed(by_steps, self.solver.reach, *alike.timeline.distinct_lengths())
        return quick if (quick.chain.box(quick.inputs).noise < _MOST_NOISE).all() else by_steps

    def _totals(self, alike: _SameSchedule, times: Ints) -> tuple[Floats, float]:
        """(time, recursion, initial state, problem), and the tail that a stretch leaves out."""
        by_steps, quickest = alike.by_steps, self._quickest(alike, times)
        counts, starts = alike.timeline.ends[times], self.sorted.graph.initial_state
        totals = quickest.totals(counts, starts)
        if quickest is by_steps or self._seconds_by_steps(by_steps.inputs.directions)[times].sum() > _SECONDS_TO_REDO:
            return totals, quickest.tail
        # In a condensed stretch the chance of staying is 1 less that of leaving, so a tiny one loses its digits.
        has_digits = _is_within(_ERROR_TO_REDO, totals[:, transient.VALUE], totals[:, transient.ERROR])
        lost = np.flatnonzero(~has_digits.all(axis=(0, 1)))
        if len(lost):
            again = by_steps._replace(
                inputs=by_steps.inputs.take(lost), earnings=take_problems(by_steps.earnings, lost)
            )
            totals[..., lost] = again.totals(counts, starts)
        return totals, quickest.tail

    def _by_state(self, inputs: ExpandedInputs, earnings: Earnings, wanted: Bools, tail: float) -> Expansion:
        """Arrays are (initial state, time, problem), and NaN where that time and problem are not `wanted`."""
        starts = self.sorted.graph.initial_state
        totals = np.full((transient.SLOPES + 2 * inputs.directions, len(starts), *wanted.shape), np.nan)
        left_out = np.zeros(wanted.shape)
        for chosen in equal_columns(wanted):
            times = np.flatnonzero(wanted[:, chosen[0]])
            for alike in self._alike(inputs, earnings, chosen, tail):
                by_time, stretch_tail = self._totals(alike, times)
                for time, found in zip(times, by_time, strict=True):
                    totals[:, :, time, alike.problems] = found
                    left_out[time, alike.problems] = self._left_out(alike, int(time), stretch_tail)
        return Expansion(
            value=totals[transient.VALUE],
            error=totals[transient.ERROR] + left_out,
            slopes=(totals[transient.SLOPES :: 2], totals[transient.SLOPES + 1 :: 2]),
            range=(totals[transient.LEAST] - left_out, totals[transient.GREATEST] + left_out),
        )

    def _with_small_tail(self, inputs: ExpandedInputs, earnings: Earnings, wanted: Bools) -> Expansion:
        """Like `_by_state`, but repeated with a far smaller Poisson tail if some value is tiny."""
        by_state = self._by_state(inputs, earnings, wanted, TAIL)
        if ((np.abs(by_state.value).max(axis=0) < _SMALL) & (self.times[:, None] > 0)).any():
            return self._by_state(inputs, earnings, wanted, DEEP_TAIL)
        return by_state

    def expand(self, purpose: Purpose, start: InitialChances, earnings: Earnings, time: Ints) -> Expansion:
        inputs = start.inputs
        used, row = np.unique(time, return_inverse=True)
        by_state = []
        for number in range(len(used)):
            problems = np.flatnonzero(row == number)
            wanted = np.repeat((np.arange(len(self.times)) == used[number])[:, None], len(problems), axis=1)
            found = self._with_small_tail(inputs.take(problems), take_problems(earnings, problems), wanted)
            by_state.append(_at_time(found, int(used[number])))
        expansion = start.mean_of(Expansion.joined(by_state).take(np.argsort(np.argsort(row, kind="stable"))))
        if purpose is not Purpose.GRADIENT:
            return expansion
        gradient = (expansion.slopes[0] + expansion.slopes[1]) / 2
        gradient[inputs.direction[np.isin(inputs.slot, self.solver.schedule.slots) & (inputs.direction >= 0)]] = np.nan
        return at_point(expansion.value, gradient).only_where(
            _is_within(_ERROR_TO_REPORT, expansion.value, expansion.error)
        )

    def peak(self, lower: Floats, upper: Floats, states: Ints) -> Floats:
        """(time): a proven bound on the probability of these states at any moment until then, in all the boxes."""
        inputs = ExpandedInputs.of_box(lower, upper)
        stage_count = len(self.solver.usual_timeline.phase)
        if not self._is_usable(inputs).all() or stage_count * self.sorted.size > _MOST_ENVELOPE_FLOATS:
            return np.ones(len(self.times))
        nothing = Earnings(np.zeros((self.sorted.size, 1)), np.zeros((self.sorted.edges, 1)))
        peaks = np.zeros(len(self.times))
        for _, timeline, by_steps in self._alike(inputs, nothing, np.arange(lower.shape[1]), TAIL):
            so_far = np.maximum.accumulate(self._where(by_steps)[:, states, 1].sum(axis=1))
            peaks = np.maximum(peaks, so_far[timeline.ends] * (1 + 1e-9) + by_steps.tail)
        return peaks

    def _where(self, by_steps: BackwardPass) -> Floats:
        """(stage + 1, state, 2): bounds on the state probabilities, for all these problems' boxes together."""
        graph, chain = self.sorted.graph, self.solver.chain
        ends = np.stack([by_steps.inputs.low.min(axis=1), by_steps.inputs.high.max(axis=1)], axis=1)
        units = np.where(self.solver.phased.phase[self.sorted.order] > 0, 1.0, by_steps.stages.rate)
        noise = float(self.sorted.box(by_steps.inputs).noise.max())
        chances = ends[graph.slot] * (graph.factor / units)[:, None] * [1 - noise, 1 + noise]
        where = np.empty((len(by_steps.stages.phase) + 1, chain.size, 2))
        initial = np.ascontiguousarray(chain.initial(ends).T)
        doubt = by_steps.doubt + 16 * noise + 2 * EPSILON * self.sorted.edges
        stages.envelopes(graph, by_steps.phases, by_steps.stages, chances, initial, doubt, 2 * by_steps.tail, where)
        return where

    def survey(self, start: InitialChances, earnings: Earnings, effort: SurveyEffort) -> Expansion | None:
        """The full certificate at as many times as the `effort` allows, the last ones first, and NaN at the others.

        Only condensing shares work between the times. But even without it, this spares the gradients that would lead to
        the same corner at each time.
        """
        inputs = start.inputs
        once, each = self._seconds_condensed(self.solver.usual_timeline, inputs.directions)
        by_steps = self._seconds_by_steps(inputs.directions)
        affordable = np.minimum(once + np.cumsum(each[::-1]), np.cumsum(by_steps[::-1]))[::-1] <= effort.seconds
        if not affordable.any():
            return None
        by_state = self._with_small_tail(
            inputs, earnings, np.repeat(affordable[:, None], inputs.point.shape[1], axis=1)
        )
        by_time = [start.mean_of(_at_time(by_state, time)) for time in range(len(self.times))]
        return Expansion.joined(by_time).mapped_arrays(
            lambda array: array.reshape(*array.shape[:-1], len(by_time), inputs.point.shape[1])
        )
