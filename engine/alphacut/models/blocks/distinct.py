"""Finds the trajectories that have the same inputs, so that costly work is done once for all of them."""

import numpy as np

from alphacut.numerics.arrays import Floats, Ints


def distinct_columns(x: Floats) -> tuple[Floats, Ints]:
    """The distinct columns of x (slot, batch), and which of them each column is. `np.unique` is far slower."""
    order = np.lexsort(x)
    ordered = x[:, order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    which = np.empty(len(order), dtype=np.int64)
    which[order] = np.cumsum(is_new) - 1
    return np.ascontiguousarray(ordered[:, is_new]), which
