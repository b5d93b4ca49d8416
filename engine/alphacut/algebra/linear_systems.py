"""Fuzzy linear algebraic systems, solved in JMD components as a linear programme."""

from collections.abc import Sequence

import numpy as np

from alphacut.errors import InputError, at
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FlatNumber, FuzzyNumber, jmd
from alphacut.numerics.arrays import Floats
from alphacut.scenario.objects import Number
from alphacut.scenario.values import as_list, fuzzy_value

_TO_CORNERS = np.tril(np.ones((4, 4)))  # corners are the running sums of JMD components
_RESIDUAL = 1e-9
_SOLVED, _INFEASIBLE = 0, 2  # linprog's statuses


class NoFuzzySolution(ValueError):
    """No fuzzy numbers satisfy the system given to `solve_linear_system`.

    Its equations contradict each other, or need a negative spread, or a negative unknown where those are ruled out.
    It is a `ValueError`, but no `InputError`: the question was well put.
    """


def _corners(value: object, place: str) -> tuple[float, ...]:
    with at(place):
        number, degrees = fuzzy_value(value)
        if number != FlatNumber(number.points) or degrees != ORDINARY_DEGREES:
            raise InputError(f"{value!r} is not a plain trapezoid; give it straight sides and no degrees")
    return number.points


def _equations(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """From the corners a (row, unknown, 4) and b (row, 4), the crisp system matrix · components = target.

    It has an equation for each corner of each row, scaled so that its largest coefficient is 1.
    """
    # A negative corner of a coefficient meets the opposite corner of the unknown.
    factors = a[..., None]
    blocks = factors * np.where(factors >= 0, _TO_CORNERS, _TO_CORNERS[::-1])  # (row, unknown, corner, component)
    matrix = blocks.transpose(0, 2, 1, 3).reshape(b.size, -1)
    row_size = np.abs(matrix).max(axis=1)
    row_size[row_size == 0] = 1.0
    return matrix / row_size[:, None], b.ravel() / row_size


def _narrowest_solution(matrix: Floats, target: Floats, nonnegative: bool) -> Floats | None:
    """The JMD components (unknown, 4) with the least total spread that solve the system, or None."""
    from scipy.optimize import linprog

    unknowns = matrix.shape[1] // 4
    # The solver's tolerances are absolute, so the problem is brought to unit size.
    unit = np.abs(target).max() or 1.0
    least_value = 0 if nonnegative else None
    answer = linprog(
        [0, 1, 1, 1] * unknowns,
        A_eq=matrix,
        b_eq=target / unit,
        bounds=[(least_value, None), (0, None), (0, None), (0, None)] * unknowns,
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if answer.status == _INFEASIBLE:
        return None
    if answer.status != _SOLVED:
        raise ArithmeticError(f"the linear programme was not solved: {answer.message}")
    components: Floats = answer.x.reshape(-1, 4) * unit
    components[:, 1:] = np.maximum(components[:, 1:], 0)

    # An equation whose terms are all tiny can pass the solver's absolute tolerance without being met.
    residual = np.abs(matrix @ components.ravel() - target)
    size = np.abs(matrix) @ np.abs(components.ravel()) + np.abs(target)
    if not (residual <= _RESIDUAL * size + 1e-15 * unit).all():
        return None
    return components


def solve_linear_system(
    coefficients: Sequence[Sequence[Number]], right: Sequence[Number], *, nonnegative: bool = False
) -> list[FuzzyNumber]:
    """Find fuzzy x with Σ_j a_ij · x_j = b_i at all four corners, in fuzzy arithmetic.

    This is a linear programme in each unknown's JMD components (x, αL, αM, αR), with spreads of 0 or more. Of several
    solutions it returns one with the least total spread.

    Args:
        coefficients: The a_ij, one row for each equation: crisp numbers, lists of corners or trapezoids.
        right: The b_i, in the same forms.
        nonnegative: Allow no unknown to be negative. Fuzzy coefficients need this, since only then are the products
            linear.

    Returns:
        A trapezoid for each unknown.

    Raises:
        NoFuzzySolution: If no fuzzy numbers satisfy the system.
        InputError: If the sizes do not fit, a value is no plain trapezoid, or a coefficient is fuzzy without
            `nonnegative`.
        ArithmeticError: If the solver of the linear programme gives up.

    Examples:
        >>> import alphacut as ac
        >>> x, y = ac.solve_linear_system([[2, 0], [1, 1]], [[2, 4, 6], [4, 7, 10]])
        >>> [round(corner, 9) for corner in y.corners]
        [3.0, 5.0, 5.0, 7.0]
    """
    rows = [as_list(row, "[1, 0, 1]") for row in as_list(coefficients, "[[1, 1], [1, -1]]")]
    if len({len(row) for row in rows}) != 1 or len(rows) != len(right):
        raise InputError(
            f"the rows have {[len(row) for row in rows]} coefficients for {len(right)} right sides; "
            "give one full row for each"
        )
    a = np.empty((len(rows), len(rows[0]), 4))
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            a[i, j] = _corners(value, f"coefficients[{i}][{j}]")
    b = np.array([_corners(value, f"right[{i}]") for i, value in enumerate(right)])
    if not nonnegative and np.ptp(a, axis=2).any():
        raise InputError("a coefficient is fuzzy, so the unknowns' signs matter; pass nonnegative=True")
    matrix, target = _equations(a, b)
    components = _narrowest_solution(matrix, target, nonnegative)
    if components is None:
        wanted = "non-negative fuzzy numbers" if nonnegative else "fuzzy numbers"
        raise NoFuzzySolution(
            f"no {wanted} satisfy these equations: a spread would be negative, or they contradict each other"
        )
    return [jmd(*unknown) for unknown in components.tolist()]
