"""A crisp equation with smooth forcing, solved in long steps of a Taylor series."""

import math

import numpy as np

from alphacut.expressions.syntax import Node
from alphacut.models.linear_ode.equation import LinearEquation
from alphacut.models.linear_ode.forcing import TIME_NODE, has_time, simplified, subexpressions
from alphacut.numerics.arrays import Bools, Floats
from alphacut_kernels import forcing, lanes, taylor

_WHOLE_POWERS = range(1, 41)
_LEAST_STEPS = 16
_SPARE_STEPS = 1000  # for pulses and for the start
_SECONDS_A_STEP = 5e-8
_SECONDS_AN_OPERATION = 6e-10  # of the forcing's program
_SECONDS_A_LANE = 1.5e-8  # more for these operations, unless all trajectories share their value:
_LANE_BY_LANE = [forcing.OPERATIONS.index(name) for name in ("^", "exp", "log", "sqrt")]


def _is_whole_power(node: Node) -> bool:
    return node.kind == "^" and node.args[1].kind == "number" and node.args[1].value in _WHOLE_POWERS


def _degree(node: Node) -> float:
    """As a polynomial in t, with each wave or exponential counted like t. Infinite for anything else."""
    if not has_time(node):
        return 0
    if node == TIME_NODE or node.kind in ("exp", "sin", "cos"):
        return 1
    degrees = [_degree(arg) for arg in node.args]
    if node.kind in ("+", "-", "neg"):
        return max(degrees)
    if node.kind == "*" or (node.kind == "/" and not degrees[1]):
        return sum(degrees)
    if _is_whole_power(node):
        return degrees[0] * float(node.args[1].value)
    return math.inf


def _may_hide_a_pulse(node: Node) -> bool:
    """Whether this operation can make a pulse that the pace misses, and that leaves no trace a little way off.

    Corners such as sqrt((t − 5)²) can, and so can 1 / (1 + t²⁰). But 1 / (1 + t²) has long tails.
    """
    if node.kind == "/":
        return _degree(node.args[1]) > 2
    if node.kind in ("sqrt", "log"):
        return _degree(node.args[0]) > 1
    if node.kind == "^" and not _is_whole_power(node):
        return _degree(node.args[0]) > 1
    return False


def is_smooth(equation: LinearEquation) -> bool:
    """Whether long steps are safe. RK4's many short ones are likelier to meet a hidden pulse."""
    term = simplified(equation.forcing, equation.inputs)
    return not any(map(_may_hide_a_pulse, subexpressions(term)))


class TaylorSeries:
    name = "taylor"

    def __init__(self, equation: LinearEquation) -> None:
        self._equation = equation
        self._fit = taylor.chebyshev_fit()

    def _steps(self, end: float) -> float:
        """How many of the longest steps reach that time."""
        return max(_LEAST_STEPS, self._equation.pace * end / taylor.LONGEST_TURN)

    def seconds(self, times: Floats) -> float:
        """Roughly, for one trajectory."""
        equation = self._equation
        operations, shared = equation.program.T
        slow = np.count_nonzero(np.isin(operations, _LANE_BY_LANE) & (shared == 0))
        a_point = _SECONDS_AN_OPERATION * len(operations) + _SECONDS_A_LANE * slow
        a_step = _SECONDS_A_STEP * (1 + equation.order / 4) + taylor.POINTS * a_point
        steps = 2.2 * (self._steps(equation.horizon) + 8)
        return float(steps * a_step + 1e-8 * (1 + equation.order) * len(times))

    def solve(self, x: Floats, times: Floats, columns: int) -> tuple[Floats, Bools]:
        """The first `columns` derivatives (batch, time, column), and which trajectories (batch) can be trusted."""
        equation = self._equation
        out = np.empty((x.shape[1], len(times), columns))
        trusted = np.ones(len(out), dtype=bool)
        end = float(times[-1])
        if not end:
            return out, ~trusted
        steps = self._steps(end)
        stepping = taylor.Equation(equation.order, equation.program, end / steps, int(10 * steps) + _SPARE_STEPS)
        work = lanes.allocate(taylor.rows_needed(stepping, len(x), len(times)), lanes.WIDE)
        tolerance = equation.settings.tolerance
        taylor.solve(stepping, self._fit, np.ascontiguousarray(x), times, tolerance, work, out, trusted)
        return out, trusted
