"""The range of an expression over boxes of parameters, also where a parameter occurs more than once."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from alphacut.expressions.arithmetic import apply, derivative, interval_value, occurrences
from alphacut.expressions.syntax import Node
from alphacut.numerics.arrays import Floats
from alphacut.numerics.intervals import Interval

Box = Mapping[int, tuple[Floats, Floats]]
_RELATIVE_GAP = 1e-13
_MOST_ROUNDS = 120
_MOST_PARTS = 256  # a box


def _least(node: Node, box: Box, repeated: list[int]) -> tuple[Floats, Floats]:
    """Branch and bound on the repeated parameters. Returns a proven bound and an attained value, each (box,)."""
    slopes = {position: derivative(node, position) for position in occurrences(node)}
    parts = dict(box)
    count = len(box[repeated[0]][0])
    owner, attained = np.arange(count), np.full(count, np.inf)
    for round_ in range(_MOST_ROUNDS):
        steepness = []
        for position in [*slopes.keys() - repeated, *repeated]:
            least, greatest = interval_value(slopes[position], parts)
            lower, upper = parts[position]
            upper = np.where(least >= 0, lower, upper)
            lower = np.where(greatest <= 0, upper, lower)
            parts[position] = lower, upper
            steepness.append(np.where(upper > lower, np.maximum(-least, greatest) * (upper - lower) / 2, 0.0))
        steepness = steepness[-len(repeated) :]
        middles = {position: (parts[position][0] + parts[position][1]) / 2 for position in repeated}
        central = interval_value(node, parts | {position: (x, x) for position, x in middles.items()})[0]
        np.minimum.at(attained, owner, central)
        bound = np.fmax(interval_value(node, parts)[0], central - np.sum(steepness, axis=0))
        best = attained[owner]
        is_open = ~(bound >= best - _RELATIVE_GAP * np.abs(best)) & np.isfinite(best)
        if not is_open.any() or is_open.sum() > _MOST_PARTS * count or round_ == _MOST_ROUNDS - 1:
            break
        steepest = np.array(repeated)[np.argmax(steepness, axis=0)][is_open]
        for position, (lower, upper) in parts.items():
            lower, upper = lower[is_open], upper[is_open]
            split, middle = steepest == position, (lower + upper) / 2
            parts[position] = (
                np.concatenate([lower, np.where(split, middle, lower)]),
                np.concatenate([np.where(split, middle, upper), upper]),
            )
        owner = np.tile(owner[is_open], 2)
    proven = attained.copy()
    np.minimum.at(proven, owner[is_open], bound[is_open])
    return proven, attained


def value_range(node: Node, box: Box, *, attained: bool = False) -> Interval:
    """The least and greatest value in each box.

    Where the search runs out of budget (a repeated parameter that cancels), the interval errs on the wide side,
    or with `attained` on the narrow side.
    """
    repeated = [position for position, count in Counter(occurrences(node)).items() if count > 1]
    with np.errstate(all="ignore"):
        if not repeated:
            return interval_value(node, box)
        return _least(node, box, repeated)[attained], -_least(apply("neg", node), box, repeated)[attained]
