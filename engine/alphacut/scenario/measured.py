"""Numbers that state their unit: `{ value = 350, unit = "FIT" }`, or the text "350 FIT".

A scenario keeps them as they were written, and they are converted each time that it is planned. So a stored scenario
is never converted twice.
"""

import dataclasses
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from alphacut.checking.names import Names, caseless
from alphacut.errors import InputError, at, shown
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.scenario.units import TIME, Clock, Conversion
from alphacut.scenario.values import Degrees, fuzzy_value

_WITH_UNIT = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?![0-9.,])\s*(\S.*)")


class Labelled:
    """A table's number that is in `time_unit` already. To a program it stays a plain float or list."""

    unit: str


class _LabelledFloat(Labelled, float):
    pass


class _LabelledList(Labelled, list[float]):
    pass


class Measured(NamedTuple):
    """A number in `time_unit`, and the unit in which it was written, if it stated one."""

    number: FlatNumber
    degrees: Degrees
    unit: Conversion | None


def with_unit(number: Any, unit: str) -> dict[str, Any]:
    """A crisp number, a list of corners or a table, as a table that states its unit."""
    if isinstance(number, Mapping):
        return {**number, "unit": unit}
    if isinstance(number, list):
        return {"corners": list(number), "unit": unit}
    return {"value": float(number), "unit": unit}


def labelled(number: Any, unit: Conversion) -> Any:
    """Like `with_unit`, but a float or a list that needs no conversion stays one."""
    if unit.factor != 1 or isinstance(number, Mapping):
        return with_unit(number, unit.text)
    plain = _LabelledList(number) if isinstance(number, list) else _LabelledFloat(number)
    plain.unit = unit.text
    return plain


def is_arithmetic(unit: str, declared: Names) -> bool:
    """Whether a number followed by this unit is rather an expression, as "1/h" is where a parameter is called h.

    So is "1/d" even if no parameter has that name: any lone letter but h is likelier to be one that was forgotten.
    """
    if not unit.startswith(("/", "*", "×", "·")):
        return False
    words = re.findall(r"(?<![\w.])[^\W\d]\w*", unit)
    return any(declared.find(word) or (len(word) == 1 and word != "h") for word in words)


def _split_text(text: str, clock: Clock) -> tuple[float, str] | None:
    match = _WITH_UNIT.fullmatch(text)
    if not match or not clock.knows(match[2]):
        return None
    return float(match[1]), match[2]


def is_measured_text(text: str, clock: Clock, declared: Names) -> bool:
    """Whether a text that stands where an expression may is a number with its unit."""
    parts = _split_text(text, clock)
    if parts is None or declared.find(text.strip()):
        return False
    return not is_arithmetic(parts[1], declared)


def _split_corners(corners: Any, clock: Clock) -> tuple[Any, Any]:
    """Such as ["6 months", "1 yr", "2 yr"]. Corners in different units are all converted."""
    parts = [own for corner in corners if isinstance(corner, str) and (own := _split_text(corner, clock))]
    if not parts:
        return corners, None
    units = [clock.conversion(text) for _, text in parts]
    if len(parts) < len(corners) or len({unit.power for unit in units}) > 1:
        raise InputError(f"{shown(corners)} mixes different kinds of number; give each corner a unit of the same kind")
    if len({unit.factor for unit in units}) == 1:
        return [number for number, _ in parts], parts[0][1]
    return [unit.apply(number) for (number, _), unit in zip(parts, units, strict=True)], clock.own(units[0].power).text


def plain_time(value: Any, clock: Clock) -> Any:
    """In `time_unit`, if it is a text such as "15 yr". Anything else is left as it is."""
    parts = _split_text(value, clock) if isinstance(value, str) else None
    if parts is None:
        return value
    unit = clock.conversion(parts[1])
    unit.require(TIME, value)
    return unit.apply(parts[0])


def plain_shares(value: Any) -> Any:
    """A text such as "5%" as a number, also among a list's corners. Anything else is left as it is."""
    if isinstance(value, list | tuple):
        return [plain_shares(corner) for corner in value]
    match = _WITH_UNIT.fullmatch(value) if isinstance(value, str) else None
    if match and match[2].strip() == "%":
        return float(Decimal(match[1]) / 100)
    return value


def is_records(value: Any) -> bool:
    return isinstance(value, Mapping) and "exposure" in map(caseless, map(str, value))


def _rate_unit(unit: Any, clock: Clock) -> Any:
    """Failure records give a rate, so a unit of time beside them is that of the exposure."""
    if not isinstance(unit, str) or not clock.knows(unit):
        return unit
    if clock.conversion(unit).power == TIME:
        return f"1/{unit}"
    if not re.fullmatch(r"(1? ?/ ?|per )[^\W\d]+", caseless(unit)):
        raise InputError(f'{shown(unit)} leaves the unit of the exposure in doubt; write that, as in unit = "h"')
    return unit


def split_unit(value: Any, clock: Clock) -> tuple[Any, Any]:
    """The number as it would be written without a unit, and that unit or None."""
    if isinstance(value, Labelled):
        return value, value.unit
    if isinstance(value, str):
        return _split_text(value, clock) or (value, None)
    if isinstance(value, list | tuple):
        return _split_corners(value, clock)
    if not isinstance(value, Mapping):
        return value, None
    number = {}
    units = []
    for key, entry in value.items():
        if caseless(str(key)) == "unit":
            units.append(entry)
        elif caseless(str(key)) == "value" and isinstance(entry, str) and (parts := _split_text(entry, clock)):
            number[key] = parts[0]
            units.append(parts[1])
        elif caseless(str(key)) == "exposure" and isinstance(entry, str) and (parts := _split_text(entry, clock)):
            clock.conversion(parts[1]).require(TIME, entry)
            number[key] = parts[0]
            units.append(parts[1])
        else:
            number[key] = entry
    if len(units) > 1:
        raise InputError(f"{shown(value)} states its unit twice; remove one")
    if units and is_records(number):
        return number, _rate_unit(units[0], clock)
    return number, next(iter(units), None)


def _converted(number: FlatNumber, unit: Conversion) -> FlatNumber:
    if unit.factor == 1:
        return number
    a, b, c, d = map(unit.apply, number.points)
    if not math.isfinite(d - a):
        raise InputError(f"{list(number.points)} in {unit.text} is too large to convert; write a real value")
    return dataclasses.replace(number, points=(a, b, c, d))


def measured(value: Any, clock: Clock, usual: Conversion | None = None) -> Measured:
    """Any way of writing a number, converted. One that states no unit is in the `usual` one, or else in `time_unit`."""
    written, text = split_unit(value, clock)
    number, degrees = fuzzy_value(written)
    unit = None
    if text is not None:
        with at("unit"):
            unit = clock.conversion(text)
    if conversion := unit or usual:
        number = _converted(number, conversion)
    return Measured(number, degrees, unit)
