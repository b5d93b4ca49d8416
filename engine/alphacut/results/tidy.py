"""Results as a tidy table, a block of rows at a time."""

import csv
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from alphacut.models.measures import MEASURES
from alphacut.numerics.arrays import pieces
from alphacut.results.selection import LABEL_AXES, Key, Selection, as_index

_ROWS_AT_ONCE = 100_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def _blocks(
    results: Any, key: Key, family: str, selection: Selection, label_axes: list[str]
) -> Iterator[dict[str, Any]]:
    measure, own = MEASURES[key.measure], {**selection, **key._asdict(), "family": family}
    cases, levels = results.positions("case", **own), results.positions("alpha", **own)
    times = results.times[results.positions("time", **own)] if measure.timed else np.array([np.nan])
    labels = (
        np.array(results.labels(key.model, measure.axis), dtype=object)[results.positions(measure.axis, **own)]
        if measure.axis
        else np.array([""], dtype=object)
    )
    rows_a_cut = max(1, len(times) * len(labels))
    for case_part, level_part in itertools.product(
        pieces(len(cases), _ROWS_AT_ONCE / (rows_a_cut * max(1, len(levels)))),
        pieces(len(levels), _ROWS_AT_ONCE / rows_a_cut),
    ):
        chosen, alphas = cases[case_part], results.alphas[levels[level_part]]
        part = own | {
            "case": as_index(chosen),
            "alpha": slice(alphas[0], alphas[-1]) if isinstance(levels, range) else alphas,
        }
        shape = len(chosen), len(alphas), len(times), len(labels)
        case, level, time, label = np.indices(shape).reshape(4, -1)
        valid, cuts = results.valid(**part).reshape(shape[0], -1), results.cuts(**part).reshape(-1, 2)
        texts = {**key._asdict(), **({"family": family} if len(results.families) > 1 else {})}
        yield {
            **{column: np.full(len(cuts), text, dtype=object) for column, text in texts.items()},
            "case": np.asarray(chosen)[case],
            **{f"core({name})": results.core_middle(name, part["case"])[case] for name in results.swept},
            "alpha": alphas[level],
            "time": times[time],
            **{
                axis: labels[label] if axis == measure.axis else np.full(len(cuts), "", dtype=object)
                for axis in label_axes
            },
            "lower": cuts[:, 0],
            "upper": cuts[:, 1],
            "valid": valid[case, time].astype(np.int8),
        }


def tidy_blocks(results: Any, selection: Selection) -> Iterator[dict[str, Any]]:
    """Columns of equal length."""
    keys = results.matching(**selection)
    label_axes = [axis for axis in LABEL_AXES if any(MEASURES[key.measure].axis == axis for key in keys)]
    for key, family in itertools.product(keys, [selection["family"]] if selection.get("family") else results.families):
        yield from _blocks(results, key, str(family), selection, label_axes)


def _inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


def _cells(column: Any) -> list[Any]:
    values: list[Any] = column.tolist()
    if column.dtype == object:
        safe = {text: _inert(text) for text in set(values)}
        return [safe[text] for text in values]
    return [None if value != value else value for value in values] if np.isnan(column).any() else values


def write_csv(results: Any, selection: Selection, stream: Any) -> None:
    """Text is quoted, so that a spreadsheet with another delimiter cannot split a formula out of a name."""
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for number, block in enumerate(tidy_blocks(results, selection)):
        if not number:
            writer.writerow(block)
        writer.writerows(zip(*map(_cells, block.values()), strict=True))
