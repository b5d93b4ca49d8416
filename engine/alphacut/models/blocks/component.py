"""Members that fail once and are never repaired: what their measures share, and the component with one law."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence

import numpy as np

from alphacut.models.base import Cost, Evaluator, Model
from alphacut.models.blocks.laws import LAWS
from alphacut.models.capabilities import (
    Enclosable,
    ExtremeAtCorners,
    HeldSums,
    Lifetime,
    Monotone,
    StartsSteeply,
)
from alphacut.models.inputs import Input, Inputs
from alphacut.models.measures import Measure
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.scenario.settings import Settings

SECONDS_A_TIME = 2e-8


class Unrepaired(Model, ABC):
    """A life, given by its cumulative hazard. `times` are shared (time), or each trajectory's own (batch, time)."""

    kind = "component"
    formula: Hashable  # equal for lives that are the same function of their inputs
    seconds_a_time: float

    @abstractmethod
    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats: ...

    @abstractmethod
    def hazard(self, x: Floats, times: Floats) -> Floats: ...

    @abstractmethod
    def mean(self, x: Floats) -> Floats: ...

    @abstractmethod
    def tail_exponent(self, x: Floats) -> Floats: ...

    @abstractmethod
    def lengthens(self) -> Ints:
        """(slot): 1 where a greater input gives a stochastically longer life, −1 a shorter one, 0 neither."""


class LifeMeasure(Evaluator):
    model: Unrepaired

    def __init__(self, model: Unrepaired, measure: Measure) -> None:
        super().__init__(model, measure)

    @property
    def formula(self) -> Hashable:
        return self.measure.name, self.model.formula

    def cost(self) -> Cost:
        return Cost(self.model.seconds_a_time * (self.shape[0] + 1), super().cost().floats)


class LifeProbability(LifeMeasure, Monotone):
    """The probability that the life has not yet ended or, with `of_failure`, that it has. Without time: ever."""

    of_failure = False

    def compute(self, x: Floats, times: Floats) -> Floats:
        if self.measure.timed:
            cumulative = self.model.cumulative_hazard(x, times)
        else:
            ends = self.model.tail_exponent(x)[:, None] > 0
            cumulative = np.where(ends, np.inf, self.model.cumulative_hazard(x, np.zeros(1)))
        if self.of_failure:
            return 0.0 - np.expm1(-cumulative)[:, :, None]
        return np.exp(-cumulative)[:, :, None]

    def directions(self) -> Ints:
        if self.of_failure:
            return -self.model.lengthens()
        return self.model.lengthens()


class LifeReliability(LifeProbability, Lifetime):
    @property
    def is_repaired(self) -> bool:
        return False

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return self.model.cumulative_hazard(x, times)

    def tail_exponent(self, x: Floats) -> Floats:
        return self.model.tail_exponent(x)


class LifeHazard(LifeMeasure):
    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.model.hazard(x, times)[:, :, None]


class LifeDensity(LifeMeasure):
    """The failure frequency of what fails only once."""

    def compute(self, x: Floats, times: Floats) -> Floats:
        alive = np.exp(-self.model.cumulative_hazard(x, times))
        return np.where(alive > 0, alive * self.model.hazard(x, times), 0.0)[:, :, None]


class LifeMean(LifeMeasure, Monotone):
    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.model.mean(x)[:, None, None]

    def directions(self) -> Ints:
        return self.model.lengthens()


class LawProbability(LifeProbability, ExtremeAtCorners, Enclosable):
    """No law has more than one argument without a direction, and at each time it is monotone in that one."""

    def encloses_exactly(self) -> bool:
        return True

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        favours = sense * self.directions()[:, None]
        undecided_low = np.where(favours > 0, upper, lower)
        undecided_high = np.where(favours >= 0, upper, lower)
        bound = self.compute(undecided_low, self.settings.times)
        if np.array_equal(undecided_low, undecided_high):
            return bound
        further = np.maximum if sense > 0 else np.minimum
        return np.asarray(further(bound, self.compute(undecided_high, self.settings.times), out=bound))


class LawFailure(LawProbability):
    of_failure = True


class LawReliability(LawProbability, LifeReliability):
    deep_at_shared_times = True
    deep_at_own_times = True


class WeibullStart(LifeMeasure, StartsSteeply):
    """With a shape below 1, the hazard and the density are infinite at t = location."""

    _SHAPE_SLOT = 1
    start_slot = 2

    def may_start_steeply(self, lower: Floats, upper: Floats) -> Bools:
        times = self.settings.times
        steep = lower[self._SHAPE_SLOT, :, None] < 1
        starts_then = (lower[self.start_slot, :, None] < times) & (times <= upper[self.start_slot, :, None])
        return np.asarray(steep & starts_then)


class WeibullHazard(LifeHazard, WeibullStart):
    pass


class WeibullDensity(LifeDensity, WeibullStart):
    pass


class LawComponent(Unrepaired):
    """Its inputs are the law's arguments, in the law's order."""

    seconds_a_time = SECONDS_A_TIME
    measures = {
        "availability": LawProbability,
        "reliability": LawReliability,
        "steady_availability": LawProbability,
        "unavailability": LawFailure,
        "unreliability": LawFailure,
        "steady_unavailability": LawFailure,
        "hazard": LifeHazard,
        "failure_frequency": LifeDensity,
        "mttf": LifeMean,
    }

    def __init__(self, name: str, law: str, arguments: Sequence[Input], settings: Settings) -> None:
        super().__init__(name, Inputs(arguments), settings)
        self.law = law
        self.formula = law

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(LAWS[self.law].cumulative(times, *x[:, :, None]))

    def hazard(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(LAWS[self.law].hazard(times, *x[:, :, None]))

    def mean(self, x: Floats) -> Floats:
        return np.asarray(LAWS[self.law].mean(*x))

    def tail_exponent(self, x: Floats) -> Floats:
        return np.asarray(LAWS[self.law].tail_exponent(*x))

    def lengthens(self) -> Ints:
        return np.array([argument.direction for argument in LAWS[self.law].arguments.values()])


class WeibullComponent(LawComponent):
    measures = {**LawComponent.measures, "hazard": WeibullHazard, "failure_frequency": WeibullDensity}


def law_component(name: str, law: str, arguments: Sequence[Input], settings: Settings) -> LawComponent:
    if law == "weibull":
        return WeibullComponent(name, law, arguments, settings)
    return LawComponent(name, law, arguments, settings)
