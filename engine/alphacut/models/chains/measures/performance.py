"""The performance index: a weighted sum of a chain's reliability, availability and maintainability."""

from typing import cast

import numpy as np

from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Model
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


class PerformanceIndex(Provable):
    def __init__(self, model: Model, measure: Measure) -> None:
        super().__init__(model, measure)
        self.terms = [(weight, cast(Provable, model.evaluator(name))) for name, weight in self.settings.weights.items()]

    def prepare(self, evaluations: float) -> Basis:
        return Basis.joined(term.prepare(evaluations) for _, term in self.terms)

    def cost(self) -> Cost:
        costs = [term.cost() for _, term in self.terms]
        return Cost(sum(cost.seconds for cost in costs), max(cost.floats for cost in costs))

    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(np.sum([weight * term.compute(x, times) for weight, term in self.terms], axis=0))

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.asarray(np.sum([term.seconds(purpose, directions) for _, term in self.terms], axis=0))

    def expand(self, region: Region) -> Expansion:
        first, *others = (term.expand(region) * weight for weight, term in self.terms)
        return sum(others, first).within(0.0, np.inf)
