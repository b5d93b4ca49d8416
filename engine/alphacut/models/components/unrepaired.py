"""Components that fail once and are never repaired."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from alphacut.models.components.component import ComponentChance
from alphacut.models.components.first_failure import ComponentWithLife, LifeMean, LifeReliability
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Enclosable, Lifetime, Monotone
from alphacut.models.laws.chances import Arguments, UpDown, are_expansions
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.bounded_integrals import Panels

_QUARTERS = np.linspace(0, 1, 5)
_LEAST_SHARE_A_QUARTER = 1e-4  # of the failures within a panel
_NEGLIGIBLE_SHARE = 1e-11  # of all the failures
_MOST_HALVINGS = 30
# (trajectory (k), t (k, time)) -> −ln R (k, time).
Curve = Callable[[Ints, Floats], Floats]
FLOATS_A_TABLE = 4_000


def stacked(arguments: Arguments) -> Floats:
    """The inputs (slot, batch), from an array (batch, 1) for each slot."""
    return np.array(arguments)[:, :, 0]


class Unrepaired(ComponentWithLife):
    """Its chances follow from its cumulative hazard, and an input `harms` it if it shortens its life."""

    floats_a_value = 0
    basis_of_mean = Basis()

    @abstractmethod
    def expanded_limit(self, arguments: Arguments) -> UpDown:
        """Its chances as t → ∞, from expansions."""

    @property
    def can_come_back(self) -> bool:
        return False

    def failure_frequency(self, t: Floats, arguments: Arguments) -> Any:
        """The density of its life."""
        if are_expansions(arguments):
            return self.chances(t, arguments).up * self.hazard(t, arguments)
        alive = np.exp(-self.cumulative_hazard(stacked(arguments), t))
        return np.where(alive > 0, alive * self.hazard(t, arguments), 0.0)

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


class UnrepairedChance(ComponentChance):
    """The chance that the life has not yet ended, or that it has. For a measure without time: ever."""

    model: Unrepaired

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        if self.measure.timed:
            return self.model.chances(t, arguments)
        return self.model.expanded_limit(arguments)

    def compute(self, x: Floats, times: Floats) -> Floats:
        """Only the chance that is asked for, since large structures spend their time here."""
        if self.measure.timed:
            cumulative = self.model.cumulative_hazard(x, times)
        else:
            ends = self.model.tail_exponent(x)[:, None] > 0
            cumulative = np.where(ends, np.inf, self.model.cumulative_hazard(x, np.zeros(1)))
        if self.of_failure:
            return 0.0 - np.expm1(-cumulative)[:, :, None]
        return np.exp(-cumulative)[:, :, None]


class UnrepairedReliability(UnrepairedChance, LifeReliability):
    model: Unrepaired


class UnrepairedMean(LifeMean, Monotone):
    model: Unrepaired

    def prepare(self, evaluations: float) -> Basis:
        return self.model.basis_of_mean

    def directions(self) -> Ints:
        return -self.model.harms()


class Tabulated(Lifetime):
    """A life with costly work that depends on its inputs alone, and so can serve many times."""

    @abstractmethod
    def curve(self, x: Floats) -> Curve: ...

    @abstractmethod
    def curve_seconds(self, points: float) -> float:
        """Roughly what one trajectory's curve takes, if it is read at so many times."""
