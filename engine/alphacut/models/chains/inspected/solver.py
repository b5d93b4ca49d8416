"""What the measures of a scheduled chain ask of its solver."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.inspected.schedule import InspectionSchedule
from alphacut.models.core.basis import Basis
from alphacut.numerics.arrays import Floats, Ints
from alphacut.scenario.settings import Settings
from alphacut_kernels.chains.graph import Earnings


class PhasedChain(NamedTuple):
    """The chain's transitions include the moves of its inspections, whose `factor · x[slot]` is a probability."""

    chain: Chain
    phase: Ints  # (transition): 0, or the number of the inspection, from 1
    origin: Ints  # (transition): its number in the model's own chain, from which this one may have been cut
    schedule: InspectionSchedule


class StageSolver(ABC):
    """Solves a chain stage by stage: through each stretch of time, and the inspections between them.

    `earnings` are in the order of `chain`. One earns by a transition each time that it is taken.
    """

    def __init__(self, phased: PhasedChain, extremes: Floats, settings: Settings) -> None:
        self.phased = phased
        self.chain = phased.chain
        self.schedule = phased.schedule
        self.extremes = extremes  # (slot, 2)
        self.settings = settings

    @abstractmethod
    def prepare(self, evaluations: float) -> Basis:
        """Refuse what is too much work. Returns how it will be done."""

    @abstractmethod
    def seconds(self) -> float:
        """Roughly, for one trajectory up to the run's last time."""

    @abstractmethod
    def distribution(self, x: Floats, times: Floats) -> Floats:
        """(batch, time, state) from inputs (slot, batch), just before any inspection at those times."""

    @abstractmethod
    def expect(self, x: Floats, times: Floats, earnings: Earnings, *, accumulates: bool) -> Floats:
        """(batch, time): the rate of earning, to which inspections add nothing; or all that has been earned."""
