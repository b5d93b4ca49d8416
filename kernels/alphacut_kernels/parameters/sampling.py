"""A Latin hypercube of which any part can be drawn alone, so that memory does not grow with its size."""

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel

_ROUNDS = 6


@helper
def _mix(x: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@kernel
def latin_hypercube(points: Ints, count: int, seed: int, out: Floats) -> None:
    """Fill out (dimension, point) with the given points of a design of `count` points in [0, 1).

    Each dimension's strata are permuted by a Feistel network on the index's bits, repeated until it lands in range.
    """
    bits = 2
    while 1 << bits < count:
        bits += 1
    strata = np.empty(len(points), np.uint64)
    waiting = np.empty(len(points), np.int64)
    for dimension in range(len(out)):
        key = _mix(_mix(np.uint64(seed) + np.uint64(0x9E3779B97F4A7C15)) + np.uint64(dimension))
        left = len(points)
        for k in range(left):
            strata[k], waiting[k] = points[k], k
        while left:
            low_bits, high_bits = np.uint64(bits // 2), np.uint64(bits - bits // 2)
            for round_ in range(_ROUNDS):
                round_key = _mix(key + np.uint64(round_))
                low_mask = (np.uint64(1) << low_bits) - np.uint64(1)
                high_mask = (np.uint64(1) << high_bits) - np.uint64(1)
                for k in range(left):
                    low, high = strata[k] & low_mask, strata[k] >> low_bits
                    strata[k] = (low << high_bits) | ((high ^ _mix(low + round_key)) & high_mask)
                low_bits, high_bits = high_bits, low_bits
            kept = 0
            for k in range(left):
                stratum, point = strata[k], waiting[k]
                jitter = np.int64(_mix(key ^ _mix(stratum + np.uint64(1))) >> np.uint64(40)) / 2.0**24
                out[dimension, point] = (np.int64(stratum) + jitter) / count
                strata[kept], waiting[kept] = stratum, point
                # A point that landed out of range waits for another turn. Counted without a branch, for speed.
                kept += int(np.int64(stratum) >= count)
            left = kept
