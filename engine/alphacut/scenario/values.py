"""Checks on single values, as a scenario file or a Python caller gives them."""

import numbers
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from alphacut.checking.names import Names, caseless, clean_name
from alphacut.errors import InputError, Mistakes, at, shown, unknown
from alphacut.fuzzy import numbers as fuzzy
from alphacut.fuzzy.curves import flattened
from alphacut.fuzzy.evidence import ExpectedCount
from alphacut.fuzzy.neutrosophic import FAMILIES, ORDINARY_DEGREES, NeutrosophicNumber, intuitionistic
from alphacut.fuzzy.numbers import FlatNumber, FuzzyNumber, finite_number
from alphacut.fuzzy.recipes import applied
from alphacut.fuzzy.shapes import Shape
from alphacut.slips import meant_by

Degrees = tuple[float, float, float]
_FORMS = ("value", "corners", "lr", "jmd", "median")
_HINTS = {
    "parameters": "move it to the top of the file, above every [table]",
    "mtbf": 'write the rate, as in failure = "1 / mtbf"',
    "mttr": 'write the rate, as in repair = "1 / mttr"',
}
_SIDES = ("left_shape", "right_shape")
_RECORD_KEYS = ("failures", "exposure", "confidence")
_WORD_KEYS = ("words", "scale", "weights")
_CUT_KEYS = ("alphas", "lower", "upper")
_USUAL_CONFIDENCE = 0.99
_MOST_FAILURES = 10**12


def is_list(value: Any) -> bool:
    """A sequence other than text, or an array with an axis."""
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return True
    return getattr(value, "ndim", 0) > 0


def as_list(value: Any, example: str, *, may_be_empty: bool = False) -> list[Any]:
    if not is_list(value) or not (len(value) or may_be_empty):
        raise InputError(f"{shown(value)} is not a list with entries; write one such as {example}")
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return list(value)


def listed(value: Any, example: str) -> list[Any]:
    """A list that is not empty, where a single value stands for a list of one."""
    if is_list(value):
        return as_list(value, example)
    return [value]


def one_or_more(value: Any) -> list[Any]:
    """The members of a list or a set, unchecked, or else the single value."""
    if is_list(value) or isinstance(value, set | frozenset):
        return list(value)
    return [value]


def as_table(value: object, example: str) -> dict[str, Any]:
    """A table whose keys are the user's own names."""
    if not isinstance(value, Mapping):
        raise InputError(f"{shown(value)} is not a table; write one such as {example}")
    table: dict[str, Any] = {}
    for key, entry in value.items():
        name = clean_name(key)
        if name in table:
            raise InputError(f"{name!r} is given twice; remove one")
        table[name] = entry
    return table


