"""Proven slopes of a split plant's probabilities and failure frequency, by slot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphacut.models.core.capabilities import Provable
from alphacut.models.core.regions import Purpose, Region
from alphacut.models.kinds.plant.joining_diagram import Junction
from alphacut.models.kinds.plant.outcomes import Outcomes
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import ROUNDING, Expansion, outward, over_positive, summed_by, total
from alphacut.numerics.intervals import Interval, negate
from alphacut_kernels.diagrams import joining_slopes


class Features(NamedTuple):
    """The evaluators of the parts of one shape: the chances, perhaps followed by the flows."""

    shape: Outcomes
    evaluators: list[Provable]
    outage: Provable | None = None


class Joined(NamedTuple):
    """u·Z + v·Z′, where Z is the probability of a terminal and Z′ the rate at which failures raise it."""

    expansion: Expansion  # whose range is unknown
    chance: Interval  # the range of Z
    rate: Interval  # and of Z′


def _growths(own: Features, expansions: Sequence[Expansion], region: Region) -> list[Interval]:
    """For each chance, the range of the rate at which failures raise it, divided by it."""
    outcomes = len(own.shape.patterns)
    nothing = np.zeros(len(region))
    gains: list[Interval] = [(nothing, nothing)] * outcomes
    for (before, after), flow in zip(own.shape.moves, expansions[outcomes:], strict=False):
        gains[before] = total(gains[before], negate(flow.range))
        gains[after] = total(gains[after], flow.range)
    growths = [over_positive(gain, chance.range) for gain, chance in zip(gains, expansions, strict=False)]
    if own.outage is not None and region.purpose is Purpose.PROOF:
        # That of being down is 1 / the mean time down, which is known far better than the two that it is a ratio of.
        low, high = over_positive((1.0, 1.0), own.outage.expand(region.range_only()).range)
        growths[1] = np.fmax(growths[1][0], low), np.fmin(growths[1][1], high)
    return [(np.fmax(low, -np.inf), np.fmin(high, np.inf)) for low, high in growths]


class ExpandedFeatures:
    """All the parts' features in a region whose rows are the plant's slots."""

    def __init__(self, junction: Junction, features: Sequence[Features], region: Region) -> None:
        self.junction = junction
        self.slots = len(region.point)
        has_slopes = len(region.directions) > 0
        point, error = np.zeros((2, junction.features, len(region)))
        ranges, growths = np.zeros((2, junction.features, len(region), 2))
        slopes = np.zeros((junction.first_slope[-1], len(region), 2))
        for own in features:
            own_region = own.shape.alike.region(region)
            expansions = [evaluator.expand(own_region) for evaluator in own.evaluators]
            by_member = len(own.shape.alike.numbers), len(region)
            for feature, expansion in enumerate(expansions):
                rows = junction.rows(own.shape, feature)
                point[rows] = expansion.value.reshape(by_member)
                ranges[rows] = np.stack(expansion.range, axis=-1).reshape(*by_member, 2)
                if has_slopes:
                    error[rows] = expansion.error.reshape(by_member)
                    own_rows = junction.first_slope[rows] + own_region.directions[:, None]
                    slopes[own_rows] = np.stack(expansion.slopes, axis=-1).reshape(*own_rows.shape, len(region), 2)
            if has_slopes:
                for outcome, growth in enumerate(_growths(own, expansions, own_region)):
                    growths[junction.rows(own.shape, outcome)] = np.stack(growth, axis=-1).reshape(*by_member, 2)
        self.is_known = np.isfinite(point + error).all(axis=0) & np.isfinite(ranges).all(axis=(0, 2))
        self.has_slopes = np.isfinite(slopes).all(axis=(0, 2))
        self.up, self.down, self.flow = junction.join(point, with_flow=True)
        first_input = junction.first_input if has_slopes else np.zeros_like(junction.first_input)
        by_problem = (np.ascontiguousarray(array.swapaxes(0, 1)) for array in (point, error, ranges, growths, slopes))
        self._features = joining_slopes.PartChances(*by_problem, junction.first_slope, first_input)  # type: ignore[call-arg, arg-type]

    def joined(self, terminal: Ints, u: Floats, v: Floats) -> Joined:
        """The terminal of each problem is 1 for success, and 0 for failure."""
        inputs = self._features.first_input[-1]
        out, slopes = np.empty((len(u), joining_slopes.ERROR + 1)), np.empty((len(u), inputs, 2))
        joining_slopes.expand(
            self.junction.table, self._features, joining_slopes.Objective(terminal, u, v), out, slopes
        )
        value, rate, least, greatest, least_rate, greatest_rate, error = np.where(self.is_known, out.T, np.nan)
        low, high = np.where(self.has_slopes, slopes.T, np.nan)
        terms = u * value, v * rate
        error += ROUNDING * (np.abs(terms[0]) + np.abs(terms[1]))
        unknown = np.full(len(u), np.nan)
        by_slot = summed_by(self.junction.slots[:inputs], (low, high), self.slots)
        expansion = Expansion(terms[0] + terms[1], error, by_slot, (unknown, unknown))
        return Joined(expansion, outward((least, greatest)), outward((least_rate, greatest_rate)))
