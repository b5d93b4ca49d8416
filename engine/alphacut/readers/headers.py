"""Finds the headers in a table's file, and parts it into the blocks of rows that they head."""

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from alphacut.checking import limits
from alphacut.errors import InputError, Mistakes, at, shown
from alphacut.readers.lines import Line, is_blank, is_figure
from alphacut.readers.titles import Renaming, Title, bare_title, bracketed, is_description, is_percent, squeezed
from alphacut.scenario.units import Clock

SEARCHED_ROWS = 200
_MOST_SUGGESTED = 6
_NUMBER_FIRST = re.compile(r"[-+±]?[.,]?\d")
_UNIT_LABEL = re.compile(r"units?|uom|")


class Lack(NamedTuple):
    """A column that a table needs."""

    words: str  # "the item's name"
    example: str  # a title for it
    advice: str = ""


class TableKind(NamedTuple):
    """What one kind of table, such as an equipment list, has for columns."""

    read_titles: Callable[[list[str]], Sequence[Title | None]]  # None for a title that is not understood
    lacking: Callable[[set[str], list[str]], list[Lack]]  # from the keys that a row has, and its titles
    expected: str  # its columns, in words
    is_text: Callable[[str], bool]  # of a key; all others hold numbers
    takes_unit: Callable[[str], bool]  # whether a unit may follow a key's numbers


class Column(NamedTuple):
    position: int
    title: str  # as written
    meaning: str  # the title that was read in its place
    key: str | None
    unit: str | None
    is_percent: bool


@dataclass
class Header:
    lines: list[Line]  # one, or two that make the titles together; later also the rows of units
    columns: dict[int, Column]  # by position
    lacks: list[Lack]
    unused: dict[tuple[int, int], str] = field(default_factory=dict)  # the cells of its lines that give no title
    pair: tuple[Line, Line] | None = None  # of one that lacks a column: two lines that may be the header together

    @property
    def row(self) -> int:
        return self.lines[0].row

    @property
    def used(self) -> dict[int, str]:
        """The key of each column that has one, by position."""
        return {position: column.key for position, column in self.columns.items() if column.key}

    def rank(self) -> tuple[bool, int]:
        return not self.lacks, len(set(self.used.values()))


class HeadedLines(NamedTuple):
    header: Header
    body: list[Line]


