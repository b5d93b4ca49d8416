"""Which cases, times and states of an output its tables show, whatever its method."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.models.core.measures import MEASURES
from alphacut.numerics.arrays import Bools
from alphacut.presentation.wording.titles import measure_label
from alphacut.results.reader import Results
from alphacut.results.selection import Key, Selection

_MOST_TIMES = 7
_MOST_LABELS = 25


@dataclass(frozen=True)
class TablePlaces:
    """What a table's rows run along."""

    shown: dict[str, list[Any]]  # by axis
    headers: list[str]
    abridged: dict[str, str]  # by axis, where the table leaves some out

    def each(self) -> list[dict[str, Any]]:
        """One for each row, by axis."""
        return [dict(zip(self.shown, values, strict=True)) for values in itertools.product(*self.shown.values())]

    def notes(self, *, can_choose: bool) -> list[str]:
        """`can_choose` if the reader can ask for the rows that are left out."""
        if can_choose:
            return [f"{shown}; choose others with --{axis}." for axis, shown in self.abridged.items()]
        return [f"{shown}." for shown in self.abridged.values()]


def place_text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.10g}"


def shown_cases(results: Results, selection: Selection, done: Bools) -> list[int]:
    """The selected cases that are finished, or else the first that is."""
    if selection.get("case") is None:
        return [int(case) for case in np.flatnonzero(done)[:1]]
    return [case for case in results.positions("case", **selection) if done[case]]


def _shown_times(times: Any, key: Key, selection: Selection) -> list[float]:
    """The selected times, or else a few that are spread evenly and end with the last."""
    if selection.get("time") is not None:
        return list(times)
    if MEASURES[key.measure].axis == "state":
        return [times[-1]]
    positions = np.linspace(len(times) - 1, 0, _MOST_TIMES).round().astype(int)
    return list(times[np.unique(positions)])


def shown_places(results: Results, key: Key, selection: Selection) -> TablePlaces:
    measure = results.measure_of(key.model, key.measure)
    shown: dict[str, list[Any]] = {}
    headers = []
    abridged = {}
    if measure.timed:
        times = results.times[results.positions("time", **selection)]
        shown["time"] = _shown_times(times, key, selection)
        headers.append(f"t ({results.time_unit})")
        if len(shown["time"]) < len(times):
            abridged["time"] = f"Showing {len(shown['time'])} of {len(times):,} times"
    if measure.axis:
        labels = results.labels(key.model, measure.axis)
        positions = results.positions(measure.axis, **selection | {"model": key.model})
        shown[measure.axis] = [labels[position] for position in positions[:_MOST_LABELS]]
        headers.append(measure.axis)
        if len(positions) > _MOST_LABELS:
            abridged[measure.axis] = f"Showing {_MOST_LABELS} of {len(positions):,} {measure.axis}s"
    return TablePlaces(shown, headers, abridged)


def table_title(results: Results, key: Key, family: str, case: int) -> str:
    title = f"{key.model}: {measure_label(key.measure, results.unit_of(key.model, key.measure))} by {key.method}"
    if len(results.families) > 1:
        title += f", {family}"
    if results.case_count > 1:
        title += f", case {case}"
    return title
