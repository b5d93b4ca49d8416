"""∫ R dt for a batch of survival curves of any scale and with tails of any weight.

Each span gets a few panels around its own scale: a first one in t, and the others in v = ln(t − start). R never
rises, so its value where a farther panel begins bounds that panel's area, and most are never evaluated.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from alphacut.models.structures.integrals.grades import Grade
from alphacut.models.structures.integrals.smooth_stretches import (
    GENTLE_FALL,
    LAST_LOG_TIME,
    LogSurvival,
    Spans,
    passage,
)
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces
from alphacut.numerics.caps import Cap, report_cap

# The panels' edges in v, from a span's scale, for an exponential life. A steeper one has its near edges closer.
_EARLY_EDGES = np.array([-9, -4, -1.5])
_LATE_EDGES = np.array([0, 1.3, 2.5, 3.75])
_FAR_EDGES = np.array([4.5, 6, 9, 14, 22, 36, 60, 100, 170, 300, 1200])
_STEEPEST = 8.0
_HEAVY_EDGES = LAST_LOG_TIME * 4.0 ** np.arange(23)
_SLOWEST_DECAY = 1e-13  # of t·R against ln t, in a tail that is not taken to diverge
_SCALE_BRACKET = 0.8
_COARSE_NODES = 9
_SHORT_COARSE_NODES = 6
_PANEL_ERROR = 1e-11  # of the coarse rule; the fine one, which is kept, is far better
_NEGLIGIBLE = 1e-14
_PANELS_AT_ONCE = 3_500  # few enough to stay in the cache
_MOST_SPLITS = 45
_MOST_PANELS = 400  # a problem


class _LifePanels(NamedTuple):
    problem: Ints
    origin: Floats  # the start of the span
    lower: Floats  # of v, or where not `logarithmic` of t − origin
    width: Floats
    logarithmic: Bools

    def take(self, chosen: Ints | Bools | slice) -> "_LifePanels":
        return _LifePanels._make(column[chosen] for column in self)

    def halves(self) -> "_LifePanels":
        twice = self.take(np.repeat(np.arange(len(self.width)), 2))
        half = twice.width / 2
        return twice._replace(lower=twice.lower + half * (np.arange(len(half)) % 2), width=half)


def _joined(*parts: _LifePanels) -> _LifePanels:
    """In the order of the problems, so that a chain meets all the times of a trajectory together."""
    panels = _LifePanels(*map(np.concatenate, zip(*parts, strict=True)))
    return panels.take(np.argsort(panels.problem, kind="stable"))


def _weights(nodes: Floats) -> Floats:
    """Of the rule on [−1, 1] that gives the mean of the polynomial through the nodes."""
    return np.asarray(np.linalg.inv(legendre.legvander(nodes, len(nodes) - 1))[0], dtype=float)


@functools.cache
def _lobatto_kronrod(count: int) -> tuple[Floats, Floats]:
    """2·count − 1 nodes on [0, 1], and weights (2, node): of the fine rule, and of its lead over the coarse one.

    The coarse rule has every other node. The ends are nodes, so no drop of a falling curve can hide.
    """
    added = count - 1
    coarse = np.concatenate([[-1], legendre.Legendre.basis(added).deriv().roots(), [1]])
    # The added nodes are the roots of the polynomial that, times the coarse nodes' own, is orthogonal to lower ones.
    points, weights = legendre.leggauss(2 * count)
    basis = legendre.legvander(points, added)
    products = basis.T @ (basis * (weights * np.prod(points[:, None] - coarse, axis=1))[:, None])
    series = np.append(np.linalg.solve(products[:added, :added], -products[:added, added]), 1)
    nodes = np.sort(np.concatenate([coarse, legendre.legroots(series)]))
    fine = _weights(nodes)
    lead = fine.copy()
    lead[::2] -= _weights(coarse)
    return (nodes + 1) / 2, np.stack([fine, lead])


def _between(problem: Ints, origin: Floats, edges: Floats) -> tuple[_LifePanels, Bools]:
    """The panels between `edges` (span, edge) in v that are not empty, and which (span, edge − 1) those are."""
    widths = np.diff(edges, axis=1)
    kept = widths > 0
    span = kept.nonzero()[0]
    return _LifePanels(
        problem[span], origin[span], edges[:, :-1][kept], widths[kept], np.ones(len(span), dtype=bool)
    ), kept


def _short_areas(log_survival: LogSurvival, spans: Spans) -> Floats:
    """(span): the area where one short rule gets it, as between two ages that lie close together. Elsewhere NaN."""
    nodes, weights = _lobatto_kronrod(_SHORT_COARSE_NODES)
    areas = np.full(len(spans.problem), np.nan)
    short = np.flatnonzero(spans.gentle & spans.smooth & (spans.stop <= 3 * spans.start))
    for part in pieces(len(short), _PANELS_AT_ONCE):
        own = short[part]
        width = spans.stop[own] - spans.start[own]
        logs = log_survival(spans.problem[own], spans.start[own, None] + width[:, None] * nodes)
        area, lead = np.einsum("pn,wn->wp", np.exp(logs, out=logs), weights) * width
        areas[own] = np.where(np.abs(lead) <= _PANEL_ERROR * area, area, np.nan)
    return areas


def _scales(log_survival: LogSurvival, spans: Spans, length: Floats) -> tuple[Floats, Floats]:
    """Each (span): roughly the v at which R has fallen by the factor e, and the shape of a Weibull law that fits there.

    Where R falls gently, the scale is the span's whole `length`.
    """
    unknown = np.flatnonzero(~spans.gentle)
    problem, start, stop = spans.problem[unknown], spans.start[unknown], spans.stop[unknown]
    endless = stop > np.exp(LAST_LOG_TIME)
    first, last = log_survival(problem, np.column_stack([start, np.where(endless, start, stop)])).T
    steep = endless | (first - last > GENTLE_FALL)
    bracket = passage(log_survival, problem[steep], start[steep], first[steep] - 1, _SCALE_BRACKET)
    # The logarithm of the fall in ln R is nearly a straight line in v, and passes 0 at the scale.
    before = np.log(first[steep] - bracket.lower_log)
    rise = np.log(first[steep] - bracket.upper_log) - before
    width = bracket.upper - bracket.lower
    scale, steepness = length.copy(), np.ones(len(length))
    scale[unknown[steep]] = bracket.lower + width * np.clip(np.nan_to_num(-before / rise), 0, 1)
    steepness[unknown[steep]] = np.clip(np.nan_to_num(rise / width), 1, _STEEPEST)
    return np.minimum(scale, length), steepness


def _near_panels(spans: Spans, scale: Floats, steepness: Floats, length: Floats) -> _LifePanels:
    """Those that cover each span from its start to the last of the late edges."""
    offsets = np.hstack([_EARLY_EDGES / np.sqrt(steepness)[:, None], _LATE_EDGES / steepness[:, None]])
    edges = scale[:, None] + offsets
    # The curve may be singular at t = 0, so even from a smooth start a panel in t must not be much longer than that.
    head = np.where(spans.smooth, np.log(2 * spans.start), -np.inf)
    head = np.clip(head, edges[:, 0], scale)
    width = np.where(head < length, np.exp(head), np.minimum(spans.stop - spans.start, np.exp(LAST_LOG_TIME)))
    heads = _LifePanels(spans.problem, spans.start, np.zeros(len(head)), width, np.zeros(len(head), dtype=bool))
    others, _ = _between(spans.problem, spans.start, np.clip(edges, head[:, None], length[:, None]))
    return _joined(heads, others)


def _far_panels(
    log_survival: LogSurvival,
    spans: Spans,
    scale: Floats,
    steepness: Floats,
    length: Floats,
    heavy: Bools,
    least_area: Floats,
) -> _LifePanels:
    """Those beyond the near ones that may hold more than a negligible share of the `least_area` (problem)."""
    covered = scale + _LATE_EDGES[-1] / steepness
    longer = (covered < length) | np.isinf(spans.stop)
    problem, origin = spans.problem[longer], spans.start[longer]
    edges = np.column_stack([covered[longer], scale[longer, None] + _FAR_EDGES])
    edges = np.minimum(edges, length[longer, None])
    logs = log_survival(problem, origin[:, None] + np.exp(edges))
    floor = np.log(_NEGLIGIBLE * least_area[problem])
    panels, kept = _between(problem, origin, edges)
    idle = logs[:, :-1] + edges[:, 1:] <= floor[:, None]

    # A heavy tail goes on as a power law, whose area is its t·R over the rate at which that decays.
    goes_on = heavy[problem] & np.isinf(spans.stop[longer])
    goes_on &= logs[:, -1] + LAST_LOG_TIME - np.log(_SLOWEST_DECAY) > floor
    tails, _ = _between(problem[goes_on], origin[goes_on], np.tile(_HEAVY_EDGES, (goes_on.sum(), 1)))
    return _joined(panels.take(~idle[kept]), tails)


def _areas(log_survival: LogSurvival, panels: _LifePanels, grade: Grade | None) -> tuple[Floats, Floats, Bools]:
    """Each panel's area, its error, and whether it must be split whatever that is."""
    nodes, weights = _lobatto_kronrod(_COARSE_NODES)
    offsets = panels.lower[:, None] + panels.width[:, None] * nodes
    log_offsets = offsets[panels.logarithmic]
    offsets[panels.logarithmic] = np.exp(np.minimum(log_offsets, LAST_LOG_TIME))
    beyond = None
    if (log_offsets[:, -1] > LAST_LOG_TIME).any():
        beyond = np.zeros(offsets.shape)
        beyond[panels.logarithmic] = log_offsets - LAST_LOG_TIME
    offsets += panels.origin[:, None]
    logs = log_survival(panels.problem, offsets, beyond)
    must_split = np.zeros(len(logs), dtype=bool)
    if grade:
        reliability = np.exp(logs)
        must_split = grade.steps_over(reliability)
        logs += np.log(grade.membership(reliability))
    logs[panels.logarithmic] += log_offsets  # dt = eᵛ dv
    area, lead = np.einsum("pn,wn->wp", np.exp(logs, out=logs), weights) * panels.width
    return area, np.abs(lead), must_split


