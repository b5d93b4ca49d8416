"""From scenario objects to TOML text, and what differs between two such texts."""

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
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.fuzzy.shapes import LINEAR
from alphacut.scenario.objects import Axis, Cases, Random, Scenario

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_quote = json.JSONEncoder(ensure_ascii=False).encode


def _fields(value: Any) -> dict[str, Any]:
    return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if getattr(value, f.name) is not None}


def _key(name: object) -> str:
    return str(name) if _BARE_KEY.fullmatch(str(name)) else _value(str(name))


def _value(value: Any) -> str:
    if isinstance(value, str):
        return _quote(value).replace("\x7f", "\\u007f")
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, int | numbers.Real):
        return str(value) if isinstance(value, int | np.integer) else repr(float(value))
    if isinstance(value, FlatNumber):
        shaped = {"corners": value.points, "left_shape": str(value.left), "right_shape": str(value.right)}
        return _value(value.points if value.left == value.right == LINEAR else shaped)
    if isinstance(value, NeutrosophicNumber) or dataclasses.is_dataclass(value):
        value = _fields(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(entry)}" for key, entry in value.items()) + " }"
    return "[" + ", ".join(map(_value, sorted(value, key=str) if isinstance(value, set | frozenset) else value)) + "]"


def _lines(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if key == "transitions" and len(value):
            yield "transitions = ["
            yield from (f"  {_value(row)}," for row in value)
            yield "]"
        elif key in ("units", "components", "grades"):
            yield from (f"{key}.{_key(name)} = {_value(part)}" for name, part in value.items())
        else:
            yield f"{key} = {_value(value)}"


def _axis_line(axis: Axis) -> str:
    if isinstance(axis, Random):
        return f"random = {_value(axis)}"
    if isinstance(axis, Cases):
        return f"table = {_value(axis.table)}"
    return f"{type(axis).__name__.lower()}.{_key(axis.parameter)} = {_value(axis.values)}"


def to_text(scenario: Scenario) -> str:
    """Self-contained TOML for a checked scenario whose tables have been inlined."""
    assert isinstance(scenario.parameters, Mapping)
    lines = list(_lines({key: value for key, value in _fields(scenario).items() if isinstance(value, str)}))
    lines += ["", "[parameters]", *(f"{_key(name)} = {_value(value)}" for name, value in scenario.parameters.items())]
    for name, model in scenario.models.items():
        lines += ["", f"[models.{_key(name)}]", *_lines({"kind": model.kind, **_fields(model)})]
    lines += ["", "[run]", *_lines(_fields(scenario.run))]
    if scenario.sweep:
        lines += ["", "[sweep]", *map(_axis_line, scenario.sweep)]
    return "\n".join(lines) + "\n"


def _changes(place: str, old: Any, new: Any) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changes(f"{place}.{key}".lstrip("."), old.get(key), new.get(key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new) and len(repr(old)) > 80:
        for position, pair in enumerate(zip(old, new, strict=True), 1):
            yield from _changes(f"{place}[{position}]", *pair)
    else:
        before, after = ("absent" if value is None else shown(value) for value in (old, new))
        yield f"{place} was {before} and is now {after}"


def changes(old_text: str, new_text: str) -> list[str]:
    """What changed, in words. Order counts, since it numbers the cases, the states and the parameters."""
    if old_text == new_text:
        return []
    found = list(_changes("", tomllib.loads(old_text), tomllib.loads(new_text)))
    pairs = zip(old_text.splitlines(), new_text.splitlines(), strict=False)
    return found or [next(f"the line {shown(old)} is now {shown(new)}" for old, new in pairs if old != new)]
