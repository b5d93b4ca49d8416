"""Which unit each figure of an equipment list is in."""

import re

from alphacut.errors import InputError, at, shown
from alphacut.readers.equipment_columns import figure_of, is_figure_number
from alphacut.readers.lines import is_blank
from alphacut.readers.prose import Statement, mentioned_units, statements
from alphacut.readers.sheets import Note, SheetRow, TableSheet
from alphacut.readers.units import in_one_unit, is_unit_title, stated_unit
from alphacut.scenario.objects import UNIT_FIGURES
from alphacut.scenario.units import Clock, Conversion

# How a sentence names each figure.
_SUBJECTS = {
    "mttf": re.compile(r"mt[tb]f|mean time (to|between) fail|\blife"),
    "mtbf": re.compile(r"mt[tb]f|mean time (to|between) fail|\blife"),
    "failure": re.compile(r"fail(ure)? ?rate|λ|lambda"),
    "mttr": re.compile(r"mttr|time to re|repair time"),
    "repair": re.compile(r"repair ?rate|μ"),
    "standby_failure": re.compile(r"fail(ure)? ?rate|λ|lambda"),
    "common_cause": re.compile(r"fail(ure)? ?rate|common cause|ccf"),
}
_OTHER_SUBJECT = re.compile(r"test|interval|cost|price|mission|capacit|exposure|flow")


def _figures_meant(statement: Statement, *, may_be_general: bool) -> list[str]:
    named = [figure for figure, pattern in _SUBJECTS.items() if pattern.search(statement.subject)]
    if not named and may_be_general and statement.is_general and not _OTHER_SUBJECT.search(statement.subject):
        named = list(_SUBJECTS)
    return [figure for figure in named if UNIT_FIGURES[figure] == statement.unit.power]


