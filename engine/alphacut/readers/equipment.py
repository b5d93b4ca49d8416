"""Equipment lists: one row an item, read into the units of a `repairable` model."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from alphacut.errors import InputError, Mistakes, at, shown
from alphacut.readers import numerals
from alphacut.readers.equipment_columns import (
    FIGURES,
    PARTS,
    RECORDS,
    equipment_kind,
    figure_of,
    is_figure_number,
    is_loose_part,
    is_redundancy,
    may_be_test_interval,
    name_rank,
)
from alphacut.readers.equipment_groups import Groups
from alphacut.readers.equipment_settings import READERS, REVEALED, exposure_of
from alphacut.readers.equipment_units import EquipmentUnits
from alphacut.readers.ledger import listed_places
from alphacut.readers.lines import is_blank
from alphacut.readers.sheets import Context, Note, SheetRow, TableSheet
from alphacut.readers.table_files import reading_sheets
from alphacut.readers.tables import Spellings, leave_out_total, read_spread, spread_doubt
from alphacut.readers.titles import words_of
from alphacut.readers.totals import is_total, may_be_total
from alphacut.scenario.measured import measured, with_unit
from alphacut.scenario.objects import UNIT_ALTERNATIVES, UNIT_FIGURES, Table, Unit
from alphacut.scenario.units import TIME
from alphacut.scenario.values import error_factor

_ROUNDED = 0.01  # how far a rate may be from 1 / MTBF, where a row gives both to many digits
_SCALED = re.compile(r"\bper\b|\b(ppm|[kmg](w|va)|thousands?)\b|000|‰", re.IGNORECASE)
_CURRENCY = re.compile(r"((?<![a-z])[km]|thousand |million )?([$€£]|usd|eur|gbp|chf)", re.IGNORECASE)


class _ListedFigure(NamedTuple):
    written: Any  # as it would be in a scenario file
    rate: float  # at its middle and in `time_unit`: itself, or the reciprocal of a time
    states_unit: bool
    rounding: float = 0.0  # the share of it by which its last digit may be off


def _agree_as_rounded(mean_time: _ListedFigure, other: _ListedFigure, is_rate: bool) -> bool:
    """Whether some rate gives both, to the digits that they have."""
    least, most = mean_time.rate / (1 + mean_time.rounding), mean_time.rate / (1 - mean_time.rounding)
    if is_rate:
        return other.rate * (1 - other.rounding) <= most and least <= other.rate * (1 + other.rounding)
    return other.rate / (1 + other.rounding) <= most and least <= other.rate / (1 - other.rounding)


class _Rows:
    """Reads the rows under one header. Each kind of doubt is told once, with its first row."""

    def __init__(self, sheet: TableSheet, context: Context, structure: object) -> None:
        self.sheet = sheet
        self.context = context
        self.units = EquipmentUnits(sheet, context.clock)
        self.groups = Groups(sheet, structure, self._doubt, self._leave_out)
        self._figures = [figure for figure in FIGURES if figure in map(figure_of, sheet.columns)]
        self._doubts: dict[str, list[str]] = {}
        self._left_out: dict[str, list[str]] = {}

    def _doubt(self, kind: str, message: str) -> None:
        self._doubts.setdefault(kind, []).append(message)

    def _leave_out(self, kind: str, message: str) -> None:
        self._left_out.setdefault(kind, []).append(message)

    def tell_doubts(self) -> None:
        """Each message begins with its row."""
        for kinds, tell in ((self._doubts, self.sheet.warn), (self._left_out, self.sheet.ledger.leave_out)):
            for first, *others in kinds.values():
                rows = [" ".join(message.split()[:2]).rstrip(":") for message in others]
                tell(f"{first} (likewise {listed_places(rows)})" if others else first)

    def _number(self, row: SheetRow, key: str) -> float:
        number = row.quantity(key)
        if isinstance(number, str) or not math.isfinite(number):
            raise InputError(f"{row.quoted(key)} is not a number; write one, with a known unit or none")
        # So many percent a year is a failure rate. Elsewhere a percentage is a change, or a β factor.
        if row.is_percent(key) and key != "failure.value":
            raise InputError(f"{row.quoted(key)} is a percentage; write the rate or the time itself")
        if number < 0 or (number == 0 and UNIT_FIGURES[figure_of(key)] == TIME):
            raise InputError(f"{row.quoted(key)} is not above 0; mend it")
        return number

    def _share(self, row: SheetRow, figure: str) -> float:
        """The figure's own spread, or else that of its row."""
        column = f"{figure}.spread" if f"{figure}.spread" in row else "spread"
        if column not in row:
            return 0.0
        share, is_doubtful = read_spread(row, column)
        if is_doubtful:
            self._doubt("spread", spread_doubt(row, column, share))
        if share == 1 and UNIT_FIGURES[figure] == TIME:
            raise InputError(f"a spread of 100% lets the {figure} be 0; narrow it, or give low and high columns")
        return share

    def _error_factor(self, row: SheetRow, figure: str) -> float | None:
        """A column that names no figure is that of failing, as in the handbooks."""
        column = f"{figure}.error_factor"
        if column not in row and figure in UNIT_ALTERNATIVES["failure"]:
            column = "error_factor"
        if column not in row:
            return None
        if f"{figure}.spread" in row:
            raise InputError(f"its {figure} has both a spread and an error factor; keep one or the other")
        with at(repr(self.sheet.title(column))):
            return error_factor(row.value(column))

    def _records(self, row: SheetRow, figures: dict[str, _ListedFigure]) -> dict[str, _ListedFigure]:
        if row.cells.keys().isdisjoint(RECORDS):
            return {}
        if not row.cells.keys() >= RECORDS.keys():
            raise InputError("failures and their exposure go together; fill in both (0 for no failures) or neither")
        if "error_factor" in row or not figures.keys().isdisjoint(UNIT_ALTERNATIVES["failure"]):
            raise InputError("it has failure records, and also an MTBF, a failure rate or an error factor; keep one")
        with at(repr(self.sheet.title("exposure"))):
            exposure = exposure_of(row, self.context)
        written = {"failures": row.value("failures"), **exposure}
        return {"failure": _ListedFigure(written, sum(measured(written, self.context.clock).number.core) / 2, True)}

    def _widened(self, row: SheetRow, figure: str, number: float) -> Any:
        """A figure of one cell, with the error factor or the spread that stands beside it."""
        if number and (factor := self._error_factor(row, figure)):
            title = self.sheet.title(f"{figure}.value")
            if re.search(r"\bmean\b(?! time)", words_of(title.replace("(", " ").replace("[", " "))):
                self._doubt(
                    "mean",
                    f"row {row.number}: {title!r} stands beside an error factor, so it is read as the median, which "
                    "lies below the mean of a lognormal; give the median, and head it so",
                )
            return {"median": number, "error_factor": factor}
        if number and (share := self._share(row, figure)):
            return {"value": number, "spread": share}
        return number

    def _figure(self, row: SheetRow, figure: str) -> _ListedFigure | None:
        parts = [part for part in ("low", "value", "high") if f"{figure}.{part}" in row]
        if not parts:
            return None
        keys = [f"{figure}.{part}" for part in parts]
        titles = ", ".join(repr(self.sheet.title(key)) for key in keys)
        if ("low" in parts) != ("high" in parts):
            raise InputError(f"it fills {titles}; give both a low and a high {figure}, or neither")
        if "low" in parts and f"{figure}.spread" in row:
            raise InputError(f"its {figure} has both a spread and a low and a high; keep one or the other")
        if "low" in parts and self._error_factor(row, figure):
            raise InputError(f"its {figure} has both an error factor and a low and a high; keep one or the other")
        if "value" not in parts and f"{figure}.value" in self.sheet.columns:
            self._doubt(
                "interval", f"row {row.number} has only a low and a high {figure}, so it is read as an interval"
            )
        numbers, unit = self.units.converted(row, keys, [self._number(row, key) for key in keys])
        if unit is None and any(numbers) and any(map(row.is_percent, keys)):
            raise InputError(
                f"{row.quoted('failure.value')} does not say in what time so many fail; "
                "give its unit, as in '2% per year' or under 'Failure rate (%/yr)'"
            )
        if numbers != sorted(numbers):
            raise InputError(f"{titles} hold {numbers}, which do not ascend; mend them")

        written = self._widened(row, figure, numbers[0]) if len(numbers) == 1 else numbers
        middle = numbers[1] if len(numbers) == 3 else sum(numbers) / len(numbers)
        if unit:
            written = with_unit(written, unit.text)
            middle = unit.apply(middle)
        if UNIT_FIGURES[figure] == TIME:
            middle = 1 / middle if middle else math.inf
        rounding = numerals.rounding_of(row.cells[f"{figure}.value"], self.sheet.mark) if "value" in parts else 0.0
        return _ListedFigure(written, middle, unit is not None, rounding)

    def _keep_one(self, row: SheetRow, figures: dict[str, _ListedFigure], rate: str) -> _ListedFigure:
        """Of the figures that give the same rate, removes all but one, and returns that."""
        given = [key for key in UNIT_ALTERNATIVES[rate] if key in figures]
        if not given and rate == "repair":
            raise InputError(
                "it has no MTTR or repair rate; fill one in, or a repair rate of 0 if it is never repaired"
            )
        if not given:
            raise InputError("it has no MTBF or failure rate; fill one in, or start the row with # to skip it")
        kept, *others = given
        for other in others:
            first, second = figures[kept], figures[other]
            is_close = math.isclose(first.rate, second.rate, rel_tol=_ROUNDED)
            if not is_close and not _agree_as_rounded(first, second, UNIT_FIGURES[other] != TIME):
                per = self.context.clock.time_unit
                raise InputError(
                    f"its {kept} and its {other} give different rates, {first.rate:.3g} and {second.rate:.3g} "
                    f"per {per}; mend the number or the unit that is wrong, or keep one"
                )
            dropped = other
            if not is_close and second.rounding < first.rounding:
                kept, dropped = other, kept
            del figures[dropped]
            self._leave_out(
                dropped, f"row {row.number} gives both {kept} and {dropped}, which agree, and {kept} is used"
            )
        return figures[kept]

    def _check_rates(self, row: SheetRow, figures: dict[str, _ListedFigure]) -> None:
        kept = {}
        with Mistakes() as mistakes:
            for rate in UNIT_ALTERNATIVES:
                with mistakes.at():
                    kept[rate] = self._keep_one(row, figures, rate)
        if 0 < kept["repair"].rate < kept["failure"].rate:
            self._doubt(
                "slow", f"row {row.number} takes longer to repair than to fail; check its columns and their units"
            )
        shock = figures.get("common_cause")
        if shock and not shock.states_unit and shock.rate > kept["failure"].rate:
            raise InputError(
                "its common cause exceeds its failure rate, so it may be a β factor; head it 'beta', or add a unit"
            )

    def _read_figures(self, row: SheetRow) -> dict[str, _ListedFigure]:
        figures = {}
        self.units.begin_row()
        with Mistakes() as mistakes:
            for key in self._figures:
                with mistakes.at():
                    if figure := self._figure(row, key):
                        figures[key] = figure
        figures |= self._records(row, figures)
        self._check_rates(row, figures)
        self.units.check_row(row)
        return figures

    def _settings(self, row: SheetRow, mistakes: Mistakes) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        for column, (key, read) in READERS.items():
            if column in row and key not in settings:
                with mistakes.at(repr(self.sheet.title(column))):
                    settings[key] = read(row, column, self.context)
        return settings

    def unit(self, row: SheetRow) -> Unit:
        if len(row.cells) == 1:
            raise InputError(
                "it has no MTBF or failure rate, nor any other figure; fill them in, or start the row with #"
            )
        with Mistakes() as mistakes:
            with mistakes.at():
                figures = self._read_figures(row)
            settings = self._settings(row, mistakes)
            settings |= self.groups.read(row)
        spare = figures.get("standby_failure")
        if spare and spare.rate > 0:
            settings.setdefault("standby", "warm")
        elif spare and (settings.get("count", 1) == 1 or settings.get("standby") == "cold"):
            del figures["standby_failure"]
        if (settings.get("standby") == "warm") != ("standby_failure" in figures):
            raise InputError("warm standby and a standby failure rate go together; give both or neither")
        return Unit(**{key: figure.written for key, figure in figures.items()}, **settings)


