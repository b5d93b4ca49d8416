"""Solves a chain whose rates depend on time, by RK4."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError, shown
from alphacut.models.chains.ageing.matrices import CONSTANT, earning_rows, system_of
from alphacut.models.chains.ageing.rates import TimedRates
from alphacut.models.chains.inspected.solver import PhasedChain, StageSolver
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.models.time_expressions.switches import Switches, side_by_side
from alphacut.numerics.arrays import Floats, Ints
from alphacut.scenario.settings import Settings
from alphacut_kernels.ageing import panels, trajectories, varying_steps
from alphacut_kernels.chains.graph import Earnings
from alphacut_kernels.runtime.lanes import WIDE

_MOST_GENERATED_ENTRIES = 600
_RADIANS_A_PANEL = 1.5
_PANELS_TO_START = 50
_STEPS_A_JUMP, _STEPS_A_STRETCH, _STEPS_TO_START = 1.5, 30, 1_000  # fine and coarse ones together
_ENTRIES_A_STEP = 12
_SHORTEN = "shorten the times, cap the rates with min(), or merge the fastest states"


class Ageing(NamedTuple):
    """How a model's rates depend on time."""

    rates: TimedRates
    rate: Ints  # (transition of the model): the number of its rate, or CONSTANT. Its slot is then that of 1


