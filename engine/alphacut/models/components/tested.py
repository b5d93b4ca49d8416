"""Components whose failures stay hidden until a periodic test finds them: Open-PSA's periodic-test model.

Their first inputs are the failure rate, the time between tests and the time of the first. Their chances never settle,
and the mean over time of a structure is not that structure of its members' means, so they have no steady measures.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.models.components.component import ComponentModel, is_one_rounding
from alphacut.models.components.repaired import Restored, swing_of_decay
from alphacut.models.components.smoothness import SmoothChances, Stretch, surviving_bound
from alphacut.models.core import timings
from alphacut.models.core.inputs import Input
from alphacut.models.laws.chances import Arguments, UpDown, clipped, exp, surviving, where
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.bounded_integrals import SLIVER, Panels
from alphacut.numerics.expansions import ROUNDING, Expansion
from alphacut.scenario.settings import Settings

_SAME_TIME = 4 * ROUNDING  # 0.3 is the time of the third test at intervals of 0.1
_AGE_ERROR = 2 * _SAME_TIME  # as a share of the time, also where the schedule is a rounded expression
_SMALL = 0.05
_SLOPE_SERIES = [-((-1) ** k) / (math.factorial(k) * (k + 2)) for k in reversed(range(9))]
_SLOPE_ROUNDING = 1e-13

# The chances of working, of a hidden failure and of being under repair; and those that each of the three leads to.
_State = Sequence[Any]
_Moves = Sequence[_State]
_ADVICE = "ask for 'interval_unavailability' at some times"  # a tested plant never settles either


def _value(x: Any) -> Any:
    return x.value if isinstance(x, Expansion) else x


def _only_on_schedule(chances: UpDown, schedule: Arguments) -> UpDown:
    """The chances jump where a test passes the time, so no slope holds over a range of schedules."""
    if not isinstance(chances.up, Expansion):
        return chances
    is_crisp = np.all([time.range[1] - time.range[0] <= _SAME_TIME * time.value for time in schedule], axis=0)
    return UpDown(*(chance.only_where(is_crisp) for chance in chances))


def _since_test(t: Floats, interval: Any, first: Any, *, counts_the_instant: bool = False) -> tuple[Ints, Any]:
    """How many tests have begun by t, and the time since the last of them or since 0."""
    periods = (t - _value(first)) / _value(interval)
    slack = _SAME_TIME * t / _value(interval)
    begun = np.maximum(np.ceil(periods - slack), 0)
    if counts_the_instant:
        begun = np.where(begun > 0, np.floor(periods + slack) + 1, 0)
    age = where(begun > 0, t - (first + interval * (begun - 1)), t)
    return begun.astype(np.int64), clipped(age, np.inf)


def _last_test(t: Floats, interval: Floats, first: Floats) -> Floats:
    """The time of the latest test until t, or 0."""
    return np.where(t < first, 0.0, first + interval * np.floor((t - first) / interval))


def _test_times(interval: float, first: float, last: float) -> Floats:
    return first + interval * np.arange(max(0, int((last - first) / interval) + 1))


class RenewedByTests(Restored, SmoothChances):
    """A test finds every failure, and neither the test nor the repair takes any time."""

    advice = _ADVICE
    crisp_slots = (1, 2)
    calendar_slots = np.array(crisp_slots)

    def breaks(self, x: Floats, last: float) -> Floats:
        return _test_times(x[1], x[2], last)

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        failure, *schedule = arguments
        _, age = _since_test(t, *schedule)
        return _only_on_schedule(surviving(failure * age), schedule)

    def harms(self) -> Ints:
        return np.array([1, 0, 0])

    def accuracy(self) -> float:
        """The time since a test is a difference, which magnifies the rounding of the test's own time."""
        failure, interval, first = self.inputs.slots
        is_swept = interval.least < interval.greatest or first.least < first.greatest
        if is_swept or interval.node.args or first.node.args or not is_one_rounding(failure):
            return np.inf
        times = self.settings.times[self.settings.times > 0]
        _, ages = _since_test(times, interval.least, first.least)
        return ROUNDING * (2 + float(np.max(times / ages, initial=0.0)))

    def smooth_chances(self) -> SmoothChances:
        return self

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        """Only for times that have no test between them, nor within a sliver of them."""
        failure, interval, first = x[:, :, None]
        age = times - _last_test(times[:, :1], interval, first)
        error = times * _AGE_ERROR
        return surviving_bound(failure * np.maximum(age - error, 0.0), failure * (age + error), sense)

    def over(self, x: Floats, panels: Panels) -> Stretch:
        failure, interval, first = x
        last_test = _last_test(panels.start * (1 - SLIVER / 2), interval, first)
        has_test = last_test < _last_test(panels.stop * (1 + SLIVER / 2), interval, first)
        swing = swing_of_decay(np.ones(1), failure, panels.centre - last_test, panels.radius)
        untested = self.between_ends(x, panels, swing)

        longest = failure * (np.minimum(panels.stop, np.maximum(interval, first)) + panels.stop * SLIVER)
        least, greatest = (surviving_bound(longest, longest, sense) for sense in (-1, 1))
        return Stretch(
            UpDown(np.where(has_test, least.up, untested.least.up), np.where(has_test, 0.0, untested.least.down)),
            UpDown(
                np.where(has_test, 1.0, untested.greatest.up), np.where(has_test, greatest.down, untested.greatest.down)
            ),
            np.where(has_test, np.inf, untested.swing),
        )