class EquipmentUnits:
    """A figure's unit is in its cell, its own unit column or its header, or else in a column headed just "unit"."""

    def __init__(self, sheet: TableSheet, clock: Clock) -> None:
        self._sheet = sheet
        self._clock = clock
        self._headers = self._header_units()
        self._columns = [note for note in sheet.notes.values() if self._holds_units(note)]
        self._shared = self._shared_columns()
        self._served: dict[int, list[str]] = {}  # for the row in hand, by a shared column's position: the figures
        self._bare: dict[str, list[SheetRow]] = {}  # by figure: the rows in which it has no unit
        self._converted: set[str] = set()
        self._twice_used: str | None = None

    def _header_units(self) -> dict[str, str]:
        sheet = self._sheet
        units = {}
        for key, column in sheet.columns.items():
            if column.unit is None:
                continue
            with sheet.mistakes.at(f"the column {column.title!r}"):
                if key.endswith("spread") and self._clock.knows(column.unit):
                    raise InputError("a spread is a share such as 15%; for other limits, add low and high columns")
                if is_figure_number(key):
                    self._clock.conversion(column.unit).require(UNIT_FIGURES[figure_of(key)], column.unit)
                    units[key] = column.unit
        # "MTBF (yr)" also holds for "MTBF low" beside it.
        for key in filter(is_figure_number, sheet.columns):
            beside = {unit for other, unit in units.items() if figure_of(other) == figure_of(key)}
            if key not in units and len(beside) == 1:
                units[key] = beside.pop()
        return units

    def _holds_units(self, note: Note) -> bool:
        """A column headed "unit" may also name parts of the plant."""
        return is_unit_title(note.title) and not note.is_declared and any(map(self._clock.knows, note.texts.values()))

    def _shared_columns(self) -> dict[str, Note]:
        """By figure: the next unit column on its right, or the only one if that stands before all figures."""
        columns = self._sheet.columns
        positions = {figure_of(key): column.position for key, column in columns.items() if is_figure_number(key)}
        shared = {}
        for figure, position in positions.items():
            following = [note for note in self._columns if note.position > position]
            if following:
                shared[figure] = following[0]
            elif len(self._columns) == 1 and self._columns[0].position < min(positions.values()):
                shared[figure] = self._columns[0]
        return shared

    def _from_shared_column(self, row: SheetRow, figure: str) -> Conversion | None:
        """That column's unit, if it is of the figure's kind: a row has one cell there, but a rate and a time."""
        note = self._shared.get(figure)
        if note is None or is_blank(note.texts.get(row.number, "")):
            return None
        unit = self._clock.conversion(note.texts[row.number])
        if unit.power != UNIT_FIGURES[figure]:
            return None
        return unit

    def _unit(self, row: SheetRow, key: str) -> Conversion | None:
        figure = figure_of(key)
        cell = self._sheet.cell_units.get((row.number, key))
        caption = self._sheet.captions.get((row.number, key), "").strip("%() ")
        column = row.written(f"{figure}.unit")
        unit = stated_unit(self._clock, cell or caption, column, self._headers.get(key))
        if unit and self._clock.knows(column) and unit.agrees_with(self._clock.conversion(column)):
            row.settle(f"{figure}.unit")
        shared = self._from_shared_column(row, figure)
        if shared and (unit is None or unit.agrees_with(shared)):
            served = self._served.setdefault(self._shared[figure].position, [])
            if unit is None and shared.factor != 1 and figure not in served:
                served.append(figure)
            return shared
        return unit

    def begin_row(self) -> None:
        self._served.clear()

    def converted(self, row: SheetRow, keys: list[str], numbers: list[float]) -> tuple[list[float], Conversion | None]:
        """The numbers of one figure, which stand under these keys, in one unit. That is None if they state none."""
        units = []
        for key in keys:
            with at(repr(self._sheet.title(key))):
                unit = self._unit(row, key)
                if unit:
                    unit.require(UNIT_FIGURES[figure_of(key)], f"{row.written(key)} {unit.text}")
                    units.append(unit)
        if not units:
            if any(numbers):  # 0 is the same in every unit
                self._bare.setdefault(figure_of(keys[0]), []).append(row)
            return numbers, None
        if len(units) < len(keys):
            titles = ", ".join(repr(self._sheet.title(key)) for key in keys)
            raise InputError(f"only some of {titles} have a unit; give each its own")
        self._converted.update(unit.text for unit in units if unit.factor != 1)
        return in_one_unit(numbers, units, self._clock)

    def check_row(self, row: SheetRow) -> None:
        """Once its figures are read: a unit in a shared column must belong to one of them."""
        for note in self._columns:
            text = note.texts.get(row.number, "")
            served = self._served.get(note.position)
            if is_blank(text):
                continue
            if served is None:
                self._clock.conversion(text)
                raise InputError(
                    f"the unit {shown(text)} fits none of the figures, or they state another; mend or remove it"
                )
            self._sheet.ledger.settle((row.number, note.position))
            if {"mttr", "repair"} & set(served) and len(served) > 1 and self._twice_used is None:
                both = " and ".join(served[:2])
                self._twice_used = f"row {row.number}: the unit {shown(text)} is read for both {both}"

    def _unapplied(self, where: str, figure: str, unit: Conversion) -> str:
        title = next(column.title for key, column in self._sheet.columns.items() if figure_of(key) == figure)
        return (
            f"{where} gives the unit {unit.text}, but the numbers under {title!r} state none, so they would be read in "
            f"{self._clock.own(unit.power).text}; state their unit in the title, as in '{title} ({unit.text})'"
        )

    def _refuse_units_in_prose(self) -> set[str]:
        """Returns the figures that the prose says are in `time_unit`."""
        confirmed = set()
        for number, text in self._sheet.prose:
            for statement in statements(text, self._clock):
                for figure in filter(self._bare.__contains__, _figures_meant(statement, may_be_general=True)):
                    if statement.unit.factor == 1:
                        confirmed.add(figure)
                    elif figure not in confirmed:
                        message = self._unapplied(f"row {number}: {shown(text)}", figure, statement.unit)
                        self._sheet.mistakes.add(InputError(message))
        return confirmed

    def _check_notes(self, figure: str, rows: list[SheetRow]) -> None:
        """A column of units with an unknown title is refused, and a unit in a row's description is reported."""
        sheet = self._sheet
        last = max(column.position for key, column in sheet.columns.items() if figure_of(key) == figure)
        beside = sheet.notes.get(last + 1)
        if beside and not beside.is_declared and all(len(text) > 1 for text in beside.texts.values()):
            for row in rows:
                text = beside.texts.get(row.number, "")
                unit = self._clock.conversion(text) if self._clock.knows(text) and not text[0].isdigit() else None
                if unit and unit.power == UNIT_FIGURES[figure] and unit.factor != 1:
                    message = self._unapplied(f"row {row.number}: {beside.name}", figure, unit)
                    sheet.mistakes.add(InputError(f"{message}, or head that column 'unit'"))
                    return
        for row in rows:
            for text in row.notes().values():
                for statement in statements(text, self._clock):
                    if statement.unit.factor != 1 and figure in _figures_meant(statement, may_be_general=False):
                        sheet.ledger.leave_out(
                            self._unapplied(f"row {row.number}: {shown(text)}", figure, statement.unit)
                        )
                        return

    def check_bare_figures(self) -> None:
        """Once all rows are read: figures without a unit are in `time_unit`, unless the list says otherwise."""
        sheet = self._sheet
        mend = 'state it in the header, as in "MTTR (h)"'
        if self._twice_used:
            sheet.warn(f"{self._twice_used}; if each has its own, {mend}")
        if not self._bare:
            return
        confirmed = self._refuse_units_in_prose()
        mentioned = {unit: number for number, text in sheet.prose for unit in mentioned_units(text, self._clock)}
        for note in sheet.notes.values():
            if is_unit_title(note.title) and not note.is_declared and note not in self._columns:
                mentioned |= {text: number for number, text in list(note.texts.items())[:1]}
        for figure, rows in self._bare.items():
            self._check_notes(figure, rows)
            if sheet.mistakes or figure in confirmed:
                continue
            own = self._clock.own(UNIT_FIGURES[figure]).text
            guess = f"row {rows[0].number}: {figure} states no unit and is read in {own}"
            column = sheet.columns.get(f"{figure}.value")
            if mentioned:
                unit = min(mentioned)
                sheet.ledger.leave_out(f"{guess}, though row {mentioned[unit]} mentions {shown(unit)}; {mend}")
            elif self._converted:
                sheet.warn(f"{guess}, though the list mentions {shown(min(self._converted))}; {mend}")
            elif column and column.title.casefold() in ("failure", "repair"):
                sheet.warn(f"{guess}, as a rate and not a time; head it '{figure} rate' to confirm")
