"""What an evaluator may declare beyond its values, by deriving from these classes. One that is absent claims nothing.

These are shared by several subjects. One that a single subject declares is in the `capabilities.py` of its own folder.
tests/models/test_contract.py checks each declaration of each measure against brute force.
"""

import functools
from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import HeldSums, Purpose, Region, SurveyEffort
from alphacut.models.core.unit_sums import held_sums
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import NEGLIGIBLE, Expansion


class Monotone(Evaluator):
    """Some inputs provably move the measure one way, whatever the others are."""

    @abstractmethod
    def directions(self) -> Ints:
        """(slot): 1 where the measure never falls as the input rises, −1 where it never rises, 0 where unknown."""


class Enclosable(Evaluator):
    """Has a proven bound over a box of inputs."""

    def prepare_enclosure(self) -> None:
        """Refuse where this particular model cannot be enclosed after all."""

    def encloses_exactly(self) -> bool:
        """Whether `enclose` gives the true range, provided that no parameter ties two inputs together."""
        return False

    @abstractmethod
    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        """(batch, time, column): an upper (sense 1) or a lower (−1) bound for all inputs from `lower` to `upper`."""


class Accurate(Evaluator):
    """Its values have a known error, so that a range that follows from monotonicity alone is proven."""

    @abstractmethod
    def accuracy(self) -> float:
        """The relative error of a value of ordinary size, or infinity where it is unknown."""

    def error(self, values: Floats) -> Floats:
        return self.accuracy() * values


class AccurateProbability(Accurate):
    """A probability exp(−H), or its complement, in which it is H that has a known relative error."""

    def error(self, values: Floats) -> Floats:
        return np.asarray(super().error(values) * (1 - np.log(np.clip(values, NEGLIGIBLE, 1.0))))


class Differentiable(Evaluator):
    """Has exact derivatives by its parameters."""

    @abstractmethod
    def gradient_seconds(self) -> Floats:
        """(output): roughly what one gradient takes. Infinite where this particular model has none."""

    @abstractmethod
    def gradients(self, point: Floats, output: Ints, directions: Ints) -> tuple[Floats, Floats]:
        """At points (parameter, problem): the values (problem), and their derivatives (direction, problem).

        `directions` are ascending rows of the parameters. Both are NaN where the value would lose digits.
        """


class Provable(Differentiable):
    """Has proven bounds on its slopes between a point and a box, from which a range can be certified."""

    @abstractmethod
    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        """(output): roughly what `expand` takes for one problem. Infinite where it cannot be done."""

    @abstractmethod
    def expand(self, region: Region) -> Expansion:
        """It needs to hold only where the probabilities that the region holds to a sum of 1 have that sum."""

    def gradient_seconds(self) -> Floats:
        return self.seconds(Purpose.GRADIENT, len(self.inputs.parameters))

    def gradients(self, point: Floats, output: Ints, directions: Ints) -> tuple[Floats, Floats]:
        held = held_sums(self.model.unit_sums, self.inputs, point, point)
        with np.errstate(all="ignore"):
            expansion = self.expand(Region(Purpose.GRADIENT, point, point, point, output, directions, held))
            expansion = expansion.only_where(expansion.is_precise)
        return expansion.value, (expansion.slopes[0] + expansion.slopes[1]) / 2


class Surveyable(Provable):
    """Can also be expanded at all its times in one pass, with looser slopes."""

    @abstractmethod
    def survey(self, region: Region, effort: SurveyEffort) -> Expansion | None:
        """For the column `region.output`, with an axis of times before that of the problems.

        None where so much effort is of no use.
        """


class Bracketed(Evaluator):
    """Has a proven bound on its values at single points, at all its times at once."""

    @abstractmethod
    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        """(batch, time, column): an upper (sense 1) or a lower (−1) bound at points (parameter, batch).

        NaN where that would take more than so many seconds for one point.
        """


