"""The measures of a structure that are integrals of its reliability over all time."""

import functools

import numpy as np

from alphacut.models.components.unrepaired import FLOATS_A_TABLE, Tabulated
from alphacut.models.core import timings
from alphacut.models.core.basis import BOUNDED_QUADRATURE, ESTIMATED_QUADRATURE, Basis
from alphacut.models.core.capabilities import Bracketed, Lifetime, Monotone, Provable, directions_of
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost
from alphacut.models.core.point_bounds import bound_at, favoured_inputs
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.structures.integrals.bounded import BoundedIntegral, are_smooth, at_favoured_inputs
from alphacut.models.structures.integrals.lifespan import Lifespan
from alphacut.models.structures.integrals.survival_curves import curve_seconds, onset_of
from alphacut.models.structures.measures.system import Structure, StructureMeasure
from alphacut.numerics.arrays import Bools, Floats, Ints, distinct_columns
from alphacut.numerics.bounded_integrals import Panels
from alphacut.numerics.expansions import ROUNDING, Expansion

_MARGIN = 1e-9  # far more than the rounding of a hazard or an exponent
_FIRST_HALVINGS = 2
_DOUBLINGS_TRIED = np.array([1, 2, 3, 4, 5, 7, 10, 15, 25, 40, 80, 160, 320, 640])
_LATEST = 1e200  # so that a probability which counts as 0 adds nothing
_POINTS_A_LIFE = 200
_POINTS_AN_AGE = 12
_FLOATS_A_POINT = 2


class LifeIntegral(StructureMeasure):
    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.means = self.of_members("mttf")
        self.lives = self.lifetimes()
        self.lifespan = Lifespan(self.diagram, self.lives, self.settings.tolerance)
        for life in self.lives.evaluators:
            life.prepare_integrals()

    def prepare(self, evaluations: float) -> Basis:
        return super().prepare(evaluations) | self._quadrature

    @property
    def _quadrature(self) -> Basis:
        return ESTIMATED_QUADRATURE

    def cost(self) -> Cost:
        ages, columns = self.shape
        points = columns * (_POINTS_A_LIFE + _POINTS_AN_AGE * (ages - 1))
        seconds = points * (timings.MEAN_LIFE_POINT + timings.DIAGRAM_NODE * len(self.diagram))
        seconds += sum(curve_seconds(life, points) for life in self.lives.evaluators)
        tables = sum(isinstance(life, Tabulated) for life in self.lives.evaluators)
        return Cost(seconds, super().cost().floats + _FLOATS_A_POINT * points + FLOATS_A_TABLE * tables)


class MeanTimeToFailure(LifeIntegral, Monotone, Bracketed, Provable):
    @functools.cached_property
    def _integral(self) -> BoundedIntegral | None:
        if not are_smooth(self.lives):
            return None
        return BoundedIntegral(self.diagram, self.lives, self.settings.tolerance, of_failure=False)

    @property
    def _quadrature(self) -> Basis:
        if len(self.means) == 1:
            return Basis()
        return BOUNDED_QUADRATURE if self._integral else ESTIMATED_QUADRATURE

    def compute(self, x: Floats, times: Floats) -> Floats:
        if len(self.means) == 1:
            return self.means.evaluators[0].compute(x, times)
        distinct, which = distinct_columns(x)
        return self.lifespan.mean_life(distinct)[which, None]

    def directions(self) -> Ints:
        """What raises a member's reliability at all times raises the integral."""
        of_prices = np.ones_like(self.model.price_slots)  # they have no effect, so either direction holds
        return np.concatenate([*(directions_of(life) for life in self.lives.evaluators), of_prices])

    def _diverges(self, x: Floats) -> Bools:
        """(batch): whether R surely falls more slowly than 1 / t. Inputs that are NaN are unknown."""
        is_known = ~np.isnan(x).any(axis=0)
        x = np.where(is_known, x, self.inputs.least[:, None])
        exponents = self.lives.each(lambda life, own: life.tail_exponent(own), x)
        return np.asarray(is_known & (self.diagram.tail_exponent(exponents) < 1 - _MARGIN))

    def _tails(self, integral: BoundedIntegral, x: Floats, ends: Floats) -> Floats:
        """Upper bounds on the integrals of R from these times (batch, end) on.

        From a time T on, a member's R falls at least like t^−e with e = (T − location) · hazard(T), since that product
        never falls. The structure's then falls like t^−E, where E is the least sum of the e over a path set.
        """

        def exponents(life: Lifetime, own: Floats, times: Floats) -> Floats:
            hazard = life.model.evaluator("hazard").compute(own, times)[..., 0]
            return np.fmax((times - onset_of(life, own)[:, None]) * hazard * (1 - _MARGIN), 0.0)

        up = integral.members_at(x, ends, 1)[0]
        of_members = np.where(up > 0, self.lives.each(exponents, x, times=ends), np.inf)
        exponent = self.diagram.tail_exponent(of_members.reshape(len(up), -1)).reshape(ends.shape)
        of_path_sets = integral.probability(np.stack([up, np.ones(up.shape)]))
        return np.where(exponent > 1 + _MARGIN, 2 * ends * of_path_sets / (exponent - 1), np.inf)

    def _bound(self, integral: BoundedIntegral, x: Floats, sense: int) -> Floats:
        """(batch, 1). The panels double in length, from below the computed mean until the tail is negligible."""
        mean, rows = self.lifespan.mean_life(x), np.arange(x.shape[1])
        scale = np.where((mean > 0) & (mean < np.inf), mean, 1.0)
        ends = np.minimum(scale * 2.0**_DOUBLINGS_TRIED, _LATEST)
        tails = self._tails(integral, x, ends)
        is_enough = tails <= integral.share * scale
        chosen = np.where(is_enough.any(axis=1), is_enough.argmax(axis=1), np.fmin(tails, np.inf).argmin(axis=1))
        doublings = np.arange(-_FIRST_HALVINGS, _DOUBLINGS_TRIED[chosen.max()] + 1)
        onsets = self.lives.each(onset_of, x).T
        edges = np.hstack([0 * scale, scale * 2.0**doublings, onsets[:, onsets.any(axis=0)]])
        panels = Panels.between(np.sort(np.minimum(edges, ends[rows, chosen, None]), axis=1), rows)
        body = integral.bound(x, panels, np.array([np.inf]), sense)
        if sense > 0:
            return np.asarray((body + tails[rows, chosen, None]) * (1 + ROUNDING))
        return body

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        if len(self.means) == 1 and isinstance(mean := self.means.evaluators[0], Provable | Bracketed):
            bound = bound_at(mean, point[self.inputs.rows_of(mean.inputs.parameters)], sense, seconds)
        elif self._integral:
            bound = at_favoured_inputs(functools.partial(self._bound, self._integral, sense=sense), self, point, sense)
        else:
            return np.full((point.shape[1], 1, 1), np.nan)
        return np.where(self._diverges(favoured_inputs(self, point, sense))[:, None, None], np.inf, bound)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        """An integral has no proven slopes, but a lone member's mean life is its own."""
        if len(self.means) > 1:
            return np.full(self.outputs, np.inf)
        return self.seconds_of_slopes([self.means], purpose, directions)

    def expand(self, region: Region) -> Expansion:
        (mean,) = self.expand_members(self.means, region)
        return mean


class MeanResidualLife(LifeIntegral):
    def compute(self, x: Floats, times: Floats) -> Floats:
        distinct, which = distinct_columns(x)
        return self.lifespan.residual_life(distinct, times)[which, :, None]
