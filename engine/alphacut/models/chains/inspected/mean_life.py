"""The mean life of a chain with constant rates, whose inspections repeat after a common period.

Let M be the matrix of survival over one period, and c the mean time alive within it from each state. From the
distribution p at the start of a period, the rest of the life is p·(I − M)⁻¹·c. Here p·(I − M)⁻¹ is the mean sojourn
of a chain that has M's entries as its rates. GTH finds that from the chances of failing, and never forms 1 − M.
"""

import functools

import numpy as np

from alphacut.checking import limits
from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.inspected import repeating
from alphacut.models.chains.inspected.measures import ScheduledMeasure
from alphacut.models.chains.inspected.schedule import InspectionSchedule, Timeline
from alphacut.models.chains.inspected.system import ScheduledSystem
from alphacut.models.chains.inspected.uniformization import InspectedSolver
from alphacut.models.chains.steady.long_run import LongRun
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost
from alphacut.numerics.arrays import Floats, pieces

_UNDERFLOW = 1e-270
_FLOATS_AT_ONCE = 1_000_000


class ScheduledMeanLife(ScheduledMeasure):
    """The MTTF, which is infinite where failure is not certain."""

    stage_solver: InspectedSolver

    def __init__(self, model: ScheduledSystem, measure: Measure) -> None:
        super().__init__(model, measure, until_failure=True)
        self.size = model.life.size
        mend = "ask for 'reliability' at some times"
        limits.enforce(self.size, repeating.MOST_STATES - 1, "up states for a mean life under inspections", mend)
        # An inspection that moves no up state has no effect on the life, so it need not keep step with the others.
        phases = sorted(set(self.stage_solver.phased.phase.tolist()) - {0}) or [1]
        kinds, whole = np.array(phases) - 1, self.stage_solver.schedule
        self.schedule = InspectionSchedule(whole.first[kinds].tolist(), whole.every[kinds].tolist())
        self._phases = np.array([0, *phases])

    @functools.cached_property
    def _by_periods(self) -> LongRun:
        """Its inputs are the entries of a period's matrix (up state, state), row by row."""
        source, target = np.nonzero(~np.eye(self.size, self.size + 1, dtype=bool))
        slot, none = source * (self.size + 1) + target, np.empty(0, dtype=np.int64)
        return LongRun(Chain(self.size + 1, source, target, slot, np.ones(len(slot)), none, none), leaky=True)

    def prepare(self, evaluations: float) -> Basis:
        return Basis.of("uniformization over one period of the inspections", RestsOn.SERIES) | self._by_periods.basis

    def cost(self) -> Cost:
        solver, least = self.stage_solver, self.model.extremes[:, 0]
        a_few_rounds = self.schedule.timeline(least, 4 * least[self.schedule.every].min(keepdims=True))
        seconds = repeating.seconds(solver.sorted, a_few_rounds, solver.fastest)
        seconds += self._by_periods.seconds
        return Cost(self.shape[0] * seconds, len(self.inputs) + (self.shape[0] + 1) * solver.chain.size)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.time_left(x, np.zeros(1), self.stage_solver.chain.initial(x)[:, None])

    def time_left(self, x: Floats, times: Floats, starts: Floats) -> Floats:
        """(batch, time, 1), from the distributions (batch, time, state) just before any inspection at those times."""
        left = np.empty((x.shape[1], len(times), 1))
        for batch in self.schedule.alike(x):
            own = x[:, batch[0]]
            timeline = self.schedule.timeline(own, np.append(times, self.schedule.period_after(own, times[-1])))
            timeline = timeline._replace(phase=self._phases[timeline.phase])
            matrices = len(timeline.distinct_lengths()[0]) + len(self._phases) + 4
            floats = (self.size + 2) * (len(x) + (self.size + 2) * matrices)
            for part in pieces(len(batch), _FLOATS_AT_ONCE // floats):
                some = batch[part]
                left[some, :, 0] = self._along(timeline, x.take(some, axis=1), starts[some])
        return left

    def _along(self, timeline: Timeline, x: Floats, starts: Floats) -> Floats:
        """(batch, time). The timeline has the times of the `starts`, and then the two ends of one period."""
        size = self.size
        stages = self.stage_solver.stage_matrices(x, timeline, self.model.life.staying.earnings())
        ends = timeline.ends.tolist()

        # Each start joins at its own time, and all go on to the period. The last column is the time alive so far.
        rows = np.concatenate([starts, np.zeros((*starts.shape[:2], 1))], axis=2)
        for joined in range(1, starts.shape[1] + 1):
            for stage in stages[ends[joined - 1] : ends[joined]]:
                rows[:, :joined] = rows[:, :joined] @ stage

        period = functools.reduce(np.matmul, stages[ends[-2] : ends[-1]])
        chances, alive = period[:, :size, :-1].reshape(len(period), -1).T, period[:, :size, -1]
        left = rows[:, :, -1].copy()
        for time in range(starts.shape[1]):
            for_ever, periods = self._by_periods.solve(chances, rows[:, time, :size])
            left[:, time] += np.where(for_ever.sum(axis=1) > 0, np.inf, (periods * alive).sum(axis=1))
        return left


class ScheduledResidualLife(ScheduledMeanLife):
    """The same from the distribution of the survivors. It is NaN once they are so few that it may have underflowed."""

    def prepare(self, evaluations: float) -> Basis:
        return self.stage_solver.prepare(evaluations) | super().prepare(evaluations)

    def cost(self) -> Cost:
        seconds, floats = super().cost()
        return Cost(seconds + self.stage_solver.seconds(), floats)

    def compute(self, x: Floats, times: Floats) -> Floats:
        survivors = self.stage_solver.distribution(x, times).copy()
        survivors[:, :, -1] = 0.0
        alive = survivors.sum(axis=2, keepdims=True)
        left = self.time_left(x, times, survivors / np.maximum(alive, _UNDERFLOW))
        return np.where(alive > _UNDERFLOW, left, np.nan)
