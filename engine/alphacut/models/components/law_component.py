"""The component whose life follows one law, and its measures."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence

import numpy as np

from alphacut.models.components.capabilities import ExtremeAtCorners, StartsSteeply
from alphacut.models.components.smoothness import SmoothChances, SmoothInTime, Stretch, surviving_bound
from alphacut.models.components.unrepaired import (
    LifeDensity,
    LifeHazard,
    LifeMean,
    LifeMeasure,
    LifeProbability,
    LifeReliability,
    Unrepaired,
)
from alphacut.models.core import timings
from alphacut.models.core.capabilities import AccurateProbability, Enclosable, Provable
from alphacut.models.core.inputs import Input, Inputs
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.laws.chances import UpDown
from alphacut.models.laws.expansions import EXPANDED_LAWS, ExpandedLaw
from alphacut.models.laws.laws import LAWS
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.bounded_integrals import Panels
from alphacut.numerics.expansions import ROUNDING, Expansion
from alphacut.scenario.settings import Settings

_SAFETY = 4  # on the rounding of H, for the far tails
_TINY = 1e-290  # stands for a value that may have underflowed
_MARGIN = 1e-6  # far more than the rounding of a density or its logarithm


class LawMeasure(LifeMeasure, Provable):
    model: "LawComponent"

    @abstractmethod
    def of_law(self, law: ExpandedLaw, times: Floats, arguments: list[Expansion]) -> Expansion: ...

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.full(self.outputs, timings.LAW_SLOPE * (2 + directions))

    def expand(self, region: Region) -> Expansion:
        inputs = self.model.expander.expand(region)
        arguments = [inputs.of_slot(slot) for slot in range(len(self.inputs))]
        times = np.zeros(len(region))
        if self.measure.timed:
            times = self.settings.times[region.output]
        return self.of_law(EXPANDED_LAWS[self.model.law], times, arguments).within(0.0, np.inf)


class LawProbability(LawMeasure, LifeProbability, ExtremeAtCorners, Enclosable, AccurateProbability, SmoothInTime):
    """No law has more than one argument without a direction, and at each time it is monotone in that one."""

    def accuracy(self) -> float:
        """The cumulative hazard H is off by so much relatively, and exp(−H) then by H times that."""
        if any(slot.node.args for slot in self.inputs.slots):
            return np.inf  # an expression may cancel, so it needs interval arithmetic
        return ROUNDING * float(LAWS[self.model.law].sensitivity(self.inputs.least, self.inputs.greatest))

    def of_law(self, law: ExpandedLaw, times: Floats, arguments: list[Expansion]) -> Expansion:
        if self.measure.timed:
            chances = law.chances(times, *arguments)
        else:
            chances = law.limit(*arguments)
        if self.of_failure:
            return chances.failed
        return chances.alive

    def smooth_chances(self) -> SmoothChances | None:
        return self.model.smooth_chances()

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


class LawHazard(LawMeasure, LifeHazard):
    def of_law(self, law: ExpandedLaw, times: Floats, arguments: list[Expansion]) -> Expansion:
        return law.hazard(times, *arguments)


class LawDensity(LawMeasure, LifeDensity):
    def of_law(self, law: ExpandedLaw, times: Floats, arguments: list[Expansion]) -> Expansion:
        return law.chances(times, *arguments).alive * law.hazard(times, *arguments)


class LawMean(LawMeasure, LifeMean):
    def of_law(self, law: ExpandedLaw, times: Floats, arguments: list[Expansion]) -> Expansion:
        return law.mean(*arguments)


class WeibullStart(LifeMeasure, StartsSteeply):
    """With a shape below 1, the hazard and the density are infinite at t = location."""

    exponent_slot = 1
    start_slot = 2

    def may_start_steeply(self, lower: Floats, upper: Floats) -> Bools:
        times = self.settings.times
        steep = lower[self.exponent_slot, :, None] < 1
        starts_then = (lower[self.start_slot, :, None] < times) & (times <= upper[self.start_slot, :, None])
        return np.asarray(steep & starts_then)


class WeibullHazard(LawHazard, WeibullStart):
    pass


class WeibullDensity(LawDensity, WeibullStart):
    pass


class LawComponent(Unrepaired, SmoothChances):
    """Its inputs are the law's arguments, in the law's order."""

    seconds_a_time = timings.LAW_VALUE
    measures = {
        "availability": LawProbability,
        "reliability": LawReliability,
        "steady_availability": LawProbability,
        "unavailability": LawFailure,
        "unreliability": LawFailure,
        "steady_unavailability": LawFailure,
        "hazard": LawHazard,
        "failure_frequency": LawDensity,
        "mttf": LawMean,
    }

    def __init__(self, name: str, law: str, arguments: Sequence[Input], settings: Settings) -> None:
        super().__init__(name, Inputs(arguments), settings)
        self.law = law
        self.formula: Hashable = law
        self.calendar_slots = np.flatnonzero([name == "location" for name in LAWS[law].arguments])

    def onset(self, x: Floats) -> Floats:
        return np.asarray(x[self.calendar_slots].sum(axis=0))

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

    def smooth_chances(self) -> SmoothChances | None:
        return self if LAWS[self.law].density_growth else None

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        cumulative = self.cumulative_hazard(x, times)
        error = _SAFETY * ROUNDING * np.reshape(LAWS[self.law].sensitivity(x, x), (-1, 1))
        return surviving_bound(cumulative * np.maximum(1 - error, 0.0), cumulative * (1 + error), sense)

    def over(self, x: Floats, panels: Panels) -> Stretch:
        """The swing is at most the radius times the greatest density on the disc."""
        law, centre, radius = LAWS[self.law], panels.centre, panels.radius
        assert law.density_growth
        log_density = np.log(law.hazard(centre, *x) + _TINY) - law.cumulative(centre, *x) * (1 - _MARGIN)
        swing = (1 + _MARGIN) * radius * np.exp(log_density + law.density_growth(centre, radius, *x) * (1 + _MARGIN))
        return self.between_ends(x, panels, np.where(panels.stop <= self.onset(x), 0.0, swing))


class WeibullComponent(LawComponent):
    measures = {**LawComponent.measures, "hazard": WeibullHazard, "failure_frequency": WeibullDensity}


def law_component(name: str, law: str, arguments: Sequence[Input], settings: Settings) -> LawComponent:
    if law == "weibull":
        return WeibullComponent(name, law, arguments, settings)
    return LawComponent(name, law, arguments, settings)
