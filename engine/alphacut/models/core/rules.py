"""The measures that follow from others, whatever the model.

A model lists its primitives, and `completed` adds what follows from them. What a model lists is never replaced, so it
lists a measure that would follow only where its own proof is tighter or its digits are better.

No rule gives an unavailability or an unreliability: 1 − A would lose the digits of a tiny one.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Enclosable, Monotone, Provable, directions_of
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Cost, Evaluator, Model
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.core.time_integrals import FailuresUntil, MeanUntil
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion
from alphacut.scenario.settings import INDEX_PARTS

EvaluatorMaker = Callable[[Any, Measure], Evaluator]
_UNDERFLOW = 1e-270


class FromMeasures(Provable, Monotone):
    """A function of other measures of the same model at the same time, its `sources`.

    It rests on all that they rest on, has the directions on which they agree, and has a proof where they all have one.
    """

    # (source): 1 where it never falls as that source rises, and −1 where it never rises. Empty if nothing is claimed.
    signs: ClassVar[Sequence[int]] = ()

    def __init__(self, model: Model, measure: Measure, *sources: Evaluator) -> None:
        super().__init__(model, measure)
        self.sources = sources

    @abstractmethod
    def of(self, sources: Sequence[Any]) -> Any:
        """The function, in arithmetic that serves both the sources' values and their expansions."""

    def prepare(self, evaluations: float) -> Basis:
        return Basis.joined(source.prepare(evaluations) for source in self.sources)

    def cost(self) -> Cost:
        costs = [source.cost() for source in self.sources]
        return Cost(sum(cost.seconds for cost in costs), max(cost.floats for cost in costs))

    def of_values(self, values: Sequence[Floats]) -> Floats:
        return np.asarray(self.of(values))

    def compute(self, x: Floats, times: Floats) -> Floats:
        values = [source.compute(x, times) for source in self.sources]
        return self.of_values(values) + 0.0  # adding zero turns −0 into 0

    def directions(self) -> Ints:
        if not self.signs:
            return np.zeros(len(self.inputs), dtype=np.int64)
        effects = np.array(
            [sign * directions_of(source) for sign, source in zip(self.signs, self.sources, strict=True)]
        )
        return np.where((effects == effects[0]).all(axis=0), effects[0], 0)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        seconds = np.zeros(self.outputs)
        for source in self.sources:
            if not isinstance(source, Provable):
                return np.full(self.outputs, np.inf)
            seconds += source.seconds(purpose, directions)
        return seconds

    def expand(self, region: Region) -> Expansion:
        expansions = [_with_known_sign(source, cast(Provable, source).expand(region)) for source in self.sources]
        return _with_known_sign(self, self.of(expansions))


def _with_known_sign(evaluator: Evaluator, expansion: Expansion) -> Expansion:
    if evaluator.measure.is_signed:
        return expansion
    return expansion.within(0.0, np.inf)


class Complement(FromMeasures):
    """1 − U. A model whose chances may not sum to 1 must list both sides."""

    signs = (-1,)

    def of(self, sources: Sequence[Any]) -> Any:
        return 1 - sources[0]


class Reciprocal(FromMeasures):
    signs = (-1,)

    def of(self, sources: Sequence[Any]) -> Any:
        return 1 / sources[0]


class EnclosableReciprocal(Reciprocal, Enclosable):
    sources: tuple[Enclosable]

    def prepare_enclosure(self) -> None:
        self.sources[0].prepare_enclosure()

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        other_end = np.maximum(self.sources[0].enclose(lower, upper, held, -sense), 0.0) + 0.0
        return np.asarray((1 + sense * ROUNDING) / other_end)


def reciprocal(model: Model, measure: Measure, source: Evaluator) -> Reciprocal:
    kind = EnclosableReciprocal if isinstance(source, Enclosable) else Reciprocal
    return kind(model, measure, source)


class DowntimePerFailure(FromMeasures):
    """MTTR = U / F, from the long-run unavailability and failure frequency. It is NaN where nothing fails."""

    signs = (1, -1)

    def of(self, sources: Sequence[Any]) -> Any:
        down, frequency = sources
        return down / frequency

    def of_values(self, values: Sequence[Floats]) -> Floats:
        return np.where(values[1] > 0, self.of(values), np.nan)


class HazardFromSlope(FromMeasures):
    """h = −R′ / R. It is NaN once R is so small that R′ may have underflowed."""

    def of(self, sources: Sequence[Any]) -> Any:
        slope, alive = sources
        return -slope / alive

    def of_values(self, values: Sequence[Floats]) -> Floats:
        return np.where(values[1] > _UNDERFLOW, self.of(values), np.nan)


class SlopeFromHazard(FromMeasures):
    """R′ = −h·R. It is 0 where nothing survives, though the hazard may then be undefined."""

    def of(self, sources: Sequence[Any]) -> Any:
        hazard, alive = sources
        return -(hazard * alive)

    def of_values(self, values: Sequence[Floats]) -> Floats:
        return np.where(values[1] == 0, 0.0, self.of(values))


class PerformanceIndex(FromMeasures):
    """The sum of the measures that `run.weights` names, each times its weight."""

    def of(self, sources: Sequence[Any]) -> Any:
        first, *others = (term * weight for term, weight in zip(sources, self.settings.weights.values(), strict=True))
        return sum(others, first)


class ConstantMean(FromMeasures):
    """The mean over time of what never changes."""

    signs = (1,)

    def of(self, sources: Sequence[Any]) -> Any:
        return sources[0]


def _mean(model: Model, measure: Measure, source: Evaluator) -> Evaluator:
    if all(inner.is_timeless for inner, _ in model.innermost()):
        return ConstantMean(model, measure, source)
    return MeanUntil(model, measure, source)


@dataclass(frozen=True)
class MeasureRule:
    """An entry for a model's `measures`. `make` takes the model, the measure and the evaluators of the `sources`."""

    sources: Sequence[str]
    make: Callable[..., Evaluator]

    def __call__(self, model: Model, measure: Measure) -> Evaluator:
        return self.make(model, measure, *map(model.evaluator, self.sources))


class _IndexRule(MeasureRule):
    """The index builds only those of its sources that have a weight, since the others may be refused."""

    def __call__(self, model: Model, measure: Measure) -> Evaluator:
        return self.make(model, measure, *map(model.evaluator, model.settings.weights))


# A rule may use what those before it give.
RULES = {
    "availability": MeasureRule(["unavailability"], Complement),
    "reliability": MeasureRule(["unreliability"], Complement),
    "steady_availability": MeasureRule(["steady_unavailability"], Complement),
    **{name: MeasureRule([measure.mean_of], _mean) for name, measure in MEASURES.items() if measure.mean_of},
    "expected_failures": MeasureRule(["failure_frequency"], FailuresUntil),
    "steady_failure_frequency": MeasureRule(["mtbf"], reciprocal),
    "mtbf": MeasureRule(["steady_failure_frequency"], reciprocal),
    "mttr": MeasureRule(["steady_unavailability", "steady_failure_frequency"], DowntimePerFailure),
    "hazard": MeasureRule(["sofr", "reliability"], HazardFromSlope),
    "sofr": MeasureRule(["hazard", "reliability"], SlopeFromHazard),
    "performance_index": _IndexRule(INDEX_PARTS, PerformanceIndex),
}


def completed(primitives: Mapping[str, EvaluatorMaker]) -> dict[str, EvaluatorMaker]:
    """A model's `measures`: these, and all that follow from them."""
    measures = dict(primitives)
    for name, rule in RULES.items():
        if name not in measures and all(source in measures for source in rule.sources):
            measures[name] = rule
    return measures
