"""How far an expression in time can swing on a disc of complex times, which bounds the error of its integral.

On a real stretch of time that holds none of its kinks, each `step`, `abs`, `min` and `max` takes one branch. It is the
expression with those branches that is continued to complex times. Every operation rounds outwards.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.numerics.expansions import ROUNDING, outward
from alphacut.numerics.intervals import Interval

_EXACT = ("step", "neg", "abs", "min", "max")


class Disc(NamedTuple):
    """On the real stretch the value lies in `range`. On the disc it lies within `radius` of `centre`.

    The radius is NaN or infinite where the expression may not be analytic.
    """

    range: Interval
    centre: Any
    radius: Any

    @staticmethod
    def exactly(value: Any) -> "Disc":
        return Disc((value, value), value, np.float64(0))


def _alone(operation: str, operands: int) -> Node:
    return Node(operation, None, tuple(map(arithmetic.parameter, range(operands))))


def _range(operation: str, ranges: list[Interval]) -> Interval:
    found = arithmetic.interval_value(_alone(operation, len(ranges)), ranges)
    return found if operation in _EXACT else outward(found)


def rounded_range(node: Node, box: Mapping[int, Interval]) -> Interval:
    """Like `arithmetic.interval_value`, but it holds in spite of rounding."""
    if not node.args:
        return arithmetic.interval_value(node, box)
    return _range(node.kind, [rounded_range(arg, box) for arg in node.args])


def _product_radius(x: Disc, y: Disc) -> Any:
    return np.abs(x.centre) * y.radius + np.abs(y.centre) * x.radius + x.radius * y.radius


def _power_radius(x: Disc, y: Disc) -> Any:
    """For a constant exponent p it is the radius times the greatest |p·z^(p − 1)|. Else x^y is exp(y·ln x)."""
    size, power = np.abs(x.centre), y.centre
    slope = np.abs(power) * np.maximum((size + x.radius) ** (power - 1), np.maximum(size - x.radius, 0) ** (power - 1))
    is_analytic = (x.centre > x.radius) | (power == np.round(power))
    of_constant_power = np.where(is_analytic, x.radius * slope, np.inf)
    otherwise = _applied("exp", [_applied("*", [y, _applied("log", [x])])])
    radius = np.where(y.radius == 0, of_constant_power, 2 * otherwise.radius)
    is_zero = (x.centre == 0) & (x.radius == 0) & (y.range[0] >= 0)
    return np.where(is_zero, 0.0, radius)


def _smooth_radius(operation: str, x: Disc, y: Disc) -> Any:
    match operation:
        case "+" | "-":
            return x.radius + y.radius
        case "neg":
            return x.radius
        case "*":
            return _product_radius(x, y)
        case "/":
            return (x.radius + np.abs(x.centre / y.centre) * y.radius) / np.maximum(np.abs(y.centre) - y.radius, 0)
        case "^":
            return _power_radius(x, y)
        case "sqrt":
            return _power_radius(x, Disc.exactly(0.5))
        case "exp" | "expm1":
            return np.exp(x.centre + x.radius) * -np.expm1(-x.radius)
        case "log":
            return x.radius / np.maximum(x.centre - x.radius, 0)
        case "sin" | "cos":
            return x.radius * np.cosh(x.radius)
    raise NotImplementedError(f"the operation {operation!r} has no disc")


def _either(takes_first: Any, first: Disc, takes_second: Any, second: Disc) -> tuple[Any, Any]:
    """The centre and the radius of the branch that holds all along the real stretch."""
    radius = np.select([takes_first, takes_second], [first.radius, second.radius], np.inf)
    return np.where(takes_first, first.centre, second.centre), radius


def _applied(operation: str, operands: list[Disc]) -> Disc:
    x, y = operands[0], operands[-1]
    (least, greatest), zero = x.range, Disc.exactly(0.0)
    match operation:
        case "step":
            centre, radius = _either(least >= 0, Disc.exactly(1.0), greatest < 0, zero)
        case "abs":
            centre, radius = _either(least >= 0, x, greatest <= 0, _applied("neg", [x]))
        case "max":
            centre, radius = _either(least >= y.range[1], x, greatest <= y.range[0], y)
        case "min":
            centre, radius = _either(greatest <= y.range[0], x, least >= y.range[1], y)
        case "gate":
            centre, radius = _either((least == 0) & (greatest == 0), zero, True, _applied("*", operands))
        case _:
            centre = arithmetic.value(_alone(operation, len(operands)), [operand.centre for operand in operands])
            # The factor is far more than the rounding of any of the formulas for a radius.
            radius = _smooth_radius(operation, x, y) * (1 + 1e-6) + ROUNDING * np.abs(centre)
    return Disc(_range(operation, [operand.range for operand in operands]), centre, radius)


def disc_of(node: Node, discs: Mapping[int, Disc]) -> Disc:
    """From the discs of its parameters, by position."""
    if node.kind == "number":
        return Disc.exactly(np.float64(node.value))
    if node.kind == "parameter":
        return discs[node.value]
    return _applied(node.kind, [disc_of(arg, discs) for arg in node.args])
