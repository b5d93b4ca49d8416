"""Probabilities that must sum to 1, as a linear constraint on the parameters."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.models.inputs import Input, Inputs
from alphacut.numerics.arrays import Bools, Floats
from alphacut.scenario.sweep import Sweep

SUM_SLACK = 1e-12
_CANCELLED = 1e-14


class UnitSum(NamedTuple):
    """Probabilities that sum to 1, as the constraint Σ weights · parameters = target."""

    positions: tuple[int, ...]
    weights: tuple[float, ...]
    target: float

    def holds(self, inputs: Inputs, lower: Floats, upper: Floats) -> Bools:
        """(box): whether the box of parameters has points at which these probabilities sum to 1."""
        rows = inputs.rows_of(self.positions)
        weights = np.array(self.weights)[:, None]
        ends = weights * lower[rows], weights * upper[rows]
        least = np.minimum(*ends).sum(axis=0)
        greatest = np.maximum(*ends).sum(axis=0)
        return np.asarray((least <= self.target + SUM_SLACK) & (self.target - SUM_SLACK <= greatest))


def held_sums(unit_sums: Sequence[UnitSum], inputs: Inputs, lower: Floats, upper: Floats) -> dict[UnitSum, Bools]:
    return {unit_sum: unit_sum.holds(inputs, lower, upper) for unit_sum in unit_sums}


def unit_sum(sweep: Sweep, probabilities: Sequence[Input], complain: Callable[[str], None]) -> UnitSum:
    """The constraint that these sum to 1, with a complaint where they cannot."""
    terms = [probability.node for probability in probabilities]
    while len(terms) > 1:  # pairwise, to keep the tree shallow
        terms = [
            functools.reduce(lambda x, y: arithmetic.apply("+", x, y), terms[k : k + 2])
            for k in range(0, len(terms), 2)
        ]
    total = terms[0]
    positions = sorted(set(arithmetic.occurrences(total)))
    slopes = [arithmetic.derivative(total, position) for position in positions]
    if all(slope.kind == "number" for slope in slopes):
        offset = arithmetic.value(total, dict.fromkeys(positions, 0.0))
        weights = {p: slope.value for p, slope in zip(positions, slopes, strict=True) if abs(slope.value) > _CANCELLED}
    else:
        offset, weights = _constant_value(sweep, total, positions), {}
    constraint = UnitSum(tuple(weights), tuple(weights.values()), 1 - offset)
    _check_sum(sweep, constraint, complain)
    return constraint


def _constant_value(sweep: Sweep, node: Node, positions: list[int]) -> float:
    shares = np.random.default_rng(0).random((64, 1, len(positions)))
    box = next(sweep.boxes(positions))
    lower, upper = (np.stack([box[p][end][:64] for p in positions], axis=-1) for end in (0, 1))
    values = arithmetic.value(
        node, dict(zip(positions, np.moveaxis(lower + shares * (upper - lower), -1, 0), strict=True))
    )
    if np.ptp(values) > SUM_SLACK:
        raise InputError(
            "the sum of these probabilities is neither constant nor linear in the parameters; "
            "give each one a parameter of its own, or write the last as 1 minus the others"
        )
    return float(np.mean(values))


def _check_sum(sweep: Sweep, constraint: UnitSum, complain: Callable[[str], None]) -> None:
    for ends, where in (((0, 3), "cannot sum to 1"), ((1, 2), "cannot sum to 1 at α = 1")):
        for box in sweep.boxes(constraint.positions, ends):
            least = greatest = np.array([1 - constraint.target])
            for position, weight in zip(constraint.positions, constraint.weights, strict=True):
                low, high = box[position][:: 1 if weight > 0 else -1]
                least, greatest = least + weight * low, greatest + weight * high
            if greatest.min() < 1 - SUM_SLACK or least.max() > 1 + SUM_SLACK:
                bound = f"most {greatest.min():.12g}" if greatest.min() < 1 - SUM_SLACK else f"least {least.max():.12g}"
                complain(f"the probabilities {where} (their sum is at {bound})")
                return
