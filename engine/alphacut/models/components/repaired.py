"""Components that fail at a constant rate and come back: what they share, and the one that is simply repaired."""

from typing import Any

import numpy as np

from alphacut.models.components.component import (
    ComponentChance,
    ComponentMeasure,
    ComponentModel,
    Settling,
    is_one_rounding,
)
from alphacut.models.components.first_failure import (
    ComponentWithLife,
    LifeFrequency,
    LifeHazard,
    LifeMean,
    LifeReliability,
)
from alphacut.models.components.smoothness import SmoothChances, Stretch, rounded
from alphacut.models.laws.chances import Arguments, UpDown, surviving
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.bounded_integrals import Panels
from alphacut.numerics.expansions import ROUNDING, Expansion

_UNDERFLOWING_EXPOSURE = 750.0


def expanded_limits(failure: Expansion, repair: Expansion) -> UpDown:
    """μ / (λ + μ) and λ / (λ + μ)."""
    # In this order the slope in λ is that at the point's own μ, so that the width of μ does not blur it.
    odds = (1 / repair) * failure
    up = 1 / (1 + odds)
    least, greatest = odds.span
    ends = least / (1 + least), greatest / (1 + greatest)
    chances = UpDown(up, odds.mapped(odds.value * up.value, ends, ((1 + greatest) ** -2, (1 + least) ** -2)))
    is_finite = repair.range[0] > 0
    if is_finite.all():
        return chances
    both = failure + repair
    return UpDown(up.where(is_finite, repair / both), chances.down.where(is_finite, failure / both))


def _rounding(exposure: Floats) -> Floats:
    """Relative, of a sum of terms of which none is negative, and of which some have the factor exp(−exposure)."""
    return np.asarray(4 * ROUNDING * (1 + np.minimum(exposure, _UNDERFLOWING_EXPOSURE)))


def swing_of_decay(size: Floats, rate: Floats, age: Floats, radius: Floats) -> Floats:
    """Of size · exp(−rate · z), within this radius of z = age. The first factor is for rounding."""
    return np.asarray(1.001 * size * np.exp(-rate * (age - radius)) * -np.expm1(-rate * radius))


class _FirstFailure(ComponentChance, SmoothChances):
    model: "Restored"

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        at_start, since = self.model.at_start(arguments), surviving(arguments[0] * t)
        return UpDown(at_start.up * since.up, at_start.down + at_start.up * since.down)

    def harms(self) -> Ints:
        """Only the failure rate and the chance of starting failed have any effect."""
        return np.ones(len(self.inputs), dtype=np.int64)

    def smooth_chances(self) -> SmoothChances:
        return self

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        return rounded(self.chances(times, list(x[:, :, None])), sense, _rounding(x[0, :, None] * times))

    def over(self, x: Floats, panels: Panels) -> Stretch:
        return self.between_ends(x, panels, swing_of_decay(np.ones(1), x[0], panels.centre, panels.radius))


class _NoFailureYet(_FirstFailure, LifeReliability):
    model: "Restored"


class _MeanCycle(ComponentMeasure):
    def of(self, t: Floats, arguments: Arguments) -> Any:
        failure, repair, _ = arguments
        return 1 / failure + 1 / repair


class _RepairTime(ComponentMeasure):
    def of(self, t: Floats, arguments: Arguments) -> Any:
        return 1 / arguments[1]


class _RepairedFrequency(ComponentMeasure):
    model: "Repaired"

    def of(self, t: Floats, arguments: Arguments) -> Any:
        return arguments[0] * self.model.limit(arguments).up


class Restored(ComponentWithLife):
    """Its first input is the rate at which it fails whenever it is up."""

    measures = {
        **ComponentModel.measures,
        "reliability": _NoFailureYet,
        "unreliability": _FirstFailure,
        "hazard": LifeHazard,
        "failure_frequency": LifeFrequency,
        "mttf": LifeMean,
    }

    @property
    def can_come_back(self) -> bool:
        return True

    def at_start(self, arguments: Arguments) -> UpDown:
        return UpDown(1.0, 0.0)

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(x[0, :, None] * times - np.log1p(-self.at_start(list(x[:, :, None])).down))

    def tail_exponent(self, x: Floats) -> Floats:
        return np.where((x[0] > 0) | (self.at_start(list(x)).up == 0), np.inf, 0.0)

    def hazard(self, t: Floats, arguments: Arguments) -> Any:
        return arguments[0]

    def failure_frequency(self, t: Floats, arguments: Arguments) -> Any:
        return arguments[0] * self.chances(t, arguments).up

    def mean_life(self, arguments: Arguments) -> Any:
        return self.at_start(arguments).up / arguments[0]

    def fastest_rate(self) -> float:
        return float(self.inputs.greatest[0])


class Repaired(Restored, Settling, SmoothChances):
    """The inputs are λ, μ and the chance γ of starting failed: Open-PSA's GLM.

    With s = λ + μ, it is down with the chance γ·exp(−s·t) + (λ/s)·(1 − exp(−s·t)).
    """

    measures = {
        **Restored.measures,
        **Settling.measures,
        "mtbf": _MeanCycle,
        "mttr": _RepairTime,
        "steady_failure_frequency": _RepairedFrequency,
    }

    @property
    def can_come_back(self) -> bool:
        return bool(self.inputs.greatest[1] > 0)

    def at_start(self, arguments: Arguments) -> UpDown:
        return UpDown(1 - arguments[2], arguments[2])

    def fastest_rate(self) -> float:
        return float(self.inputs.greatest[:2].sum())

    def limit(self, arguments: Arguments) -> UpDown:
        failure, repair, initial = arguments
        if isinstance(failure, Expansion):
            return expanded_limits(failure, repair)
        both = failure + repair
        return UpDown(np.where(both > 0, repair / both, 1 - initial), np.where(both > 0, failure / both, initial))

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        failure, repair, _ = arguments
        remembered, forgotten = surviving((failure + repair) * t)
        start, limit = self.at_start(arguments), self.limit(arguments)
        # Without an initial failure this is up = limit.up + limit.down · remembered, in which less varies twice.
        up = limit.up * (start.up + start.down * forgotten) + limit.down * start.up * remembered
        return UpDown(up, start.down * remembered + limit.down * forgotten)

    def harms(self) -> Ints:
        return np.array([1, -1, 1])

    def accuracy(self) -> float:
        """No term is negative, so nothing cancels."""
        failure, repair, initial = self.inputs.slots
        if is_one_rounding(failure) and is_one_rounding(repair) and not initial.node.args:
            return 4 * ROUNDING
        return np.inf

    def smooth_chances(self) -> SmoothChances:
        return self

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        return rounded(self.chances(times, list(x[:, :, None])), sense, _rounding((x[0] + x[1])[:, None] * times))

    def over(self, x: Floats, panels: Panels) -> Stretch:
        failure, repair, initial = x
        to_go = np.maximum(initial, self.limit(list(x)).down)
        return self.between_ends(x, panels, swing_of_decay(to_go, failure + repair, panels.centre, panels.radius))
