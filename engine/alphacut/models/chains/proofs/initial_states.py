"""Sums over the initial states, whose probabilities may themselves be uncertain."""

import numpy as np

from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.unit_sums import SUM_SLACK
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import EPSILON, ROUNDING, Expansion, outward, scaled, total
from alphacut.numerics.intervals import Interval
from alphacut.numerics.polytope import best_vertex


def greatest_mean(values: Floats, chances: Interval, summed: Bools) -> Floats:
    """The most that Σ_i chance_i · values_i can be. Values are (state, ..., problem), and chances (state, problem).

    Where `summed` (problem), the chances sum to 1.
    """
    shape = (len(values), *[1] * (values.ndim - 2), -1)
    low, high = chances[0].reshape(shape), chances[1].reshape(shape)
    rounding = ROUNDING * len(values) * (high * np.abs(values)).sum(axis=0)
    greatest = (np.where(values > 0, high, low) * values).sum(axis=0)
    if summed.any() and (high > low).any():
        worth, size = np.moveaxis(values, 0, -1), np.moveaxis(high - low, 0, -1)
        share = np.moveaxis(best_vertex(worth, size, 1 - low.sum(axis=0)), -1, 0)
        at_vertex = ((low + share * (high - low)) * values).sum(axis=0) + 2 * SUM_SLACK * np.abs(values).max(axis=0)
        greatest = np.where(summed, np.minimum(greatest, at_vertex), greatest)
    return np.asarray(greatest + rounding)


def mean_range(values: Interval, chances: Interval, summed: Bools) -> Interval:
    return -greatest_mean(-values[0], chances, summed), greatest_mean(values[1], chances, summed)


class InitialChances:
    """The initial probabilities, which are the inputs in these slots.

    In the problems that are `summed`, they are held to a sum of 1.
    """

    def __init__(self, inputs: ExpandedInputs, slots: Ints, summed: Bools) -> None:
        self.inputs = inputs
        self.slots = slots
        self.summed = summed
        self.chances = inputs.low[slots], inputs.high[slots]
        self.is_certain = len(slots) == 1 and bool((self.chances[0] == 1).all() and (self.chances[1] == 1).all())

    def mass(self) -> Expansion:
        """Their sum."""
        count = self.inputs.point.shape[1]
        if self.is_certain:
            return Expansion.constant(np.ones(count), self.inputs.directions)
        flat = np.zeros((self.inputs.directions, count))
        ones = np.ones((len(self.slots), count))
        return self.weigh(
            ones, np.zeros(count), (flat, flat.copy()), mean_range((ones, ones), self.chances, self.summed)
        )

    def weigh(self, values: Floats, error: Floats, slopes: Interval, bounds: Interval) -> Expansion:
        """The expansion of Σ_i chance_i · values_i, with values (state, ..., problem) at the point.

        `error`, `slopes` and `bounds` are those of the whole sum, as if the chances did not depend on the parameters.
        What that dependence adds to the slopes is added to them in place.
        """
        if self.is_certain:
            return Expansion(values[0], error, slopes, bounds)
        inputs = self.inputs
        value = np.zeros(values.shape[1:])
        for slot, from_state in zip(self.slots, values, strict=True):
            value += inputs.point[slot] * from_state
            error = error + (inputs.error[slot] + 2 * EPSILON * len(values) * inputs.point[slot]) * np.abs(from_state)
            for dependence in np.flatnonzero((inputs.slot == slot) & (inputs.direction >= 0)):
                direction = inputs.direction[dependence]
                added = scaled((inputs.slope_low[dependence], inputs.slope_high[dependence]), from_state)
                slopes[0][direction], slopes[1][direction] = total((slopes[0][direction], slopes[1][direction]), added)
        return Expansion(value, error * (1 + ROUNDING * len(values)), slopes, bounds)

    def mean_of(self, by_state: Expansion) -> Expansion:
        """The expansion from the start, given that from each initial state: arrays (state, problem), and slopes
        (direction, state, problem)."""
        if self.is_certain:
            return by_state.mapped_arrays(lambda array: array[..., 0, :])
        slopes = np.moveaxis(by_state.slopes[0], 1, 0), np.moveaxis(by_state.slopes[1], 1, 0)
        return self.weigh(
            by_state.value,
            greatest_mean(by_state.error, self.chances, self.summed),
            mean_range(slopes, self.chances, self.summed),
            outward(mean_range(by_state.range, self.chances, self.summed)),
        )
