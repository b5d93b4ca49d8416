"""Sines and cosines in all lanes at once, where the maths library would take one lane at a time."""

import math

from alphacut_kernels.runtime.compiling import helper
from alphacut_kernels.runtime.lanes import Rows, Vector, fma, splat

LARGEST_PHASE = 1e6
# π in parts. The first two are so short that their products with a count of half turns are exact.
_PI = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)
_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11)))  # of sin(r) / r, in r²
_NO_FRACTIONS = 1.5 * 2.0**52  # floats of this size are whole numbers


@helper
def _rounded(rows: Rows, x: Vector) -> Vector:
    return (x + splat(rows, _NO_FRACTIONS)) - splat(rows, _NO_FRACTIONS)


@helper
def sine(rows: Rows, x: Vector, lead: float) -> Vector:
    """sin(x + lead · π) for |x| ≤ LARGEST_PHASE. `lead` is 0, or ½ for the cosine; `rows` only gives the width."""
    half_turns = _rounded(rows, fma(x, splat(rows, 1 / math.pi), splat(rows, lead)))
    rest = x  # ends within ±π/2
    for part in _PI:
        rest = fma(splat(rows, lead) - half_turns, splat(rows, part), rest)
    square = rest * rest
    total = splat(rows, 0.0)
    for coefficient in _SERIES:
        total = fma(total, square, splat(rows, coefficient))
    odd = half_turns - splat(rows, 2.0) * _rounded(rows, half_turns * splat(rows, 0.5))  # 0 or ±1
    sign = splat(rows, 1.0) - splat(rows, 2.0) * odd * odd
    return sign * rest * total
