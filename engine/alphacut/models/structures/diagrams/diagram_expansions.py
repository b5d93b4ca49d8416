"""A decision diagram in slope arithmetic, node by node, for members that may share parameters."""

from collections.abc import Sequence

import numpy as np

from alphacut.models.structures.compiling.assembling import FIRST_MEMBER
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.numerics.expansions import Expansion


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