def _by_group(table: Floats) -> Floats:
    """The rows of each group of lanes, joined into one."""
    if len(table) == 1:
        return table
    padded = np.vstack([table, np.full((-len(table) % WIDE, table.shape[1]), np.inf)])
    return padded.reshape(len(padded) // WIDE, WIDE * table.shape[1])


def _switches_by_group(switches: Switches, x: Floats) -> Floats:
    """(group of lanes, switch), ascending."""
    tables = [_by_group(table) for table in switches.times({slot: x[slot] for slot in switches.slots})]
    return np.ascontiguousarray(np.sort(side_by_side(tables, max(map(len, tables), default=1)), axis=1))


class AgeingSolver(StageSolver):
    def __init__(
        self, phased: PhasedChain, extremes: Floats, settings: Settings, aged: Ageing, warn: Callable[[str], None]
    ) -> None:
        super().__init__(phased, extremes, settings)
        self.rates = aged.rates
        self.rate = aged.rate[phased.origin]
        self.warn = warn
        self._systems: dict[tuple[bytes, bool], tuple[trajectories.AgeingSystem, int]] = {}
        self._nothing = earning_rows(Earnings(np.zeros((self.chain.size, 1)), np.zeros((len(self.rate), 1))))

    def outflow(self, timed: list[float]) -> float:
        """The greatest total rate out of a state, given a value for each rate that depends on time."""
        rates = np.where(self.rate == CONSTANT, self.extremes[self.chain.slot, 1], np.array(timed)[self.rate])
        return float(np.bincount(self.chain.source, rates * self.chain.factor * (self.phased.phase == 0), 1).max())

    @functools.cached_property
    def _steps(self) -> float:
        """About as many as one trajectory takes."""
        last = self.rates.last
        stretches = len(self.settings.times) + self.schedule.most_inspections(self.extremes[:, 0], last)
        stretches += self.rates.crisp.switches.pace * last
        steps = _STEPS_A_JUMP * self.outflow([rate.mean for rate in self.rates.rates]) * last
        if self.settings.step:
            steps = 3 * last / self.settings.step
        return steps + _STEPS_A_STRETCH * stretches + _STEPS_TO_START

    @functools.cached_property
    def _fixed_step(self) -> str:
        """The solver's description. It warns if the step misses the tolerance with every input at its greatest."""
        greatest = np.ascontiguousarray(self.extremes[:, 1:])
        _, error = self._solve(greatest, self.settings.times, self._nothing, False, self.chain.size)
        if error > self.settings.tolerance:
            self.warn(
                f"run.step = {self.settings.step:g} leaves an error of about {error:.1g}, which misses the tolerance; "
                "shorten the step, or remove it"
            )
        return "rk4 with a fixed step, for rates that depend on time"

    def prepare(self, evaluations: float) -> Basis:
        if self.settings.integrator not in ("auto", "rk4"):
            raise InputError(
                f"the integrator {self.settings.integrator!r} needs constant rates, but "
                f"{shown(self.rates.rates[0].text)} depends on time; set run.integrator to 'auto' or 'rk4'"
            )
        limits.enforce(self._steps, limits.STEPS, "steps of RK4", _SHORTEN)
        if self.settings.step:
            return Basis.of(self._fixed_step, RestsOn.STEPS | RestsOn.ABSOLUTE_TOLERANCE)
        return Basis.of("rk4, for rates that depend on time", RestsOn.STEPS)

    def seconds(self) -> float:
        return timings.AGEING_ENTRY * (self.chain.size + len(self.rate) + _ENTRIES_A_STEP) * self._steps

    def _system(self, earnings: Floats, accumulates: bool) -> tuple[trajectories.AgeingSystem, int]:
        """The system for the kernel, and the address of its generated code, or 0."""
        earns = np.asarray(earnings.any(axis=1))
        key = earns.tobytes(), accumulates
        if key not in self._systems:
            system = system_of(self.phased, self.rate, earns, accumulates=accumulates)
            code = 0
            if len(system.matrix.column) <= _MOST_GENERATED_ENTRIES:
                code = varying_steps.step_code(system.matrix)
            self._systems[key] = system, code
        return self._systems[key]

    def _control(self, calendar: trajectories.Calendar, pace: float, code: int) -> panels.Control:
        last = float(calendar.times[-1])
        longest = _RADIANS_A_PANEL / pace if pace else np.inf
        count = _PANELS_TO_START + len(calendar.phase) + calendar.switches.shape[1] + last / longest
        step = float(self.settings.step or 0)
        return panels.Control(self.settings.tolerance, step, longest, last, 1 / count, 2.0 * limits.STEPS, code)

    def _refusal(self, fault: int, rate: int, time: float) -> InputError:
        text = shown(self.rates.rates[rate].text)
        messages = {
            panels.UNDEFINED: (
                f"the rate {text} can be negative, infinite or undefined after t = {time:.6g}; "
                "change it, or narrow its parameters"
            ),
            panels.TOO_STEEP: f"the rate {text} is too steep at t = {time:.6g} to be integrated; cap it with min()",
            panels.UNSTABLE: f"run.step is too long to be stable after t = {time:.6g}; shorten it, or remove it",
            panels.TOO_LONG: f"RK4 reached its limit of steps at t = {time:.6g}; raise run.tolerance, {_SHORTEN}",
        }
        return InputError(messages[fault])

    def _solve(
        self, x: Floats, times: Floats, earnings: Floats, accumulates: bool, columns: int
    ) -> tuple[Floats, float]:
        """(batch, time, column), and the error of a fixed step. `earnings` are `earning_rows`, and not negative."""
        if times[-1] > self.rates.last * (1 + 1e-12):
            raise InputError("rates that depend on time are checked only up to the last of run.times; add a later one")
        system, code = self._system(earnings, accumulates)
        rates = self.rates.program_for(x)
        work = trajectories.work_for(system, rates.program, len(rates.fixed))
        out, worst = np.empty((x.shape[1], len(times), columns)), 0.0
        for batch in self.schedule.alike(x):
            inputs = x.take(batch, axis=1)
            batch_earnings = earnings.take(batch, axis=1) if earnings.shape[1] > 1 else earnings
            timeline = self.schedule.timeline(inputs[:, 0], times)
            switches = _switches_by_group(rates.switches, inputs)
            calendar = trajectories.Calendar(timeline.phase, timeline.stop, np.array(times), timeline.ends, switches)
            control = self._control(calendar, rates.switches.pace, code)
            values = trajectories.Values(inputs, rates.fixed_values(inputs), batch_earnings)
            found = np.empty((len(batch), len(times), columns))
            fault, rate, time, error = trajectories.ageing(
                system, rates.program, calendar, control, values, work, found
            )
            if fault != panels.DONE:
                raise self._refusal(fault, rate, time)
            out[batch], worst = found, max(worst, error)
        return out, worst

    def distribution(self, x: Floats, times: Floats) -> Floats:
        return self._solve(x, times, self._nothing, False, self.chain.size)[0]

    def expect(self, x: Floats, times: Floats, earnings: Earnings, *, accumulates: bool) -> Floats:
        """Gains and losses are solved apart, so that each is right in relative terms."""
        rows = earning_rows(earnings)
        total = self._solve(x, times, np.maximum(rows, 0.0), accumulates, 1)[0][:, :, 0]
        if (rows < 0).any():
            total = total - self._solve(x, times, np.maximum(-rows, 0.0), accumulates, 1)[0][:, :, 0]
        return total
