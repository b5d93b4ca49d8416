"""Array types, and slicing of work into bounded pieces."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def pieces(count: int, size: float) -> Iterator[slice]:
    """Slices that cover range(count), each with at most `size` items but never fewer than one."""
    step = max(1, int(size))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def spread_over(count: int, most: int) -> Ints:
    """At most `most` positions, spaced evenly over range(count) from its first to its last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def equal_columns(x: Floats | Bools) -> list[Ints]:
    """The positions of each distinct column of x (row, column)."""
    if (x == x[:, :1]).all():
        return [np.arange(x.shape[1])]
    _, which = np.unique(x, axis=1, return_inverse=True)
    order = np.argsort(which.ravel(), kind="stable")
    return np.split(order, np.flatnonzero(np.diff(which.ravel()[order])) + 1)


def consecutive(sizes: Iterable[int]) -> list[slice]:
    """Slices of these sizes, one after another."""
    ends = itertools.accumulate(sizes, initial=0)
    return [slice(start, stop) for start, stop in itertools.pairwise(ends)]


def ratio_or(top: Floats, bottom: Floats, undefined: float) -> Floats:
    """top / bottom, with this value for 0 / 0."""
    return np.where((top == 0) & (bottom == 0), undefined, top / bottom)


def distinct_columns(x: Floats) -> tuple[Floats, Ints]:
    """The distinct columns of x (slot, batch), and which of them each column is. `np.unique` is far slower."""
    order = np.lexsort(x)
    ordered = x[:, order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    which = np.empty(len(order), dtype=np.int64)
    which[order] = np.cumsum(is_new) - 1
    return np.ascontiguousarray(ordered[:, is_new]), which
