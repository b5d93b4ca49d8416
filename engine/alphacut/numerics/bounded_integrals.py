"""Integrals over time whose error is bounded, and not estimated.

Time is cut into **panels**. Suppose that the integrand is analytic on the disc of complex times around a panel whose
radius is the panel's length h, and that it stays within V of its central value there. That disc holds the ellipse with
foci at the panel's ends and ρ = 2 + √3. So Gauss's rule with n + 1 nodes is off by at most

    (h / 2) · (64 / 15) · V · ρ^(−2n) / (ρ² − 1)

(Trefethen, "Approximation Theory and Approximation Practice", theorem 19.3). V is called the **swing**. At a kink or a
jump there is no such disc, so the integrand is held between two constants there, and the panel is halved until they
differ too little to matter. Nothing is sampled to decide this, so no pulse can lie unseen between two nodes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.caps import Cap, report_cap
from alphacut.numerics.expansions import NEGLIGIBLE, ROUNDING

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
WEIGHT_ERROR = 1e-13  # relative, of the weights and of their sum
SLIVER = 64 * ROUNDING  # a break lies within this share of its computed time
_RHO = 2 + 3**0.5
_REMAINDER = 32 / 15 * _RHO ** (2 - 2 * len(NODES)) / (_RHO**2 - 1)
_PANELS_IN_DOUBT = 30  # about so many take their full share of the allowed error
_MOST_HALVINGS = 200
_MOST_PANELS = 1_000_000


class Panels(NamedTuple):
    """Each is (panel). A row is one integrand of a batch."""

    row: Ints
    start: Floats
    stop: Floats

    @staticmethod
    def between(edges: Floats, rows: Ints) -> "Panels":
        """From ascending edges, which are shared (edge) or each row's own (row, edge). Empty ones are left out."""
        edges = np.broadcast_to(edges, (len(rows), edges.shape[-1]))
        panels = Panels(np.repeat(rows, edges.shape[1] - 1), edges[:, :-1].ravel(), edges[:, 1:].ravel())
        return panels.take(panels.start < panels.stop)

    @staticmethod
    def joined(parts: list["Panels"]) -> "Panels":
        return Panels(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: Bools | Ints | slice) -> "Panels":
        return Panels(self.row[chosen], self.start[chosen], self.stop[chosen])

    @property
    def length(self) -> Floats:
        return self.stop - self.start

    @property
    def centre(self) -> Floats:
        return self.start + self.length / 2

    @property
    def radius(self) -> Floats:
        """Of the disc, with room for the rounding of its centre."""
        return self.length + ROUNDING * self.stop

    def halves(self) -> "Panels":
        return Panels.joined([self._replace(stop=self.centre), self._replace(start=self.centre)])

    def nodes(self) -> Floats:
        """(panel, node)."""
        times = self.start[:, None] + self.length[:, None] * ((1 + NODES) / 2)
        return np.minimum(times, self.stop[:, None])

    def areas(self, at_nodes: Floats) -> Floats:
        """By Gauss's rule, from values (panel, node)."""
        return np.asarray((at_nodes * WEIGHTS).sum(axis=1) * (self.length / 2))

    def error(self, swing: Floats) -> Floats:
        """Of `areas`. The second term is for the rounding of the nodes, by Cauchy's bound on the derivative."""
        return np.asarray(swing * (_REMAINDER * self.length + ROUNDING * self.stop))


def with_slivers(breaks: Floats, times: Floats) -> Floats:
    """Edges from 0 to the last of the `times`, with a very short panel around each break."""
    breaks = breaks[breaks > 0]
    edges = np.concatenate([[0.0], times, breaks * (1 - SLIVER), breaks * (1 + SLIVER)])
    return np.unique(np.minimum(edges, times[-1]))


def totals(panels: Panels, areas: Floats, rows: int, times: Floats) -> Floats:
    """(row, time): the sum of the areas up to each time. Each time is an edge, or lies beyond the last one."""
    cells = panels.row * len(times) + np.searchsorted(times, panels.stop)
    return np.cumsum(np.bincount(cells, areas, rows * len(times)).reshape(rows, -1), axis=1, dtype=float)


def rounding_of_totals(panels: Panels, rows: int) -> Floats:
    """(row, 1): the relative error that `areas` and `totals` add where nothing is negative."""
    return np.asarray(WEIGHT_ERROR + ROUNDING / 8 * np.bincount(panels.row, minlength=rows)[:, None])


def refined(
    panels: Panels, appraise: Callable[[Panels], tuple[Floats, Floats]], rows: int, times: Floats, share: float
) -> Panels:
    """The panels, halved until the integral up to each time is certain to about this `share` of itself.

    `appraise` gives each panel's area roughly, and by how much its two bounds will differ.
    """
    area, doubt = appraise(panels)
    for _ in range(_MOST_HALVINGS):
        so_far = totals(panels, area, rows, times)[panels.row, np.searchsorted(times, panels.stop)]
        allowed = share * (area + so_far / _PANELS_IN_DOUBT) + NEGLIGIBLE * panels.length
        is_open = ~(doubt <= allowed) & (panels.length > ROUNDING * panels.stop)
        if not is_open.any():
            return panels
        if len(is_open) > _MOST_PANELS:
            break
        halves = panels.take(is_open).halves()
        own_area, own_doubt = appraise(halves)
        panels = Panels.joined([panels.take(~is_open), halves])
        area, doubt = np.append(area[~is_open], own_area), np.append(doubt[~is_open], own_doubt)
    report_cap(Cap.QUADRATURE)
    return panels
