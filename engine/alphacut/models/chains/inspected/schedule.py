"""When a chain is inspected."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.numerics.arrays import Floats, Ints, equal_columns
from alphacut.numerics.expansions import EPSILON

# Times that are so near, relatively, are the same: the third test of one every 0.1 is at 0.3.
_SAME = 1e-12
_SAME_LENGTH = 1e-11
_SAME_RATIO = 1e-14
_MOST_IN_A_PERIOD, _MOST_BEFORE_A_PERIOD = 10_000, 1_000_000  # inspections


class Timeline(NamedTuple):
    """The stages up to the last time. Phase 0 is a stretch of time, and phase i an inspection of the i-th kind."""

    phase: Ints  # (stage)
    start: Floats
    stop: Floats
    ends: Ints  # (time): how many stages lie before it. An inspection at that very time does not

    def distinct_lengths(self) -> tuple[Floats, Ints]:
        """The distinct lengths of the stretches, and (stage) the place of each stretch's length among them.

        Lengths that differ only by rounding count as one. An inspection has no length, and gets the place 0.
        """
        is_stretch, which = self.phase == 0, np.zeros(len(self.phase), dtype=np.int64)
        lengths, exact_length = np.unique((self.stop - self.start)[is_stretch], return_inverse=True)
        rounding = np.minimum(4 * EPSILON * self.stop.max(initial=0.0), _SAME_LENGTH * lengths)
        is_new = np.diff(lengths, prepend=-np.inf) > rounding
        which[is_stretch] = (np.cumsum(is_new) - 1)[exact_length]
        return lengths[is_new], which


class InspectionSchedule:
    """Each kind of inspection takes place at `first`, and then `every` so often. Both are slots."""

    def __init__(self, first: Sequence[int] = (), every: Sequence[int] = ()) -> None:
        self.first = np.array(first, dtype=np.int64)
        self.every = np.array(every, dtype=np.int64)
        self.slots = np.union1d(self.first, self.every)

    def __len__(self) -> int:
        return len(self.every)

    def most_inspections(self, least_inputs: Floats, last: float) -> float:
        return float(np.maximum(1 + (last - least_inputs[self.first]) / least_inputs[self.every], 0).sum())

    def alike(self, x: Floats) -> list[Ints]:
        """The columns of x (slot, batch) that have the same schedule, for each schedule."""
        return equal_columns(x[self.slots])

    def inspections(self, x: Floats, last: float) -> tuple[Floats, Ints]:
        """The times up to `last` of one vector of inputs (slot), and the phase of each, in order."""
        times, phases = [np.empty(0)], [np.empty(0, dtype=np.int64)]
        for phase, (first, every) in enumerate(zip(x[self.first], x[self.every], strict=True), 1):
            times.append(first + every * np.arange(max(0, int((last - first) / every) + 1)))
            phases.append(np.full(len(times[-1]), phase))
        together = np.concatenate(times)
        order = np.argsort(together, kind="stable")
        return together[order], np.concatenate(phases)[order]

    def _period(self, x: Floats) -> float:
        """The least common multiple of the intervals, for one vector of inputs (slot)."""
        every = x[self.every]
        ratios = every.max() / every
        fractions = [Fraction(ratio).limit_denominator(_MOST_IN_A_PERIOD) for ratio in ratios.tolist()]
        rounds = math.lcm(*(fraction.denominator for fraction in fractions))  # of the longest interval
        are_exact = np.allclose(np.array(fractions, dtype=float), ratios, rtol=_SAME_RATIO, atol=0)
        if not are_exact or rounds * sum(fractions) > _MOST_IN_A_PERIOD:
            listed = ", ".join(f"{own:.15g}" for own in every)
            raise InputError(
                f"a mean life needs a schedule that repeats, but the intervals {listed} "
                f"have no common period within {_MOST_IN_A_PERIOD:,} inspections; make them all multiples of one "
                "interval, which may be fuzzy, or ask for 'reliability' at some times"
            )
        return float(rounds * every.max())

    def period_after(self, x: Floats, time: float) -> tuple[float, float]:
        """The ends of a stretch after `time` that repeats for ever, for one vector of inputs (slot).

        They lie midway between two inspections, so that rounding cannot move one across them.
        """
        period, all_begun = self._period(x), max(time, x[self.first].max())
        mend = "begin all inspections earlier, shorten the times, or ask for 'reliability' at some times"
        count = self.most_inspections(x, all_begun)
        limits.enforce(count, _MOST_BEFORE_A_PERIOD, "inspections before the period of a mean life", mend)
        when, _ = self.inspections(x, all_begun + 2.5 * period)
        when = when[when >= all_begun]
        gaps = np.diff(when)
        first_wide = np.argmax(gaps > gaps.max() / 2)
        start = float(when[first_wide] + gaps[first_wide] / 2)
        return start, start + period

    def timeline(self, x: Floats, times: Floats) -> Timeline:
        """For one vector of inputs (slot) and ascending times. Inspections at one time come in the order of phases."""
        when, phases = self.inspections(x, float(times[-1]))
        is_first = np.diff(when, prepend=-np.inf) > _SAME * when
        when = when[is_first][np.cumsum(is_first) - 1]
        nearest = times[np.minimum(np.searchsorted(times, when * (1 - _SAME)), len(times) - 1)]
        when = np.where(np.abs(nearest - when) <= _SAME * when, nearest, when)
        when, phases = when[when < times[-1]], phases[when < times[-1]]
        edges = np.union1d(np.append(times, 0.0), when)
        start, stop = np.append(edges[:-1], when), np.append(edges[1:], when)
        phase = np.append(np.zeros(len(edges) - 1, dtype=np.int64), phases)
        order = np.lexsort((phase, stop, start))
        return Timeline(phase[order], start[order], stop[order], np.searchsorted(start[order], times))
