"""Writes results so that a kill at any moment loses nothing that was marked done.

HDF5's own metadata is written once, before the file gets its name. From then on only the bytes of contiguous
datasets change, by plain writes: first the results, then `done`. So there is no state in which the file is damaged.
"""

import math
from collections.abc import Callable
from typing import IO, Any

import h5py
import numpy as np

from alphacut.numerics.arrays import pieces
from alphacut.results.layout import Layout

_ITEMS_AT_ONCE = 1 << 17


class ResultWriter:
    def __init__(self, stream: IO[bytes], layout: Layout, on_done: Callable[[], None] = lambda: None) -> None:
        """`stream` is a file that `layout` has created, open for reading and writing."""
        self._stream, self._layout, self._on_done = stream, layout, on_done
        with h5py.File(stream, "r") as file:
            self._places = {
                dataset.path: (file[dataset.path].id.get_offset(), layout.shape(dataset), dataset.dtype)
                for dataset in layout.datasets
            }

    def _write_at(self, path: str, item: int, values: Any) -> None:
        offset, _, dtype = self._places[path]
        data = np.ascontiguousarray(values, dtype=dtype)
        self._stream.seek(offset + item * data.itemsize)
        self._stream.write(data.reshape(-1).view(np.uint8).data)

    def blank(self) -> None:
        """NaN for every result. This also claims the disk space, so that it cannot run out later."""
        for path, (_, shape, dtype) in self._places.items():
            filler = np.full(min(_ITEMS_AT_ONCE, math.prod(shape)), np.nan if dtype == "<f8" else 0, dtype=dtype)
            for part in pieces(math.prod(shape), _ITEMS_AT_ONCE):
                self._write_at(
                    path,
                    part.start,
                    np.arange(part.start, part.stop) if path == "case" else filler[: part.stop - part.start],
                )
        self._stream.flush()

    def write(self, path: str, values: Any, case: int, level: int = 0) -> None:
        """Whole cases from `case` on, or for one case the α-levels from `level` on."""
        shape = self._places[path][1]
        self._write_at(path, case * math.prod(shape[1:]) + level * math.prod(shape[2:]), values)

    def mark_done(self, cases: slice) -> None:
        self._stream.flush()
        self.write("done", np.ones(cases.stop - cases.start), cases.start)
        self._stream.flush()
        self._on_done()

    def _count_done(self, cases: slice) -> int:
        self._stream.seek(self._places["done"][0] + cases.start)
        return self._stream.read(cases.stop - cases.start).count(1)

    def is_done(self, cases: slice) -> bool:
        return bool(self._count_done(cases) == cases.stop - cases.start)

    @property
    def done_count(self) -> int:
        return sum(map(self._count_done, pieces(self._layout.cases, _ITEMS_AT_ONCE)))
