"""From scenario objects to TOML text, and what differs between two such texts."""

# Not tomli-w: it regroups the sweep's axes, whose order numbers the cases, and resuming compares this very text.

import dataclasses
import json
import numbers
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from alphacut.errors import shown
from alphacut.fuzzy.neutrosophic import NeutrosophicNumber
from alphacut.fuzzy.numbers import FlatNumber, FuzzyNumber
from alphacut.fuzzy.recipes import recipe
from alphacut.fuzzy.shapes import LINEAR
from alphacut.scenario.arrays import TransitionArrays
from alphacut.scenario.measured import Labelled, with_unit
from alphacut.scenario.objects import Axis, Cases, ForeignModel, ModelSpec, Random, Scenario, Spread, axis_key

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_quote = json.JSONEncoder(ensure_ascii=False).encode


def given_fields(value: Any) -> dict[str, Any]:
    """A dataclass as a table. TOML has no None, so those fields are left out."""
    table = {}
    for field in dataclasses.fields(value):
        entry = getattr(value, field.name)
        if entry is not None:
            table[field.name] = entry
    return table


def model_table(model: ModelSpec) -> Mapping[str, Any]:
    """Its keys as a scenario file has them."""
    if isinstance(model, ForeignModel):
        return model.written
    return {"kind": model.kind, **given_fields(model)}


def _key(name: object) -> str:
    text = str(name)
    if _BARE_KEY.fullmatch(text):
        return text
    return _value(text)


def _value(value: Any) -> str:
    """Any value on one line. The commonest types come first, since a chain may have millions."""
    if isinstance(value, str):
        # JSON's escapes are TOML's too, but it leaves DEL bare.
        return _quote(value).replace("\x7f", "\\u007f")
    if isinstance(value, Labelled):
        value = with_unit(value, value.unit)
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, int | np.integer):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, FlatNumber):
        if value.left == value.right == LINEAR:
            return _value(value.points)
        return _value({"corners": value.points, "left_shape": str(value.left), "right_shape": str(value.right)})
    if isinstance(value, FuzzyNumber):
        value = recipe(value)
    if isinstance(value, NeutrosophicNumber) or dataclasses.is_dataclass(value):
        value = given_fields(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    return "[" + ", ".join(map(_value, value)) + "]"


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(entry)}" for key, entry in table.items()]


def _transition_lines(transitions: Any) -> Iterator[str]:
    if isinstance(transitions, TransitionArrays) and transitions.columns is not None:
        return (f"  [{source}, {target}, {rate!r}]," for source, target, rate in transitions)
    return (f"  {_value(row)}," for row in transitions)


def entry_text(key: str, value: Any) -> str:
    """One key of a [table], with a line for each transition."""
    if key == "transitions" and not isinstance(value, str) and len(value):
        return "\n".join(["transitions = [", *_transition_lines(value), "]"])
    return f"{key} = {_value(value)}"


def _lines(table: Mapping[str, Any]) -> Iterator[str]:
    """The entries of a [table], with one for each named part."""
    for key, value in table.items():
        if key in ("units", "components", "grades", "gates", "events", "rewards", "common_causes") and isinstance(
            value, Mapping
        ):
            yield from (f"{key}.{pair}" for pair in _pairs(value))
        else:
            yield entry_text(key, value)


def _axis_line(axis: Axis) -> str:
    if isinstance(axis, Random | Spread):
        return f"{axis_key(axis)} = {_value(axis)}"
    if isinstance(axis, Cases):
        return f"table = {_value(axis.table)}"
    return f"{axis_key(axis)}.{_key(axis.parameter)} = {_value(axis.values)}"


def to_text(scenario: Scenario) -> str:
    """Self-contained TOML for a checked scenario whose tables have been inlined."""
    assert isinstance(scenario.parameters, Mapping)
    texts = {key: value for key, value in given_fields(scenario).items() if isinstance(value, str)}
    lines = _pairs(texts)
    lines += ["", "[parameters]", *_pairs(scenario.parameters)]
    if scenario.scales:
        lines += ["", "[scales]", *_pairs(scenario.scales)]
    for name, model in scenario.models.items():
        lines += ["", f"[models.{_key(name)}]", *_lines(model_table(model))]
    lines += ["", "[run]", *_lines(given_fields(scenario.run))]
    if scenario.sweep:
        lines += ["", "[sweep]", *map(_axis_line, scenario.sweep)]
    return "\n".join(lines) + "\n"


def _described(value: object) -> str:
    if value is None:
        return "absent"
    return shown(value)


def _changes(place: str, old: Any, new: Any) -> Iterator[str]:
    """The differences between two parsed values. A list too long to show whole is compared entry by entry."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changes(f"{place}.{key}".lstrip("."), old.get(key), new.get(key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new) and len(repr(old)) > 80:
        for position, pair in enumerate(zip(old, new, strict=True), 1):
            yield from _changes(f"{place}[{position}]", *pair)
    else:
        yield f"{place} was {_described(old)} and is now {_described(new)}"


def changes(old_text: str, new_text: str) -> list[str]:
    """What changed, in words. Order counts, since it numbers the cases, the states and the parameters."""
    if old_text == new_text:
        return []
    found = list(_changes("", tomllib.loads(old_text), tomllib.loads(new_text)))
    if found:
        return found
    # The values are equal, so their order or their spelling differs.
    pairs = zip(old_text.splitlines(), new_text.splitlines(), strict=False)
    old, new = next((old, new) for old, new in pairs if old != new)
    return [f"the line {shown(old)} is now {shown(new)}"]
