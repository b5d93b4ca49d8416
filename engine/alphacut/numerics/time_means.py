"""The integral and the mean of a function from time 0 up to each of some times, with an error that is only estimated.

See `bounded_integrals` for integrands of which enough is known to bound it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.numerics.arrays import Floats
from alphacut.numerics.caps import Cap, report_cap

Function = Callable[[Floats], Floats]  # ascending times to (batch, time), never negative
Least = Callable[[Floats, Floats], Floats]  # the starts and stops of panels to (batch, panel)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_HALVINGS = 50
_MOST_OPEN_PANELS = 20_000
_SAFETY = 0.01
_GROWTH = 4.0
_FIRST_PANELS = 12
_INSTANT = 1e-9  # as a share of its time: a panel so short has nodes whose rounding matters near a pole
_FIRST_INSTANT = 1e-13  # the same near time 0, as a share of the time that is asked for
_YOUNG_AGES = _INSTANT / 2 * _GROWTH ** np.arange(16)
_POINTS_A_PANEL = 3 * len(_NODES)


class TimeScales(NamedTuple):
    """Where and how fast a function of time changes, from which the first panels of its integral are chosen.

    It is smooth except at its `breaks`. After time 0 and after each break it changes at rates up to `fastest`. Just
    after the breaks that are `onsets` it may have a pole.
    """

    fastest: float
    breaks: Floats = np.empty(0)
    onsets: Floats = np.empty(0)

    def edges(self, times: Floats) -> Floats:
        """The ascending ends of the panels. They include the `times`, and lie closest together just after a break."""
        last = float(times[-1])
        if last == 0:
            return times
        starts = np.union1d([0.0], self.breaks[self.breaks < last])
        lengths = np.diff(starts, append=last)
        ages = np.empty(0)
        if self.fastest * last > 1:
            count = np.ceil(np.log(self.fastest * lengths.max()) / np.log(_GROWTH))
            ages = 2 * _GROWTH ** np.arange(count) / self.fastest
        graded = (starts[:, None] + ages)[ages < lengths[:, None] / 1.5]
        first = lengths[0] / _GROWTH ** np.arange(1, _FIRST_PANELS)
        young = (self.onsets[:, None] * (1 + _YOUNG_AGES)).ravel()
        edges = np.concatenate([starts, times, graded, first[first < ages.min(initial=np.inf)], young[young < last]])
        return np.unique(edges)

    def points(self, times: Floats) -> int:
        """About how often the function is read."""
        return _POINTS_A_PANEL * len(self.edges(times))


def _panels(function: Function, starts: Floats, stops: Floats) -> Floats:
    """(batch, panel), by Gauss's rule."""
    halves = (stops - starts)[:, None] / 2
    points, which = np.unique(starts[:, None] + halves * (1 + _NODES), return_inverse=True)
    values = function(points)[:, which.reshape(len(starts), -1)]
    return np.asarray((values * halves * _WEIGHTS).sum(axis=2))


def _halves(starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
    middles = (starts + stops) / 2
    return np.stack([starts, middles], axis=1).ravel(), np.stack([middles, stops], axis=1).ravel()


def integrals(function: Function, times: Floats, edges: Floats, share: float, least: Least | None = None) -> Floats:
    """(batch, time): ∫₀ᵗ f, with a relative error of about `share`.

    Each panel between two `edges` is halved until that changes its area too little. For a function with poles, `least`
    gives lower bounds on the areas of very short panels. Beside a pole these are closer than Gauss's rule.
    """
    if times[-1] == 0:
        return np.zeros((len(function(times)), len(times)))
    starts, stops = edges[:-1], edges[1:]
    halves = _halves(starts, stops)
    both = _panels(function, np.append(starts, halves[0]), np.append(stops, halves[1]))
    coarse, fine = both[:, : len(starts)], both[:, len(starts) :]
    so_far = np.cumsum(np.hstack([np.zeros((len(both), 1)), coarse]), axis=1)[:, np.searchsorted(edges, times)]
    totals = np.zeros(so_far.shape)  # of the panels between each time and the one before
    for halving in range(_MOST_HALVINGS):
        better, time = fine[:, ::2] + fine[:, 1::2], np.searchsorted(times, stops)
        # A short panel still gets some share, or one that holds a pole or a kink would never do.
        allowed = _SAFETY * share * (better + so_far[:, time] * np.maximum((stops - starts) / times[time], _SAFETY))
        if least:
            allowed += better * np.spacing(stops) / (stops - starts)  # halving does not remove the nodes' rounding
        is_open = (np.abs(better - coarse) > allowed).any(axis=0)
        is_instant = stops - starts <= np.maximum(_INSTANT * starts, _FIRST_INSTANT * times[time])
        if least and is_instant.any():
            sampled = np.where(np.isfinite(better[:, is_instant]), better[:, is_instant], 0.0)
            better[:, is_instant] = np.maximum(sampled, least(starts[is_instant], stops[is_instant]))
            is_open &= ~is_instant
        if is_open.any() and (halving == _MOST_HALVINGS - 1 or is_open.sum() > _MOST_OPEN_PANELS):
            report_cap(Cap.QUADRATURE)
            is_open[:] = False
        np.add.at(totals.T, time[~is_open], better.T[~is_open])
        if not is_open.any():
            break
        again = np.repeat(is_open, 2)
        starts, stops, coarse = halves[0][again], halves[1][again], fine[:, again]
        halves = _halves(starts, stops)
        fine = _panels(function, *halves)
    return np.cumsum(totals, axis=1)


def time_means(function: Function, times: Floats, edges: Floats, share: float) -> Floats:
    """(batch, time): ∫₀ᵗ f / t, and at t = 0 its limit."""
    means = integrals(function, times, edges, share) / np.where(times > 0, times, 1.0)
    if times[0] == 0:
        means[:, :1] = function(times[:1])
    return means
