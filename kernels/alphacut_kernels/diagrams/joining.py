"""A coherent system of independent parts, each of which has several outcomes, as a decision diagram.

Outcome a of a part has the chance p_a, and failures move the part from a to b at the expected rate f_m. For a node
whose child under outcome a is c_a, the probability Z of one terminal and the rate Z′ at which failures raise it are

    Z = Σ_a p_a · Z(c_a)          Z′ = Σ_a p_a · Z′(c_a) + Σ_{m: a → b} f_m · (Z(c_b) − Z(c_a))

A part's **features** are its chances and then its moves' rates.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, kernel

_AT_ONCE = 64


class JoinTable(NamedTuple):
    """Node 0 is failure and node 1 success. The others come after their children, so the root is last."""

    part: Ints  # (node)
    first_child: Ints  # (node)
    children: Ints
    outcomes: Ints  # (part)
    first_feature: Ints  # (part + 1)
    move_from: Ints  # (feature): for a move's rate, the outcome that it leaves
    move_to: Ints


@kernel
def join(table: JoinTable, features: Floats, with_flow: bool, out: Floats) -> None:
    """out (3, batch) = P(works), P(failed) and, `with_flow`, the rate of failures, from features (feature, batch)."""
    nodes = len(table.part)
    up, down, flow = np.zeros((nodes, _AT_ONCE)), np.zeros((nodes, _AT_ONCE)), np.zeros((nodes, _AT_ONCE))
    down[0], up[1] = 1.0, 1.0
    for first in range(0, features.shape[1], _AT_ONCE):
        count = min(_AT_ONCE, features.shape[1] - first)
        for node in range(2, nodes):
            part, children = table.part[node], table.children[table.first_child[node] :]
            start = table.first_feature[part]
            up[node], down[node], flow[node] = 0.0, 0.0, 0.0
            for outcome in range(table.outcomes[part]):
                child, chance = children[outcome], features[start + outcome, first:]
                for lane in range(count):
                    up[node, lane] += chance[lane] * up[child, lane]
                    down[node, lane] += chance[lane] * down[child, lane]
                    flow[node, lane] += chance[lane] * flow[child, lane]
            if not with_flow:
                continue
            for move in range(start + table.outcomes[part], table.first_feature[part + 1]):
                before, after = children[table.move_from[move]], children[table.move_to[move]]
                for lane in range(count):
                    # From whichever pair loses fewer digits.
                    if down[after, lane] < up[before, lane]:
                        critical = down[after, lane] - down[before, lane]
                    else:
                        critical = up[before, lane] - up[after, lane]
                    flow[node, lane] += features[move, first + lane] * max(critical, 0.0)
        for lane in range(count):
            out[0, first + lane] = up[-1, lane]
            out[1, first + lane] = down[-1, lane]
            out[2, first + lane] = flow[-1, lane]
