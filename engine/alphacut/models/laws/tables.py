"""Tabulates lives over all time, so that a convolution can read any law, or another convolution, at little cost.

A table holds ln H and ln(t·hazard) against u = ln t. Both are straight lines for a Weibull law and bend gently for the
others, and a small error in them is a small relative error in R, in 1 − R and in the density.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.lifetimes.convolution import LifeTable

# (life (k), ln t (k, node)) -> H and t·hazard, each (k, node). They are NaN where they could not be computed.
Sampler = Callable[[Ints, Floats], tuple[Floats, Floats]]

FIRST_LOG_TIME = -600.0
LAST_LOG_TIME = 465.0
_TERMS = 20
_ANGLES = np.pi * np.arange(_TERMS) / (_TERMS - 1)
_NODES = (1 - np.cos(_ANGLES)) / 2
_TO_SERIES = np.linalg.inv(np.cos(np.outer(np.pi - _ANGLES, np.arange(_TERMS))))
_SPARE_TERMS = 2  # that must be negligible for a series to count as converged
_TERM_ERROR = 3e-13
_ROUNDING = 2e-15  # of the greatest value in a panel
_MOST_ROUNDS = 80
# The next panel's width as a multiple of this one's, by the number of terms that this one needed.
_GROWTH = np.interp(np.arange(_TERMS + 1), [3, 8, 14, _TERMS - _SPARE_TERMS], [8, 3, 1.8, 1.1])


class Depth(NamedTuple):
    """A table ends once R or 1 − R is below `enough`. Its sampler must be right down to `trusted`."""

    enough: float
    trusted: float


class Tables(NamedTuple):
    table: LifeTable
    sound: Bools  # (life): whether it met the accuracy; if not, its table must not be read


class _TablePanels(NamedTuple):
    """As in a `LifeTable`, but in any order."""

    life: Ints
    lower: Floats
    centre: Floats
    scale: Floats
    terms: Ints
    coefficients: Floats


def _power_laws(life: Ints, edge: Floats, upwards: Bools, logs: Floats) -> _TablePanels:
    """The outermost panels: straight lines from the `edge` on, where the two series have the values `logs` (k, 2)."""
    coefficients = np.zeros((len(life), _TERMS, 2))
    coefficients[:, 0] = logs
    coefficients[:, 1] = np.exp(logs[:, 1:] - logs[:, :1])  # d ln H / d ln t = t·hazard / H
    lower = np.where(upwards, edge, -np.inf)
    return _TablePanels(life, lower, edge, np.ones(len(life)), np.full(len(life), 2), coefficients)


def _series(logs: Floats) -> tuple[Floats, Ints]:
    """From values (2, k, node) at ascending nodes: coefficients (k, term, 2), and how many terms matter (k)."""
    coefficients = logs @ _TO_SERIES.T
    noise = _ROUNDING * np.maximum(np.abs(logs[..., :1]), np.abs(logs[..., -1:]))
    matters = ~(np.abs(coefficients) <= _TERM_ERROR + noise)
    matters = matters[0] | matters[1]
    matters[:, :2] = True
    return coefficients.transpose(1, 2, 0), _TERMS - matters[:, ::-1].argmax(axis=1)


def _assemble(parts: list[_TablePanels], count: int) -> LifeTable:
    panels = _TablePanels(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.lexsort((panels.lower, panels.life))
    starts = np.searchsorted(panels.life[order], np.arange(count + 1))
    return LifeTable._make([starts, *(np.ascontiguousarray(column[order]) for column in panels[1:])])


def tabulate(sample: Sampler, medians: Floats, depth: Depth, last_log_time: float = LAST_LOG_TIME) -> Tables:
    """Walks down and up from near each life's median (life), in panels as wide as the accuracy allows.

    The tables are not to be read beyond `last_log_time`, which changes nothing before it.
    """
    count = len(medians)
    middle = np.log(medians)
    sound = (middle > FIRST_LOG_TIME) & (middle < LAST_LOG_TIME)
    middle = np.where(sound, middle, 0.0)
    cumulative, rate = sample(np.arange(count), middle[:, None])
    slope = (rate / cumulative)[:, 0]
    sound &= np.isfinite(slope) & (slope > 0)

    # Two walkers a life. Each has come as far as its edge.
    life = np.repeat(np.flatnonzero(sound), 2)
    upwards = np.arange(len(life)) % 2 == 1
    edge = middle[life]
    width = np.minimum(2 / slope[life], 2.0)
    parts = []
    for _ in range(_MOST_ROUNDS):
        lower = np.where(upwards, edge, np.maximum(edge - width, FIRST_LOG_TIME))
        upper = np.where(upwards, np.minimum(edge + width, LAST_LOG_TIME), edge)
        width = upper - lower
        cumulative, rate = sample(life, lower[:, None] + width[:, None] * _NODES)
        logs = np.log(np.stack([cumulative, rate]))
        trusted = (cumulative > depth.trusted) & (cumulative < -np.log(depth.trusted))
        trusted_count = trusted.sum(axis=1)
        coefficients, terms = _series(logs)
        fits = (trusted_count == _TERMS) & (terms <= _TERMS - _SPARE_TERMS)
        # One more term costs little, and makes the panels meet more closely.
        kept = np.where(terms > 2, terms + 1, terms)
        panels = _TablePanels(life, lower, lower + width / 2, 2 / width, kept, coefficients)
        parts.append(_TablePanels(*(column[fits] for column in panels)))

        edge = np.where(fits, np.where(upwards, upper, lower), edge)
        outermost = np.where(upwards, logs[..., -1], logs[..., 0]).T
        ended_above = (cumulative[:, -1] > -np.log(depth.enough)) | (upper >= min(last_log_time, LAST_LOG_TIME))
        ended_below = (cumulative[:, 0] < depth.enough) | (lower <= FIRST_LOG_TIME)
        ended = fits & np.where(upwards, ended_above, ended_below)
        parts.append(_power_laws(life[ended], edge[ended], upwards[ended], outermost[ended]))

        factor = np.where(fits, _GROWTH[terms], 0.5)
        width = np.minimum(width * factor, _room(outermost, upwards, depth, fits))
        overshot = trusted_count < _TERMS
        width[overshot] = (upper - lower)[overshot] * _NODES[np.maximum(trusted_count[overshot] - 1, 1)]
        life, upwards, edge, width = life[~ended], upwards[~ended], edge[~ended], width[~ended]
        if not len(life):
            break
    sound[life] = False
    return Tables(_assemble(parts, count), sound)


def _room(logs: Floats, upwards: Bools, depth: Depth, known: Bools) -> Floats:
    """(k): how far a power law from the values `logs` (k, 2) would go until it is a little deeper than enough."""
    log_depth = (np.log(depth.enough) + np.log(depth.trusted)) / 2
    target = np.where(upwards, np.log(-log_depth), log_depth)
    slope = np.exp(logs[:, 1] - logs[:, 0])
    return np.where(known, np.abs(target - logs[:, 0]) / slope, np.inf)
