"""The life of a plant whose first failure is the first among independent modules: their cumulative hazards add up."""

import functools
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core import timings
from alphacut.models.core.capabilities import Bracketed, Enclosable, Lifetime, Monotone, Provable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Evaluator
from alphacut.models.core.point_bounds import point_region
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.kinds.plant.alike_parts import Alike, ExpandedByParts, alike_parts
from alphacut.models.kinds.plant.splitting import split_life
from alphacut.models.kinds.plant.system import PlantSystem
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, ROUNDING, Expansion, outward, summed_by


class Series:
    def __init__(self, fatal: Floats, modules: list[Alike]) -> None:
        self.fatal = fatal  # (slot): how many units have that rate, and fail the system by themselves
        self.modules = modules
        self.count = sum(len(module.numbers) for module in modules)
        self.rounding = 2 * EPSILON * (4 + np.count_nonzero(fatal) + self.count)
        self.description = f"split into a constant hazard and {self.count:,} independent modules"

    def fatal_rate(self, x: Floats) -> Floats:
        slots = np.flatnonzero(self.fatal)
        return np.asarray((self.fatal[slots, None] * x[slots]).sum(axis=0))

    def evaluators(self, *names: str) -> list[tuple[Alike, Evaluator]]:
        return [(module, module.model.evaluator(name)) for module in self.modules for name in names]


def series_of(model: PlantSystem, kind: Callable[..., PlantSystem]) -> Series | None:
    """None where the life does not split."""
    split = split_life(model.plant)
    if split is None:
        return None
    fatal = np.zeros(len(model.inputs))
    for slot, units in split.fatal:
        fatal[slot] += units
    return Series(fatal, alike_parts(model, split.modules, kind))


def _provable(module: Alike, name: str) -> Provable:
    return cast(Provable, module.model.evaluator(name))


def _cumulative(failed: Floats, alive: Callable[[], Floats]) -> Floats:
    """−ln R, from whichever of the two has more digits."""
    if not (failed > 0.5).any():
        return np.asarray(-np.log1p(-failed))
    return np.where(failed > 0.5, -np.log(alive()), -np.log1p(-failed))


class SeriesMeasure(ExpandedByParts):
    of_modules: Sequence[str]

    def __init__(self, model: PlantSystem, measure: Measure, series: Series) -> None:
        super().__init__(model, measure)
        self.series = series
        self.joined_by = series.description
        self.needed = series.evaluators(*self.of_modules)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return super().seconds(purpose, directions) + timings.SERIES_INPUT_EXPANDED * len(self.inputs)

    def cumulative(self, x: Floats, times: Floats) -> Floats:
        """−ln R (batch, time), which is infinite once a module's R underflows."""
        total = self.series.fatal_rate(x)[:, None] * times
        for module in self.series.modules:
            alive = functools.partial(module.compute, module.model.evaluator("reliability"), x, times)
            total += _cumulative(module.compute(module.model.evaluator("unreliability"), x, times), alive).sum(axis=0)
        return total

    def hazard(self, x: Floats, times: Floats) -> Floats:
        total = self.series.fatal_rate(x)[:, None] + np.zeros(len(times))
        for module in self.series.modules:
            total += module.compute(module.model.evaluator("hazard"), x, times).sum(axis=0)
        return total

    def _expanded_fatal_rate(self, region: Region) -> Expansion:
        value, least, greatest = map(self.series.fatal_rate, (region.point, region.lower, region.upper))
        slopes = np.repeat(self.series.fatal[region.directions, None], len(region), axis=1)
        bounds = outward((least, greatest), self.series.rounding)
        return Expansion(value, self.series.rounding * value, (slopes, slopes), bounds)

    def _sum_over(self, module: Alike, each: Expansion, region: Region) -> Expansion:
        """Of an expansion that is never negative, over the members, with slopes by the plant's slots."""
        value, error, least, greatest = (
            array.reshape(-1, len(region)).sum(axis=0) for array in (each.value, each.error, *each.range)
        )
        slots = module.slots[1 : 1 + len(each.slopes[0])].ravel()
        terms = each.slopes[0].reshape(-1, len(region)), each.slopes[1].reshape(-1, len(region))
        rounding = self.series.rounding
        slopes = summed_by(slots, terms, len(region.directions))
        return Expansion(value, error + rounding * (value + error), slopes, outward((least, greatest), rounding))

    def expanded_cumulative(self, region: Region) -> Expansion:
        total = self._expanded_fatal_rate(region) * self.settings.times[region.output]
        for module in self.series.modules:
            own = module.region(region)
            failed = own.tightened(_provable(module, "unreliability").expand(own))
            each = -(-failed).log1p()
            if (failed.value > 0.5).any():
                alive = own.tightened(_provable(module, "reliability").expand(own))
                each = each.where(failed.value <= 0.5, -alive.log())
            total += self._sum_over(module, each.within(0.0, np.inf), region)
        return total

    def expanded_hazard(self, region: Region) -> Expansion:
        total = self._expanded_fatal_rate(region)
        for module in self.series.modules:
            own = module.region(region)
            each = own.tightened(_provable(module, "hazard").expand(own))
            total += self._sum_over(module, each.within(0.0, np.inf), region)
        return total


