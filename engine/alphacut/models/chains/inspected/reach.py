"""Which entries of a stretch's matrix can be other than 0. In a tested group most cannot, as hidden failures stay."""

import functools

import numpy as np

from alphacut.numerics.arrays import Bools, Ints
from alphacut_kernels.certificates.doubling import StretchPattern


def _closure(size: int, source: Ints, target: Ints) -> Bools:
    """(from, to), by Warshall's algorithm. SciPy's graphs would take longer to import than this takes to run."""
    leads_to = np.eye(size, dtype=bool)
    leads_to[source, target] = True
    for via in range(size):
        leads_to[leads_to[:, via]] |= leads_to[via]
    return leads_to


class Reach:
    """The entries (`source`, `target`) that a stretch can fill, from the transitions that have rates.

    One more column, after the last state's, holds what is earned. `products` counts those of one doubling.
    """

    def __init__(self, size: int, source: Ints, target: Ints) -> None:
        self.leads_to = _closure(size, source, target)
        self._has_entry = np.hstack([self.leads_to, np.ones((size, 1), dtype=bool)])
        self.source, self.target = np.nonzero(self._has_entry)
        self.products = int((self.leads_to.sum(axis=0) * self._has_entry.sum(axis=1)).sum())

    @functools.cached_property
    def pattern(self) -> StretchPattern:
        size, entries = len(self.leads_to), len(self.source)
        # One more row is that of what has been earned so far, which stays: its only entry is the number 1.
        number = np.full((size + 1, size + 1), -1)
        number[self.source, self.target] = np.arange(entries)
        number[size, size] = entries
        left, right = number[self.source], number.T[self.target]
        both = (left >= 0) & (right >= 0)
        return StretchPattern(
            starts=np.searchsorted(self.source, np.arange(size + 1)),
            diagonal=number.diagonal()[:size].copy(),
            products=np.append(0, np.cumsum(both.sum(axis=1))),
            left=left[both],
            right=right[both],
        )
