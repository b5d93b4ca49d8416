"""Where among an output's values a target applies, and whether its limit fits them."""

from collections.abc import Callable

import numpy as np

from alphacut.checking.names import Names
from alphacut.errors import InputError, at, shown
from alphacut.models.core.dimensions import is_in_doubt, is_rescaled, kind_name
from alphacut.models.core.model import Evaluator
from alphacut.models.kinds.formula.model import FormulaModel
from alphacut.models.kinds.formula.units import measure_dimension
from alphacut.numerics.arrays import Ints
from alphacut.results.selection import value_position
from alphacut.scenario.targets import Target
from alphacut.scenario.units import RATE, TIME, Clock, in_words


def _column(target: Target, evaluator: Evaluator) -> int:
    axis = evaluator.measure.axis
    if strangers := target.labels.keys() - {axis}:
        raise InputError(f"{evaluator.measure.name!r} has no {strangers.pop()}; remove that key")
    if axis is None:
        return 0
    labels = evaluator.model.labels()[axis]
    if target.labels:
        return Names(axis, labels).position(target.labels[axis])
    if len(labels) > 1:
        raise InputError(f"{evaluator.measure.name!r} has a value for each {axis}; add {axis} = {labels[0]!r} or so")
    return 0


def _check_stated_unit(target: Target, evaluator: Evaluator, clock: Clock) -> None:
    assert target.unit is not None
    dimension = measure_dimension(evaluator.model, evaluator.measure.name)
    plain = "write a plain number in the unit in which the value is given"
    if dimension.power is None:
        raise InputError(f"{shown(target.written)} has a unit, but that of the value is not known; {plain}")
    if not isinstance(evaluator.model, FormulaModel):
        target.unit.require(int(dimension.power), target.written)
    elif is_rescaled(dimension, clock):
        raise InputError(
            f"{shown(target.written)} has a unit, but a factor in the formula seems to change the unit of its value; "
            f"remove that factor, or {plain}"
        )
    elif dimension.power != target.unit.power:
        raise InputError(
            f"{shown(target.written)} is {kind_name(target.unit.power)}, but the formula gives "
            f"{kind_name(dimension.power)}; mend the limit, state the units of the formula's parameters, or {plain}"
        )


def _bare_limit_warning(target: Target, evaluator: Evaluator, clock: Clock) -> str | None:
    dimension = measure_dimension(evaluator.model, evaluator.measure.name)
    if not dimension.power or target.limit == 0:  # which is the same in every unit
        return None
    unit = in_words(clock.unit_text(dimension.power))
    warning = f"the limit {target.written} states no unit, so it is read as {target.written} {unit}"
    if dimension.power == RATE and (yearly := clock.yearly):
        warning += f", which is {target.limit / yearly.factor:.10g} {yearly.text}"
    mend = "scale the formula by parameters that state their units"
    if dimension.power in (TIME, RATE):
        mend = f'write "{target.written} {unit}" to confirm, or state the unit that you mean'
    if not is_in_doubt(dimension, clock):
        return f"{warning}; {mend}"
    if dimension.bare_names and not is_rescaled(dimension, clock):
        return (
            f"{warning}, unless {' or '.join(map(repr, dimension.bare_names))} has a unit that it should state; {mend}"
        )
    return None


def check_limit(target: Target, evaluator: Evaluator, clock: Clock, warn: Callable[[str], None]) -> None:
    """Refuses a limit whose unit does not fit the value, and warns of one that lacks a unit which the value has."""
    if target.unit:
        _check_stated_unit(target, evaluator, clock)
    elif warning := _bare_limit_warning(target, evaluator, clock):
        warn(f"{target.place}: {warning}")


def target_outputs(target: Target, evaluator: Evaluator) -> tuple[Ints, int]:
    """Its times, and its column. Refuses a target that does not fit the measure."""
    measure = evaluator.measure
    times = np.arange(evaluator.shape[0])
    if target.time is not None:
        with at("time"):
            if not measure.timed:
                raise InputError(f"{measure.name!r} does not depend on time; remove this key")
            times = np.array([value_position(target.time, evaluator.settings.times)])
    return times, _column(target, evaluator)
