"""Branch and bound: a box whose certificate leaves too much slack is narrowed and halved until none does."""

from typing import Any, NamedTuple

import numpy as np

from alphacut.methods.proving.climbing import climb
from alphacut.methods.proving.problems import Certificate, PointInBox, Problems
from alphacut.models.core import timings
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import ROUNDING

_PARTS_A_ROUND = 8_192
_URGENT = 0.25  # of a problem's greatest excess: parts with less wait, since they may never need their turn
_NARROWED = 0.5  # of its uncertainty: a part that is narrowed to less is tried again before it is halved
_HOPELESS_DEPTH = 4  # for a part that still has no finite bound
_MOST_DEPTH = 200
_MOST_HALVINGS = 3
_NEW_PEAK = 1e-9


class _BoxParts(NamedTuple):
    """Parts of the problems' boxes. The last axis of each array is the part."""

    problem: Ints
    depth: Ints
    bound: Floats
    point: Floats
    lower: Floats
    upper: Floats

    def take(self, chosen: Any) -> "_BoxParts":
        return _BoxParts(*(array[..., chosen] for array in self))  # type: ignore[arg-type]

    @staticmethod
    def joined(*several: "_BoxParts") -> "_BoxParts":
        return _BoxParts(*(np.concatenate(arrays, axis=-1) for arrays in zip(*several, strict=True)))


def _narrowed(parts: _BoxParts, certificate: Certificate, best: Floats) -> _BoxParts:
    """The parts, cut down to where they might beat the best value.

    A parameter whose slope has a sure sign can move against it only so far, even if all the others gain their most.
    """
    low, high = certificate.slopes
    total = certificate.slack.sum(axis=0)
    rounding = ROUNDING * (2 + len(low)) * (total + certificate.error + np.abs(best) + np.abs(certificate.value))
    # How much a parameter may lose by moving against its slope before the part is no better than the best.
    room = np.maximum(certificate.value + certificate.error + rounding - best + (total - certificate.slack), 0.0)
    margin = ROUNDING * np.abs(parts.point)
    upper = np.where(high < 0, np.fmin(parts.upper, parts.point - room / high + margin), parts.upper)
    lower = np.where(low > 0, np.fmax(parts.lower, parts.point - room / low - margin), parts.lower)
    return parts._replace(lower=lower, upper=upper)


def _best_centre(slopes: tuple[Floats, Floats], lower: Floats, upper: Floats) -> Floats:
    """The point from which such slopes give the lowest bound (Baumann's optimal centre)."""
    rise, fall = np.maximum(slopes[1], 0), np.maximum(-slopes[0], 0)
    share = np.nan_to_num(rise / (rise + fall), nan=0.5)
    return np.where(share >= 1, upper, lower + share * (upper - lower))


def _halved(parts: _BoxParts, doubt: Floats, chosen: Bools) -> tuple[_BoxParts, Floats, Ints]:
    """Each chosen part as its two halves along its greatest doubt. Also returns their doubts, and their parents.

    `doubt` (direction, part) is the width of the slope's interval times that of the part.
    """
    along = (np.arange(len(doubt))[:, None] == doubt.argmax(axis=0)) & chosen
    lower, upper = parts.lower, parts.upper
    middle = np.clip(np.where(lower > 0, np.sqrt(lower) * np.sqrt(upper), (lower + upper) / 2), lower, upper)
    first = parts._replace(upper=np.where(along, middle, upper))
    second = parts._replace(lower=np.where(along, middle, lower)).take(chosen)
    parents = np.concatenate([np.arange(len(chosen)), np.flatnonzero(chosen)])
    return _BoxParts.joined(first, second), np.where(along, doubt / 3, doubt)[:, parents], parents


def _children(problems: Problems, parts: _BoxParts, certificate: Certificate, few: int) -> _BoxParts:
    """The parts that take the place of these: each is narrowed, and halved unless narrowing did enough.

    A round with only a `few` parts takes as long whatever their number, so these are halved several times.
    """
    children = _narrowed(parts, certificate, problems.value[parts.problem])
    low, high = certificate.slopes
    width = children.upper - children.lower
    doubt = np.where(width > 0, (high - low) * width, 0.0)
    doubt_before = np.where(parts.upper > parts.lower, (high - low) * (parts.upper - parts.lower), 0.0)
    is_halved = ~(doubt.sum(axis=0) < _NARROWED * doubt_before.sum(axis=0))
    # Where the slopes say nothing, the parameter that has been split least is next.
    whole_lower, whole_upper = problems.box_of(parts.problem)
    uninformative = ~(np.isfinite(doubt).all(axis=0) & doubt.any(axis=0))
    doubt = np.where(uninformative, np.nan_to_num(width / (whole_upper - whole_lower)), doubt)
    parent = np.arange(len(is_halved))
    for halving in range(_MOST_HALVINGS):
        if halving and 2 * len(parent) > few:
            break
        children, doubt, parents = _halved(children, doubt, is_halved[parent])
        parent = parent[parents]

    curves = problems.curve_of(children.problem)
    centre = _best_centre((low[:, parent], high[:, parent]), children.lower, children.upper)
    point = problems.feasible(curves, centre, children.lower, children.upper)
    possible = np.ones(len(curves), dtype=bool)
    for tie in problems.ties(curves):
        possible &= tie.can_hold(children.lower, children.upper)
    return children._replace(depth=children.depth + 1, point=point).take(possible)


