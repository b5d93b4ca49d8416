"""A method's own fields, shown just as they are declared. No word here says what a value means."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.checking.names import choice
from alphacut.presentation.digits import digits_for, number_text
from alphacut.presentation.document import DocumentPart, Subsection, TextTable, note
from alphacut.presentation.places import place_text, shown_cases, shown_places, table_title
from alphacut.presentation.resolution import UNRESOLVED, resolved_text, solver_resolution, unresolved_note
from alphacut.results.declarations import StoredField
from alphacut.results.reader import Results
from alphacut.results.selection import LABEL_AXES, Key, Selection

_MOST_COLUMNS = 12  # of one field
_ROW_AXES = ("case", "time", *LABEL_AXES)


@dataclass(frozen=True)
class FieldColumn:
    """One field at one label of each axis that the rows do not run along."""

    field: StoredField
    labels: dict[str, Any]  # by axis

    @property
    def header(self) -> str:
        title, others = self.field.title, []
        for axis, label in self.labels.items():
            if f"{{{axis}}}" in title:
                title = title.replace(f"{{{axis}}}", place_text(label))
            else:
                others.append(f"{axis} = {place_text(label)}")
        return f"{title} ({', '.join(others)})" if others else title

    def values(self, results: Results, point: dict[str, Any]) -> Any:
        return results.field(self.field.name, **point | self.labels)


def _columns(results: Results, key: Key, field: StoredField, selection: Selection) -> list[FieldColumn]:
    """There are none if there would be too many. Unless levels are selected, the first and the last stand for all."""
    along = results.field_labels(key, field, {"case": [], "alpha": selection.get("alpha")})
    along = {axis: labels for axis, labels in along.items() if axis not in _ROW_AXES}
    if "alpha" in along and selection.get("alpha") is None:
        along["alpha"] = np.unique(along["alpha"][[0, -1]])
    if math.prod(map(len, along.values())) > _MOST_COLUMNS:
        return []
    return [FieldColumn(field, dict(zip(along, labels, strict=True))) for labels in itertools.product(*along.values())]


def _is_by_output(results: Results, key: Key, field: StoredField) -> bool:
    """Whether the field has a value at each of the measure's times and labels."""
    measure = results.measure_of(key.model, key.measure)
    return ("time" in field.axes) == measure.timed and (measure.axis is None or measure.axis in field.axes)


def drawn_columns(results: Results, key: Key) -> list[FieldColumn]:
    """Those of the output's table, each of which a plot can draw over time."""
    fields = [field for field in results.own_fields(key) if _is_by_output(results, key, field)]
    return [column for field in fields for column in _columns(results, key, field, {})]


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
        own = _columns(results, key, field, selection)
        if not own:
            notes.append(f"The field {field.name} has too many values for a table; `alphacut export` writes them.")
        elif _is_by_output(results, key, field):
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
