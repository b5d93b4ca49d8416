"""Buckley and Feuring's method: one system with every input at its lower end, and one at its upper end."""

import numpy as np

from alphacut.methods.answer import CUTS, VALID_UNTIL, Answer, Field
from alphacut.methods.base import Method
from alphacut.methods.batch import Batch
from alphacut.methods.claims import USE_EXTENSION, MethodClaims
from alphacut.models.core.capabilities import Composed
from alphacut.models.core.model import Evaluator
from alphacut.models.kinds.linear_ode.capabilities import BreaksDown, Coupled
from alphacut.numerics.arrays import Floats, spread_over

_MOST_WATCHED_LEVELS = 48
_SOLVES_TO_WATCH = 4  # for each box, with the search for the time of the breakdown
_FEW_BOXES = 256


def solve_both_ends(evaluator: Evaluator, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The solutions (batch, time, column) of the lower and the upper system."""
    if isinstance(evaluator, Coupled):
        return evaluator.solve_coupled(lower, upper)
    count = lower.shape[1]
    if count > _FEW_BOXES:
        return evaluator.evaluate(lower), evaluator.evaluate(upper)
    both = evaluator.evaluate(np.hstack([lower, upper]))
    return both[:count], both[count:]


def validity_fields(evaluator: Evaluator) -> list[Field]:
    if isinstance(evaluator, BreaksDown):
        return [VALID_UNTIL]
    return []


def valid_until(evaluator: BreaksDown, lower: Floats, upper: Floats) -> Floats:
    """(case) from the inputs' cuts (slot, case, α)."""
    return np.array([evaluator.first_invalid(lower[:, case], upper[:, case]) for case in range(lower.shape[1])])


class LowerUpper(Method):
    name = "lower-upper"
    claims = MethodClaims(
        "All inputs at their lower ends, then all at their upper ends. Not a bound, and not always a fuzzy number.",
        trust=10,
        advice=USE_EXTENSION,
    )

    def fields(self, evaluator: Evaluator) -> list[Field]:
        return [CUTS, *validity_fields(evaluator)]

    def seconds(self, evaluator: Evaluator, levels: int) -> float:
        if isinstance(evaluator, Coupled):
            return _SOLVES_TO_WATCH * evaluator.coupled_seconds()
        return super().seconds(evaluator, levels)

    def solve(self, evaluator: Evaluator, batch: Batch) -> Answer:
        if isinstance(evaluator, Composed):
            # Lower ends go with lower ends whatever the signs: this method bounds nothing.
            return Answer(evaluator.combine([self.answer(part, batch).cuts for part in evaluator.parts]))
        ends = solve_both_ends(evaluator, *evaluator.inputs.over(*batch.boxes(evaluator.model)))
        cuts = batch.by_case(np.stack(ends, axis=-1))
        if not (batch.leads and isinstance(evaluator, BreaksDown)):
            return Answer(cuts)
        alphas = evaluator.settings.alphas
        watched = batch.at_levels(alphas[spread_over(len(alphas), _MOST_WATCHED_LEVELS)])
        lower, upper = evaluator.inputs.over(*watched.boxes(evaluator.model))
        shape = len(evaluator.inputs), batch.cases, -1
        return Answer(cuts, valid_until=valid_until(evaluator, lower.reshape(shape), upper.reshape(shape)))
