"""The capabilities that only linear equations declare."""

from abc import abstractmethod

from alphacut.models.core.model import Evaluator
from alphacut.numerics.arrays import Floats


class Oscillating(Evaluator):
    """May swing up and down many times across a box."""

    @abstractmethod
    def swings(self, lower: Floats, upper: Floats) -> float:
        """About how many times the measure turns across these boxes."""


class Coupled(Evaluator):
    """Its lower and upper systems exchange values, so `lower-upper` and `jmd` must solve the two together."""

    @abstractmethod
    def coupled_seconds(self) -> float:
        """Roughly what `solve_coupled` takes for one box."""

    @abstractmethod
    def solve_coupled(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The solutions of the lower and the upper system, each (batch, time, column)."""


class BreaksDown(Coupled):
    """Its coupled solutions may stop being a fuzzy number at some time."""

    @abstractmethod
    def first_invalid(self, lower: Floats, upper: Floats) -> float:
        """When the solutions for the cuts (slot, α) stop being nested; infinite if they never do."""
