"""Uniformization of a whole distribution over one span, for a chain that is too large for the caches.

A row of rates for each transition would have to come from memory at every step. So each rate is formed as it is needed,
from its factor and the few inputs.
"""

import numpy as np

from alphacut_kernels.chains.chain import ChainTable
from alphacut_kernels.runtime.compiling import Floats, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, fill, fma, get, if_less, load, read_lanes, splat, store, width

_NEGLIGIBLE = 1e-305  # arithmetic on subnormal numbers is slow


def rows_needed(states: int, slots: int) -> int:
    return 4 * states + slots


@helper
def _load_chances(chain: ChainTable, inputs: Floats, rate: float, chances: Rows, staying: Rows) -> None:
    """The inputs divided by the rate, and the diagonal of P."""
    for slot in range(len(chances)):
        read_lanes(chances, slot, inputs, slot, 0)
        store(chances, slot, load(chances, slot) / splat(chances, rate))
    fill(staying, 0.0)
    for edge in range(chain.starts[chain.real]):
        leaving = load(chances, chain.slot[edge]) * splat(chances, chain.factor[edge])
        store(staying, chain.source[edge], load(staying, chain.source[edge]) + leaving)
    for state in range(len(staying)):
        store(staying, state, splat(staying, 1.0) - load(staying, state))


@helper
def _multiply(chain: ChainTable, chances: Rows, staying: Rows, x: Rows, out: Rows) -> None:
    edge = np.uint64(0)
    for state in range(len(x)):
        total = load(staying, state) * load(x, state)
        stop = np.uint64(chain.starts[np.uint64(state + 1)])
        while edge < stop:
            chance = load(chances, chain.slot[edge]) * splat(x, chain.factor[edge])
            total = fma(chance, load(x, chain.source[edge]), total)
            edge += np.uint64(1)
        store(out, state, if_less(total, splat(x, _NEGLIGIBLE), splat(x, 0.0), total))


@kernel
def advance(chain: ChainTable, inputs: Floats, rate: float, first: int, weights: Floats, work: Rows, p: Floats) -> None:
    """p (state, lane) = Σ_j weights[j] · p P^(first + j), with P = I + Q / rate for the inputs (slot, lane)."""
    n = len(p)
    x, y, staying, total = work[:n], work[n : 2 * n], work[2 * n : 3 * n], work[3 * n : 4 * n]
    chances = work[4 * n :]
    _load_chances(chain, inputs, rate, chances, staying)
    for state in range(n):
        read_lanes(x, state, p, state, 0)
    fill(total, 0.0)
    for power in range(first + len(weights)):
        if power:
            _multiply(chain, chances, staying, x, y)
            x, y = y, x
        if power >= first:
            weight = splat(x, weights[power - first])
            for state in range(n):
                store(total, state, fma(weight, load(x, state), load(total, state)))
    for state in range(n):
        for lane in range(min(width(work), p.shape[1])):
            p[state, lane] = get(total, state, lane)
