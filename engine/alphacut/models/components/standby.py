"""Cold standby with a perfect switch: the life is the sum of the units' lives."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.measures.model import MarkovModel
from alphacut.models.components.component import ComponentMeasure
from alphacut.models.components.first_failure import LifeFrequency, LifeHazard
from alphacut.models.components.law_component import LawComponent
from alphacut.models.components.unrepaired import (
    FLOATS_A_TABLE,
    Curve,
    Tabulated,
    Unrepaired,
    UnrepairedChance,
    UnrepairedMean,
    UnrepairedReliability,
    stacked,
)
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.models.core.inputs import Slots, constant
from alphacut.models.core.model import Cost
from alphacut.models.core.regions import HeldSums, Purpose
from alphacut.models.core.scope import Scope
from alphacut.models.laws.chances import Arguments, UpDown, are_expansions, nothing_known, surviving
from alphacut.models.laws.sums import SumOfLives, cumulative_from
from alphacut.numerics.arrays import Floats, Ints, consecutive, pieces
from alphacut.numerics.expansions import ROUNDING

_TABLES_AT_ONCE = 1_000


class _Recent(NamedTuple):
    x: Floats
    latest: float
    lives: SumOfLives


def exponential_standby(name: str, units: Sequence[LawComponent], scope: Scope) -> MarkovModel:
    """Exponential units make a chain that passes through them in turn."""
    slots = Slots()
    count = len(units)
    one = slots.add(constant(1.0))
    rates = np.array([slots.add(unit.inputs.slots[0]) for unit in units])
    chain = Chain(
        count + 1, np.arange(count), np.arange(1, count + 1), rates, np.ones(count), np.array([0]), np.array([one])
    )
    return MarkovModel(
        name, slots.inputs(), scope, chain, [*(unit.name for unit in units), "failed"], np.arange(count + 1) < count
    )


class _StandbyMeasure(ComponentMeasure):
    model: "Standby"

    def prepare(self, evaluations: float) -> Basis:
        """The convolution is an integral, but the chances at the end of time need none."""
        return Basis((), RestsOn.QUADRATURE if self.measure.timed else RestsOn.NOTHING)

    def cost(self) -> Cost:
        seconds, floats = super().cost()
        return Cost(seconds + self.model.seconds_to_tabulate, floats + FLOATS_A_TABLE)


class _StandbyProbability(_StandbyMeasure, UnrepairedChance):
    """Bounded at a corner, so every input that varies needs a direction."""

    model: "Standby"

    def accuracy(self) -> float:
        """That of a convolution is only estimated. At the end of time the life has ended, unless a rate is 0."""
        return np.inf if self.measure.timed or not self.inputs.cannot_cancel else ROUNDING

    def encloses_exactly(self) -> bool:
        return False  # since the convolution is an estimate

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return self.evaluate(np.where(sense * self.directions()[:, None] > 0, upper, lower))


class _StandbyReliability(_StandbyProbability, UnrepairedReliability, Tabulated):
    model: "Standby"
    deep_at_shared_times = False
    deep_at_own_times = False

    def curve(self, x: Floats) -> Curve:
        return self.model.sum_of_lives(x).curve

    def curve_seconds(self, points: float) -> float:
        return self.model.seconds_to_tabulate + points * self.model.seconds_a_value


class _StandbyRate(_StandbyMeasure):
    def prepare(self, evaluations: float) -> Basis:
        earliest, latest = self.model.onset(np.stack([self.inputs.least, self.inputs.greatest], axis=1))
        may_start_then = (earliest < self.settings.times) & (self.settings.times <= latest)
        if sum(self.model.start_exponents) < 1 and may_start_then.any():
            raise InputError(
                "its shapes can sum to less than 1, so its hazard is unbounded at a time within its locations; "
                "choose other times"
            )
        return super().prepare(evaluations)


class _StandbyHazard(_StandbyRate, LifeHazard):
    model: "Standby"


class _StandbyDensity(_StandbyRate, LifeFrequency):
    model: "Standby"


class _StandbyMean(UnrepairedMean):
    model: "Standby"

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        """It has slopes if its units' means have."""
        return np.asarray(
            sum(UnrepairedMean(unit, self.measure).seconds(purpose, directions) for unit in self.model.units)
        )


