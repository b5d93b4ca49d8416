"""A measure of a large plant from one chain, with its directions, and widened by what that chain leaves out."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from alphacut.models.chains.measures.steady_rewards import LongRunMeasure
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.models.core.capabilities import Bracketed, Enclosable, Lifetime, Monotone, Provable
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.point_bounds import bound_at, corner, point_region
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.kinds.plant.system import PlantMeasure, PlantSystem, Solvable
from alphacut.models.kinds.plant.truncation_errors import Leak
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion

_SOLUTIONS_A_LEAK = 2


class Errors:
    """For each measure, the most by which the plant's own value can differ from that of the chain, over some boxes.

    Arrays are (problem). `end` gives a proven bound there on one of the chain's measures, from its name and a sense.
    """

    def __init__(self, leak: Leak, times: Floats, end: Callable[[str, int], Floats]) -> None:
        self.leak = leak
        self.times = times
        self.end = end

    def greatest(self, measure: str) -> Floats:
        return self.end(measure, 1)

    def probability(self) -> Floats:
        return self.leak.probability(self.times)

    def steady_probability(self) -> Floats:
        return self.leak.time

    def frequency(self) -> Floats:
        return self.leak.frequency(self.times)

    def failures(self) -> Floats:
        return self.times * self.frequency()

    def steady_frequency(self) -> Floats:
        return self.leak.steady_frequency

    def slope(self) -> Floats:
        """No failure of the system is blocked until the first."""
        return self.leak.failure_rate * self.probability()

    def hazard(self) -> Floats:
        """N/R − Ñ/R̃ = (ΔN − h̃·ΔR) / R."""
        error = self.slope() + self.greatest("hazard") * self.probability()
        return _over(error, self.end("reliability", -1) - self.probability())

    def mttf(self) -> Floats:
        """The reciprocals differ by at most φ."""
        mean = self.greatest("mttf")
        return _over(mean**2 * self.leak.rate, 1 - mean * self.leak.rate)

    def _over_frequency(self, error: Floats) -> Floats:
        return _over(error, 1 / self.greatest("mtbf") - self.steady_frequency())

    def mtbf(self) -> Floats:
        return self._over_frequency(self.steady_frequency() * self.greatest("mtbf"))

    def mttr(self) -> Floats:
        return self._over_frequency(self.leak.time + self.greatest("mttr") * self.steady_frequency())

    def maintainability(self) -> Floats:
        """It is the share of all outages that are short."""
        return self._over_frequency(self.steady_frequency())


def _over(error: Floats, divisor: Floats) -> Floats:
    return np.where(divisor > 0, error / divisor * (1 + 1e-6), np.inf)


class View(PlantMeasure):
    """`inner` is the measure of the chain."""

    def __init__(self, model: PlantSystem, solvable: Solvable, inner: Evaluator) -> None:
        super().__init__(model, inner.measure)
        self.solvable = solvable
        self.inner = inner

    def prepare(self, evaluations: float) -> Basis:
        if self.solvable.warning:
            self.model.warn(self.solvable.warning)
        basis = self.inner.prepare(evaluations)
        if self.solvable.left_out is None:
            return basis
        solver = f"{basis.text}, on the {self.solvable.left_out.states:,} likeliest states"
        return Basis.of(solver, basis.rests_on | RestsOn.TRUNCATION)

    def cost(self) -> Cost:
        return self.inner.cost()

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.inner.compute(x, times)


class ProvableView(View, Provable):
    inner: Provable

    def __init__(
        self, model: PlantSystem, solvable: Solvable, inner: Evaluator, error: Callable[[Errors], Floats]
    ) -> None:
        super().__init__(model, solvable, inner)
        self._error = error

    def _leak_seconds(self, purpose: Purpose) -> float:
        if self.solvable.left_out is None or purpose is Purpose.GRADIENT:
            return 0.0
        return _SOLUTIONS_A_LEAK * self.solvable.left_out.excursions.seconds

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return self.inner.seconds(purpose, directions) + self._leak_seconds(purpose)

    def error(self, lower: Floats, upper: Floats, times: Floats, end: Callable[[str, int], Floats]) -> Floats:
        """(time, box), for boxes of inputs (slot, box). The times are (time, 1), or each box's own (1, box)."""
        if self.solvable.left_out is None:
            return np.zeros((len(times), lower.shape[1]))
        errors = Errors(Leak(self.solvable.left_out, lower, upper), times, end)
        return np.broadcast_to(self._error(errors) * (1 + ROUNDING), (len(times), lower.shape[1]))

    def _all_times(self) -> Floats:
        if self.measure.timed:
            return self.settings.times[:, None]
        return np.zeros((1, 1))

    def expand(self, region: Region) -> Expansion:
        expansion = self.inner.expand(region)
        if self.solvable.left_out is None or region.purpose is Purpose.GRADIENT:
            return expansion
        ranges = {self.measure.name: expansion.range}

        def end(name: str, sense: int) -> Floats:
            if name not in ranges:
                ranges[name] = cast(Provable, self.solvable.system.evaluator(name)).expand(region.range_only()).range
            return np.asarray(ranges[name][sense > 0])

        inputs = self.model.expander.expand(region.range_only())
        (error,) = self.error(inputs.low, inputs.high, self._all_times()[region.output].T, end)
        return expansion.give_or_take(error).within(*self._limits())

    def _limits(self) -> tuple[float, float]:
        """A measure without a unit is a probability, or else a count."""
        if self.measure.unit or self._error is Errors.failures:
            return -np.inf, np.inf
        return 0.0, 1.0


