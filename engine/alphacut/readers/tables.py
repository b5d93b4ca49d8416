"""Tables of parameters, of transitions and of sweep cases."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from alphacut.checking.names import caseless, clean_name
from alphacut.errors import InputError, at, shown
from alphacut.expressions.syntax import Node, parse
from alphacut.fuzzy.neutrosophic import FAMILIES
from alphacut.readers.headers import Lack, TableKind
from alphacut.readers.sheets import Context, SheetRow
from alphacut.readers.table_files import reading_sheets
from alphacut.readers.titles import Title, bare_title, bracketed, is_percent, squeezed, titles_among
from alphacut.readers.totals import is_total, may_be_total
from alphacut.readers.units import TableUnits, in_one_unit
from alphacut.scenario.measured import labelled
from alphacut.scenario.objects import Table
from alphacut.scenario.units import RATE, Clock, Conversion
from alphacut.scenario.values import fuzzy_value, spread_corners

_LAYOUTS = (
    ("a", "b", "c", "d"),
    ("low", "mode", "high"),
    ("low", "high"),
    ("m", "n", "left", "right"),
    ("median", "error_factor"),
    ("failures", "exposure"),
    ("value", "spread"),
    ("value",),
)
_WITHOUT_UNIT = {"spread", "error_factor", "failures"}
_PARTS = {column for layout in _LAYOUTS for column in layout} - _WITHOUT_UNIT
_SHAPES = ("left_shape", "right_shape")
_TRANSITION = ("from", "to", "rate")
# Dates, and powers of ten whose exponent is no longer raised. Both are valid arithmetic.
_NOT_ARITHMETIC = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([/-])\d\d?\1(19|20)\d\d|([\d.]+\s*\*\s*)?10-\d+")
_ALIASES = {
    "name": ("parameter",),
    "low": ("min", "minimum", "lower"),
    "mode": ("mostlikely", "likely", "bestestimate"),
    "high": ("max", "maximum", "upper"),
}
_PARAMETER_KEYS = ("name", *(column for layout in _LAYOUTS for column in layout), *FAMILIES, *_SHAPES)
_PARAMETER_COLUMNS = (
    "the columns name and then a, b, c, d; or low, mode, high; or low, high; or m, n, left, right; "
    "or value and spread; or median and error factor; or failures and exposure"
)
_TRANSITION_COLUMNS = "the columns from, to and rate"
_CASE_COLUMNS = "a column for each parameter, headed NAME to set it or scale.NAME to scale it"


class PlacedRow(list[Any]):
    """A transition that knows where it came from, for messages."""

    place = ""


def _parameter_titles(titles: list[str], clock: Clock) -> list[Title | None]:
    keys = {squeezed(key): key for key in _PARAMETER_KEYS}
    stems = set(map(squeezed, titles))
    for key, aliases in _ALIASES.items():
        if key not in stems:
            keys |= dict.fromkeys(aliases, key)
    found = titles_among(titles, keys, clock, _PARTS.__contains__)
    # A column counts only together with the rest of its layout: a lone "a" is a note.
    present = {title.key for title in found if title}
    usable = {"name", *FAMILIES, *_SHAPES}.union(*(layout for layout in _LAYOUTS if present.issuperset(layout)))
    return [title if title and title.key in usable else None for title in found]


def _parameter_lacks(keys: set[str], _: list[str]) -> list[Lack]:
    lacks = [] if "name" in keys else [Lack("the parameter's name", "name")]
    if keys.isdisjoint(_PARTS):
        lacks.append(Lack("its value", "value", f"The table takes {_PARAMETER_COLUMNS}"))
    return lacks


def read_spread(row: SheetRow, key: str) -> tuple[float, bool]:
    """A share from 0 to 1, and whether it is in doubt for want of a % sign."""
    written = row.cells[key]
    if isinstance(written, str):
        row.cells[key] = re.sub(r"^(±|\+/?-)\s*", "", written)
    share = row.value(key)
    if not 0 <= share <= 1:
        raise InputError(
            f"the spread {shown(row.written(key))} is not a share of the value from 0 to 100%; write one such as 15%"
        )
    return share, share > 0 and not row.is_percent(key)


def spread_doubt(row: SheetRow, key: str, share: float) -> str:
    return (
        f"row {row.number}: the spread {row.written(key)} is read as {100 * share:g}% of the value; "
        "write it with % to confirm"
    )


def _layout(row: SheetRow) -> tuple[str, ...]:
    """The set of columns that this row fills."""
    filled = row.cells.keys() - {"name", *FAMILIES, *_SHAPES}
    layouts = [layout for layout in _LAYOUTS if set(layout) <= row.sheet.columns.keys()]
    for layout in layouts:
        if filled == set(layout):
            return layout
    given = ", ".join(sorted(filled)) or "no number"
    options = " or ".join(", ".join(layout) for layout in layouts)
    raise InputError(f"{shown(row.written('name'))} has {given} filled in; fill in exactly {options}")


def _written_number(row: SheetRow, layout: tuple[str, ...], numbers: list[float]) -> Any:
    """As it would be written under [parameters]."""
    extras: dict[str, Any] = {family: row.value(family) for family in FAMILIES if family in row}
    extras |= {side: row.text(side) for side in _SHAPES if side in row}
    if "median" in layout:
        return {"median": numbers[0], "error_factor": row.value("error_factor"), **extras}
    if "exposure" in layout:
        return {"failures": row.value("failures"), "exposure": numbers[0], **extras}
    if "m" in layout:
        return {"lr": numbers, **extras}
    if extras:
        return {"corners": numbers, **extras}
    if len(numbers) == 1:
        return numbers[0]
    return numbers


def _parameter(row: SheetRow, units: TableUnits, clock: Clock) -> Any:
    """A row's number, with its unit."""
    layout = _layout(row)
    if layout == ("low", "high") and "mode" in row.sheet.columns:
        row.sheet.warn(f"row {row.number} has no mode, so it is read as an interval")
    parts = [column for column in layout if column in _PARTS]
    numbers = row.values(parts)
    unit = None
    if stated := [unit for unit in units.of_parts(row.number, parts) if unit]:
        numbers, unit = in_one_unit(numbers, stated, clock)
    if "spread" in layout:
        share, is_doubtful = read_spread(row, "spread")
        if is_doubtful:
            row.sheet.warn(spread_doubt(row, "spread", share))
        numbers = spread_corners(numbers[0], share)
    number = _written_number(row, layout, numbers)
    with at(row.written("name")):
        fuzzy_value(number)
    if unit is None:
        return number
    # A header such as "value (h)" may stand over times, rates and shares alike, so it says what none of them is.
    if unit.factor == 1 and not any(units.is_own(row.number, column) for column in parts):
        return number
    return labelled(number, unit)


