"""What an evaluator's values rest on. The result file stores it, and every view reads it from there."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass


class RestsOn(enum.Flag):
    """The names are stored in result files, so they never change. A whole rests on all that its parts rest on."""

    NOTHING = 0
    SEARCH = enum.auto()  # for the extremes, since a parameter has no proven direction
    QUADRATURE = enum.auto()  # an integral whose error is estimated
    SERIES = enum.auto()  # a chain's Poisson or exponential series, which is cut at the tolerance
    STEPS = enum.auto()  # those of an integrator, whose error is estimated
    ITERATION = enum.auto()  # towards a long-run distribution, until it hardly changes
    ABSOLUTE_TOLERANCE = enum.auto()  # a value below the tolerance may have no right digit
    TRUNCATION = enum.auto()  # unlikely states are left out. A proof allows for them, and is wider by that
    SEPARATE_BOUNDS = enum.auto()  # a proof bounds the parts one by one, and is wider by that

    @property
    def text(self) -> str:
        return ", ".join(str(own.name).lower().replace("_", " ") for own in self)

    @classmethod
    def from_text(cls, text: str) -> "RestsOn":
        """What a later version may have added counts as the weakest of all."""
        found = cls.NOTHING
        for words in filter(None, text.split(", ")):
            found |= cls.__members__.get(words.upper().replace(" ", "_"), cls.SEARCH | cls.STEPS)
        return found


@dataclass(frozen=True)
class Basis:
    """How an evaluator gets its values: the solvers, in words that are only for showing, and what those rest on."""

    solvers: tuple[str, ...] = ()
    rests_on: RestsOn = RestsOn.NOTHING

    @staticmethod
    def of(solver: str, rests_on: RestsOn = RestsOn.NOTHING) -> "Basis":
        return Basis((solver,), rests_on)

    @staticmethod
    def joined(parts: Iterable["Basis"]) -> "Basis":
        solvers: dict[str, None] = {}
        rests_on = RestsOn.NOTHING
        for part in parts:
            solvers |= dict.fromkeys(part.solvers)
            rests_on |= part.rests_on
        return Basis(tuple(solvers), rests_on)

    def __or__(self, other: "Basis | RestsOn") -> "Basis":
        return Basis.joined([self, Basis((), other) if isinstance(other, RestsOn) else other])

    @property
    def text(self) -> str:
        return "; ".join(self.solvers)


ESTIMATED_QUADRATURE = Basis.of("quadrature", RestsOn.QUADRATURE)
BOUNDED_QUADRATURE = Basis.of("bounded quadrature")
