"""The probability that a structure works or has failed, from the same measure of its members."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from alphacut.errors import InputError, at
from alphacut.models.core import timings
from alphacut.models.core.capabilities import (
    Accurate,
    AccurateProbability,
    Composed,
    Enclosable,
    Monotone,
    Provable,
    directions_of,
    enclosable,
)
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.members import Members
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.structures.diagrams.diagram import Chances
from alphacut.models.structures.diagrams.diagram_expansions import expanded_probability
from alphacut.models.structures.measures.member_slopes import ExpandedMembers, expanded_chance, expanded_members
from alphacut.models.structures.measures.rates import MISSING_MASS
from alphacut.models.structures.measures.system import Structure, StructureMeasure
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion

_NODE_SECONDS = {
    Purpose.GRADIENT: timings.DIAGRAM_NODE_SLOPE,
    Purpose.RANGE: timings.DIAGRAM_NODE_RANGE,
    Purpose.PROOF: timings.DIAGRAM_NODE_SLOPE,
}
_COMPLEMENTS = {
    "availability": "unavailability",
    "reliability": "unreliability",
    "steady_availability": "steady_unavailability",
}
_COMPLEMENTS |= {second: first for first, second in _COMPLEMENTS.items()}


class StructureProbability(StructureMeasure, Monotone, Enclosable, Provable):
    """`of_members` names the members' measure, which is of the same kind as the system's."""

    def __init__(self, model: Structure, measure: Measure, of_members: str) -> None:
        super().__init__(model, measure)
        self.of_failure = measure.better < 0
        self.members = self.of_members(of_members)
        self._complement = _COMPLEMENTS[of_members]
        self.parts = self.members.evaluators
        self.signs = self.diagram.signs
        self.may_exceed_one = any(member.may_exceed_one for member in model.members)
        if len(self.parts) > 1 and self.may_exceed_one:
            self.signs = np.zeros_like(self.signs)  # beside a member above 1, another can do harm by working
        if MEASURES[of_members].of_first_failure:
            self.lifetimes()  # refuses members whose first failures do not decide the system's

    @functools.cached_property
    def complements(self) -> Members[Evaluator]:
        """The members' own complementary measure."""
        return Members(self.member_evaluators(self._complement))

    def member_chances(self, x: Floats, times: Floats) -> Chances:
        """(member, batch and time). Initial probability that is missing counts as the opposite of this measure."""
        own, other = (
            members.compute(x, times).reshape(len(members), -1) for members in (self.members, self.complements)
        )
        other = np.where(np.abs(1 - own - other) > MISSING_MASS, 1 - own, other)
        return Chances(other, own) if self.of_failure else Chances(own, other)

    def directions(self) -> Ints:
        directions = np.zeros(len(self.inputs), dtype=np.int64)
        for numbers, slots in self.members.groups:
            directions[slots] = directions_of(self.parts[numbers[0]])[:, None] * self.signs[numbers]
        directions[self.model.price_slots] = 1  # they have no effect, so either direction holds
        return directions

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        if self.may_exceed_one:
            return self.seconds_of_slopes([self.members], purpose, directions)
        passes = _NODE_SECONDS[purpose] * self.diagram.nodes_for_slopes
        return passes + self.seconds_of_members([self.members], purpose, directions)

    def _other_side(self, own: ExpandedMembers, region: Region) -> ExpandedMembers:
        return own.complement()

    def expand(self, region: Region) -> Expansion:
        if self.may_exceed_one:
            members = self.expand_members(self.members, region)
            return expanded_probability(self.diagram, members, of_failure=self.of_failure)
        own = expanded_members(self.members, self, region)
        other, directions = self._other_side(own, region), len(region.directions)
        return expanded_chance(self.diagram, own, other, region.purpose, directions, of_failure=self.of_failure)

    def prepare_enclosure(self) -> None:
        for part in self.parts:
            with at(f"its member {part.model.name!r}"):
                if self.may_exceed_one and len(self.parts) > 1:
                    raise InputError(
                        "it may both help and harm the system (as where initial probabilities sum to more than 1), "
                        "so no enclosure is known; use 'extension'"
                    )
                enclosable(part).prepare_enclosure()

    @staticmethod
    def enclosed(members: Members[Evaluator], lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return members.each(lambda part, *box: part.enclose(*box, held, sense), lower, upper)


class CoherentProbability(StructureProbability, Composed, AccurateProbability):
    """No failure of a member ever helps the system."""

    def combine(self, values: Sequence[Floats] | Floats) -> Floats:
        members = np.asarray(values).reshape(len(values), -1)
        return self.diagram.probability(members, of_failure=self.of_failure).reshape(values[0].shape)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.combine(self.members.compute(x, times))

    def rounding(self) -> float:
        """In a coherent structure nothing cancels, so each member on a path through the diagram adds its own."""
        if (self.signs != 1).any():
            return np.inf
        return max(ROUNDING * len(self.parts), self.diagram.rounding)

    def accuracy(self) -> float:
        accuracies = [part.accuracy() if isinstance(part, Accurate) else np.inf for part in self.parts]
        return sum(accuracies) + self.rounding()

    def encloses_exactly(self) -> bool:
        exact = all(isinstance(part, Enclosable) and part.encloses_exactly() for part in self.parts)
        return exact and bool(self.signs.all())

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return self.combine(self.enclosed(self.members, lower, upper, held, sense))


class IncoherentProbability(StructureProbability):
    """Under a negation the chance that a member works matters as much as the chance that it fails, so both are kept."""

    def __init__(self, model: Structure, measure: Measure, of_members: str) -> None:
        super().__init__(model, measure, of_members)
        self.of_members(self._complement)

    def compute(self, x: Floats, times: Floats) -> Floats:
        chances = self.diagram.chances(self.member_chances(x, times))
        return np.asarray(chances[self.of_failure]).reshape(x.shape[1], -1, 1)

    def _other_side(self, own: ExpandedMembers, region: Region) -> ExpandedMembers:
        if (own.greatest <= 0.5).all():
            return own.complement()
        other = expanded_members(self.complements, self, region.range_only())
        is_complete = np.all([region.held[unit_sum] for unit_sum in self.model.unit_sums], axis=0)
        return other if is_complete.all() else own.complement()

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        own = self.enclosed(self.members, lower, upper, held, sense)
        other = 1 - self.enclosed(self.members, lower, upper, held, -sense)
        if all(holds.all() for holds in held.values()):
            other = self.enclosed(self.complements, lower, upper, held, sense)
        sides = [own.reshape(len(own), -1), other.reshape(len(own), -1)]
        members = Chances(*reversed(sides)) if self.of_failure else Chances(*sides)
        return np.asarray(self.diagram.bounds(members, sense)[self.of_failure][-1]).reshape(own.shape[1:])


def of_members(name: str) -> Callable[[Structure, Measure], StructureProbability]:
    """What makes the evaluator of a probability that follows from this measure of the members."""

    def evaluator(model: Structure, measure: Measure) -> StructureProbability:
        with at("structure"):
            kind = CoherentProbability if model.diagram.is_coherent else IncoherentProbability
        return kind(model, measure, name)

    return evaluator
