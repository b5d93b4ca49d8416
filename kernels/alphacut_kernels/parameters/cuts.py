"""α-cuts of parameters, points within them, and the test that a result's cuts form a fuzzy number."""

import numpy as np
from numpy.typing import NDArray

from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel


@kernel
def cut_ends(corners: Floats, reach: Floats, sides: Ints, parameters: Ints, out: Floats) -> None:
    """Fill out (bound, chosen parameter, case, α) from corners (parameter, case, corner).

    reach[sides[parameter, bound], α] is the share of that side's spread that the cut covers.
    """
    for row, parameter in enumerate(parameters):
        for bound in range(2):
            shares, ends = reach[sides[parameter, bound]], out[bound, row]
            for case in range(corners.shape[1]):
                outer = corners[parameter, case, 3 * bound]
                inner = corners[parameter, case, 1 + bound]
                for level in range(len(shares)):
                    ends[case, level] = outer if shares[level] == 1 else inner + (outer - inner) * shares[level]


@kernel
def place(
    lower: Floats, upper: Floats, logarithmic: NDArray[np.bool_], box: Ints, u: Floats, rows: Ints, out: Floats
) -> None:
    """out[rows] (n, point) = the points u (point, n) of the unit cube, placed in their boxes (box, n)."""
    for point in range(len(box)):
        for k in range(len(rows)):
            low = lower[box[point], k]
            high = upper[box[point], k]
            share = u[point, k]
            if share >= 1:  # rounding must not miss the upper end
                value = high
            elif logarithmic[box[point], k]:
                value = low * (high / low) ** share
            else:
                value = low + share * (high - low)
            out[rows[k], point] = min(value, high)


@helper
def exceeds(a: float, b: float, absolute: float, relative: float) -> bool:
    """Whether a > b by more than numerical error, or either is NaN."""
    if a <= b:
        return False
    size = min(abs(a), abs(b))
    return not a - b <= min(absolute * max(1.0, size), relative * (size + 1e-22))


@kernel
def judge(
    cuts: Floats, narrowest_last: bool, absolute: float, relative: float, hull: Floats, valid: NDArray[np.uint8]
) -> None:
    """Clear valid (case, output) where cuts (case, α, output, bound) are not ordered and nested.

    hull (case, output, bound) holds the widest ends of the narrower cuts so far, at first (∞, −∞). Each cut is held to
    those, so that many small steps inward cannot add up unseen, and so that the levels can come in several calls.
    """
    levels = cuts.shape[1]
    for case in range(cuts.shape[0]):
        for step in range(levels):
            level = levels - 1 - step if narrowest_last else step
            for output in range(cuts.shape[2]):
                low, high = cuts[case, level, output, 0], cuts[case, level, output, 1]
                lowest, highest = hull[case, output, 0], hull[case, output, 1]
                if valid[case, output] and (
                    exceeds(low, lowest, absolute, relative)
                    or exceeds(low, high, absolute, relative)
                    or exceeds(highest, high, absolute, relative)
                ):
                    valid[case, output] = 0
                hull[case, output, 0], hull[case, output, 1] = min(lowest, low), max(highest, high)
