"""A decision diagram in slope arithmetic, node by node, for members that may share parameters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphacut.models.structures.compiling.assembling import FIRST_MEMBER
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.numerics.expansions import Expansion


class ExpandedFlow(NamedTuple):
    """P(works), P(failed), and the rate of passing from one to the other."""

    up: Expansion
    down: Expansion
    flow: Expansion


def _terminals(like: Expansion) -> tuple[Expansion, Expansion]:
    count, directions = len(like.value), len(like.slopes[0])
    return Expansion.constant(np.zeros(count), directions), Expansion.constant(np.ones(count), directions)


def expanded_probability(diagram: Diagram, members: Sequence[Expansion], *, of_failure: bool) -> Expansion:
    """P(the system works) from each member's; or, with `of_failure`, both of failure.

    It is slow, but also holds for members whose initial probabilities sum to more than 1.
    """
    table = diagram.table
    zero, one = _terminals(members[0])
    values, if_so, if_not = {0: zero, 1: one}, table.high, table.low
    if of_failure:
        values, if_so, if_not = {0: one, 1: zero}, table.low, table.high
    values |= dict(enumerate(members, FIRST_MEMBER))
    for test, then, otherwise, register in zip(table.test, if_so, if_not, table.register, strict=True):
        values[register] = values[test].mix(values[then], values[otherwise])
    return values[table.root]


def _mixed(member: ExpandedFlow, if_up: ExpandedFlow, if_down: ExpandedFlow) -> ExpandedFlow:
    """By the smaller of the member's two chances, whose complement loses no digits. All three go in one pass."""
    up_is_smaller = member.up.value < member.down.value
    chance = member.up.where(up_is_smaller, member.down)
    high, low, is_up = Expansion.joined(if_up), Expansion.joined(if_down), np.tile(up_is_smaller, 3)
    mixed = Expansion.joined([chance] * 3).mix(high.where(is_up, low), low.where(is_up, high))
    return ExpandedFlow(*mixed.split(3))


def expanded_flow(diagram: Diagram, members: Sequence[ExpandedFlow]) -> ExpandedFlow:
    """For a coherent structure, whose flow is Σ Birnbaum_i · flow_i."""
    table = diagram.table
    zero, one = _terminals(members[0].up)
    nodes = {0: ExpandedFlow(zero, one, zero), 1: ExpandedFlow(one, zero, zero)}
    nodes |= dict(enumerate(members, FIRST_MEMBER))
    for test, if_up, if_down, register in zip(table.test, table.high, table.low, table.register, strict=True):
        member, high, low = nodes[test], nodes[if_up], nodes[if_down]
        # Birnbaum's importance, from whichever pair loses fewer digits.
        importance = (high.up - low.up).where(high.up.value < low.down.value, low.down - high.down)
        up, down, carried = _mixed(member, high, low)
        nodes[register] = ExpandedFlow(up, down, carried + member.flow * importance.within(0.0, 1.0))
    return nodes[table.root]
