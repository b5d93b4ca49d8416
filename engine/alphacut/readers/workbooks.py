"""The cells of an xlsx workbook as its user sees them, and the cells that cannot be read so."""

import io
import warnings
import zipfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from alphacut.checking.names import choice
from alphacut.errors import InputError, optional_module, shown
from alphacut.readers.markup import Markup, Place, awaits_calculation, read_markup, shared_superscripts
from alphacut.readers.number_formats import as_seen, section_for
from alphacut.readers.text import read_bytes, trimmed

Cell = str | float
Lines = list[tuple[int, list[Cell]]]  # each row's number in the file, and its cells
_RECALCULATE = "recalculate the workbook in a spreadsheet program and save it, or type the value"
_UNKNOWN = "?"  # stands for a faulty cell, so that its row is neither empty nor a comment


def _name(place: Place) -> str:
    from openpyxl.utils import get_column_letter

    row, column = place
    return f"{get_column_letter(column + 1)}{row}"


@dataclass
class Worksheet:
    """Faults are noted for all cells, and count only for those that a table uses."""

    title: str
    markup: Markup
    lines: Lines = field(default_factory=list)
    faults: dict[Place, str] = field(default_factory=dict)
    number_faults: dict[Place, str] = field(default_factory=dict)  # no fault in a name
    doubts: dict[Place, str] = field(default_factory=dict)
    captions: dict[Place, str] = field(default_factory=dict)  # text that a format adds, such as a unit
    merged_into: dict[Place, Place] = field(default_factory=dict)

    def read(self, rows: Any, is_stale: bool) -> None:
        for row, cells in enumerate(rows, 1):
            values = [self._value(cell, (row, column), is_stale) for column, cell in enumerate(cells)]
            self.lines.append((row, values))

    def _value(self, cell: Any, place: Place, is_stale: bool) -> Cell:
        value = cell.value
        if self.markup.has_formula(place):
            is_missing = value is None and place not in self.markup.empty_texts
            # A program that cannot calculate saves no value, or a zero.
            if is_missing or (is_stale and value in (None, 0, "0")):
                self.faults[place] = f"holds a formula that was never calculated; {_RECALCULATE}"
                return _UNKNOWN
            if is_stale:
                self.doubts[place] = f"holds a formula whose saved value may be out of date; {_RECALCULATE}"
        if value is None:
            return ""
        if cell.data_type == "e":
            self.faults[place] = f"shows the error {value}, which is not a number or a name; mend it"
            return _UNKNOWN
        if cell.font.strike:
            self.doubts[place] = "is struck through, but is read; delete it if it is not meant"
        if isinstance(value, str):
            if place in self.markup.superscripts:
                self.number_faults[place] = "is text with a raised part, not a number; write a power as in 1e-3"
            return trimmed(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            self.number_faults[place] = f"holds {value}, which is not a number; retype it in the format General"
            return str(value)
        return self._number(float(value), cell.number_format, place)

    def _number(self, value: float, number_format: str, place: Place) -> Cell:
        section = section_for(value, number_format)
        if section.misleads(value):
            self.number_faults[place] = (
                f"holds {value:.15g}, but its format {shown(number_format)} shows something else; "
                "type the number that is meant, in the format General"
            )
        if section.text:
            self.captions[place] = section.text
        return as_seen(value, section)

    def _at(self, place: Place) -> Cell:
        row, column = place
        cells = self.lines[row - 1][1]
        return cells[column] if column < len(cells) else ""

    def _put(self, place: Place, value: Cell) -> None:
        row, column = place
        cells = self.lines[row - 1][1]
        cells += [""] * (column + 1 - len(cells))
        cells[column] = value

    def fill_merges(self) -> None:
        """A merged cell's value stands in each of its rows. Whatever it covers is not seen, and so not read."""
        width = max((len(cells) for _, cells in self.lines), default=0)
        for first, last in self.markup.merges:
            for row in range(first[0], min(last[0], len(self.lines)) + 1):
                for column in range(first[1], min(last[1] + 1, width)):
                    self._put((row, column), self._at(first) if column == first[1] else "")
                    self.merged_into[row, column] = first

    def drop_hidden(self) -> None:
        for row, cells in self.lines:
            for column in range(len(cells)):
                if self._is_hidden((row, column)):
                    cells[column] = ""
                    self.merged_into.pop((row, column), None)

    def trim(self) -> None:
        for _, cells in self.lines:
            while cells and cells[-1] == "":
                cells.pop()

    def _is_hidden(self, place: Place) -> bool:
        return place[0] in self.markup.hidden_rows or place[1] in self.markup.hidden_columns

    def _refusal(self, place: Place, fault: str) -> InputError:
        return InputError(f"row {place[0]}: cell {_name(place)} of sheet {self.title!r} {fault}")

    def continues(self, row: int, columns: Collection[int]) -> bool:
        """Whether these columns of the row hold only the lower part of cells that are merged from above."""
        filled = [column for column in columns if self._at((row, column)) != ""]
        for column in filled:
            first = self.merged_into.get((row, column))
            if first is None:
                return False
            # The rows above may have been dropped as hidden.
            if not any((above, column) in self.merged_into for above in range(first[0], row)):
                return False
        return bool(filled)

    def check_header(self, row: int) -> None:
        """A title that cannot be read may be that of a column which counts."""
        for column, cell in enumerate(self.lines[row - 1][1]):
            if cell == _UNKNOWN and (row, column) in self.faults:
                raise self._refusal((row, column), self.faults[row, column])

    def check_cell(self, place: Place, used: Collection[int], *, is_number: bool, may_be_hidden: bool) -> None:
        """`used` holds the columns that the table reads."""
        first = self.merged_into.get(place, place)
        if self._at(first) == "" and self._at(place) == "":
            return
        if first[1] != place[1]:
            # A caption across the table, which starts in a column of notes, is harmless.
            if first[1] in used or isinstance(self._at(first), float):
                raise self._refusal(first, "is merged across columns; unmerge it, and fill in each one that is meant")
            return
        if self._is_hidden(place) and not may_be_hidden:
            raise self._refusal(
                place,
                "is hidden or filtered out, so it may not be meant; show or delete it, "
                'or name the table as { file = "...", hidden = "read" } or with hidden = "skip"',
            )
        if first in self.faults:
            raise self._refusal(first, self.faults[first])
        if is_number and first in self.number_faults:
            raise self._refusal(first, self.number_faults[first])

    def warn_of_doubts(self, places: list[Place], warn: Callable[[str], None]) -> None:
        """Once for each kind of doubt."""
        names: dict[str, list[str]] = {}
        for place in places:
            if place in self.doubts:
                names.setdefault(self.doubts[place], []).append(_name(place))
        for doubt, cells in names.items():
            others = f" (like {len(cells) - 1} more)" if len(cells) > 1 else ""
            warn(f"cell {cells[0]}{others} {doubt}")


@dataclass
class Workbook:
    sheets: dict[str, Worksheet]  # those that may hold the table
    unread: list[str]  # the titles of the hidden ones

    def hint(self) -> str:
        """Why a header may not have been found, to end a message with."""
        for sheet in self.sheets.values():
            for place, fault in sheet.faults.items():
                return f". Cell {_name(place)} of sheet {sheet.title!r} {fault}"
        if self.unread:
            return (
                f'. The hidden sheet {self.unread[0]!r} is read only if named, as in {{ file = "...", sheet = "..." }}'
            )
        return ""


def _read_sheets(data: bytes, wanted: str | None) -> Workbook:
    openpyxl = optional_module("openpyxl", "excel")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        is_stale = awaits_calculation(archive)
        raised = shared_superscripts(archive)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        unread = [title for title, sheet in sheets.items() if sheet.sheet_state != "visible"]
        titles = [title for title in sheets if title not in unread]
    else:
        unread = []
        titles = [choice("sheet", wanted, sheets)]
    workbook = Workbook({}, unread)
    for title in titles:
        sheet = sheets[title]
        sheet.reset_dimensions()  # some programs record too few rows
        with sheet._get_source() as source:
            workbook.sheets[title] = Worksheet(title, read_markup(source, raised))
        workbook.sheets[title].read(sheet.rows, is_stale)
    return workbook


def read_workbook(path: Path, wanted: str | None, *, skip_hidden: bool) -> Workbook:
    """The `wanted` sheet, or else the visible ones."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
            workbook = _read_sheets(data, wanted)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"it is not a readable xlsx workbook ({error}); save it again as xlsx or CSV") from None
    for sheet in workbook.sheets.values():
        sheet.fill_merges()
        if skip_hidden:
            sheet.drop_hidden()
        sheet.trim()
    return workbook
