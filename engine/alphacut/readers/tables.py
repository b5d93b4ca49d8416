"""Tables of parameters, of transitions and of sweep cases."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from alphacut.checking.names import Names, caseless, clean_name
from alphacut.errors import InputError, at, shown
from alphacut.fuzzy.neutrosophic import FAMILIES
from alphacut.readers.sheets import Context, Sheet, read_sheet, text_of
from alphacut.readers.workbooks import Cell
from alphacut.scenario.objects import Table
from alphacut.scenario.values import fuzzy_value

_LAYOUTS = (
    ("a", "b", "c", "d"),
    ("low", "mode", "high"),
    ("low", "high"),
    ("m", "n", "left", "right"),
    ("value", "spread"),
    ("value",),
)
_SHAPES = ("left_shape", "right_shape")
_TRANSITION = ("from", "to", "rate")
# Dates, and powers of ten whose exponent is no longer raised. Both are valid arithmetic.
_NOT_ARITHMETIC = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([/-])\d\d?\1(19|20)\d\d|([\d.]+\s*\*\s*)?10-\d+")
_ALIASES = {
    "name": ("parameter",),
    "low": ("min", "minimum", "lower"),
    "mode": ("most likely", "likely", "best estimate"),
    "high": ("max", "maximum", "upper"),
}


class PlacedRow(list[Any]):
    """A transition that knows where it came from, for messages."""

    place = ""


def _keys(cells: list[str], known: Iterable[str]) -> list[str | None]:
    """Each cell's key if it is a `known` one, and else None."""
    wanted = set(known)
    keys = [re.sub(r"[\s-]+", "_", caseless(cell)) for cell in cells]
    return [key if key in wanted else None for key in keys]


def _parameter_header(cells: list[str]) -> list[str | None] | None:
    for key, aliases in _ALIASES.items():
        if key not in map(caseless, cells):
            cells = [key if caseless(cell) in aliases else cell for cell in cells]
    # A column counts only together with the rest of its layout: a lone "a" is a note.
    usable: list[str] = []
    for layout in _LAYOUTS:
        if set(_keys(cells, layout)).issuperset(layout):
            usable += layout
    keys = _keys(cells, ["name", *usable, *FAMILIES, *_SHAPES])
    if not usable or "name" not in keys:
        return None
    return keys


def _with_spread(sheet: Sheet, row: int, cells: dict[str, Cell]) -> list[float]:
    """The corners of the triangle value ± spread."""
    written = cells["spread"]
    unsigned = dict(cells)
    if isinstance(written, str):
        unsigned["spread"] = re.sub(r"^(±|\+/?-)\s*", "", written)
    value = sheet.number(cells, "value")
    share = sheet.number(unsigned, "spread")
    if not 0 <= share <= 1:
        raise InputError(
            f"the spread {shown(text_of(written))} is not a share of the value from 0 to 100%; write one such as 15%"
        )
    if share and "spread" not in sheet.percent_columns and "%" not in text_of(written):
        sheet.warn(
            f"row {row}: the spread {text_of(written)} is read as {100 * share:g}% of the value; "
            "write it with % to confirm"
        )
    return sorted([value * (1 - share), value, value * (1 + share)])


def _layout(sheet: Sheet, cells: dict[str, Cell]) -> tuple[str, ...]:
    """The set of columns that this row fills."""
    filled = cells.keys() - {"name", *FAMILIES, *_SHAPES}
    layouts = [layout for layout in _LAYOUTS if set(layout) <= set(sheet.columns)]
    for layout in layouts:
        if filled == set(layout):
            return layout
    given = ", ".join(sorted(filled)) or "no number"
    options = " or ".join(", ".join(layout) for layout in layouts)
    raise InputError(f"{shown(text_of(cells['name']))} has {given} filled in; fill in exactly {options}")


def _parameter(sheet: Sheet, row: int, cells: dict[str, Cell]) -> Any:
    """A row's number, as it would be written under [parameters]."""
    layout = _layout(sheet, cells)
    if layout == ("low", "high") and "mode" in sheet.columns:
        sheet.warn(f"row {row} has no mode, so it is read as an interval")
    if "spread" in layout:
        numbers = _with_spread(sheet, row, cells)
    else:
        numbers = [sheet.number(cells, column) for column in layout]
    extras: dict[str, Any] = {family: sheet.number(cells, family) for family in FAMILIES if family in cells}
    extras |= {side: text_of(cells[side]) for side in _SHAPES if side in cells}
    if "m" in layout:
        return {"lr": numbers, **extras}
    if extras:
        return {"corners": numbers, **extras}
    if len(numbers) == 1:
        return numbers[0]
    return numbers


