"""The cells of an equipment list that are neither a figure nor a part of its group: tests, shares and costs."""

import re
from collections.abc import Callable
from typing import Any

from alphacut.checking.names import caseless
from alphacut.errors import InputError, shown
from alphacut.expressions.syntax import parse
from alphacut.readers import numerals
from alphacut.readers.sheets import Context, SheetRow
from alphacut.readers.tables import names_in, require_own_units
from alphacut.readers.titles import asides_of, squeezed
from alphacut.scenario.measured import is_measured_text, with_unit
from alphacut.scenario.units import RATE, TIME, plain_spelling

_PERIODS = {"hourly": "h", "daily": "day", "weekly": "week", "monthly": "month", "yearly": "yr", "annual": "yr"}
_INTERVALS = {word: f"1 {period}" for word, period in _PERIODS.items()} | {
    "annually": "1 yr",
    "quarterly": "3 months",
    "semiannual": "6 months",
    "semiannually": "6 months",
    "halfyearly": "6 months",
    "biennial": "2 yr",
}
REVEALED = ("revealed", "continuous")  # in place of a test interval: no failure stays hidden


def _parameters_in(text: str, context: Context) -> list[str]:
    """Those of an expression, which the model reads as it would in a scenario file. Any other text has none."""
    if name := context.parameters.find(text):
        return [name]
    try:
        return [context.parameters.spelling(name) for name in names_in(parse(text))]
    except InputError:
        return []


def _timed(row: SheetRow, key: str, context: Context) -> tuple[float, str] | str:
    """A number and its unit, which is in the cell, its format or its title. Or else an expression."""
    value = row.quantity(key)
    if row.is_percent(key):
        raise InputError(f"{shown(row.written(key))} is a percentage; write a time, such as 6 months")
    if isinstance(value, float):
        caption = row.sheet.captions.get((row.number, key), "").strip("() ")
        unit = caption or row.sheet.columns[key].unit
        if not unit:
            raise InputError(f"{shown(row.written(key))} has no unit; write one in the cell or the title")
        return value, unit
    text = _INTERVALS.get(squeezed(value), re.sub(r"^every ", "", value, flags=re.IGNORECASE))
    if context.parameters.find(value) or not is_measured_text(text, context.clock, context.parameters):
        if names := _parameters_in(value, context):
            unit = row.sheet.columns[key].unit or ""
            if context.clock.knows(unit) and context.clock.conversion(unit).factor != 1:
                require_own_units(value, names, unit, context)
            return value
        raise InputError(
            f"{shown(row.written(key))} is not a time; write one such as 6 months or 1 yr, or the name of a parameter"
        )
    number, unit = numerals.leading_number(text)
    return float(number), unit


def _time(row: SheetRow, key: str, context: Context) -> Any:
    if key == "test_interval" and caseless(row.written(key)) in REVEALED:
        row.settle(key)
        return None
    timed = _timed(row, key, context)
    if isinstance(timed, str):
        return timed
    number, unit = timed
    context.clock.conversion(unit).require(TIME, row.written(key))
    if number < 0 or (number == 0 and key != "first_test"):
        raise InputError(f"{shown(row.written(key))} is not above 0; write the time between tests")
    if isinstance(row.quantity(key), str):
        return f"{number:.15g} {unit}"
    return with_unit(number, unit)


def _frequency(row: SheetRow, key: str, context: Context) -> Any:
    """A test's interval, which is often what a column of frequencies holds."""
    timed = None if caseless(row.written(key)) in REVEALED else _timed(row, key, context)
    if isinstance(timed, str):
        raise InputError(f"{shown(timed)} may be a time or a rate; head the column 'test interval', and give a time")
    if timed is None:
        row.settle(key)
        return None
    number, unit = timed[0], context.clock.conversion(timed[1])
    if unit.power != RATE or number <= 0:
        return _time(row, key, context)
    return with_unit(1 / unit.apply(number), context.clock.time_unit)


