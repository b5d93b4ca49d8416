"""The effects of independent members of a structure, from a few passes over its diagram.

The system's probability is linear in each member's own. That settles each item that is all that varies in one member,
and is in no other. Other items are left to a range problem each.
"""

from typing import NamedTuple

import numpy as np

from alphacut.api.focus import Focus
from alphacut.api.resolution import NOISE, resolved
from alphacut.api.structures import birnbaum, has_passes, member_cuts, nominal_chances
from alphacut.methods.strategy import choose_strategy
from alphacut.models.structures.diagrams.conditions import given_each
from alphacut.models.structures.diagrams.diagram import Chances
from alphacut.models.structures.measures.probabilities import StructureProbability
from alphacut.numerics.arrays import Bools, Floats, Ints


class MemberEffects(NamedTuple):
    """NaN where it does not follow from the passes."""

    alone: Floats  # (item, bound)
    effect: Floats  # (item)
    saved: Floats  # (item): the width that the band loses if the item is known


def _rise(start: Chances, end: Chances) -> Floats:
    """Of each member's chance of having failed, from whichever pair loses fewer digits."""
    is_rare = end.down < start.up
    rise = np.where(is_rare, end.down - start.down, start.up - end.up)
    return np.maximum(resolved(rise.ravel(), NOISE * np.minimum(end.down, start.up).ravel()), 0)[:, None]


def _whole_members(varying: list[Ints], users: Ints, belongs: Bools) -> tuple[list[int], list[int]]:
    """The items that are all that varies in one member and in no other, and those members."""
    member_with = {tuple(rows.tolist()): member for member, rows in enumerate(varying) if (users[rows] == 1).all()}
    items, members = [], []
    for item, own in enumerate(belongs.T):
        rows = tuple(np.flatnonzero(own & (users > 0)).tolist())
        if rows and rows in member_with:
            items.append(item)
            members.append(member_with[rows])
    return items, members


def _extremes_are_fixed(focus: Focus, evaluator: StructureProbability, varying: list[Ints], users: Ints) -> bool:
    """Whether each member is at a known end of its range at each end of the band, whichever item is held."""
    if not all(sign or not len(rows) for sign, rows in zip(evaluator.signs, varying, strict=True)):
        return False
    if (users <= 1).all():
        return True
    lower, upper = focus.cut
    return not choose_strategy(evaluator, lower, upper, needs_parts=True).unsettled[users > 1].any()


def _saved(evaluator: StructureProbability, least: Chances, nominal: Chances, greatest: Chances) -> Floats:
    """(member, 1): at each end of the band, the slope there times the member's way back to nominal."""
    harms = evaluator.signs[:, None] >= 0
    at_top = np.abs(birnbaum(evaluator.diagram, Chances(*np.where(harms, greatest, least))))
    at_bottom = np.abs(birnbaum(evaluator.diagram, Chances(*np.where(harms, least, greatest))))
    above, below = _rise(nominal, greatest), _rise(least, nominal)
    return np.where(harms, at_top * above + at_bottom * below, at_top * below + at_bottom * above)


def member_effects(focus: Focus, belongs: Bools) -> MemberEffects:
    """`belongs` is (parameter, item)."""
    evaluator, count = focus.output.evaluator, belongs.shape[1]
    found = MemberEffects(np.full((count, 2), np.nan), np.full(count, np.nan), np.full(count, np.nan))
    if not (isinstance(evaluator, StructureProbability) and has_passes(evaluator) and focus.is_complete):
        return found
    varies = (focus.cut[1] > focus.cut[0])[:, 0]
    used = (evaluator.inputs.rows_of(part.inputs.parameters) for part in evaluator.parts)
    varying = [rows[varies[rows]] for rows in used]
    users = np.bincount(np.concatenate(varying), minlength=len(varies))

    diagram, side = evaluator.diagram, evaluator.of_failure
    nominal = nominal_chances(focus, evaluator)
    variables = diagram.of_variables(nominal)
    is_crisp = ~belongs[varies].any(axis=0)
    found.alone[is_crisp], found.effect[is_crisp], found.saved[is_crisp] = variables[side][-1], 0.0, 0.0
    items, members = _whole_members(varying, users, belongs)
    if not items:
        return found

    up, down = (member_cuts(focus, evaluator, of_failure=of_failure) for of_failure in (False, True))
    least, greatest = Chances(up[1], down[0]), Chances(up[0], down[1])
    given = given_each(diagram, variables)
    ends = [end.up * given.working[side] + end.down * given.failed[side] for end in (least, greatest)]
    found.alone[items] = np.sort(np.minimum(np.hstack(ends), 1.0), axis=1)[members]
    found.effect[items] = (np.abs(birnbaum(diagram, nominal)) * _rise(least, greatest))[members, 0]
    if _extremes_are_fixed(focus, evaluator, varying, users):
        found.saved[items] = _saved(evaluator, least, nominal, greatest)[members, 0]
    return found
