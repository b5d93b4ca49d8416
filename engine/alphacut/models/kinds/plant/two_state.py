"""One unit with a crew of its own, in closed form. Most rows of an equipment list are such units."""

from typing import Any

import numpy as np

from alphacut.models.components.repaired import expanded_limits
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Bracketed, Provable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.kinds.plant.system import PlantSystem
from alphacut.models.laws.chances import UpDown
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import ROUNDING, Expansion


def has_closed_form(model: PlantSystem) -> bool:
    """Unless both rates can be 0 together, where the limit jumps."""
    groups = model.plant.groups
    if len(groups) > 1 or groups[0].size > 1 or groups[0].failure is None or model.plant.shocks:
        return False
    slots = [groups[0].failure, *model.plant.repair_slots]
    return bool(model.inputs.least[slots].sum() > 0)


class TwoState(Provable):
    """With s = λ + μ, the unit is down with the chance (λ/s)·(1 − exp(−s·t)), and fails at λ times the rest."""

    model: PlantSystem

    def __init__(self, model: PlantSystem, measure: Measure) -> None:
        super().__init__(model, measure)
        (unit,) = model.plant.groups
        assert unit.failure is not None
        self.failure_slot, self.repair_slot = unit.failure, unit.repair

    def of_chances(self, chances: UpDown, failure: Any) -> Any:
        return failure * chances.up

    def prepare(self, evaluations: float) -> Basis:
        return Basis.of("closed form")

    def cost(self) -> Cost:
        return Cost(timings.TWO_STATE_VALUE * self.outputs, 8 * self.outputs)

    def _rates(self, x: Floats) -> tuple[Floats, Floats]:
        """λ and μ, each (batch, 1)."""
        failure = x[self.failure_slot, :, None]
        if self.repair_slot is None:
            return failure, np.zeros(failure.shape)
        return failure, x[self.repair_slot, :, None]

    def _exponent(self, both: Floats, times: Floats) -> Floats:
        if self.measure.timed:
            return both * times
        return np.full(both.shape, np.inf)

    def compute(self, x: Floats, times: Floats) -> Floats:
        failure, repair = self._rates(x)
        both = failure + repair
        exponent = self._exponent(both, times)
        chances = UpDown((repair + failure * np.exp(-exponent)) / both, failure / both * -np.expm1(-exponent))
        return np.asarray(self.of_chances(chances, failure))[:, :, None]

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.full(self.outputs, timings.TWO_STATE_EXPANSION)

    def expand(self, region: Region) -> Expansion:
        inputs = self.model.expander.expand(region)
        failure = both = inputs.of_slot(self.failure_slot)
        chances = UpDown(
            *(Expansion.constant(np.full(len(region), chance), inputs.directions) for chance in (0.0, 1.0))
        )
        if self.repair_slot is not None:
            repair = inputs.of_slot(self.repair_slot)
            chances = expanded_limits(failure, repair)
            both = failure + repair
        if self.measure.timed:
            exponent = both * -self.settings.times[region.output]
            chances = UpDown(chances.up + chances.down * exponent.exp(), chances.down * -exponent.expm1())
        chances = UpDown(*(chance.within(0.0, 1.0) for chance in chances))
        expansion: Expansion = self.of_chances(chances, failure)
        return expansion


class TwoStateChance(TwoState, Bracketed):
    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        x = self.inputs.at(point)
        value = self.compute(x, self.settings.times)
        return np.asarray(np.clip(value + sense * self._error(x, value), 0.0, 1.0))

    def _error(self, x: Floats, value: Floats) -> Floats:
        return 2 * ROUNDING * value


class Down(TwoStateChance):
    def of_chances(self, chances: UpDown, failure: Any) -> Any:
        return chances.down


class Up(TwoStateChance):
    def of_chances(self, chances: UpDown, failure: Any) -> Any:
        return chances.up

    def _error(self, x: Floats, value: Floats) -> Floats:
        """The exponential magnifies the rounding of its exponent."""
        failure, repair = self._rates(x)
        exponent = np.minimum(self._exponent(failure + repair, self.settings.times), 1e3)
        magnified = failure / (failure + repair) * exponent * np.exp(-exponent)
        return super()._error(x, value) + ROUNDING * magnified[:, :, None]


class UnitRepairTime(Provable):
    """1/μ."""

    def __init__(self, model: PlantSystem, measure: Measure) -> None:
        super().__init__(model, measure)
        (self.repair_slot,) = model.plant.repair_slots

    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(1 / x[self.repair_slot, :, None, None])

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.array([timings.TWO_STATE_EXPANSION])

    def expand(self, region: Region) -> Expansion:
        return 1 / self.model.expander.expand(region).of_slot(self.repair_slot)
