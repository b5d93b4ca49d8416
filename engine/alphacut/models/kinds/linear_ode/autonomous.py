"""A crisp equation whose forcing is a sum of modes, as one system z′ = A z that matrix exponentials solve.

The state z holds y, y′, …, y⁽ⁿ⁻¹⁾, and then the forcing. A mode (c_0 + c_1 t + …) exp(s t) is w_0 of the chain

    w_k′ = s w_k + (k + 1) w_(k+1),    w_k(0) = c_k,

in which each w_k takes one state if the mode is real, and otherwise two: its real and its imaginary part.
"""

import math
from typing import Any

import numpy as np

from alphacut.models.core import timings
from alphacut.models.kinds.linear_ode.equation import LinearEquation, root_bound
from alphacut.models.kinds.linear_ode.modes import Mode, Modes, NoModesError
from alphacut.numerics.arrays import Bools, Floats
from alphacut_kernels.equations import propagation
from alphacut_kernels.runtime import lanes

Entries = dict[tuple[int, int], Any]  # (row, column) -> a number or (batch)

_MOST_STATES = 64


def _add_mode(mode: Mode, entries: Entries, initial: list[Any]) -> None:
    """Appends the mode's chain of states."""
    parts = 1 if mode.is_real else 2
    for k, amplitude in enumerate(mode.amplitudes):
        real = len(initial)
        initial.append(np.real(amplitude))
        if not mode.is_real:
            initial.append(np.imag(amplitude))
            entries[real, real + 1] = -np.imag(mode.rate)
            entries[real + 1, real] = np.imag(mode.rate)
        for state in range(real, real + parts):
            entries[state, state] = np.real(mode.rate)
            if k:
                entries[state - parts, state] = k


def _stacked(rows: list[Any], batch: int) -> Floats:
    out = np.empty((len(rows), batch))
    for k, row in enumerate(rows):
        out[k] = row
    return out


class ModalSystem:
    """Raises NoModesError for an equation that has no such form, or too large a one."""

    name = "squaring"

    def __init__(self, equation: LinearEquation) -> None:
        self._order = equation.order
        self._tolerance = equation.settings.tolerance
        self._modes = Modes(equation.forcing, equation.inputs)
        extremes = np.column_stack([equation.inputs.least, equation.inputs.greatest])
        with np.errstate(all="ignore"):
            self._pattern, _, initial = self._build(extremes, self._modes.at(extremes))
        self._size = len(initial)
        if self._size > _MOST_STATES or not math.isfinite(self._pattern.pace):
            raise NoModesError

    def _build(self, x: Floats, modes: list[Mode]) -> tuple[propagation.AutonomousSystem, Floats, Floats]:
        """A's pattern, its values (entry, batch), and z(0) (state, batch)."""
        n = self._order
        ratios = x[:n] / x[n]
        entries: Entries = {(k, k + 1): 1.0 for k in range(n - 1)}
        for k in range(n):
            entries[n - 1, k] = -ratios[k]
        initial = list(x[n + 1 : 2 * n + 1])
        paces = [root_bound(np.abs(ratios).max(axis=1), 1.0)]
        longest_chain = 0
        for mode in modes:
            entries[n - 1, len(initial)] = 1 / x[n]
            _add_mode(mode, entries, initial)
            paces.append(np.abs(mode.rate).max())
            longest_chain = max(longest_chain, len(mode.amplitudes))
        rows, columns = np.array(list(entries), dtype=np.int64).T.copy()
        system = propagation.AutonomousSystem(n, rows, columns, float(np.max(paces)), n + longest_chain)
        return system, _stacked(list(entries.values()), x.shape[1]), _stacked(initial, x.shape[1])

    def seconds(self, times: Floats) -> float:
        """Roughly, for one trajectory."""
        steps = propagation.intervals(times)
        new_steps = steps[np.diff(steps, prepend=0.0) != 0]
        squarings = np.log2(1 + self._pattern.pace * new_steps)
        series = 20 * self._size * (len(self._pattern.rows) + 2 * self._size)
        operations = 2 * np.sum(series + (squarings + 1) * self._size**3) + 3 * len(times) * self._size**2
        return float(timings.EXPONENTIAL_OPERATION * operations + timings.EXPONENTIAL_VALUE * (len(times) + self._size))

    def solve(self, x: Floats, times: Floats, columns: int) -> tuple[Floats, Bools]:
        """The first `columns` derivatives (batch, time, column), and which trajectories (batch) can be trusted."""
        out = np.empty((x.shape[1], len(times), columns))
        trusted = np.ones(len(out), dtype=bool)
        try:
            # The amplitude of exp(t − 800) underflows, although the forcing later matters.
            with np.errstate(all="raise"):
                modes = self._modes.at(x)
        except FloatingPointError:
            return out, ~trusted
        system, values, initial = self._build(x, modes)
        if not math.isfinite(system.pace):
            return out, ~trusted
        work = lanes.allocate(propagation.rows_needed(system, self._size), lanes.WIDE)
        steps = propagation.intervals(times)
        propagation.propagate(system, values, initial, steps, self._tolerance, work, out, trusted)
        return out, trusted
