"""Choosing parts of a stored array by coordinate, and reading only those."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

from alphacut.errors import InputError, shown
from alphacut.fuzzy.numbers import finite_number
from alphacut.numerics.arrays import Floats
from alphacut.scenario.values import whole_number

LABEL_AXES = ("state", "grade", "order")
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
    order: int | Sequence[int] | None


class Key(NamedTuple):
    model: str
    method: str
    measure: str

    @property
    def path(self) -> str:
        return "/".join(("models", *self))


def as_index(positions: range | list[int]) -> slice | list[int]:
    """A range as a slice, which is read in one piece."""
    return slice(positions.start, positions.stop, positions.step) if isinstance(positions, range) else positions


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
    start = 0 if wanted.start is None else np.searchsorted(values, finite_number(wanted.start) * (1 - 1e-12))
    stop = (
        len(values)
        if wanted.stop is None
        else np.searchsorted(values, finite_number(wanted.stop) * (1 + 1e-12), "right")
    )
    return slice(int(start), int(stop))


def read(dataset: Any, indices: Sequence[Index]) -> Any:
    """Like outer indexing. h5py takes only one list, and only an ascending one, so lists are read entry by entry."""
    for axis, index in enumerate(indices):
        if isinstance(index, list):
            kept = sum(not isinstance(earlier, int) for earlier in indices[:axis])
            parts = [slice(k, k + 1) for k in index] or [slice(0, 0)]
            return np.concatenate(
                [read(dataset, [*indices[:axis], part, *indices[axis + 1 :]]) for part in parts], axis=kept
            )
    return np.asarray(dataset[tuple(indices)])