def exposure_of(row: SheetRow, context: Context) -> dict[str, Any]:
    """As the keys of a number."""
    value = row.quantity("exposure")
    if isinstance(value, str):
        return {"exposure": value}
    column = row.sheet.columns["exposure"]
    unit = row.sheet.captions.get((row.number, "exposure"), "").strip("() ") or column.unit or ""
    if "hours" in squeezed(column.meaning) and not context.clock.knows(unit):
        unit = f"{unit} h".strip()  # as in "operating hours (thousands)"
    if not unit:
        raise InputError(f"{shown(row.written('exposure'))} has no unit; write one in the cell or the title")
    is_time = context.clock.knows(unit) and context.clock.conversion(unit).power == TIME
    if not is_time or len(asides_of(column.meaning)) > 1:
        raise InputError("its brackets name no unit of time; give the whole time observed, as in 'exposure (h)'")
    return {"exposure": value, "unit": unit}


def _share(row: SheetRow, key: str, context: Context) -> Any:
    share = row.quantity(key)
    if isinstance(share, str) and _parameters_in(share, context):
        return share
    if isinstance(share, str) or not 0 <= share <= 1:
        raise InputError(
            f"{shown(row.written(key))} is no share; write it from 0 to 1, with a % in the cell or the title, "
            "or as the name of a parameter"
        )
    return share


def _amount(row: SheetRow, key: str, _: Context) -> float | str:
    """A number, a percentage, or an expression on parameters."""
    amount = row.quantity(key)
    if isinstance(amount, float) and row.is_percent(key):
        return f"{100 * amount:.15g}%"
    return amount


def _period_of(row: SheetRow, key: str, context: Context) -> str | None:
    """The unit of time that a cost is per, as in "downtime cost (€/day)"."""
    column = row.sheet.columns[key]
    title = plain_spelling(f"{column.meaning} ({column.unit or ''})")
    title = re.sub(r"(?<=[a-z])-(?=[a-z])", " ", title)
    for word, period in _PERIODS.items():
        title = title.replace(word, f"per {period}")
    if per := re.search(r"(?:/|(?<![^\W\d])per\b|cost\w*?per) ?([^()\[\]]+)", title):
        return per[1].strip().removesuffix("down").strip()
    return column.unit if column.unit and context.clock.knows(column.unit) else None


def _cost_in_time(row: SheetRow, key: str, context: Context) -> Any:
    cost, period = _amount(row, key, context), _period_of(row, key, context)
    if period is None:
        return cost
    if isinstance(cost, str):
        return {"value": cost, "unit": f"1/{period}"}  # which the model refuses, if its costs are asked for
    return with_unit(cost, f"1/{period}")


def _cost_of_repair(row: SheetRow, key: str, context: Context) -> Any:
    """One that is per unit of time keeps that unit, which the model refuses if its costs are asked for."""
    period = _period_of(row, key, context)
    return _cost_in_time(row, key, context) if period and context.clock.knows(period) else _amount(row, key, context)


# By a column's key: the key of `Unit` that it gives, and how to read it.
READERS: dict[str, tuple[str, Callable[[SheetRow, str, Context], Any]]] = {
    "repair_cost": ("repair_cost", _cost_of_repair),
    "downtime_cost": ("downtime_cost", _cost_in_time),
    "capacity": ("capacity", _amount),
    "test_interval": ("test_interval", _time),
    "test_frequency": ("test_interval", _frequency),
    "first_test": ("first_test", _time),
    "partial_test_interval": ("partial_test_interval", _time),
    "diagnostic_coverage": ("diagnostic_coverage", _share),
    "proof_test_coverage": ("proof_test_coverage", _share),
    "partial_test_coverage": ("partial_test_coverage", _share),
    "beta": ("beta", _share),
    "beta_detected": ("beta_detected", _share),
}
