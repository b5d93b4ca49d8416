"""Results as a tidy table, a block of rows at a time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from alphacut.checking.names import choice
from alphacut.models.core.measures import MEASURES
from alphacut.numerics.arrays import Floats, pieces
from alphacut.results.declarations import StoredField
from alphacut.results.proofs import proof_gaps, proof_words
from alphacut.results.selection import LABEL_AXES, Key, Selection, as_index, chosen_families

_ROWS_AT_ONCE = 100_000
_OF_CUTS = ("alpha", "lower", "upper", "proof", "proof_gap", "proven_lower", "proven_upper")
TABLE_COLUMNS = (*_OF_CUTS, "valid", "field", "value", "unit")  # besides those that a selection names


def _times_and_labels(results: Any, key: Key, selection: dict[str, Any]) -> tuple[Any, Any]:
    """The selected times and labels. An axis that the measure lacks has one blank entry."""
    measure = results.measure_of(key.model, key.measure)
    times = np.array([np.nan])
    if measure.timed:
        times = results.times[results.positions("time", **selection)]
    labels = np.array([""], dtype=object)
    if measure.axis:
        all_labels = np.array(results.labels(key.model, measure.axis), dtype=object)
        labels = all_labels[results.positions(measure.axis, **selection)]
    return times, labels


def bounded_parts(results: Any, selection: dict[str, Any], rows_per_cut: int) -> Iterator[dict[str, Any]]:
    """The selection, split by case and level into parts of a bounded number of rows."""
    cases = results.positions("case", **selection)
    levels = results.positions("alpha", **selection)
    levels_at_once = _ROWS_AT_ONCE / max(1, rows_per_cut)
    cases_at_once = levels_at_once / max(1, len(levels))
    for case_part in pieces(len(cases), cases_at_once):
        for level_part in pieces(len(levels), levels_at_once):
            alphas = results.alphas[levels[level_part]]
            if isinstance(levels, range):
                alphas = slice(alphas[0], alphas[-1])  # a slice is read in one piece
            yield selection | {"case": as_index(cases[case_part]), "alpha": alphas}


def _proof_columns(results: Any, part: dict[str, Any], cuts: Floats) -> dict[str, Any]:
    """They are blank for a method that does not search for the range."""
    proven = np.full(cuts.shape, np.nan)
    gaps = np.full(len(cuts), np.nan)
    words = np.full(len(cuts), "", dtype=object)
    if results.claims(part["method"]).is_attained:
        proven = results.proven(**part).reshape(-1, 2)
        gaps = proof_gaps(cuts, proven, results.tolerance)
        words = proof_words(cuts, gaps, results.rests_on(**part))
    return {"proof": words, "proof_gap": gaps, "proven_lower": proven[:, 0], "proven_upper": proven[:, 1]}


def _leading_columns(results: Any, key: Key, part: dict[str, Any], case: Any) -> dict[str, Any]:
    """Those that every row has. `case` is each row's position among the part's cases."""
    texts = key._asdict()
    if len(results.families) > 1:
        texts["family"] = part["family"]
    block = {column: np.full(len(case), text, dtype=object) for column, text in texts.items()}
    block["case"] = np.asarray(results.positions("case", **part))[case]
    for name in results.swept:
        block[f"core({name})"] = results.core_middle(name, part["case"])[case]
    return block


def _cut_blocks(results: Any, key: Key, selection: dict[str, Any], label_axes: list[str]) -> Iterator[dict[str, Any]]:
    times, labels = _times_and_labels(results, key, selection)
    for part in bounded_parts(results, selection, len(times) * len(labels)):
        cases = np.asarray(results.positions("case", **part))
        alphas = results.alphas[results.positions("alpha", **part)]
        cuts = results.cuts(**part).reshape(-1, 2)
        valid = results.valid(**part).reshape(len(cases), -1)
        # Each row's position along the four axes.
        case, level, time, label = np.indices((len(cases), len(alphas), len(times), len(labels))).reshape(4, -1)

        block = _leading_columns(results, key, part, case)
        block["alpha"] = alphas[level]
        block["time"] = times[time]
        for axis in label_axes:
            if axis == MEASURES[key.measure].axis:
                block[axis] = labels[label]
            else:
                block[axis] = np.full(len(cuts), "", dtype=object)
        block["lower"], block["upper"] = cuts.T
        block["valid"] = valid[case, time].astype(np.int8)
        yield block | _proof_columns(results, part, cuts)


def _field_blocks(results: Any, key: Key, field: StoredField, selection: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """One row for each value, with a column for each of the field's axes."""
    labels = results.field_labels(key, field, selection)
    cases = labels.pop("case").tolist()
    lengths = [len(along) for along in labels.values()]
    for some in pieces(len(cases), _ROWS_AT_ONCE / max(1, math.prod(lengths))):
        part = selection | {"case": as_index(results.positions("case", **selection)[some])}
        values = results.field(field.name, **part).ravel()
        case, *positions = np.indices((len(cases[some]), *lengths)).reshape(1 + len(lengths), -1)
        block = _leading_columns(results, key, part, case)
        block["field"] = np.full(len(values), field.name, dtype=object)
        for (axis, along), position in zip(labels.items(), positions, strict=True):
            block[axis] = along[position]
        yield block | {"value": values}


