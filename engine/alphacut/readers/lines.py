"""The rows of a table's file, before it is known what they mean. Only filled cells are kept."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.readers.text import trimmed

Cell = str | float
Place = tuple[int, int]  # a row counted from 1, and a column from 0
SHORTEN = "remove what the table does not need, or split it"
# As spreadsheets export them, in several languages: #DIV/0!, #NAME?, #N/A, #ЗНАЧ!, #NV.
ERROR_VALUE = re.compile(r"#([¡¿]?[^\Wa-z][^\sa-z]*[!?]|[^\Wa-z]/[^\Wa-z]|NV|N\.A\.|GETTING_DATA)")
_FIGURE = re.compile(r"[-+±]?[\d.,]+([eE][-+]?\d+)?\s*(%|[^\W\d]{1,5})?")
_BLANKS = ("-", "–", "—", "n/a", "na", "none")


class Line(NamedTuple):
    row: int  # its number in the file
    cells: dict[int, Cell]  # by column, from left to right
    width: int = 0  # of a line of text: how many cells it has, empty ones too

    def text(self, column: int) -> str:
        return text_of(self.cells.get(column, ""))

    @property
    def is_comment(self) -> bool:
        """Not a spreadsheet's error value such as #REF!, and not a row that is numbered #1."""
        first = self.text(0)
        return re.match(r"#(?!\d|[A-Z]+[/!?])", first) is not None and not ERROR_VALUE.fullmatch(first)


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if cell.is_integer():
        return str(int(cell))
    return repr(cell)


def is_figure(text: str) -> bool:
    """Whether it is a number, perhaps with a short unit."""
    return _FIGURE.fullmatch(text) is not None


def is_blank(text: str) -> bool:
    """Whether it only says that there is nothing to fill in."""
    return not text or text.casefold() in _BLANKS


def column_letter(column: int) -> str:
    letters = ""
    while column >= 0:
        column, place = divmod(column, 26)
        letters = chr(ord("A") + place) + letters
        column -= 1
    return letters


def enforce_size(rows: int, cells: int) -> None:
    limits.enforce(rows, limits.TABLE_ROWS, "filled rows", SHORTEN)
    limits.enforce(cells, limits.TABLE_CELLS, "filled cells", SHORTEN)


def delimiters_of(text: str) -> str:
    """Those that the text may have."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    return declared[1] if declared else ",;\t|"


def split_lines(text: str, delimiter: str) -> Iterator[Line]:
    """Those that hold anything."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = filled = 0
    try:
        for written in reader:
            cells: dict[int, Cell] = {column: own for column, cell in enumerate(written) if (own := trimmed(cell))}
            if cells:
                rows += 1
                filled += len(cells)
                enforce_size(rows, filled)
                yield Line(reader.line_num, cells, len(written))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; check its quotation marks") from None
