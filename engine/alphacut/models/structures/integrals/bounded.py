"""The integral over time of a structure's probability, with a bounded error, where all its members are smooth.

The probability is a polynomial D in the members' chances of being up and down: the sum, over the states of the members
in which it holds, of the products of their chances. No coefficient is negative. So if those chances are at most q on a
panel, and swing by at most s on its disc, the structure's swings by at most D(q + s) − D(q).
A member that has a kink on the panel is **held**: its chances are replaced by constants, their least or their greatest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.models.components.smoothness import SmoothChances, SmoothInTime
from alphacut.models.core.members import Members
from alphacut.models.core.model import Evaluator
from alphacut.models.core.point_bounds import favoured_inputs
from alphacut.models.structures.diagrams.diagram import Chances, Diagram
from alphacut.numerics.arrays import Bools, Floats, distinct_columns, pieces
from alphacut.numerics.bounded_integrals import NODES, Panels, refined, rounding_of_totals, totals
from alphacut.numerics.expansions import ROUNDING

_VALUES_AT_ONCE = 200_000  # of all members together
_FLOATS_AT_ONCE = 4_000_000
_LEAST_PANELS = 256
_LEAST_SHARE_OF_PEAK = 0.01  # that a panel's mean is taken to have, in judging what is negligible
_BEST_SHARE = 1e-11


class _Appraisal(NamedTuple):
    least: Floats  # (side, member, panel): the chances of being up and down
    greatest: Floats
    is_held: Bools  # (member, panel)
    error: Floats  # (panel): of Gauss's rule, once those members are held
    area: Floats  # roughly
    doubt: Floats  # roughly by how much the two bounds on the area differ


def _smooth_chances(evaluator: Evaluator) -> SmoothChances | None:
    return evaluator.smooth_chances() if isinstance(evaluator, SmoothInTime) else None


def are_smooth(members: Members[Evaluator]) -> bool:
    return all(_smooth_chances(evaluator) for evaluator in members.evaluators)


def at_favoured_inputs(bound: Callable[[Floats], Floats], evaluator: Evaluator, point: Floats, sense: int) -> Floats:
    """(batch, time, 1): a bound at points (parameter, batch), from one (batch, time) at exact inputs (slot, batch)."""
    x = favoured_inputs(evaluator, point, sense)
    bounds = np.full((x.shape[1], evaluator.shape[0], 1), np.nan)
    known = np.flatnonzero(~np.isnan(x).any(axis=0))
    if len(known):
        distinct, which = distinct_columns(x[:, known])
        parts = pieces(distinct.shape[1], _FLOATS_AT_ONCE / evaluator.cost().floats)
        bounds[known, :, 0] = np.concatenate([bound(distinct[:, part]) for part in parts])[which]
    return bounds


class BoundedIntegral:
    """Of the chance that the structure works or, with `of_failure`, that it has failed. Inputs x are (slot, row)."""

    def __init__(self, diagram: Diagram, members: Members[Evaluator], tolerance: float, *, of_failure: bool) -> None:
        self.diagram = diagram
        self.members = members
        self.share = max(tolerance / 10, _BEST_SHARE)
        self.of_failure = of_failure
        self._rounding = diagram.rounding + ROUNDING * len(members)

    def _of_members(
        self, function: Callable[[SmoothChances, Floats, Floats], Floats], x: Floats, times: Floats
    ) -> Floats:
        """(value, member, panel, ...), where the function gives (value, panel, ...)."""

        def of_member(evaluator: Evaluator, own: Floats, own_times: Floats) -> Floats:
            chances = _smooth_chances(evaluator)
            assert chances is not None
            return np.moveaxis(function(chances, own, own_times), 0, 1)

        return np.moveaxis(self.members.each(of_member, x, times=times), 2, 0)

    def members_at(self, x: Floats, times: Floats, sense: int) -> Floats:
        """(side, member, batch, time): bounds on their chances of being up and down, at times (batch, time)."""

        def bounds(chances: SmoothChances, own: Floats, grid: Floats) -> Floats:
            return np.array([np.broadcast_to(side, grid.shape) for side in chances.bound_at_times(own, grid, sense)])

        return self._of_members(bounds, x, times)

    def probability(self, chances: Floats) -> Floats:
        """D, from (side, member, ...). The diagram needs chances that sum to 1, so each member's sum is taken out."""
        flat = chances.reshape(2, len(self.members), -1)
        sums = flat[0] + flat[1]
        shares = flat / np.where(sums > 0, sums, 1.0)
        return np.reshape(
            sums.prod(axis=0) * self.diagram.chances(Chances(*shares))[self.of_failure], chances.shape[2:]
        )

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> Floats:
        """(batch, time): an upper (sense 1) or a lower bound on the integrand itself."""
        return self.probability(self.members_at(x, times, sense)) * (1 + sense * self._rounding)

    def _appraise(self, x: Floats, panels: Panels) -> _Appraisal:
        def stretch(chances: SmoothChances, own: Floats, ends: Floats) -> Floats:
            least, greatest, swing = chances.over(own, Panels(np.arange(len(ends)), *ends.T))
            return np.array(np.broadcast_arrays(*least, *greatest, swing))

        found = self._of_members(stretch, x[:, panels.row], np.stack([panels.start, panels.stop], axis=1))
        least, greatest, swing = found[:2], found[2:4], found[4]
        is_held = ~(panels.error(swing) <= panels.length * np.minimum(*(greatest - least)))
        trials = [least, np.where(is_held, least, greatest), greatest, greatest + np.where(is_held, 0.0, swing)]
        lowest, with_held_low, highest, widest = self.probability(np.stack(trials, axis=2))

        error = panels.error(widest - highest + 2 * self._rounding * widest)
        doubt = 2 * error + panels.length * (highest - with_held_low)
        peak = np.fmin(highest, 1.0)
        of_holding_all = panels.length * (peak - lowest)
        holds_all = ~(doubt < of_holding_all)
        area = panels.length * np.maximum(lowest, _LEAST_SHARE_OF_PEAK * peak)
        error, doubt = np.where(holds_all, 0.0, error), np.where(holds_all, of_holding_all, doubt)
        return _Appraisal(least, greatest, is_held | holds_all, error, area, doubt)

    def _in_pieces(self, function: Callable[[Panels], Floats], panels: Panels, points: int) -> Floats:
        """The function's values (..., panel), from so few panels at a time that the members' stay in the cache."""
        size = max(_VALUES_AT_ONCE / (points * len(self.members)), _LEAST_PANELS)
        return np.concatenate([function(panels.take(part)) for part in pieces(len(panels.row), size)], axis=-1)

    def refined(self, x: Floats, panels: Panels, times: Floats) -> Panels:
        def area_and_doubt(part: Panels) -> Floats:
            appraisal = self._appraise(x, part)
            return np.stack([appraisal.area, appraisal.doubt])

        def appraise(own: Panels) -> tuple[Floats, Floats]:
            area, doubt = self._in_pieces(area_and_doubt, own, 4)
            return area, doubt

        return refined(panels, appraise, x.shape[1], times, self.share)

    def values(self, source: Evaluator, x: Floats, panels: Panels, times: Floats) -> Floats:
        """(row, time): the integral of `source`, which is this probability, over the panels up to each time."""

        def areas(part: Panels) -> Floats:
            return part.areas(source.compute(x[:, part.row], part.nodes()).reshape(len(part.row), -1))

        panels = self.refined(x, panels, times)
        return totals(panels, self._in_pieces(areas, panels, len(NODES)), x.shape[1], times)

    def bound(self, x: Floats, panels: Panels, times: Floats, sense: int) -> Floats:
        """(row, time): an upper (sense 1) or a lower bound on the integral over the panels up to each time."""

        def areas(part: Panels) -> Floats:
            appraisal = self._appraise(x, part)
            held = appraisal.greatest if sense > 0 else appraisal.least
            area = part.length * np.fmin(self.probability(held), 1.0)
            varies = np.flatnonzero(~appraisal.is_held.all(axis=0))
            if len(varies):
                own = part.take(varies)
                chances = self.members_at(x[:, own.row], own.nodes(), sense)
                member, panel = np.nonzero(appraisal.is_held[:, varies])
                chances[:, member, panel] = held[:, member, varies[panel], None]
                area[varies] = own.areas(self.probability(chances))
            return np.stack([area, appraisal.error])

        rows, panels = x.shape[1], self.refined(x, panels, times)
        area, error = (totals(panels, own, rows, times) for own in self._in_pieces(areas, panels, len(NODES)))
        rounding = self._rounding + rounding_of_totals(panels, rows)
        return np.asarray(np.maximum(area + sense * (rounding * area + 2 * error), 0.0))
