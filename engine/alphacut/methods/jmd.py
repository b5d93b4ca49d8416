"""Lata and Kumar's four-component method, with the full product and with the componentwise one.

The full product of JMD numbers is the interval product of the supports and of the cores, so the four-component system
is the lower/upper system at α = 0 and α = 1 in other coordinates. It is integrated in those corner coordinates.
"""

import numpy as np

from alphacut.errors import InputError
from alphacut.fuzzy.neutrosophic import ordinary_level
from alphacut.fuzzy.shapes import LINEAR, Shape
from alphacut.methods.base import Answer, Method
from alphacut.methods.batch import Batch, model_degree
from alphacut.methods.lower_upper import valid_until, validity_axes
from alphacut.models.base import Model
from alphacut.models.scope import Scope
from alphacut.numerics.arrays import Floats
from alphacut.scenario.parameters import Parameters


def _shapes(model: Model, parameters: Parameters) -> set[tuple[Shape, Shape]]:
    numbers = (parameters.numbers[position] for position in model.inputs.parameters)
    return {(number.left, number.right) for number in numbers if any(number.to_lr()[2:])}


def _between(inner: Floats, outer: Floats, reach: Floats) -> Floats:
    """(case, α, time, column) from the ends (case, time, column), either of which may be infinite."""
    inner, outer, share = inner[:, None], outer[:, None], reach[:, None, None]
    with np.errstate(invalid="ignore"):
        mixed = inner * (1 - share) + outer * share
    return np.where((share == 0) | (inner == outer), inner, np.where(share == 1, outer, mixed))


class JMD(Method):
    name = "jmd"

    def prepare(self, model: Model, measure: str, scope: Scope) -> None:
        if len(_shapes(model, scope.parameters)) > 1:
            scope.warn(
                f"models.{model.name}: its parameters differ in shape, "
                f"so {self.name} joins the corners by straight lines"
            )

    def extras(self, model: Model, measure: str) -> dict[str, tuple[str, ...]]:
        return {"_jmd": ("case", "output", "jmd_component"), **validity_axes(model, measure)}

    def evaluations(self, model: Model, measure: str, levels: int) -> float:
        return (100 if model.tracks_validity else 4) / levels

    def own_corners(self, model: Model, measure: str, inputs: Floats) -> Floats:
        """(corner, case, time, column) from inputs (corner, slot, case)."""
        lower, upper = model.paired(measure, np.hstack([inputs[0], inputs[1]]), np.hstack([inputs[3], inputs[2]]))
        return np.stack([*np.split(lower, 2), *np.split(upper, 2)[::-1]])

    def _corners(self, model: Model, measure: str, batch: Batch) -> Floats:
        key = model, measure, "corners"
        if key not in batch.memo and model.combines(measure):
            batch.memo[key] = model.combine(
                measure, [self._corners(member, measure, batch) for member in model.members]
            )
        elif key not in batch.memo:
            batch.memo[key] = self.own_corners(model, measure, batch.input_corners(model))
        corners: Floats = batch.memo[key]
        return corners

    def solve(self, model: Model, measure: str, batch: Batch) -> Answer:
        corners = self._corners(model, measure, batch)
        shapes = _shapes(model, batch.parameters)
        left, right = shapes.pop() if len(shapes) == 1 else (LINEAR, LINEAR)
        degree = model_degree(model, batch.parameters, batch.family)
        levels = np.nan_to_num(ordinary_level(batch.family, batch.alphas, degree))
        ends = (
            _between(corners[1], corners[0], left.reach(levels)),
            _between(corners[2], corners[3], right.reach(levels)),
        )
        answer = {"": np.stack(ends, axis=-1)}
        if batch.leads:
            with np.errstate(invalid="ignore"):
                spreads = np.where(corners[1:] == corners[:-1], 0.0, corners[1:] - corners[:-1])
            answer["_jmd"] = np.stack([corners[0], *spreads], axis=-1)
            if validity_axes(model, measure):
                inputs = np.moveaxis(batch.input_corners(model), 0, -1)
                answer["_valid_until"] = valid_until(model, inputs[..., :2], inputs[..., :1:-1])
        return answer


class Componentwise(JMD):
    name = "jmd-componentwise"

    def prepare(self, model: Model, measure: str, scope: Scope) -> None:
        super().prepare(model, measure, scope)
        for part in model.members if model.combines(measure) else [model]:
            if not part.superposes(measure):
                raise InputError(
                    f"it is defined for sums of a Markov chain's state probabilities, which {measure!r} of "
                    f"{part.name!r} is not; use 'jmd' or 'extension'"
                )

    def own_corners(self, model: Model, measure: str, inputs: Floats) -> Floats:
        components = np.diff(inputs, axis=0, prepend=0.0)
        return np.cumsum(np.split(model.evaluate(measure, np.hstack(list(components))), 4), axis=0)