class Spellings:
    """Refuses names that differ only in letter case, which may be one thing or two."""

    def __init__(self, match_case: bool) -> None:
        self._match_case = match_case
        self._seen: dict[str, tuple[str, int]] = {}  # by caseless name: its first spelling and row
        self._rows: dict[str, int] = {}

    def name(self, row: SheetRow, key: str) -> str:
        if key not in row:
            raise InputError(f"the {key!r} cell is empty; fill it in, or start the row with # to skip it")
        name = clean_name(row.text(key))
        earlier, earlier_row = self._seen.setdefault(caseless(name), (name, row.number))
        if earlier != name and not self._match_case:
            raise InputError(
                f"{name!r} differs from {earlier!r} in row {earlier_row} only in letter case; "
                'spell them alike, or if they are different name the table as { file = "...", match_case = true }'
            )
        return name

    def new_name(self, row: SheetRow) -> str:
        """The row's `name`, which no other row may have."""
        name = self.name(row, "name")
        if self._rows.setdefault(name, row.number) != row.number:
            raise InputError(f"{name!r} is already in row {self._rows[name]}; remove or rename one")
        return name


def _is_sum(row: SheetRow, context: Context) -> bool:
    """A parameter may really be called "total", but then the scenario uses it."""
    if "name" not in row:
        return any(map(is_total, row.notes().values()))
    name = row.written("name")
    return may_be_total(name) and not context.mentions(name)


