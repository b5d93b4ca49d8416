"""Probabilities that must sum to 1, as a linear constraint on the parameters."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.models.core.inputs import Input, Inputs
from alphacut.numerics.arrays import Bools, Floats
from alphacut.scenario.sweep import Sweep

SUM_SLACK = 1e-12
_CANCELLED = 1e-14


class UnitSum(NamedTuple):
    """Probabilities that sum to 1, as the constraint Σ weights · parameters = target."""

    positions: tuple[int, ...]
    weights: tuple[float, ...]
    target: float

    @property
    def always_holds(self) -> bool:
        """Whatever values the parameters take, and so by every method."""
        return not self.positions and abs(self.target) <= SUM_SLACK

    def holds(self, inputs: Inputs, lower: Floats, upper: Floats) -> Bools:
        """(box): whether the box of parameters has points at which these probabilities sum to 1."""
        rows = inputs.rows_of(self.positions)
        weights = np.array(self.weights)[:, None]
        ends = weights * lower[rows], weights * upper[rows]
        least = np.minimum(*ends).sum(axis=0)
        greatest = np.maximum(*ends).sum(axis=0)
        return np.asarray((least <= self.target + SUM_SLACK) & (self.target - SUM_SLACK <= greatest))


def can_exceed_one(sweep: Sweep, constraint: UnitSum) -> bool:
    """Whether some cut of some case may have no point with a sum as low as 1."""
    lefts, rights = sweep.boxes(constraint.positions, (1, 1)), sweep.boxes(constraint.positions, (2, 2))
    for left, right in zip(lefts, rights, strict=True):
        least = np.array([1 - constraint.target])
        for position, weight in zip(constraint.positions, constraint.weights, strict=True):
            least = least + weight * (left[position][1] if weight > 0 else right[position][0])
        if least.max() > 1 + SUM_SLACK:
            return True
    return False


def held_sums(unit_sums: Sequence[UnitSum], inputs: Inputs, lower: Floats, upper: Floats) -> dict[UnitSum, Bools]:
    return {unit_sum: unit_sum.holds(inputs, lower, upper) for unit_sum in unit_sums}


def pairwise_sum(terms: list[Node]) -> Node:
    """The sum, taken pairwise to keep the tree shallow."""
    while len(terms) > 1:
        sums = [arithmetic.apply("+", terms[k], terms[k + 1]) for k in range(0, len(terms) - 1, 2)]
        if len(terms) % 2:
            sums.append(terms[-1])
        terms = sums
    return terms[0]


def unit_sum(sweep: Sweep, probabilities: Sequence[Input], complain: Callable[[str], None]) -> UnitSum:
    """The constraint that these sum to 1, with a complaint where they cannot."""
    total = pairwise_sum([probability.node for probability in probabilities])
    positions = sorted(set(arithmetic.occurrences(total)))
    slopes = [arithmetic.derivative(total, position) for position in positions]
    if all(slope.kind == "number" for slope in slopes):
        offset = arithmetic.value(total, dict.fromkeys(positions, 0.0))
        weights = {p: slope.value for p, slope in zip(positions, slopes, strict=True) if abs(slope.value) > _CANCELLED}
    else:
        offset = _constant_value(sweep, total, positions)
        weights = {}
    constraint = UnitSum(tuple(weights), tuple(weights.values()), 1 - offset)
    _check_sum(sweep, constraint, complain)
    return constraint


def _constant_value(sweep: Sweep, node: Node, positions: list[int]) -> float:
    shares = np.random.default_rng(0).random((64, 1, len(positions)))
    box = next(sweep.boxes(positions))
    lower = np.stack([box[position][0][:64] for position in positions], axis=-1)
    upper = np.stack([box[position][1][:64] for position in positions], axis=-1)
    samples = np.moveaxis(lower + shares * (upper - lower), -1, 0)
    values = arithmetic.value(node, dict(zip(positions, samples, strict=True)))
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
                if weight > 0:
                    low, high = box[position]
                else:
                    high, low = box[position]
                least = least + weight * low
                greatest = greatest + weight * high
            if greatest.min() < 1 - SUM_SLACK:
                complain(f"the probabilities {where} (their sum is at most {greatest.min():.12g})")
                return
            if least.max() > 1 + SUM_SLACK:
                complain(f"the probabilities {where} (their sum is at least {least.max():.12g})")
                return
