"""Buckley and Feuring's method: one system with every input at its lower end, and one at its upper end."""

import numpy as np

from alphacut.methods.base import Answer, Method, by_case
from alphacut.methods.batch import Batch
from alphacut.models.base import Model
from alphacut.numerics.arrays import Floats, spread_over

_MOST_WATCHED_LEVELS = 48


def validity_axes(model: Model, measure: str) -> dict[str, tuple[str, ...]]:
    return {"_valid_until": ("case",)} if model.tracks_validity and measure == "solution" else {}


def valid_until(model: Model, lower: Floats, upper: Floats) -> Floats:
    """(case) from the inputs' cuts (slot, case, α)."""
    return np.array([model.first_invalid(lower[:, case], upper[:, case]) for case in range(lower.shape[1])])


class LowerUpper(Method):
    name = "lower-upper"

    def extras(self, model: Model, measure: str) -> dict[str, tuple[str, ...]]:
        return validity_axes(model, measure)

    def evaluations(self, model: Model, measure: str, levels: int) -> float:
        return 20.0 if model.tracks_validity else 2.0

    def solve(self, model: Model, measure: str, batch: Batch) -> Answer:
        if model.combines(measure):
            return {"": self.combined(model, measure, batch)}
        ends = model.paired(measure, *model.inputs.over(*batch.boxes(model)))
        answer = {"": by_case(np.stack(ends, axis=-1), batch)}
        if batch.leads and self.extras(model, measure):
            alphas = model.settings.alphas
            watched = alphas[spread_over(len(alphas), _MOST_WATCHED_LEVELS)]
            cuts = model.inputs.over(*batch.at_levels(watched).boxes(model))
            answer["_valid_until"] = valid_until(model, *(end.reshape(len(end), batch.cases, -1) for end in cuts))
        return answer
