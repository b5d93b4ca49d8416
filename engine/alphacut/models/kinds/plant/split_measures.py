"""The availability of a plant that splits, its failure frequency, and the mean times that follow from those."""

from typing import NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core import timings
from alphacut.models.core.capabilities import Bracketed, Enclosable, Monotone, Provable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost
from alphacut.models.core.point_bounds import point_region
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.kinds.plant.alike_parts import ExpandedByParts
from alphacut.models.kinds.plant.joining_diagram import Junction
from alphacut.models.kinds.plant.means import MeanOverTime
from alphacut.models.kinds.plant.outcomes import Outcomes
from alphacut.models.kinds.plant.system import PlantMeasure, PlantSystem
from alphacut.models.structures.diagrams.joining import ExpandedParts, JoinedExpansions
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, Expansion
from alphacut.numerics.intervals import Interval


class Features(NamedTuple):
    """The evaluators of the parts of one shape: the chances, perhaps followed by the flows."""

    shape: Outcomes
    evaluators: list[Provable]
    outage: Provable | None = None


class JoinedMeasure(ExpandedByParts):
    with_flow = True

    def __init__(self, model: PlantSystem, measure: Measure, junction: Junction) -> None:
        super().__init__(model, measure)
        self.junction = junction
        self.joined_by = f"split into {len(junction.table.outcomes):,} independent parts"
        self.features = []
        for shape in junction.shapes:
            own = Features(shape, shape.chances(timed=measure.timed))
            if self.with_flow:
                outage = None if measure.timed else shape.outage()
                own = Features(shape, own.evaluators + shape.flows(timed=measure.timed), outage)
            self.features.append(own)
        self.needed = [(own.shape.alike, evaluator) for own in self.features for evaluator in own.evaluators]

    def cost(self) -> Cost:
        seconds, floats = super().cost()
        return Cost(seconds + timings.JOINING_NODE * len(self.junction.table.part) * self.outputs, floats)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return super().seconds(purpose, directions) + timings.JOINING_NODE_EXPANDED * len(self.junction.table.part)

    def joined(self, x: Floats, times: Floats) -> Floats:
        """(3, batch, time, 1): P(works), P(failed) and the rate of failures."""
        features = np.zeros((self.junction.features, x.shape[1], len(times) if self.measure.timed else 1))
        for shape, evaluators, _ in self.features:
            for feature, evaluator in enumerate(evaluators):
                features[self.junction.rows(shape.alike.numbers, feature)] = shape.alike.compute(evaluator, x, times)
        return self.junction.join(features, with_flow=self.with_flow)[..., None]

    def expanded(self, region: Region) -> JoinedExpansions:
        """In a region whose rows are the plant's slots."""
        groups = []
        for shape, evaluators, outage in self.features:
            alike, mean_outage = shape.alike, None
            of_parts = alike.region(region)
            if outage is not None and region.purpose is Purpose.PROOF:
                mean_outage = outage.expand(of_parts.range_only()).range
            expansions = [evaluator.expand(of_parts) for evaluator in evaluators]
            groups.append(ExpandedParts(alike.numbers, expansions, alike.slots[1:][of_parts.directions], mean_outage))
        return JoinedExpansions(self.junction, groups, region)

    def refuse_unless_bounded(self) -> None:
        if not np.isfinite(self.seconds(Purpose.RANGE, 0)).all():
            raise InputError(
                f"no enclosure is known for {self.measure.name!r} of a part of this plant; use 'extension'"
            )


class JoinedProbability(JoinedMeasure, Monotone, Bracketed, Enclosable):
    with_flow = False

    @property
    def _row(self) -> int:
        return 0 if self.measure.better > 0 else 1

    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(np.minimum(self.joined(x, times)[self._row], 1.0))

    def directions(self) -> Ints:
        return self.favourable()

    def expand_slots(self, region: Region) -> Expansion:
        return self.expanded(region).probability(of_failure=self.measure.better < 0)

    def _bound(self, lower: Floats, upper: Floats, sense: int, seconds: float) -> Floats:
        """Each part is at its best or worst, and the diagram only adds and multiplies their chances."""
        features = np.zeros((self.junction.features, lower.shape[1], self.outputs))
        for shape, evaluators, _ in self.features:
            point = shape.alike.corner(lower, upper, sense * self.measure.better)
            for feature, evaluator in enumerate(evaluators):
                features[self.junction.rows(shape.alike.numbers, feature)] = shape.alike.bound_at(
                    evaluator, point, sense, seconds
                )
        bound = self.junction.join(features, with_flow=False)[self._row, :, :, None]
        return np.asarray(np.minimum(bound * (1 + sense * 2 * EPSILON * self.junction.features), 1.0))

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        inputs = self.model.expander.expand(point_region(self, point))
        return self._bound(inputs.low, inputs.high, sense, seconds)

    def prepare_enclosure(self) -> None:
        self.refuse_unless_bounded()

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return np.nan_to_num(self._bound(lower, upper, sense, np.inf), nan=float(sense > 0))


class JoinedFrequency(JoinedMeasure):
    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(self.joined(x, times)[2])

    def expand_slots(self, region: Region) -> Expansion:
        return self.expanded(region).frequency()


class JoinedLongRun(JoinedMeasure, Enclosable):
    def prepare_enclosure(self) -> None:
        self.refuse_unless_bounded()

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        output = np.zeros(lower.shape[1], dtype=np.int64)
        region = self.slot_region(Purpose.PROOF, (lower + upper) / 2, lower, upper, output)
        bounds: Interval = region.tightened(self.expand_slots(region)).within(0.0, np.inf).range
        return np.asarray(bounds[sense > 0])[:, None, None]


class JoinedSteadyFrequency(JoinedFrequency, JoinedLongRun):
    """The frequency in the long run, where it can also be enclosed."""


class JoinedTimeToRestoration(JoinedLongRun):
    """The time down for each failure, so failures must not die out."""

    def compute(self, x: Floats, times: Floats) -> Floats:
        _, down, frequency = self.joined(x, times)
        return np.asarray(down / frequency)

    def expand_slots(self, region: Region) -> Expansion:
        return self.expanded(region).time_to_restoration()


class JoinedMean(MeanOverTime, PlantMeasure):
    """The mean of a `JoinedProbability`, which stands in for that of the whole chain."""
