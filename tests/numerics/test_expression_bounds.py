"""Ranges and expansions of random expressions, and of a model's inputs, against their exact values."""

import numpy as np
import pytest

from alphacut.expressions import arithmetic
from alphacut.expressions.ranges import value_range
from alphacut.expressions.syntax import Node, number
from alphacut.models.core.input_expansions import ExpandedInputs, InputExpander, expansion_of
from alphacut.models.core.inputs import Input, Inputs
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.expansions import Expansion
from exact import UNDERFLOW, context, exact, expansion_holds, floats, holds, intervals_with_points, value_of

BOXES = 16
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
X, Y = map(arithmetic.parameter, range(2))


def expression(random, depth):
    """It has a parameter in it, and often the same one twice."""
    if depth == 0:
        return [X, Y][random.integers(2)]
    first = expression(random, depth - 1)
    if random.random() < 0.3:
        return Node(str(random.choice(["neg", "abs", "exp", "log", "sqrt", "sin", "cos", "step"])), None, (first,))
    other = expression(random, random.integers(depth))
    if random.random() < 0.3:
        other = number(random.choice([-2, -1, 0.1, 0.5, 1, 2, 3]))
    operation = str(random.choice([*"++--**//^", "min", "max"]))
    return Node(operation, None, (first, other)[:: random.choice([1, 1, -1])])


def region_with_points(random, count, parameters=2):
    """Boxes with their own point, and another point (parameter, box) of each."""
    (lower, upper), point = intervals_with_points(random, parameters * count, tame=True)
    share = np.clip(random.uniform(-0.5, 1.5, len(point)), 0, 1)
    other = np.clip(lower * (1 - share) + upper * share, lower, upper)
    point, lower, upper, other = np.reshape([point, lower, upper, other], (4, parameters, count))
    return Region(Purpose.PROOF, point, lower, upper, np.zeros(count, int), np.arange(parameters), {}), other


def steps_to(region, other, box):
    return [exact(end) - exact(start) for start, end in zip(region.point[:, box], other[:, box], strict=True)]


def cases(seed, count):
    random = np.random.default_rng(seed)
    for _ in range(count):
        yield expression(random, random.integers(1, 4)), *region_with_points(random, BOXES)


def ordinary_value(node, point):
    """None also if a step on the way leaves the range in which floats keep their digits."""
    sizes = []
    value = value_of(node, point, sizes)
    return value if all(size == 0 or 1e-250 < size < 1e250 for size in sizes) else None


def test_the_expansion_of_an_expression_holds_its_exact_values():
    claims = 0
    for node, region, other in cases(0, 100):
        inputs = Inputs([Input(X, -np.inf, np.inf), Input(Y, -np.inf, np.inf), Input(node, -np.inf, np.inf)])
        expanded = InputExpander(inputs).expand(region)
        of_input, direct = expanded.of_slot(2), expansion_of(node, [expanded.of_slot(0), expanded.of_slot(1)])
        for box in range(BOXES):
            if (value := ordinary_value(node, other[:, box])) is not None:
                for expansion in (of_input, direct):
                    assert expansion_holds(expansion, box, steps_to(region, other, box), value), (
                        node,
                        region.take([box]),
                    )
                claims += np.isfinite(of_input.error[box])
    assert claims > 700


def test_an_input_that_cannot_be_negative_is_held_at_zero_within_its_error():
    """Below 0 the computed value is wrong by at least that much, and the slopes start from the true one."""
    node = Node("-", None, (Node("-", None, (Node("+", None, (X, Y)), X)), Y))
    region, other = region_with_points(np.random.default_rng(1), 200)
    expansion = InputExpander(Inputs([Input(node, 0, 1)])).expand(region).of_slot(0)
    assert (expansion.value >= 0).all() and (expansion.range[0] >= 0).all()
    assert all(expansion_holds(expansion, box, steps_to(region, other, box), exact(0)) for box in range(200))


