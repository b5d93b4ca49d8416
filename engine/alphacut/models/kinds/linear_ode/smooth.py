"""A crisp equation with smooth forcing, solved in long steps of a Taylor series."""

import numpy as np

from alphacut.models.core import timings
from alphacut.models.kinds.linear_ode.equation import LinearEquation
from alphacut.numerics.arrays import Bools, Floats
from alphacut_kernels.equations import forcing, taylor
from alphacut_kernels.runtime import lanes

_LEAST_STEPS = 16
_SPARE_STEPS = 1000  # for pulses and for the start
# These operations are slow, unless all trajectories share their value.
_LANE_BY_LANE = [forcing.OPERATIONS.index(name) for name in ("^", "exp", "log", "sqrt")]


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
        a_point = timings.TAYLOR_OPERATION * len(operations) + timings.TAYLOR_FUNCTION * slow
        a_step = timings.TAYLOR_STEP * (1 + equation.order / 4) + taylor.POINTS * a_point
        steps = 2.2 * (self._steps(equation.horizon) + 8)
        return float(steps * a_step + timings.TAYLOR_VALUE * (1 + equation.order) * len(times))

    def solve(self, x: Floats, times: Floats, columns: int) -> tuple[Floats, Bools]:
        """The first `columns` derivatives (batch, time, column), and which trajectories (batch) can be trusted."""
        equation = self._equation
        out = np.empty((x.shape[1], len(times), columns))
        trusted = np.ones(len(out), dtype=bool)
        end = float(times[-1])
        if not end:
            return out, ~trusted
        steps = self._steps(end)
        stepping = taylor.SmoothEquation(equation.order, equation.program, end / steps, int(10 * steps) + _SPARE_STEPS)
        work = lanes.allocate(taylor.rows_needed(stepping, len(x), len(times)), lanes.WIDE)
        tolerance = equation.settings.tolerance
        taylor.solve(stepping, self._fit, np.ascontiguousarray(x), times, tolerance, work, out, trusted)
        return out, trusted
