"""The change in a measure for a relative rise in each parameter, with probabilities kept to their sums of 1."""

from collections.abc import Sequence

import numpy as np

from alphacut.api.resolution import NOISE, resolved
from alphacut.models.core.capabilities import Differentiable
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.model import Evaluator
from alphacut.models.core.unit_sums import UnitSum
from alphacut.numerics.arrays import Floats

_NUDGE = 1e-4
_NOISE_OF_DIFFERENCES = 1e-9  # as a share of the value
_QUICK_SECONDS = 10


def _moves(inputs: Inputs, nominal: Floats, sums: Sequence[UnitSum]) -> Floats:
    """(parameter, moved parameter): what all the parameters do when one rises by its own size.

    In each sum the greatest probability gives way to the others, and has no move of its own.
    """
    moves = np.eye(len(nominal))
    for unit_sum in sums:  # no parameter is in two of them
        rows = inputs.rows_of(unit_sum.positions)
        weights = np.array(unit_sum.weights)
        if len(rows):
            greatest = np.abs(weights * nominal[rows, 0]).argmax()
            moves[rows[greatest], rows] -= weights / weights[greatest]
    return np.asarray(moves * nominal.T)


def sensitivities(evaluator: Evaluator, nominal: Floats, sums: Sequence[UnitSum]) -> tuple[float, Floats]:
    """The value at the point (parameter, 1), and p·df/dp for each parameter."""
    moves = _moves(evaluator.inputs, nominal, sums)
    if isinstance(evaluator, Differentiable) and evaluator.gradient_seconds()[0] < _QUICK_SECONDS:
        values, gradient = evaluator.gradients(nominal, np.zeros(1, dtype=np.int64), np.arange(len(nominal)))
        if np.isfinite(gradient).all():
            terms = moves * gradient
            noise = NOISE * np.maximum(abs(values[0]), np.abs(terms).max(axis=0))
            return float(values[0]), resolved(terms.sum(axis=0), noise)
    # By differences, towards zero, where a cover of 1 stays valid.
    steps = [nominal - k * _NUDGE * moves for k in (1, 2)]
    values = evaluator.evaluate(evaluator.inputs.at(np.hstack([nominal, *steps]))).ravel()
    once, twice = np.split(values[1:], 2)
    slopes = (4 * (values[0] - once) - (values[0] - twice)) / (2 * _NUDGE)
    return float(values[0]), resolved(slopes, _NOISE_OF_DIFFERENCES * abs(values[0]))
