"""Members that fail once and are never repaired."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from alphacut.models.base import Model
from alphacut.models.blocks.laws import LAWS
from alphacut.models.inputs import Input, Inputs
from alphacut.models.measures import DOWN_MEASURES, UP_MEASURES
from alphacut.models.unit_sums import UnitSum
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.scenario.settings import Settings


class Lifetime(Model):
    """`times` are shared (time), or each trajectory's own (batch, time)."""

    kind = "component"
    measures = (*UP_MEASURES, *DOWN_MEASURES, "hazard", "failure_frequency", "mttf")
    repaired = False

    @abstractmethod
    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats: ...

    @abstractmethod
    def hazard(self, x: Floats, times: Floats) -> Floats: ...

    @abstractmethod
    def mean(self, x: Floats) -> Floats: ...

    @abstractmethod
    def tail_exponent(self, x: Floats) -> Floats: ...

    def compute(self, measure: str, x: Floats, times: Floats) -> Floats:
        if measure == "mttf":
            return self.mean(x)[:, None, None]
        if measure == "hazard":
            return self.hazard(x, times)[:, :, None]
        if measure.startswith("steady"):
            cumulative = np.where(self.tail_exponent(x)[:, None] > 0, np.inf, self.cumulative_hazard(x, np.zeros(1)))
        else:
            cumulative = self.cumulative_hazard(x, times)
        values: Floats = 0.0 - np.expm1(-cumulative) if measure in DOWN_MEASURES else np.exp(-cumulative)
        if measure == "failure_frequency":
            values = np.where(values > 0, values * self.hazard(x, times), 0.0)
        return values[:, :, None]

    def cost(self, measure: str) -> float:
        return 2e-8 * (self.shape(measure)[0] + 1)


class LawComponent(Lifetime):
    """Its inputs are the law's arguments, in the law's order."""

    def __init__(self, name: str, law: str, arguments: Sequence[Input], settings: Settings) -> None:
        super().__init__(name, Inputs(arguments), settings)
        self.law = law

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(LAWS[self.law].cumulative(times, *x[:, :, None]))

    def hazard(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(LAWS[self.law].hazard(times, *x[:, :, None]))

    def mean(self, x: Floats) -> Floats:
        return np.asarray(LAWS[self.law].mean(*x))

    def tail_exponent(self, x: Floats) -> Floats:
        return np.asarray(LAWS[self.law].tail_exponent(*x))

    def trend(self, measure: str) -> Ints:
        sign = 1 if measure in (*UP_MEASURES, "mttf") else -1 if measure in DOWN_MEASURES else 0
        return np.array([sign * argument.trend for argument in LAWS[self.law].arguments.values()])

    def peaks_at_corners(self, measure: str) -> bool:
        return measure in (*UP_MEASURES, *DOWN_MEASURES)

    def prepare_enclosure(self, measure: str) -> None:
        if not self.peaks_at_corners(measure):
            super().prepare_enclosure(measure)

    def enclose(self, measure: str, lower: Floats, upper: Floats, summed: dict[UnitSum, Bools], sense: int) -> Floats:
        """Exact: no law has more than one argument without a trend, and it is monotone in that one at each time."""
        trend = sense * self.trend(measure)[:, None]
        first, second = (np.where(trend > floor, upper, lower) for floor in (0, -1))
        bound = self.compute(measure, first, self.settings.times)
        if not np.array_equal(first, second):
            (np.maximum if sense > 0 else np.minimum)(
                bound, self.compute(measure, second, self.settings.times), out=bound
            )
        return bound
