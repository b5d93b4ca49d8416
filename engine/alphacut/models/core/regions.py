"""What a gradient or a proof is asked about: one output of a measure, at one point of one box, for many problems.

docs/architecture.md defines the words.
"""

import dataclasses
import enum
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from alphacut.models.core.unit_sums import UnitSum
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion, outward, slack

# For each set of probabilities, the boxes in which it is held to a sum of 1.
HeldSums = Mapping[UnitSum, Bools]


class Purpose(enum.Enum):
    """How much of an `Expansion` is needed. An evaluator may skip the work for the rest."""

    GRADIENT = "the value and the derivatives at the point, which is the whole box; nothing is proven"
    RANGE = "only a proven range, so there are no directions"
    PROOF = "a whole proven expansion, whose directions are all the parameters that vary"


class SurveyEffort(NamedTuple):
    """How hard to try in a survey, which expands a measure at all its times in one pass."""

    families: Ints  # the first problem of each family: consecutive ones that share bounds on the state probabilities
    followed: Ints  # the directions whose slopes are also bounded for each box by itself, which is tighter but slower
    seconds: float  # at most, for each problem


@dataclass(frozen=True)
class Region:
    """The question that `Provable.expand` answers: for each problem, an output, a box, and a point in that box.

    `point`, `lower` and `upper` are (parameter, problem), over the parameters that the evaluator uses.
    """

    purpose: Purpose
    point: Floats
    lower: Floats
    upper: Floats
    output: Ints  # (problem): time · columns + column
    directions: Ints  # the rows of the parameters in which slopes are wanted
    held: HeldSums

    def __len__(self) -> int:
        return len(self.output)

    def take(self, problems: Any) -> "Region":
        return dataclasses.replace(
            self,
            point=self.point[:, problems],
            lower=self.lower[:, problems],
            upper=self.upper[:, problems],
            output=self.output[problems],
            held={unit_sum: holds[problems] for unit_sum, holds in self.held.items()},
        )

    def range_only(self) -> "Region":
        """The same without directions, which is much cheaper."""
        purpose = Purpose.GRADIENT if self.purpose is Purpose.GRADIENT else Purpose.RANGE
        return dataclasses.replace(self, purpose=purpose, directions=self.directions[:0])

    def of_part(self, rows: Ints) -> tuple["Region", Ints]:
        """The same question for a part of the model that uses only the parameters in these ascending rows.

        Also returns the places in `directions` of those that the part has, which `from_part` needs.
        """
        shared = np.flatnonzero((self.directions[:, None] == rows).any(axis=1))
        part = dataclasses.replace(
            self,
            point=self.point[rows],
            lower=self.lower[rows],
            upper=self.upper[rows],
            directions=np.searchsorted(rows, self.directions[shared]),
        )
        return part, shared

    def from_part(self, expansion: Expansion, shared: Ints) -> Expansion:
        """A part's expansion, with a slope of 0 in the directions that it lacks."""
        low, high = np.zeros((2, len(self.directions), len(self)))
        low[shared], high[shared] = expansion.slopes
        return dataclasses.replace(expansion, slopes=(low, high))

    def tightened(self, expansion: Expansion) -> Expansion:
        """The expansion, with its range narrowed to the values that its slopes can reach within the box."""
        if self.purpose is not Purpose.PROOF:
            return expansion
        point = self.point[self.directions]
        below, above = self.lower[self.directions] - point, self.upper[self.directions] - point
        rounding = 1 + ROUNDING * (1 + len(point))
        fall = (slack((-expansion).slopes, below, above).sum(axis=0) + expansion.error) * rounding
        rise = (slack(expansion.slopes, below, above).sum(axis=0) + expansion.error) * rounding
        return expansion.within(*outward((expansion.value - fall, expansion.value + rise)))
