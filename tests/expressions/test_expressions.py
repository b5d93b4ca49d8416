import math

import numpy as np
import pytest

from alphacut import InputError
from alphacut.expressions import arithmetic
from alphacut.expressions.ranges import value_range
from alphacut.expressions.syntax import parse
from helpers import close

FORMULAS = [
    "x * (1 - x)",
    "x - x * y",
    "x * y + x * (1 - y)",
    "x / (x + y)",
    "sin(5 * x) * cos(3 * y) + x",
    "(x - 0.5)^2 - y^-1",
    "exp(-x) * x + log(y) * sqrt(y)",
    "x^y - -y",
]


def bound(text):
    return arithmetic.bind(parse(text), lambda name: arithmetic.parameter("xy".index(name)))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 - 2 - 3", -4),
        ("8 / 4 / 2", 1),
        ("2 ^ 3 ^ 2", 512),
        ("-2 ** 2", -4),
        ("2 ^ -1 * 4", 2),
        ("1 + 2 × 3e-1", 1.6),
        ("EXP(1)", math.e),
    ],
)
def test_precedence(text, value):
    close(bound(text).value, value)


@pytest.mark.parametrize("text", FORMULAS)
def test_range_is_that_of_a_fine_grid(text):
    node = bound(text)
    values = arithmetic.value(node, np.meshgrid(np.linspace(0.1, 1.7, 1201), np.linspace(0.2, 0.9, 1201)))
    lower, upper = np.ravel(
        value_range(node, {0: (np.array([0.1]), np.array([1.7])), 1: (np.array([0.2]), np.array([0.9]))})
    )
    assert lower <= values.min() + 1e-12 and values.max() <= upper + 1e-12
    close([lower, upper], [values.min(), values.max()], atol=2e-5)


@pytest.mark.parametrize("text", FORMULAS)
def test_derivative_is_the_difference_quotient(text):
    node, point = bound(text), np.array([0.7, 0.4])
    for position, step in enumerate(1e-6 * np.eye(2)):
        quotient = (arithmetic.value(node, point + step) - arithmetic.value(node, point - step)) / 2e-6
        close(arithmetic.value(arithmetic.derivative(node, position), point), quotient, atol=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2 x",
        "(x",
        "x +",
        "0,5",
        "x.real",
        "__import__('os')",
        "[x]",
        "tan(x)",
        "exp(x, y)",
        "1e999",
        "(" * 5000,
        "x" + "+x" * 5000,
        "-" * 5000 + "x",
    ],
    ids=lambda text: text[:12],
)
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        bound(text)