class _Spellings:
    """Refuses names that differ only in letter case, which may be one thing or two."""

    def __init__(self, match_case: bool) -> None:
        self._match_case = match_case
        self._seen: dict[str, tuple[str, int]] = {}  # by caseless name: its first spelling and row

    def name(self, cells: dict[str, Cell], column: str, row: int) -> str:
        if column not in cells:
            raise InputError(f"the {column!r} cell is empty; fill it in, or start the row with # to skip it")
        name = clean_name(text_of(cells[column]))
        earlier, earlier_row = self._seen.setdefault(caseless(name), (name, row))
        if earlier != name and not self._match_case:
            raise InputError(
                f"{name!r} differs from {earlier!r} in row {earlier_row} only in letter case; "
                'spell them alike, or if they are different name the table as { file = "...", match_case = true }'
            )
        return name


def read_parameter_table(path: Path, table: Table, context: Context) -> dict[str, Any]:
    expected = (
        "the columns name and then a, b, c, d; or low, mode, high; or low, high; or m, n, left, right; "
        "or value and spread"
    )
    sheet = read_sheet(path, table, _parameter_header, expected, ("name", *_SHAPES), context)
    spellings = _Spellings(table.match_case)
    rows: dict[str, int] = {}
    parameters = {}
    for row, cells in sheet.rows:
        with at(f"row {row}"):
            name = spellings.name(cells, "name", row)
            if rows.setdefault(name, row) != row:
                raise InputError(f"{name!r} is already in row {rows[name]}; remove or rename one")
            parameters[name] = _parameter(sheet, row, cells)
            with at(name):
                fuzzy_value(parameters[name])
    return parameters


def read_transition_table(path: Path, table: Table, context: Context) -> list[PlacedRow]:
    def header(cells: list[str]) -> list[str | None] | None:
        keys = _keys(cells, _TRANSITION)
        if not set(keys).issuperset(_TRANSITION):
            return None
        return keys

    sheet = read_sheet(path, table, header, "the columns from, to and rate", ("from", "to"), context)
    spellings = _Spellings(table.match_case)
    rows: dict[tuple[Any, ...], int] = {}
    transitions = []
    for row, cells in sheet.rows:
        with at(f"row {row}"):
            source = spellings.name(cells, "from", row)
            target = spellings.name(cells, "to", row)
            rate = sheet.quantity(cells, "rate")
            if isinstance(rate, str) and _NOT_ARITHMETIC.fullmatch(rate):
                raise InputError(
                    f"the rate {rate!r} looks like a date or a power of ten; "
                    "write a number such as 1e-3, or put it in brackets if it is arithmetic"
                )
            transition = PlacedRow([source, target, rate])
        first = rows.setdefault(tuple(transition), row)
        if first != row:
            sheet.warn(f"row {row} repeats row {first}, and their rates add up; remove one if that is not meant")
        transition.place = f"{path.name}: row {row}"
        transitions.append(transition)
    return transitions


def read_case_table(
    path: Path, table: Table, context: Context, parameters: Iterable[str]
) -> dict[str, dict[str, list[float]]]:
    declared = Names("parameter", parameters)

    def key(cell: str) -> str | None:
        if name := declared.find(cell):
            return f"set.{name}"
        prefixed = re.fullmatch(r"(scale|set)[.:]\s*([^,;\t|]+)", cell, re.IGNORECASE)
        if not prefixed:
            return None
        return f"{prefixed[1].lower()}.{declared.spelling(prefixed[2])}"

    def header(cells: list[str]) -> list[str | None] | None:
        keys = list(map(key, cells))
        if not any(keys):
            return None
        return keys

    expected = "a column for each parameter, headed NAME to set it or scale.NAME to scale it"
    sheet = read_sheet(path, table, header, expected, (), context)
    columns: dict[str, dict[str, list[float]]] = {}
    for row, cells in sheet.rows:
        with at(f"row {row}"):
            for column in sheet.columns:
                kind, _, name = column.partition(".")
                if kind == "scale" and text_of(cells.get(column, "")).startswith("+"):
                    raise InputError(
                        f"{cells[column]!r} under {column!r} looks like a change; write the factor, such as 1.1 or 110%"
                    )
                values = columns.setdefault(kind, {}).setdefault(name, [])
                values.append(sheet.number(cells, column))
    return columns
