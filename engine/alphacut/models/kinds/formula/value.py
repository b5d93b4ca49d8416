"""The value of a formula. Its `node` is an expression whose parameters are the numbers of its terms."""

import dataclasses
from collections.abc import Sequence
from typing import cast

import numpy as np

from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Composed, Derived, Monotone, Provable, Unbounded, directions_of
from alphacut.models.core.input_expansions import expansion_of
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator, Model
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.kinds.formula.singularities import (
    cleared,
    direction_in,
    doubtful_divisors,
    effect_near_zero,
    endless_sides,
    restricted_arguments,
    sides_reached,
    with_divisors_as_terms,
    with_signed_zeros,
)
from alphacut.models.kinds.formula.terms import Term
from alphacut.numerics.arrays import Bools, Floats, Ints, consecutive
from alphacut.numerics.caps import Cap, report_cap
from alphacut.numerics.expansions import Expansion

_NUDGE = 1e-6  # of the way to the middle


def _signs(node: Node, terms: Sequence[Term]) -> Ints:
    return np.array([direction_in(node, terms, number) for number in range(len(terms))])


class FormulaValue(Monotone, Provable):
    """The model's inputs are those of its terms, one after another."""

    relative_error = np.inf  # a difference can lose all its digits

    def __init__(self, model: Model, measure: Measure, node: Node, terms: Sequence[Term]) -> None:
        is_timed = any(term.evaluator.measure.timed for term in terms)
        super().__init__(model, dataclasses.replace(measure, timed=is_timed))
        self.node = node
        self.terms = terms
        self.signs = _signs(node, terms)
        self.parts: Sequence[Evaluator] = [term.evaluator for term in terms]
        self._computed = with_signed_zeros(node, terms)
        self._restricted = list(restricted_arguments(node, terms))

    def prepare(self, evaluations: float) -> Basis:
        solvers = [part.prepare(evaluations) for part in self.parts]
        return Basis.joined(solvers)

    def cost(self) -> Cost:
        costs = [part.cost() for part in self.parts]
        return Cost(sum(cost.seconds for cost in costs), super().cost().floats + max(cost.floats for cost in costs))

    def combine(self, values: Sequence[Floats] | Floats) -> Floats:
        """A term without time has one time, which serves all."""
        values = np.broadcast_arrays(*values)
        with np.errstate(all="ignore"):
            if any(np.any(arithmetic.value(argument, values) < 0) for argument in self._restricted):
                report_cap(Cap.UNDEFINED)
            return np.array(arithmetic.value(self._computed, values))

    def _by_term(self, x: Floats) -> list[Floats]:
        return [x[slots] for slots in consecutive(len(part.inputs) for part in self.parts)]

    def _term_values(self, x: Floats, times: Floats) -> list[Floats]:
        values = []
        for term, own in zip(self.terms, self._by_term(x), strict=True):
            values.append(term.evaluator.compute(own, times)[..., term.column, None])
        return values

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.combine(self._term_values(x, times))

    def directions(self) -> Ints:
        return np.concatenate([sign * directions_of(part) for sign, part in zip(self.signs, self.parts, strict=True)])

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        seconds = np.zeros(self.outputs)
        for part, column, _ in self.terms:
            if not isinstance(part, Provable):
                return np.full(self.outputs, np.inf)
            seconds += part.seconds(purpose, min(directions, len(part.inputs.parameters))).reshape(part.shape)[
                :, column
            ]
        return seconds

    def _expand_term(self, term: Term, region: Region) -> Expansion:
        part = cast(Provable, term.evaluator)
        own, shared = region.of_part(self.inputs.rows_of(part.inputs.parameters))
        time = region.output if part.measure.timed else np.zeros_like(region.output)
        own = dataclasses.replace(own, output=time * part.shape[1] + term.column)
        return region.from_part(own.tightened(part.expand(own)).within(*term.span), shared)

    def expand(self, region: Region) -> Expansion:
        return expansion_of(self.node, [self._expand_term(term, region) for term in self.terms])


class _MonotoneInTerms(FormulaValue, Composed):
    """Terms that share no parameter can each be solved in the way that suits them best."""

    def rounding(self) -> float:
        return np.inf

    def proven_from(self, proven: Sequence[Floats]) -> Floats:
        favoured = np.broadcast_arrays(*(ends[..., ::sign] for ends, sign in zip(proven, self.signs, strict=True)))
        points = [Expansion.constant(ends.ravel(), 0) for ends in favoured]
        with np.errstate(all="ignore"):
            least, greatest = (end.reshape(favoured[0].shape) for end in expansion_of(self.node, points).range)
            values = arithmetic.value(self._computed, favoured)
        bounds = np.stack([least[..., 0], greatest[..., 1]], axis=-1)
        # An expansion claims nothing at a pole, where the infinite value is its own bound.
        return np.where(values == [-np.inf, np.inf], values, bounds)