class Composed(Evaluator):
    """A function of the values of other evaluators, its parts, each of which can be solved by itself."""

    parts: Sequence[Evaluator]
    signs: Ints  # (part): 1 where the whole never falls as the part rises, −1 where it never rises, 0 where unknown

    @abstractmethod
    def combine(self, values: Sequence[Floats] | Floats) -> Floats:
        """The measure from its parts' values, which all have one shape."""

    @abstractmethod
    def rounding(self) -> float:
        """The relative error that `combine` adds. It is infinite where there is none, as for a difference."""

    def proven_from(self, proven: Sequence[Floats]) -> Floats:
        """Where `rounding` is infinite: proven bounds (..., bound) from those of the parts, or NaN."""
        return np.full(proven[0].shape, np.nan)

    @functools.cached_property
    def shared_parameters(self) -> set[int]:
        """Those that more than one part uses."""
        users: Counter[int] = Counter()
        for part in self.parts:
            users.update(part.inputs.parameters.tolist())
        return {position for position, count in users.items() if count > 1}


class Guided(Evaluator):
    """Its extremes lie near those of other evaluators, its guides, which can find and prove their own quickly."""

    guides: Sequence[Evaluator]

    @abstractmethod
    def bounds_from(self, proven: Floats, lower: Floats, upper: Floats) -> Floats:
        """(box, time, column, bound): proven bounds from the guides' own, which have one more axis in front, over
        boxes of inputs (slot, box). NaN where none follow."""


class Derived(Evaluator):
    """A function of one other measure of the same model, so that its range follows from that one's."""

    source: Evaluator

    @abstractmethod
    def range_from(self, cuts: Floats) -> Floats:
        """This measure's range from the source's. Both are (..., time, column, bound)."""

    @abstractmethod
    def error(self, cuts: Floats) -> Floats:
        """The most by which rounding can have moved the ends that `range_from` gave."""


class Unbounded(Evaluator):
    """May run to infinity inside a box, which no search could establish."""

    witness: Evaluator | None = None  # a measure whose range `poles` needs

    @property
    def witnesses(self) -> Sequence[Evaluator]:
        """Where there are several, their ranges stand side by side as the columns of `witness_range`."""
        return [self.witness] if self.witness else []

    @abstractmethod
    def poles(self, lower: Floats, upper: Floats, witness_range: Floats | None) -> Bools:
        """(batch, time, column, bound): where the range has no end. `witness_range` has the same axes."""


class Lifetime(Evaluator):
    """A reliability with all that a structure needs of a member to find its own hazard and mean life.

    `times` are shared (time), or each trajectory's own (batch, time).
    """

    # Whether `cumulative_hazard` stays right after the reliability itself has underflowed.
    deep_at_shared_times: ClassVar[bool] = False
    deep_at_own_times: ClassVar[bool] = False

    @property
    @abstractmethod
    def is_repaired(self) -> bool:
        """Whether the member can come back after its first failure."""

    @abstractmethod
    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        """−ln R, (batch, time)."""

    @abstractmethod
    def tail_exponent(self, x: Floats) -> Floats:
        """(batch): R falls like t^−exponent. It is 0 where R stays above 0, and infinite for a light tail."""

    def prepare_integrals(self) -> None:
        """Refuse where the member is too large to be integrated over all time."""


def no_enclosure(evaluator: Evaluator) -> InputError:
    return InputError(
        f"no enclosure is known for {evaluator.measure.name!r} of a {evaluator.model.kind} model; use 'extension'"
    )


def enclosable(evaluator: Evaluator) -> Enclosable:
    """The evaluator, if it declares an enclosure. Raises InputError if not."""
    if not isinstance(evaluator, Enclosable):
        raise no_enclosure(evaluator)
    return evaluator


def directions_of(evaluator: Evaluator) -> Ints:
    """(slot): the directions that the evaluator declares, and 0 where it declares none."""
    if isinstance(evaluator, Monotone):
        return evaluator.directions()
    return np.zeros(len(evaluator.inputs), dtype=np.int64)
