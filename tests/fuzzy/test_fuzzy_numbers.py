import functools
import math
import operator

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import quad

import alphacut as ac
from helpers import close

reals = st.integers(-5000, 5000).map(lambda k: k / 100)
shapes = st.sampled_from(["linear", "cosine", "power", "power(0.5)"])
numbers = st.builds(
    lambda corners, *sides: ac.trapezoidal(*sorted(corners), *sides),
    st.lists(reals, min_size=4, max_size=4),
    shapes,
    shapes,
)
levels = st.integers(0, 100).map(lambda k: k / 100)
operations = st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv])


@given(numbers, numbers | reals, operations, levels, st.booleans())
def test_arithmetic_is_interval_arithmetic_on_every_cut(x, y, operation, alpha, swap):
    x, y = (y, x) if swap else (x, y)

    def ends(number, level):
        return (number, number) if isinstance(number, float) else number.cut(level)

    assume(operation is not operator.truediv or not ends(y, 0)[0] <= 0 <= ends(y, 0)[1])
    values = [operation(a, b) for a in ends(x, alpha) for b in ends(y, alpha)]
    close(operation(x, y).cut(alpha), (min(values), max(values)), atol=1e-9, rtol=1e-11)


@given(numbers, levels, levels)
def test_cuts_are_nested(number, first, second):
    (a, d), (b, c) = number.cut(min(first, second)), number.cut(max(first, second))
    assert a <= b <= c <= d


@given(numbers, levels)
def test_membership_inverts_the_cut(number, alpha):
    a, b, c, d = number.corners
    assume(a < b and c < d)
    close(number.membership(number.cut(alpha)), [alpha, alpha], atol=1e-7)


@given(numbers)
def test_conversions_round_trip(number):
    close(ac.lr(*number.to_lr()).corners, number.corners, atol=1e-12)
    close(ac.jmd(*number.to_jmd()).corners, number.corners, atol=1e-12)


def test_forms():
    assert ac.interval(1, 2).corners == (1, 1, 2, 2)
    assert ac.triangular(1, 2, 4).corners == (1, 2, 2, 4)
    assert ac.lr(2, 3, 1, 4).to_jmd() == (1, 1, 1, 4)
    assert (-ac.lr(2, 3, 1, 4, "cosine", "power(3)")) == ac.lr(-3, -2, 4, 1, "power(3)", "cosine")
    close(ac.lr(0, 0, 1, 1, "power", "cosine").membership([-0.5, 0.5, 7]), [0.75, math.cos(math.pi / 4), 0])
    assert ac.interval(1, 2).membership([0.999, 1, 2, 2.001]).tolist() == [0, 1, 1, 0]


def test_a_product_has_curved_sides():
    square = ac.triangular(1, 2, 3) * ac.triangular(1, 2, 3)
    close(square.membership([0, 2.25, 4, 6.25]), [0, 0.5, 1, 0.5])
    assert square.to_trapezoid() == ac.triangular(1, 4, 9)


def test_long_products_do_not_overflow_the_stack():
    product = functools.reduce(operator.mul, [ac.triangular(0.999, 1, 1.001)] * 1200)
    close(product.support, (0.999**1200, 1.001**1200))


def test_defuzzification_of_a_trapezoid():
    number = ac.trapezoidal(0, 1, 2, 6)
    close([number.defuzzify(by) for by in ("centroid", "mean_of_maxima", "graded_mean")], [17 / 7, 1.5, 2], atol=1e-14)
    assert ac.interval(3, 3).defuzzify() == 3


@pytest.mark.parametrize("shape", ["cosine", "power(3)", "power(0.5)"])
def test_defuzzification_of_curved_sides(shape):
    number = ac.lr(1, 2, 0.5, 3, "linear", shape)
    area, moment = (quad(lambda x, k=k: x**k * number.membership(x), 0.5, 5, points=[1, 2])[0] for k in (0, 1))
    close(number.defuzzify(), moment / area, atol=1e-8)
    close(number.defuzzify("graded_mean"), quad(lambda alpha: alpha * sum(number.cut(alpha)), 0, 1)[0], atol=1e-8)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ac.triangular(3, 2, 1), "not in order"),
        (lambda: ac.lr(1, 2, -1, 0), "negative"),
        (lambda: ac.interval(0, math.nan), "finite"),
        (lambda: ac.lr(1, 2, 1, 1, "bell"), "unknown shape"),
        (lambda: ac.interval(0, 1).cut(1.5), "outside"),
        (lambda: ac.interval(0, 1).defuzzify("centriod"), "centroid"),
        (lambda: ac.from_cuts([0, 1], [1, 0], [2, 2]), "nested"),
        (lambda: ac.intuitionistic([1, 2, 3, 4], 0.8, 0.4), "more than 1"),
    ],
)
def test_bad_numbers(make, words):
    with pytest.raises(ac.InputError, match=words):
        make()


def test_division_by_a_number_that_holds_zero():
    with pytest.raises(ZeroDivisionError):
        1 / ac.interval(-1, 1)


def test_neutrosophic_cuts_and_memberships():
    number = ac.NeutrosophicNumber([1, 3, 4, 8], truth=0.8, indeterminacy=0.2, falsity=0.4)
    close(number.cut(0.4), (2, 6))
    close(number.cut(0.6, "indeterminacy"), (2, 6))
    close(number.cut(0.7, "falsity"), (2, 6))
    close(number.membership(2), (0.4, 0.6, 0.7))
    close(number.joint_cut(0, 0.6, 0.4), (3, 4))
    assert np.isnan([number.cut(0.81), number.cut(0.1, "indeterminacy"), number.joint_cut(0, 1, 0.3)]).all()
    assert ac.intuitionistic([1, 2, 3, 4], 0.6, 0.3).indeterminacy == 0.1