class SeriesHazard(SeriesMeasure):
    of_modules = ("hazard",)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.hazard(x, times)[:, :, None]

    def expand_slots(self, region: Region) -> Expansion:
        return self.expanded_hazard(region)


class SeriesProbability(SeriesMeasure, Monotone, Bracketed, Enclosable):
    of_modules = ("reliability", "unreliability")

    def _from_cumulative(self, cumulative: Floats) -> Floats:
        if self.measure.better > 0:
            return np.exp(-cumulative)[:, :, None]
        return 0.0 - np.expm1(-cumulative)[:, :, None]

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self._from_cumulative(self.cumulative(x, times))

    def directions(self) -> Ints:
        return self.favourable()

    def expand_slots(self, region: Region) -> Expansion:
        exponent = -self.expanded_cumulative(region)
        if self.measure.better > 0:
            return exponent.exp().within(0.0, 1.0)
        return (-exponent.expm1()).within(0.0, 1.0)

    def _bound(self, lower: Floats, upper: Floats, sense: int, seconds: float) -> Floats:
        better = sense * self.measure.better
        total = self.series.fatal_rate(lower if better > 0 else upper)[:, None] * self.settings.times
        for module in self.series.modules:
            point = module.corner(lower, upper, better)
            failed = module.bound_at(_provable(module, "unreliability"), point, -better, seconds)
            alive = functools.partial(module.bound_at, _provable(module, "reliability"), point, better, seconds)
            total += _cumulative(failed, alive).sum(axis=0)
        bound = self._from_cumulative(total * (1 - better * (self.series.rounding + ROUNDING)))
        return np.asarray(np.clip(bound * (1 + sense * ROUNDING), 0.0, 1.0))

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        inputs = self.model.expander.expand(point_region(self, point))
        return self._bound(inputs.low, inputs.high, sense, seconds)

    def prepare_enclosure(self) -> None:
        if not np.isfinite(self.seconds(Purpose.RANGE, 0)).all():
            raise InputError("a module is too large or too stiff to be enclosed; shorten the times, or use 'extension'")

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return np.nan_to_num(self._bound(lower, upper, sense, np.inf), nan=float(sense > 0))


class SeriesReliability(SeriesProbability, Lifetime):
    deep_at_shared_times = True

    @property
    def is_repaired(self) -> bool:
        return bool(self.model.plant.repaired)

    def lives(self) -> list[tuple[Alike, Lifetime]]:
        lives = self.series.evaluators("reliability")
        if not all(isinstance(life, Lifetime) for _, life in lives):
            raise InputError('it has too many units that are never repaired; describe them with kind = "blocks"')
        return cast(list[tuple[Alike, Lifetime]], lives)

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        total = self.series.fatal_rate(x)[:, None] * times
        for module, life in self.lives():
            members = len(module.numbers)
            own_times = times if times.ndim == 1 else np.tile(times, (members, 1))
            total += life.cumulative_hazard(module.inputs(x), own_times).reshape(members, *total.shape).sum(axis=0)
        return total

    def tail_exponent(self, x: Floats) -> Floats:
        exponent = np.where(self.series.fatal_rate(x) > 0, np.inf, 0.0)
        for module, life in self.lives():
            exponent += life.tail_exponent(module.inputs(x)).reshape(-1, x.shape[1]).sum(axis=0)
        return exponent

    def prepare_integrals(self) -> None:
        for _, life in self.lives():
            life.prepare_integrals()
