"""Fuzzy linear algebraic systems, solved in JMD components as a linear programme."""

from collections.abc import Sequence

import numpy as np

from alphacut.errors import InputError, at
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FlatNumber, FuzzyNumber, jmd
from alphacut.scenario.objects import Number
from alphacut.scenario.values import as_list, fuzzy_value

_TO_CORNERS = np.tril(np.ones((4, 4)))
_RESIDUAL = 1e-9


class NoFuzzySolution(ValueError):
    """No fuzzy numbers satisfy the system."""


def _corners(value: object, place: str) -> tuple[float, ...]:
    with at(place):
        number, degrees = fuzzy_value(value)
        if number != FlatNumber(number.points) or degrees != ORDINARY_DEGREES:
            raise InputError(f"{value!r} is not a plain trapezoid; give it straight sides and no degrees")
    return number.points


def solve_linear_system(
    coefficients: Sequence[Sequence[Number]], right: Sequence[Number], *, nonnegative: bool = False
) -> list[FuzzyNumber]:
    """Fuzzy x_j with ⊕_j coefficients[i][j] ⊗ x_j = right[i] at all four corners, or NoFuzzySolution.

    The unknowns are each x_j's (x, αL, αM, αR), with the spreads >= 0. Of several solutions it returns one with the
    least total spread. Fuzzy coefficients need `nonnegative` unknowns, since only then are the products linear.
    """
    from scipy.optimize import linprog

    rows = [as_list(row, "[1, 0, 1]") for row in as_list(coefficients, "[[1, 1], [1, -1]]")]
    if len({len(row) for row in rows}) != 1 or len(rows) != len(right):
        raise InputError(
            f"the rows have {[len(row) for row in rows]} coefficients for {len(right)} right sides; "
            "give one full row for each"
        )
    a = np.array(
        [[_corners(value, f"coefficients[{i}][{j}]") for j, value in enumerate(row)] for i, row in enumerate(rows)]
    )
    b = np.array([_corners(value, f"right[{i}]") for i, value in enumerate(right)])
    if not nonnegative and np.ptp(a, axis=2).any():
        raise InputError("a coefficient is fuzzy, so the unknowns' signs matter; pass nonnegative=True")
    # A negative corner of a coefficient meets the opposite corner of the unknown.
    blocks = a[..., None] * np.where(a[..., None] >= 0, _TO_CORNERS, _TO_CORNERS[::-1])
    matrix, target = blocks.transpose(0, 2, 1, 3).reshape(b.size, -1), b.ravel()
    # The solver's tolerances are absolute, so the problem is brought to unit size.
    row_size = np.abs(matrix).max(axis=1) + ~matrix.any(axis=1)
    matrix, target = matrix / row_size[:, None], target / row_size
    unit = np.abs(target).max() or 1.0
    bounds = [(0 if nonnegative else None, None), (0, None), (0, None), (0, None)] * len(rows[0])
    options = {"primal_feasibility_tolerance": 1e-10}
    answer = linprog([0, 1, 1, 1] * len(rows[0]), A_eq=matrix, b_eq=target / unit, bounds=bounds, options=options)
    if answer.status not in (0, 2):
        raise ArithmeticError(f"the linear programme was not solved: {answer.message}")
    if answer.status == 0:
        components = answer.x.reshape(-1, 4) * unit
        components[:, 1:] = np.maximum(components[:, 1:], 0)
        size = np.abs(matrix) @ np.abs(components.ravel()) + np.abs(target)
        if (np.abs(matrix @ components.ravel() - target) <= _RESIDUAL * size + 1e-15 * unit).all():
            return [jmd(*unknown) for unknown in components.tolist()]
    raise NoFuzzySolution(
        f"no {'non-negative ' * nonnegative}fuzzy numbers satisfy these equations: a spread would be negative, "
        "or they contradict each other"
    )
