"""Slope arithmetic against exact values, without any tolerance: a bound that is off by one rounding fails."""

import functools
import operator

import numpy as np
import pytest

from alphacut.numerics import expansions
from alphacut.numerics.expansions import Expansion
from exact import (
    OPERATIONS,
    context,
    defined,
    exact,
    expansion_holds,
    float_beside,
    floats,
    holds,
    intervals_with_points,
)

COUNT = 500
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
OF_TWO = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "max": lambda x, y: x.maximum(y) if isinstance(x, Expansion) else y.maximum(x),
}
OF_ONE = ("abs", "step", "exp", "expm1", "log", "log1p", "sqrt", "sin", "cos")


def sometimes_zero(random, values, share):
    return np.where(random.random(COUNT) < share, 0.0, values)


@functools.cache
def steps(tame):
    """How far the one parameter has moved from the point."""
    random = np.random.default_rng(0)
    return sometimes_zero(random, floats(random, COUNT, tame=tame) * random.choice([1, 1e-17], COUNT), 0.4)


@functools.cache
def operand(seed, tame):
    """An expansion, and the exact value of a function that it holds after `steps`, mostly at the edge of its claims."""
    random = np.random.default_rng(seed)
    value = sometimes_zero(random, floats(random, COUNT, tame=tame), 0.15)
    error = sometimes_zero(random, np.abs(floats(random, COUNT, tame=tame)) * random.choice([1, 1e-17], COUNT), 0.5)
    slopes, slope = intervals_with_points(random, COUNT, tame=tame)
    off = error * random.choice([-1, 1], COUNT)
    true = [
        exact(a) + exact(b) + exact(c) * exact(d) for a, b, c, d in zip(value, off, steps(tame), slope, strict=True)
    ]
    least, greatest = (np.array([float_beside(own, side) for own in true]) for side in (-1, 1))
    least = least - sometimes_zero(random, np.abs(floats(random, COUNT)), 0.8)
    greatest = greatest + sometimes_zero(random, np.abs(floats(random, COUNT)), 0.8)
    return Expansion(value, error, (slopes[0][None], slopes[1][None]), (least, greatest)), true


def check(result, tame, function, *true):
    claims = 0
    for k, (step, *own) in enumerate(zip(steps(tame), *true, strict=True)):
        if (value := defined(function, *own)) is not None:
            assert expansion_holds(result, k, [step], value), (k, step, list(map(float, own)), result.take(k))
            claims += np.isfinite(result.error[k])
    assert claims > COUNT / 8


both_kinds = pytest.mark.parametrize("tame", [True, False])


@both_kinds
@pytest.mark.parametrize("name", OF_ONE)
def test_a_function_of_one(name, tame):
    x, true = operand(1, tame)
    check(getattr(x, name)(), tame, OPERATIONS[name], true)


@both_kinds
@pytest.mark.parametrize("name", OF_TWO)
def test_an_operation_on_two(name, tame):
    (x, true_x), (y, true_y) = operand(1, tame), operand(2, tame)
    check(OF_TWO[name](x, y), tame, OPERATIONS[name], true_x, true_y)
    check(OF_TWO[name](x, y.value), tame, OPERATIONS[name], true_x, y.value)
    check(OF_TWO[name](x.value, y), tame, OPERATIONS[name], x.value, true_y)


@both_kinds
def test_the_other_operations(tame):
    (x, true_x), (y, true_y), (z, true_z) = (operand(seed, tame) for seed in (1, 2, 3))
    check(-x, tame, operator.neg, true_x)
    check(x.positive_part(), tame, lambda own: max(own, exact(0)), true_x)
    check(x.mix(y, z), tame, lambda p, then, otherwise: p * then + (1 - p) * otherwise, true_x, true_y, true_z)
    check(x.give_or_take(np.abs(y.value)), tame, operator.add, true_x, y.value)
    check(x.within(y.range[0] * np.nan, x.range[1]), tame, operator.pos, true_x)


@pytest.mark.parametrize("exponent", [0.1, -0.3, 1e-17, 2.0**53 + 2, -(2.0**53)])
def test_the_slope_of_a_power_whose_exponent_less_one_is_rounded(exponent):
    """Far from 1 the base magnifies the exponent's rounding, and below 0 its parity is the slope's sign."""
    bases = np.geomspace(1e-100, 1e100, 41) if abs(exponent) < 1 else np.array([-1.0, 1.0])
    ones = np.ones((1, len(bases)))
    low, high = (Expansion(bases, 0 * bases, (ones, ones), (bases, bases)) ** exponent).slopes
    for k, base in enumerate(bases):
        assert holds(low[0, k], high[0, k], exponent * OPERATIONS["^"](exact(base), exact(exponent) - 1))


@pytest.mark.parametrize("name", OF_ONE + tuple(OF_TWO))
def test_nothing_follows_from_an_unknown_operand(name):
    known = Expansion.constant(np.array([2.0]), 1)
    unknown = known.only_where(np.array([False]))
    results = (
        [getattr(unknown, name)()] if name in OF_ONE else [OF_TWO[name](known, unknown), OF_TWO[name](unknown, known)]
    )
    for result in results:
        assert np.isnan([result.value, result.error, *result.range]).all() and not result.is_precise


