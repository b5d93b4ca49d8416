"""Cold standby with a perfect switch: the life is the sum of the units' lives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.measures.model import MarkovModel
from alphacut.models.components.law_component import LawComponent
from alphacut.models.components.unrepaired import (
    FLOATS_A_TABLE,
    Curve,
    LifeDensity,
    LifeHazard,
    LifeMean,
    LifeMeasure,
    LifeProbability,
    LifeReliability,
    Tabulated,
    Unrepaired,
)
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.models.core.capabilities import AccurateProbability, Enclosable, Provable, no_enclosure
from alphacut.models.core.inputs import Inputs, Slots, constant
from alphacut.models.core.model import Cost
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.core.scope import Scope
from alphacut.models.laws.integrals import mean_life
from alphacut.models.laws.laws import GAMMA_LAWS
from alphacut.models.laws.sums import SumOfLives, cumulative_from
from alphacut.numerics.arrays import Floats, Ints, consecutive, pieces
from alphacut.numerics.expansions import ROUNDING, Expansion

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


class _StandbyMeasure(LifeMeasure):
    model: "Standby"

    def prepare(self, evaluations: float) -> Basis:
        """The convolution is an integral, but the chances at the end of time need none."""
        return Basis((), RestsOn.QUADRATURE if self.measure.timed else RestsOn.NOTHING)

    def cost(self) -> Cost:
        seconds, floats = super().cost()
        return Cost(seconds + self.model.seconds_to_tabulate, floats + FLOATS_A_TABLE)


class _StandbyProbability(_StandbyMeasure, LifeProbability, Enclosable, AccurateProbability):
    """Bounded at a corner, so every input that varies needs a direction."""

    def accuracy(self) -> float:
        """That of a convolution is only estimated. At the end of time the life has ended, unless a rate is 0."""
        return np.inf if self.measure.timed or not self.inputs.cannot_cancel else ROUNDING

    def prepare_enclosure(self) -> None:
        varies = self.inputs.greatest > self.inputs.least
        if (varies & (self.directions() == 0)).any():
            raise no_enclosure(self)

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return self.evaluate(np.where(sense * self.directions()[:, None] > 0, upper, lower))


class _StandbyFailure(_StandbyProbability):
    of_failure = True


class _StandbyReliability(_StandbyProbability, LifeReliability, Tabulated):
    def curve(self, x: Floats) -> Curve:
        return self.model.sum_of_lives(x).curve

    def curve_seconds(self, points: float) -> float:
        return self.model.seconds_to_tabulate + points * self.model.seconds_a_time


class _StandbyRate(_StandbyMeasure):
    def prepare(self, evaluations: float) -> Basis:
        if not all(unit.law == "weibull" for unit in self.model.units):
            return super().prepare(evaluations)
        _, least_shape, earliest = self.inputs.least.reshape(-1, 3).sum(axis=0)
        _, _, latest = self.inputs.greatest.reshape(-1, 3).sum(axis=0)
        may_start_then = (earliest < self.settings.times) & (self.settings.times <= latest)
        if least_shape < 1 and may_start_then.any():
            raise InputError(
                "its shapes can sum to less than 1, so its hazard is unbounded at a time within its locations; "
                "choose other times"
            )
        return super().prepare(evaluations)


class _StandbyHazard(_StandbyRate, LifeHazard):
    pass


class _StandbyDensity(_StandbyRate, LifeDensity):
    pass


class _StandbyMean(LifeMean, Provable):
    model: "Standby"

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.full(self.outputs, len(self.model.units) * timings.LAW_SLOPE * (2 + directions))

    def expand(self, region: Region) -> Expansion:
        inputs = self.model.expander.expand(region)
        arguments = [inputs.of_slot(slot) for slot in range(len(self.inputs))]
        units = zip(self.model.units, self.model.unit_slots, strict=True)
        first, *others = (mean_life(unit.law, arguments[slots]) for unit, slots in units)
        total: Expansion = sum(others, first)
        return total.within(0.0, np.inf)


class Standby(Unrepaired):
    """Its inputs are those of its units, one after another."""

    measures = {
        "availability": _StandbyProbability,
        "reliability": _StandbyReliability,
        "steady_availability": _StandbyProbability,
        "unavailability": _StandbyFailure,
        "unreliability": _StandbyFailure,
        "steady_unavailability": _StandbyFailure,
        "hazard": _StandbyHazard,
        "failure_frequency": _StandbyDensity,
        "mttf": _StandbyMean,
    }

    def __init__(self, name: str, units: Sequence[LawComponent]) -> None:
        super().__init__(name, Inputs([slot for unit in units for slot in unit.inputs.slots]), units[0].settings)
        self.units = units
        self.formula = self
        self.seconds_a_time = timings.STANDBY_VALUE
        self.seconds_to_tabulate = timings.STANDBY_TABLE * (len(units) - 2 + 0.03 * len(units))
        self.unit_slots = consecutive(len(unit.inputs) for unit in units)
        own_slots = (slots.start + unit.calendar_slots for unit, slots in zip(units, self.unit_slots, strict=True))
        self.calendar_slots = np.concatenate(list(own_slots))
        shapes = [unit.inputs.least[1] for unit in units if unit.law in ("weibull", *GAMMA_LAWS)]
        self._least_shape = min([1.0, *shapes])
        self._recent: _Recent | None = None

    def onset(self, x: Floats) -> Floats:
        """(batch): the sum of the units' locations."""
        onsets = [unit.onset(x[slots]) for unit, slots in zip(self.units, self.unit_slots, strict=True)]
        return np.asarray(np.sum(onsets, axis=0))

    def sum_of_lives(self, x: Floats, latest: float = np.inf) -> SumOfLives:
        """Locations are taken out, which leaves every singularity at an end of the convolution."""
        arguments = []
        for unit, slots in zip(self.units, self.unit_slots, strict=True):
            own = x[slots].copy()
            if unit.law == "weibull":
                own[2] = 0.0
            arguments.append(own)
        laws = [unit.law for unit in self.units]
        return SumOfLives(laws, arguments, self.onset(x), self._least_shape, latest)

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

    def hazard(self, x: Floats, times: Floats) -> Floats:
        alive, _, density = self._life(x, times, with_density=True)
        # At t = 0 it is a limit, which the structure takes.
        return np.asarray(np.where((alive > 1e-280) & (times > 0), density / alive, np.nan))

    def mean(self, x: Floats) -> Floats:
        return np.asarray(
            np.sum([unit.mean(x[slots]) for unit, slots in zip(self.units, self.unit_slots, strict=True)], axis=0)
        )

    def tail_exponent(self, x: Floats) -> Floats:
        exponents = [unit.tail_exponent(x[slots]) for unit, slots in zip(self.units, self.unit_slots, strict=True)]
        return np.asarray(np.min(exponents, axis=0))

    def lengthens(self) -> Ints:
        return np.concatenate([unit.lengthens() for unit in self.units])
