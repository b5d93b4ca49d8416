"""Members that fail once and are never repaired: what their measures share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

import numpy as np

from alphacut.models.core.capabilities import Enclosable, Lifetime, Monotone
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator, Model
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.bounded_integrals import Panels

_QUARTERS = np.linspace(0, 1, 5)
_LEAST_SHARE_A_QUARTER = 1e-4  # of the failures within a panel
_NEGLIGIBLE_SHARE = 1e-11  # of all the failures
_MOST_HALVINGS = 30
# (trajectory (k), t (k, time)) -> −ln R (k, time).
Curve = Callable[[Ints, Floats], Floats]
FLOATS_A_TABLE = 4_000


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

    def onset(self, x: Floats) -> Floats:
        """(batch): the time before which it cannot end."""
        return np.zeros(x.shape[1])

    def breaks(self, x: Floats, last: float) -> Floats:
        return self.onset(x[:, None])

    def onsets(self, x: Floats, last: float) -> Floats:
        return self.breaks(x, last)

    def finer_edges(self, x: Floats, edges: Floats) -> Floats:
        """A life may end at nearly one age. The panel that holds it is halved until the failures fill each part."""
        negligible = _NEGLIGIBLE_SHARE * -np.expm1(-self.cumulative_hazard(x, edges[-1:]))
        panels = Panels.between(edges, np.zeros(1, dtype=np.int64))
        for _ in range(_MOST_HALVINGS):
            times = panels.start[:, None] + panels.length[:, None] * _QUARTERS
            failed = -np.expm1(-self.cumulative_hazard(x, times.ravel())).reshape(-1, *times.shape)
            in_quarters, in_panel = np.diff(failed), failed[..., -1] - failed[..., 0]
            is_uneven = (in_quarters.min(axis=-1) < _LEAST_SHARE_A_QUARTER * in_panel) & (in_panel > negligible)
            panels = panels.take(is_uneven.any(axis=0)).halves()
            if not len(panels.row):
                break
            edges = np.union1d(edges, panels.start)
        return edges

    def peak_unavailability(self, lower: Floats, upper: Floats) -> Floats:
        """It only rises."""
        evaluator = self.evaluator("unavailability")
        if not (isinstance(evaluator, Enclosable) and evaluator.encloses_exactly()):
            return super().peak_unavailability(lower, upper)
        return evaluator.enclose(lower, upper, {}, 1)[..., 0] * (1 + 1e-6)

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


class Tabulated(Lifetime):
    """A life with costly work that depends on its inputs alone, and so can serve many times."""

    @abstractmethod
    def curve(self, x: Floats) -> Curve: ...

    @abstractmethod
    def curve_seconds(self, points: float) -> float:
        """Roughly what one trajectory's curve takes, if it is read at so many times."""
