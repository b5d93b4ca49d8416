"""The columns of a method's own fields, which its tables and its plots share."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.presentation.wording.places import place_text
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


def field_columns(results: Results, key: Key, field: StoredField, selection: Selection) -> list[FieldColumn]:
    """There are none if there would be too many. Unless levels are selected, the first and the last stand for all."""
    along = results.field_labels(key, field, {"case": [], "alpha": selection.get("alpha")})
    along = {axis: labels for axis, labels in along.items() if axis not in _ROW_AXES}
    if "alpha" in along and selection.get("alpha") is None:
        along["alpha"] = np.unique(along["alpha"][[0, -1]])
    if math.prod(map(len, along.values())) > _MOST_COLUMNS:
        return []
    return [FieldColumn(field, dict(zip(along, labels, strict=True))) for labels in itertools.product(*along.values())]


def is_by_output(results: Results, key: Key, field: StoredField) -> bool:
    """Whether the field has a value at each of the measure's times and labels."""
    measure = results.measure_of(key.model, key.measure)
    return ("time" in field.axes) == measure.timed and (measure.axis is None or measure.axis in field.axes)


def drawn_columns(results: Results, key: Key) -> list[FieldColumn]:
    """Those of the output's table, each of which a plot can draw over time."""
    fields = [field for field in results.own_fields(key) if is_by_output(results, key, field)]
    return [column for field in fields for column in field_columns(results, key, field, {})]