def _check_columns(sheet: TableSheet) -> None:
    """Refuses the columns that cannot be read, but would plainly change the result."""
    figures = {figure_of(key) for key in sheet.columns if is_figure_number(key)}
    for key, column in sheet.columns.items():
        if key.partition(".")[2] in PARTS and figure_of(key) not in figures:
            message = f"has no {figure_of(key)} column beside it; add that, or rename it"
            sheet.mistakes.add(InputError(f"the column {column.title!r} {message}"))
    is_tested = not sheet.columns.keys().isdisjoint(("test_interval", "test_frequency"))
    for note in sheet.notes.values():
        filled = [(row, text) for row, text in note.texts.items() if not is_blank(text)]
        if note.is_declared or not filled:
            continue
        timed = [(row, text) for row, text in filled if may_be_test_interval(note.title, text)]
        if timed and not is_tested:
            sheet.mistakes.add(
                InputError(
                    f"row {timed[0][0]}: {shown(timed[0][1])} may be a test interval, but its title is not "
                    f'understood; say so with columns = {{ "{note.title}" = "test interval (months)" }}, or "note"'
                )
            )
        elif is_loose_part(note.title):
            sheet.mistakes.add(InputError(f"{note.name} does not say of which figure; head it as in 'MTBF low'"))


def _report_unapplied_units(sheet: TableSheet, context: Context) -> None:
    """Counts and shares have no unit, and costs are in any one currency."""
    for key, column in sheet.columns.items():
        is_pure = key in ("count", "need") or key.startswith("beta") or key.endswith("coverage")
        if is_pure and column.unit and (context.clock.knows(column.unit) or _SCALED.search(column.unit)):
            sheet.ledger.leave_out(
                f"{column.unit!r} in the title {column.title!r} is not applied, so its numbers are read as they stand"
            )
    costs = [sheet.columns[key] for key in ("repair_cost", "downtime_cost") if key in sheet.columns]
    currencies = {match[0].casefold() for column in costs if (match := _CURRENCY.search(column.meaning))}
    if len(currencies) > 1:
        sheet.ledger.leave_out(
            f"the costs under {costs[0].title!r} and {costs[1].title!r} are added as they stand; give both in one unit"
        )


