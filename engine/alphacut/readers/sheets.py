"""A table as rows of cells by key, with an account of every cell that is filled.

A cell is settled in the ledger when a reader takes its value from a `SheetRow`. Titles, comments, footnotes and columns
of descriptions are settled as notes. Whatever remains when the reader has finished is reported.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from alphacut.checking.names import Names
from alphacut.errors import InputError, Mistakes, shown
from alphacut.readers import numerals
from alphacut.readers.headers import Column
from alphacut.readers.ledger import Ledger
from alphacut.readers.lines import (
    Cell,
    Line,
    column_letter,
    is_blank,
    is_figure,
    text_of,
)
from alphacut.readers.remarks import remark
from alphacut.readers.titles import is_description
from alphacut.scenario.units import Clock


class Context(NamedTuple):
    """What the rest of the scenario tells about a table."""

    text: Callable[[], str]
    mentions: Callable[[str], bool]  # whether a model or the sweep may use this name
    clock: Clock
    parameters: Names  # those that its expressions may use
    with_units: Collection[str] = ()  # those of them that state a unit


@dataclass
class Note:
    """A column that has no key."""

    position: int
    title: str
    is_declared: bool  # by the option `columns`
    texts: dict[int, str] = field(default_factory=dict)  # by row, where it is not empty

    @property
    def name(self) -> str:
        return f"the column {shown(self.title) if self.title else column_letter(self.position)}"

    @property
    def holds_numbers(self) -> bool:
        texts = [text for text in self.texts.values() if not is_blank(text)]
        return bool(texts) and all(map(is_figure, texts))

    @property
    def is_known(self) -> bool:
        """Whether it is known to be only a note: it is declared so, or describes the rows, or numbers them."""
        texts = list(self.texts.values())
        is_numbering = len(texts) > 1 and texts[0] in ("0", "1")
        is_numbering = is_numbering and texts == [str(int(texts[0]) + step) for step in range(len(texts))]
        return self.is_declared or is_numbering or is_description(self.title, self.holds_numbers)


@dataclass(slots=True)
class SheetRow:
    """One entry of a table. Taking a cell's value marks it as used."""

    sheet: "TableSheet"
    line: Line
    cells: dict[str, Cell]  # by key, where it is not empty

    @property
    def number(self) -> int:
        """In the file."""
        return self.line.row

    def __contains__(self, key: str) -> bool:
        return key in self.cells

    def settle(self, key: str) -> None:
        self.sheet.ledger.settle((self.line.row, self.sheet.columns[key].position))

    def written(self, key: str) -> str:
        """A cell's text, to look at or to quote without using it."""
        return text_of(self.cells.get(key, ""))

    def text(self, key: str) -> str:
        self.settle(key)
        return self.written(key)

    def quantity(self, key: str) -> float | str:
        """A number, or else the cell's text with decimal points."""
        if key not in self.cells:
            raise InputError(f"the {key!r} cell is empty; fill it in")
        self.settle(key)
        cell = self.cells[key]
        text = numerals.with_points(cell, self.sheet.mark) if isinstance(cell, str) else repr(cell)
        if self.sheet.columns[key].is_percent and not text.endswith("%"):
            number = numerals.as_number(text + "%")
        else:
            number = numerals.as_number(text)
        return text if number is None else number

    def value(self, key: str) -> float:
        value = self.quantity(key)
        if isinstance(value, str):
            raise self._no_number(key)
        return value

    def values(self, keys: list[str]) -> list[float]:
        """Raises the mistakes of all these cells together."""
        numbers = [self.quantity(key) for key in keys]
        with Mistakes() as mistakes:
            for key, number in zip(keys, numbers, strict=True):
                if isinstance(number, str):
                    mistakes.add(self._no_number(key))
        return list(map(float, numbers))

    def _no_number(self, key: str) -> InputError:
        return InputError(f"{self.quoted(key)} is not a number; write the number alone")

    def is_percent(self, key: str) -> bool:
        return self.sheet.columns[key].is_percent or "%" in self.written(key)

    def quoted(self, key: str) -> str:
        return f"{shown(self.line.text(self.sheet.columns[key].position))} under {self.sheet.title(key)!r}"

    def notes(self) -> dict[int, str]:
        """Its cells in the columns that have no key, by position."""
        return {position: text_of(cell) for position, cell in self.line.cells.items() if position in self.sheet.notes}

    def leave_out(self, message: str) -> None:
        self.sheet.ledger.leave_out(message, *((self.number, position) for position in self.line.cells))


@dataclass
class TableSheet:
    """One header and the rows under it. A file may have several."""

    name: str
    ledger: Ledger
    mistakes: Mistakes
    columns: dict[str, Column]  # by key
    notes: dict[int, Note]  # by position
    rows: list[SheetRow] = field(default_factory=list)
    prose: list[tuple[int, str]] = field(default_factory=list)  # (row, text) of all that stands around the rows
    cell_units: dict[tuple[int, str], str] = field(default_factory=dict)  # by row and key; cut off from the cell
    captions: dict[tuple[int, str], str] = field(default_factory=dict)  # what a workbook's format adds to a number
    mark: str = "."

    def title(self, key: str) -> str:
        return self.columns[key].title

    def warn(self, message: str) -> None:
        remark(f"{self.name}: {message}")

    def settle_note(self, note: Note) -> None:
        self.ledger.settle(*((row, note.position) for row in note.texts))

    def report_unused_numbers(self, expected: str) -> None:
        for note in self.notes.values():
            unsettled = [row for row in note.texts if not self.ledger.is_settled((row, note.position))]
            if unsettled and note.holds_numbers:
                self.settle_note(note)
                self.ledger.leave_out(
                    f"{note.name} holds numbers but is not used (from row {unsettled[0]}); the table takes {expected}"
                )
