"""The mean lives of a plant that splits into small modules in series, as integrals of its reliability."""

from typing import cast

import numpy as np

from alphacut.models.core import timings
from alphacut.models.core.basis import BOUNDED_QUADRATURE, ESTIMATED_QUADRATURE, Basis, RestsOn
from alphacut.models.core.capabilities import Bracketed, Enclosable, Lifetime, Monotone
from alphacut.models.core.measures import Measure
from alphacut.models.core.members import Members
from alphacut.models.core.model import Cost
from alphacut.models.core.point_bounds import corner
from alphacut.models.core.regions import HeldSums
from alphacut.models.kinds.plant.life_bounds import mean_life_bound
from alphacut.models.kinds.plant.series_life import SeriesReliability
from alphacut.models.kinds.plant.system import PlantMeasure, PlantSystem
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.integrals.bounded import at_favoured_inputs
from alphacut.models.structures.integrals.lifespan import Lifespan
from alphacut.models.structures.integrals.survival_curves import curve_seconds
from alphacut.numerics.arrays import Floats, Ints

_POINTS_A_LIFE = 200
_POINTS_AN_AGE = 12


class SeriesIntegral(PlantMeasure):
    quadrature = ESTIMATED_QUADRATURE

    def __init__(self, model: PlantSystem, measure: Measure, life: SeriesReliability) -> None:
        super().__init__(model, measure)
        self.life = life
        self.lifespan = Lifespan(Diagram(life), Members([life]), self.settings.tolerance)

    def prepare(self, evaluations: float) -> Basis:
        if not self.life.series.modules:
            return Basis.of(self.life.joined_by)
        return Basis.of(self.life.joined_by, RestsOn.SERIES) | self.quadrature

    def cost(self) -> Cost:
        points = _POINTS_A_LIFE + _POINTS_AN_AGE * self.outputs
        seconds = 0.0
        for module in self.life.series.modules:
            of_chain = cast(Lifetime, module.model.whole.evaluator("reliability"))
            seconds += len(module.numbers) * curve_seconds(of_chain, points)
        return Cost(
            seconds + timings.SERIES_INPUT_POINT * points * len(self.inputs),
            points * (4 + self.life.series.count + len(self.inputs)),
        )


class SeriesMeanLife(SeriesIntegral, Monotone, Bracketed, Enclosable):
    quadrature = BOUNDED_QUADRATURE

    def compute(self, x: Floats, times: Floats) -> Floats:
        if not self.life.series.modules:
            return np.asarray(1 / self.life.series.fatal_rate(x))[:, None, None]
        return self.lifespan.mean_life(x)[:, None]

    def directions(self) -> Ints:
        return self.favourable()

    def _bound(self, x: Floats, sense: int, seconds: float) -> Floats:
        """(batch, 1)."""
        return mean_life_bound(self.life.series, x, sense, self.settings.tolerance, seconds)[:, None]

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        return at_favoured_inputs(lambda x: self._bound(x, sense, seconds), self, point, sense)

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        low, high = corner(sense * self.directions(), lower, upper)
        mean = self._bound(low, sense, np.inf)[:, :, None]
        # A rate that is both a failure rate and a repair rate has no direction.
        return np.where((low == high).all(axis=0)[:, None, None], mean, np.inf if sense > 0 else 0.0)


class SeriesResidualLife(SeriesIntegral):
    def compute(self, x: Floats, times: Floats) -> Floats:
        if not self.life.series.modules:
            return np.repeat(1 / self.life.series.fatal_rate(x)[:, None, None], len(times), axis=1)
        return self.lifespan.residual_life(x, times)[:, :, None]
