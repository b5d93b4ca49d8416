"""The probability that a structure works or has failed, from the same measure of its members."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from alphacut.errors import InputError, at
from alphacut.models.base import Evaluator
from alphacut.models.blocks.diagram_expansions import expanded_probability
from alphacut.models.blocks.members import Members
from alphacut.models.blocks.system import Structure, StructureMeasure
from alphacut.models.capabilities import (
    Accurate,
    AccurateProbability,
    Composed,
    Enclosable,
    Monotone,
    Provable,
    directions_of,
    enclosable,
)
from alphacut.models.measures import Measure
from alphacut.models.regions import HeldSums, Purpose, Region
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion


class StructureProbability(StructureMeasure, Composed, Monotone, Enclosable, AccurateProbability, Provable):
    of_failure: ClassVar[bool]
    complement: ClassVar[str]  # the measure that is 1 minus this one
    floats_a_member = 2

    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.members = self.of_members(measure.name)
        self.parts = self.members.evaluators
        self.signs = self.diagram.signs
        if len(self.parts) > 1 and any(member.may_exceed_one for member in model.members):
            self.signs = np.zeros_like(self.signs)  # beside a member above 1, another can do harm by working

    def combine(self, values: Sequence[Floats] | Floats) -> Floats:
        members = np.asarray(values).reshape(len(values), -1)
        return self.diagram.probability(members, of_failure=self.of_failure).reshape(values[0].shape)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.combine(self.members.compute(x, times))

    def rounding(self) -> float:
        """In a coherent structure nothing cancels, so each member on a path through the diagram adds its own."""
        if (self.signs != 1).any():
            return np.inf
        return ROUNDING * len(self.parts)

    def accuracy(self) -> float:
        accuracies = [part.accuracy() if isinstance(part, Accurate) else np.inf for part in self.parts]
        return sum(accuracies) + self.rounding()

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return self.seconds_of_slopes([self.members], purpose, directions)

    def expand(self, region: Region) -> Expansion:
        members = self.expand_members(self.members, region)
        return expanded_probability(self.diagram, members, of_failure=self.of_failure)

    def complements(self) -> Members[Evaluator]:
        """The members' own complementary measure."""
        return Members([member.evaluator(self.complement) for member in self.model.members])

    def directions(self) -> Ints:
        return np.concatenate([sign * directions_of(part) for sign, part in zip(self.signs, self.parts, strict=True)])

    def prepare_enclosure(self) -> None:
        for sign, part in zip(self.signs, self.parts, strict=True):
            with at(f"its member {part.model.name!r}"):
                if not sign:
                    raise InputError(
                        "it may both help and harm the system (as where initial probabilities sum to more than 1), "
                        "so no enclosure is known; use 'extension'"
                    )
                enclosable(part).prepare_enclosure()

    def encloses_exactly(self) -> bool:
        exact = all(isinstance(part, Enclosable) and part.encloses_exactly() for part in self.parts)
        return exact and bool(self.signs.all())

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        def bounds_of_members(own_sense: int) -> Floats:
            return self.members.each(lambda part, *box: part.enclose(*box, held, own_sense), lower, upper)

        bounds = bounds_of_members(sense)
        harmful = self.signs < 0
        if harmful.any():
            bounds[harmful] = bounds_of_members(-sense)[harmful]
        return self.combine(bounds)


class Availability(StructureProbability):
    of_failure = False
    complement = "unavailability"


class Unavailability(StructureProbability):
    of_failure = True
    complement = "availability"


class SteadyAvailability(StructureProbability):
    of_failure = False
    complement = "steady_unavailability"


class SteadyUnavailability(StructureProbability):
    of_failure = True
    complement = "steady_availability"


class FirstFailureProbability(StructureProbability):
    def __init__(self, model: Structure, measure: Measure) -> None:
        super().__init__(model, measure)
        self.lifetimes()  # refuses members whose first failures do not decide the system's


class Reliability(FirstFailureProbability):
    of_failure = False
    complement = "unreliability"


class Unreliability(FirstFailureProbability):
    of_failure = True
    complement = "reliability"
