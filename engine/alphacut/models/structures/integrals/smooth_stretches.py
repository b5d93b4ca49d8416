"""Stretches of time over which a survival curve is smooth, and the search for where it passes a level."""

from typing import NamedTuple, Protocol

import numpy as np

from alphacut.models.structures.integrals.grades import Grade
from alphacut.numerics.arrays import Bools, Floats, Ints

LAST_LOG_TIME = 460.0
GENTLE_FALL = 8.0  # in ln R
# Values of ln t that bracket any life, and lie closer together where lives usually are.
_LANDMARKS = np.array([-690, -200, -80, -40, -20, -10, -4, 0, 4, 8, 12, 16, 22, 32, 50, 100, LAST_LOG_TIME])
_SECTIONS = np.linspace(0, 1, 9)
_CORNER_BRACKET = 1e-6  # in ln t; the chord across it then meets the level to about its square


class LogSurvival(Protocol):
    def __call__(self, problems: Ints, times: Floats, beyond: Floats | None = None) -> Floats:
        """ln R (k, node) of the `problems` (k), which never rises, at times·e^beyond (k, node)."""


class Spans(NamedTuple):
    """Each problem's integral is the sum over its spans, which are listed in order."""

    problem: Ints
    start: Floats
    stop: Floats
    smooth: Bools  # whether the curve is known to leave the start without a singularity
    gentle: Bools  # whether R is known to fall so little that the span's length is its scale

    @staticmethod
    def all_time(problems: Ints) -> "Spans":
        unknown = np.zeros(len(problems), dtype=bool)
        return Spans(problems, np.zeros(len(problems)), np.full(len(problems), np.inf), unknown, unknown)

    def take(self, chosen: Bools) -> "Spans":
        return Spans._make(column[chosen] for column in self)

    def cut_at(self, times: Floats, *, smooth: bool) -> "Spans":
        """Cut wherever one of the problem's `times` (cut, problem) is inside. `smooth` holds for the new starts."""
        if not len(times):
            return self
        start, stop = self.start[:, None], self.stop[:, None]
        own = times[:, self.problem].T
        cuts = np.sort(np.clip(own, start, stop), axis=1)
        starts = np.hstack([start, cuts])
        stops = np.hstack([cuts, stop])
        are_smooth = np.where(starts == start, self.smooth[:, None], smooth)
        if not smooth:
            are_smooth &= ~((starts == start) & (own == start).any(axis=1, keepdims=True))
        kept = stops > starts
        whole = kept.nonzero()[0]
        return Spans(self.problem[whole], starts[kept], stops[kept], are_smooth[kept], self.gentle[whole])


class Bracket(NamedTuple):
    """Two values of v, each (k), between which a curve passes a level, and its ln R at them (NaN at an end of time)."""

    lower: Floats
    upper: Floats
    lower_log: Floats
    upper_log: Floats


def passage(log_survival: LogSurvival, problems: Ints, start: Floats, level: Floats, width: float) -> Bracket:
    """Where ln R(start + eᵛ) falls below `level` (k), to within `width` in v.

    Where it never does, or has from the first, this is an end of the range of times.
    """
    found = Bracket(*np.full((4, len(problems)), np.nan))
    rows = np.arange(len(problems))
    points = np.tile(_LANDMARKS, (len(rows), 1))
    while len(rows):
        inner = log_survival(problems[rows], start[rows, None] + np.exp(points[:, 1:-1]))
        logs = np.column_stack([found.lower_log[rows], inner, found.upper_log[rows]])
        above = (inner >= level[rows, None]).sum(axis=1)
        each = np.arange(len(rows))
        found.lower[rows], found.upper[rows] = points[each, above], points[each, above + 1]
        found.lower_log[rows], found.upper_log[rows] = logs[each, above], logs[each, above + 1]
        rows = rows[found.upper[rows] - found.lower[rows] > width]
        points = found.lower[rows, None] + (found.upper - found.lower)[rows, None] * _SECTIONS
    return found


def corner_times(log_survival: LogSurvival, problems: Ints, count: int, grade: Grade) -> Floats:
    """(corner, count): when R passes each corner of the grade, where μ(R) has a kink. 0 for all but `problems`."""
    levels = np.log(sorted({corner for corner in grade.number.points if 0 < corner < 1}))
    repeated = np.repeat(problems, len(levels))
    level = np.tile(levels, len(problems))
    lower, upper, lower_log, upper_log = passage(log_survival, repeated, np.zeros(len(level)), level, _CORNER_BRACKET)
    share = np.nan_to_num((lower_log - level) / (lower_log - upper_log))
    found = lower + (upper - lower) * np.clip(share, 0, 1)
    times = np.zeros((len(levels), count))
    times[:, problems] = np.exp(found).reshape(len(problems), len(levels)).T
    return times