class EnclosableView(ProvableView, Enclosable):
    def prepare_enclosure(self) -> None:
        cast(Enclosable, self.inner).prepare_enclosure()

    def _widened(self, bound: Floats, lower: Floats, upper: Floats, sense: int) -> Floats:
        """A bound (box, time, 1) for the chain, as one for the plant."""

        def end(name: str, own_sense: int) -> Floats:
            quotient = cast(LongRunMeasure, self.solvable.system.evaluator(name)).quotient
            return quotient.ratio.extreme(ExpandedInputs.of_box(lower, upper), *quotient.earnings(), own_sense)[0]

        widened = bound + sense * self.error(lower, upper, self._all_times(), end).T[:, :, None]
        return np.asarray(np.clip(widened + sense * ROUNDING * np.abs(widened), 0.0, self._limits()[1]))

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        bound = self._widened(cast(Enclosable, self.inner).enclose(lower, upper, held, sense), lower, upper, sense)
        return np.where(np.isnan(bound), max(0.0, self._limits()[sense > 0]), bound)


class MonotoneView(EnclosableView, Monotone, Bracketed):
    def directions(self) -> Ints:
        return self.favourable()

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return super().enclose(*corner(sense * self.directions(), lower, upper), held, sense)

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        inputs = self.model.expander.expand(point_region(self, point))
        return self._widened(bound_at(self.inner, point, sense, seconds), inputs.low, inputs.high, sense)


class MonotoneMeanView(ProvableView, Monotone, Bracketed):
    """The mean availability, which a chain cannot enclose."""

    def directions(self) -> Ints:
        return self.favourable()

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        inputs = self.model.expander.expand(point_region(self, point))
        no_ends: Any = None
        error = self.error(inputs.low, inputs.high, self._all_times(), no_ends).T[:, :, None]
        return np.asarray(np.clip(bound_at(self.inner, point, sense, seconds) + sense * (error + ROUNDING), 0.0, 1.0))


class LifeView(MonotoneView, Lifetime):
    inner: Any  # a Lifetime too
    deep_at_shared_times = True

    @property
    def is_repaired(self) -> bool:
        return bool(self.model.plant.repaired)

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(self.inner.cumulative_hazard(x, times))

    def tail_exponent(self, x: Floats) -> Floats:
        return np.asarray(self.inner.tail_exponent(x))

    def prepare_integrals(self) -> None:
        self.inner.prepare_integrals()
