"""Long-run behaviour of a Markov chain by state elimination (Grassmann, Taksar and Heyman): no subtraction.

States go from the last to the first, in band storage. One that has no way out when its turn comes is the root of a
closed class, so absorbing states, several classes and rates that are zero need no analysis beforehand.
"""

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel

_RESCALE = 1e100


@helper
def _eliminate(band: Floats, leak: Floats, mass: Floats, outflow: Floats) -> None:
    """band[i, j − i + reach] is the rate from i to j; leak[i] leads out of the chain or into a root."""
    reach = band.shape[1] // 2
    for k in range(len(band) - 1, -1, -1):
        first = max(0, k - reach)
        row = band[k, first - k + reach : reach]
        total = leak[k]
        for j in range(len(row)):
            total += row[j]
        outflow[k] = total
        lost = 1.0
        if total > 0:
            lost = leak[k] / total
            for j in range(len(row)):
                row[j] /= total
                mass[first + j] += mass[k] * row[j]
        for i in range(first, k):
            rate = band[i, k - i + reach]
            if rate > 0:
                leak[i] += rate * lost
                into = band[i, first - i + reach : k - i + reach]
                for j in range(len(row)):
                    into[j] += rate * row[j]


@helper
def _substitute(band: Floats, mass: Floats, outflow: Floats, root: Ints, weight: Floats) -> None:
    """root: each state's class, or −1 if it is transient. weight: its relative probability, or its mean sojourn."""
    reach = band.shape[1] // 2
    for k in range(len(band)):
        root[k] = -1
        recurrent = 0.0
        transient = mass[k]
        for i in range(max(0, k - reach), k):
            rate = band[i, k - i + reach]
            if rate > 0 and root[i] >= 0:
                root[k] = root[i]
                recurrent += weight[i] * rate
            elif rate > 0:
                transient += weight[i] * rate
        if outflow[k] == 0:
            root[k], weight[k] = k, 1.0
        elif root[k] >= 0:
            weight[k] = recurrent / outflow[k]
        else:
            weight[k] = transient / outflow[k]
        if root[k] >= 0 and weight[k] > _RESCALE:
            for i in range(k + 1):
                if root[i] == root[k]:
                    weight[i] /= weight[k]


@kernel
def long_run(
    source: Ints, target: Ints, reach: int, rates: Floats, initial: Floats, limit: Floats, sojourn: Floats
) -> None:
    """From rates (batch, transition) and initial (batch, state), fill limit and sojourn (batch, state).

    `limit` is the distribution as t → ∞. `sojourn` is the mean time spent in each transient state, and 0 in the
    others. A target of −1 leaves the chain; all others lie within `reach` of their source.
    """
    n = initial.shape[1]
    band = np.empty((n, 2 * reach + 1))
    leak, mass, outflow, weight = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    caught, total, root = np.empty(n), np.empty(n), np.empty(n, np.int64)
    for trajectory in range(len(initial)):
        band.fill(0.0)
        for k in range(n):
            leak[k] = 0.0
            mass[k] = initial[trajectory, k]
            caught[k] = 0.0
            total[k] = 0.0
        for edge in range(len(source)):
            i, j = source[edge], target[edge]
            if j < 0:
                leak[i] += rates[trajectory, edge]
            else:
                band[i, j - i + reach] += rates[trajectory, edge]
        _eliminate(band, leak, mass, outflow)
        _substitute(band, mass, outflow, root, weight)
        for edge in range(len(source)):
            i, j = source[edge], target[edge]
            if j >= 0 and root[i] < 0 <= root[j] and rates[trajectory, edge] > 0:
                caught[root[j]] += weight[i] * rates[trajectory, edge]
        for k in range(n):
            if root[k] >= 0:
                caught[root[k]] += initial[trajectory, k]
                total[root[k]] += weight[k]
        for k in range(n):
            if root[k] >= 0:
                limit[trajectory, k] = caught[root[k]] * (weight[k] / total[root[k]])
                sojourn[trajectory, k] = 0.0
            else:
                limit[trajectory, k] = 0.0
                sojourn[trajectory, k] = weight[k]
