"""Interval arithmetic against exact values. It does not round outwards itself, so it may be off by one rounding."""

import math

import numpy as np
import pytest

from alphacut.numerics import intervals
from exact import OPERATIONS, UNDERFLOW, context, defined, exact, holds, intervals_with_points

COUNT = 1000
OF_TWO = {
    "+": intervals.add,
    "-": intervals.subtract,
    "*": intervals.multiply,
    "/": intervals.divide,
    "^": intervals.power,
    "min": intervals.minimum,
    "max": intervals.maximum,
}
OF_ONE = {
    "neg": intervals.negate,
    "abs": intervals.absolute,
    **{name: getattr(intervals, name) for name in ("step", "exp", "log", "sqrt", "sin", "cos")},
}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def operands(name, **options):
    random = np.random.default_rng(1)
    return zip(*(intervals_with_points(random, COUNT, **options) for _ in range(1 + (name in OF_TWO))), strict=True)


def check(name, boxes, points):
    lower, upper = (OF_ONE | OF_TWO)[name](*boxes)
    lower, upper = np.minimum(lower, np.finfo(float).max), np.maximum(upper, np.finfo(float).min)  # after an overflow
    claims = 0
    for k, point in enumerate(zip(*points, strict=True)):
        if (value := defined(OPERATIONS[name], *point)) is not None:
            assert holds(lower[k], upper[k], value, UNDERFLOW + 2.0**-50 * abs(value)), np.array(boxes)[..., k].tolist()
            claims += np.isfinite(upper[k] - lower[k])
    assert claims > len(lower) / 5


@pytest.mark.parametrize("name", OF_ONE | OF_TWO)
def test_every_value_lies_within(name):
    check(name, *operands(name))


@pytest.mark.parametrize("exponent", [-3.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0])
def test_a_power_with_one_exponent(exponent):
    (base,), (point,) = operands("neg")
    exponents = np.full(COUNT, exponent)
    check("^", [base, (exponents, exponents)], [point, exponents])


def test_a_base_that_starts_at_minus_zero_is_not_negative():
    assert intervals.power(intervals.negate((np.float64(-2), np.float64(0))), (-1.0, -1.0)) == (0.5, np.inf)


def test_a_product_of_factors_that_are_not_negative():
    boxes, points = operands("*")
    check("*", [intervals.absolute(box) for box in boxes], np.abs(points))


@pytest.mark.parametrize("name", ["sin", "cos"])
def test_no_peak_is_missed_far_from_zero(name):
    """The floats on either side of a peak, up to where they lie a whole turn apart."""
    counts = np.unique(np.geomspace(1, 1e16, 400).astype(np.int64))
    for turns in np.append(counts, -counts).tolist():
        peak = (turns + exact(name == "sin") / 2) * context.pi
        near = float(peak)
        lower, upper = OF_ONE[name](sorted([near, math.nextafter(near, math.inf if near < peak else -math.inf)]))
        assert (lower == -1) if turns % 2 else (upper == 1), turns


@pytest.mark.parametrize("name", ["+", "-", "*", "/", "min", "max", "neg", "exp", "step"])
def test_both_ends_are_values_at_corners(name):
    boxes, _ = operands(name, tame=True)
    if name == "/":
        boxes = boxes[0], tuple(end + 0.1 for end in intervals.absolute(boxes[1]))
    corners = [[one] for one in boxes[0]] if len(boxes) == 1 else [[x, y] for x in boxes[0] for y in boxes[1]]
    values = [[float(defined(OPERATIONS[name], *own)) for own in zip(*corner, strict=True)] for corner in corners]
    np.testing.assert_allclose((OF_ONE | OF_TWO)[name](*boxes), [np.min(values, 0), np.max(values, 0)], 1e-15, 1e-300)


@pytest.mark.parametrize("name", OF_ONE | OF_TWO)
def test_nothing_follows_from_an_unknown_operand(name):
    unknown, known = (np.full(1, np.nan),) * 2, (np.array([2.0]), np.array([3.0]))
    for boxes in [(unknown, known), (known, unknown)] if name in OF_TWO else [(unknown,)]:
        assert np.isnan((OF_ONE | OF_TWO)[name](*boxes)).all()


def test_a_shut_gate_hides_anything_and_a_step_is_steep_only_at_its_jump():
    lower, upper = np.array([0.0, 0, -1, 1, -2]), np.array([0.0, 2, 0, 2, -1])
    shut = intervals.gate((lower, upper), (np.array([np.nan, 1, 1, 1, 1]), np.array([np.inf, 3, 3, 3, 3])))
    assert np.transpose(shut).tolist() == [[0, 0], [0, 6], [-3, 0], [1, 6], [-6, -1]]
    assert np.array(intervals.impulse((lower, upper))).tolist() == [[0] * 5, [0, 0, np.inf, 0, 0]]
