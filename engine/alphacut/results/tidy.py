"""Results as a tidy table, a block of rows at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from alphacut.models.core.measures import MEASURES
from alphacut.numerics.arrays import Floats, pieces
from alphacut.results.proofs import SEARCHING_METHODS, proof_gaps, proof_words
from alphacut.results.selection import LABEL_AXES, Key, Selection, as_index, chosen_families

_ROWS_AT_ONCE = 100_000
_OF_CUTS = ("alpha", "lower", "upper", "proof", "proof_gap", "proven_lower", "proven_upper")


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
    if part["method"] in SEARCHING_METHODS:
        proven = results.proven(**part).reshape(-1, 2)
        gaps = proof_gaps(cuts, proven, results.tolerance)
        words = proof_words(cuts, gaps, results.rests_on(**part))
    return {"proof": words, "proof_gap": gaps, "proven_lower": proven[:, 0], "proven_upper": proven[:, 1]}


def _blocks(results: Any, key: Key, selection: dict[str, Any], label_axes: list[str]) -> Iterator[dict[str, Any]]:
    texts = key._asdict()
    if len(results.families) > 1:
        texts["family"] = selection["family"]
    times, labels = _times_and_labels(results, key, selection)
    for part in bounded_parts(results, selection, len(times) * len(labels)):
        cases = np.asarray(results.positions("case", **part))
        alphas = results.alphas[results.positions("alpha", **part)]
        cuts = results.cuts(**part).reshape(-1, 2)
        valid = results.valid(**part).reshape(len(cases), -1)
        # Each row's position along the four axes.
        case, level, time, label = np.indices((len(cases), len(alphas), len(times), len(labels))).reshape(4, -1)

        block: dict[str, Any] = {}
        for column, text in texts.items():
            block[column] = np.full(len(cuts), text, dtype=object)
        block["case"] = cases[case]
        for name in results.swept:
            block[f"core({name})"] = results.core_middle(name, part["case"])[case]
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


def tidy_blocks(results: Any, selection: Selection) -> Iterator[dict[str, Any]]:
    """Each block has the same columns, as arrays of equal length."""
    keys = results.matching(**selection)
    used_axes = {MEASURES[key.measure].axis for key in keys}
    label_axes = [axis for axis in LABEL_AXES if axis in used_axes]
    units = {key: results.unit_of(key.model, key.measure) for key in keys}
    # The name of any other measure tells its unit.
    has_units = any(unit and not MEASURES[key.measure].unit for key, unit in units.items())
    for key in keys:
        for family in chosen_families(results.families, selection):
            one_output = {**selection, **key._asdict(), "family": family}
            for block in _blocks(results, key, one_output, label_axes):
                if has_units:
                    block["unit"] = np.full(len(block["case"]), units[key], dtype=object)
                yield block


def defuzzified_blocks(results: Any, selection: Selection, by: str) -> Iterator[dict[str, Any]]:
    """One row for each result, with its number in the column `by`."""
    for block in tidy_blocks(results, selection | {"alpha": [results.alphas[0]]}):
        if not len(block["case"]):
            continue
        own = {name: block[name][0] for name in (*Key._fields, "family") if name in block}
        cases = list(dict.fromkeys(block["case"].tolist()))
        values = results.defuzzified(by, **{**selection, **own, "case": cases})
        kept = {name: column for name, column in block.items() if name not in _OF_CUTS} | {by: np.ravel(values)}
        if "unit" in kept:
            kept["unit"] = kept.pop("unit")  # it comes last
        yield kept
