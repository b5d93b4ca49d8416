"""The expansion of a structure's probability from those of its members, in one pass over the diagram."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphacut.models.components.given import GivenChance
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.members import Members
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.structures.diagrams.diagram import Chances, Diagram
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion, magnitude, outward, product, summed_by
from alphacut.numerics.intervals import Interval


class ExpandedMembers(NamedTuple):
    """One probability of each member. Arrays are (member, problem), and a **term** is one member's slope in one
    direction, since each has only a few."""

    value: Floats
    error: Floats
    least: Floats
    greatest: Floats
    member: Ints  # (term)
    direction: Ints
    slopes: Interval  # (term, problem)

    def complement(self) -> "ExpandedMembers":
        least, greatest = outward((1 - self.greatest, 1 - self.least))
        value, slopes = 1 - self.value, (-self.slopes[1], -self.slopes[0])
        error = self.error + ROUNDING * np.abs(value)
        return self._replace(value=value, error=error, least=np.maximum(least, 0.0), greatest=greatest, slopes=slopes)


def _of_inputs(inputs: ExpandedInputs, slots: Ints) -> ExpandedMembers:
    """For members whose probability is one input."""
    member_of_slot = np.full(len(inputs.point), -1)
    member_of_slot[slots] = np.arange(len(slots))
    terms = np.flatnonzero((member_of_slot[inputs.slot] >= 0) & (inputs.direction >= 0))
    return ExpandedMembers(
        value=inputs.point[slots],
        error=inputs.error[slots],
        least=inputs.low[slots],
        greatest=inputs.high[slots],
        member=member_of_slot[inputs.slot[terms]],
        direction=inputs.direction[terms],
        slopes=(inputs.slope_low[terms], inputs.slope_high[terms]),
    )


def _of_evaluator(evaluator: Evaluator, whole: Inputs, region: Region) -> ExpandedMembers:
    assert isinstance(evaluator, Provable)
    own, shared = region.of_part(whole.rows_of(evaluator.inputs.parameters))
    expansion = own.tightened(evaluator.expand(own))
    value, error, least, greatest = (array[None] for array in (expansion.value, expansion.error, *expansion.range))
    return ExpandedMembers(value, error, least, greatest, np.zeros_like(shared), shared, expansion.slopes)


def _together(found: Sequence[tuple[Ints, ExpandedMembers]]) -> ExpandedMembers:
    """From the expansions of some members each, with their numbers."""
    order = np.argsort(np.concatenate([numbers for numbers, _ in found]))
    by_field = zip(*(own[:4] for _, own in found), strict=True)
    value, error, least, greatest = (np.concatenate(arrays)[order] for arrays in by_field)
    member = np.concatenate([numbers[own.member] for numbers, own in found])
    direction = np.concatenate([own.direction for _, own in found])
    low, high = (np.concatenate([own.slopes[end] for _, own in found]) for end in (0, 1))
    return ExpandedMembers(value, error, least, greatest, member, direction, (low, high))


def expanded_members(members: Members[Evaluator], whole: Evaluator, region: Region) -> ExpandedMembers:
    found = []
    inputs = None
    for numbers, slots in members.groups:
        first = members.evaluators[numbers[0]]
        if isinstance(first, GivenChance):
            inputs = inputs or whole.model.expander.expand(region)
            given = _of_inputs(inputs, slots[0])
            found.append((numbers, given if first.is_input else given.complement()))
            continue
        for number in numbers:
            found.append((np.array([number]), _of_evaluator(members.evaluators[number], whole.inputs, region)))
    return _together(found)


def expanded_chance(
    diagram: Diagram,
    own: ExpandedMembers,
    other: ExpandedMembers,
    purpose: Purpose,
    directions: int,
    *,
    of_failure: bool,
) -> Expansion:
    """`own` is the members' chance of the kind that is wanted of the system, and `other` its complement.

    Slopes come from `own`. The value and its error come from the smaller of the two, which has more digits.
    """
    own_is_smaller = own.value <= other.value
    point = np.where(own_is_smaller, own.value, 1 - other.value), np.where(own_is_smaller, 1 - own.value, other.value)
    sides = slice(None, None, -1 if of_failure else 1)
    at_point = least = greatest = diagram.of_variables(Chances(*point[sides]))
    if purpose is not Purpose.GRADIENT:
        least = diagram.bounds(Chances(*(own.least, other.least)[sides]), -1)
        greatest = diagram.bounds(Chances(*(own.greatest, other.greatest)[sides]), 1)
    value, bounds = at_point[of_failure][-1], (least[of_failure][-1], greatest[of_failure][-1])
    # A node's choice between its children drops a NaN, so what is unknown is marked here.
    together = own.value + own.least + own.greatest + other.value + other.least + other.greatest
    is_known = np.asarray(np.isfinite(together).all(axis=0))
    if purpose is Purpose.RANGE:
        return Expansion.of_range(value, bounds).only_where(is_known)
    # The slope of P(failed) in a member's chance of having failed is that of P(works) in its chance of working.
    by_member = diagram.slopes(at_point, least, greatest)
    terms = product((by_member[0][own.member], by_member[1][own.member]), own.slopes)
    slopes = summed_by(own.direction, terms, directions)
    # Where the complement gave the value, the slopes of the member's own chance are off by both their errors.
    errors = np.where(own_is_smaller, own.error, own.error + np.abs(own.value - point[0]) + ROUNDING * point[0])
    if purpose is Purpose.GRADIENT:
        errors = np.where(own_is_smaller, own.error, other.error)
    error = (magnitude(by_member) * errors).sum(axis=0) * (1 + diagram.rounding) + diagram.rounding * value
    return Expansion(value, error, slopes, bounds).only_where(is_known)
