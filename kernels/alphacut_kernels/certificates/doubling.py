"""The expansion of a stretch's matrix A = [E | c] from that of a stretch of half the length. Each lane is one problem.

E holds the probabilities, and c what is earned on the way, so the doubled matrix is [E·E | E·c + c]. Its slopes follow
from A(θ)·A(θ) − A*·A* = A(θ)·(A(θ) − A*) + (A(θ) − A*)·A*. No entry is negative.

A matrix is (recursion, entry), with the recursions of `transient`, and only the entries that can be other than 0.
"""

from typing import NamedTuple

from alphacut_kernels.certificates.transient import ERROR, GREATEST, LEAST, SLOPES, VALUE
from alphacut_kernels.chains.graph import EPSILON, favourable, load_rows, write_row
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, fill, fma, load, magnitude, maximum, minimum, splat, store, width

MOST_DOUBLINGS = 17
SPARE_ROWS = 3
_ROW_SUMS = 1e-7  # how far from 0 rounding can take the sum of a row of slopes, relatively, in that many doublings


class StretchPattern(NamedTuple):
    """The entries stand row by row, each row's earnings last. One more entry holds the number 1."""

    starts: Ints  # (state + 1)
    diagonal: Ints  # (state)
    products: Ints  # (entry + 1): where the products that add up to each entry stand in `left` and `right`
    left: Ints
    right: Ints


@helper
def _double_values(pattern: StretchPattern, rounding: float, old: Rows, new: Rows) -> None:
    value, error, least, greatest = old[VALUE], old[ERROR], old[LEAST], old[GREATEST]
    less, more = splat(value, 1 - rounding), splat(value, 1 + rounding)
    for entry in range(len(pattern.products) - 1):
        at_point = doubt = below = above = splat(value, 0.0)
        for product in range(pattern.products[entry], pattern.products[entry + 1]):
            left, right = pattern.left[product], pattern.right[product]
            at_point = fma(load(value, left), load(value, right), at_point)
            doubt = fma(more * load(greatest, left), load(error, right), doubt)
            doubt = fma(load(error, left), load(value, right), doubt)
            below = fma(load(least, left), load(least, right), below)
            above = fma(load(greatest, left), load(greatest, right), above)
        store(new[VALUE], entry, at_point)
        store(new[ERROR], entry, fma(splat(value, rounding), at_point, more * doubt))
        store(new[LEAST], entry, less * below)
        store(new[GREATEST], entry, more * above)


@helper
def _double_slopes(pattern: StretchPattern, rounding: float, old: Rows, new: Rows, spare: Rows) -> None:
    """Each term is moved outwards by the rounding of the whole sum, since the terms may cancel."""
    value, rarest, likeliest, outwards = old[VALUE], spare[0], spare[1], spare[2]
    less, more = splat(value, 1 - rounding), splat(value, 1 + rounding)
    for entry in range(len(value)):
        store(rarest, entry, less * load(old[LEAST], entry))
        store(likeliest, entry, more * load(old[GREATEST], entry))
    for row in range(SLOPES, len(old)):
        slopes, sense = old[row], splat(value, 1.0 if row % 2 else -1.0)
        for entry in range(len(value)):
            slope = load(slopes, entry)
            store(outwards, entry, slope * favourable(value, sense * slope, less, more))
        for entry in range(len(pattern.products) - 1):
            by_later = by_earlier = splat(value, 0.0)
            for product in range(pattern.products[entry], pattern.products[entry + 1]):
                left, right = pattern.left[product], pattern.right[product]
                slope = load(slopes, right)
                chance = favourable(value, sense * slope, load(rarest, left), load(likeliest, left))
                by_later = fma(chance, slope, by_later)
                by_earlier = fma(load(outwards, left), load(value, right), by_earlier)
            store(new[row], entry, by_later + by_earlier)


@helper
def _tighten_range(first: int, stop: int, rounding: float, least: Rows, greatest: Rows) -> None:
    """The probabilities from `first` to `stop` sum to 1."""
    least_sum = greatest_sum = splat(least, 0.0)
    for entry in range(first, stop):
        least_sum = least_sum + load(least, entry)
        greatest_sum = greatest_sum + load(greatest, entry)
    one, doubt = splat(least, 1.0), splat(least, rounding) * greatest_sum
    for entry in range(first, stop):
        low, high = load(least, entry), load(greatest, entry)
        store(least, entry, maximum(low, one - (greatest_sum - high) - doubt))
        store(greatest, entry, minimum(high, one - (least_sum - low) + doubt))


@helper
def _tighten_slopes(first: int, stop: int, diagonal: int, least: Rows, greatest: Rows) -> None:
    """The slopes from `first` to `stop` sum to 0, which bounds that of staying."""
    zero = least_sum = greatest_sum = size = splat(least, 0.0)
    for entry in range(first, stop):
        low, high = load(least, entry), load(greatest, entry)
        size = size + magnitude(least, low) + magnitude(least, high)
        if entry != diagonal:
            least_sum = least_sum + low
            greatest_sum = greatest_sum + high
    doubt = splat(least, _ROW_SUMS) * size
    store(least, diagonal, maximum(load(least, diagonal), zero - greatest_sum - doubt))
    store(greatest, diagonal, minimum(load(greatest, diagonal), doubt - least_sum))


@kernel
def double(pattern: StretchPattern, count: int, work: Rows, spare: Rows, matrix: Floats) -> None:
    """Double `matrix` (recursion, entry, problem) so many times, in place.

    `work` is (2, recursion, entry + 1) and starts as zeros, and `spare` is (SPARE_ROWS, entry + 1).
    """
    states, entries = len(pattern.diagonal), matrix.shape[1]
    rounding = 2 * EPSILON * (states + 4)
    old, new = work[0], work[1]
    for row in (VALUE, LEAST, GREATEST):
        fill(old[row][entries:], 1.0)
        fill(new[row][entries:], 1.0)
    for first in range(0, matrix.shape[2], width(spare[0])):
        for row in range(len(old)):
            load_rows(matrix[row], first, old[row][:entries])
        for _ in range(count):
            _double_values(pattern, rounding, old, new)
            _double_slopes(pattern, rounding, old, new, spare)
            for state in range(states):
                start, earnings = pattern.starts[state], pattern.starts[state + 1] - 1
                _tighten_range(start, earnings, rounding, new[LEAST], new[GREATEST])
                for row in range(SLOPES, len(new), 2):
                    _tighten_slopes(start, earnings, pattern.diagonal[state], new[row], new[row + 1])
            old, new = new, old
        for row in range(len(old)):
            for entry in range(entries):
                write_row(old[row], entry, matrix[row], entry, first)