def known_keys(
    value: object, keys: Collection[str], required: Collection[str], mistakes: Mistakes
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entries under `keys`, which may be written in any letter case, and those whose meaning is unknown.

    A misspelt key is a mistake too, but its entry is kept under the key that was meant.
    """
    known = Names("key", keys)
    written = as_table(value, f"{{ {next(iter(keys))} = ... }}")
    table, misfits, strangers = {}, {}, {}
    for key, entry in written.items():
        spelling = known.find(key)
        if not spelling:
            misfits[key] = entry
        elif spelling in table:
            mistakes.add(InputError(f"the key {spelling!r} is given twice; remove one"))
        else:
            table[spelling] = entry
    # A key that is already there is no likely meaning of another.
    absent = [key for key in keys if key not in table] if misfits else []
    for key, entry in misfits.items():
        if hint := _HINTS.get(caseless(key)):
            mistakes.add(InputError(f"the key {key!r} is not known here; {hint}"))
        else:
            mistakes.add(unknown("key", key, absent or keys))
        if not hint and (meant := meant_by(key, absent)):
            table[meant] = entry
        else:
            strangers[key] = entry
    for key in required:
        if key not in table and not strangers:  # one of which may stand for it
            mistakes.add(InputError(f"the key {key!r} is missing; add it"))
    return table, strangers


def keyed(value: object, keys: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    """A table whose keys must come from `keys`, in any letter case."""
    with Mistakes() as mistakes:
        table, _ = known_keys(value, keys, required, mistakes)
    return table


def whole_number(value: object, least: int, most: float = np.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    span = f"of {least} or more"
    if most < np.inf:
        span = f"from {least} to {most:,}"
    raise InputError(f"{shown(value)} does not fit; write a whole number {span}")


def positive_number(value: object) -> float:
    number = finite_number(value)
    if number <= 0:
        raise InputError(f"{shown(value)} is not positive; write a number above 0")
    return number


def non_negative_number(value: object) -> float:
    number = finite_number(value)
    if number < 0:
        raise InputError(f"{shown(value)} is negative; write a number of 0 or more")
    return number


def share(value: object) -> float:
    if (number := non_negative_number(value)) > 1:
        raise InputError(f"{shown(value)} is above 1; write a number from 0 to 1")
    return number


def as_bool(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{shown(value)} is neither true nor false; write one of them, without quotes")
    return bool(value)


def as_text(value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f"{shown(value)} is not plain text; write text in quotes")
    return value


def relative_spread(value: object) -> float:
    """A share from 0 to 1, such as 0.15 or "15%"."""
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            share = float(value.strip().removeprefix("±").removesuffix("%")) / 100
        else:
            share = finite_number(value)
    except ValueError:
        share = np.nan
    if not 0 <= share <= 1:
        raise InputError(f'{shown(value)} is not a share from 0 to 1; write one such as 0.15 or "15%"')
    return share


def _from_corners(value: Any, **shapes: str) -> FuzzyNumber:
    """From a crisp number, or the corners of an interval, a triangle or a trapezoid."""
    points = listed(value, "[0.9, 1, 1.1]")
    if len(points) == 1:
        a = b = c = d = points[0]
    elif len(points) == 2:
        a, b, c, d = fuzzy.interval(*points).corners
    elif len(points) == 3:
        a, b, c, d = fuzzy.triangular(*points).corners
    elif len(points) == 4:
        a, b, c, d = points
    else:
        raise InputError(f"{shown(points)} has {len(points)} corners; write two (an interval), three or four")
    return fuzzy.trapezoidal(a, b, c, d, **shapes)


def _four_entries(table: Mapping[str, Any], form: str) -> list[Any]:
    with at(form):
        parts = as_list(table[form], "[0.49, 0.51, 0.015, 0.015]")
        if len(parts) != 4:
            raise InputError(f"{shown(parts)} has {len(parts)} entries; write four")
    return parts


def spread_corners(value: float, share: float) -> list[float]:
    """The triangle of a value ± a share of it."""
    return sorted([value * (1 - share), value, value * (1 + share)])


def _value_corners(table: Mapping[str, Any]) -> Any:
    if "spread" not in table:
        return table["value"]
    with at("value"):
        middle = finite_number(table["value"])
    with at("spread"):
        return spread_corners(middle, relative_spread(table["spread"]))


def error_factor(value: object) -> float:
    if (factor := finite_number(value)) < 1:
        raise InputError(f"{shown(value)} is below 1; write the ratio of the upper end to the median, such as 3")
    return factor


def _from_median(table: Mapping[str, Any]) -> FuzzyNumber:
    """The cut at α runs from the median divided by error_factor^(1 − α) to the median times that."""
    if table.keys() != {"median", "error_factor"}:
        raise InputError(
            f"{shown(table)} does not fit; `median` and `error_factor` go together, and with no other key but `unit`"
        )
    with at("median"):
        median = positive_number(table["median"])
    with at("error_factor"):
        factor = error_factor(table["error_factor"])
    corners = fuzzy.triangular(median / factor, median, median * factor).corners
    return FlatNumber(corners, Shape.geometric(1 / factor), Shape.geometric(factor))


def _from_records(value: Mapping[str, Any]) -> FuzzyNumber:
    table = keyed(value, _RECORD_KEYS, ("failures", "exposure"))
    with at("failures"):
        failures = whole_number(table["failures"], 0, _MOST_FAILURES)
    with at("exposure"):
        exposure = positive_number(table["exposure"])
    with at("confidence"):
        confidence = finite_number(table.get("confidence", _USUAL_CONFIDENCE))
        if not 0 < confidence < 1:
            raise InputError(f"{shown(confidence)} is not between 0 and 1; write a level such as 0.9")
    return flattened(ExpectedCount(failures, confidence), exposure)


def _ordinary(value: Any) -> FuzzyNumber:
    """A number within another, which has no degrees and no unit of its own."""
    if isinstance(value, Mapping):
        value = _from_table(value)
    if isinstance(value, NeutrosophicNumber):
        raise InputError(f"{shown(value)} has degrees, which cannot be used here; remove them")
    if isinstance(value, FuzzyNumber):
        return value
    return _from_corners(value)


def _from_words(value: Mapping[str, Any]) -> FuzzyNumber:
    """The weighted mean of what each expert's word stands for."""
    table = keyed(value, _WORD_KEYS, ("words", "scale"))
    with at("scale"):
        if isinstance(table["scale"], str):
            raise InputError("a scale can be named only under [parameters]; declare this number there")
        scale = as_table(table["scale"], "{ low = [0, 0.1, 0.3], high = [0.3, 0.6, 1] }")
    with at("words"):
        words = [Names("word", scale).spelling(as_text(word)) for word in listed(table["words"], '["low", "high"]')]
    with at("weights"):
        weights = [non_negative_number(own) for own in listed(table.get("weights", [1] * len(words)), "[2, 1]")]
        if len(weights) != len(words) or not any(weights):
            raise InputError(f"{shown(weights)} do not fit {len(words)} words; give one for each, not all of them 0")
    mean = fuzzy.interval(0, 0)
    for word, weight in zip(words, weights, strict=True):
        with at(f"scale.{word}"):
            mean = mean + weight * _ordinary(scale[word])
    return mean / sum(weights)


def _from_cuts(value: Mapping[str, Any]) -> FuzzyNumber:
    table = keyed(value, _CUT_KEYS, _CUT_KEYS)
    columns = []
    for key in _CUT_KEYS:
        with at(key):
            columns.append([finite_number(entry) for entry in as_list(table[key], "[0, 0.5, 1]")])
    return fuzzy.from_cuts(*columns)


def _from_steps(value: Mapping[str, Any]) -> FuzzyNumber:
    """As a result file stores arithmetic on fuzzy numbers."""
    numbers: list[FuzzyNumber] = []
    for step in as_list(keyed(value, ("steps",))["steps"], '[[1, 2, 3], { apply = "exp", to = [0] }]'):
        with at(f"steps[{len(numbers)}]"):
            if isinstance(step, Mapping) and "apply" in step:
                places = as_list(keyed(step, ("apply", "to"), ("to",))["to"], "[0, 1]")
                numbers.append(applied(step["apply"], places, numbers))
            else:
                numbers.append(_ordinary(step))
    return numbers[-1]


# Forms that share no key with any other.
_OWN_FORMS = {_RECORD_KEYS: _from_records, _WORD_KEYS: _from_words, _CUT_KEYS: _from_cuts, ("steps",): _from_steps}


def _from_table(value: Mapping[str, Any]) -> FuzzyNumber | NeutrosophicNumber:
    written = {caseless(str(key)) for key in value}
    for keys, read in _OWN_FORMS.items():
        if written.intersection(keys) and written.isdisjoint(_FORMS):
            return read(value)
    table = keyed(value, (*_FORMS, "spread", "error_factor", *_SIDES, *FAMILIES))
    if "median" in table or "error_factor" in table:
        return _from_median(table)
    forms = [form for form in _FORMS if form in table]
    if len(forms) != 1:
        raise InputError(f"{shown(value)} needs exactly one of the keys value, corners, lr, jmd and median; write one")
    if "spread" in table and "value" not in table:
        raise InputError(f"{shown(value)} has a spread, which goes with `value` alone; remove it")
    if len(table) == 1 and isinstance(table.get("value"), FuzzyNumber | NeutrosophicNumber):
        whole: FuzzyNumber | NeutrosophicNumber = table["value"]
        return whole
    if len(table) == 1 and isinstance(table.get("value"), Mapping):  # as such a number is stored beside its unit
        with at("value"):
            return _from_table(table["value"])
    shapes = {side: table[side] for side in _SIDES if side in table}
    degrees = {family: table[family] for family in FAMILIES if family in table}
    if "value" in table:
        number = _from_corners(_value_corners(table), **shapes)
    elif "corners" in table:
        number = _from_corners(table["corners"], **shapes)
    elif "lr" in table:
        number = fuzzy.lr(*_four_entries(table, "lr"), **shapes)
    else:
        number = fuzzy.jmd(*_four_entries(table, "jmd"), **shapes)
    if not degrees:
        return number
    if shapes:
        raise InputError("a neutrosophic number has straight sides; remove left_shape and right_shape")
    if degrees.keys() == {"truth", "falsity"}:
        return intuitionistic(number.corners, **degrees)
    return NeutrosophicNumber(number.corners, **degrees)


def fuzzy_value(value: Any) -> tuple[FlatNumber, Degrees]:
    """Any way of writing a number, as its corners and shapes and its truth, indeterminacy and falsity."""
    if isinstance(value, Mapping):
        value = _from_table(value)
    if isinstance(value, NeutrosophicNumber):
        a, b, c, d = value.corners
        return FlatNumber((a, b, c, d)), (value.truth, value.indeterminacy, value.falsity)
    if not isinstance(value, FuzzyNumber):
        value = _from_corners(value)
    if not isinstance(value, FlatNumber):
        value = flattened(value)
    if not np.isfinite(value.points).all():
        raise InputError(f"{list(value.points)} are not all finite; use other units")
    return value, ORDINARY_DEGREES


def option_key(method: str) -> str:
    """The key of `[run]` that holds a method's options."""
    return caseless(method).replace("-", "_")
