"""The measures of a linear equation: its solution, and the derivatives of that."""

import math

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.fuzzy.validity import Verdict
from alphacut.models.base import Cost
from alphacut.models.capabilities import BreaksDown, Coupled, Oscillating
from alphacut.models.linear_ode.equation import MOST_STEPS, LinearEquation
from alphacut.numerics.arrays import Floats

_SCAN_POINTS = 256, 8192
_REFINEMENTS = 4
_SUBDIVISIONS = 64


class Derivatives(Coupled, Oscillating):
    """y, y′ and so on, as many as the measure has columns."""

    model: LinearEquation
    relative_error = math.inf

    def prepare(self, evaluations: float) -> str:
        if self.settings.integrator not in ("auto", "rk4") or self.settings.step:
            raise InputError(
                "a linear-ode model runs on RK4 with steps of its own choice; remove run.step and run.integrator"
            )
        steps = self.model.pace * self.model.horizon
        limits.enforce(steps, MOST_STEPS // 8, "RK4 steps", "the equation is stiff, so shorten the times")
        return "rk4"

    def cost(self) -> Cost:
        model = self.model
        times = len(self.settings.times)
        steps = 100 + 30 * model.pace * model.horizon + times
        seconds = steps * 4e-9 * (model.order + len(model.program))
        floats = len(self.inputs) + 2 * (model.order + 1) * times
        return Cost(seconds, floats)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.model.solve(x, None, times)[:, :, 0, : self.shape[1]]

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
            verdict = Verdict(1, len(grid), self.settings.tolerance, self.relative_error)
            verdict.add(model.solve(lower, upper, grid)[None, ..., 0])
            if verdict.valid.all():
                break
            first = int(verdict.valid.argmin())
            found = float(grid[first])
            if not first:
                break
            grid = np.linspace(grid[first - 1], found, _SUBDIVISIONS)
        return found
