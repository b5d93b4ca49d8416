"""eˣ and ln x in every lane at once. The C library's take one value at a time, and are several times slower."""

import math
from typing import Any

from llvmlite import ir

from alphacut_kernels.runtime.compiling import helper
from alphacut_kernels.runtime.lanes import Rows, Vector, fma, if_less, intrinsic, minimum, splat

_LEAST = -708.0
_GREATEST = 709.0
# ln 2 in two parts. The first is short enough for its whole multiples to be exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
# Adding this rounds to a whole number, and leaves that number, with float64's exponent bias, in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_MANTISSA_BITS = 52
_LEAST_NORMAL = 2.0**-1022
_EXP_SERIES = tuple(1 / math.factorial(power + 1) for power in range(13))  # (eˣ − 1) / x
_LOG_SERIES = tuple(2 / (2 * power + 1) for power in range(13))  # ln((1 + s) / (1 − s)) / s, in s²
_SERIES_REACH = math.log(2) / 2


@intrinsic
def _low_bits_as_exponent(_: Any, vector: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), vector.lanes)
        shift = ir.Constant(integers, [_MANTISSA_BITS] * vector.lanes)
        return builder.bitcast(builder.shl(builder.bitcast(args[0], integers), shift), args[0].type)

    return vector(vector), emit


@intrinsic
def _exponent(_: Any, vector: Any) -> Any:
    """⌊log₂ x⌋ plus float64's bias, as the low bits of 2^52."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), vector.lanes)
        shift = ir.Constant(integers, [_MANTISSA_BITS] * vector.lanes)
        base = builder.bitcast(ir.Constant(args[0].type, [2.0**_MANTISSA_BITS] * vector.lanes), integers)
        field = builder.lshr(builder.bitcast(args[0], integers), shift)
        return builder.bitcast(builder.or_(field, base), args[0].type)

    return vector(vector), emit


@helper
def _cubic(rows: Rows, c: tuple[float, ...], x: Vector, square: Vector) -> Vector:
    low = fma(splat(rows, c[1]), x, splat(rows, c[0]))
    high = fma(splat(rows, c[3]), x, splat(rows, c[2]))
    return fma(high, square, low)


@helper
def _polynomial(rows: Rows, c: tuple[float, ...], x: Vector) -> Vector:
    """Σ c[k]·xᵏ for 13 coefficients. Its cubics do not wait for each other, as the steps of Horner's rule would."""
    square = x * x
    fourth = square * square
    total = fma(_cubic(rows, c[9:], x, square), fourth, _cubic(rows, c[5:9], x, square))
    total = fma(total, fourth, _cubic(rows, c[1:5], x, square))
    return fma(total, x, splat(rows, c[0]))


@helper
def _small_expm1(rows: Rows, x: Vector) -> Vector:
    """eˣ − 1 for |x| <= ln 2 / 2."""
    return _polynomial(rows, _EXP_SERIES, x) * x


@helper
def exp(rows: Rows, x: Vector) -> Vector:
    """eˣ = 2ⁿ·eʳ, to rounding. It is 0 below e^−708, and stays at e^709 above that. `rows` gives the width."""
    bounded = minimum(splat(rows, _GREATEST), x)
    rounded = fma(bounded, splat(rows, 1 / math.log(2)), splat(rows, _ROUNDER))
    whole = rounded - splat(rows, _ROUNDER)
    rest = fma(whole, splat(rows, -_LN2_HIGH), bounded)
    rest = fma(whole, splat(rows, -_LN2_LOW), rest)
    power = _low_bits_as_exponent(rounded)
    value = fma(_small_expm1(rows, rest), power, power)
    return if_less(x, splat(rows, _LEAST), splat(rows, 0.0), value)


@helper
def log(rows: Rows, x: Vector) -> Vector:
    """ln x = n·ln 2 + ln m with m near 1, to rounding. It is −∞ below 2e-308, and stays at ln 1e307 above that."""
    one = splat(rows, 1.0)
    bounded = minimum(splat(rows, 1e307), x)
    whole = _exponent(bounded * splat(rows, math.sqrt(2))) - splat(rows, 2.0**_MANTISSA_BITS + 1023)
    mantissa = bounded * _low_bits_as_exponent(splat(rows, _ROUNDER) - whole)
    s = (mantissa - one) / (mantissa + one)
    value = fma(_polynomial(rows, _LOG_SERIES, s * s), s, whole * splat(rows, _LN2_LOW))
    value = fma(whole, splat(rows, _LN2_HIGH), value)
    return if_less(x, splat(rows, _LEAST_NORMAL), splat(rows, -math.inf), value)


@helper
def complement(rows: Rows, x: Vector, decayed: Vector) -> Vector:
    """1 − e⁻ˣ for x >= 0, right however small x is. `decayed` is e⁻ˣ."""
    zero = splat(rows, 0.0)
    small = zero - _small_expm1(rows, zero - x)
    return if_less(x, splat(rows, _SERIES_REACH), small, splat(rows, 1.0) - decayed)
