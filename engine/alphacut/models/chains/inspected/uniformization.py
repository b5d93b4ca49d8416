"""A chain with constant rates between its inspections, by uniformization. Nothing is subtracted."""

import functools
from typing import Any, NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.models.chains.inspected import repeating
from alphacut.models.chains.inspected.passes import phases_of
from alphacut.models.chains.inspected.reach import Reach
from alphacut.models.chains.inspected.schedule import Timeline
from alphacut.models.chains.inspected.solver import StageSolver
from alphacut.models.chains.proofs.graphs import SortedChain, rows, take_problems
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut_kernels.chains import stages
from alphacut_kernels.chains.graph import Earnings
from alphacut_kernels.chains.poisson import poisson_weights

TAIL, DEEP_TAIL = 1e-32, 1e-290  # the Poisson mass that one stage leaves out
_RESOLVED = 1e12  # a value must be so many times what is left out
_STEPS_A_STAGE, _DEVIATIONS = 20, 12
_SPARE_RATE = 1 + 1e-6
_WORTH_REPEATING = 3
_FLOATS_AT_ONCE = 1_000_000


class _Wanted(NamedTuple):
    """What a forward pass is to give at each time.

    The last of the `columns` is the earnings. If there is also one for each state, those hold the distribution.
    """

    earnings: Earnings
    accumulates: bool
    columns: int
    tail: float

    def take(self, problems: Ints) -> "_Wanted":
        return self._replace(earnings=take_problems(self.earnings, problems))


def _steps(jumps: Any, stretches: Any) -> Floats:
    return np.asarray(jumps + _DEVIATIONS * np.sqrt(jumps * stretches) + _STEPS_A_STAGE * stretches)


def _lone_stage(phase: int, length: float) -> Timeline:
    return Timeline(np.array([phase]), np.zeros(1), np.array([length]), np.ones(1, dtype=np.int64))


