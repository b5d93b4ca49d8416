"""What the tolerance asks of the solution of a linear equation, whichever kernel computes it."""

from alphacut_kernels.runtime.compiling import helper
from alphacut_kernels.runtime.lanes import Rows, Vector, fma, load, magnitude, maximum, minimum, splat

HUGE = 1e300  # a solution beyond this has overflowed
MARGIN = 4.0  # on the gap between two solutions that are about equally good, which only estimates their error


@helper
def norm(y: Rows) -> Vector:
    total = splat(y, 0.0)
    for k in range(len(y)):
        total = total + magnitude(y, load(y, k))
    return total


@helper
def in_tolerances(errors: Rows, peaks: Rows, eventual: Vector, tolerance: float) -> Vector:
    """The worst of the errors of y, y′, …: absolute, but relative where the solution is tiny, or too large for that.

    `peaks` are their greatest magnitudes so far, and `eventual` is the size that the solution is known to reach.
    """
    one = splat(errors, 1.0)
    overall = maximum(norm(peaks), minimum(eventual, one))
    asked = splat(errors, tolerance) * minimum(overall, one)
    attainable = fma(overall, splat(errors, 1e-14), splat(errors, 1e-300))
    allowed = maximum(asked, attainable)
    worst = splat(errors, 0.0)
    for k in range(len(errors)):
        own = maximum(allowed, load(peaks, k) * splat(errors, min(tolerance, 1e-12)))
        worst = maximum(worst, magnitude(errors, load(errors, k)) / own)
    return worst
