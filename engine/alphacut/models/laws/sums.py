"""The sum of two to four lives. Each law is tabulated, and so is each pair that is added to something more."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphacut.models.laws.law import Law
from alphacut.models.laws.nested_sums import nested_sum
from alphacut.models.laws.tables import LAST_LOG_TIME, Depth, Tables, tabulate
from alphacut.numerics.arrays import Floats, Ints, distinct_columns
from alphacut_kernels.lifetimes import convolution
from alphacut_kernels.runtime import lanes

_LAW_DEPTH = Depth(enough=1e-295, trusted=1e-306)
_PAIR_DEPTH = Depth(enough=1e-275, trusted=1e-288)
_BELOW_ROUNDING = 1e-16


class _Lives(NamedTuple):
    """One life for each trajectory. Trajectories with the same inputs share a table."""

    tables: Tables
    medians: Floats  # (table), roughly
    which: Ints  # (batch): each trajectory's table


def cumulative_from(alive: Floats, failed: Floats) -> Floats:
    """−ln R, from whichever of R and 1 − R has more digits."""
    return np.asarray(np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive)))


def _of_law(law: Law, arguments: Floats) -> _Lives:
    distinct, which = distinct_columns(arguments)

    def sample(lives: Ints, log_times: Floats) -> tuple[Floats, Floats]:
        own = distinct[:, lives, None]
        times = np.exp(log_times)
        return law.cumulative(times, *own), times * law.hazard(times, *own)

    medians = law.median(*distinct)
    return _Lives(tabulate(sample, medians, _LAW_DEPTH), medians, which)


def _convolve(first: Tables, second: Tables, lives: Ints, log_times: Floats, with_density: bool) -> Floats:
    """R, F and t·f (3, point) for the pairs of `lives` (2, point). They are NaN where they are not known."""
    known = first.sound[lives[0]] & second.sound[lives[1]] & (log_times <= LAST_LOG_TIME)
    if not known.all():
        values = np.full((3, len(log_times)), np.nan)
        values[:, known] = _convolve(first, second, lives[:, known], log_times[known], with_density)
        return values
    values = np.empty((3, len(log_times)))
    work = lanes.allocate(convolution.ROWS_NEEDED, lanes.WIDE)
    convolution.convolve(
        first.table,
        second.table,
        np.ascontiguousarray(lives),
        log_times,
        with_density,
        convolution.rule(),
        work,
        values,
    )
    return values


def _of_pair(first: _Lives, second: _Lives, latest: float) -> _Lives:
    others = len(second.medians)
    codes, which = np.unique(first.which * others + second.which, return_inverse=True)
    pairs = np.stack(np.divmod(codes, others))

    def sample(lives: Ints, log_times: Floats) -> tuple[Floats, Floats]:
        repeated = np.repeat(pairs[:, lives], log_times.shape[1], axis=1)
        values = _convolve(first.tables, second.tables, repeated, log_times.ravel(), with_density=True)
        alive, failed, density = values.reshape(3, *log_times.shape)
        return cumulative_from(alive, failed), density / alive

    medians = first.medians[pairs[0]] + second.medians[pairs[1]]
    return _Lives(tabulate(sample, medians, _PAIR_DEPTH, math.log(max(latest, 1e-300))), medians, which)


class SumOfLives:
    """A `delay` (batch) plus one life of each of the `laws`, whose `arguments` are each (argument, batch).

    It may be asked for times up to `latest`.
    """

    def __init__(
        self, laws: Sequence[Law], arguments: Sequence[Floats], delay: Floats, least_shape: float, latest: float
    ) -> None:
        self._laws = laws
        self._arguments = arguments
        self._least_shape = least_shape
        lives = [_of_law(law, own) for law, own in zip(laws, arguments, strict=True)]
        never_ends = np.any([np.isinf(life.medians[life.which]) for life in lives], axis=0)
        self._delay = np.where(never_ends, np.inf, delay)
        while len(lives) > 2:
            first, second, *lives = lives
            lives.append(_of_pair(first, second, latest))
        self._first, self._second = lives

    def at(self, rows: Ints, times: Floats, *, with_density: bool = False) -> Floats:
        """R, F and f (3, k, time) of the trajectories `rows` (k), at their `times` (k, time).

        Unless `with_density`, f has fewer digits.
        """
        elapsed = times - self._delay[rows, None]
        begun = elapsed > 0
        owners = rows[begun.nonzero()[0]]
        spans = elapsed[begun]
        lives = np.stack([self._first.which[owners], self._second.which[owners]])
        values = _convolve(self._first.tables, self._second.tables, lives, np.log(spans), with_density)
        values[2] /= spans
        unknown = np.isnan(values[0])
        if unknown.any():
            values[:, unknown] = nested_sum(
                self._laws, self._arguments, self._least_shape, owners[unknown], spans[unknown]
            )
        life = np.zeros((3, *times.shape))
        life[0] = 1.0
        for whole, part in zip(life, values, strict=True):
            whole[begun] = part
        return life

    def curve(self, rows: Ints, times: Floats) -> Floats:
        """−ln R (k, time) for an integral of R, to which a value below R's rounding is as good as 0."""
        elapsed = np.maximum(times - self._delay[rows, None], 0)
        # The sum has ended only if each life has, and each one's H bounds the chance of that.
        bound = np.ones(times.shape)
        for law, own in zip(self._laws, self._arguments, strict=True):
            bound *= np.minimum(law.cumulative(elapsed, *own[:, rows, None]), 1)
        alive, failed, _ = self.at(rows, np.where(bound < _BELOW_ROUNDING, 0.0, times))
        return cumulative_from(alive, failed)
