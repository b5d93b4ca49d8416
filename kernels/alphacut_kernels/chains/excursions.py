"""Totals over one excursion of a chain: from leaving state 0 until it is back there.

These iterate, so they suit chains that are too wide to eliminate but soon return. Transitions are sorted by source:
those out of state a are starts[a] to starts[a + 1]. Sweeps go up and down the states in turn.
"""

import numpy as np
from numpy.typing import NDArray

from alphacut_kernels.runtime.compiling import Floats, kernel

Links = NDArray[np.uint32]
_DIVERGED = 1e100
_NEGLIGIBLE = 1e-290
_MARGIN = 1e-3  # far above the rounding of a sum over one state's transitions


@kernel
def visits(starts: Links, target: Links, chance: Floats, settled: float, sweeps: int, out: Floats) -> bool:
    """Solve v[b] = Σ_{e: a → b} v[a] · chance[e] with v[0] = 1, into out (state). Nothing is subtracted.

    What has arrived at a state is passed on, until it is everywhere below the share `settled` of what went before.
    """
    size = len(out)
    arrived = np.zeros(size)
    out[:] = 0.0
    out[0] = 1.0
    for edge in range(starts[0], starts[1]):
        arrived[target[edge]] += chance[edge]
    for sweep in range(sweeps):
        has_moved = False
        for position in range(1, size):
            state = size - position if sweep % 2 else position
            mass = arrived[state]
            if mass <= settled * out[state] + _NEGLIGIBLE:
                continue
            if not mass < _DIVERGED:
                return False
            has_moved = True
            arrived[state] = 0.0
            out[state] += mass
            for edge in range(starts[state], starts[state + 1]):
                arrived[target[edge]] += mass * chance[edge]
        if not has_moved:
            return True
    return False


@kernel
def totals(
    starts: Links,
    target: Links,
    chance: Floats,
    reward: Floats,
    weight: Floats,
    enough: float,
    sweeps: int,
    out: Floats,
) -> None:
    """Solve h[a] = reward[a] + Σ_{e: a → b} chance[e] · h[b] with h[0] = 0, into out (state).

    It stops once the changes of a sweep, each times its state's `weight`, sum to less than `enough`.
    """
    size = len(out)
    out[:] = 0.0
    for sweep in range(sweeps):
        change = 0.0
        for position in range(1, size):
            state = position if sweep % 2 else size - position
            total = reward[state]
            for edge in range(starts[state], starts[state + 1]):
                total += chance[edge] * out[target[edge]]
            change += weight[state] * abs(total - out[state])
            out[state] = total
        if change <= enough:
            return


@kernel
def greatest_reward(starts: Links, target: Links, low: Floats, high: Floats, reward: Floats, sweeps: int) -> float:
    """A bound on the reward that is earned for each unit of time in state 0, or infinity if none was found.

    Each transition's rate may be anything from `low` to `high` at any time, and state a earns reward[a] >= 0 in a unit
    of time. The bounds u on what is still to come are raised until, in every state and for all such rates,
    reward[a] + Σ_{e: a → b} rate[e] · (u[b] − u[a]) <= 0. That proves them.
    """
    size = len(reward)
    to_come = np.zeros(size)
    for sweep in range(sweeps):
        was_raised = False
        for position in range(1, size):
            state = position if sweep % 2 else size - position
            gain, outflow = reward[state], 0.0
            for edge in range(starts[state], starts[state + 1]):
                there = to_come[target[edge]]
                rate = high[edge] if there > to_come[state] else low[edge]
                gain += rate * there
                outflow += rate
            if not gain * (1 + _MARGIN) <= to_come[state] * outflow:
                if not gain < _DIVERGED * outflow:
                    return np.inf
                to_come[state] = gain / outflow * (1 + 2 * _MARGIN) + _NEGLIGIBLE
                was_raised = True
        if not was_raised:
            total = reward[0]
            for edge in range(starts[0], starts[1]):
                total += high[edge] * to_come[target[edge]]
            return float(total * (1 + _MARGIN))
    return np.inf