def test_a_function_may_be_off_by_as_much_as_its_caller_says():
    """φ(x) = 3x, whose value, range and derivative are all given too small."""
    one, off = np.ones(1), 1 - 0.9e-6
    x = Expansion(one, 0 * one, (one[None], one[None]), (one, 9 * one))
    result = x.mapped(3 * off * one, (3 * off * one, 27 * off * one), (3 * off, 3 * off), rounding=1e-6)
    assert expansion_holds(result, 0, [0], exact(3)) and expansion_holds(result, 0, [8], exact(27))


def test_each_step_of_a_slope_has_an_allowance_of_its_own():
    """The C library may use up a whole one. Here it does not, so one allowance would hide the lack of another."""

    def point(value, slope):
        return Expansion(np.array([value]), np.zeros(1), (np.array([[slope]]),) * 2, (np.array([value]),) * 2)

    for result, slope, count in [
        (point(2.0, 1.0) ** 3, 12, 4),  # the lower power, times the exponent, as a derivative, times the slope
        (2 ** point(3.0, 1.0), 8 * np.log(2), 5),  # the power, the logarithm, two products and a sum
        (point(0.25, 0.0).mix(point(1.0, 0.0), point(1.0, 1.0)), 0.75, 4),  # 1 − p, a product and two sums
    ]:
        margins = (np.ravel(result.slopes) / slope - 1) / expansions.ROUNDING
        np.testing.assert_allclose(margins, [-count, count], atol=0.5)


def test_errors_are_added_up_without_loss():
    random = np.random.default_rng(8)
    one, other = random.random((2, COUNT))
    zero = Expansion.constant(np.zeros(COUNT), 0)
    x, y = (Expansion(zero.value, error, zero.slopes, (-error, error)) for error in (one, other))
    for result in (x + y, x.give_or_take(other), Expansion.of_range(-one, (other, other))):
        assert all(exact(result.error[k]) >= exact(one[k]) + exact(other[k]) for k in range(COUNT))


def test_bounds_are_wider_than_the_truth_by_rounding_alone():
    x = Expansion(np.array([2.0]), np.zeros(1), (np.ones((1, 1)),) * 2, (np.array([1.0]), np.array([4.0])))
    for result, slopes, span in [
        (x * x, [3, 6], [1, 16]),
        (1 / x, [-0.5, -0.125], [0.25, 1]),
        (x.log(), [0.25, 1], [0, np.log(4)]),
        (x.sqrt(), [0.25, 0.5], [1, 2]),
        (x.mix(x * 0 + 3, x * 0 + 1), [2, 2], [3, 9]),
    ]:
        np.testing.assert_allclose([np.ravel(result.slopes), np.ravel(result.range)], [slopes, span], 1e-13, 1e-13)
        assert result.error < 1e-13 and result.is_precise


@pytest.mark.parametrize(
    ("function", "name"), [(expansions.total, "+"), (expansions.product, "*"), (expansions.over_positive, "/")]
)
def test_an_operation_on_intervals(function, name):
    random = np.random.default_rng(4)
    (x, one), (y, other) = (intervals_with_points(random, 2 * COUNT) for _ in range(2))
    lower, upper = function(x, y)
    for k in np.flatnonzero((other > 0) | (name != "/")):
        assert holds(lower[k], upper[k], defined(OPERATIONS[name], one[k], other[k])), (one[k], other[k])


def test_a_scaled_interval_and_the_error_of_a_range():
    random = np.random.default_rng(5)
    (box, point), factor = intervals_with_points(random, COUNT), floats(random, COUNT)
    lower, upper = expansions.scaled(box, factor)
    of_range = Expansion.of_range(factor, box)
    for k in range(COUNT):
        assert holds(lower[k], upper[k], exact(point[k]) * exact(factor[k]))
        assert expansion_holds(of_range, k, [], exact(point[k]))


def test_sums_of_many_terms():
    random = np.random.default_rng(6)
    terms, index = floats(random, (40, 60)), random.integers(0, 3, 40)
    terms[:, :30] = random.uniform(-1, 1, (40, 30))
    lower, upper = expansions.summed_by(index, (terms, terms), 4)
    for row, problem in np.ndindex(4, 60):
        assert holds(lower[row, problem], upper[row, problem], context.fsum(terms[index == row, problem].tolist()))
    assert (upper - lower)[:, :30].max() < 1e-12


def test_the_slack_is_the_most_that_a_step_can_add():
    random = np.random.default_rng(7)
    slopes, slope = intervals_with_points(random, COUNT)
    below, above = np.abs(floats(random, (2, COUNT))) * [[-1], [1]]
    most = expansions.slack(slopes, below, above)
    for k in range(COUNT):
        assert all(holds(-np.inf, most[k], exact(step[k]) * exact(slope[k])) for step in (below, above))


def test_problems_are_taken_apart_and_joined_without_change():
    (x, _), (y, _) = operand(1, False), operand(2, False)
    odd = np.arange(COUNT) % 2 == 1
    for one, other in [(Expansion.joined(x.split(5)), x), (x.replaced(odd, y.take(odd)), y.where(odd, x))]:
        np.testing.assert_equal(vars(one), vars(other))
