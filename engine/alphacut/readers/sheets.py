"""Finds the table in a CSV, TSV or xlsx file: its header, wherever that is, and the rows under it."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from alphacut.checking.names import choice
from alphacut.errors import InputError, ScenarioWarning, at, optional_module, shown
from alphacut.readers import numerals
from alphacut.readers.text import read_bytes, read_text
from alphacut.readers.units import time_units
from alphacut.scenario.objects import Table

Cell = str | float
_Lines = list[tuple[int, list[Cell]]]
# A header's cells give each column's key (None for a note), or None if they are no header.
HeaderReader = Callable[[list[str]], list[str | None] | None]
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$|\s*%$")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_FIGURE = re.compile(r"[-+±]?[\d.,]+([eE][-+]?\d+)?\s*(%|[^\W\d]{1,5})?")
_HEADER_SEARCH_ROWS = 200


class Context(NamedTuple):
    """What the rest of the scenario tells about a table."""

    text: Callable[[], str]
    time_unit: str


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)


@dataclass
class Sheet:
    """`rows` hold each row's number in the file, and its cells that are not empty, by column key."""

    name: str
    columns: list[str]
    rows: list[tuple[int, dict[str, Cell]]]
    percent_columns: set[str]
    mark: str = "."

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", ScenarioWarning, stacklevel=2)

    def quantity(self, cells: dict[str, Cell], column: str) -> float | str:
        """A number, or else the cell's text with decimal points."""
        if column not in cells:
            raise InputError(f"the {column!r} cell is empty (or holds a formula that was never calculated); fill it in")
        cell = cells[column]
        text = numerals.with_points(cell, self.mark) if isinstance(cell, str) else repr(cell)
        number = numerals.as_number(text + "%" * (column in self.percent_columns and not text.endswith("%")))
        return text if number is None else number

    def number(self, cells: dict[str, Cell], column: str) -> float:
        value = self.quantity(cells, column)
        if isinstance(value, str):
            raise InputError(f"{shown(cells[column])} under {column!r} is not a number; write the number alone")
        return value


def _clean(text: str) -> str:
    return text.translate(_INVISIBLE).strip()


def _delimited(text: str) -> Iterator[tuple[str, _Lines]]:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    for delimiter in declared[1] if declared else ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        lines: _Lines = []
        try:
            lines += ((reader.line_num, [_clean(cell) for cell in row]) for row in reader)
        except csv.Error as error:
            raise InputError(f"row {reader.line_num}: {error}; check its quotation marks") from None
        yield delimiter, lines


def _excel_cell(cell: Any) -> Cell:
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return "" if cell.value is None else _clean(str(cell.value))
    # A percentage keeps its sign, in a form that fits either decimal mark.
    digits, _, exponent = f"{cell.value:.14e}".partition("e")
    return f"{digits.replace('.', '')}e{int(exponent) - 12}%" if "%" in cell.number_format else float(cell.value)


def _worksheets(path: Path, wanted: str | None) -> Iterator[tuple[str, _Lines]]:
    openpyxl, data = optional_module("openpyxl", "excel"), read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs record too few rows
                sheets[sheet.title] = [
                    (number, list(map(_excel_cell, row))) for number, row in enumerate(sheet.rows, 1)
                ]
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"it is not a readable xlsx workbook ({error}); save it again as xlsx or CSV") from None
    for title in sheets if wanted is None else [choice("sheet", wanted, sheets)]:
        yield title, sheets[title]


def _header(lines: _Lines, read_header: HeaderReader) -> tuple[int, list[str | None]] | None:
    """The first of the rows that name the most columns: a title may happen to name one."""
    found = []
    for position, (_, cells) in enumerate(lines[:_HEADER_SEARCH_ROWS]):
        if keys := read_header([_UNIT.sub("", text_of(cell).lstrip("# ")) for cell in cells]):
            found.append((position, keys))
    return max(found, key=lambda header: len(set(header[1]) - {None}), default=None)


def _is_comment(cells: list[Cell]) -> bool:
    """Not a spreadsheet's error value such as #REF!, and not a row that is numbered #1."""
    return re.match(r"#(?!\d|[A-Z]+[/!?])", text_of(cells[0])) is not None


