"""The measures of a structure that are integrals of its reliability over all time."""

import numpy as np

from alphacut.models.blocks.lifespan import Lifespan
from alphacut.models.blocks.system import Structure, StructureMeasure
from alphacut.models.capabilities import Monotone, directions_of
from alphacut.models.measures import Measure
from alphacut.numerics.arrays import Floats, Ints


class LifeIntegral(StructureMeasure):
    points_a_time = 600
    spare_floats = 200

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.means = self.of_members("mttf")
        self.lives = self.lifetimes()
        self.lifespan = Lifespan(self.diagram, self.lives, self.settings.tolerance)
        for life in self.lives.evaluators:
            life.prepare_integrals()


class MeanTimeToFailure(LifeIntegral, Monotone):
    def compute(self, x: Floats, times: Floats) -> Floats:
        if len(self.means) == 1:
            return self.means.evaluators[0].compute(x, times)
        return self.lifespan.mean_life(x)[:, None, None]

    def directions(self) -> Ints:
        """What raises a member's reliability at all times raises the integral."""
        return np.concatenate([directions_of(life) for life in self.lives.evaluators])


class MeanResidualLife(LifeIntegral):
    def compute(self, x: Floats, times: Floats) -> Floats:
        ages = np.tile(times, x.shape[1])
        return self.lifespan.mean_life(np.repeat(x, len(times), axis=1), ages).reshape(-1, len(times), 1)
