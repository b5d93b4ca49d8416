"""A member that is given by one probability, which holds at all times and is used just as it is written."""

from typing import Any

import numpy as np

from alphacut.models.components.law_component import CornerChance, CornerReliability, LawComponent
from alphacut.models.components.smoothness import rounded
from alphacut.models.core.inputs import Input
from alphacut.models.laws.chances import Arguments, UpDown, clipped
from alphacut.models.laws.fixed import FixedLaw
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING
from alphacut.scenario.settings import Settings


class GivenChance(CornerChance):
    model: "FixedChance"

    @property
    def is_input(self) -> bool:
        """Whether this is the probability that was written, and not its complement."""
        return self.of_failure == self.model.is_of_failure

    def compute(self, x: Floats, times: Floats) -> Floats:
        given = np.minimum(x[0], 1.0)
        chance = given if self.is_input else 1 - given
        return np.repeat(chance[:, None, None], times.shape[-1] if self.measure.timed else 1, axis=1)


class _GivenReliability(GivenChance, CornerReliability):
    model: "FixedChance"


class FixedChance(LawComponent):
    """The law "fixed". Its one input is the probability that it works or, with `is_of_failure`, that it has failed."""

    is_timeless = True
    measures = {
        **LawComponent.measures,
        **dict.fromkeys(["availability", "steady_availability"], GivenChance),
        **dict.fromkeys(["unavailability", "unreliability", "steady_unavailability"], GivenChance),
        "reliability": _GivenReliability,
    }

    def __init__(self, name: str, probability: Input, settings: Settings, *, is_of_failure: bool) -> None:
        super().__init__(name, FixedLaw(), [probability], settings)
        self.is_of_failure = is_of_failure
        self.formula = FixedChance, is_of_failure

    def _reliability(self, x: Any) -> Any:
        return 1 - x if self.is_of_failure else x

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return self.expanded_limit(arguments)

    def expanded_limit(self, arguments: Arguments) -> UpDown:
        given, other = clipped(arguments[0]), clipped(1 - arguments[0])
        return UpDown(other, given) if self.is_of_failure else UpDown(given, other)

    def accuracy(self) -> float:
        node = self.inputs.slots[0].node
        is_cut_off = node.kind == "min" and not any(arg.args for arg in node.args)
        if node.args and not is_cut_off:
            return np.inf  # an expression may cancel, so it needs interval arithmetic
        return ROUNDING

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        if self.is_of_failure:
            return np.asarray(0 * times - np.log1p(-np.minimum(x[0, :, None], 1.0)))
        return super().cumulative_hazard(x, times)

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        given = np.minimum(x[0, :, None], 1.0)
        return rounded(UpDown(1 - given, given) if self.is_of_failure else UpDown(given, 1 - given), sense)

    def mean_life(self, arguments: Arguments) -> Any:
        return super().mean_life([self._reliability(arguments[0])])

    def tail_exponent(self, x: Floats) -> Floats:
        return super().tail_exponent(self._reliability(x))

    def harms(self) -> Ints:
        return np.array([1 if self.is_of_failure else -1])
