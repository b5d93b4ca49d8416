"""Counts cut sets by their order, and finds the greatest probability of each order, without listing any.

Family 0 has no set, family 1 has just the empty set, and the next have one member each. From `first_row` on, the row
(others, factor, rest) names three earlier families. It has the sets of `others`, and each union of a set of `factor`
with one of `rest`. No set arises twice.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.diagrams.conjoining import Int32s
from alphacut_kernels.runtime.compiling import Floats, Ints, kernel


class Orders(NamedTuple):
    """A figure for each order of each family is kept in one array, at `origin[family] + order`."""

    rows: Int32s  # (family, 3)
    first_row: int
    least: Ints  # (family)
    greatest: Ints  # below `least` if it has no set within the limit
    origin: Ints


@kernel
def spans(rows: Int32s, first_row: int, max_order: int) -> tuple[Ints, Ints, Floats]:
    """Each family's least and greatest order, up to a limit, and log₂ of how many sets it has of any order."""
    least, greatest, bits = np.ones(len(rows), np.int64), np.ones(len(rows), np.int64), np.zeros(len(rows))
    least[0], greatest[0], bits[0] = max_order + 1, -1, -np.inf
    least[1], greatest[1] = 0, 0
    for family in range(first_row, len(rows)):
        others, factor, rest = rows[family, 0], rows[family, 1], rows[family, 2]
        least[family] = min(least[others], least[factor] + least[rest])
        greatest[family] = min(max(greatest[others], greatest[factor] + greatest[rest]), max_order)
        bits[family] = np.logaddexp2(bits[others], bits[factor] + bits[rest])
    return least, greatest, bits


@kernel
def count(orders: Orders, modulus: int, out: Ints) -> None:
    """The numbers of sets, modulo a number below 2³¹. `out` holds 1 for the families before the rows, and else 0."""
    rows, first_row, least, greatest, origin = orders
    for family in range(first_row, len(rows)):
        others, factor, rest = rows[family, 0], rows[family, 1], rows[family, 2]
        for order in range(least[others], greatest[others] + 1):
            out[origin[family] + order] = out[origin[others] + order]
        for first in range(least[factor], greatest[factor] + 1):
            for second in range(least[rest], min(greatest[rest], greatest[family] - first) + 1):
                place = origin[family] + first + second
                out[place] = (out[place] + out[origin[factor] + first] * out[origin[rest] + second]) % modulus


@kernel
def heaviest(orders: Orders, out: Floats) -> None:
    """The greatest sum of a set's weights. `out` holds those of the families before the rows, and else −∞."""
    rows, first_row, least, greatest, origin = orders
    for family in range(first_row, len(rows)):
        others, factor, rest = rows[family, 0], rows[family, 1], rows[family, 2]
        for first in range(least[factor], greatest[factor] + 1):
            for second in range(least[rest], min(greatest[rest], greatest[family] - first) + 1):
                place = origin[family] + first + second
                out[place] = max(out[place], out[origin[factor] + first] + out[origin[rest] + second])
        for order in range(least[others], greatest[others] + 1):
            out[origin[family] + order] = max(out[origin[family] + order], out[origin[others] + order])
