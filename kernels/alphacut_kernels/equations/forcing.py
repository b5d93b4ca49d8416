"""A stack machine for a forcing term g(t), on intervals or on crisp values."""

import math

import numpy as np

from alphacut_kernels.runtime.compiling import Ints, helper
from alphacut_kernels.runtime.lanes import (
    Rows,
    get,
    if_less,
    largest,
    load,
    magnitude,
    maximum,
    minimum,
    put,
    splat,
    store,
    width,
)
from alphacut_kernels.runtime.waves import LARGEST_PHASE, sine

# A program is (instruction, 2). An operation follows its operands, and comes with its slot if it is an input, or else
# with 1 if its operands are the same in all lanes.
_BINARY = ("+", "-", "*", "/", "min", "max", "^")
OPERATIONS = ("input", "time", *_BINARY, "neg", "abs", "step", "exp", "log", "sqrt", "sin", "cos")
_INPUT, _TIME, _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _MINIMUM, _MAXIMUM, _POWER = range(9)
_NEGATE, _ABSOLUTE, _STEP, _EXP, _LOG, _SQRT, _SIN, _COS = range(9, 17)


@helper
def _function(operation: int, x: float, y: float) -> float:
    if operation == _POWER:
        return float(np.power(x, y))
    if operation == _EXP:
        return math.exp(x)
    if operation == _LOG:
        return float(np.log(x))
    if operation == _SQRT:
        return float(np.sqrt(x))
    if operation == _SIN:
        return math.sin(x)
    return math.cos(x)


@helper
def _range(operation: int, low: float, high: float, y_low: float, y_high: float) -> tuple[float, float]:
    """The range of a function over x in [low, high]. Only a power reads [y_low, y_high], its exponent."""
    least = greatest = _function(operation, low, y_low)
    if low == high and y_low == y_high:
        return least, greatest
    corners = 4 if operation == _POWER else 2
    for corner in range(1, corners):
        x = high if corner % 2 else low
        y = y_high if corner // 2 else y_low
        value = _function(operation, x, y)
        least, greatest = min(least, value), max(greatest, value)
    if operation == _POWER and low < 0 < high and y_low > 0:
        least = min(least, 0.0)
    if operation >= _SIN:
        peak = math.pi / 2 if operation == _SIN else 0.0
        if np.floor((high - peak) / math.tau) >= np.ceil((low - peak) / math.tau):
            greatest = 1.0
        if np.floor((high - peak) / math.tau - 0.5) >= np.ceil((low - peak) / math.tau - 0.5):
            least = -1.0
    return least, greatest


@helper
def forcing(program: Ints, lower: Rows, upper: Rows, crisp: bool, t: float, low: Rows, high: Rows) -> None:
    """Leaves the range of g(t) over the inputs [lower, upper] in low[0] and high[0]; both are stacks.

    A program of several expressions leaves one row for each. `crisp` promises that `lower` equals `upper`.
    """
    top = -1
    for instruction in range(len(program)):
        operation = program[instruction, 0]
        if operation <= _TIME:
            top += 1
            if operation == _TIME:
                store(low, top, splat(low, t))
                store(high, top, splat(low, t))
            else:
                slot = program[instruction, 1]
                store(low, top, load(lower, slot))
                store(high, top, load(upper, slot))
            continue
        second = top
        if operation <= _POWER:  # it takes two operands and leaves one
            top -= 1
        a, b = load(low, top), load(high, top)
        c, d = load(low, second), load(high, second)
        if operation == _ADD:
            a, b = a + c, b + d
        elif operation == _SUBTRACT:
            a, b = a - d, b - c
        elif operation == _NEGATE:
            a, b = splat(low, 0.0) - b, splat(low, 0.0) - a
        elif operation == _MINIMUM:
            a, b = minimum(a, c), minimum(b, d)
        elif operation == _MAXIMUM:
            a, b = maximum(a, c), maximum(b, d)
        elif operation == _ABSOLUTE:
            zero = splat(low, 0.0)
            a, b = maximum(maximum(a, zero - b), zero), maximum(zero - a, b)
        elif operation == _STEP:
            zero, one = splat(low, 0.0), splat(low, 1.0)
            a, b = if_less(a, zero, zero, one), if_less(b, zero, zero, one)
        elif operation <= _DIVIDE:
            if operation == _DIVIDE:
                c, d = splat(low, 1.0) / c, splat(low, 1.0) / d
            a, b = (
                minimum(minimum(a * c, a * d), minimum(b * c, b * d)),
                maximum(maximum(a * c, a * d), maximum(b * c, b * d)),
            )
        elif program[instruction, 1]:
            a = b = splat(low, _function(operation, get(low, top, 0), get(low, second, 0)))
        elif crisp and operation >= _SIN and largest(magnitude(low, a)) <= LARGEST_PHASE:
            a = b = sine(low, a, 0.5 if operation == _COS else 0.0)
        else:
            for lane in range(width(low)):
                x_low, x_high = get(low, top, lane), get(high, top, lane)
                y_low, y_high = get(low, second, lane), get(high, second, lane)
                least, greatest = _range(operation, x_low, x_high, y_low, y_high)
                put(low, top, lane, least)
                put(high, top, lane, greatest)
            continue
        store(low, top, a)
        store(high, top, b)
