"""The availability of a plant that splits, its failure frequency, and the mean times that follow from those."""

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core import timings
from alphacut.models.core.capabilities import Bracketed, Enclosable, Monotone
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost
from alphacut.models.core.point_bounds import point_region
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.kinds.plant.alike_parts import ExpandedByParts
from alphacut.models.kinds.plant.joining_diagram import Junction
from alphacut.models.kinds.plant.means import MeanOverTime
from alphacut.models.kinds.plant.split_slopes import ExpandedFeatures, Features, Joined
from alphacut.models.kinds.plant.system import PlantMeasure, PlantSystem
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, Expansion, outward, over_positive
from alphacut.numerics.intervals import Interval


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
                features[self.junction.rows(shape, feature)] = shape.alike.compute(evaluator, x, times)
        return self.junction.join(features, with_flow=self.with_flow)[..., None]

    def expanded_features(self, region: Region) -> ExpandedFeatures:
        return ExpandedFeatures(self.junction, self.features, region)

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
        ones = np.ones(len(region))
        terminal = np.full(len(region), 1 - self._row)
        expansion, chance, _ = self.expanded_features(region).joined(terminal, ones, 0 * ones)
        return expansion.within(*chance).within(0.0, 1.0)

    def _bound(self, lower: Floats, upper: Floats, sense: int, seconds: float) -> Floats:
        """Each part is at its best or worst, and the diagram only adds and multiplies their chances."""
        features = np.zeros((self.junction.features, lower.shape[1], self.outputs))
        for shape, evaluators, _ in self.features:
            point = shape.alike.corner(lower, upper, sense * self.measure.better)
            for feature, evaluator in enumerate(evaluators):
                features[self.junction.rows(shape, feature)] = shape.alike.bound_at(evaluator, point, sense, seconds)
        bound = self.junction.join(features, with_flow=False)[self._row, :, :, None]
        return np.asarray(np.minimum(bound * (1 + sense * 2 * EPSILON * self.junction.features), 1.0))

    def bound_at(self, point: Floats, sense: int, seconds: float) -> Floats:
        inputs = self.model.expander.expand(point_region(self, point))
        return self._bound(inputs.low, inputs.high, sense, seconds)

    def prepare_enclosure(self) -> None:
        self.refuse_unless_bounded()

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        return np.nan_to_num(self._bound(lower, upper, sense, np.inf), nan=float(sense > 0))


def _in_smaller_terms(features: ExpandedFeatures, of_down: Floats, of_flow: Floats) -> Joined:
    """of_down·P(failed) + of_flow·frequency, by the less likely terminal, in which no digits are lost."""
    by_up = features.up < features.down
    sign = np.where(by_up, -1.0, 1.0)
    expansion, chance, rate = features.joined(by_up.astype(np.int64), sign * of_down, sign * of_flow)
    down = outward((1 - chance[1], 1 - chance[0]))
    return Joined(
        expansion + np.where(by_up, of_down, 0.0),
        (np.maximum(np.where(by_up, down[0], chance[0]), 0.0), np.where(by_up, down[1], chance[1])),
        (np.maximum(np.where(by_up, -rate[1], rate[0]), 0.0), np.where(by_up, -rate[0], rate[1])),
    )


def _frequency(features: ExpandedFeatures, region: Region) -> Expansion:
    ones = np.ones(len(region))
    expansion, _, frequency = _in_smaller_terms(features, 0 * ones, ones)
    return region.tightened(expansion.within(*frequency))


class JoinedFrequency(JoinedMeasure):
    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.asarray(self.joined(x, times)[2])

    def expand_slots(self, region: Region) -> Expansion:
        return _frequency(self.expanded_features(region), region)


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
        """U/F − c = (U − c·F) / F for c = U/F at the point."""
        features = self.expanded_features(region)
        value = features.down / features.flow
        excess, down, frequency = _in_smaller_terms(features, np.ones(len(region)), -value)
        if region.purpose is Purpose.PROOF:
            frequency = _frequency(features, region).range
        error = np.abs(excess.value) + excess.error
        ratio = Expansion(
            value=value,
            error=over_positive((error, error), frequency)[1],
            slopes=over_positive(excess.slopes, frequency),
            range=over_positive(down, frequency),
        )
        return ratio.only_where(np.isfinite(value))


class JoinedMean(MeanOverTime, PlantMeasure):
    """The mean of a `JoinedProbability`, which stands in for that of the whole chain."""
