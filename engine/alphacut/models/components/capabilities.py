"""The capabilities that only components declare."""

from abc import abstractmethod

from alphacut.models.core.model import Evaluator
from alphacut.numerics.arrays import Bools, Floats


class ExtremeAtCorners(Evaluator):
    """The measure is monotone in each input while the others are held, though the direction may vary."""


class StartsSteeply(Evaluator):
    """A hazard that may be infinite at the moment at which the life begins."""

    start_slot: int  # the input that is that moment
    exponent_slot: int  # k, where the chance of having failed grows like the age to the power k

    @abstractmethod
    def may_start_steeply(self, lower: Floats, upper: Floats) -> Bools:
        """(batch, time): whether the box has a point at which the life begins at that time, and steeply."""
