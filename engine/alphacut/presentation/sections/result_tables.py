"""Tables of results: one for each output, family and case, and one of a sweep's cases side by side."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut.fuzzy.estimation import estimate
from alphacut.models.core.measures import MEASURES
from alphacut.presentation.document import DocumentPart, Paragraph, ParagraphRole, Subsection, TextTable, note
from alphacut.presentation.sections import findings
from alphacut.presentation.sections.downtime import condition_of, downtime_text, shares_down
from alphacut.presentation.sections.headlines import Headline, finished_cases
from alphacut.presentation.sections.proof_notes import shortfall, worst_proof
from alphacut.presentation.sections.sil_bands import sil_note
from alphacut.presentation.sections.targets import limits_on
from alphacut.presentation.sections.validity import invalidity
from alphacut.presentation.wording.digits import digits_beside
from alphacut.presentation.wording.places import TablePlaces, place_text, shown_cases, shown_places, table_title
from alphacut.presentation.wording.precision import (
    CENTROID_RANGE_NOTE,
    NO_CENTROID,
    UNRESOLVED,
    absolute_errors,
    centroid_resolution,
    centroid_text,
    cut_text,
    is_centroid_range,
    unresolved_note,
)
from alphacut.presentation.wording.titles import LEVEL_SYMBOLS, swept_values, telling_parameters
from alphacut.results.reader import Results
from alphacut.results.selection import Key, Selection, chosen_families, widest_first

_MOST_REWARDS = 5


@dataclass(frozen=True)
class ResultRow:
    """The result at one time and state, as text."""

    place: dict[str, str]  # by axis
    cuts: list[str]
    centroid: str
    is_fuzzy: bool
    proof: str | None  # None for a method that does not search for the range


def _table_of(places: list[list[str]], cut_headers: list[str], rows: list[ResultRow]) -> TextTable:
    """`places` are the first columns, headers included. Whether a row is fuzzy is said only if some are not."""
    values = [[*cut_headers, "centroid"], *([*row.cuts, row.centroid] for row in rows)]
    table = [place + cells for place, cells in zip(places, values, strict=True)]
    problems = {(number, len(table[0])) for number, row in enumerate(rows, 1) if not row.is_fuzzy}
    columns = []
    if problems:
        columns.append(["fuzzy number", *("yes" if row.is_fuzzy else "no" for row in rows)])
    if any(row.proof is not None for row in rows):
        columns.append(["proof", *(row.proof or "" for row in rows)])
    return TextTable([[*cells, *further] for cells, *further in zip(table, *columns, strict=True)], problems)


@dataclass
class ResultTable:
    key: Key
    title: str
    places: TablePlaces
    cut_headers: list[str]
    rows: list[ResultRow]
    notes: list[str] = field(default_factory=list)
    problem: str | None = None
    proof_note: str | None = None

    @property
    def table(self) -> TextTable:
        places = [self.places.headers, *(list(row.place.values()) for row in self.rows)]
        return _table_of(places, self.cut_headers, self.rows)

    def subsection(self, *, can_choose: bool) -> Subsection:
        """`can_choose` if the reader can ask for the rows that are left out."""
        parts: list[DocumentPart] = [self.table, *map(note, self.places.notes(can_choose=can_choose))]
        if self.problem:
            parts.append(Paragraph(self.problem, ParagraphRole.PROBLEM))
        if self.proof_note:
            parts.append(note(self.proof_note))
        parts += [note(text) for text in self.notes]
        return Subsection(self.title, parts)


def _proof_text(results: Results, point: dict[str, Any], selection: Selection) -> str | None:
    """The worst of the selected levels, or else of all levels, whether the table shows them or not."""
    if not results.claims(point["method"]).is_attained:
        return None
    levels: dict[str, Any] = point | {"alpha": selection.get("alpha")}
    return worst_proof(results.cuts(**levels), np.asarray(results.proof_gap(**levels)), results.rests_on(**levels))


def _row(
    results: Results, output: dict[str, Any], place: dict[str, Any], levels: list[float], selection: Selection
) -> ResultRow:
    point = output | place
    heights, all_cuts = results.outline(**point)
    has_cuts = len(heights) > 0
    is_fuzzy = bool(results.valid(**point))
    if has_cuts and MEASURES[point["measure"]].axis:
        # The file's verdict covers all states at once; here each has its own.
        is_fuzzy = results.is_nested(**point)

    cuts = [results.cuts(**point, alpha=level) for level in levels]
    digits = digits_beside(np.ravel(cuts), limits_on(results, point))
    cut_texts = []
    for level, cut in zip(levels, cuts, strict=True):
        # In a fuzzy number, NaN can only be a level beyond the family's degree.
        if not has_cuts or (is_fuzzy and np.isnan(cut).all()):
            cut_texts.append("empty")
        else:
            errors = absolute_errors(results, point | {"alpha": level}, cut)
            cut_texts.append(cut_text(cut, digits, errors))
    centroid = NO_CENTROID
    if has_cuts and is_fuzzy:
        resolution = centroid_resolution(results, point)
        centroid = centroid_text(estimate(heights, all_cuts, "centroid"), digits, resolution)
    place_texts = {axis: place_text(value) for axis, value in place.items()}
    return ResultRow(place_texts, cut_texts, centroid, is_fuzzy, _proof_text(results, point, selection))


def _shown_levels(results: Results, output: dict[str, Any], selection: Selection) -> list[float]:
    """The selected levels, or else those of the widest and the narrowest cut."""
    if selection.get("alpha") is not None:
        return list(results.alphas[results.positions("alpha", **selection)])
    levels = widest_first(results.alphas, output["family"])
    heights, _ = results.outline(**output, time=list(results.times[:1]))
    if len(heights) > 0:
        levels = levels[: len(heights)]  # the cuts beyond are empty
    if len(levels) == 1:
        return [levels[0]]
    return [levels[0], levels[-1]]


def _cut_header(level: float, family: str, degree: float) -> str:
    support_level = 0 if family == "truth" else 1
    if round(level, 12) == round(degree, 12):
        name = "core"
    elif round(level, 12) == support_level:
        name = "support"
    else:
        name = "cut"
    return f"{name} ({LEVEL_SYMBOLS[family]} = {level:g})"


def _digit_notes(results: Results, output: dict[str, Any], rows: list[ResultRow]) -> list[str]:
    """Why the table lacks a centroid, a core or a value."""
    notes = []
    missing = None
    if any(cut != "empty" for row in rows for cut in row.cuts):
        missing = results.missing_levels(**output)
    if missing and any(row.is_fuzzy and row.centroid == NO_CENTROID for row in rows):
        notes.append(f"There is no centroid: {missing}.")
    elif missing:
        notes.append(f"{missing[0].upper()}{missing[1:]}.")
    if any(is_centroid_range(row.centroid) for row in rows):
        notes.append(CENTROID_RANGE_NOTE)
    if any(UNRESOLVED in text for row in rows for text in (*row.cuts, row.centroid)):
        notes.append(unresolved_note(results.tolerance))
    return notes


def _proof_level_notes(results: Results, point: dict[str, Any], levels: list[float], row: ResultRow) -> list[str]:
    """The leading sentence speaks of the widest cut alone, and so may give another proof than the table."""
    of_widest = _proof_text(results, point, {"alpha": levels[0]})
    if of_widest in (row.proof, "-"):
        return []
    return [
        f'The proof column gives the worst of the levels. For its widest cut, the last row would say "{of_widest}".'
    ]


def _downtime(
    results: Results, point: dict[str, Any], levels: list[float], headers: list[str], row: ResultRow
) -> str | None:
    cuts = []
    for level in levels:
        shares = shares_down(results, point | {"alpha": level})
        if shares is None or not row.is_fuzzy:
            return None
        cuts.append(shares)
    return downtime_text(cuts, headers)


def result_table(results: Results, key: Key, family: str, case: int, selection: Selection) -> ResultTable:
    output: dict[str, Any] = {**key._asdict(), "family": family, "case": case}
    degree = results.attributes(**output)["degree"]
    levels = _shown_levels(results, output, selection)
    cut_headers = [_cut_header(level, family, degree) for level in levels]
    rows = []
    places = shown_places(results, key, selection)
    for place in places.each():
        rows.append(_row(results, output, place, levels, selection))
    notes = _digit_notes(results, output, rows)
    table = ResultTable(key, table_title(results, key, family, case), places, cut_headers, rows, notes)
    notes += _proof_level_notes(results, output | place, levels, rows[-1])
    downtime = _downtime(results, output | place, levels, cut_headers, rows[-1])
    if downtime:
        notes.insert(0, f"Downtime a year{condition_of(results, output | place)}: {downtime}.")
    if family == "truth" and (bands := sil_note(results, output | place, levels[0])):
        notes.insert(0, bands)
    return table


def _extreme_cases(results: Results, point: dict[str, Any], selection: Selection) -> list[str]:
    """Each selected reward has its own."""
    if not results.measure_of(point["model"], point["measure"]).axis:
        return findings.extreme_cases(results, point)
    rewards = results.labels(point["model"], "reward")
    notes = []
    for position in results.positions("reward", **selection | {"model": point["model"]})[:_MOST_REWARDS]:
        sentences = findings.extreme_cases(results, point | {"reward": rewards[position]})
        notes += [f"{rewards[position]}: {sentence}" for sentence in sentences]
    return notes


def _output_notes(results: Results, key: Key, selection: Selection) -> list[str]:
    """The notes that hold for every case of an output."""
    measure = results.measure_of(key.model, key.measure)
    notes = []
    if results.case_count > 1 and measure.axis in (None, "reward"):
        point: dict[str, Any] = key._asdict()
        if measure.timed:
            last = results.positions("time", **selection)[-1]
            point["time"] = results.times[last]
        notes += _extreme_cases(results, point, selection)
    caveat = results.claims(key.method).caveat
    if caveat:
        notes.append(caveat)
    return notes


def _case_notes(results: Results, key: Key, case: int) -> list[str]:
    notes = [findings.breakdown(results, key, case), findings.enclosure_gap(results, key, case)]
    return [text for text in notes if text]


def result_tables(results: Results, selection: Selection) -> list[ResultTable]:
    """One for each selected output with cuts, case and family. The last family's carries the notes on all of them."""
    done = results.done
    cases = shown_cases(results, selection, done)
    keys = [key for key in results.matching(**selection) if results.has_cuts(key)]
    if not cases:
        return []
    found = []
    for key in keys:
        # These read every case of the file, so they are found once however many cases are shown.
        problem = invalidity(results, key, done)
        proof_note = shortfall(results, key)
        output_notes = _output_notes(results, key, selection)
        for case in cases:
            for family in chosen_families(results.families, selection):
                table = result_table(results, key, family, case, selection)
                found.append(table)
            table.problem = problem
            table.proof_note = proof_note
            table.notes += _case_notes(results, key, case) + output_notes
    return found


def case_table(
    results: Results, headline: Headline, selection: Selection, most: int, rest: Callable[[int], Paragraph]
) -> Subsection:
    """The headline's result in the first `most` selected cases that are finished. `rest` tells of so many others."""
    cases = finished_cases(results, selection)
    values = {name: swept_values(results, name) for name in telling_parameters(results)}
    names = [["case", *values]]
    names += [[str(case), *(own.text(case) for own in values.values())] for case in cases[:most]]
    place: Any = headline.place
    tables = [result_table(results, headline.key, "truth", case, place) for case in cases[:most]]
    rows = [table.rows[0] for table in tables]
    parts: list[DocumentPart] = [_table_of(names, tables[0].cut_headers, rows)]
    if len(cases) > most:
        parts.append(rest(len(cases) - most))
    unit = results.unit_of(headline.key.model, headline.key.measure)
    subject = f"{headline.title} ({unit})" if unit else headline.title
    title = f"{headline.key.model}: {subject} by {headline.key.method}, in each case"
    if len(values) < len(results.swept):
        title += f" (showing {len(values)} of {len(results.swept):,} swept parameters)"
    return Subsection(title, parts)
