"""The mean over time of a split plant's availability, unavailability or production, with proven bounds.

A plant that splits has no suspension, and starts whole. So it only gets worse with time, by the coupling that gives its
directions, and on each panel the integrand lies between its values at the two ends. That is tight once the plant has
settled. Until then Gauss's rule is, with the remainder that `swings` bounds. Each panel takes the better of the two.
"""

import functools
from typing import cast

import numpy as np

from alphacut.models.core.basis import BOUNDED_QUADRATURE, Basis
from alphacut.models.core.capabilities import Bracketed, Provable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.point_bounds import bound_at, point_region
from alphacut.models.core.time_integrals import MeanUntil
from alphacut.models.kinds.plant.swings import Swings
from alphacut.models.kinds.plant.system import PlantSystem
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.numerics.bounded_integrals import Panels, refined, rounding_of_totals, totals
from alphacut.numerics.expansions import NEGLIGIBLE, ROUNDING
from alphacut.numerics.time_means import TimeScales

_JUMPS_IN_FIRST_PANEL = 4.0
_SHORTEST_PANEL = 1 / 64  # as a share of its time. Beyond that a looser proof is better than a slower one
_NEGLIGIBLE_SHARE = 1e-3  # of the allowed error, in the chance of one part
# A chain is surveyed at only so many times in one pass, and at fewer after many jumps.
_TIMES_AT_ONCE, _LATE_TIMES_AT_ONCE, _MANY_JUMPS = 256, 88, 200_000
_FLOATS_AT_ONCE = 8_000_000


class MeanOverTime(MeanUntil, Bracketed):
    """Of the `source`, which lies in [0, 1], up to each time."""

    model: PlantSystem

    def __init__(self, model: PlantSystem, measure: Measure, source: Evaluator) -> None:
        super().__init__(model, measure, source)
        self._rises = measure.better < 0  # with time

    def prepare(self, evaluations: float) -> Basis:
        return self.source.prepare(evaluations) | BOUNDED_QUADRATURE

    def cost(self) -> Cost:
        seconds, floats = self.source.cost()
        points = TimeScales(self.model.fastest_rate()).points(self.settings.times) // self.source.outputs
        return Cost(seconds * points, floats * points)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.minimum(super().compute(x, times), 1.0)

    def _doubling_edges(self) -> Floats:
        times = self.settings.times
        jumps = self.model.fastest_rate() * times[-1]
        halvings = np.ceil(np.log2(max(jumps / _JUMPS_IN_FIRST_PANEL, 1.0)))
        return np.unique(np.concatenate([[0.0], times, times[-1] * 0.5 ** np.arange(halvings + 1)]))

    def _corner(self, directions: Ints) -> Floats:
        """(slot): the greatest inputs where the direction is 1, and the least elsewhere."""
        return np.where(directions > 0, self.inputs.greatest, self.inputs.least)

    @functools.cached_property
    def _edges(self) -> Floats:
        """Of the panels, which serve all inputs. They suit the slowest and the worst, but the bounds hold on any."""
        worst = self._corner(-self.measure.better * self.directions())
        x = np.stack([self.inputs.least, worst], axis=1)
        swings = Swings(self.model.plant, np.stack([self.inputs.greatest] * 2, axis=1))

        def appraise(panels: Panels) -> tuple[Floats, Floats]:
            ends = np.stack([panels.start, panels.stop, panels.centre + panels.radius])
            grid = np.unique(ends)
            first, last, furthest = self.source.compute(x, grid)[panels.row, np.searchsorted(grid, ends), 0]
            error = panels.error(swings.of(panels, furthest if self._rises else np.ones(len(furthest))))
            doubt = np.fmin(error, panels.length * np.abs(last - first))
            is_short = panels.length <= _SHORTEST_PANEL * panels.stop
            return panels.length * (first + last) / 2, np.where(is_short, 0.0, doubt)

        panels = Panels.between(self._doubling_edges(), np.arange(2))
        return np.union1d([0.0], refined(panels, appraise, 2, self.settings.times, self.share / 5).stop)

    @functools.cached_property
    def _grid(self) -> Floats:
        """The times at which the source is bounded. One that rises is also needed as far as the discs reach."""
        panels = Panels.between(self._edges, np.arange(1))
        furthest = (panels.centre + panels.radius).max(initial=0.0) if self._rises else 0.0
        return np.unique(np.concatenate([self._edges, panels.nodes().ravel(), [furthest]]))

    @functools.cached_property
    def _sources(self) -> list[Evaluator]:
        """The source at the times of the grid, piece by piece."""
        is_late = self.model.fastest_rate() * self._grid > _MANY_JUMPS
        early, late = self._grid[~is_late], self._grid[is_late]
        grids = [early[part] for part in pieces(len(early), _TIMES_AT_ONCE)]
        grids += [late[part] for part in pieces(len(late), _LATE_TIMES_AT_ONCE)]
        times = self.settings.times
        least = self.source.compute(self._corner(-self.directions())[:, None], times[times > 0]).min()
        negligible = _NEGLIGIBLE_SHARE * self.share * float(least)
        return [self.model.at_times(grid, negligible).evaluator(self.source.measure.name) for grid in grids]

    def _on_grid(self, point: Floats, sense: int, seconds: float) -> Floats:
        """(batch, time of the grid): bounds on the source."""
        each = seconds / len(self._sources)
        return np.hstack([bound_at(cast(Provable, own), point, sense, each)[..., 0] for own in self._sources])

    def _bound(self, point: Floats, sense: int, seconds: float) -> Floats:
        """(batch, time)."""
        rows, times, grid = point.shape[1], self.settings.times, self._grid
        panels = Panels.between(self._edges, np.arange(rows))
        bounds = self._on_grid(point, sense, seconds)

        peak = np.ones(len(panels.row))
        if self._rises:
            upper = bounds if sense > 0 else self._on_grid(point, 1, seconds)
            peak = np.fmin(upper[panels.row, np.searchsorted(grid, panels.centre + panels.radius)] + NEGLIGIBLE, 1.0)
        swings = Swings(self.model.plant, self.model.expander.expand(point_region(self, point)).high)
        area = panels.areas(bounds[panels.row[:, None], np.searchsorted(grid, panels.nodes())])
        rounding = rounding_of_totals(panels, rows)
        by_gauss = area + sense * (rounding[panels.row, 0] * area + panels.error(swings.of(panels, peak)))

        end = panels.stop if self._rises == (sense > 0) else panels.start
        by_ends = panels.length * bounds[panels.row, np.searchsorted(grid, end)]
        better = np.fmin(by_gauss, by_ends) if sense > 0 else np.fmax(by_gauss, by_ends)

        means = totals(panels, np.maximum(better, 0.0), rows, times) / np.where(times > 0, times, 1.0)
        means *= 1 + sense * (rounding + ROUNDING)
        return np.minimum(np.where(times > 0, means, bounds[:, :1]), 1.0)

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        if self.settings.times[-1] == 0:
            return bound_at(cast(Provable, self.source), point, sense, seconds)
        floats = self._sources[0].cost().floats + 4 * len(self._grid)
        parts = pieces(point.shape[1], _FLOATS_AT_ONCE / floats)
        bounds = [self._bound(np.ascontiguousarray(point[:, part]), sense, seconds) for part in parts]
        return np.concatenate(bounds)[..., None]