def _mean_decay(z: Floats) -> Floats:
    """(1 − exp(−z)) / z, the mean of exp(−z·s) over s from 0 to 1. It falls, and is convex."""
    return np.where(z == 0, 1.0, -np.expm1(-z) / z)


def _mean_decay_slope(z: Floats) -> Floats:
    return np.where(np.abs(z) < _SMALL, np.polyval(_SLOPE_SERIES, z), (np.exp(-z) - _mean_decay(z)) / z)


def _overlap(a: Any, b: Any) -> Any:
    """(exp(−a) − exp(−b)) / (b − a), also where a = b."""
    if not isinstance(a, Expansion):
        return np.exp(-np.minimum(a, b)) * _mean_decay(np.abs(b - a))
    is_smaller = a.value <= b.value
    a, b = a.where(is_smaller, b), b.where(is_smaller, a)
    gap = b - a
    low, high = gap.span
    values, slopes = (_mean_decay(high), _mean_decay(low)), (_mean_decay_slope(low), _mean_decay_slope(high))
    return exp(-a) * gap.mapped(_mean_decay(gap.value), values, slopes, _SLOPE_ROUNDING)


def _moved(state: _State, moves: _Moves) -> _State:
    return [clipped(sum(chance * row[target] for chance, row in zip(state, moves, strict=True))) for target in range(3)]


def _repeated(state: _State, moves: _Moves, count: Ints) -> _State:
    """After so many of these moves, by repeated squaring."""
    while count.any():
        moved = _moved(state, moves)
        state = [where(count % 2 == 1, new, old) for new, old in zip(moved, state, strict=True)]
        count = count // 2
        if count.any():
            moves = [_moved(row, moves) for row in moves]
    return state


class _TestedInputs(NamedTuple):
    """The inputs, in their order."""

    failure: Any
    interval: Any
    first: Any
    duration: Any
    repair: Any
    failure_in_test: Any
    damage: Any
    detection: Any
    bad_repair: Any

    def from_repair(self, time: Any) -> _State:
        """A repair may end within this time, and the component may then fail again."""
        failures, repairs = self.failure * time, self.repair * time
        waiting, repaired = surviving(repairs)
        overlap = _overlap(failures, repairs)
        failed_again = clipped(surviving(failures).down - failures * overlap)
        good = 1 - self.bad_repair
        return good * clipped(repairs * overlap), self.bad_repair * repaired + good * failed_again, waiting

    def in_service(self, time: Any) -> _Moves:
        return (*surviving(self.failure * time), 0.0), (0.0, 1.0, 0.0), self.from_repair(time)

    def in_test(self, time: Any) -> _Moves:
        """What the test finds goes to repair when it ends."""
        lasting, missed = surviving(self.failure_in_test * time), 1 - self.detection
        works, fails = (1 - self.damage) * lasting.up, self.damage + (1 - self.damage) * lasting.down
        return (works, fails * missed, fails * self.detection), (0.0, missed, self.detection), self.from_repair(time)


class Tested(ComponentModel):
    """Tests and repairs may take time, and may fail. More of an input need not harm it at every time.

    For one that is under repair cannot fail meanwhile, and so may later be likelier to work than one that was sound.
    """

    advice = _ADVICE
    crisp_slots = (1, 2, 3)
    calendar_slots = np.array(crisp_slots)
    seconds_a_value = timings.TESTED_VALUE

    def __init__(
        self, name: str, arguments: Sequence[Input], settings: Settings, *, is_available: bool, counts_the_instant: bool
    ) -> None:
        super().__init__(name, arguments, settings)
        self.is_available = is_available
        self.counts_the_instant = counts_the_instant
        self.formula = Tested, is_available, counts_the_instant

    def breaks(self, x: Floats, last: float) -> Floats:
        own = _TestedInputs(*x)
        starts = _test_times(own.interval, own.first, last)
        return np.append(starts, starts + own.duration)

    def fastest_rate(self) -> float:
        greatest = _TestedInputs(*self.inputs.greatest)
        return float(greatest.failure + greatest.repair + greatest.failure_in_test)

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        own = _TestedInputs(*arguments)
        begun, age = _since_test(t, own.interval, own.first, counts_the_instant=self.counts_the_instant)
        afterwards = own.in_service(clipped(own.interval - own.duration, np.inf))
        cycle = [_moved(row, afterwards) for row in own.in_test(own.duration)]
        before = _repeated((*surviving(own.failure * own.first), 0.0), cycle, np.maximum(begun - 1, 0))

        is_in_test = _value(age) <= _value(own.duration) + _SAME_TIME * t
        test = own.in_test(where(is_in_test, age, own.duration))
        in_service = own.in_service(where(is_in_test, 0.0, age - own.duration))
        up, hidden, in_repair = _moved(_moved(before, test), in_service)
        down = hidden + in_repair
        if not self.is_available:
            # Only one that has come back from repair since the test began is not taken out for it.
            up = where(is_in_test, before[2] * test[2][0], up)
            down = where(is_in_test, down + before[0] * test[0][0], down)

        untested = surviving(own.failure * t)
        chances = UpDown(where(begun > 0, up, untested.up), where(begun > 0, down, untested.down))
        return _only_on_schedule(chances, (own.interval, own.first, own.duration))


class RepairedAfterTests(Tested, Restored):
    """Tests are instant and perfect, so that it only ever fails at its own rate."""

    measures = Restored.measures