def test_a_range_is_narrowed_no_further_than_the_slopes_allow():
    random = np.random.default_rng(2)
    for parameters, count in ((1, 300), (200, 12)):
        region, _ = region_with_points(random, count, parameters)
        slopes, value = floats(random, (parameters, count), tame=True), floats(random, count, tame=True)
        endless = np.full(count, np.inf)
        least, greatest = region.tightened(Expansion(value, 0 * value, (slopes, slopes), (-endless, endless))).range
        for sense in (-1, 1):
            corner = np.where(sense * slopes > 0, region.upper, region.lower)
            for box in range(count):
                true = value[box] + context.fdot(steps_to(region, corner, box), slopes[:, box].tolist())
                assert holds(least[box], greatest[box], true)
        assert np.isfinite(greatest - least).all()


def test_many_small_slopes_are_not_lost_beside_a_large_one():
    ones, endless = np.ones((200, 2)), np.full(2, np.inf)
    slopes = np.vstack([ones[:1], 1e-16 * ones[1:]])
    region = Region(Purpose.PROOF, 0 * ones, 0 * ones, ones, np.zeros(2, int), np.arange(200), {})
    _, greatest = region.tightened(Expansion(np.zeros(2), np.zeros(2), (slopes, slopes), (-endless, endless))).range
    assert exact(greatest[0]) >= context.fsum(slopes[:, 0].tolist())


def test_the_chain_rule_holds_for_a_linear_function_of_the_inputs():
    """Each of the inputs is off by its whole error, in the way that raises the function."""
    random, slots, count = np.random.default_rng(3), 3, 200
    slopes, by_slot, error = floats(random, (3, slots, count), tame=True)
    error = np.abs(error) * (np.arange(count) % 2)
    zeros = np.zeros((slots, count))
    inputs = ExpandedInputs(zeros, error, zeros, zeros, slopes, slopes, np.arange(slots), np.array([0, 1, 1]), 2)
    endless = np.full(count, np.inf)
    chained = inputs.chained(Expansion(zeros[0], zeros[0], (by_slot, by_slot), (-endless, endless)), Purpose.PROOF)
    for box in range(count):
        off = context.fdot(error[:, box].tolist(), np.abs(by_slot[:, box]).tolist())
        for steps, moved in (([0, 0], []), ([1, 0], [0]), ([0, 1], [1, 2])):
            true = off + context.fdot(slopes[moved, box].tolist(), by_slot[moved, box].tolist())
            assert expansion_holds(chained, box, steps, true)
    np.testing.assert_allclose(inputs.by_direction(by_slot)[0], slopes[0] * by_slot[0], rtol=1e-15)


def test_inputs_that_are_known_by_their_ranges_stand_at_their_middles():
    (lower, upper), _ = intervals_with_points(np.random.default_rng(4), 200, tame=True)
    expansion = ExpandedInputs.of_box(lower[None], upper[None]).of_slot(0)
    assert all(expansion_holds(expansion, k, [], (exact(lower[k]) + exact(upper[k])) / 2) for k in range(200))


@pytest.mark.parametrize("function", [arithmetic.interval_value, value_range])
def test_a_range_holds_the_exact_values_but_for_the_rounding_of_its_steps(function):
    """It does not round outwards, so it may be off by as much as the value at a point of its box."""
    claims = 0
    for node, region, other in cases(5, 40):
        lower, upper = function(node, dict(enumerate(zip(region.lower, region.upper, strict=True))))
        with_errors = expansion_of(node, [Expansion.constant(row, 0) for row in other])
        for box in range(BOXES):
            if (value := ordinary_value(node, other[:, box])) is not None:
                slack = UNDERFLOW + 1e-12 * abs(value) + 2 * exact(with_errors.error[box])
                assert holds(lower[box], upper[box], value, slack), (node, region.take([box]), other[:, box])
                claims += np.isfinite(upper[box] - lower[box]) and context.isfinite(slack)
    assert claims > 250


def test_a_plain_range_holds_the_computed_values_of_any_floats():
    random = np.random.default_rng(6)
    for _ in range(300):
        node = expression(random, random.integers(1, 4))
        boxes, points = zip(*(intervals_with_points(random, 200) for _ in range(2)), strict=True)
        (lower, upper), values = arithmetic.interval_value(node, boxes), arithmetic.value(node, points)
        is_outside = (values < lower - 1e-14 * np.abs(lower)) | (values > upper + 1e-14 * np.abs(upper))
        for box in np.flatnonzero(is_outside):
            assert value_of(node, [point[box] for point in points]) is None, (node, np.array(boxes)[..., box])