class HeaderFinder:
    def __init__(self, kind: TableKind, renaming: Renaming, clock: Clock) -> None:
        self._kind = kind
        self._renaming = renaming
        self._clock = clock

    def _header(self, lines: list[Line], titles: dict[int, str]) -> Header:
        meanings = [self._renaming.meaning(title).lstrip("# ") for title in titles.values()]
        columns = {}
        for position, meaning, read in zip(titles, meanings, self._kind.read_titles(meanings), strict=True):
            key, unit = read or (None, None)
            both = f"{titles[position]} {meaning}"
            percent = "%" in both or (is_percent(both) and not is_percent(key or ""))  # not for a parameter "load_pct"
            columns[position] = Column(position, titles[position], meaning, key, unit, percent)
        keys = {column.key for column in columns.values() if column.key}
        return Header(lines, columns, self._kind.lacking(keys, meanings))

    def _of_line(self, line: Line) -> Header:
        return self._header([line], {column: line.text(column) for column in line.cells})

    def _unit(self, text: str) -> str | None:
        """The unit, if that is all that a cell holds."""
        bare = text.strip("()[] ")
        if is_figure(bare):  # "1000 h" is a unit too, but far likelier a time
            return None
        return bare if bare == "%" or self._clock.knows(bare.removeprefix("%").strip()) else None

    def _is_wordy(self, line: Line) -> bool:
        """Whether it holds no number. "1/h" is none."""
        return not any(_NUMBER_FIRST.match(text) and not self._unit(text) for text in map(line.text, line.cells))

    def _joined(self, upper: str, lower: str, *, is_caption: bool) -> str:
        """One title from two cells. A caption, such as "Reliability" over "MTBF", is no part of it."""
        if not upper or not lower or upper == lower:
            return lower or upper
        if unit := self._unit(lower):
            return f"{upper} ({unit})"
        if unit := self._unit(upper):
            return f"{lower} ({unit})"
        return lower if is_caption else f"{upper} {lower}"

    def _of_two_lines(self, upper: Line, lower: Line) -> Iterator[Header]:
        """An upper cell may begin a title, or all those up to the next one, or be a caption over them."""
        positions = sorted({*upper.cells, *lower.cells})
        own = [upper.text(position) for position in positions]
        spanning = own[:1]
        for text in own[1:]:
            spanning.append(text or spanning[-1])
        for texts, is_caption in ((own, False), (spanning, False), (own, True)):
            pairs = zip(positions, texts, strict=True)
            titles = {place: self._joined(text, lower.text(place), is_caption=is_caption) for place, text in pairs}
            with contextlib.suppress(InputError):  # a joined title such as "scale.lam factor" names no parameter
                header = self._header([upper, lower], titles)
                for place, title in titles.items():
                    if upper.text(place).strip("()[] ") not in title:
                        header.unused[upper.row, place] = upper.text(place)
                yield header

    def _may_be_one_header(self, upper: Line, lower: Line) -> bool:
        is_pair = lower.row == upper.row + 1 and min(len(upper.cells), len(lower.cells)) > 1
        return is_pair and self._is_wordy(upper) and self._is_wordy(lower)

    def _goes_on(self, header: Header, below: Line | None) -> bool:
        """Whether the line under a header has no name, and so holds the rest of its titles rather than an entry."""
        names = [position for position, key in header.used.items() if self._kind.is_text(key)]
        if below is None or not names or self._is_row_of_units(below, header):
            return False
        return below.cells.keys().isdisjoint(names) and not below.cells.keys().isdisjoint(header.used)

    def best(self, lines: Sequence[Line]) -> Header | None:
        """The first of the rows that name the most columns, as a title may happen to name one.

        If all rows lack some column, it is the likeliest one, for the message.
        """
        searched = lines[:SEARCHED_ROWS]
        pairs = [pair for pair in itertools.pairwise(searched) if self._may_be_one_header(*pair)]
        below = {upper.row: lower for upper, lower in pairs}
        single = [self._of_line(line) for line in searched]
        double = [header for pair in pairs for header in self._of_two_lines(*pair) if not header.lacks]

        def rank(header: Header) -> tuple[bool, int, bool, int]:
            first = header.lines[0]
            if header.lacks:
                return *header.rank(), self._is_wordy(first), len(first.cells)
            return *header.rank(), len(header.lines) > 1 or not self._goes_on(header, below.get(first.row)), 0

        best = max([*single, *double], key=rank, default=None)
        if best and best.lacks:
            best.pair = next((pair for pair in reversed(pairs) if best.lines[0] in pair), None)
        return best

    def _further(self, lines: Sequence[Line], main: Header) -> Iterator[Header]:
        """The headers of other blocks. One that only repeats the main one begins none."""
        for line in lines:
            if line.is_comment or _repeats(line, main) or not self._is_wordy(line):
                continue
            header = self._of_line(line)
            if not header.lacks and (line.row < main.row or len(header.used) > 1):
                yield header

    def _is_row_of_units(self, line: Line, header: Header) -> bool:
        """Whether it has a unit for some column of numbers, and neither a number nor a name. Or only dashes."""
        numeric = {position for position, key in header.used.items() if not self._kind.is_text(key)}
        if line.row == header.lines[-1].row + 1 and all(line.text(position) == "-" for position in line.cells):
            return True
        first = min(header.columns)
        names = [line.text(position) for position in {first, *header.used} - numeric]
        if not all(is_blank(name) or _UNIT_LABEL.fullmatch(squeezed(name.lstrip("# "))) for name in names):
            return False
        texts = [line.text(position) for position in numeric]
        units = [text for text in texts if self._unit(text)]
        # Among other words, a lone d or y is likelier to be a letter.
        is_clear = any(len(unit) > 1 or unit in "h%" for unit in units) or all(t in units or is_blank(t) for t in texts)
        return bool(units) and is_clear and not any(map(is_figure, texts))

    def _with_unit(self, column: Column, unit: str) -> Column:
        column = column._replace(title=column.title if bracketed(column.title) == unit else f"{column.title} ({unit})")
        if is_percent(unit):
            column = column._replace(is_percent=True)
            unit = unit.replace("%", "").strip()
        if not unit or not column.unit:
            return column._replace(unit=column.unit or unit or None)
        if self._clock.knows(both := f"{column.unit} {unit}"):  # such as "10^-6" and "/h"
            return column._replace(unit=both)
        units = [self._clock.conversion(text) for text in (column.unit, unit) if self._clock.knows(text)]
        if units and (len(units) == 1 or not units[0].agrees_with(units[1])):
            raise InputError(f"{column.title!r} has two units, and {both!r} is not a known unit; keep one")
        return column

    def _take_units(self, line: Line, header: Header) -> None:
        is_above = line.row < header.row
        for position in line.cells:
            column, text = header.columns.get(position), line.text(position)
            if column is None or column.key is None or self._kind.is_text(column.key) or is_blank(text):
                continue
            if is_above and column.unit and not self._unit(text):
                header.unused[line.row, position] = text
                continue
            with at(f"row {line.row}"):
                header.columns[position] = self._with_unit(column, text.strip("()[] "))
        header.lines.append(line)

    def _holds_entries(self, header: Header, body: list[Line]) -> bool:
        numeric = [position for position, key in header.used.items() if not self._kind.is_text(key)]
        for line in body:
            is_full = len(header.used) > 1 and line.cells.keys() >= header.used.keys()
            if not line.is_comment and (is_full or any(is_figure(line.text(position)) for position in numeric)):
                return True
        return False

    def blocks(self, lines: list[Line], main: Header) -> tuple[list[HeadedLines], list[Line]]:
        """The blocks, and the lines that stand above or between them."""
        starts = {header.row: header for header in (*self._further(lines, main), main)}
        limits.enforce(len(starts), limits.TABLE_HEADERS, "different headers", "put all the rows under one")
        outside: list[Line] = []
        drafts: list[HeadedLines] = []
        for line in lines:
            if line.row in starts:
                drafts.append(HeadedLines(starts[line.row], []))
            else:
                (drafts[-1].body if drafts else outside).append(line)
        blocks: list[HeadedLines] = []
        above = outside
        for header, body in drafts:
            if header is not main and header.row < main.row and not self._holds_entries(header, body):
                outside += [*header.lines, *body]
                above = outside
                continue
            del body[: len(header.lines) - 1]
            if body and self._is_row_of_units(body[0], header):
                self._take_units(body.pop(0), header)
            if above and self._is_row_of_units(above[-1], header):
                self._take_units(above.pop(), header)
            if above is not outside and _ends_in_caption(above):
                outside.append(above.pop())
            body[:] = _without_repeats(body, header, outside)
            blocks.append(HeadedLines(header, body))
            above = body
        return blocks, outside

    def check(self, headers: Sequence[Header]) -> None:
        """Refuses a column that is there twice, and an entry of `columns` that has no effect."""
        unmet = dict(self._renaming.titles)
        with Mistakes() as mistakes:
            for header in headers:
                for key, count in Counter(header.used.values()).items():
                    if count > 1:
                        mistakes.add(_repeated(header, key))
                for column in header.columns.values():
                    # A row of units has added to the title since it was looked up.
                    for title in (column.title, bare_title(column.title)):
                        unmet.pop(self._renaming.entry(title) or "", None)
                    if column.meaning and column.key is None and self._renaming.entry(column.title):
                        mistakes.add(self._not_understood(column))
            titles = [column.title for column in headers[0].columns.values()]
            for title in unmet.values():
                mistakes.add(InputError(f"columns: no column is headed {title!r}; use one of {shown(titles)}"))

    def _not_understood(self, column: Column) -> InputError:
        return InputError(
            f"columns: {column.title!r} is to be read as {column.meaning!r}, but the table takes no such column, or "
            f'has one already; it takes {self._kind.expected}, and "note" marks a column that is not to be read'
        )

    def no_header(self, nearest: Header | None, file: str, sheet: str | None) -> str:
        """Which columns the likeliest row lacks, and how to say what its titles mean."""
        if nearest is None or not (nearest.used or self._is_wordy(nearest.lines[0])):
            return f"no row is a header; the table needs {self._kind.expected}"
        rows = f"row {nearest.row}"
        if sheet:
            rows += f" of sheet {sheet!r}"
        lacking = ", nor for ".join(lack.words for lack in nearest.lacks)
        text = f"no row is a header: in {rows} there is no column for {lacking}"
        others = [column for column in nearest.columns.values() if column.key is None and column.meaning]
        titles = [column.title for column in others if not is_description(column.title, False)]
        titles = (titles or [column.title for column in others])[:_MOST_SUGGESTED]
        examples = " or ".join(f'"{lack.example}"' for lack in nearest.lacks)
        advice = "".join(f". {lack.advice}" for lack in nearest.lacks if lack.advice)
        if nearest.pair:
            upper, lower = nearest.pair
            both = [position for position in upper.cells if position in lower.cells]
            advice += f". If rows {upper.row} and {lower.row} are both the header, a title is both cells of its column"
            if both:
                advice += f", as in {shown(self._joined(upper.text(both[-1]), lower.text(both[-1]), is_caption=False))}"
        if not titles:
            return f"{text}; add one, headed as in {examples}{advice}"
        entries = ", ".join(f'{_quoted(title)} = "..."' for title in titles)
        return (
            f"{text}. Not understood: {', '.join(map(shown, titles))}. Rename these, or say what they mean: "
            f'{{ file = {_quoted(file)}, columns = {{ {entries} }} }}, with a title such as {examples}, or "note", '
            f'in place of each "..."{advice}'
        )


def _quoted(text: str) -> str:
    """As a string of TOML."""
    return '"' + " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _repeats(line: Line, header: Header) -> bool:
    return any(line.cells == own.cells for own in header.lines)


def _ends_in_caption(body: list[Line]) -> bool:
    """A lone cell between an empty row and a header is that header's caption."""
    return len(body) > 1 and len(body[-1].cells) == 1 and body[-1].row > body[-2].row + 1


def _without_repeats(body: list[Line], header: Header, outside: list[Line]) -> list[Line]:
    """A long table repeats its header, on each page or under each caption. Captions are moved to `outside`."""
    kept: list[Line] = []
    for line in body:
        if not _repeats(line, header):
            kept.append(line)
        elif _ends_in_caption(kept):
            outside.append(kept.pop())
    return kept


def _repeated(header: Header, key: str) -> InputError:
    first, second, *_ = (column.title for column in header.columns.values() if column.key == key)
    return InputError(
        f"row {header.row}: the column {first!r} is there twice, again as {second!r}; rename or remove one"
    )
