"""A method's own fields, shown just as they are declared. No word here says what a value means."""

from typing import Any

import numpy as np

from alphacut.checking.names import choice
from alphacut.presentation.document import DocumentPart, Subsection, TextTable, note
from alphacut.presentation.wording.digits import digits_for, number_text
from alphacut.presentation.wording.field_columns import (
    FieldColumn,
    field_columns,
    is_by_output,
)
from alphacut.presentation.wording.places import place_text, shown_cases, shown_places, table_title
from alphacut.presentation.wording.precision import UNRESOLVED, resolved_text, solver_resolution, unresolved_note
from alphacut.results.reader import Results
from alphacut.results.selection import Key, Selection


def _cells(results: Results, point: dict[str, Any], columns: list[FieldColumn]) -> list[str]:
    values = np.array([column.values(results, point) for column in columns])
    digits = digits_for(values)
    resolution = solver_resolution(results, point)
    return [resolved_text(value, digits, resolution) for value in values]


def _field_table(results: Results, key: Key, case: int, selection: Selection, *, can_choose: bool) -> Subsection:
    family = choice("family", selection.get("family") or "truth", results.families)
    output: dict[str, Any] = {**key._asdict(), "family": family, "case": case}
    columns, notes = [], []
    for field in results.own_fields(key):
        if family != "truth" and "alpha" not in field.axes:
            continue
        own = field_columns(results, key, field, selection)
        if not own:
            notes.append(f"The field {field.name} has too many values for a table; `alphacut export` writes them.")
        elif is_by_output(results, key, field):
            columns += own
        else:
            notes += [f"{column.header}: {number_text(float(column.values(results, output)))}." for column in own]

    parts: list[DocumentPart] = []
    if columns:
        places = shown_places(results, key, selection)
        rows = [[*places.headers, *(column.header for column in columns)]]
        for place in places.each():
            rows.append([*map(place_text, place.values()), *_cells(results, output | place, columns)])
        parts.append(TextTable(rows))
        notes = [*places.notes(can_choose=can_choose), *notes]
        if any(UNRESOLVED in row for row in rows):
            notes.append(unresolved_note(results.tolerance))
    if caveat := results.claims(key.method).caveat:
        notes.append(caveat)
    return Subsection(table_title(results, key, family, case), [*parts, *map(note, notes)])


def field_tables(results: Results, selection: Selection, *, can_choose: bool) -> dict[Key, list[Subsection]]:
    """For each selected output that has fields of its own, one for each shown case."""
    cases = shown_cases(results, selection, results.done)
    return {
        key: [_field_table(results, key, case, selection, can_choose=can_choose) for case in cases]
        for key in results.matching(**selection)
        if results.own_fields(key)
    }
