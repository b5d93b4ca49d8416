"""Reads a CSV, TSV or xlsx file into sheets, checked for the mistakes that would change their numbers unseen."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from alphacut.checking import limits
from alphacut.checking.names import choice
from alphacut.errors import InputError, Mistakes, shown
from alphacut.readers import numerals
from alphacut.readers.headers import SEARCHED_ROWS, Column, HeadedLines, Header, HeaderFinder, TableKind
from alphacut.readers.ledger import FilePart, Ledger
from alphacut.readers.lines import (
    ERROR_VALUE,
    SHORTEN,
    Line,
    column_letter,
    delimiters_of,
    is_blank,
    is_figure,
    split_lines,
    text_of,
)
from alphacut.readers.prose import mentioned_units
from alphacut.readers.sheets import Context, Note, SheetRow, TableSheet
from alphacut.readers.text import declared_encoding, read_bytes, read_text
from alphacut.readers.titles import Renaming, is_description
from alphacut.readers.totals import is_total
from alphacut.readers.workbooks import Worksheet, read_workbook
from alphacut.scenario.measured import is_arithmetic
from alphacut.scenario.objects import Table

_FOOTNOTE = re.compile(r"(notes?|sources?|remarks?|n\.?b\.?) ?\d* ?:|[*†]|```|\(?\d\) ", re.IGNORECASE)
_SPLIT_MEND = "quote any cell that holds the delimiter, and write decimals with a point"


class _Source(NamedTuple):
    """The worksheet that holds the table, or the text split at the delimiter that gives it the most columns."""

    lines: list[Line]
    header: Header
    worksheet: Worksheet | None = None
    delimiter: str = ""


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _nearness(header: Header) -> tuple[bool, int, int]:
    return *header.rank(), len(header.columns) if header.lacks else 0


def _text_source(path: Path, table: Table, finder: HeaderFinder, context: Context) -> _Source:
    text = read_text(path, table.encoding, context.text)
    found = {}
    for delimiter in delimiters_of(text):
        if header := finder.best(list(itertools.islice(split_lines(text, delimiter), SEARCHED_ROWS))):
            found[delimiter] = header
    delimiter = max(found, key=lambda delimiter: _nearness(found[delimiter]), default="")
    if not found or found[delimiter].lacks:
        raise InputError(finder.no_header(found.get(delimiter), str(table.file), None))
    return _Source(list(split_lines(text, delimiter)), found[delimiter], delimiter=delimiter)


def _workbook_source(path: Path, table: Table, finder: HeaderFinder, ledger: Ledger) -> _Source:
    workbook = read_workbook(path, table.sheet, skip_hidden=_hidden_option(table) == "skip")
    lines = {title: worksheet.lines() for title, worksheet in workbook.sheets.items()}
    found = {title: header for title, own in lines.items() if (header := finder.best(own))}
    whole = [title for title, header in found.items() if not header.lacks]
    choose = 'with { file = "...", sheet = "..." }'
    if not whole:
        nearest = max(found, key=lambda title: _nearness(found[title]), default="")
        raise InputError(finder.no_header(found.get(nearest), str(table.file), nearest) + workbook.hint())
    if len(whole) > 1:
        raise InputError(f"the sheets {whole[0]!r} and {whole[1]!r} both hold such a table; choose one {choose}")
    for title, own in lines.items():
        rows_with_numbers = sum(any(is_figure(line.text(column)) for column in line.cells) for line in own)
        if title != whole[0] and rows_with_numbers and (rows_with_numbers > 1 or found[title].used):
            ledger.leave_out(
                f"the sheet {title!r} holds numbers but is not used; to confirm, name {whole[0]!r} {choose}"
            )
    return _Source(lines[whole[0]], found[whole[0]], workbook.sheets[whole[0]])


def _hidden_option(table: Table) -> str | None:
    return None if table.hidden is None else choice("value of hidden", table.hidden, ("read", "skip"))


def _check_delimiters(line: Line, width: int) -> None:
    """A stray delimiter shifts every cell after it, and a stray quotation mark swallows rows."""
    if max(line.cells) >= width:
        raise InputError(
            f"it has {line.width} cells under {width} headers, ending in {shown(line.text(max(line.cells)))}; "
            f"name every column, {_SPLIT_MEND}"
        )
    for text in map(line.text, line.cells):
        for later in text.split("\n")[1:]:
            if len(re.split("[,;\t|]", later)) >= width and re.search(r"[,;\t|]\s*\d", later):
                raise InputError(f"the cell {shown(text)} seems to run over later rows; close its quotation mark")


def _refuse_split_numbers(sheet: TableSheet, column: Column, width: int) -> None:
    """In a file with commas, the second half of a number such as 0,5 lands in the notes beside its column."""
    note = sheet.notes.get(column.position + 1)
    if note is None:
        return
    pairs = [(row.line, row.line.text(column.position), note.texts.get(row.number, "")) for row in sheet.rows]
    holds_numbers = note.holds_numbers
    # A column with a title of its own, whose numbers also follow others than 0, is no such half.
    is_own = note.is_declared or (
        bool(note.title) and not note.is_known and any(text != "0" and after for _, text, after in pairs)
    )
    for line, text, after in pairs:
        like_one_number = re.fullmatch(r"-?\d+", text) and re.fullmatch(r"\d+([eE][-+]?\d+)?%?", after)
        if like_one_number and (line.width != width or not holds_numbers or (text == "0" and not is_own)):
            sheet.mistakes.add(
                InputError(
                    f"row {line.row}: {text!r} under {column.title!r} and the {after!r} after it may be one number "
                    f"with a decimal comma or grouped digits; {_SPLIT_MEND}"
                )
            )


def _cut_off_unit(row: SheetRow, key: str, context: Context) -> None:
    """Leaves the number of a cell such as "350 FIT", and keeps its unit apart."""
    cell = row.cells[key]
    if not isinstance(cell, str):
        return
    number, unit = numerals.leading_number(cell)
    if not number or not unit or not context.clock.knows(unit):
        return
    # Only a transition's rate may be an expression.
    if key == "rate" and (context.parameters.find(cell) or is_arithmetic(unit, context.parameters)):
        return
    row.cells[key] = number
    row.sheet.cell_units[row.number, key] = unit


class _File:
    """Makes the sheets of one file, and keeps its ledger."""

    def __init__(self, path: Path, table: Table, kind: TableKind, context: Context, mistakes: Mistakes) -> None:
        self._name = path.name
        self._table = table
        self._kind = kind
        self._context = context
        self._mistakes = mistakes
        self._ledger = Ledger(path.name)
        self._renaming = Renaming(table.columns, context.clock)
        self._prose: list[tuple[int, str]] = []
        if table.decimal not in (None, ".", ","):
            raise InputError(f'decimal = {shown(table.decimal)} is no decimal mark; write "." or ","')
        _hidden_option(table)
        finder = HeaderFinder(kind, self._renaming, context.clock)
        if _is_workbook(path):
            self._source = _workbook_source(path, table, finder, self._ledger)
        else:
            if path.is_file():
                limits.enforce(path.stat().st_size, limits.TABLE_BYTES, "bytes of text", SHORTEN)
            self._source = _text_source(path, table, finder, context)
        self._blocks, self._outside = finder.blocks(self._source.lines, self._source.header)
        finder.check([block.header for block in self._blocks])

    def sheets(self) -> list[TableSheet]:
        for line in self._outside:
            self._read_outside(line, self._blocks[0].header)
        sheets = [self._sheet(block) for block in self._blocks]
        if not any(sheet.rows for sheet in sheets) and not self._mistakes:
            raise InputError(f"no rows follow the header in row {self._source.header.row}; add some")
        numbers = (
            (row.number, cell)
            for sheet in sheets
            for row in sheet.rows
            for key, cell in row.cells.items()
            if isinstance(cell, str) and not self._kind.is_text(key)
        )
        mark = self._table.decimal or numerals.decimal_mark(numbers, "." if self._source.delimiter == "," else None)
        for sheet in sheets:
            sheet.mark = mark
        return [sheet for sheet in sheets if sheet.rows]

    def _is_entry(self, line: Line, header: Header) -> bool:
        """Whether a line outside the rows looks like one of them: it has a name, and numbers where they do."""
        texts = {key: line.text(position) for position, key in header.used.items() if position in line.cells}
        numbers = [text for key, text in texts.items() if not self._kind.is_text(key) and not is_blank(text)]
        has_name = any(self._kind.is_text(key) and not is_figure(text) for key, text in texts.items())
        is_label = is_description(line.text(min(line.cells)), holds_numbers=True)  # as in "Rev, 3, Page, 1"
        return has_name and not is_label and len(numbers) > 1 and all(map(is_figure, numbers))

    def _keep_as_prose(self, line: Line) -> None:
        self._prose.append((line.row, " ".join(map(line.text, line.cells))))

    def _settle_line(self, line: Line) -> None:
        self._ledger.settle(*((line.row, position) for position in line.cells))

    def _read_outside(self, line: Line, header: Header) -> None:
        """Words above the header are a title. A number there is a note only after a word such as "Revision"."""
        if not line.is_comment and line.row < header.row and self._is_entry(line, header):
            self._mistakes.add(
                InputError(
                    f"row {line.row} looks like an entry, but stands above the header in row {header.row}; "
                    "move it, give it a header with the same titles, or start it with # to skip it"
                )
            )
        self._keep_as_prose(line)
        before = ""
        for position in line.cells:
            text = line.text(position)
            column = header.columns.get(position)
            # Alone over a column of bare numbers, it may be their unit.
            is_over_bare = bool(column and column.key and self._kind.takes_unit(column.key) and not column.unit)
            may_be_unit = is_over_bare and line.row == header.row - 1 and min(header.used) not in line.cells
            if may_be_unit and len(text.split()) < 5 and mentioned_units(text, self._context.clock):
                self._mistakes.add(
                    InputError(
                        f"row {line.row}: {shown(text)} seems to be the unit of {header.columns[position].title!r}, "
                        "but is not a known one; write one such as yr, min or per million hours"
                    )
                )
            is_number = is_figure(text) and not is_description(before, holds_numbers=False)
            if line.is_comment or not (may_be_unit or is_number):
                self._ledger.settle((line.row, position))
            before = text

    def _skip_comment(self, line: Line, header: Header) -> None:
        """A # may also begin a name or a description, as in "# 2 fuel oil pump"."""
        self._keep_as_prose(line)
        self._settle_line(line)
        first = line.text(0)
        is_numbered = re.match(r"#\s+\d+\s+\w", first) and len(line.cells) > 1
        is_described = 0 not in header.used and self._is_entry(line, header) and not first.startswith("##")
        if is_numbered or is_described:
            self._ledger.leave_out(
                f"row {line.row} is skipped as a comment, since {shown(first)} starts with #; "
                "remove the # to have it read, or write ## to confirm"
            )

    def _is_seen(self, line: Line, used: dict[int, str]) -> bool:
        """Whether a worksheet's row is a new one, and all its cells hold what they show."""
        worksheet = self._source.worksheet
        assert worksheet is not None
        # Where the table has no names of its own, a label among the notes makes a row a new one.
        if worksheet.continues(line.row, used if any(map(self._kind.is_text, used.values())) else line.cells):
            self._ledger.settle(*((line.row, position) for position in used))
            return False
        is_sound = True
        for position, key in used.items():
            try:
                is_number = not self._kind.is_text(key)
                worksheet.check_cell(
                    (line.row, position), used, is_number=is_number, may_be_hidden=bool(self._table.hidden)
                )
            except InputError as error:
                self._mistakes.add(error)
                is_sound = False
        return is_sound

    def _is_sound(self, line: Line, header: Header, used: dict[int, str]) -> bool:
        if self._source.worksheet and not self._is_seen(line, used):
            return False
        with self._mistakes.at(f"row {line.row}"):
            if not self._source.worksheet:
                _check_delimiters(line, _width(header))
            for position, cell in line.cells.items():
                if position in used and isinstance(cell, str) and ERROR_VALUE.fullmatch(cell):
                    title = header.columns[position].title
                    raise InputError(f"{cell!r} under {title!r} is an error value, not a number or a name; mend it")
            return True
        return False

    def _empty_sheet(self, header: Header) -> TableSheet:
        columns = {column.key: column for column in header.columns.values() if column.key}
        notes = {
            position: Note(position, column.title, self._renaming.is_note(column.title))
            for position, column in header.columns.items()
            if column.key is None
        }
        for line in header.lines:
            self._settle_line(line)
            if self._source.worksheet:
                self._source.worksheet.check_header(line.row)
        self._prose += [(row, text) for (row, _), text in header.unused.items()]
        if len(self._blocks) > 1:  # one block's units may be meant for the next one too
            self._prose += [(header.row, column.title) for column in columns.values() if column.unit]
        return TableSheet(self._name, self._ledger, self._mistakes, columns, notes, prose=self._prose)

    def _sheet(self, block: HeadedLines) -> TableSheet:
        header = block.header
        used = header.used
        sheet = self._empty_sheet(header)
        for line in block.body:
            if line.is_comment:
                self._skip_comment(line, header)
                continue
            if len(line.cells) == 1 and _FOOTNOTE.match(line.text(min(line.cells))):
                self._keep_as_prose(line)
                self._settle_line(line)
                continue
            for position in line.cells.keys() - used.keys():
                sheet.notes.setdefault(position, Note(position, "", False)).texts[line.row] = line.text(position)
            if line.cells.keys().isdisjoint(used):
                self._keep_as_prose(line)
                self._ledger.settle(*((line.row, own) for own in line.cells if not is_figure(line.text(own))))
            if self._is_sound(line, header, used):
                cells = {used[position]: cell for position, cell in line.cells.items() if position in used}
                if cells:
                    sheet.rows.append(SheetRow(sheet, line, cells))
        self._finish(sheet, block)
        return sheet

    def _finish(self, sheet: TableSheet, block: HeadedLines) -> None:
        for note in sheet.notes.values():
            if note.is_known:
                sheet.settle_note(note)
        numeric = [column for key, column in sheet.columns.items() if not self._kind.is_text(key)]
        if self._source.delimiter == ",":
            for column in numeric:
                _refuse_split_numbers(sheet, column, _width(block.header))
        # Only a table of numbers alone would take a row of totals for one more row.
        if len(numeric) == len(sheet.columns):
            self._refuse_total(sheet, block)
        with_units = set(filter(self._kind.takes_unit, sheet.columns))
        for row in sheet.rows:
            for key in with_units.intersection(row.cells):
                _cut_off_unit(row, key, self._context)
        if worksheet := self._source.worksheet:
            places = {(row.number, sheet.columns[key].position): key for row in sheet.rows for key in row.cells}
            worksheet.warn_of_doubts(list(places), sheet.warn)
            for place, key in places.items():
                if caption := worksheet.captions.get(worksheet.merged_into.get(place, place)):
                    sheet.captions[place[0], key] = caption.strip()

    def _refuse_total(self, sheet: TableSheet, block: HeadedLines) -> None:
        last = max((line.row for line in block.body if not line.is_comment), default=0)
        for note in sheet.notes.values():
            if is_total(label := note.texts.get(last, "")):
                self._mistakes.add(
                    InputError(
                        f"row {last} is labelled {label!r}, so it may be a sum of the others; "
                        "remove it, or label it otherwise"
                    )
                )

    def _unsettled(self, line: Line, header: Header | None) -> Iterator[FilePart]:
        for position in line.cells:
            place = line.row, position
            text = line.text(position)
            if self._ledger.is_settled(place) or is_blank(text):
                continue
            column = header.columns.get(position) if header else None
            if header is None:
                kind, where = "a cell above the header", f"{shown(text)} in row {line.row}"
                mend = "put a unit into its column's title, and start a row of notes with #"
            elif column and column.key:
                kind, where = f"a cell under {column.title!r}", f"row {line.row}"
                mend = "the other cells of its row leave it no effect, so mend those or clear it"
            elif column and column.title:
                kind, where = f"the column {shown(column.title)}", f"row {line.row}"
                mend = (
                    f'say what it holds with the option columns = {{ "{column.title}" = "..." }}, or "note" if nothing'
                )
            else:
                kind, where = f"the column {column_letter(position)}", f"row {line.row}"
                mend = 'give it a title, which is "note" if it is one'
            yield FilePart(place, kind, where, mend)

    def report_unused(self) -> None:
        lines: list[tuple[Line, Header | None]] = [(line, None) for line in self._outside]
        lines += [(line, block.header) for block in self._blocks for line in block.body]
        self._ledger.close(part for line, header in lines for part in self._unsettled(line, header))

    def refuse_second_block(self) -> None:
        if len(self._blocks) > 1:
            first, second = (block.header.row for block in self._blocks[:2])
            raise InputError(f"rows {first} and {second} are different headers; put all the rows under one of them")


def _width(header: Header) -> int:
    return max(line.width for line in header.lines)


@contextmanager
def reading_sheets(
    path: Path, table: Table, kind: TableKind, context: Context, *, is_single: bool = False
) -> Iterator[list[TableSheet]]:
    """Yields a sheet for each header in the file, of which there may be several unless `is_single`.

    At the end, the mistakes of all rows are raised together. If there are none, the cells that were not used are
    reported.
    """
    with Mistakes() as mistakes:
        file = _File(path, table, kind, context, mistakes)
        if is_single:
            file.refuse_second_block()
        sheets = file.sheets()
        if not sheets:
            mistakes.raise_any()
        yield sheets
    file.report_unused()


def searchable_text(path: Path, table: Table) -> str:
    """All the words of a table's file. It is empty if that cannot be read, which reading the table will tell."""
    try:
        if _is_workbook(path):
            sheets = read_workbook(path, table.sheet, skip_hidden=False).sheets.values()
            return " ".join(text_of(cell) for sheet in sheets for line in sheet.lines() for cell in line.cells.values())
        data = read_bytes(path)
        return data.decode(str(table.encoding or declared_encoding(data) or "cp1252"), "replace")
    except (InputError, LookupError):
        return ""
