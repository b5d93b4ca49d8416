"""The `formula` kind of model."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence

from alphacut.checking.names import Names
from alphacut.errors import InputError, at, shown
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.models.core.capabilities import Unbounded
from alphacut.models.core.dimensions import UNKNOWN
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import ANY, Scope
from alphacut.models.kinds.formula.singularities import sign_of
from alphacut.models.kinds.formula.terms import Term, measure_term, parameter_term, parsed, time_term
from alphacut.models.kinds.formula.value import formula_value
from alphacut.models.time_expressions.variable import TIME_NODE, bound_in_time, substituted
from alphacut.scenario.objects import Formula

_COMPLEMENTS = {
    "availability": "unavailability",
    "steady_availability": "steady_unavailability",
    "interval_availability": "interval_unavailability",
}


def _summands(node: Node, factor: float = 1.0) -> Iterator[tuple[float, Node]]:
    """Each with its constant factor."""
    if node.kind in ("+", "-"):
        yield from _summands(node.args[0], factor)
        yield from _summands(node.args[1], factor if node.kind == "+" else -factor)
    elif node.kind == "*" and node.args[0].kind == "number":
        yield from _summands(node.args[1], factor * node.args[0].value)
    else:
        yield factor, node


class _FormulaReader:
    """Numbers the terms as they are met."""

    def __init__(self, scope: Scope, named: Mapping[str, Model]) -> None:
        self.scope = scope
        self.named = named
        self.terms: list[Term] = []
        self._numbers: dict[Hashable, int] = {}

    def _node(self, term: Term, key: Hashable = None) -> Node:
        number = self._numbers.setdefault(key or (term.evaluator, term.column), len(self.terms))
        if number == len(self.terms):
            self.terms.append(term)
        return arithmetic.parameter(number)

    def _written_out(self, node: Node, terms: Sequence[Term]) -> Node:
        """Another formula as a part of this one, in which its poles can then be seen."""
        if node.kind == "parameter":
            return self._node(terms[node.value])
        return node._replace(args=tuple(self._written_out(arg, terms) for arg in node.args))

    def lookup(self, name: str | tuple[str, ...]) -> Node:
        if isinstance(name, tuple):
            model = self.named[Names("model", self.named).spelling(name[0])]
            term = measure_term(model, name[1], name[2:])
            if isinstance(model, FormulaModel) and isinstance(term.evaluator, Unbounded):
                return self._written_out(model.node, model.terms)
            if isinstance(model, FormulaModel) and sign_of(model.node, model.terms) > 0:
                term = term._replace(span=(0.0, math.inf))
            return self._node(term)
        node = bound_in_time(f"`{name}`", self.scope)
        if node.kind == "number":
            return node
        if node == TIME_NODE:
            return self._node(time_term(self.scope.settings), node)
        return self._node(parameter_term(name, self.scope.checked(node, name, ANY), self.scope.settings), node)

    def _has_complement(self, node: Node) -> bool:
        if node.kind != "parameter":
            return False
        evaluator = self.terms[node.value].evaluator
        if evaluator.measure.name not in _COMPLEMENTS:
            return False
        sums_to_one = all(unit_sum.always_holds for unit_sum in evaluator.model.unit_sums)
        return sums_to_one and _COMPLEMENTS[evaluator.measure.name] in evaluator.model.measures

    def keeping_digits(self, node: Node) -> Node:
        """A sum such as A − B or 1 − A is written in unavailabilities, whose digits the availabilities have lost."""
        summands = list(_summands(node))
        near_one = [factor for factor, own in summands if self._has_complement(own)]
        numbers = [factor * own.value for factor, own in summands if own.kind == "number"]
        if not near_one or sum(near_one + numbers) != 0:
            return node._replace(args=tuple(map(self.keeping_digits, node.args)))
        parts = []
        for factor, own in summands:
            if self._has_complement(own):
                evaluator = self.terms[own.value].evaluator
                complement = self._node(measure_term(evaluator.model, _COMPLEMENTS[evaluator.measure.name]))
                parts.append(arithmetic.apply("*", Node("number", -factor), complement))
            elif own.kind != "number":
                parts.append(arithmetic.apply("*", Node("number", factor), self.keeping_digits(own)))
        return arithmetic.in_pairs("+", parts)


def _value(model: "FormulaModel", measure: Measure) -> Evaluator:
    return formula_value(model, measure, model.node, model.terms)


class FormulaModel(Model):
    kind = "formula"
    measures = {"value": _value}
    advice = "name a model of another kind"
    dimension = UNKNOWN  # until `find_dimensions` has seen all the models

    def __init__(self, name: str, spec: Formula, scope: Scope, named: Mapping[str, Model]) -> None:
        reader = _FormulaReader(scope, named)
        with at(f"models.{name}.value"):
            self.text = spec.value
            self.written = parsed(spec)
            node = reader.keeping_digits(arithmetic.bind(self.written, reader.lookup))
            if node.kind == "number":
                raise InputError(f"{shown(spec.value)} names nothing; write one such as 'B.mttf / A.mttf'")
        used = sorted(set(arithmetic.occurrences(node)))
        self.node = substituted(node, {old: arithmetic.parameter(new) for new, old in enumerate(used)})
        self.terms = [reader.terms[number] for number in used]
        parts = [term.evaluator for term in self.terms]
        super().__init__(name, Inputs([slot for part in parts for slot in part.inputs.slots]), scope.settings)
        self.unit_sums = list(dict.fromkeys(unit_sum for part in parts for unit_sum in part.model.unit_sums))
