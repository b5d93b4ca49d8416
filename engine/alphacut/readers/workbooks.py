"""The cells of an xlsx workbook as its user sees them, and the cells that cannot be read so."""

import bisect
import functools
import io
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from alphacut.checking import limits
from alphacut.checking.names import choice
from alphacut.errors import InputError, at, optional_module, shown
from alphacut.readers.lines import SHORTEN, Cell, Line, Place, column_letter, enforce_size
from alphacut.readers.markup import Markup, awaits_calculation, read_markup, shared_superscripts
from alphacut.readers.number_formats import as_seen, section_for
from alphacut.readers.text import read_bytes, trimmed

_RECALCULATE = "recalculate the workbook in a spreadsheet program and save it, or type the value"
_UNCALCULATED = f"holds a formula that was never calculated; {_RECALCULATE}"
_UNKNOWN = "?"  # stands for a faulty cell, so that its row is neither empty nor a comment


def _name(place: Place) -> str:
    row, column = place
    return f"{column_letter(column)}{row}"


def _between(numbers: list[int], first: int, last: int) -> list[int]:
    return numbers[bisect.bisect_left(numbers, first) : bisect.bisect_right(numbers, last)]


@dataclass
class Worksheet:
    """Only filled cells are kept. Faults are noted for all of them, and count only for those that a table uses."""

    title: str
    markup: Markup
    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)  # by row and column
    faults: dict[Place, str] = field(default_factory=dict)
    number_faults: dict[Place, str] = field(default_factory=dict)  # no fault in a name
    doubts: dict[Place, str] = field(default_factory=dict)
    captions: dict[Place, str] = field(default_factory=dict)  # text that a format adds, such as a unit
    merged_into: dict[Place, Place] = field(default_factory=dict)

    @functools.cached_property
    def _tops(self) -> dict[Place, int]:
        """By a merged cell: the first of its rows that is read."""
        return {first: row for (row, _), first in reversed(self.merged_into.items())}

    def read(self, cells: Iterable[Any], is_stale: bool) -> None:
        unseen = set(self.markup.formulas) - self.markup.empty_texts
        filled = 0
        for cell in cells:
            place = cell.row, cell.column - 1
            unseen.discard(place)
            if (value := self._value(cell, place, is_stale)) != "":
                self._put(place, value)
                filled += 1
                enforce_size(len(self.cells), filled)
        for place in sorted(unseen):
            self.faults[place] = _UNCALCULATED
            self._put(place, _UNKNOWN)

    def lines(self) -> list[Line]:
        return [Line(row, dict(sorted(cells.items()))) for row, cells in sorted(self.cells.items()) if cells]

    def _value(self, cell: Any, place: Place, is_stale: bool) -> Cell:
        value = cell.value
        if place in self.markup.formulas:
            is_missing = value is None and place not in self.markup.empty_texts
            # A program that cannot calculate saves no value, or a zero.
            if is_missing or (is_stale and value in (None, 0, "0")):
                self.faults[place] = _UNCALCULATED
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
        return self.cells.get(row, {}).get(column, "")

    def _put(self, place: Place, value: Cell) -> None:
        row, column = place
        if value == "":
            self.cells.get(row, {}).pop(column, None)
        else:
            self.cells.setdefault(row, {})[column] = value

    def fill_merges(self) -> None:
        """A merged cell's value stands in each of its rows. Whatever it covers is not seen, and so not read.

        Rows and columns that hold nothing at all are passed over, but for the row after a hidden one.
        """
        rows = sorted({*self.cells, *(row + 1 for row in self.markup.hidden_rows)})
        columns = sorted({column for cells in self.cells.values() for column in cells})
        covered = 0
        for first, last in self.markup.merges:
            own_rows, own_columns = _between(rows, first[0], last[0]), _between(columns, first[1], last[1])
            covered += len(own_rows) * len(own_columns)
            limits.enforce(covered, limits.TABLE_CELLS, "merged cells", "unmerge them")
            for row in own_rows:
                for column in own_columns:
                    self._put((row, column), self._at(first) if column == first[1] else "")
                    self.merged_into[row, column] = first

    def drop_hidden(self) -> None:
        for row, cells in self.cells.items():
            for column in [column for column in cells if self._is_hidden((row, column))]:
                del cells[column]
        self.merged_into = {place: first for place, first in self.merged_into.items() if not self._is_hidden(place)}

    def _is_hidden(self, place: Place) -> bool:
        return place[0] in self.markup.hidden_rows or place[1] in self.markup.hidden_columns

    def _refusal(self, place: Place, fault: str) -> InputError:
        return InputError(f"row {place[0]}: cell {_name(place)} of sheet {self.title!r} {fault}")

    def continues(self, row: int, columns: Collection[int]) -> bool:
        """Whether these columns of the row hold only the lower part of cells that are merged from above."""
        filled = [column for column in self.cells[row] if column in columns]
        for column in filled:
            first = self.merged_into.get((row, column))
            # The rows above may have been dropped as hidden.
            if first is None or self._tops[first] == row:
                return False
        return bool(filled)

    def check_header(self, row: int) -> None:
        """A title that cannot be read may be that of a column which counts."""
        for column, cell in self.cells[row].items():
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


def _recorded_cells(sheet: Any, formulas: Collection[Place]) -> Iterator[Any]:
    """Those with a value or a formula. openpyxl's own rows are padded up to the last cell that has a style."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    with sheet._get_source() as source:
        parser = WorkSheetParser(source, sheet._shared_strings, data_only=True, epoch=book.epoch, **formats)
        for _, cells in parser.parse():
            for cell in cells:
                if cell["value"] is not None or (cell["row"], cell["column"] - 1) in formulas:
                    yield ReadOnlyCell(sheet, **cell)


def _read_sheets(data: bytes, wanted: str | None) -> Workbook:
    openpyxl = optional_module("openpyxl", "excel")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist() if "/media/" not in part.filename)
        limits.enforce(size, limits.TABLE_BYTES, "bytes of unpacked workbook", SHORTEN)
        is_stale = awaits_calculation(archive)
        raised = shared_superscripts(archive)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        unread = [title for title, sheet in sheets.items() if sheet.sheet_state != "visible"]
        titles = [title for title in sheets if title not in unread]
    else:
        unread = []
        titles = [choice("sheet", wanted, sheets)]
    workbook = Workbook({}, unread)
    for title in titles:
        with at(f"sheet {title!r}"):
            with sheets[title]._get_source() as source:
                markup = read_markup(source, raised)
            workbook.sheets[title] = Worksheet(title, markup)
            workbook.sheets[title].read(_recorded_cells(sheets[title], markup.formulas), is_stale)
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
    return workbook
