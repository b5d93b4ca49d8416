"""Solves p' = p Q for a batch, with the integrator that the settings and the cost model choose."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.transient import integrator_choice
from alphacut.models.chains.transient.krylov import Krylov
from alphacut.models.chains.transient.trajectory import OutOfWork
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.stability import largest_stable_step, refuse_unstable
from alphacut.scenario.settings import Settings
from alphacut_kernels.chains import rk4, squaring, straight_line, uniformization
from alphacut_kernels.runtime import lanes

_TAIL_SHARE = 1e-4  # of the tolerance: it costs a few terms, and keeps difference quotients clean
_USUALLY_RESOLVED = 1e-20
_DEEP_TAIL = 1e-300
_MOST_JUMPS = 1e250
_RESTS_ON = {
    "rk4": RestsOn.STEPS | RestsOn.ABSOLUTE_TOLERANCE,
    "krylov": RestsOn.STEPS,
    "uniformization": RestsOn.SERIES,
    "squaring": RestsOn.SERIES,
}
_MANY_STEPS = 1_000_000
_MOST_EIGENVALUE_STATES = 1_000
_FEW_TRAJECTORIES = 4
_LARGE_CHAIN = 20_000
_DEEPEST_RESOLVED = 1e-280
_PATIENCE = 4


class Transient:
    """Sums of state probabilities over `groups`. `extremes` (slot, 2) holds the least and the greatest inputs.

    `integrator` overrides the settings' choice. With `small`, the values may be tiny, so `auto` keeps clear of RK4.
    """

    def __init__(
        self,
        chain: Chain,
        groups: Sequence[Ints] | Ints,
        extremes: Floats,
        settings: Settings,
        *,
        integrator: str | None = None,
        small: bool = False,
        tighten: float = 1.0,
    ) -> None:
        self.chain = chain
        self.table = chain.table(groups)
        self.extremes = extremes
        self.outflow = chain.greatest_outflow(extremes[:, 1])
        self.tolerance = settings.tolerance
        self.small = small or integrator is not None
        self.target = self.tolerance * tighten
        self.integrator = settings.integrator
        self.step = settings.step
        if integrator:
            self.integrator = integrator
            self.step = None
        self.evaluations = 1.0

    def _options(self, times: Floats) -> dict[str, integrator_choice.IntegratorCost]:
        return integrator_choice.estimates(self.table, self.outflow, times, self.tolerance, self.step, self.evaluations)

    def choose(self, times: Floats) -> integrator_choice.IntegratorCost:
        if not self.outflow * float(times[-1]) < _MOST_JUMPS:
            raise InputError(f"a rate of {self.outflow:.3g} until t = {times[-1]:g} is beyond float64; check the units")
        options = self._options(times)
        absolute_tolerance = self.tolerance
        if self.small:
            absolute_tolerance = 0.0
        entries = integrator_choice.entry_count(self.table)
        best = integrator_choice.cheapest(options, entries, absolute_tolerance, self.evaluations)
        chosen = best
        if self.integrator != "auto":
            chosen = options[self.integrator]
        if chosen and not chosen.obstacle:
            return chosen
        if chosen:
            reason = chosen.obstacle
        else:
            reason = "; ".join(str(options[name].obstacle) for name in ("uniformization", "squaring", "krylov"))
        if best:
            mend = 'use integrator = "auto" and no step'
        else:
            mend = "loosen run.tolerance, shorten the times, or merge the fastest states"
        raise InputError(f"with rates up to {self.outflow:.3g} until t = {times[-1]:g}, {reason}; {mend}")

    def prepare(self, times: Floats, evaluations: float, warn: Callable[[str], None]) -> Basis:
        self.evaluations = max(self.evaluations, evaluations)
        if self.step and self.step * self.outflow > rk4.STABLE_PER_OUTFLOW:
            refuse_unstable(self.step, self._stable_step())
        chosen = self.choose(times)
        if chosen.steps > _MANY_STEPS:
            warn(f"{chosen.integrator} takes about {chosen.steps:,.0f} steps a trajectory here, which is slow")
        if self.step:
            self._warn_of_step(times, warn)
        name = f"{chosen.integrator}, generated code" if chosen.generated else chosen.integrator
        return Basis.of(name, _RESTS_ON[chosen.integrator])

    def _stable_step(self) -> float:
        """From the eigenvalues with every rate at its greatest, or for a large chain from Gershgorin's discs."""
        chain = self.chain
        guaranteed = rk4.STABLE_PER_OUTFLOW / self.outflow
        if chain.size > _MOST_EIGENVALUE_STATES:
            return guaranteed
        matrix = np.zeros((chain.size, chain.size))
        np.add.at(matrix, (chain.source, chain.target), self.extremes[chain.slot, 1] * chain.factor)
        real = matrix[: chain.real_states, : chain.real_states]
        return max(guaranteed, largest_stable_step(np.linalg.eigvals(real - np.diag(real.sum(axis=1)))))

    def _warn_of_step(self, times: Floats, warn: Callable[[str], None]) -> None:
        x = np.ones((max(len(self.extremes), self.chain.initial_slot.max() + 1), 2))
        x[: len(self.extremes)] = self.extremes
        out = np.empty((2, len(times), len(self.table.group_starts) - 1))
        work = lanes.allocate(rk4.rows_needed(self.table), self.choose(times).lanes)
        _, error = rk4.rk4(self.table, x, times, self.target, self.step or 0.0, 0, work, out)
        if not error <= self.tolerance:
            warn(
                f"run.step = {self.step:g} may be off by about {error:.1g}, more than the tolerance "
                f"{self.tolerance:g}; remove `step` to have it chosen"
            )

    def solve(self, x: Floats, times: Floats) -> Floats:
        """x (slot, batch) and ascending times give (batch, time, group)."""
        chosen = self.choose(times)
        out = self._integrate(x, times, chosen, deep=False)
        later = out[:, np.searchsorted(times, 0, side="right") :]
        if chosen.integrator != "rk4" and later.min(initial=1.0) < _USUALLY_RESOLVED:
            tiny = later.min(axis=(1, 2)) < _USUALLY_RESOLVED
            out[tiny] = self._integrate(np.ascontiguousarray(x[:, tiny]), times, chosen, deep=True)
        return out

    def _integrate(self, x: Floats, times: Floats, chosen: integrator_choice.IntegratorCost, *, deep: bool) -> Floats:
        """A `deep` series takes longer, and runs to the end of float64's range."""
        table = self.table
        out = np.empty((x.shape[1], len(times), len(table.group_starts) - 1))
        if not out.size:
            return out
        if chosen.integrator == "krylov":
            return self._by_krylov(x, times, deep=deep)
        few = x.shape[1] <= _FEW_TRAJECTORIES and integrator_choice.entry_count(table) > _LARGE_CHAIN
        width = lanes.NARROW if few else chosen.lanes
        if chosen.integrator == "squaring":
            work = lanes.allocate(squaring.rows_needed(table, len(times)), width)
            squaring.squaring(table, x, times, _DEEP_TAIL if deep else squaring.LOST_MASS, work, out)
        elif chosen.integrator == "uniformization":
            code = straight_line.power_steps(table) if chosen.generated else 0
            work = lanes.allocate(uniformization.rows_needed(table, len(times)), width)
            tail = _DEEP_TAIL if deep else self.target * _TAIL_SHARE
            uniformization.uniformization(table, x, times, tail, code, work, out)
        else:
            code = straight_line.rk4_steps(table) if chosen.generated else 0
            work = lanes.allocate(rk4.rows_needed(table), width)
            rk4.rk4(table, x, times, self.target, self.step or 0.0, code, work, out)
        return out

    @functools.cached_property
    def _krylov(self) -> Krylov:
        return Krylov(self.chain, self.table, self.tolerance)

    @functools.cached_property
    def _leaky_krylov(self) -> Krylov:
        return Krylov(self.chain, self.table, self.tolerance, leaky=True)

    def _stand_in(self, times: Floats) -> integrator_choice.IntegratorCost | None:
        """What takes over from Krylov steps that turn out to take much longer than it would."""
        if self.integrator != "auto":
            return None
        options = {name: option for name, option in self._options(times).items() if name != "krylov"}
        return integrator_choice.cheapest(options, integrator_choice.entry_count(self.table), 0.0, self.evaluations)

    def _by_krylov(self, x: Floats, times: Floats, *, deep: bool) -> Floats:
        stand_in = self._stand_in(times)
        most_work = integrator_choice.MOST_ENTRY_PRODUCTS
        if stand_in:
            most_work = min(most_work, _PATIENCE * stand_in.seconds / timings.FALLBACK_MULTIPLICATION)
        resolved = _DEEPEST_RESOLVED if deep else _USUALLY_RESOLVED
        try:
            return self._krylov.solve(x, times, resolved, most_work)
        except OutOfWork as failure:
            if not stand_in:
                raise self._gave_up(failure, times) from None
            return self._integrate(x, times, stand_in, deep=deep)

    def _gave_up(self, failure: OutOfWork, times: Floats) -> InputError:
        return InputError(
            f"with rates up to {self.outflow:.3g}, the limit on work was reached at t = {failure.time:.3g}, before "
            f"t = {times[-1]:g}; shorten the times, or merge the fastest states"
        )

    def survivors(self, x: Floats, times: Floats) -> tuple[Floats, Floats]:
        """By Krylov steps: each group's share (batch, time, group) of all that has not come to the last state, however
        little that is, and −ln of it (batch, time)."""
        try:
            return self._leaky_krylov.survivors(x, times, _DEEPEST_RESOLVED, integrator_choice.MOST_ENTRY_PRODUCTS)
        except OutOfWork as failure:
            raise self._gave_up(failure, times) from None
