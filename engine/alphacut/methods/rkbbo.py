"""The range over the box by biogeography-based optimisation (RKBBO), optionally finished by a local descent."""

import numpy as np

from alphacut.fuzzy.neutrosophic import FAMILIES
from alphacut.methods.answer import Answer
from alphacut.methods.attained import SEARCH_OPTIONS, AttainedRange, Extremes, best_corners, swings_across
from alphacut.methods.base import SENSES, Option
from alphacut.methods.batch import Batch
from alphacut.methods.claims import MethodClaims
from alphacut.methods.search.best import share_between_levels
from alphacut.methods.search.biogeography import evolve, population
from alphacut.methods.search.space import SearchSpace
from alphacut.models.core.model import Evaluator
from alphacut.scenario.values import as_bool, positive_number, share, whole_number


class RKBBO(AttainedRange):
    name = "rkbbo"
    claims = MethodClaims(
        "The range as searched by biogeography-based optimisation. There is no proof, and the true range may be wider.",
        trust=60,
        is_bound=True,
        is_attained=True,
    )
    savings = "use 'extension' instead"
    option_rules = {
        **SEARCH_OPTIONS,
        "seed": Option(0, lambda value: whole_number(value, 0)),
        "population": Option(None, lambda value: whole_number(value, 4, 100_000)),
        "generations": Option(30, lambda value: whole_number(value, 1)),
        "runs": Option(1, lambda value: whole_number(value, 1)),
        "modification": Option(0.8, share),
        "immigration": Option(1.0, lambda value: share(positive_number(value))),
        "emigration": Option(1.0, lambda value: share(positive_number(value))),
        "mutation": Option(0.002, share),
        "stall": Option(1e-6, share),
        "polish": Option(True, as_bool),
    }

    def evaluations(self, evaluator: Evaluator, levels: int) -> float:
        habitats = population(self.options, len(evaluator.inputs.parameters), 0.0) * evaluator.outputs
        return float(habitats * self.options["generations"] * self.options["runs"])

    def footprint(self, evaluator: Evaluator) -> int:
        return super().footprint(evaluator) + 8 * len(evaluator.inputs.parameters) * evaluator.outputs

    def find_range(self, evaluator: Evaluator, batch: Batch) -> Answer:
        lower, upper = batch.boxes(evaluator.model)
        spaces = [SearchSpace(evaluator, lower, upper, sense, self.options["iterations"]) for sense in SENSES]
        if not spaces[0].dimensions:
            return self.answer_from(evaluator, batch, Extremes.found_by(best_corners(spaces)))
        swings = swings_across(evaluator, lower, upper)
        random = np.random.default_rng([self.options["seed"], *batch.origin, FAMILIES.index(batch.family)])
        found = [evolve(space, self.options, swings, random) for space in spaces]
        if self.options["polish"]:
            for best in found:
                share_between_levels(best, len(batch.alphas))
        return self.answer_from(evaluator, batch, Extremes.found_by(found))
