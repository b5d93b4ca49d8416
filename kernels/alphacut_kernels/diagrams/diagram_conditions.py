"""The system's chances given the state of one variable, for all the variables in one pass.

Each path through a module either tests the variable or passes over its level, so the module's chance is
Σ_(nodes that test it) reach · chance(child) + Σ_(edges that pass over it) reach · weight · chance(child).
No term is negative, so nothing cancels.
"""

import numpy as np

from alphacut_kernels.diagrams.conjoining import Int32s
from alphacut_kernels.diagrams.diagram import Nodes
from alphacut_kernels.diagrams.diagram_slopes import DOWN, UP
from alphacut_kernels.runtime.compiling import Floats, helper, kernel


@helper
def _add(sums: Floats, level: int, up: float, down: float) -> None:
    """`sums` (levels + 1, 2) is a Fenwick tree over the levels at which edges end."""
    place = level + 1
    while place < len(sums):
        sums[place, UP] += up
        sums[place, DOWN] += down
        place += place & -place


@helper
def _below(sums: Floats, level: int, side: int) -> float:
    total, place = 0.0, level
    while place:
        total += sums[place, side]
        place -= place & -place
    return total


@helper
def _fill_chances(nodes: Nodes, variables: Floats, chances: Floats) -> None:
    """Each is the lesser child's plus a share of the difference, which is the tightest form for bounds."""
    chances[0, UP], chances[0, DOWN], chances[1, UP], chances[1, DOWN] = 0.0, 1.0, 1.0, 0.0
    for node in range(len(nodes.test)):
        for side in range(2):
            low, high = chances[nodes.low[node], side], chances[nodes.high[node], side]
            share = variables[nodes.test[node], UP if low < high else DOWN]
            chances[node + 2, side] = min(low, high) + share * abs(high - low)


@kernel
def given_each(nodes: Nodes, levels: Int32s, variables: Floats, out: Floats) -> None:
    """out (variable, its state, the system's state) from the variables' chances (variable, state).

    `levels` (node) rise from 1. Variables that no node tests are left as they are, and so is the last, the system.
    From bounds on one side of all the chances, it gives bounds on that side.
    """
    chances, reach = np.empty((len(levels) + 2, 2)), np.zeros(len(levels) + 2)
    within = np.empty((2, 2))
    _fill_chances(nodes, variables, chances)
    for module in range(len(nodes.starts) - 2, -1, -1):
        start, node, whole = nodes.starts[module], nodes.starts[module + 1] - 1, nodes.first_module + module
        base = levels[start] - 1
        passing = np.zeros((levels[node] - base + 1, 2))
        reach[node + 2] = 1.0
        while node >= start:
            variable, level = nodes.test[node], levels[node]
            for side in range(2):
                within[UP, side] = within[DOWN, side] = _below(passing, level - base, side)
            while node >= start and levels[node] == level:
                here = min(reach[node + 2], 1.0)
                for state in range(2):
                    child = nodes.high[node] if state == UP else nodes.low[node]
                    within[state, UP] += here * chances[child, UP]
                    within[state, DOWN] += here * chances[child, DOWN]
                    flow = here * variables[variable, state]
                    reach[child] += flow
                    end = levels[child - 2] - base if child > 1 else 0
                    _add(passing, end, flow * chances[child, UP], flow * chances[child, DOWN])
                node -= 1
            for state in range(2):
                for side in range(2):
                    chance = within[state, UP] * out[whole, UP, side] + within[state, DOWN] * out[whole, DOWN, side]
                    out[variable, state, side] = min(chance, 1.0)
