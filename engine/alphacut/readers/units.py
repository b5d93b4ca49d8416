"""Finds the unit of a table's number: in its cell, in a `unit` column or in its header."""

import re
from collections.abc import Sequence

from alphacut.errors import InputError, at, shown
from alphacut.readers.lines import is_figure
from alphacut.readers.prose import statements, time_units
from alphacut.readers.sheets import Context, Note, SheetRow, TableSheet
from alphacut.readers.titles import spaced_titles, squeezed
from alphacut.scenario.units import Clock, Conversion

_UNIT_TITLE = spaced_titles("((time|rate|value) )?units?( of (measure(ment)?|time))?|uom")


def is_unit_title(title: str) -> bool:
    return _UNIT_TITLE.fullmatch(squeezed(title)) is not None


def stated_unit(clock: Clock, cell: str | None, column: str | None, header: str | None) -> Conversion | None:
    """A cell's own unit holds whatever the others say, but a `unit` column and a header must agree."""
    if cell:
        return clock.conversion(cell)
    if column and header and not clock.conversion(column).agrees_with(clock.conversion(header)):
        raise InputError(f"its unit is {column!r}, but the header says {header!r}; remove the one that is wrong")
    if text := column or header:
        return clock.conversion(text)
    return None


def _header_texts(sheet: TableSheet, columns: Sequence[str]) -> dict[str, str]:
    """The unit of each title, unless it only looks like one."""
    texts = {key: (sheet.columns[key].unit or "").replace("%", "").strip() for key in columns}
    has_maximum = "max" in map(str.casefold, texts.values())
    for key, text in texts.items():
        is_plural = re.search(r"\w\(s\)$", sheet.title(key)) is not None
        if is_plural or (has_maximum and text.casefold() == "min"):
            texts[key] = ""
    return texts


def _unit_column(sheet: TableSheet, clock: Clock) -> Note | None:
    found = []
    for note in sheet.notes.values():
        texts = note.texts.values()
        # Among a plant's units A, B, C and D, the last is no day.
        is_lettered = any(len(text) == 1 and text.isalpha() and not clock.knows(text) for text in texts)
        is_lettered = is_lettered and all(len(text) == 1 for text in texts)
        if is_unit_title(note.title) and not note.is_declared and any(map(clock.knows, texts)) and not is_lettered:
            found.append(note)
    if len(found) > 1:
        raise InputError(f"the columns {found[0].title!r} and {found[1].title!r} both hold units; keep one")
    return next(iter(found), None)


