"""A chain with a schedule, and its two solvers: for all of its life, and for the time until its first failure."""

import functools
from collections.abc import Sequence

import numpy as np

from alphacut.models.chains.inspected.certifying import Certifier
from alphacut.models.chains.inspected.solver import PhasedChain, StageSolver
from alphacut.models.chains.inspected.uniformization import InspectedSolver
from alphacut.models.chains.measures.system import ChainSystem
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.scope import Scope
from alphacut.numerics.arrays import Bools, Floats


class ScheduledSystem(ChainSystem):
    """All of a scheduled model but the list of its measures."""

    def __init__(
        self, name: str, inputs: Inputs, scope: Scope, phased: PhasedChain, states: Sequence[str], up: Bools
    ) -> None:
        super().__init__(name, inputs, scope, phased.chain, states, up)
        self.phased = phased
        self.calendar_slots = phased.schedule.slots

    def solver_of(self, phased: PhasedChain) -> StageSolver:
        return InspectedSolver(phased, self.extremes, self.settings)

    @functools.cached_property
    def stage_solver(self) -> StageSolver:
        return self.solver_of(self.phased)

    @functools.cached_property
    def life_solver(self) -> StageSolver:
        """Until the first failure."""
        kept = np.flatnonzero(self.up[self.chain.source])
        return self.solver_of(PhasedChain(self.life.chain, self.phased.phase[kept], kept, self.phased.schedule))

    def breaks(self, x: Floats, last: float) -> Floats:
        return self.phased.schedule.inspections(x, last)[0]

    def fastest_rate(self) -> float:
        rates = self.extremes[self.chain.slot, 1] * self.chain.factor * (self.phased.phase == 0)
        return float(np.bincount(self.chain.source, rates, 1).max())

    def peak_unavailability(self, lower: Floats, upper: Floats) -> Floats:
        if not isinstance(self.stage_solver, InspectedSolver):
            return super().peak_unavailability(lower, upper)
        peaks = Certifier(self.stage_solver, accumulates=False).peak(lower, upper, self.downtime.states)
        return np.tile(np.minimum(peaks, 1.0), (lower.shape[1], 1))

    @property
    def fails_at_breaks(self) -> bool:  # type: ignore[override]
        return bool(self.phased.phase[self.failures.transitions].any())