class InspectedSolver(StageSolver):
    @functools.cached_property
    def sorted(self) -> SortedChain:
        return SortedChain(self.chain)

    @functools.cached_property
    def phases(self) -> stages.Phases:
        return phases_of(self.sorted, self.phased.phase, len(self.schedule) + 1)

    @functools.cached_property
    def reach(self) -> Reach:
        graph, has_rate = self.sorted.graph, self.phases.factor[0] > 0
        return Reach(self.sorted.size, graph.source[has_rate], graph.target[has_rate])

    def outflow(self, x: Floats) -> float:
        """The greatest, for any of the inputs (slot, batch)."""
        graph = self.sorted.graph
        return float(np.bincount(graph.source, x.max(axis=1)[graph.slot] * self.phases.factor[0], 1).max())

    def steps(self, times: Floats) -> Floats:
        """(time): about the most steps of uniformization that it takes to come there."""
        jumps = self.fastest * times
        inspections = [self.schedule.most_inspections(self.extremes[:, 0], time) for time in times]
        stretches = np.arange(1, len(times) + 1) + inspections
        return _steps(jumps, stretches)

    @functools.cached_property
    def usual_timeline(self) -> Timeline:
        """That with every input at its least, which has the shortest intervals. It serves for estimates."""
        return self.schedule.timeline(self.extremes[:, 0], self.settings.times)

    def prepare(self, evaluations: float) -> Basis:
        mend = "shorten the times, inspect less often, or merge the fastest states"
        limits.enforce(self.steps(self.settings.times)[-1], limits.STEPS, "steps of uniformization", mend)
        return Basis.of("uniformization between inspections", RestsOn.SERIES)

    @functools.cached_property
    def fastest(self) -> float:
        """The greatest outflow for any inputs."""
        return self.outflow(self.extremes)

    def _seconds_by_steps(self, timeline: Timeline) -> float:
        stretches = max(np.count_nonzero(timeline.phase == 0), 1)
        steps = _steps(self.fastest * timeline.stop.max(initial=0.0), stretches)
        return float(1.5 * timings.LANE_ENTRY * self.sorted.entries * steps)

    def _repeats(self, timeline: Timeline) -> bool:
        """Whether a matrix for each kind of stage is much quicker. It does not depend on the batch, nor do the bits."""
        by_matrices = repeating.seconds(self.sorted, timeline, self.fastest)
        return _WORTH_REPEATING * by_matrices < self._seconds_by_steps(timeline)

    @functools.cached_property
    def _seconds(self) -> float:
        if self.steps(self.settings.times)[-1] > limits.STEPS:  # it will be refused, and its timeline may be huge
            return float(timings.LANE_ENTRY * self.sorted.entries * limits.STEPS)
        if self._repeats(self.usual_timeline):
            return repeating.seconds(self.sorted, self.usual_timeline, self.fastest)
        return self._seconds_by_steps(self.usual_timeline)

    def seconds(self) -> float:
        return self._seconds

    def stages_of(self, timeline: Timeline, upper: Floats, tail: float) -> stages.Stages:
        """The timeline for the kernels, with a Λ above every outflow that the inputs (slot, batch) allow."""
        lengths, which = np.unique(timeline.stop - timeline.start, return_inverse=True)
        rate = max(self.outflow(upper) * _SPARE_RATE, 1e-3 / max(timeline.stop.max(initial=0.0), 1e-200))
        return stages.Stages(timeline.phase, which, poisson_weights(rate * lengths, tail, False, 2**62), rate)

    def _by_steps(self, x: Floats, timeline: Timeline, initial: Floats, wanted: _Wanted) -> Floats:
        """(time, column, batch), from `initial` (batch, state)."""
        chain, kinds = self.sorted, len(self.schedule) + 1
        work = rows(kinds, 2, chain.edges), rows(kinds, 2, chain.size), rows(5, chain.size)
        layout = chain.graph, self.phases, self.stages_of(timeline, x, wanted.tail), timeline.ends
        found = np.empty((len(timeline.ends), wanted.columns, x.shape[1]))
        stages.forward(*layout, x, np.ascontiguousarray(initial.T), wanted.earnings, wanted.accumulates, *work, found)
        return found

    def _from_each_state(self, x: Floats, timeline: Timeline, wanted: _Wanted) -> Floats:
        """(batch, state, column), at the timeline's only time."""
        size, count = self.sorted.size, x.shape[1]
        problems = np.repeat(np.arange(count), size)
        each_state = np.tile(np.eye(size), (count, 1))
        (found,) = self._by_steps(x.take(problems, axis=1), timeline, each_state, wanted.take(problems))
        return np.asarray(found.T.reshape(count, size, -1))

    def _one_stage(self, x: Floats, earnings: Earnings, phase: int, length: float, tail: float) -> Floats:
        whole = _Wanted(earnings, True, self.sorted.size + 1, tail)
        return self._from_each_state(x, _lone_stage(phase, length), whole)

    def stage_matrices(self, x: Floats, timeline: Timeline, earnings: Earnings) -> list[Floats]:
        """Those of `repeating.matrices`, right down to the smallest chances."""
        one_stage = functools.partial(self._one_stage, x, self.sorted.earnings(*earnings))
        return repeating.matrices(one_stage, timeline, self.fastest, DEEP_TAIL)

    def _by_matrices(self, x: Floats, timeline: Timeline, initial: Floats, wanted: _Wanted) -> Floats:
        """Like `_by_steps`."""
        one_stage = functools.partial(self._one_stage, x, wanted.earnings)
        found = repeating.follow(one_stage, timeline, initial, self.fastest, wanted.tail)
        if not wanted.accumulates:
            at_once = _lone_stage(0, 0.0)._replace(ends=np.zeros(1, dtype=np.int64))
            rates = self._from_each_state(x, at_once, wanted._replace(columns=1))[:, :, 0]
            found[..., -1] = (found[..., :-1] * rates).sum(axis=-1)
        return found[..., -wanted.columns :].swapaxes(1, 2)

    def _forward(self, x: Floats, times: Floats, wanted: _Wanted) -> Floats:
        """(time, column, batch)."""
        out = np.empty((len(times), wanted.columns, x.shape[1]))
        for batch in self.schedule.alike(x):
            timeline = self.schedule.timeline(x[:, batch[0]], times)
            solve, at_once = self._by_steps, len(batch)
            if self._repeats(timeline):
                floats = self.sorted.size * (len(x) + self.sorted.size * (len(timeline.distinct_lengths()[0]) + 4))
                solve, at_once = self._by_matrices, _FLOATS_AT_ONCE // floats
            for part in pieces(len(batch), at_once):
                inputs = x.take(batch[part], axis=1)
                out[:, :, batch[part]] = solve(inputs, timeline, self.chain.initial(inputs), wanted.take(batch[part]))
        return out

    def distribution(self, x: Floats, times: Floats) -> Floats:
        found = self._forward(x, times, _Wanted(self.sorted.earnings(), False, self.chain.size + 1, DEEP_TAIL))
        return np.moveaxis(found[:, :-1], 2, 0)

    def expect(self, x: Floats, times: Floats, earnings: Earnings, *, accumulates: bool) -> Floats:
        wanted = _Wanted(self.sorted.earnings(*earnings), accumulates, 1, TAIL)
        values = self._forward(x, times, wanted)[:, 0].T
        tiny = np.flatnonzero((np.abs(values[:, times > 0]) < _RESOLVED * TAIL).any(axis=1))
        if len(tiny):
            again = self._forward(x[:, tiny], times, wanted.take(tiny)._replace(tail=DEEP_TAIL))
            values[tiny] = again[:, 0].T
        return values
