"""A component that has a life, which lasts until its first failure, and the measures of that."""

from abc import abstractmethod
from typing import Any

from alphacut.models.components.component import ComponentChance, ComponentMeasure, ComponentModel
from alphacut.models.core.capabilities import Lifetime
from alphacut.models.laws.chances import Arguments
from alphacut.numerics.arrays import Floats


class ComponentWithLife(ComponentModel):
    """Like `chances`, each method with `arguments` takes arrays or expansions. Inputs x are (slot, batch)."""

    @property
    @abstractmethod
    def can_come_back(self) -> bool:
        """After its first failure."""

    @abstractmethod
    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        """−ln R (batch, time). `times` are shared (time), or each trajectory's own (batch, time)."""

    @abstractmethod
    def tail_exponent(self, x: Floats) -> Floats:
        """As for a `Lifetime`."""

    @abstractmethod
    def hazard(self, t: Floats, arguments: Arguments) -> Any: ...

    @abstractmethod
    def failure_frequency(self, t: Floats, arguments: Arguments) -> Any: ...

    @abstractmethod
    def mean_life(self, arguments: Arguments) -> Any: ...


class LifeMeasure(ComponentMeasure):
    model: ComponentWithLife


class LifeReliability(LifeMeasure, ComponentChance, Lifetime):
    deep_at_shared_times = True
    deep_at_own_times = True

    @property
    def is_repaired(self) -> bool:
        return self.model.can_come_back

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return self.model.cumulative_hazard(x, times)

    def tail_exponent(self, x: Floats) -> Floats:
        return self.model.tail_exponent(x)


class LifeHazard(LifeMeasure):
    def of(self, t: Floats, arguments: Arguments) -> Any:
        return self.model.hazard(t, arguments)


class LifeFrequency(LifeMeasure):
    def of(self, t: Floats, arguments: Arguments) -> Any:
        return self.model.failure_frequency(t, arguments)


class LifeMean(LifeMeasure):
    def of(self, t: Floats, arguments: Arguments) -> Any:
        return self.model.mean_life(arguments)
