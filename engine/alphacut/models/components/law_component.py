"""The component whose life follows one law, and its measures."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from alphacut.models.components.capabilities import ExtremeAtCorners, StartsSteeply
from alphacut.models.components.first_failure import LifeFrequency, LifeHazard, LifeMeasure
from alphacut.models.components.smoothness import SmoothChances, Stretch, surviving_bound
from alphacut.models.components.unrepaired import Unrepaired, UnrepairedChance, UnrepairedMean, UnrepairedReliability
from alphacut.models.core import timings
from alphacut.models.core.basis import ESTIMATED_QUADRATURE
from alphacut.models.core.inputs import Input
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Evaluator
from alphacut.models.core.regions import HeldSums
from alphacut.models.laws.chances import Arguments, UpDown, are_expansions
from alphacut.models.laws.law import Law
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.bounded_integrals import Panels
from alphacut.numerics.expansions import ROUNDING
from alphacut.scenario.settings import Settings

_SAFETY = 4  # on the rounding of H, for the far tails
_TINY = 1e-290  # stands for a value that may have underflowed
_MARGIN = 1e-6  # far more than the rounding of a density or its logarithm


class CornerChance(UnrepairedChance, ExtremeAtCorners):
    """The law has at most one argument without a direction, and at each time it is monotone in that one."""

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


class CornerReliability(CornerChance, UnrepairedReliability):
    pass


class _SteepStart(LifeMeasure, StartsSteeply):
    """With a start exponent below 1, the hazard and the density are infinite where the delay ends."""

    def __init__(self, model: "LawComponent", measure: Measure) -> None:
        super().__init__(model, measure)
        self.start_slot = model.law.slot_of(str(model.law.delay))
        self.exponent_slot = model.law.slot_of(str(model.law.start_exponent))

    def may_start_steeply(self, lower: Floats, upper: Floats) -> Bools:
        times = self.settings.times
        steep = lower[self.exponent_slot, :, None] < 1
        starts_then = (lower[self.start_slot, :, None] < times) & (times <= upper[self.start_slot, :, None])
        return np.asarray(steep & starts_then)


class _SteepHazard(_SteepStart, LifeHazard):
    pass


class _SteepFrequency(_SteepStart, LifeFrequency):
    pass


_Builder = Callable[[Any, Measure], Evaluator]


def _by_corners(with_corners: _Builder, without: _Builder) -> _Builder:
    def build(model: "LawComponent", measure: Measure) -> Evaluator:
        return (with_corners if model.law.has_extremes_at_corners else without)(model, measure)

    return build


def _by_start(steep: _Builder, plain: _Builder) -> _Builder:
    def build(model: "LawComponent", measure: Measure) -> Evaluator:
        has_moving_pole = model.law.delay is not None and isinstance(model.law.start_exponent, str)
        return (steep if has_moving_pole else plain)(model, measure)

    return build


class LawComponent(Unrepaired, SmoothChances):
    """Its inputs are the law's arguments, in the law's order."""

    seconds_a_value = timings.LAW_VALUE
    measures = {
        "availability": _by_corners(CornerChance, UnrepairedChance),
        "reliability": _by_corners(CornerReliability, UnrepairedReliability),
        "steady_availability": _by_corners(CornerChance, UnrepairedChance),
        "unavailability": _by_corners(CornerChance, UnrepairedChance),
        "unreliability": _by_corners(CornerChance, UnrepairedChance),
        "steady_unavailability": _by_corners(CornerChance, UnrepairedChance),
        "hazard": _by_start(_SteepHazard, LifeHazard),
        "failure_frequency": _by_start(_SteepFrequency, LifeFrequency),
        "mttf": UnrepairedMean,
    }

    def __init__(self, name: str, law: Law, arguments: Sequence[Input], settings: Settings) -> None:
        super().__init__(name, arguments, settings)
        self.law = law
        self.formula = type(law)
        self.has_slopes = law.has_slopes
        self.calendar_slots = np.flatnonzero([key == law.delay for key in law.arguments])
        if not law.defines(Law.mean):
            self.basis_of_mean = ESTIMATED_QUADRATURE

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return self.law.chances(t, arguments)

    def expanded_limit(self, arguments: Arguments) -> UpDown:
        return self.law.expanded_limit(*arguments)

    def onset(self, x: Floats) -> Floats:
        return np.array(self.law.onset(x))

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(self.law.cumulative(times, *x[:, :, None]))

    def hazard(self, t: Floats, arguments: Arguments) -> Any:
        if are_expansions(arguments):
            return self.law.expanded_hazard(t, *arguments)
        return self.law.hazard(t, *arguments)

    def mean_life(self, arguments: Arguments) -> Any:
        return self.law.mean_life(arguments)

    def tail_exponent(self, x: Floats) -> Floats:
        return np.asarray(self.law.tail_exponent(*x))

    def harms(self) -> Ints:
        return -np.array([argument.direction for argument in self.law.arguments.values()])

    def accuracy(self) -> float:
        """The cumulative hazard H is off by so much relatively, and exp(−H) then by H times that."""
        if any(slot.node.args for slot in self.inputs.slots):
            return np.inf  # an expression may cancel, so it needs interval arithmetic
        return ROUNDING * float(self.law.sensitivity(self.inputs.least, self.inputs.greatest))

    def smooth_chances(self) -> SmoothChances | None:
        return self if self.law.defines(Law.density_growth) and self.law.defines(Law.sensitivity) else None

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        cumulative = self.cumulative_hazard(x, times)
        error = _SAFETY * ROUNDING * np.reshape(self.law.sensitivity(x, x), (-1, 1))
        return surviving_bound(cumulative * np.maximum(1 - error, 0.0), cumulative * (1 + error), sense)

    def over(self, x: Floats, panels: Panels) -> Stretch:
        """The swing is at most the radius times the greatest density on the disc."""
        law, centre, radius = self.law, panels.centre, panels.radius
        log_density = np.log(law.hazard(centre, *x) + _TINY) - law.cumulative(centre, *x) * (1 - _MARGIN)
        swing = (1 + _MARGIN) * radius * np.exp(log_density + law.density_growth(centre, radius, *x) * (1 + _MARGIN))
        return self.between_ends(x, panels, np.where(panels.stop <= self.onset(x), 0.0, swing))