def _check_row(cells: list[Cell], keys: list[str | None], numeric: Collection[str], prose: Collection[int]) -> None:
    """A stray delimiter shifts every cell after it, and a stray quotation mark swallows rows.

    `numeric` holds the keys of the columns whose commas might have been split, and `prose` the columns of worded notes.
    """
    texts = list(map(text_of, cells))
    mend = "quote any cell that holds the delimiter, and write decimals with a point"
    if any(texts[len(keys) :]):
        raise InputError(
            f"it has {len(cells)} cells under {len(keys)} headers, ending in {shown(texts[-1])}; "
            f"name every column, {mend}"
        )
    for column, (key, next_key, text, following) in enumerate(zip(keys, keys[1:], texts, texts[1:], strict=False), 1):
        digits = re.fullmatch(r"-?\d+", text) and re.fullmatch(r"\d+([eE][-+]?\d+)?%?", following)
        if (
            key in numeric
            and next_key is None
            and digits
            and (text == "0" or len(cells) != len(keys) or column in prose)
        ):
            raise InputError(f"'{text},{following}' may be one number with a decimal comma or grouped digits; {mend}")
    for text in texts:
        if any(
            len(re.split("[,;\t|]", line)) >= len(keys) and re.search(r"[,;\t|]\s*\d", line)
            for line in text.split("\n")[1:]
        ):
            raise InputError(f"the cell {shown(text)} seems to run over later rows; close its quotation mark")


def _check_units(sheet: Sheet, headers: list[str], cells: list[str], time_unit: str) -> None:
    """`headers` are those of the numeric columns, and `cells` those under a header such as "unit"."""
    declared = {unit for header in headers if (suffix := _UNIT.search(header)) for unit in time_units(suffix[0])}
    if len(declared) > 1 and "name" in sheet.columns:
        raise InputError(f"its columns are in {' and '.join(sorted(declared))}; convert them all to one unit")
    found = declared.union(*map(time_units, cells))
    if len(found | time_units(time_unit)) > 1:
        sheet.warn(
            f"it has values in {' and '.join(sorted(found))}, "
            f"and the time_unit is {time_unit!r}. Units are not converted: "
            "convert the values, or do so in the rates' expressions"
        )


def read_sheet(
    path: Path,
    table: Table,
    read_header: HeaderReader,
    expected: str,
    text_columns: Collection[str],
    context: Context,
) -> Sheet:
    excel = path.suffix.lower() in (".xlsx", ".xlsm")
    sources = _worksheets(path, table.sheet) if excel else _delimited(read_text(path, table.encoding, context.text))
    found = [(label, lines, *match) for label, lines in sources if (match := _header(lines, read_header))]
    if not found:
        raise InputError(f"no row is a header; the table needs {expected}")
    if excel and len(found) > 1:
        raise InputError(
            f"the sheets {found[0][0]!r} and {found[1][0]!r} both hold such a table; "
            f'choose one with {{ file = "...", sheet = "..." }}'
        )
    label, lines, position, keys = max(found, key=lambda candidate: len(set(candidate[3]) - {None}))
    header_row, header = lines[position]
    columns = [key for key in keys if key]
    if len(set(columns)) < len(columns):
        raise InputError(
            f"row {header_row}: the column {max(columns, key=columns.count)!r} is there twice; rename or remove one"
        )
    sheet = Sheet(
        path.name, columns, [], {key for key, cell in zip(keys, header, strict=True) if key and "%" in text_of(cell)}
    )
    numeric = set(columns) - set(text_columns)
    body = [
        (row, cells) for row, cells in lines[position + 1 :] if cells and cells != header and not _is_comment(cells)
    ]
    notes = {
        column: [text_of(cells[column]) for _, cells in body if column < len(cells) and cells[column] != ""]
        for column, key in enumerate(keys)
        if key is None
    }
    prose = [column for column, texts in notes.items() if not all(map(_FIGURE.fullmatch, texts))]
    last_row = max((row for row, cells in body if any(cell != "" for cell in cells)), default=0)
    for row, cells in body:
        if not excel:
            with at(f"row {row}"):
                _check_row(cells, keys, numeric if label == "," else (), prose)
        labels = (text_of(cell) for key, cell in zip(keys, cells, strict=False) if key is None)
        if (total := next(filter(_TOTAL.fullmatch, labels), None)) and row == last_row and not text_columns:
            raise InputError(
                f"row {row} is labelled {total!r}, so it may be a sum of the others; remove it, or label it otherwise"
            )
        if filled := {key: cell for key, cell in zip(keys, cells, strict=False) if key and cell != ""}:
            sheet.rows.append((row, filled))
    if not sheet.rows:
        raise InputError(f"no rows follow the header in row {header_row}; add some")
    for column in (column for column, texts in notes.items() if texts and column not in prose):
        sheet.warn(f"the column {text_of(header[column])!r} holds numbers but is not used; the table takes {expected}")
    units = [text for column, texts in notes.items() if "unit" in text_of(header[column]).casefold() for text in texts]
    _check_units(
        sheet,
        [text_of(cell) for key, cell in zip(keys, header, strict=True) if key in numeric],
        units,
        context.time_unit,
    )
    if table.decimal not in (None, ".", ","):
        raise InputError(f'decimal = {shown(table.decimal)} is no decimal mark; write "." or ","')
    texts = (
        (row, cell)
        for row, cells in sheet.rows
        for key, cell in cells.items()
        if key in numeric and isinstance(cell, str)
    )
    sheet.mark = table.decimal or numerals.decimal_mark(texts, "." if label == "," and not excel else None)
    return sheet
