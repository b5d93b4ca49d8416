"""The dimension in time of a measure or a formula, and the unit in which its values are given."""

from collections.abc import Mapping

from alphacut.errors import shown
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.fuzzy.curves import is_from_records
from alphacut.models.core import dimensions
from alphacut.models.core.dimensions import UNKNOWN, Dimension
from alphacut.models.core.measures import EQUATION_MEASURES, MEASURES
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.formula.model import FormulaModel
from alphacut.models.kinds.formula.terms import term_path
from alphacut.models.time_expressions.variable import TIME_NODE, bound_in_time
from alphacut.scenario.units import PURE, RATE, TIME, Clock

_POWERS = {"": PURE, "{}": TIME, "1/{}": RATE}
# These are in the user's own units of money or output, which may hold a time, as those of a flow do.
_OWN_UNITS = {
    "reward_rate": RATE,
    "steady_reward": RATE,
    "accumulated_reward": PURE,
    "expected_performance": PURE,
    "expected_shortfall": PURE,
    "steady_performance": PURE,
    "steady_shortfall": PURE,
}


def measure_dimension(model: Model, measure: str) -> Dimension:
    if isinstance(model, FormulaModel):
        return model.dimension
    if measure in EQUATION_MEASURES:
        return UNKNOWN
    if measure in _OWN_UNITS:
        return Dimension(_OWN_UNITS[measure], is_firm=False)
    return Dimension(_POWERS[MEASURES[measure].unit])


def unit_of(evaluator: Evaluator, clock: Clock) -> str:
    """Such as "1/h". It is empty where there is none, or where it is in doubt."""
    dimension = measure_dimension(evaluator.model, evaluator.measure.name)
    if dimension.power is None or dimensions.is_in_doubt(dimension, clock):
        return ""
    return clock.unit_text(dimension.power)


def shown_unit(evaluator: Evaluator, clock: Clock) -> str:
    """The unit beside its values. A reward's is the user's own, which is not known."""
    if evaluator.measure.name in _OWN_UNITS:
        return ""
    return unit_of(evaluator, clock)


def _parameter_dimension(position: int, scope: Scope, powers: Mapping[int, int]) -> Dimension:
    if position in powers:
        return Dimension(powers[position], is_stated=position in scope.parameters.units)
    size = max(map(abs, scope.span(arithmetic.parameter(position))))
    return dimensions.bare(size, scope.parameters.names[position])


def _formula_dimension(
    model: FormulaModel, models: Mapping[str, Model], scope: Scope, powers: Mapping[int, int]
) -> Dimension:
    def lookup(name: str | tuple[str, ...]) -> Node:
        if isinstance(name, tuple):
            return Node("measure", term_path(name, models))
        return bound_in_time(f"`{name}`", scope)

    def leaves(node: Node) -> Dimension:
        if node.kind == "measure":
            other, measure = node.value
            return measure_dimension(models[other], measure)
        if node == TIME_NODE:
            return Dimension(TIME)
        return _parameter_dimension(node.value, scope, powers)

    def complain(mistake: str) -> None:
        scope.warn(
            f"models.{model.name}.value: {shown(model.text)} {mistake}, so its value depends on the time_unit, "
            f"{scope.parameters.clock.time_unit}; mend the formula, or state the units of its parameters"
        )

    dimension = dimensions.dimension_of(arithmetic.bind(model.written, lookup), leaves, complain)
    return dimensions.with_written_factors(dimension, model.written, scope.parameters.clock)


def find_dimensions(models: Mapping[str, Model], scope: Scope) -> None:
    """Give each formula its dimension, and warn of what makes no sense. Each model comes after those that it names.

    This waits until all models are built, since any of them may show that a parameter is a rate or a time.
    """
    formulas = [model for model in models.values() if isinstance(model, FormulaModel)]
    if not formulas:
        return
    from_records = [position for position, number in enumerate(scope.parameters.numbers) if is_from_records(number)]
    uses = scope.uses + [(arithmetic.parameter(position), RATE) for position in from_records]
    powers = dimensions.parameter_powers(uses, scope.parameters.units)
    for model in formulas:
        model.dimension = _formula_dimension(model, models, scope, powers)
