"""The range of an expression over boxes of parameters, also where a parameter occurs more than once."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alphacut.expressions.arithmetic import apply, derivative, interval_value, occurrences
from alphacut.expressions.syntax import Node
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.caps import Cap, report_cap
from alphacut.numerics.intervals import Interval

Box = Mapping[int, tuple[Floats, Floats]]
_RELATIVE_GAP = 1e-13
_NOTICED_GAP = 1e-9
_MOST_ROUNDS = 120
_MOST_PARTS = 256  # for each box


class _Minimum(NamedTuple):
    """The true minimum in each box lies between these two, each (box,)."""

    proven: Floats
    attained: Floats


def _narrow(parts: dict[int, tuple[Floats, Floats]], position: int, slope: Node) -> Floats:
    """Pin a parameter to its better end in the parts where its slope has one sign.

    Returns (part,): the most that the value can change between the parameter's middle and its ends.
    """
    least, greatest = interval_value(slope, parts)
    lower, upper = parts[position]
    upper = np.where(least >= 0, lower, upper)
    lower = np.where(greatest <= 0, upper, lower)
    parts[position] = lower, upper
    change = np.maximum(-least, greatest) * (upper - lower) / 2
    return np.where(upper > lower, change, 0.0)


def _halved(parts: Box, kept: Bools, along: Ints) -> dict[int, tuple[Floats, Floats]]:
    """The lower halves and then the upper halves of the kept parts, each cut `along` one parameter."""
    halves = {}
    for position, (lower, upper) in parts.items():
        lower, upper = lower[kept], upper[kept]
        middle = (lower + upper) / 2
        split = along == position
        halves[position] = (
            np.concatenate([lower, np.where(split, middle, lower)]),
            np.concatenate([np.where(split, middle, upper), upper]),
        )
    return halves


def _minimum(node: Node, box: Box, repeated: list[int]) -> _Minimum:
    """Branch and bound on the repeated parameters; interval arithmetic is exact in the others."""
    slopes = {position: derivative(node, position) for position in occurrences(node)}
    parts = dict(box)
    count = len(box[repeated[0]][0])
    owner = np.arange(count)  # the box that each part came from
    attained = np.full(count, np.inf)
    for round_ in range(_MOST_ROUNDS):
        for position in slopes.keys() - repeated:
            _narrow(parts, position, slopes[position])
        changes = [_narrow(parts, position, slopes[position]) for position in repeated]

        centres = dict(parts)
        for position in repeated:
            lower, upper = parts[position]
            middle = (lower + upper) / 2
            centres[position] = middle, middle
        central, _ = interval_value(node, centres)
        np.minimum.at(attained, owner, central)

        # The better of two bounds: plain interval arithmetic, and the mean value theorem.
        plain_bound, _ = interval_value(node, parts)
        bound = np.fmax(plain_bound, central - np.sum(changes, axis=0))
        best = attained[owner]
        settled = bound >= best - _RELATIVE_GAP * np.abs(best)
        is_open = ~settled & np.isfinite(best)
        out_of_budget = is_open.sum() > _MOST_PARTS * count or round_ == _MOST_ROUNDS - 1
        if out_of_budget or not is_open.any():
            break

        steepest = np.array(repeated)[np.argmax(changes, axis=0)]
        parts = _halved(parts, is_open, steepest[is_open])
        owner = np.tile(owner[is_open], 2)
    proven = attained.copy()
    np.minimum.at(proven, owner[is_open], bound[is_open])
    return _Minimum(proven, attained)


def value_range(node: Node, box: Box, *, attained: bool = False) -> Interval:
    """The least and greatest value in each box.

    Where the search runs out of budget (a repeated parameter that cancels), the interval errs on the wide side,
    or with `attained` on the narrow side.
    """
    repeated = [position for position, count in Counter(occurrences(node)).items() if count > 1]
    with np.errstate(all="ignore"):
        if not repeated:
            return interval_value(node, box)
        least = _minimum(node, box, repeated)
        negated = _minimum(apply("neg", node), box, repeated)
    if attained:
        return least.attained, -negated.attained
    unresolved = (least.attained - least.proven) + (negated.attained - negated.proven)
    if (unresolved > _NOTICED_GAP * (np.abs(least.attained) + np.abs(negated.attained))).any():
        report_cap(Cap.EXPRESSION)
    return least.proven, -negated.proven