def _climb_from_new_peaks(problems: Problems, parts: _BoxParts, values: Floats, iterations: int) -> None:
    """Where a part's point beats its problem's best value, climb from the best such point."""
    best = problems.value[parts.problem]
    above = np.flatnonzero(values - _NEW_PEAK * np.abs(values) > best)
    highest_first = above[np.argsort(-values[above], kind="stable")]
    numbers, first = np.unique(parts.problem[highest_first], return_index=True)
    climb(problems, numbers, parts.point[:, highest_first[first]], iterations)


def _urgent(problems: Problems, parts: _BoxParts) -> Bools:
    """(part): those to expand in this round, whose bounds are among the worst of their problem."""
    excess = parts.bound - problems.value[parts.problem]
    greatest = np.zeros(len(problems))
    np.maximum.at(greatest, parts.problem, excess)
    urgent: Bools = ~(excess < _URGENT * greatest[parts.problem])
    # The first boxes are finished first, which bounds the memory.
    in_turn = np.flatnonzero(urgent)
    in_turn = in_turn[np.argsort(problems.box[problems.curve_of(parts.problem[in_turn])], kind="stable")]
    urgent[in_turn[_PARTS_A_ROUND:]] = False
    return urgent


def branch_and_bound(
    problems: Problems, numbers: Ints, seconds: Floats, budget: Floats, iterations: int, harmless: Floats | float = 0.0
) -> None:
    """Lower the bounds of these problems. A part takes `seconds` (output), and each box has a `budget` (box).

    A bound that exceeds the best value by no more than what is `harmless` (problem) is left at that.
    """
    depth = np.zeros(len(numbers), dtype=np.int64)
    parts = _BoxParts(numbers, depth, problems.bound[numbers], problems.point[:, numbers], *problems.box_of(numbers))
    settled = np.full(len(problems), -np.inf)  # the greatest bound among the parts that are done with
    left = budget.copy()
    few = int(np.clip(timings.BRANCHING_ROUND / seconds.min(), 16, 256))
    while len(parts.problem):
        # The second half of a box's budget goes to the gap that was asked for, and no longer to its small ends.
        is_pressed = (left < budget / 2)[problems.box[problems.curve_of(np.arange(len(problems)))]]
        allowance = np.where(is_pressed, problems.allowance(of_width=True), problems.allowance())
        enough = np.maximum(problems.value + np.maximum(allowance, harmless), settled)
        box = problems.box[problems.curve_of(parts.problem)]
        hopeless = np.where(np.isinf(parts.bound), parts.depth > _HOPELESS_DEPTH, parts.depth > _MOST_DEPTH)
        done = (parts.bound <= enough[parts.problem]) | hopeless | ((left[box] <= 0) & (parts.depth > 0))
        np.maximum.at(settled, parts.problem[done], parts.bound[done])
        parts = parts.take(~done)
        if not len(parts.problem):
            break
        urgent = _urgent(problems, parts) | (len(parts.problem) <= few)
        waiting, parts = parts.take(~urgent), parts.take(urgent)

        curves, output = problems.curve_of(parts.problem), problems.output_of(parts.problem)
        left -= np.bincount(problems.box[curves], seconds[output] + timings.BRANCHING_PART, len(left))
        part_box = PointInBox(parts.point, parts.lower, parts.upper)
        certificate = problems.certificate(curves, problems.expand(problems.region(curves, output, part_box)), part_box)
        parts = parts._replace(bound=np.minimum(parts.bound, certificate.bound))
        _climb_from_new_peaks(problems, parts, certificate.value, iterations)

        problems.is_exact[parts.problem[certificate.is_exact & (parts.depth == 0)]] = True
        done = certificate.is_exact | (parts.bound <= enough[parts.problem])
        np.maximum.at(settled, parts.problem[done], parts.bound[done])
        parts = _BoxParts.joined(waiting, _children(problems, parts.take(~done), certificate.take(~done), few))
    problems.bound[numbers] = np.maximum(settled[numbers], problems.value[numbers])
