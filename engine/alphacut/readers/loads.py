"""A table of loads, which is the demand of a `multistate` model."""

import itertools
import re
from os import PathLike
from pathlib import Path

from alphacut.errors import InputError
from alphacut.readers.headers import Lack, TableKind
from alphacut.readers.sheets import Context, Note, TableSheet
from alphacut.readers.table_files import reading_sheets
from alphacut.readers.titles import Title, spaced_titles, squeezed, words_of
from alphacut.scenario.objects import Table

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_POWER = r"[kmgt]?(w|va)h?|pu"
_TIME = r"h|hrs?|hours?|d|days?|min|s"
_TITLES = {
    "load": spaced_titles(f"(load|demand)s?(/? (in )?({_POWER}))?"),
    "weight": spaced_titles(f"(weight|duration|share)s?(/? (in )?({_TIME}))?|probability|hours|days"),
}
_RUN_TOGETHER = re.compile(r"(load|demand|weight|duration|share)(?!s$)\w+")
_CALENDAR = re.compile(r"hour|day|week|month|year|date|datetime|timestamp")
_COUNTER = re.compile(r"time|t|period|step|index|no|#|")
_EXPECTED = "a column load, and perhaps one of duration, weight and probability"


def names_a_file(demand: object) -> bool:
    """For a text, which may also be an expression."""
    return isinstance(demand, PathLike) or (isinstance(demand, str) and demand.strip().lower().endswith(_SUFFIXES))


def _title(title: str) -> Title | None:
    return next((Title(key) for key, pattern in _TITLES.items() if pattern.fullmatch(squeezed(title))), None)


def _read_titles(titles: list[str]) -> list[Title | None]:
    """Beside "Load", a run-together title such as "LoadMW" is not read."""
    found = list(map(_title, titles))
    is_plain = [_RUN_TOGETHER.fullmatch(words_of(title.lower())) is None for title in titles]
    taken = set(itertools.compress(found, is_plain))
    return [title if plain or title not in taken else None for title, plain in zip(found, is_plain, strict=True)]


def _lacking(keys: set[str], _: list[str]) -> list[Lack]:
    return [] if "load" in keys else [Lack("the load", "load")]


_KIND = TableKind(_read_titles, _lacking, _EXPECTED, lambda _: False, lambda _: False)


def _numbers_the_rows(note: Note) -> bool:
    """A column such as "time" may hold durations instead, unless it rises evenly."""
    title = squeezed(note.title)
    if _CALENDAR.fullmatch(title):
        return True
    if not _COUNTER.fullmatch(title) or not all(map(str.isdecimal, note.texts.values())):
        return False
    steps = {b - a for a, b in itertools.pairwise(map(int, note.texts.values()))}
    return len(steps) == 1 and len(note.texts) > 2 and min(steps) > 0


def _refuse_gaps(sheet: TableSheet) -> None:
    """A numbered row without a load would silently raise the share of the others."""
    filled = {row.number for row in sheet.rows}
    for note in sheet.notes.values():
        for row, text in note.texts.items():
            if row not in filled and text[0].isdigit():
                sheet.mistakes.add(InputError(f"row {row} has no load; fill it in, or start the row with # to skip it"))


def _refuse_counter(title: str, weights: list[float]) -> None:
    counts_rows = len(weights) > 2 and all(b - a == 1 for a, b in itertools.pairwise(weights))
    if counts_rows and squeezed(title) in ("hours", "days"):
        raise InputError(
            f"the column {title!r} counts up, so it may number the rows; head it time if it does, and else duration"
        )


def read_load_table(path: Path, table: Table, context: Context) -> dict[str, list[float]]:
    with reading_sheets(path, table, _KIND, context, is_single=True) as (sheet,):
        if not sheet.mistakes:  # a row that was refused is no gap
            _refuse_gaps(sheet)
        for note in filter(_numbers_the_rows, sheet.notes.values()):
            sheet.settle_note(note)
        sheet.report_unused_numbers(_EXPECTED)
        columns: dict[str, list[float]] = {f"{key}s": [] for key in _TITLES if key in sheet.columns}
        for row in sheet.rows:
            for key in sheet.columns:
                with sheet.mistakes.at(f"row {row.number}"):
                    columns[f"{key}s"].append(row.value(key))
        if "weights" in columns:
            _refuse_counter(sheet.title("weight"), columns["weights"])
    return columns
