"""∫₀^∞ over time, for a batch of survival curves of any scale and with tails of any weight."""

import functools
from collections.abc import Callable

import numpy as np

from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.caps import Cap, report_cap

# (problem (panel), ln t (panel, node)) -> ln of the integrand (panel, node), and panels that must be split.
Integrand = Callable[[Ints, Floats], tuple[Floats, Bools]]

_EDGES = np.array([-690, -200, -80, -40, -20, -10, -4, 0, 4, 8, 12, 18, 28, 44, 80, 200, 460.0])
_HEAVY_EDGES = np.concatenate([_EDGES, 460 * 4.0 ** np.arange(1, 23)])
LAST_LOG_TIME = float(_EDGES[-1])
_ORDER = 16
_PANEL_ERROR = 1e-11  # of the coarse rule; the fine one, which is kept, is far better
_MOST_SPLITS = 45
_MOST_PANELS = 400  # a problem


@functools.cache
def _clenshaw_curtis(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]. The ends are nodes, so no drop of a falling curve can hide."""
    angles = np.pi * np.arange(order + 1) / order
    moments = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(order + 1)], dtype=float)
    return (1 - np.cos(angles)) / 2, np.asarray(
        np.linalg.solve(np.cos(np.outer(np.arange(order + 1), angles)), moments), float
    )


def integrate(integrand: Integrand, problems: Ints, count: int, heavy: bool, tolerance: float) -> Floats:
    """Adaptive panels in ln t. Returns (count), with 0 for all but `problems`.

    Reports a cap if the panels that could not be split may be off by more than the relative `tolerance`.
    """
    nodes, fine_weights = _clenshaw_curtis(_ORDER)
    _, coarse_weights = _clenshaw_curtis(_ORDER // 2)
    edges = _HEAVY_EDGES if heavy else _EDGES
    owner = np.repeat(problems, len(edges) - 1)
    start = np.tile(edges[:-1], len(problems))
    width = np.tile(np.diff(edges), len(problems))
    total, unresolved = np.zeros(count), np.zeros(count)
    for splits in range(_MOST_SPLITS + 1):
        if not len(owner):
            break
        log_time = start[:, None] + width[:, None] * nodes
        logs, must_split = integrand(owner, log_time)
        values = np.exp(logs + log_time) * width[:, None]
        area = (values * fine_weights).sum(axis=1)
        error = np.abs(area - (values[:, ::2] * coarse_weights).sum(axis=1))
        estimate = total + np.bincount(owner, area, count)
        too_coarse = must_split | (error > _PANEL_ERROR * estimate[owner])
        has_room = (splits < _MOST_SPLITS) & (np.bincount(owner, too_coarse, count)[owner] < _MOST_PANELS)
        capped = too_coarse & ~has_room
        split = too_coarse & has_room
        unresolved += np.bincount(owner[capped], error[capped], count)
        total += np.bincount(owner[~split], area[~split], count)
        half = width[split] / 2
        owner = np.tile(owner[split], 2)
        start = np.concatenate([start[split], start[split] + half])
        width = np.tile(half, 2)
    if (unresolved > tolerance * total).any():
        report_cap(Cap.QUADRATURE)
    return total
