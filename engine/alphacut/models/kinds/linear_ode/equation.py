"""A linear equation with constant coefficients: its inputs, its pace and its solver."""

import math
from collections.abc import Sequence

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, at, shown
from alphacut.expressions.ranges import value_range
from alphacut.models.core.inputs import Input, Inputs
from alphacut.models.core.model import Model
from alphacut.models.core.scope import ANY, Scope
from alphacut.models.time_expressions.forcing_terms import (
    forcing_box,
    instructions,
    read_forcing,
    simplified,
    with_numbers_as_inputs,
)
from alphacut.models.time_expressions.pace import pace_of, phases
from alphacut.models.time_expressions.watched_signs import watched
from alphacut.numerics.arrays import Floats
from alphacut.scenario.objects import LinearODE
from alphacut.scenario.values import as_list
from alphacut_kernels.equations import linear_ode
from alphacut_kernels.equations.switches import WatchedSigns
from alphacut_kernels.runtime import lanes

MOST_STEPS = 2_000_000


def _read_equation(name: str, spec: LinearODE, scope: Scope) -> tuple[int, list[Input]]:
    """The order n, and the inputs a_0 … a_n followed by the n initial values."""
    place = f"models.{name}"
    with at(f"{place}.coefficients"):
        coefficients = as_list(spec.coefficients, "[1, 0, 1]")
        order = len(coefficients) - 1
        if not order:
            raise InputError(f"{shown(coefficients)} makes no differential equation; give a_0 and at least a_1")
        limits.enforce(order, limits.ODE_ORDER, "orders of derivative", "reduce the equation")
    with at(f"{place}.initial"):
        initial = as_list(spec.initial, "[1, 0]")
        if len(initial) != order:
            raise InputError(
                f"{shown(initial)} has {len(initial)} values, "
                f"but an equation of order {order} needs {order}; "
                "give y(0) and then each derivative, with a fuzzy value in brackets of its own: [[1, 2, 3], 0]"
            )
    slots = []
    for key, label, values in (("coefficients", "a", coefficients), ("initial", "y", initial)):
        for k, value in enumerate(values):
            with at(f"{place}.{key}[{k + 1}]"):
                slots.append(scope.quantity(value, f"{name}.{label}{k}", ANY))
    leading = slots[order]
    if leading.least <= 0 <= leading.greatest:
        raise InputError(
            f"{place}.coefficients: the leading coefficient {shown(coefficients[-1])} runs over "
            f"[{leading.least:g}, {leading.greatest:g}], which holds zero; keep it to one sign, or drop the term"
        )
    return order, slots


def root_bound(largest: Floats, leading: float) -> float:
    """Fujiwara's bound on the characteristic roots, from the magnitudes of a_0 … a_(n−1) and the least one of a_n."""
    degrees = np.arange(len(largest), 0, -1)
    roots = (largest / leading) ** (1 / degrees)
    return 2 * float(roots.max())


class LinearEquation(Model):
    """Its inputs are a_0 … a_n, the initial values, and the parts of the forcing term that are free of t."""

    def __init__(self, name: str, spec: LinearODE, scope: Scope) -> None:
        place = f"models.{name}"
        self.order, slots = _read_equation(name, spec, scope)
        with at(f"{place}.forcing"):
            self.forcing = read_forcing(name, spec.forcing, scope, slots)
        switches = [with_numbers_as_inputs(node, slots) for node in watched(simplified(self.forcing, Inputs(slots)))]
        super().__init__(name, Inputs(slots), scope.settings)
        self.horizon = float(scope.settings.times.max(initial=0.0))
        box = forcing_box(self.inputs.least, self.inputs.greatest, 0.0, self.horizon)
        with at(f"{place}.forcing"):
            if not np.isfinite(value_range(self.forcing, box, attained=True)).all():
                raise InputError(
                    f"{shown(spec.forcing)} overflows or is undefined somewhere from t = 0 to {self.horizon:g}; "
                    "change it or the times"
                )
        self.pace = max(self._free_pace(), pace_of(self.forcing, box))
        self.program = np.array(list(instructions(self.forcing, self.inputs)), dtype=np.int64)
        watching = [instruction for node in switches for instruction in instructions(node, self.inputs)]
        self.watch = WatchedSigns(np.array(watching, dtype=np.int64).reshape(-1, 2), len(switches))

    def _free_pace(self) -> float:
        """How fast a solution can change without forcing."""
        sizes = np.maximum(np.abs(self.inputs.least), np.abs(self.inputs.greatest))
        leading = self.inputs.slots[self.order]
        return root_bound(sizes[: self.order], min(abs(leading.least), abs(leading.greatest)))

    def labels(self) -> dict[str, Sequence[str]]:
        return {"order": [str(order) for order in range(self.order + 1)]}

    def solve(self, lower: Floats, upper: Floats | None, times: Floats) -> Floats:
        """(batch, time, bound, derivative), with one bound where there is no `upper`."""
        longest = min(max(float(times[-1]), 1e-300) / 16, 2 / max(self.pace, 1e-300))
        equation = linear_ode.EquationTable(
            self.order, upper is not None, self.program, self.watch, longest, MOST_STEPS
        )
        bounds = 2
        if upper is None:
            bounds = 1
            upper = lower
        out = np.empty((lower.shape[1], len(times), bounds * (self.order + 1)))
        work = lanes.allocate(linear_ode.rows_needed(equation, len(lower), len(times)), lanes.WIDE)
        ends = np.ascontiguousarray(lower), np.ascontiguousarray(upper)
        status, when = linear_ode.linear_ode(equation, *ends, times, self.settings.tolerance, work, out)
        if status != linear_ode.SOLVED:
            trouble = {
                linear_ode.OVERFLOWED: "overflows float64",
                linear_ode.TOO_MANY_STEPS: f"needs more than {MOST_STEPS:,} steps",
                linear_ode.UNSETTLED: "magnifies rounding errors beyond the tolerance",
            }[status]
            raise InputError(
                f"models.{self.name}: the solution {trouble} at t = {when:.6g}; "
                "end run.times before that, or check the signs of the coefficients"
            )
        return out.reshape(*out.shape[:2], -1, self.order + 1)

    def half_turns(self, lower: Floats, upper: Floats) -> float:
        """The change across the box of the phase at the last time, in half turns."""
        low = lower.min(axis=1)
        high = upper.max(axis=1)
        count = self.order + 1
        at_low_end = np.random.default_rng(0).random((32, count)) < 0.5
        corners = np.where(at_low_end, low[:count], high[:count])
        frequencies = np.sort([np.abs(np.roots(corner[::-1]).imag) for corner in corners], axis=1)
        phase = float(np.ptp(frequencies, axis=0).max()) * self.horizon
        box = forcing_box(low, high, self.horizon, self.horizon)
        for forced_phase in phases(self.forcing):
            phase += float(np.ptp(value_range(forced_phase, box)))
        return phase / math.pi
