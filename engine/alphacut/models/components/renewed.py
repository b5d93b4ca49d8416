"""The component that is as good as new after each repair, and perhaps after a planned replacement at some age.

By the renewal-reward theorem, each long-run measure is a ratio of two means over one cycle.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.models.components.component import ComponentMeasure, LongRunChance, Settling
from alphacut.models.components.repaired import expanded_limits
from alphacut.models.core import timings
from alphacut.models.core.basis import ESTIMATED_QUADRATURE
from alphacut.models.core.inputs import Input
from alphacut.models.core.measures import Measure
from alphacut.models.laws import estimates
from alphacut.models.laws.chances import Arguments, UpDown
from alphacut.models.laws.law import Law
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import Expansion
from alphacut.scenario.settings import Settings

_REPLACEMENTS = Measure("replacements", "long-run rate of planned replacements", timed=False, unit="1/{}", better=0)
_OUTAGE_CYCLE = Measure("outage_cycle", "mean time between outages", timed=False, unit="{}")


class Cycle(NamedTuple):
    """The means from one new start to the next."""

    time_up: Any
    time_down: Any
    failures: Any
    replacements: Any

    @property
    def length(self) -> Any:
        return self.time_up + self.time_down


class _CycleMeasure(ComponentMeasure):
    model: "Renewed"


class _RenewedFrequency(_CycleMeasure):
    def of(self, t: Floats, arguments: Arguments) -> Any:
        cycle = self.model.cycle(arguments)
        return cycle.failures / cycle.length


class _TimeBetweenFailures(_CycleMeasure):
    def of(self, t: Floats, arguments: Arguments) -> Any:
        cycle = self.model.cycle(arguments)
        return cycle.length / cycle.failures


class ReplacementFrequency(_CycleMeasure):
    def __init__(self, model: "Renewed") -> None:
        super().__init__(model, _REPLACEMENTS)

    def of(self, t: Floats, arguments: Arguments) -> Any:
        cycle = self.model.cycle(arguments)
        return cycle.replacements / cycle.length


class TimeBetweenOutages(_CycleMeasure):
    """A planned replacement is an outage too, if it takes any time."""

    def __init__(self, model: "Renewed") -> None:
        super().__init__(model, _OUTAGE_CYCLE)

    def of(self, t: Floats, arguments: Arguments) -> Any:
        cycle, stop = self.model.cycle(arguments), arguments[-1]
        between_failures = cycle.length / cycle.failures
        if not isinstance(stop, Expansion):
            return np.where(stop > 0, cycle.length, between_failures)
        always, never = stop.range[0] > 0, stop.range[1] == 0
        return cycle.length.where(always, between_failures).only_where(always | never)


class Renewed(Settling):
    """Its inputs are the law's arguments and the mean repair time, then perhaps the age and a replacement's time."""

    measures = {
        "steady_availability": LongRunChance,
        "steady_unavailability": LongRunChance,
        "steady_failure_frequency": _RenewedFrequency,
        "mtbf": _TimeBetweenFailures,
    }
    advice = (
        "ask for a long-run measure (steady_availability, steady_unavailability, steady_failure_frequency, mtbf, mttr "
        "or steady_reward), since only those follow from a law and a mean repair time. For the first failure, remove "
        "its repair; for its course in time, give it a constant `failure` rate"
    )
    seconds_a_value = timings.RENEWED_VALUE

    def __init__(self, name: str, law: Law, arguments: Sequence[Input], settings: Settings) -> None:
        super().__init__(name, arguments, settings)
        self.law = law
        self.repair_slot = len(law.arguments)
        self.is_replaced = len(arguments) > self.repair_slot + 1
        self.formula = Renewed, type(law), tuple(self.harms().tolist())
        has_closed_form = law.defines(Law.time_alive if self.is_replaced else Law.mean)
        self.has_slopes = law.has_slopes and has_closed_form
        if not has_closed_form:
            self.basis = ESTIMATED_QUADRATURE
            self.seconds_a_value = estimates.POINTS * timings.LAW_VALUE

    def cycle(self, arguments: Arguments) -> Cycle:
        life, repair_time = arguments[: self.repair_slot], arguments[self.repair_slot]
        if not self.is_replaced:
            return Cycle(self.law.mean_life(life), repair_time, 1.0, 0.0)
        age, stop = arguments[-2:]
        alive, failed = self.law.chances(age, life)
        return Cycle(self.law.time_alive(age, *life), failed * repair_time + alive * stop, failed, alive)

    def limit(self, arguments: Arguments) -> UpDown:
        cycle = self.cycle(arguments)
        if isinstance(cycle.time_up, Expansion):
            return expanded_limits(cycle.time_down, cycle.time_up)
        odds = cycle.time_down / cycle.time_up
        return UpDown(1 / (1 + odds), odds / (1 + odds))

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        raise InputError(f"{self.name!r} has no availability at a time; {self.advice}")

    def harms(self) -> Ints:
        """A longer life turns repairs into replacements, which surely helps only if those are no slower."""
        of_life = -np.array([argument.direction for argument in self.law.arguments.values()])
        if not self.is_replaced:
            return np.append(of_life, 1)
        if self.inputs.greatest[-1] > self.inputs.least[self.repair_slot]:
            of_life[:] = 0
        return np.append(of_life, [1, 0, 1])
