"""Choosing parts of a stored array by coordinate, and reading only those."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np

from alphacut.checking.names import Names
from alphacut.errors import InputError, at, shown
from alphacut.fuzzy.numbers import finite_number
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.numerics.arrays import Floats
from alphacut.scenario.values import is_list, whole_number

LABEL_AXES = ("state", "grade", "order", "reward")
Index = int | slice | list[int]


class Selection(TypedDict, total=False):
    """One value drops its axis, a list keeps it, and leaving a key out keeps everything."""

    model: str | None
    method: str | None
    measure: str | None
    family: str | None
    case: int | slice | Sequence[int] | None
    alpha: float | slice | Sequence[float] | None
    time: float | slice | Sequence[float] | None
    state: str | int | Sequence[str | int] | None
    grade: str | Sequence[str] | None
    reward: str | Sequence[str] | None
    order: int | Sequence[int] | None


class Key(NamedTuple):
    """One output of a run."""

    model: str
    method: str
    measure: str

    @property
    def path(self) -> str:
        return "/".join(("models", *self))


def common_keys(selection: dict[str, Any]) -> Selection:
    """The selection without the keys for a field's further axes."""
    return cast(Selection, {name: value for name, value in selection.items() if name in Selection.__annotations__})


def matching_keys(keys: list[Key], selection: Selection) -> list[Key]:
    for field in Key._fields:
        wanted = selection.get(field)
        if wanted is None:
            continue
        present = dict.fromkeys(getattr(key, field) for key in keys)
        name = Names(field, present).find(str(wanted))
        if name is None:
            raise InputError(
                f"the {field} {wanted!r} is not among these results; "
                f"choose one of {', '.join(present)}, or add it to the scenario and run again"
            )
        keys = [key for key in keys if getattr(key, field) == name]
    for axis in LABEL_AXES:
        if selection.get(axis) is None:
            continue
        keys = [key for key in keys if MEASURES[key.measure].axis == axis]
        if not keys:
            raise InputError(f"the selected results have no {axis} axis; leave that selection out")
    return keys


def cut_axes(measure: Measure) -> list[str]:
    """The axes of a measure's cuts, all but the last, which is `bound`."""
    axes = ["case", "alpha"]
    if measure.timed:
        axes.append("time")
    if measure.axis:
        axes.append(measure.axis)
    return axes


def keeps_axis(wanted: object) -> bool:
    """Whether an entry of a selection is more than one plain value."""
    return wanted is None or isinstance(wanted, slice) or is_list(wanted)


def chosen_families(families: list[str], selection: Selection) -> list[str]:
    """The selected family, or else all of them."""
    family = selection.get("family")
    if family:
        return [family]
    return families


def widest_first(by_level: Floats, family: str) -> Floats:
    """Truth's cuts narrow as the level rises, and those of the other families widen."""
    if family == "truth":
        return by_level
    return by_level[::-1]


def as_index(positions: range | list[int]) -> slice | list[int]:
    """A range as a slice, which is read in one piece."""
    if isinstance(positions, range):
        return slice(positions.start, positions.stop, positions.step)
    return positions


def case_position(value: object, count: int) -> int:
    return whole_number(value, 0, count - 1)


def value_position(value: object, values: Floats) -> int:
    """Results are never interpolated: the value must be one that was computed."""
    wanted = finite_number(value)
    if not len(values):
        raise InputError(f"{shown(value)} is not in the file, which has no times; leave it out")
    nearest = int(np.abs(values - wanted).argmin())
    if abs(values[nearest] - wanted) > 1e-9 * abs(wanted) + 1e-300:
        raise InputError(f"{shown(value)} is not in the file; the nearest is {values[nearest]:.12g}")
    return nearest


def value_range(wanted: slice, values: Floats) -> slice:
    """The positions of the values from `wanted.start` to `wanted.stop`, both included."""
    if wanted.step is not None:
        raise InputError(f"{wanted} has a step; give a list of the values instead")
    # The ends are widened by a rounding error, so that a slice to 0.7 holds the 0.7 that linspace made.
    start, stop = 0, len(values)
    if wanted.start is not None:
        lowest = finite_number(wanted.start) * (1 - 1e-12)
        start = int(np.searchsorted(values, lowest))
    if wanted.stop is not None:
        highest = finite_number(wanted.stop) * (1 + 1e-12)
        stop = int(np.searchsorted(values, highest, "right"))
    return slice(start, stop)


def label_index(axis: str, wanted: Any, labels: Any) -> Index:
    """Where one label, or each of a list, lies among an axis's numbers or words."""

    def position(label: Any) -> int:
        if labels.dtype == object:
            return Names(axis, labels).position(label)
        with at(axis):
            return value_position(label, labels)

    if is_list(wanted):
        return [position(label) for label in wanted]
    return position(wanted)


def read(dataset: Any, indices: Sequence[Index]) -> Any:
    """Like outer indexing. h5py takes only one list, and only an ascending one, so lists are read entry by entry."""
    for axis, index in enumerate(indices):
        if not isinstance(index, list):
            continue
        before, after = indices[:axis], indices[axis + 1 :]
        if not index:
            return read(dataset, [*before, slice(0, 0), *after])
        parts = [read(dataset, [*before, slice(entry, entry + 1), *after]) for entry in index]
        dropped_axes = sum(isinstance(earlier, int) for earlier in before)
        return np.concatenate(parts, axis=axis - dropped_axes)
    return np.asarray(dataset[tuple(indices)])
