"""Whether computed cuts form a fuzzy number, allowing for numerical error."""

import numpy as np
from numpy.typing import NDArray

from alphacut.numerics.arrays import Floats
from alphacut_kernels.parameters.cuts import judge


def _empty_hull(cases: int, outputs: int) -> Floats:
    """(case, output, bound): the interval (∞, −∞), which every cut holds."""
    return np.tile([np.inf, -np.inf], (cases, outputs, 1))


class NestingCheck:
    """The one judge of nesting. It takes cuts a few levels at a time, the narrower levels first.

    An end may stick out by numerical error: by twice `tolerance` (times its size, above 1), but by no more than the
    share `relative_error` of its size. That share is infinite where only the absolute error is controlled.

    Attributes:
        valid: (case, output), 1 while every cut so far is ordered and holds the narrower ones.
    """

    def __init__(self, cases: int, outputs: int, tolerance: float, relative_error: float) -> None:
        self.valid: NDArray[np.uint8] = np.ones((cases, outputs), dtype=np.uint8)
        self._absolute_error = 2 * tolerance  # each of two compared ends may be off
        self._relative_error = relative_error
        self._hull = _empty_hull(cases, outputs)

    def restart(self) -> None:
        """Begin another family of cuts, which need not nest with the last."""
        self._hull = _empty_hull(*self.valid.shape)

    def add(self, cuts: Floats, *, narrowest_last: bool = True) -> None:
        """Judge cuts (case, α, ..., bound), which must hold all that were added before."""
        self._judge(cuts, narrowest_last, self._hull)

    def add_spreads(self, components: Floats) -> None:
        """JMD components (case, ..., component), whose spreads must not be negative whichever levels were asked for."""
        with np.errstate(invalid="ignore"):
            corners = np.cumsum(components, axis=-1)
        # Infinite corners cannot be rebuilt from their differences; the cuts speak for those.
        corners[~np.isfinite(corners).all(axis=-1)] = 0.0
        support = corners[..., [0, 3]]
        core = corners[..., [1, 2]]
        cuts = np.stack([support, core], axis=1)
        self._judge(cuts, narrowest_last=True, hull=_empty_hull(*self.valid.shape))

    def _judge(self, cuts: Floats, narrowest_last: bool, hull: Floats) -> None:
        cases, levels = cuts.shape[:2]
        outputs = self.valid.shape[1]
        flat = np.ascontiguousarray(cuts).reshape(cases, levels, outputs, 2)
        judge(flat, narrowest_last, self._absolute_error, self._relative_error, hull, self.valid)