def _blanks(results: Any, keys: list[Key], label_axes: list[str]) -> dict[str, Any]:
    """The columns after the leading ones, in their order, each with what stands in a row that it does not apply to."""
    blanks: dict[str, Any] = {"time": np.nan, **dict.fromkeys(label_axes, "")}
    if any(map(results.has_cuts, keys)):
        blanks = {"alpha": np.nan, **blanks, "lower": np.nan, "upper": np.nan, "valid": np.nan}
        blanks |= {"proof": "", "proof_gap": np.nan, "proven_lower": np.nan, "proven_upper": np.nan}
    blanks["field"] = ""
    for key in keys:
        for field in results.own_fields(key):
            for axis, labels in results.field_labels(key, field, {}).items():
                if axis != "case":
                    blanks.setdefault(axis, "" if labels.dtype == object else np.nan)
    return blanks | {"value": np.nan}


def _filled(block: dict[str, Any], blanks: dict[str, Any]) -> dict[str, Any]:
    filled = {name: column for name, column in block.items() if name not in blanks}
    for name, blank in blanks.items():
        filled[name] = block.get(name, np.full(len(block["case"]), blank, dtype=object if blank == "" else float))
    return filled


def _output_blocks(
    results: Any, key: Key, selection: Selection, label_axes: list[str], fields: list[StoredField]
) -> Iterator[dict[str, Any]]:
    for family in chosen_families(results.families, selection):
        one_output = {**selection, **key._asdict(), "family": family}
        if results.has_cuts(key):
            yield from _cut_blocks(results, key, one_output, label_axes)
        for field in fields:
            if "alpha" in field.axes or choice("family", family, results.families) == "truth":
                yield from _field_blocks(results, key, field, one_output)


def tidy_blocks(results: Any, selection: Selection, *, only_cuts: bool = False) -> Iterator[dict[str, Any]]:
    """Each block has the same columns, as arrays of equal length."""
    keys = results.matching(**selection)
    used_axes = {MEASURES[key.measure].axis for key in keys}
    label_axes = [axis for axis in LABEL_AXES if axis in used_axes]
    fields: dict[Key, list[StoredField]] = {key: [] if only_cuts else results.own_fields(key) for key in keys}
    blanks = _blanks(results, keys, label_axes) if any(fields.values()) else {}
    units = {key: results.unit_of(key.model, key.measure) for key in keys}
    # The name of any other measure tells its unit.
    has_units = any(unit and not MEASURES[key.measure].unit for key, unit in units.items())
    for key in keys:
        for own in _output_blocks(results, key, selection, label_axes, fields[key]):
            block = _filled(own, blanks)
            if has_units:
                block["unit"] = np.full(len(block["case"]), units[key], dtype=object)
            yield block


def defuzzified_blocks(results: Any, selection: Selection, by: str) -> Iterator[dict[str, Any]]:
    """One row for each result that has cuts, with its number in the column `by`."""
    for block in tidy_blocks(results, selection | {"alpha": [results.alphas[0]]}, only_cuts=True):
        if not len(block["case"]):
            continue
        own = {name: block[name][0] for name in (*Key._fields, "family") if name in block}
        cases = list(dict.fromkeys(block["case"].tolist()))
        values = results.defuzzified(by, **{**selection, **own, "case": cases})
        kept = {name: column for name, column in block.items() if name not in _OF_CUTS} | {by: np.ravel(values)}
        if "unit" in kept:
            kept["unit"] = kept.pop("unit")  # it comes last
        yield kept
