"""Writes results so that a kill at any moment loses nothing that was marked done.

HDF5's own metadata is written once, before the file gets its name. From then on only the bytes of contiguous
datasets change, by plain writes: first the results, then `done`. So there is no state in which the file is damaged.
"""

import math
from collections.abc import Callable
from typing import IO, Any, NamedTuple

import h5py
import numpy as np

from alphacut.numerics.arrays import pieces
from alphacut.results.layout import Layout

_ITEMS_AT_ONCE = 1 << 17


class _Place(NamedTuple):
    """Where a dataset's bytes begin in the file, and how they are laid out."""

    offset: int
    shape: tuple[int, ...]
    dtype: str


class ResultWriter:
    def __init__(self, stream: IO[bytes], layout: Layout, on_done: Callable[[], None] = lambda: None) -> None:
        """`stream` is a file that `layout` has created, open for reading and writing."""
        self._stream = stream
        self._layout = layout
        self._on_done = on_done
        self._places: dict[str, _Place] = {}
        with h5py.File(stream, "r") as file:
            for dataset in layout.datasets:
                offset = file[dataset.path].id.get_offset()
                self._places[dataset.path] = _Place(offset, layout.shape(dataset), dataset.dtype)

    def _write_at(self, path: str, item: int, values: Any) -> None:
        place = self._places[path]
        data = np.ascontiguousarray(values, dtype=place.dtype)
        self._stream.seek(place.offset + item * data.itemsize)
        self._stream.write(data.reshape(-1).view(np.uint8).data)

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
        self._stream.flush()

    def write(self, path: str, values: Any, case: int, level: int = 0) -> None:
        """Whole cases from `case` on, or for one case the α-levels from `level` on."""
        shape = self._places[path].shape
        items_per_case = math.prod(shape[1:])
        items_per_level = math.prod(shape[2:])
        self._write_at(path, case * items_per_case + level * items_per_level, values)

    def mark_done(self, cases: slice) -> None:
        self._stream.flush()
        self.write("done", np.ones(cases.stop - cases.start), cases.start)
        self._stream.flush()
        self._on_done()

    def _count_done(self, cases: slice) -> int:
        self._stream.seek(self._places["done"].offset + cases.start)
        return self._stream.read(cases.stop - cases.start).count(1)

    def is_done(self, cases: slice) -> bool:
        return bool(self._count_done(cases) == cases.stop - cases.start)

    @property
    def done_count(self) -> int:
        return sum(self._count_done(part) for part in pieces(self._layout.cases, _ITEMS_AT_ONCE))
