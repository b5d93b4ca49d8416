"""One number that stands for a fuzzy number, computed from its cuts [L(α), U(α)]."""

import numpy as np

from alphacut.checking.names import choice
from alphacut.numerics.arrays import Floats

METHODS = ("centroid", "mean_of_maxima", "graded_mean")


def defuzzify(alphas: Floats, cuts: Floats, method: str) -> Floats:
    """Exact for cuts (α, ..., bound) that are linear between the ascending `alphas`. Returns (...).

    centroid: ∫ (U − L)·(L + U)/2 dα / ∫ (U − L) dα. graded_mean: ∫ α·(L + U)/2 dα / ∫ α dα.
    mean_of_maxima: the middle of the highest cut.
    """
    method = choice("defuzzification", method, METHODS)
    with np.errstate(invalid="ignore", divide="ignore"):
        middle: Floats = cuts.mean(axis=-1)
        if method == "mean_of_maxima" or len(alphas) == 1:
            return np.asarray(middle[-1])
        levels = alphas.reshape(-1, *[1] * (middle.ndim - 1))
        weight = np.broadcast_to(levels, middle.shape)
        if method == "centroid":
            weight = cuts[..., 1] - cuts[..., 0]
        # Weight and middle are both linear over each step, so these sums are the exact integrals.
        step = np.diff(levels, axis=0)
        w0, w1 = weight[:-1], weight[1:]
        m0, m1 = middle[:-1], middle[1:]
        moment = (step * (w0 * (2 * m0 + m1) + w1 * (m0 + 2 * m1))).sum(axis=0) / 6
        area = (step * (w0 + w1)).sum(axis=0) / 2
        # The clip only matters for a crisp number whose widths are rounding noise.
        mean = np.clip(moment / area, middle.min(axis=0), middle.max(axis=0))
        return np.asarray(np.where(np.isfinite(mean), mean, middle.mean(axis=0)))