class Standby(Unrepaired):
    """Its inputs are those of its units, one after another."""

    has_slopes = False
    seconds_a_value = timings.STANDBY_VALUE
    measures = {
        "availability": _StandbyProbability,
        "reliability": _StandbyReliability,
        "steady_availability": _StandbyProbability,
        "unavailability": _StandbyProbability,
        "unreliability": _StandbyProbability,
        "steady_unavailability": _StandbyProbability,
        "hazard": _StandbyHazard,
        "failure_frequency": _StandbyDensity,
        "mttf": _StandbyMean,
    }

    def __init__(self, name: str, units: Sequence[LawComponent]) -> None:
        super().__init__(name, [slot for unit in units for slot in unit.inputs.slots], units[0].settings)
        self.units = units
        self.formula = self
        self.seconds_to_tabulate = timings.STANDBY_TABLE * (len(units) - 2 + 0.03 * len(units))
        self.unit_slots = consecutive(len(unit.inputs) for unit in units)
        own_slots = (slots.start + unit.calendar_slots for unit, slots in zip(units, self.unit_slots, strict=True))
        self.calendar_slots = np.concatenate(list(own_slots))
        self.start_exponents = [unit.law.least_start_exponent(unit.inputs.least) for unit in units]
        self.basis_of_mean = Basis.joined(unit.basis_of_mean for unit in units)
        self._recent: _Recent | None = None

    def onset(self, x: Floats) -> Floats:
        """(batch): the sum of the units' locations."""
        onsets = [unit.onset(x[slots]) for unit, slots in zip(self.units, self.unit_slots, strict=True)]
        return np.asarray(np.sum(onsets, axis=0))

    def sum_of_lives(self, x: Floats, latest: float = np.inf) -> SumOfLives:
        """Locations are taken out, which leaves every singularity at an end of the convolution."""
        units = zip(self.units, self.unit_slots, strict=True)
        arguments = [np.array(unit.law.undelayed(x[slots])) for unit, slots in units]
        laws = [unit.law for unit in self.units]
        return SumOfLives(laws, arguments, self.onset(x), min([1.0, *self.start_exponents]), latest)

    def _recent_sum(self, x: Floats, latest: float) -> SumOfLives:
        """A structure's hazard asks for the same inputs several times running, so the last tables are kept."""
        recent = self._recent  # read once, since another thread may replace it
        if recent is None or latest > recent.latest or not np.array_equal(x, recent.x):
            recent = _Recent(x.copy(), latest, self.sum_of_lives(x, latest))
            self._recent = recent
        return recent.lives

    def _life(self, x: Floats, times: Floats, *, with_density: bool = False) -> Floats:
        """R, F and f, (3, batch, time)."""
        times = np.broadcast_to(times, (x.shape[1], times.shape[-1]))
        life = np.empty((3, *times.shape))
        for part in pieces(x.shape[1], _TABLES_AT_ONCE):
            lives = self._recent_sum(x[:, part], times.max())
            life[:, part] = lives.at(np.arange(part.stop - part.start), times[part], with_density=with_density)
        return life

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        alive, failed, _ = self._life(x, times)
        return cumulative_from(alive, failed)

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        if are_expansions(arguments):
            return self.expanded_limit(arguments)
        return surviving(self.cumulative_hazard(stacked(arguments), t))

    def expanded_limit(self, arguments: Arguments) -> UpDown:
        return UpDown(nothing_known(arguments[0]), nothing_known(arguments[0]))

    def hazard(self, t: Floats, arguments: Arguments) -> Any:
        if are_expansions(arguments):
            return nothing_known(arguments[0])
        alive, _, density = self._life(stacked(arguments), t, with_density=True)
        # At t = 0 it is a limit, which the structure takes.
        return np.asarray(np.where((alive > 1e-280) & (t > 0), density / alive, np.nan))

    def mean_life(self, arguments: Arguments) -> Any:
        units = zip(self.units, self.unit_slots, strict=True)
        first, *others = (unit.mean_life(arguments[slots]) for unit, slots in units)
        return sum(others, first)

    def tail_exponent(self, x: Floats) -> Floats:
        exponents = [unit.tail_exponent(x[slots]) for unit, slots in zip(self.units, self.unit_slots, strict=True)]
        return np.asarray(np.min(exponents, axis=0))

    def harms(self) -> Ints:
        return np.concatenate([unit.harms() for unit in self.units])