class _WithPoles(FormulaValue, Unbounded):
    """A divisor may change its sign, or a term may have a pole of its own.

    Its witnesses are those divisors, the effect that each has just above 0, the same just below 0, and then the terms'
    own witnesses.
    """

    def __init__(self, model: Model, measure: Measure, node: Node, terms: Sequence[Term]) -> None:
        super().__init__(model, measure, node, terms)
        divisors = doubtful_divisors(node, terms)
        watched = [cleared(own, terms) for own in divisors]
        self._keeps_sign = np.array([one == other for one, other in zip(watched, divisors, strict=True)], dtype=bool)
        watched += [effect_near_zero(node, own, side) for side in (1, -1) for own in divisors]
        self._divisors = [own for own in divisors if not doubtful_divisors(own, terms)]
        self._of_divisors = with_divisors_as_terms(
            self._computed, [with_signed_zeros(own, terms) for own in self._divisors], len(terms)
        )
        self._watched = [FormulaValue(model, measure, own, terms) for own in watched]
        self._endless = endless_sides(node, terms)
        self._unbounded = {number: part for number, part in enumerate(self.parts) if isinstance(part, Unbounded)}
        self._reached = {number: sides_reached(node, terms, number) for number in self._unbounded}

    @property
    def witnesses(self) -> Sequence[Evaluator]:
        return [*self._watched, *(own for part in self._unbounded.values() for own in part.witnesses)]

    def _divisor_values(self, values: Sequence[Floats]) -> list[Floats]:
        return [arithmetic.value(divisor, values) for divisor in self._divisors]

    @np.errstate(all="ignore")
    def compute(self, x: Floats, times: Floats) -> Floats:
        """A divisor of 0 takes the sign that it has a little further within the inputs' ranges."""
        values = self._term_values(x, times)
        divisors = self._divisor_values(values)
        plain = self.combine(values)
        if not any(np.any(divisor == 0) for divisor in divisors):
            return plain
        middle = (self.inputs.least + self.inputs.greatest)[:, None] / 2
        nearby = self._divisor_values(self._term_values(x + _NUDGE * (middle - x), times))
        signed = [np.where(own == 0, np.copysign(0.0, near), own) for own, near in zip(divisors, nearby, strict=True)]
        return np.where(np.isfinite(plain), plain, arithmetic.value(self._of_divisors, [*values, *signed]))

    def _poles_of_divisors(self, witness_range: Floats) -> Bools:
        divisors, from_above, from_below = np.split(witness_range[..., : len(self._watched), :], 3, axis=-2)
        least, greatest = divisors[..., :1], divisors[..., 1:]
        reaches_zero = (least <= 0) & (greatest >= 0) & (least < greatest)
        has_effect = ((from_above != 0) | (from_below != 0)).any(axis=-1, keepdims=True)

        # A divisor that only touches 0 drives the formula one way, which the sign of its effect tells.
        only_touches = reaches_zero & ((least == 0) | (greatest == 0)) & self._keeps_sign[:, None]
        effect = np.where(least == 0, from_above, from_below)
        may_move = ~(effect * [-1, 1] <= 0)
        sides = np.where(only_touches, may_move, reaches_zero & has_effect) & self._endless
        is_certain = only_touches & ((effect[..., :1] > 0) | (effect[..., 1:] < 0))
        if (sides & ~is_certain).any():
            report_cap(Cap.DIVISOR)
        return np.asarray(sides.any(axis=-2, keepdims=True))

    def poles(self, lower: Floats, upper: Floats, witness_range: Floats | None) -> Bools:
        poles = np.zeros((lower.shape[1], *self.shape, 2), dtype=bool)
        if witness_range is not None:
            poles |= self._poles_of_divisors(witness_range)
        own_lower, own_upper = self._by_term(lower), self._by_term(upper)
        first = len(self._watched)
        for number, part in self._unbounded.items():
            last = first + sum(own.shape[1] for own in part.witnesses)
            own_range = None if witness_range is None else witness_range[..., first:last, :]
            own_poles = part.poles(own_lower[number], own_upper[number], own_range)
            poles |= own_poles[:, :, self.terms[number].column, None] @ self._reached[number]
            first = last
        return poles


class _MonotoneWithPoles(_MonotoneInTerms, _WithPoles):
    """Only its terms have poles."""


def formula_value(model: Model, measure: Measure, node: Node, terms: Sequence[Term]) -> FormulaValue:
    if doubtful_divisors(node, terms):
        return _WithPoles(model, measure, node, terms)
    are_plain = all(not term.evaluator.measure.axis and not isinstance(term.evaluator, Derived) for term in terms)
    is_monotone = are_plain and _signs(node, terms).all()
    if any(isinstance(term.evaluator, Unbounded) for term in terms):
        kind: type[FormulaValue] = _MonotoneWithPoles if is_monotone else _WithPoles
    else:
        kind = _MonotoneInTerms if is_monotone else FormulaValue
    return kind(model, measure, node, terms)