class TableUnits:
    """The units of the numbers in these `columns` of a parameter, transition or case table.

    They are converted only where the scenario states a `time_unit`, or a cell its own unit. Otherwise the scenario may
    be converting them itself, in its expressions. `is_shared` says whether a `unit` column holds for all the columns.
    """

    def __init__(self, sheet: TableSheet, columns: Sequence[str], context: Context, *, is_shared: bool = True) -> None:
        self._sheet = sheet
        self._clock = context.clock
        self._headers: dict[str, str] = {}
        self._column: Note | None = None
        self._keys = columns
        self.converts = bool(sheet.cell_units) or (self._clock.is_stated and self._clock.hours is not None)
        # A unit that is none of time, such as bar, is a note. The others are applied, or get a message below.
        self._unit_notes = [
            note for note in sheet.notes.values() if "unit" in note.title.casefold() and not note.is_declared
        ]
        for note in self._unit_notes:
            if not note.holds_numbers:
                sheet.settle_note(note)
        if self.converts:
            texts = _header_texts(sheet, columns)
            self._headers = {key: text for key, text in texts.items() if self._clock.knows(text)}
            if is_shared:
                self._column = _unit_column(sheet, self._clock)
            self._warn_of_unread([*texts.values(), *sheet.captions.values()])
        else:
            self._check_unconverted()
        self._check_prose()

    def _check_unconverted(self) -> None:
        sheet = self._sheet
        declared = set().union(*(time_units(sheet.columns[key].unit or "") for key in self._keys))
        if len(declared) > 1 and "name" in sheet.columns:
            raise InputError(
                f"its columns are in {' and '.join(sorted(declared))}; convert them all to one unit, "
                'or state a time_unit such as "h" to have them converted'
            )
        cells = {*sheet.captions.values(), *(text for note in self._unit_notes for text in note.texts.values())}
        found = declared.union(*map(time_units, cells))
        written = cells | {sheet.columns[key].unit or "" for key in self._keys}
        # A multiple of the time_unit, such as "per million hours", is another unit too.
        if self._clock.hours is not None and found <= time_units(self._clock.time_unit):
            found |= {text for text in written if self._clock.knows(text) and self._clock.conversion(text).factor != 1}
        if len(found | time_units(self._clock.time_unit)) > 1:
            sheet.ledger.leave_out(
                f"it has values in {' and '.join(sorted(found))}, "
                f"and the time_unit is {self._clock.time_unit!r}. Units are not converted: "
                "state the time_unit to have them converted, or convert them in the rates' expressions"
            )

    def _check_prose(self) -> None:
        """A unit in a title or a footnote cannot be applied, as it does not say to which numbers."""
        sheet = self._sheet
        stated = (
            (number, text, statement.unit)
            for number, text in sheet.prose
            for statement in statements(text, self._clock)
            if statement.is_general and statement.unit.factor != 1
        )
        first = next(stated, None)
        if first is None:
            return
        has_units = [any(self.is_stated(row, key) for key in self._keys) for row in sheet.rows]
        if all(has_units):
            return
        number, text, unit = first
        message = (
            f"row {number}: {shown(text)} gives the unit {unit.text}, which is not applied to the numbers from row "
            f"{sheet.rows[has_units.index(False)].number} on; state it in their cells, their title or a column 'unit'"
        )
        if self.converts and not any(has_units):
            sheet.mistakes.add(InputError(f"{message}, or remove those words"))
        else:
            sheet.ledger.leave_out(message)

    def is_stated(self, row: SheetRow, key: str) -> bool:
        """Whether a cell has a unit, converted or not. An expression has that of its parameters."""
        is_expression = isinstance(row.cells.get(key), str) and not is_figure(row.written(key))
        in_notes = any(row.number in note.texts for note in self._unit_notes)
        return bool(is_expression or in_notes or self._sheet.columns[key].unit or self._in_cell(row.number, key))

    def _warn_of_unread(self, texts: list[str]) -> None:
        """Of texts that name some other unit of time, but are not read as a unit."""
        unread = [text for text in texts if not self._clock.knows(text)]
        for note in self._unit_notes:
            unread += [text for text in note.texts.values() if note is not self._column or not self._clock.knows(text)]
        for text in dict.fromkeys(unread):
            is_other = time_units(text) - time_units(self._clock.time_unit)
            has_multiple = time_units(text) and re.search(r"\d\d|\de|illion|thousand", text, re.IGNORECASE)
            if is_other or has_multiple or text == "?":
                self._sheet.ledger.leave_out(
                    f"{shown(text)} is not read as a unit, so its numbers are not converted; "
                    'write one such as "yr" or "1/h" in the cell, or in brackets after the header'
                )

    def _known(self, text: str | None) -> str | None:
        if text and self._clock.knows(text):
            return text
        return None

    def _in_cell(self, row: int, key: str) -> str | None:
        return self._sheet.cell_units.get((row, key)) or self._known(self._sheet.captions.get((row, key)))

    def _in_column(self, row: int) -> str | None:
        if self._column is None:
            return None
        return self._known(self._column.texts.get(row))

    def is_own(self, row: int, key: str) -> bool:
        """Whether the unit is stated for this row, and not by the header for all."""
        return bool(self._in_cell(row, key) or self._in_column(row))

    def of(self, row: int, key: str) -> Conversion | None:
        if not self.converts:
            return None
        with at(repr(self._sheet.title(key))):
            return stated_unit(self._clock, self._in_cell(row, key), self._in_column(row), self._headers.get(key))

    def of_parts(self, row: int, keys: Sequence[str]) -> list[Conversion | None]:
        """For the columns that make one fuzzy number. A unit in only one of their headers holds for all."""
        units = [self.of(row, key) for key in keys]
        stated = [unit for unit in units if unit]
        if not stated or len(stated) == len(units):
            return units
        if any(self._in_cell(row, key) for key in keys) or not all(map(stated[0].agrees_with, stated)):
            raise InputError(f"the number under {keys[units.index(None)]!r} has no unit, unlike the others; add it")
        return [stated[0]] * len(units)


def in_one_unit(numbers: list[float], units: list[Conversion], clock: Clock) -> tuple[list[float], Conversion]:
    """The parts of one fuzzy number: as they are if their units agree, and else in `time_unit`."""
    first = units[0]
    if all(map(first.agrees_with, units)):
        return numbers, first
    if any(unit.power != first.power for unit in units):
        texts = " and ".join(dict.fromkeys(unit.text for unit in units))
        raise InputError(f"one number is given in {texts}, which are a time and a rate; mend the units")
    return [unit.apply(number) for number, unit in zip(numbers, units, strict=True)], clock.own(first.power)
