"""Tables of a scenario's inputs, each with its unit."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from alphacut.checking.names import Names, caseless
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.models.core.listings_and_drawings import KeyListing, UnitListing
from alphacut.models.kinds.registry import kind_of
from alphacut.presentation.document import Paragraph, Subsection, TextTable
from alphacut.presentation.wording.titles import swept_values
from alphacut.results.reader import Results
from alphacut.scenario.measured import is_measured_text, measured, plain_shares, split_unit
from alphacut.scenario.objects import (
    UNIT_ALTERNATIVES,
    UNIT_FIGURES,
    Scenario,
    Unit,
)
from alphacut.scenario.units import Clock
from alphacut.scenario.values import fuzzy_value, relative_spread
from alphacut.scenario.words import declared_numbers
from alphacut.scenario.writing import entry_text, given_fields

_FIGURE_NAMES = {"mtbf": "MTBF", "mttf": "MTTF", "mttr": "MTTR", "failure": "rate", "repair": "rate"}
_TEST_KEYS = (
    "test_interval",
    "first_test",
    "partial_test_interval",
    "diagnostic_coverage",
    "proof_test_coverage",
    "partial_test_coverage",
    "beta",
    "beta_detected",
)


class InputTable(NamedTuple):
    rows: list[list[str]]  # the header first
    left_out: int
    has_units: bool

    def subsection(self, heading: str, rest: Callable[[int], Paragraph]) -> Subsection:
        """`rest` tells of so many rows that are left out."""
        if self.left_out:
            return Subsection(heading, [TextTable(self.rows), rest(self.left_out)])
        return Subsection(heading, [TextTable(self.rows)])


def _span_text(cut: tuple[float, float], digits: int = 10) -> str:
    lower, upper = (f"{end:.{digits}g}" for end in cut)
    if lower == upper:
        return lower
    return f"{lower} to {upper}"


def _corners_text(number: FlatNumber) -> str:
    a, b, c, d = number.points
    if a == d:
        return f"{a:.10g}"
    corners = [a, b, c, d]
    if (a, c) == (b, d):
        corners = [a, d]
    elif b == c:
        corners = [a, b, d]
    return "[" + ", ".join(f"{corner:.10g}" for corner in corners) + "]"


def _as_given(number: Any, unit: str) -> str:
    """`number` is as it was written, without its unit."""
    if isinstance(number, Mapping):
        keys = {caseless(key): entry for key, entry in number.items()}
        if "failures" in keys:
            return f"{keys['failures']:g} failures in {keys['exposure']:.10g} {unit.removeprefix('1/')}"
        if "median" in keys:
            return f"{keys['median']:.10g} {unit} ×/÷ {keys['error_factor']:g}"
        if "spread" in keys:
            return f"{keys['value']:.10g} {unit} ± {100 * relative_spread(keys['spread']):g}%"
    return f"{_corners_text(fuzzy_value(number)[0])} {unit}"


def _without_empty_columns(header: list[str], rows: list[list[str]]) -> list[list[str]]:
    filled = [column for column in range(len(header)) if any(row[column] for row in rows)]
    return [[row[column] for column in filled] for row in [header, *rows]]


class _InputLister:
    def __init__(self, scenario: Scenario, results: Results) -> None:
        self._results = results
        self._parameters = declared_numbers(scenario)
        self._models = scenario.models
        self._clock = Clock(scenario.time_unit)
        self._declared = Names("parameter", self._parameters)

    def _is_expression(self, value: object) -> bool:
        return isinstance(value, str) and not is_measured_text(value, self._clock, self._declared)

    def _states_unit(self, value: object) -> bool:
        return not self._is_expression(value) and split_unit(value, self._clock)[1] is not None

    def _in_models(self) -> Iterator[tuple[str, object]]:
        """The values written in the models, but for those of repairable units."""
        for name, spec in self._models.items():
            for label, value in kind_of(spec).written_values(spec):
                yield f"{name}.{label}", value

    def _parameter_row(self, name: str, value: object) -> list[str]:
        number, degrees, unit = measured(value, self._clock)
        own_unit = given = ""
        if unit:
            own_unit = self._clock.own(unit.power).text
        if name in self._results.swept and self._results.done.any():
            corners = self._results.corners(name)
            least, most = np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)
            spans = [_span_text((least[0], most[3])), _span_text((least[1], most[2]))]
            written = swept_values(self._results, name)
            if written.unit:
                given = f"{_span_text((np.nanmin(written.corners), np.nanmax(written.corners)), 6)} {written.unit}"
            return [name, *spans, own_unit, given, "swept: over all cases"]
        if unit and unit.factor != 1:
            given = _as_given(split_unit(value, self._clock)[0], unit.text)
        notes = []
        digits = 10
        if number.right.ratio is not None or "curved" in (str(number.left), str(number.right)):
            notes.append("curved sides")
            digits = 6  # its corners were computed, and not typed
        elif str(number.left) != "linear" or str(number.right) != "linear":
            notes.append(f"sides {number.left} and {number.right}")
        if degrees != ORDINARY_DEGREES:
            notes.append("truth {:g}, indeterminacy {:g}, falsity {:g}".format(*degrees))
        spans = [_span_text(number.support, digits), _span_text(number.core, digits)]
        return [name, *spans, own_unit, given, "; ".join(notes)]

    def parameter_table(self, most: int) -> InputTable:
        values = [*self._parameters.items(), *(pair for pair in self._in_models() if self._states_unit(pair[1]))]
        rows = [self._parameter_row(name, value) for name, value in values[:most]]
        has_units = any(self._states_unit(value) for _, value in values)
        header = ["parameter", "support", "core", "unit", "given as", "notes"]
        return InputTable(_without_empty_columns(header, rows), len(values) - len(rows), has_units)

    def _figure_text(self, key: str, value: object) -> str:
        """As it was given, and then its core in `time_unit` if that is another number."""
        name = _FIGURE_NAMES.get(key, key.replace("_", " "))
        if self._is_expression(value):
            return f"{name} {value}"
        number, _, unit = measured(value, self._clock)
        own = self._clock.own(UNIT_FIGURES[key])
        text = f"{name} {_as_given(split_unit(value, self._clock)[0], (unit or own).text)}"
        if unit and unit.factor != 1:
            core = " to ".join(dict.fromkeys(f"{end:.6g}" for end in number.points[1:3]))
            label = "most likely " if number.points[1] < number.points[2] < number.points[3] else ""
            text += f" ({label}{core} {own.text})"
        return text

    def _unit_row(self, name: str, unit: Unit) -> list[str]:
        texts = {key: self._figure_text(key, value) for key, value in _figures(unit).items()}
        row = [name]
        for keys in UNIT_ALTERNATIVES.values():
            row.append(next(texts.pop(key) for key in keys if key in texts))
        group = [f"{unit.need:g} of {unit.count:g}, {unit.standby}"] if unit.count != 1 else []
        return [*row, "; ".join([*group, *texts.values(), *self._test_texts(unit)])]

    def _test_texts(self, unit: Unit) -> Iterator[str]:
        for key in _TEST_KEYS:
            value = getattr(unit, key)
            if value is None:
                continue
            if not isinstance(value, str):
                number, own_unit = split_unit(plain_shares(value), self._clock)
                value = _as_given(number, own_unit or "").strip()
            yield f"{key.replace('_', ' ')} {value}"

    def unit_table(self, model: str, units: Mapping[str, Unit], most: int) -> InputTable:
        rows = [self._unit_row(name, unit) for name, unit in list(units.items())[:most]]
        has_units = any(not self._is_expression(value) for unit in units.values() for value in _figures(unit).values())
        header = [f"item of {model}", "failure", "repair", "group"]
        return InputTable(_without_empty_columns(header, rows), len(units) - len(rows), has_units)


def _figures(unit: Unit) -> dict[str, object]:
    return {key: getattr(unit, key) for key in UNIT_FIGURES if getattr(unit, key) is not None}


def _key_table(model: str, listing: KeyListing, most: int) -> InputTable:
    parts = list(listing.parts.items())
    keys = [(name, part if isinstance(part, Mapping) else given_fields(part)) for name, part in parts[:most]]
    left_out = len(parts) - len(keys)
    if listing.for_all:
        keys.insert(0, (f"every {listing.noun}", listing.for_all))
    rows = [[name, ", ".join(entry_text(key, value) for key, value in own.items())] for name, own in keys]
    return InputTable([[f"{listing.noun} of {model}", "given as"], *rows], left_out, has_units=False)


def input_tables(results: Results, scenario: Scenario, most: int) -> list[InputTable]:
    """One of the parameters, and one of each model's units, components or events, with at `most` so many rows each."""
    inputs = _InputLister(scenario, results)
    tables = [inputs.parameter_table(most)]
    for name, spec in scenario.models.items():
        listing = kind_of(spec).listing(spec)
        if isinstance(listing, UnitListing):
            tables.append(inputs.unit_table(name, listing.units, most))
        elif listing is not None:
            tables.append(_key_table(name, listing, most))
    return [table for table in tables if len(table.rows) > 1]
