"""Judges one stored result again, exactly as the run judged it."""

import math

import numpy as np

from alphacut.models.core.measures import EQUATION_MEASURES
from alphacut.numerics.arrays import Floats

# The file does not hold the model's relative error, so it is told from the measure. An equation's solution passes
# through 0, where only its absolute error is controlled.
_RELATIVE_ERROR = 1e-6


def judged_again(cuts: Floats, components: Floats | None, measure: str, tolerance: float) -> bool:
    """Whether cuts (α, bound), widest first, form a fuzzy number. `components` are a JMD method's four."""
    # Imported late: it loads Numba, which reading a file seldom needs.
    from alphacut.fuzzy.validity import NestingCheck

    relative_error = _RELATIVE_ERROR
    if measure in (*EQUATION_MEASURES, "value"):
        relative_error = math.inf
    verdict = NestingCheck(1, 1, tolerance, relative_error)
    verdict.add(cuts[np.newaxis])
    if components is not None:
        verdict.add_spreads(components[np.newaxis])
    return bool(verdict.valid.all())