def integrate(
    log_survival: LogSurvival, spans: Spans, heavy: Bools, tolerance: float, grade: Grade | None = None
) -> Floats:
    """(problem): ∫ R dt, or with a `grade` ∫ μ(R)·R dt, over each problem's spans. `heavy` (problem) marks power laws.

    Reports a cap if the panels that could not be split may be off by more than the relative `tolerance`.
    """
    count = len(heavy)
    unresolved = np.zeros(count)
    short_areas = _short_areas(log_survival, spans)
    total = np.bincount(spans.problem, np.nan_to_num(short_areas), count).astype(float)
    spans = spans.take(np.isnan(short_areas))
    if not len(spans.problem):
        return total
    length = np.minimum(np.log(spans.stop - spans.start), LAST_LOG_TIME)
    scale, steepness = _scales(log_survival, spans, length)
    panels = _near_panels(spans, scale, steepness, length)
    for splits in range(_MOST_SPLITS + 1):
        owner = panels.problem
        parts = [_areas(log_survival, panels.take(part), grade) for part in pieces(len(owner), _PANELS_AT_ONCE)]
        area, error, must_split = map(np.concatenate, zip(*parts, strict=True))
        estimate = total + np.bincount(owner, area, count)
        too_coarse = must_split | (error > _PANEL_ERROR * estimate[owner])
        has_room = (splits < _MOST_SPLITS) & (np.bincount(owner, too_coarse, count)[owner] < _MOST_PANELS)
        capped = too_coarse & ~has_room
        split = too_coarse & has_room
        unresolved += np.bincount(owner[capped], error[capped], count)
        total += np.bincount(owner[~split], area[~split], count)
        panels = panels.take(split).halves()
        if splits == 0:
            least_area = np.bincount(owner, np.maximum(area - error, 0), count).astype(float)
            panels = _joined(panels, _far_panels(log_survival, spans, scale, steepness, length, heavy, least_area))
        if not len(panels.problem):
            break
    if (unresolved > tolerance * total).any():
        report_cap(Cap.QUADRATURE)
    return total
