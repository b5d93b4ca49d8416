"""Proven slopes of a decision diagram's probability, in all its variables at once.

Let Z* be a node's chance of working at one point, and R the chance of reaching it anywhere in a box. Within a module,
exactly, Z − Z* = Σ_nodes R · (p − p*) · (Z*(high) − Z*(low)), where p is the chance that the node's variable works.
"""

import numpy as np

from alphacut_kernels.diagrams.diagram import Nodes
from alphacut_kernels.runtime.compiling import Floats, kernel

UP, DOWN = 0, 1
LEAST, GREATEST = 0, 1


@kernel
def slopes(nodes: Nodes, point: Floats, least: Floats, greatest: Floats, rounding: float, out: Floats) -> None:
    """From the variables' chances (problem, variable, 2) at the point and over the box, out (problem, variable, 2) =
    bounds on the slope of each one's own module in it. `rounding` is the relative error of a chance of any node."""
    count = len(nodes.test)
    chances, reach = np.empty((count + 2, 2)), np.empty((count + 2, 2))
    doubt = np.empty(point.shape[1])
    chances[0, UP], chances[0, DOWN], chances[1, UP], chances[1, DOWN] = 0.0, 1.0, 1.0, 0.0
    for problem in range(len(point)):
        at, low_end, high_end, own = point[problem], least[problem], greatest[problem], out[problem]
        for node in range(count):
            test, low, high = np.uint32(nodes.test[node]), np.uint32(nodes.low[node]), np.uint32(nodes.high[node])
            for side in range(2):
                chances[node + 2, side] = at[test, UP] * chances[high, side] + at[test, DOWN] * chances[low, side]
        reach[:], own[:], doubt[:] = 0.0, 0.0, 0.0
        for stop in nodes.starts[1:]:
            reach[stop + 1] = 1.0
        for node in range(count - 1, -1, -1):
            test, low, high = np.uint32(nodes.test[node]), np.uint32(nodes.low[node]), np.uint32(nodes.high[node])
            rarest, likeliest = reach[node + 2, LEAST], min(reach[node + 2, GREATEST], 1.0)
            reach[high, LEAST] += rarest * low_end[test, UP]
            reach[high, GREATEST] += likeliest * high_end[test, UP]
            reach[low, LEAST] += rarest * low_end[test, DOWN]
            reach[low, GREATEST] += likeliest * high_end[test, DOWN]
            # From whichever pair loses fewer digits.
            gain, size = chances[low, DOWN] - chances[high, DOWN], chances[low, DOWN] + chances[high, DOWN]
            if size > 1:
                gain, size = chances[high, UP] - chances[low, UP], chances[high, UP] + chances[low, UP]
            own[test, LEAST] += min(rarest * gain, likeliest * gain)
            own[test, GREATEST] += max(rarest * gain, likeliest * gain)
            doubt[test] += likeliest * (2 * rounding * size + count * 2.0**-51 * abs(gain))
        own[:, LEAST] -= doubt
        own[:, GREATEST] += doubt
