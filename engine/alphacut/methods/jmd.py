"""Lata and Kumar's four-component method, with the full product and with the componentwise one.

The full product of JMD numbers is the interval product of the supports and of the cores, so the four-component system
is the lower/upper system at α = 0 and α = 1 in other coordinates. It is integrated in those corner coordinates.
"""

import numpy as np

from alphacut.errors import InputError
from alphacut.fuzzy.neutrosophic import ordinary_level
from alphacut.fuzzy.shapes import LINEAR, Shape
from alphacut.methods.answer import COMPONENTS, CUTS, Answer, Field
from alphacut.methods.base import Method
from alphacut.methods.batch import Batch, model_degree
from alphacut.methods.claims import USE_EXTENSION, MethodClaims
from alphacut.methods.lower_upper import solve_both_ends, valid_until, validity_fields
from alphacut.models.chains.measures.capabilities import StandIn, Superposable
from alphacut.models.core.capabilities import Composed
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.linear_ode.capabilities import BreaksDown, Coupled
from alphacut.numerics.arrays import Floats
from alphacut.numerics.caps import recording_caps, report_cap
from alphacut.scenario.parameters import Parameters

_SOLVES_A_CASE = 20  # of a coupled system, with the search for the time of its breakdown


def _shapes(model: Model, parameters: Parameters) -> set[tuple[Shape, Shape]]:
    """The (left, right) shapes of those of the model's parameters that have sloping sides."""
    numbers = (parameters.numbers[position] for position in model.inputs.parameters)
    return {(number.left, number.right) for number in numbers if any(number.to_lr()[2:])}


def _between(inner: Floats, outer: Floats, reach: Floats) -> Floats:
    """(case, α, time, column) from the ends (case, time, column), either of which may be infinite."""
    inner, outer, share = inner[:, None], outer[:, None], reach[:, None, None]
    with np.errstate(invalid="ignore"):
        mixed = inner * (1 - share) + outer * share
    mixed = np.where(share == 1, outer, mixed)
    return np.where((share == 0) | (inner == outer), inner, mixed)


def _components(corners: Floats) -> Floats:
    """(..., component) from (corner, ...)."""
    with np.errstate(invalid="ignore"):
        spreads = np.where(corners[1:] == corners[:-1], 0.0, corners[1:] - corners[:-1])
    return np.stack([corners[0], *spreads], axis=-1)


def _join_equal_corners(corners: Floats, model: Model, batch: Batch) -> None:
    """In place, for (corner, case, ...): equal inputs get one value, so that no spread is the solver's noise."""
    has_point_core, is_crisp = batch.point_cores(model), batch.crisp_cases(model)
    corners[2, has_point_core] = corners[1, has_point_core]
    corners[:, is_crisp] = corners[0, is_crisp]


class JMD(Method):
    name = "jmd"
    claims = MethodClaims(
        "The four-component JMD system. Not a bound, and not always a fuzzy number.",
        trust=20,
        advice=USE_EXTENSION,
    )

    def prepare(self, evaluator: Evaluator, scope: Scope) -> None:
        if len(_shapes(evaluator.model, scope.parameters)) > 1:
            scope.warn(
                f"models.{evaluator.model.name}: its parameters differ in shape, "
                f"so {self.name} joins the corners by straight lines"
            )

    def fields(self, evaluator: Evaluator) -> list[Field]:
        return [CUTS, COMPONENTS, *validity_fields(evaluator)]

    def evaluations(self, evaluator: Evaluator, levels: int) -> float:
        return 4 / levels

    def seconds(self, evaluator: Evaluator, levels: int) -> float:
        if isinstance(evaluator, Coupled):
            return _SOLVES_A_CASE * evaluator.coupled_seconds() / levels
        return super().seconds(evaluator, levels)

    def own_corners(self, evaluator: Evaluator, inputs: Floats) -> Floats:
        """(corner, case, time, column) from inputs (corner, slot, case)."""
        a, b, c, d = inputs
        lower, upper = solve_both_ends(evaluator, np.hstack([a, b]), np.hstack([d, c]))
        first, second = np.split(lower, 2)
        fourth, third = np.split(upper, 2)
        return np.stack([first, second, third, fourth])

    def _corners(self, evaluator: Evaluator, batch: Batch) -> Floats:
        key = evaluator, "corners"
        if key not in batch.memo:
            with recording_caps() as record:
                if isinstance(evaluator, Composed):
                    corners = evaluator.combine([self._corners(part, batch) for part in evaluator.parts])
                else:
                    corners = self.own_corners(evaluator, batch.input_corners(evaluator.model))
                    _join_equal_corners(corners, evaluator.model, batch)
            batch.memo[key] = corners, record.caps
        corners, caps = batch.memo[key]
        report_cap(caps)
        return np.asarray(corners)

    def _cuts(self, model: Model, corners: Floats, batch: Batch) -> Floats:
        shapes = _shapes(model, batch.parameters)
        left, right = shapes.pop() if len(shapes) == 1 else (LINEAR, LINEAR)
        degree = model_degree(model, batch.parameters, batch.family)
        levels = np.nan_to_num(ordinary_level(batch.family, batch.alphas, degree))
        lower = _between(corners[1], corners[0], left.reach(levels))
        upper = _between(corners[2], corners[3], right.reach(levels))
        return np.stack([lower, upper], axis=-1)

    def solve(self, evaluator: Evaluator, batch: Batch) -> Answer:
        corners = self._corners(evaluator, batch)
        cuts = self._cuts(evaluator.model, corners, batch)
        if not batch.leads:
            return Answer(cuts)
        until = None
        if isinstance(evaluator, BreaksDown):
            a, b, c, d = batch.input_corners(evaluator.model)
            until = valid_until(evaluator, np.stack([a, b], axis=-1), np.stack([d, c], axis=-1))
        return Answer(cuts, components=_components(corners), valid_until=until)


def _on_its_chain(evaluator: Evaluator) -> Evaluator:
    """The components of a rate make no plant of their own, so they cannot be solved part by part."""
    if isinstance(evaluator, StandIn):
        return evaluator.original()
    return evaluator


class Componentwise(JMD):
    name = "jmd-componentwise"
    claims = MethodClaims(
        "Each JMD component as a chain of its own. Always a fuzzy number, but not a bound.",
        trust=40,
        caveat="This is not a bound: the rates may allow values outside it.",
    )

    def prepare(self, evaluator: Evaluator, scope: Scope) -> None:
        super().prepare(evaluator, scope)
        parts = evaluator.parts if isinstance(evaluator, Composed) else [evaluator]
        for part in map(_on_its_chain, parts):
            part.prepare(1.0)
            if not isinstance(part, Superposable):
                raise InputError(
                    "it is defined for sums of a Markov chain's state probabilities at constant rates, which "
                    f"{part.measure.name!r} of {part.model.name!r} is not; use 'jmd' or 'extension'"
                )

    def own_corners(self, evaluator: Evaluator, inputs: Floats) -> Floats:
        components = np.diff(inputs, axis=0, prepend=0.0)
        evolved = _on_its_chain(evaluator).evaluate(np.hstack(list(components)))
        return np.cumsum(np.split(evolved, 4), axis=0)
