"""Whether computed cuts form a fuzzy number, allowing for numerical error."""

import numpy as np
from numpy.typing import NDArray

from alphacut.numerics.arrays import Floats
from alphacut_kernels.cuts import judge


class Verdict:
    """Takes cuts (case, α, ..., bound) a few levels at a time, the narrower levels first."""

    def __init__(self, cases: int, outputs: int, tolerance: float, relative_error: float) -> None:
        self.valid: NDArray[np.uint8] = np.ones((cases, outputs), dtype=np.uint8)
        self._hull = np.empty((cases, outputs, 2))
        self._slack = 2 * tolerance, relative_error
        self.restart()

    def restart(self) -> None:
        """Begin another family of cuts, which need not nest with the last."""
        self._hull[..., 0], self._hull[..., 1] = np.inf, -np.inf

    def add(self, cuts: Floats, *, narrowest_last: bool = True) -> None:
        flat = np.ascontiguousarray(cuts).reshape(*cuts.shape[:2], *self._hull.shape[1:])
        judge(flat, narrowest_last, *self._slack, self._hull, self.valid)

    def add_spreads(self, components: Floats) -> None:
        """JMD components (case, ..., component), whose spreads must not be negative whichever levels were asked for."""
        with np.errstate(invalid="ignore"):
            corners = np.cumsum(components, axis=-1)
        # Infinite corners cannot be rebuilt from their differences; the cuts speak for those.
        corners[~np.isfinite(corners).all(axis=-1)] = 0.0
        cuts = np.stack([corners[..., [0, 3]], corners[..., [1, 2]]], axis=1).reshape(len(corners), 2, -1, 2)
        judge(
            np.ascontiguousarray(cuts),
            True,
            *self._slack,
            np.tile([np.inf, -np.inf], (*self.valid.shape, 1)),
            self.valid,
        )
