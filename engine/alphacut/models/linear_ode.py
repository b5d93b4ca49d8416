"""The `linear-ode` model: a_n y⁽ⁿ⁾ + … + a_0 y = g(t)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, at, shown
from alphacut.expressions import arithmetic
from alphacut.expressions.ranges import value_range
from alphacut.expressions.syntax import Node
from alphacut.fuzzy.validity import Verdict
from alphacut.models.base import Cost, Model
from alphacut.models.capabilities import BreaksDown, Coupled, Oscillating
from alphacut.models.inputs import Input, Inputs
from alphacut.models.scope import ANY, Scope
from alphacut.numerics.arrays import Floats
from alphacut.scenario.objects import LinearODE
from alphacut.scenario.values import as_list
from alphacut_kernels import forcing, lanes, linear_ode

_TIME = -1  # t's position among the parameters of a forcing term
_TIME_NODE = arithmetic.parameter(_TIME)
_MOST_STEPS = 2_000_000
_SCAN_POINTS = 256, 8192
_REFINEMENTS, _SUBDIVISIONS = 4, 64


def _subexpressions(node: Node) -> Iterator[Node]:
    yield node
    for arg in node.args:
        yield from _subexpressions(arg)


def _root_bound(largest: Floats, leading: float) -> float:
    """Fujiwara's bound on the characteristic roots, from the magnitudes of a_0 … a_(n−1) and the least one of a_n."""
    return 2 * float(((largest / leading) ** (1 / np.arange(len(largest), 0, -1))).max())


