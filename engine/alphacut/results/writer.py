"""Writes results so that a kill or a power cut at any moment loses nothing that was marked done.

HDF5's own metadata is written once, before the file gets its name. From then on only the bytes of contiguous
datasets change, by plain writes: first the results, then the marks, which are `done` and `progress`. So there is no
state in which the file is damaged.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import h5py
import numpy as np

from alphacut.numerics.arrays import pieces
from alphacut.results.layout import PROGRESS_BYTES, FileLayout
from alphacut.results.storage import Storage

_ITEMS_AT_ONCE = 1 << 17


class NotInPlaceError(Exception):
    """The dataset of this path is missing, or is not stored as plain contiguous bytes."""


class _Place(NamedTuple):
    """Where a dataset's bytes begin in the file, and how they are laid out."""

    offset: int
    shape: tuple[int, ...]
    dtype: str


def _place(file: Any, path: str, shape: tuple[int, ...], dtype: str) -> _Place:
    stored = file.get(path)
    if stored is None or stored.shape != shape or stored.dtype != dtype:
        raise NotInPlaceError(path)
    if not stored.size:
        return _Place(0, shape, dtype)
    offset = stored.id.get_offset()
    if offset is None:
        raise NotInPlaceError(path)
    return _Place(offset, shape, dtype)


def _progress_offset(file: Any) -> int | None:
    """None for a file without a usable one. Out of alignment it could span two sectors, and be torn by a power cut."""
    if "progress" not in file:
        return None
    offset: int | None = file["progress"].id.get_offset()
    if offset is None or offset % PROGRESS_BYTES:
        return None
    return offset


class ResultWriter:
    """`mark` takes the offset and the bytes of each mark. Unless it is replaced, it writes them at once."""

    def __init__(self, storage: Storage, layout: FileLayout) -> None:
        """`storage` holds a file that `layout` has created."""
        self._storage = storage
        self._layout = layout
        self.mark: Callable[[int, bytes], None] = storage.write
        self._places: dict[str, _Place] = {}
        with h5py.File(storage.stream, "r") as file:
            for dataset in layout.datasets:
                self._places[dataset.path] = _place(file, dataset.path, layout.shape(dataset), dataset.dtype)
            self._progress_offset = _progress_offset(file)

    def _write_at(self, path: str, item: int, values: Any) -> None:
        place = self._places[path]
        data = np.ascontiguousarray(values, dtype=place.dtype)
        self._storage.write(place.offset + item * data.itemsize, data.reshape(-1).view(np.uint8).data)

    def _fill(self, path: str) -> None:
        place = self._places[path]
        size = math.prod(place.shape)
        filler = np.zeros(min(_ITEMS_AT_ONCE, size), dtype=place.dtype)
        if place.dtype == "<f8":
            filler[:] = np.nan
        for part in pieces(size, _ITEMS_AT_ONCE):
            self._write_at(path, part.start, filler[: part.stop - part.start])

    def blank(self) -> None:
        """Number the cases, and write NaN for every result. This claims the disk space, so it cannot run out later."""
        for part in pieces(self._layout.cases, _ITEMS_AT_ONCE):
            self._write_at("case", part.start, np.arange(part.start, part.stop))
        for path in self._places:
            if path != "case":
                self._fill(path)
        self._storage.flush()

    def write(self, path: str, values: Any, case: int, level: int = 0) -> None:
        """Whole cases from `case` on, or for one case the α-levels from `level` on."""
        shape = self._places[path].shape
        items_per_case = math.prod(shape[1:])
        items_per_level = math.prod(shape[2:])
        self._write_at(path, case * items_per_case + level * items_per_level, values)

    def read(self, path: str, case: int, levels: slice | None = None) -> Any:
        """What was written for one case, or for some of its α-levels. The case axis is kept."""
        place = self._places[path]
        shape = place.shape[1:]
        item = case * math.prod(shape)
        if levels is not None:
            item += levels.start * math.prod(shape[1:])
            shape = (levels.stop - levels.start, *shape[1:])
        item_bytes = np.dtype(place.dtype).itemsize
        data = self._storage.read(place.offset + item * item_bytes, math.prod(shape) * item_bytes)
        return np.frombuffer(data, place.dtype).reshape(1, *shape).copy()

    def mark_done(self, cases: slice) -> None:
        self.mark(self._places["done"].offset + cases.start, b"\1" * (cases.stop - cases.start))

    def mark_progress(self, count: int) -> None:
        if self._progress_offset is not None:
            self.mark(self._progress_offset, int(count).to_bytes(PROGRESS_BYTES, "little"))

    @property
    def progress(self) -> int:
        """How far a run got within a case: see `running.resuming`."""
        if self._progress_offset is None:
            return 0
        return int.from_bytes(self._storage.read(self._progress_offset, PROGRESS_BYTES), "little")

    def _count_done(self, cases: slice) -> int:
        return self._storage.read(self._places["done"].offset + cases.start, cases.stop - cases.start).count(1)

    def is_done(self, cases: slice) -> bool:
        return bool(self._count_done(cases) == cases.stop - cases.start)

    @property
    def done_count(self) -> int:
        return sum(self._count_done(part) for part in pieces(self._layout.cases, _ITEMS_AT_ONCE))