def _prefer_plain_names(sheet: TableSheet, context: Context) -> None:
    """A column such as "TagNo" gives way to one such as "Name", if that can name the rows and is the one in use."""
    column = sheet.columns["name"]
    ranks = {position: name_rank(note.title) for position, note in sheet.notes.items() if not note.is_declared}
    plain = sorted((rank, position) for position, rank in ranks.items() if rank is not None)
    if not plain or name_rank(column.meaning) is not None:
        return
    note = sheet.notes[plain[0][1]]
    tags = {row.number: row.written("name") for row in sheet.rows if "name" in row}
    entries = [row for row in sheet.rows if row.cells.keys() != {"name"} or row.number in note.texts]
    names = [note.texts.get(row.number, "") for row in entries if not is_total(row.written("name"))]
    can_name = all(names) and len(set(names)) == len(names) and not all(map(context.clock.knows, names))
    if not can_name or sum(map(context.mentions, tags.values())) > sum(map(context.mentions, names)):
        return
    del sheet.notes[note.position]
    sheet.notes[column.position] = Note(column.position, column.title, is_declared=False, texts=tags)
    sheet.settle_note(sheet.notes[column.position])
    sheet.columns["name"] = column._replace(position=note.position, title=note.title, meaning=note.title)
    captions = tags.keys() - {row.number for row in entries}
    sheet.prose += [(number, tags[number]) for number in sorted(captions)]
    sheet.rows[:] = entries
    for row in entries:
        if note.position in row.line.cells:
            row.cells["name"] = row.line.cells[note.position]


