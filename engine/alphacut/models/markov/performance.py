"""The performance index: a weighted sum of a chain's reliability, availability and maintainability."""

import numpy as np

from alphacut.models.base import Cost
from alphacut.models.markov.system import ChainMeasure, ChainSystem
from alphacut.models.measures import Measure
from alphacut.numerics.arrays import Floats


class PerformanceIndex(ChainMeasure):
    def __init__(self, model: ChainSystem, measure: Measure) -> None:
        super().__init__(model, measure)
        self.terms = [(weight, model.evaluator(name)) for name, weight in self.settings.weights.items()]

    def prepare(self, evaluations: float) -> str:
        integrators = [term.prepare(evaluations) for _, term in self.terms]
        return "; ".join(dict.fromkeys(integrators))

    def cost(self) -> Cost:
        return self.cost_with_states(sum(term.cost().seconds for _, term in self.terms))

    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(np.sum([weight * term.compute(x, times) for weight, term in self.terms], axis=0))
