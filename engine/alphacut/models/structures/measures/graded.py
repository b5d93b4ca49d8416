"""The fuzzy-state measures of a structure, which have one column for each performance grade μ."""

import dataclasses

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Derived, Unbounded
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.regions import Region
from alphacut.models.structures.integrals.grades import Grade
from alphacut.models.structures.measures.mean_lives import LifeIntegral, MeanTimeToFailure
from alphacut.models.structures.measures.system import Structure
from alphacut.numerics.arrays import Bools, Floats, distinct_columns
from alphacut.numerics.expansions import ROUNDING, Expansion


def _grades(model: Structure, measure: Measure) -> list[Grade]:
    if not model.grades:
        raise InputError(f"{measure.name!r} needs performance grades; add one, such as grades.good = [0.7, 0.9, 1, 1]")
    return list(model.grades.values())


class FuzzyReliability(Derived):
    """μ(R)·R."""

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.grades = _grades(model, measure)
        self.source = model.evaluator("reliability")

    def prepare(self, evaluations: float) -> Basis:
        return self.source.prepare(evaluations)

    def cost(self) -> Cost:
        seconds, floats = self.source.cost()
        return Cost(seconds, floats + self.outputs)

    def compute(self, x: Floats, times: Floats) -> Floats:
        reliability = self.source.compute(x, times)
        return np.concatenate([grade.weighted(reliability) for grade in self.grades], axis=-1)

    def range_from(self, cuts: Floats) -> Floats:
        ranges = [np.stack(grade.weighted_range(cuts[..., 0], cuts[..., 1]), axis=-1) for grade in self.grades]
        return np.concatenate(ranges, axis=-2)

    def error(self, cuts: Floats) -> Floats:
        """μ is off by a few roundings, absolutely. That is multiplied by R, and R <= 1."""
        return np.where(cuts > 0, ROUNDING, 0.0)


class FuzzyFailureRate(Unbounded):
    """hazard − d/dt ln μ(R)."""

    witness: Evaluator

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.grades = _grades(model, measure)
        self.hazard = model.evaluator("hazard")
        self.witness = model.evaluator("reliability")

    def prepare(self, evaluations: float) -> Basis:
        return self.hazard.prepare(evaluations)

    def cost(self) -> Cost:
        seconds, floats = self.hazard.cost()
        return Cost(seconds, floats + self.outputs)

    def compute(self, x: Floats, times: Floats) -> Floats:
        reliability = self.witness.compute(x, times)
        hazard = self.hazard.compute(x, times)
        return np.concatenate([grade.failure_rate(reliability, hazard) for grade in self.grades], axis=-1)

    def poles(self, lower: Floats, upper: Floats, witness_range: Floats | None) -> Bools:
        assert witness_range is not None
        least, greatest = witness_range[..., 0], witness_range[..., 1]
        infinite_hazard = np.zeros(1, dtype=bool)
        if isinstance(self.hazard, Unbounded):
            infinite_hazard = self.hazard.poles(lower, upper, None)[..., 1:]
        poles = []
        for grade in self.grades:
            own = np.stack(grade.failure_rate_poles(least, greatest), axis=-1)
            signs = np.stack(grade.failure_rate_signs(least, greatest), axis=-1)
            poles.append(own | (signs & infinite_hazard))
        return np.concatenate(poles, axis=-2)


class FuzzyMeanLife(LifeIntegral):
    """∫ μ(R)·R dt."""

    def __init__(self, model: Structure, measure: Measure) -> None:
        self.grades = _grades(model, measure)
        super().__init__(model, measure)

    def compute(self, x: Floats, times: Floats) -> Floats:
        distinct, which = distinct_columns(x)
        return self.lifespan.mean_life(distinct, self.grades)[which, None]


class ApproximateFuzzyMeanLife(MeanTimeToFailure):
    """The mean membership times the mean time to failure."""

    def __init__(self, model: Structure, measure: Measure) -> None:
        self.grades = _grades(model, measure)
        super().__init__(model, measure)
        self.memberships: Floats = np.array([grade.mean_membership for grade in self.grades])

    def compute(self, x: Floats, times: Floats) -> Floats:
        return super().compute(x, times) * self.memberships

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        return super().bound_at(point, sense, seconds) * self.memberships * (1 + sense * ROUNDING)

    def expand(self, region: Region) -> Expansion:
        mean = super().expand(dataclasses.replace(region, output=np.zeros_like(region.output)))
        return mean * self.memberships[region.output]