def _drop_blanks(row: SheetRow) -> None:
    """A dash or "n/a" is an empty cell. But a redundancy of "none" says that all are needed."""
    for key in list(row.cells):
        text = row.written(key)
        if key != "name" and is_blank(text) and not (is_redundancy(key) and text.casefold() == "none"):
            del row.cells[key]


def _is_sum(row: SheetRow, context: Context) -> bool:
    if "name" not in row:
        return any(map(may_be_total, row.notes().values()))
    name = row.written("name")
    if is_total(name):
        return True
    if not may_be_total(name) or context.mentions(name):
        return False
    raise InputError(f"{name!r} may be a sum of other rows; start the row with # to skip it, or rename the item")


def _report_untested(units: dict[str, Unit], rows: dict[str, SheetRow]) -> None:
    """Among tested items, one without an interval has more likely lost it than has no hidden failure."""
    if all(unit.test_interval is None for unit in units.values()):
        return
    untested = [
        rows[name]
        for name, unit in units.items()
        if unit.test_interval is None and rows[name].cells.keys().isdisjoint(("test_interval", "test_frequency"))
    ]
    if untested:
        places = listed_places([f"row {row.number} ({row.written('name')})" for row in untested])
        untested[0].sheet.ledger.leave_out(
            f"there is no test interval in {places}, so no failure there stays hidden; "
            f"fill it in, or write {REVEALED[0]!r} to confirm"
        )


def read_equipment_table(path: Path, table: Table, context: Context, structure: object = None) -> dict[str, Unit]:
    """`structure` is the model's, which may already hold a redundancy that the list also names."""
    spellings = Spellings(table.match_case)
    rows: dict[str, SheetRow] = {}
    units = {}
    with reading_sheets(path, table, equipment_kind(context.clock), context) as sheets:
        for sheet in sheets:
            _prefer_plain_names(sheet, context)
            _check_columns(sheet)
            _report_unapplied_units(sheet, context)
            reader = _Rows(sheet, context, structure)
            for row in sheet.rows:
                _drop_blanks(row)
                with sheet.mistakes.at(f"row {row.number}"):
                    if _is_sum(row, context):
                        leave_out_total(row)
                        continue
                    name = spellings.new_name(row)
                    rows[name] = row
                    with at(name):
                        units[name] = reader.unit(row)
            reader.units.check_bare_figures()
            if not sheet.mistakes:
                reader.tell_doubts()
    if not units:
        raise InputError("it lists no item; add a row for each")
    _report_untested(units, rows)
    return units
