"""The integral and the mean over [0, t] of another measure of the same model, with an error that is only estimated.

The panels follow the course in time that the model's `innermost` models declare.
"""

import functools
from abc import abstractmethod

import numpy as np

from alphacut.errors import InputError, at
from alphacut.models.core import timings
from alphacut.models.core.basis import ESTIMATED_QUADRATURE, Basis
from alphacut.models.core.capabilities import Monotone, directions_of
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator, Model
from alphacut.numerics.arrays import Floats, Ints, equal_columns
from alphacut.numerics.time_means import TimeScales, integrals, time_means

_BEST_ACCURACY = 1e-10


class IntegralOverTime(Evaluator):
    """Of a `source` that has one column, and is never negative."""

    def __init__(self, model: Model, measure: Measure, source: Evaluator) -> None:
        super().__init__(model, measure)
        self.source = source
        self.innermost = [(inner, slots) for inner, slots in model.innermost() if not inner.is_timeless]
        for inner, _ in self.innermost:
            with at(f"its member {inner.name!r}"):
                inner.check_between_times()
        own_slots = [slots.start + inner.calendar_slots for inner, slots in self.innermost]
        self.calendar_slots = np.concatenate([Model.calendar_slots, *own_slots])
        self.share = max(_BEST_ACCURACY, self.settings.tolerance / 2)

    @functools.cached_property
    def _fastest(self) -> float:
        return sum(inner.fastest_rate() for inner, _ in self.innermost)

    def breaks(self, x: Floats, last: float) -> Floats:
        """For one vector of inputs."""
        return np.concatenate([np.empty(0), *(inner.breaks(x[slots], last) for inner, slots in self.innermost)])

    def edges(self, x: Floats, times: Floats) -> Floats:
        """For inputs (slot, batch) that share their breaks."""
        last = float(times[-1])
        onsets = np.concatenate([np.empty(0), *(inner.onsets(x[slots, 0], last) for inner, slots in self.innermost)])
        edges = TimeScales(self._fastest, self.breaks(x[:, 0], last), onsets).edges(times)
        for inner, slots in self.innermost if last > 0 else ():
            edges = inner.finer_edges(x[slots], edges)
        return edges

    def prepare(self, evaluations: float) -> Basis:
        return self.source.prepare(evaluations) | ESTIMATED_QUADRATURE

    def cost(self) -> Cost:
        times = self.settings.times
        points = TimeScales(self._fastest, self.breaks(self.inputs.least, float(times[-1]))).points(times) / len(times)
        seconds, floats = self.source.cost()
        # A member that is solved step by step takes only a few times as long for very many times.
        return Cost(
            min(seconds * points, 10 * seconds + timings.TIME_MEAN_FLOAT * points * floats), int(floats * points)
        )

    @abstractmethod
    def estimated(self, x: Floats, times: Floats, edges: Floats) -> Floats:
        """(batch, time), for inputs that share their breaks."""

    def compute(self, x: Floats, times: Floats) -> Floats:
        values = np.empty((x.shape[1], len(times), 1))
        for batch in equal_columns(x[self.calendar_slots]):
            inputs = x.take(batch, axis=1)
            values[batch, :, 0] = self.estimated(inputs, times, self.edges(inputs, times))
        return values

    def source_at(self, x: Floats, times: Floats) -> Floats:
        return self.source.compute(x, times)[..., 0]


class MeanUntil(IntegralOverTime, Monotone):
    """∫₀ᵗ f / t, and f(0) at t = 0. What raises f at all times raises its mean."""

    def directions(self) -> Ints:
        return directions_of(self.source)

    def estimated(self, x: Floats, times: Floats, edges: Floats) -> Floats:
        return time_means(functools.partial(self.source_at, x), times, edges, self.share)


class FailuresUntil(IntegralOverTime):
    """The integral of the failure frequency up to each time."""

    def __init__(self, model: Model, measure: Measure, source: Evaluator) -> None:
        super().__init__(model, measure, source)
        for member in model.members or [model]:
            if member.fails_at_breaks:
                raise InputError(
                    f"its member {member.name!r} can fail at an inspection, which no frequency counts; "
                    "describe the whole system as one markov model"
                )

    def estimated(self, x: Floats, times: Floats, edges: Floats) -> Floats:
        return integrals(functools.partial(self.source_at, x), times, edges, self.share)