class _Derivatives(Coupled, Oscillating):
    """y, y′ and so on, as many as the measure has columns."""

    model: "LinearODEModel"
    relative_error = math.inf

    def prepare(self, evaluations: float) -> str:
        if self.settings.integrator not in ("auto", "rk4") or self.settings.step:
            raise InputError(
                "a linear-ode model runs on RK4 with steps of its own choice; remove run.step and run.integrator"
            )
        steps = self.model.pace * self.model.horizon
        limits.enforce(steps, _MOST_STEPS // 8, "RK4 steps", "the equation is stiff, so shorten the times")
        return "rk4"

    def cost(self) -> Cost:
        model, times = self.model, len(self.settings.times)
        steps = 100 + 30 * model.pace * model.horizon + times
        return Cost(steps * 4e-9 * (model.order + len(model.program)), len(self.inputs) + 2 * (model.order + 1) * times)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.model.solve(x, None, times)[:, :, 0, : self.shape[1]]

    def solve_coupled(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        both = self.model.solve(lower, upper, self.settings.times)[..., : self.shape[1]]
        return both[:, :, 0], both[:, :, 1]

    def swings(self, lower: Floats, upper: Floats) -> float:
        return self.model.half_turns(lower, upper)


class _Solution(_Derivatives, BreaksDown):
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


class LinearODEModel(Model):
    """Its inputs are a_0 … a_n, the initial values, and the parts of the forcing term that are free of t."""

    kind = "linear-ode"
    measures = {"solution": _Solution, "derivatives": _Derivatives}

    def __init__(self, name: str, spec: LinearODE, scope: Scope) -> None:
        place = f"models.{name}"
        with at(f"{place}.coefficients"):
            coefficients = as_list(spec.coefficients, "[1, 0, 1]")
            self.order = len(coefficients) - 1
            if not self.order:
                raise InputError(f"{shown(coefficients)} makes no differential equation; give a_0 and at least a_1")
            limits.enforce(self.order, limits.ODE_ORDER, "orders of derivative", "reduce the equation")
        with at(f"{place}.initial"):
            initial = as_list(spec.initial, "[1, 0]")
            if len(initial) != self.order:
                raise InputError(
                    f"{shown(initial)} has {len(initial)} values, "
                    f"but an equation of order {self.order} needs {self.order}; "
                    "give y(0) and then each derivative, with a fuzzy value in brackets of its own: [[1, 2, 3], 0]"
                )
        slots = []
        for key, label, values in (("coefficients", "a", coefficients), ("initial", "y", initial)):
            for k, value in enumerate(values):
                with at(f"{place}.{key}[{k + 1}]"):
                    slots.append(scope.quantity(value, f"{name}.{label}{k}", ANY))
        leading = slots[self.order]
        if leading.least <= 0 <= leading.greatest:
            raise InputError(
                f"{place}.coefficients: the leading coefficient {shown(coefficients[-1])} runs over "
                f"[{leading.least:g}, {leading.greatest:g}], which holds zero; keep it to one sign, or drop the term"
            )
        with at(f"{place}.forcing"):
            self._forcing = self._read_forcing(name, spec.forcing, scope, slots)
        super().__init__(name, Inputs(slots), scope.settings)
        sizes = np.maximum(np.abs(self.inputs.least), np.abs(self.inputs.greatest))
        self.horizon = float(scope.settings.times.max(initial=0.0))
        box = self._box(self.inputs.least, self.inputs.greatest, 0.0)
        with at(f"{place}.forcing"):
            if not np.isfinite(value_range(self._forcing, box, attained=True)).all():
                raise InputError(
                    f"{shown(spec.forcing)} overflows or is undefined somewhere from t = 0 to {self.horizon:g}; "
                    "change it or the times"
                )
        self.pace = max(
            _root_bound(sizes[: self.order], min(abs(leading.least), abs(leading.greatest))), self._forcing_pace(box)
        )
        self.program = np.array(list(self._instructions(self._forcing)), dtype=np.int64)

    @staticmethod
    def _read_forcing(name: str, written: object, scope: Scope, slots: list[Input]) -> Node:
        """The forcing as an expression in t and the model's inputs, which it extends."""

        def hoisted(node: Node) -> Node:
            if _TIME in arithmetic.occurrences(node):
                return node._replace(args=tuple(map(hoisted, node.args)))
            slots.append(scope.checked(node, written, ANY))
            return arithmetic.parameter(len(slots) - 1)

        if not isinstance(written, str):
            return hoisted(scope.quantity(written, f"{name}.forcing", ANY).node)
        if "t" in scope.parameters.declared.positions:
            raise InputError("t is the time here, but a parameter has that name too; rename the parameter")
        return hoisted(scope.bound(written, {"t": _TIME_NODE}))

    def _instructions(self, node: Node) -> Iterator[tuple[int, int]]:
        for arg in node.args:
            yield from self._instructions(arg)
        operation = node.kind if node.args else "time" if node == _TIME_NODE else "input"
        shared = not any(self.inputs.uses[slot] for slot in arithmetic.occurrences(node) if slot != _TIME)
        yield forcing.OPERATIONS.index(operation), int(shared) if node.args else node.value

    def _box(self, lower: Floats, upper: Floats, since: float) -> dict[int, tuple[Floats, Floats]]:
        ends = {**dict(enumerate(zip(lower, upper, strict=True))), _TIME: (since, self.horizon)}
        return {slot: (np.array([low]), np.array([high])) for slot, (low, high) in ends.items()}

    def _forcing_pace(self, box: dict[int, tuple[Floats, Floats]]) -> float:
        """How fast its waves and pulses can change, so that no step passes over one unseen."""

        def size(node: Node) -> float:
            largest = float(np.abs(value_range(node, box, attained=True)).max())
            return largest if math.isfinite(largest) else 0.0

        paces, sharpness = [0.0], 1.0
        for node in _subexpressions(self._forcing):
            if node.kind in ("sin", "cos"):
                paces.append(size(arithmetic.derivative(node.args[0], _TIME)))
            elif node.kind == "^" and _TIME not in arithmetic.occurrences(node.args[1]):
                waves = any(part.kind in ("sin", "cos") for part in _subexpressions(node.args[0]))
                sharpness = max(sharpness, math.sqrt(size(node.args[1])) * waves)
            elif node.kind in ("exp", "^"):
                exponent = (
                    node.args[0]
                    if node.kind == "exp"
                    else arithmetic.apply("*", node.args[1], arithmetic.apply("log", node.args[0]))
                )
                slope, (least, greatest) = arithmetic.derivative(exponent, _TIME), value_range(exponent, box)
                # A bell has the width that its curvature gives it; a switch turns where the exponent passes zero.
                paces += [
                    math.sqrt(size(arithmetic.derivative(slope, _TIME))),
                    size(slope) * bool(least < -1 and greatest > 1),
                ]
        return max(paces) * sharpness

    def labels(self) -> dict[str, Sequence[str]]:
        return {"order": [str(order) for order in range(self.order + 1)]}

    def solve(self, lower: Floats, upper: Floats | None, times: Floats) -> Floats:
        """(batch, time, bound, derivative), with one bound where there is no `upper`."""
        longest = min(max(float(times[-1]), 1e-300) / 16, 2 / max(self.pace, 1e-300))
        equation = linear_ode.Equation(self.order, upper is not None, self.program, longest, _MOST_STEPS)
        out = np.empty((lower.shape[1], len(times), (1 + equation.paired) * (self.order + 1)))
        work = lanes.allocate(linear_ode.rows_needed(equation, len(lower), len(times)), lanes.WIDE)
        ends = np.ascontiguousarray(lower), np.ascontiguousarray(lower if upper is None else upper)
        status, when = linear_ode.linear_ode(equation, *ends, times, self.settings.tolerance, work, out)
        if status != linear_ode.SOLVED:
            trouble = {
                linear_ode.OVERFLOWED: "overflows float64",
                linear_ode.TOO_MANY_STEPS: f"needs more than {_MOST_STEPS:,} steps",
                linear_ode.UNSETTLED: "magnifies rounding errors beyond the tolerance",
            }[status]
            raise InputError(
                f"models.{self.name}: the solution {trouble} at t = {when:.6g}; "
                "end run.times before that, or check the signs of the coefficients"
            )
        return out.reshape(*out.shape[:2], -1, self.order + 1)

    def half_turns(self, lower: Floats, upper: Floats) -> float:
        """The change across the box of the phase at the last time, in half turns."""
        low, high, n = lower.min(axis=1), upper.max(axis=1), self.order
        corners = np.where(np.random.default_rng(0).random((32, n + 1)) < 0.5, low[: n + 1], high[: n + 1])
        frequencies = np.sort([np.abs(np.roots(corner[::-1]).imag) for corner in corners], axis=1)
        phase = float(np.ptp(frequencies, axis=0).max()) * self.horizon
        for node in (node for node in _subexpressions(self._forcing) if node.kind in ("sin", "cos")):
            phase += float(np.ptp(value_range(node.args[0], self._box(low, high, self.horizon))))
        return phase / math.pi
