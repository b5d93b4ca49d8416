"""A `markov` model with rates that depend on time."""

import functools
from collections.abc import Sequence

import numpy as np

from alphacut.models.chains.ageing.solver import Ageing, AgeingSolver
from alphacut.models.chains.inspected.model import ScheduledModel
from alphacut.models.chains.inspected.solver import PhasedChain
from alphacut.models.core.basis import Basis
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.scope import Scope
from alphacut.numerics.arrays import Bools, Floats

_RADIANS_A_PANEL = 8
_OF_ALL_TIME = ("mttf", "mean_residual_life")


class Searched(Evaluator):
    """The values of a scheduled chain's measure without its capabilities, which all need constant rates."""

    def __init__(self, model: "AgeingModel", measure: Measure) -> None:
        super().__init__(model, measure)
        self._values = ScheduledModel.measures[measure.name](model, measure)

    def prepare(self, evaluations: float) -> Basis:
        return self._values.prepare(evaluations)

    def cost(self) -> Cost:
        return self._values.cost()

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self._values.compute(x, times)


class AgeingModel(ScheduledModel):
    measures = {name: Searched for name in ScheduledModel.measures if name not in _OF_ALL_TIME}
    refusals = ScheduledModel.refusals | dict.fromkeys(
        _OF_ALL_TIME,
        "{measure!r} covers all time, but rates that depend on time are known only until the run's last time; "
        "ask for 'reliability' at some times",
    )

    def __init__(
        self,
        name: str,
        inputs: Inputs,
        scope: Scope,
        phased: PhasedChain,
        states: Sequence[str],
        up: Bools,
        ageing: Ageing,
    ) -> None:
        super().__init__(name, inputs, scope, phased, states, up)
        self.ageing = ageing
        switching = np.array(ageing.rates.crisp.switches.slots, dtype=np.int64)
        self.calendar_slots = np.union1d(self.calendar_slots, switching)

    def solver_of(self, phased: PhasedChain) -> AgeingSolver:
        return AgeingSolver(phased, self.extremes, self.settings, self.ageing, self.warn)

    def breaks(self, x: Floats, last: float) -> Floats:
        switches = self.ageing.rates.program_for(x[:, None]).switches
        tables = switches.times({slot: x[slot : slot + 1] for slot in switches.slots})
        times = np.concatenate([super().breaks(x, last), *(table[0] for table in tables)])
        return np.unique(times[times <= last])

    def onsets(self, x: Floats, last: float) -> Floats:
        """A rate may have a pole at any switch, and `breaks` has the inspections besides."""
        return np.setdiff1d(self.breaks(x, last), super().breaks(x, last))

    def finer_edges(self, x: Floats, edges: Floats) -> Floats:
        """No wave or pulse of a rate turns by more than a few radians between two edges."""
        count = int(self.ageing.rates.crisp.switches.pace * edges[-1] / _RADIANS_A_PANEL)
        return np.union1d(edges, np.linspace(0, edges[-1], count + 2))

    @functools.cached_property
    def _fastest_rate(self) -> float:
        outflow = self.solver_of(self.phased).outflow([rate.peak for rate in self.ageing.rates.rates])
        return max(outflow, self.ageing.rates.crisp.switches.pace)

    def fastest_rate(self) -> float:
        return self._fastest_rate
