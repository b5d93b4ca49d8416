"""Carries one distribution through time, and chooses each step's length and whether it is a Krylov step at all."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.steady.balance_sweeps import TooSlow
from alphacut.models.chains.transient.krylov_step import MOST_VECTORS, Accuracy, Step, TooRough, krylov_step
from alphacut.models.chains.transient.resolvents import Resolvent, SparseLayout
from alphacut.numerics.arrays import Floats

_LEAST_BURST = 600
_WORK_A_TRY = 1e7  # Python's share of a step, in multiplications
_FIRST_GROWTH = 3.0
_SHRINKING = 4.0
_REFINING, _FINEST_SOLVING = 1e3, 1e-10
_MOST_FALL, _MOST_GROWTH = 5.0, 10.0  # of a state's logarithm in one step
# How much longer the next step is than one that took at most so many vectors.
_GROWTH = ((1, 1e6), (3, 256.0), (12, 16.0), (28, 8.0), (36, 3.0), (42, 1.5), (MOST_VECTORS, 1.0))
_SCALE = 2.0**200  # keeps the deepest probabilities, and their errors, clear of underflow
_TAIL_STEPS = 100
_LEAST_SURVIVING = 1e-4  # of the mass, over one run of uniformization


class Solver(Protocol):
    """What the trajectories of one chain share."""

    chain: Chain
    entries: int
    leaky: bool

    @property
    def layout(self) -> SparseLayout: ...

    def uniformize(self, x: Floats, p: Floats, outflow: float, span: float, resolved: float) -> Floats: ...


class OutOfWork(ArithmeticError):
    """A trajectory has used up its work, and has come only until `time`."""

    def __init__(self, time: float) -> None:
        super().__init__(time)
        self.time = time


def burst_jumps(entries: int) -> float:
    """So many jumps are quicker by uniformization than by a Krylov step."""
    return max(_LEAST_BURST, _WORK_A_TRY / entries)


class Trajectory:
    """For the inputs x (slot, 1), the distribution `now` is exp(−fall) · p."""

    def __init__(self, solver: Solver, x: Floats, p: Floats, now: float, accuracy: Accuracy) -> None:
        self.solver = solver
        self.x = x
        self.accuracy = accuracy
        self.now = now
        self.outflow = solver.chain.greatest_outflow(x[:, 0])
        self.resolvent = Resolvent(solver.layout, solver.chain.rates(x)[0])
        self.other_work = 0.0
        self.p, self.fall = self._rescaled(p, 0.0)

    @property
    def work(self) -> float:
        return self.resolvent.work + self.other_work

    def _rescaled(self, p: Floats, fall: float) -> tuple[Floats, float]:
        if not self.solver.leaky:
            return p, fall
        p[-1] = 0.0
        mass = float(p.sum())
        if not mass > 0:
            return p, math.inf
        return p / mass, fall - math.log(mass)

    def _try_step(self, offsets: Floats) -> Step | None:
        mass = _SCALE * float(self.p[: self.solver.chain.real_states].sum())
        while True:
            self.other_work += _WORK_A_TRY + MOST_VECTORS * len(self.p)
            try:
                return krylov_step(
                    self.resolvent, _SCALE * self.p, offsets, self.accuracy, leaky=self.solver.leaky, mass=mass
                )
            except TooRough:
                if self.accuracy.solving < _FINEST_SOLVING:
                    return None
                self.accuracy = self.accuracy._replace(solving=self.accuracy.solving / _REFINING)
            except TooSlow as failure:
                if not self.resolvent.mend(failure):
                    return None

    def _by_step(self, step: Step, offsets: Floats) -> Iterator[tuple[Floats, float]]:
        for offset in offsets:
            p, fall = step.at(offset)
            yield self._rescaled(p / _SCALE, self.fall + fall)

    def _by_uniformization(self, offsets: Floats) -> Iterator[tuple[Floats, float]]:
        p, fall, done = self.p, self.fall, 0.0
        for offset in offsets:
            stage = offset - done
            while done < offset:
                following = self.solver.uniformize(self.x, p[:, None], self.outflow, stage, self.accuracy.resolved)[
                    :, 0
                ]
                self.other_work += (self.outflow * stage + _TAIL_STEPS) * self.solver.entries
                # The series is cut off by the mass at its start, so not too much of that may leave.
                if self.solver.leaky and following[:-1].sum() < _LEAST_SURVIVING * p.sum():
                    stage /= 2
                    continue
                p, fall = self._rescaled(following, fall)
                done = offset if stage >= offset - done else done + stage
                stage = min(stage, offset - done)
            yield p, fall

    def _foreseen_span(self, before: Floats, end: float) -> float:
        """The longest next step over which no state should fall, or grow as a power of time, by too many digits."""
        floor = self.accuracy.resolved
        ratios = np.log((self.p + floor) / (before + floor))
        span, fall, growth = math.inf, -float(ratios.min()), float(ratios.max())
        if fall > 0:
            span = (end - self.now) * _MOST_FALL / fall
        if growth > 0 and self.now > 0:
            span = min(span, end * math.expm1(min(math.log(end / self.now) * _MOST_GROWTH / growth, 50.0)))
        return span

    def through(self, times: Floats, most_work: float) -> Iterator[tuple[Floats, float]]:
        """(p, fall) at each of the ascending times. Raises OutOfWork."""
        if not (self.outflow > 0 and self.p.any() and np.isfinite(self.p).all() and self.solver.layout.graph.size):
            yield from self._standing_still(times)
            return
        shortest = burst_jumps(self.solver.entries) / self.outflow
        burst, span = shortest, max(shortest, _FIRST_GROWTH * self.now)
        boldness = math.inf  # the most that a span may grow: little after a failure
        while len(times):
            work = self.work
            if work > most_work:
                raise OutOfWork(self.now)
            is_short = min(span, times[-1] - self.now) < burst
            end = min(self.now + (burst if is_short else span), times[-1])
            due = int(np.searchsorted(times, end, side="right"))
            offsets = np.append(times[:due], end) - self.now
            if is_short:
                states = self._by_uniformization(offsets)
                # Each run is longer than the last, so that failed steps never take most of the time.
                burst *= 2
                span, boldness = burst, math.inf
            elif step := self._try_step(offsets):
                states = self._by_step(step, offsets)
                span *= min(boldness, next(growth for most, growth in _GROWTH if len(step.basis) <= most))
                boldness *= 2
                burst = shortest
            else:
                span, boldness = offsets[-1] / _SHRINKING, 1.5
                burst = max(burst, (self.work - work) / self.solver.entries / self.outflow)
                continue
            for _ in range(due):
                yield next(states)
            before = self.p
            self.p, self.fall = next(states)
            span = min(span, self._foreseen_span(before, end))
            self.now, times = end, times[due:]

    def _standing_still(self, times: Floats) -> Iterator[tuple[Floats, float]]:
        """Nothing moves, though accumulators go on counting."""
        chain = self.solver.chain
        counts = chain.target >= chain.real_states
        flow = self.p[chain.source[counts]] * chain.rates(self.x, counts)[0]
        growth = np.bincount(chain.target[counts], flow, chain.size)
        for time in times:
            yield self.p + (time - self.now) * growth, self.fall
