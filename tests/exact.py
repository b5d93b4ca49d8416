"""Awkward floats, and arithmetic without rounding against which bounds are checked."""

import math
import operator

import mpmath
import numpy as np

# Enough bits for the sum of the greatest float and the least to be exact.
context = mpmath.MPContext()
context.prec = 2200
_FUNCTION_BITS = 200
UNDERFLOW = context.mpf("1e-280")  # what bounds may count as 0

_SPECIAL = [0.0, 0.0, 1.0, 2.0, 3.0, 0.5, 5e-324, 1e-310, 2.3e-308, 1e-200, 1e200, 1.7e308, math.pi / 2, math.pi]


def exact(value):
    return context.mpf(value)


def floats(random, shape, *, tame=False):
    """Of either sign. Half are near 1. Unless they are `tame`, the rest are zeros, subnormal, huge or of any size."""
    values = random.uniform(0.1, 3, shape)
    kind = random.integers(0, 6, shape)
    values = np.where(kind == 0, 10 ** random.uniform(-18, 18, shape), values)
    values = np.where(kind == 1, random.choice(_SPECIAL[:6] if tame else _SPECIAL, shape), values)
    if not tame:
        values = np.where(kind == 2, 10 ** random.uniform(-323, 308, shape), values)
    return values * random.choice([-1.0, 1.0, 1.0], shape)


def intervals_with_points(random, count, *, tame=False):
    """(lower, upper) and a finite point of each. Some are points, some narrow, and some have infinite ends."""
    one, other, point = floats(random, (3, count), tame=tame)
    with np.errstate(over="ignore"):
        other = np.where(random.random(count) < 0.3, one * (1 + 10 ** random.uniform(-16, 0, count)), other)
    other = np.where((random.random(count) < 0.2) | np.isinf(other), one, other)
    lower, upper = np.where(one <= other, (one, other), (other, one))
    share = random.random(count)
    inside = lower * (1 - share) + upper * share
    point = np.clip(np.choose(random.integers(0, 4, count), [lower, upper, inside, point]), lower, upper)
    if not tame:
        lower = np.where(random.random(count) < 0.05, -np.inf, lower)
        upper = np.where(random.random(count) < 0.05, np.inf, upper)
    return (lower, upper), point


def _function(name):
    def function(*args):
        if name in ("exp", "expm1") and abs(args[0]) > 1e4:  # far beyond the floats either way
            args = (context.sign(args[0]) * 1e4,)
        with context.workprec(_FUNCTION_BITS):
            return getattr(context, name)(*args)

    return function


def _power(base, exponent):
    if exponent == 0 or base == 0:
        return base**exponent
    if base < 0 and exponent != context.floor(exponent):
        raise ValueError("undefined")
    sign = -1 if base < 0 and exponent % 2 else 1
    return sign * OPERATIONS["exp"](exponent * OPERATIONS["log"](abs(base)))


OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
    "neg": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "step": lambda x: exact(int(x >= 0)),
    **{name: _function(name) for name in ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos")},
}


def defined(function, *args):
    """Its exact value, or None where it has no real and finite one."""
    try:
        value = function(*map(exact, args))
    except (ZeroDivisionError, ValueError):
        return None
    return value if isinstance(value, context.mpf) and context.isfinite(value) else None


def value_of(node, point, sizes=None):
    """Of an expression, or None. The size of each step is added to the list `sizes`."""
    if node.kind == "number":
        return exact(node.value)
    if node.kind == "parameter":
        return exact(point[node.value])
    operands = [value_of(arg, point, sizes) for arg in node.args]
    value = None if None in operands else defined(OPERATIONS[node.kind], *operands)
    if sizes is not None and value is not None:
        sizes.append(abs(value))
    return value


def holds(lower, upper, value, slack=UNDERFLOW):
    """An end that is NaN claims nothing."""
    return not (exact(lower) > value + slack or exact(upper) < value - slack)


def expansion_holds(expansion, problem, steps, value):
    """Whether the value is in the range, and is where the slopes say after these steps (direction) from the point."""
    centre, error = exact(expansion.value[problem]), exact(expansion.error[problem])
    lower, upper = centre - error, centre + error
    for step, *slopes in zip(steps, *(ends[:, problem] for ends in expansion.slopes), strict=True):
        if step != 0:
            least, greatest = slopes if step > 0 else slopes[::-1]
            lower, upper = lower + exact(step) * exact(least), upper + exact(step) * exact(greatest)
    slack = UNDERFLOW * (1 + sum(abs(exact(step)) for step in steps))
    return holds(lower, upper, value, slack) and holds(*(end[problem] for end in expansion.range), value)


def float_beside(value, side):
    """The nearest float that is not above it (−1), or not below it (1)."""
    nearest = float(value)
    while side * (exact(nearest) - value) < 0:
        nearest = math.nextafter(nearest, side * math.inf)
    return nearest