def leave_out_total(row: SheetRow) -> None:
    row.leave_out(f"row {row.number} is taken for a total, and is left out; start it with ## to confirm")


def read_parameter_table(path: Path, table: Table, context: Context) -> dict[str, Any]:
    kind = TableKind(
        lambda titles: _parameter_titles(titles, context.clock),
        _parameter_lacks,
        _PARAMETER_COLUMNS,
        ("name", *_SHAPES).__contains__,
        _PARTS.__contains__,
    )
    spellings = Spellings(table.match_case)
    parameters = {}
    with reading_sheets(path, table, kind, context) as sheets:
        for sheet in sheets:
            units = TableUnits(sheet, [column for column in sheet.columns if column in _PARTS], context)
            for row in sheet.rows:
                with sheet.mistakes.at(f"row {row.number}"):
                    if _is_sum(row, context):
                        leave_out_total(row)
                        continue
                    name = spellings.new_name(row)
                    parameters[name] = _parameter(row, units, context.clock)
            sheet.report_unused_numbers(_PARAMETER_COLUMNS)
    return parameters


def names_in(node: Node) -> Iterator[str]:
    if node.kind == "name":
        yield node.value
    for arg in node.args:
        yield from names_in(arg)


def require_own_units(expression: str, names: list[str], unit: str, context: Context) -> None:
    """A title's unit cannot convert an expression, so one of its parameters must state a unit."""
    if not any(name in context.with_units for name in names):
        raise InputError(
            f"{expression!r} stands under the unit {unit}, but its parameters state none, and so are in the time_unit "
            f"{context.clock.time_unit!r}; give them their units, or remove this one"
        )


def _rate_in(unit: Conversion, rate: float | str, context: Context) -> float | str:
    """A cell of the rate column as a model takes it."""
    unit.require(RATE, rate)
    if unit.factor == 1:
        return rate
    if not isinstance(rate, str):
        return f"{rate!r} {unit.text.lstrip('*×· ')}"
    names = [rate] if context.parameters.find(rate) else list(names_in(parse(rate)))
    used = [found for name in names if (found := context.parameters.find(name))]
    if not used and "t" in names:
        raise InputError(
            f"{rate!r} stands under the unit {unit.text}, but t is in the time_unit {context.clock.time_unit!r}; "
            "remove this unit, and write the rate in the time_unit"
        )
    if not used:
        return f"({rate}) * {unit.factor.numerator} / {unit.factor.denominator}"
    require_own_units(rate, used, unit.text, context)
    return rate  # its parameters are converted


def _transition_titles(titles: list[str], clock: Clock) -> list[Title | None]:
    if not any(caseless(title).startswith(("from", "to", "rate")) for title in titles):
        return [None] * len(titles)  # quickly, as every row of names and expressions is tried as a header
    stems = set(map(squeezed, titles))
    keys = {key if key in stems or key == "rate" else f"{key}state": key for key in _TRANSITION}
    return titles_among(titles, keys, clock, "rate".__eq__)


def _transition_lacks(keys: set[str], _: list[str]) -> list[Lack]:
    return [Lack(repr(key), key) for key in _TRANSITION if key not in keys]


def _rate(row: SheetRow, units: TableUnits, context: Context) -> float | str:
    rate = row.quantity("rate")
    if isinstance(rate, str) and _NOT_ARITHMETIC.fullmatch(rate):
        raise InputError(
            f"the rate {rate!r} looks like a date or a power of ten; "
            "write a number such as 1e-3, or put it in brackets if it is arithmetic"
        )
    if unit := units.of(row.number, "rate"):
        return _rate_in(unit, rate, context)
    if isinstance(rate, float) and row.is_percent("rate") and not units.is_stated(row, "rate"):
        raise InputError(f"{row.quoted('rate')} does not say in what time; give its unit, as in '2% per year'")
    return rate


