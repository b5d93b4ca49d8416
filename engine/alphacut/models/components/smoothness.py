"""What a member must know of its chances over a stretch of time, so that a structure's integrals are bounded."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from alphacut.models.core.model import Evaluator
from alphacut.models.laws.chances import UpDown
from alphacut.numerics.arrays import Floats
from alphacut.numerics.bounded_integrals import Panels
from alphacut.numerics.expansions import ROUNDING


class Stretch(NamedTuple):
    """A member's chances over some panels. Each array is (panel)."""

    least: UpDown
    greatest: UpDown
    swing: Floats  # of either chance on the panel's disc. NaN or infinite where they may not be analytic


class SmoothChances(ABC):
    """Chances of being up and down that are analytic in time, except at some kinks and jumps.

    The inputs x are (slot, panel). See `numerics.bounded_integrals` for panels, discs and swings.
    """

    @abstractmethod
    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        """Upper (sense 1) or lower bounds on both chances, at each panel's own times (panel, time)."""

    @abstractmethod
    def over(self, x: Floats, panels: Panels) -> Stretch: ...

    def between_ends(self, x: Floats, panels: Panels, swing: Floats) -> Stretch:
        """For chances that move one way all along each panel."""
        ends = np.stack([panels.start, panels.stop]).T
        least = UpDown(*(np.minimum(chance[:, 0], chance[:, -1]) for chance in self.bound_at_times(x, ends, -1)))
        greatest = UpDown(*(np.maximum(chance[:, 0], chance[:, -1]) for chance in self.bound_at_times(x, ends, 1)))
        return Stretch(least, greatest, swing)


class SmoothInTime(Evaluator):
    """A member's availability or reliability that a structure can integrate with a bounded error."""

    @abstractmethod
    def smooth_chances(self) -> SmoothChances | None:
        """None if this particular member has none."""


def rounded(chances: UpDown, sense: int, share: Any = ROUNDING) -> UpDown:
    """Moved up (sense 1) or down by a share of themselves."""
    return UpDown(*(chance * (1 + sense * share) for chance in chances))


def surviving_bound(least: Floats, greatest: Floats, sense: int) -> UpDown:
    """Bounds on exp(−H) and on its complement, for a cumulative hazard H that lies between these two."""
    for_up, for_down = (least, greatest)[::sense]
    return rounded(UpDown(np.exp(-for_up), -np.expm1(-for_down)), sense)
