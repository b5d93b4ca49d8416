"""The measures of a linear equation: its solution, and the derivatives of that."""

import contextlib
import functools
import math

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.fuzzy.validity import NestingCheck
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.models.core.model import Cost
from alphacut.models.kinds.linear_ode.autonomous import ModalSystem
from alphacut.models.kinds.linear_ode.capabilities import BreaksDown, Coupled, Oscillating
from alphacut.models.kinds.linear_ode.equation import MOST_STEPS, LinearEquation
from alphacut.models.kinds.linear_ode.modes import NoModesError
from alphacut.models.kinds.linear_ode.smooth import TaylorSeries
from alphacut.numerics.arrays import Floats

_SCAN_POINTS = 256, 8192
_REFINEMENTS = 4
_SUBDIVISIONS = 64


class Derivatives(Coupled, Oscillating):
    """y, y′ and so on, as many as the measure has columns."""

    model: LinearEquation
    relative_error = math.inf

    @functools.cached_property
    def _fast(self) -> ModalSystem | TaylorSeries | None:
        """The cheapest way to crisp solutions, unless the forcing or the settings leave only RK4."""
        if self.settings.integrator == "rk4":
            return None
        solvers: list[ModalSystem | TaylorSeries] = []
        with contextlib.suppress(NoModesError):
            solvers.append(ModalSystem(self.model))
        if not self.model.watch.size:
            solvers.append(TaylorSeries(self.model))
        return min(solvers, key=lambda solver: solver.seconds(self.settings.times), default=None)

    def prepare(self, evaluations: float) -> Basis:
        if self.settings.integrator not in ("auto", "rk4") or self.settings.step:
            raise InputError(
                "a linear-ode model chooses its own steps, and its integrator unless that is 'rk4'; "
                "remove run.step and run.integrator"
            )
        steps = self.model.pace * self.model.horizon
        limits.enforce(steps, MOST_STEPS // 8, "RK4 steps", "the equation is stiff, so shorten the times")
        if self._fast:
            # RK4 still solves the coupled systems, and what is not trusted.
            return Basis.of(f"{self._fast.name} or rk4", RestsOn.STEPS)
        return Basis.of("rk4", RestsOn.STEPS)

    def rk4_seconds(self) -> float:
        """Roughly, for one trajectory."""
        model = self.model
        steps = 100 + 30 * model.pace * model.horizon + len(self.settings.times)
        return steps * timings.RK4_OPERATION * (model.order + len(model.program))

    def coupled_seconds(self) -> float:
        return 2 * self.rk4_seconds()

    def cost(self) -> Cost:
        times = self.settings.times
        floats = len(self.inputs) + 2 * (self.model.order + 1) * len(times)
        if self._fast:
            return Cost(self._fast.seconds(times), floats)
        return Cost(self.rk4_seconds(), floats)

    def _by_rk4(self, x: Floats, times: Floats) -> Floats:
        return self.model.solve(x, None, times)[:, :, 0, : self.shape[1]]

    def compute(self, x: Floats, times: Floats) -> Floats:
        if not self._fast:
            return self._by_rk4(x, times)
        values, trusted = self._fast.solve(x, times, self.shape[1])
        if not trusted.all():
            # RK4 either meets the tolerance, or says what is wrong with the equation.
            values[~trusted] = self._by_rk4(x[:, ~trusted], times)
        return values

    def solve_coupled(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        both = self.model.solve(lower, upper, self.settings.times)[..., : self.shape[1]]
        return both[:, :, 0], both[:, :, 1]

    def swings(self, lower: Floats, upper: Floats) -> float:
        return self.model.half_turns(lower, upper)


class Solution(Derivatives, BreaksDown):
    def first_invalid(self, lower: Floats, upper: Floats) -> float:
        """Scans a grid of times, and then finer grids between the last valid and the first invalid one."""
        model = self.model
        points = int(np.clip(16 * model.pace * model.horizon, *_SCAN_POINTS))
        grid = np.union1d(np.linspace(0, model.horizon, points), self.settings.times)
        found = math.inf
        for _ in range(1 + _REFINEMENTS):
            verdict = NestingCheck(1, len(grid), self.settings.tolerance, self.relative_error)
            verdict.add(model.solve(lower, upper, grid)[None, ..., 0])
            if verdict.valid.all():
                break
            first = int(verdict.valid.argmin())
            found = float(grid[first])
            if not first:
                break
            grid = np.linspace(grid[first - 1], found, _SUBDIVISIONS)
        return found