def read_transition_table(path: Path, table: Table, context: Context) -> list[PlacedRow]:
    kind = TableKind(
        lambda titles: _transition_titles(titles, context.clock),
        _transition_lacks,
        _TRANSITION_COLUMNS,
        "rate".__ne__,
        "rate".__eq__,
    )
    spellings = Spellings(table.match_case)
    rows: dict[tuple[Any, ...], int] = {}
    transitions = []
    with reading_sheets(path, table, kind, context) as sheets:
        for sheet in sheets:
            units = TableUnits(sheet, ["rate"], context)
            for row in sheet.rows:
                with sheet.mistakes.at(f"row {row.number}"):
                    states = spellings.name(row, "from"), spellings.name(row, "to")
                    transition = PlacedRow([*states, _rate(row, units, context)])
                    first = rows.setdefault(tuple(transition), row.number)
                    if first != row.number:
                        sheet.warn(
                            f"row {row.number} repeats row {first}, and their rates add up; "
                            "remove one if that is not meant"
                        )
                    transition.place = f"{path.name}: row {row.number}"
                    transitions.append(transition)
            sheet.report_unused_numbers(_TRANSITION_COLUMNS)
    return transitions


def _exact_case_title(title: str, context: Context) -> Title | None:
    declared = context.parameters
    bare, unit = bare_title(title), bracketed(title) or None
    if name := declared.find(bare):
        return Title(f"set.{name}", unit)
    prefixed = re.fullmatch(r"(scale|set)[.:]\s*([^,;\t|]+)", bare, re.IGNORECASE)
    if not prefixed:
        return None
    return Title(f"{prefixed[1].lower()}.{declared.spelling(prefixed[2])}", unit)


def _case_kind(context: Context) -> TableKind:
    spelt: dict[str, list[str]] = {}
    for name in context.parameters.positions:
        if bracketed(name) or is_percent(name):  # a title's words lack those parts
            continue
        for prefix, action in (("", "set"), ("set", "set"), ("scale", "scale")):
            spelt.setdefault(prefix + squeezed(name), []).append(f"{action}.{name}")
    loose_keys = {title: keys[0] for title, keys in spelt.items() if title and len(keys) == 1}

    def is_set(key: str) -> bool:
        return key.startswith("set.")

    def read_titles(titles: list[str]) -> list[Title | None]:
        """A parameter's exact name goes before another spelling of it, such as RepairTime for repair_time."""
        exact = [_exact_case_title(title, context) for title in titles]
        taken = {title.key for title in exact if title}
        loose = titles_among(titles, loose_keys, context.clock, is_set)
        return [
            own or (other if other and other.key not in taken else None)
            for own, other in zip(exact, loose, strict=True)
        ]

    def lacking(keys: set[str], _: list[str]) -> list[Lack]:
        return [] if keys else [Lack("any parameter", next(iter(context.parameters.positions), "NAME"))]

    return TableKind(read_titles, lacking, _CASE_COLUMNS, lambda _: False, is_set)


def _case_value(row: SheetRow, key: str, units: TableUnits) -> Any:
    if key.startswith("scale.") and row.written(key).startswith("+"):
        raise InputError(f"{row.quoted(key)} looks like a change; write the factor, such as 1.1 or 110%")
    value = row.value(key)
    if key.startswith("set.") and (unit := units.of(row.number, key)):
        return labelled(value, unit)
    return value


def read_case_table(path: Path, table: Table, context: Context) -> dict[str, dict[str, list[Any]]]:
    columns: dict[str, dict[str, list[Any]]] = {}
    with reading_sheets(path, table, _case_kind(context), context, is_single=True) as (sheet,):
        replaced = [key for key in sheet.columns if key.startswith("set.")]
        units = TableUnits(sheet, replaced, context, is_shared=len(replaced) == 1)
        for row in sheet.rows:
            for key in sheet.columns:
                with sheet.mistakes.at(f"row {row.number}"):
                    action, _, name = key.partition(".")
                    columns.setdefault(action, {}).setdefault(name, []).append(_case_value(row, key, units))
        sheet.report_unused_numbers(_CASE_COLUMNS)
    return columns
