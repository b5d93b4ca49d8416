"""Members whose chance of being down is a formula in the time and their inputs.

Each formula is written once. It gets its arguments either as arrays (batch, 1), with times that broadcast against
them, or as expansions (problem), with one time for each problem. So it gives values and proven slopes alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from alphacut.models.components.smoothness import SmoothChances, SmoothInTime
from alphacut.models.core import timings
from alphacut.models.core.capabilities import AccurateProbability, Enclosable, Monotone, Provable
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.inputs import Input, Inputs
from alphacut.models.core.model import Cost, Model
from alphacut.models.core.regions import HeldSums, Purpose, Region
from alphacut.models.laws.chances import Arguments, UpDown, clipped
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import Expansion
from alphacut.scenario.settings import Settings

_VALUES_A_DIRECTION = 15  # what an expansion costs


def is_one_rounding(quantity: Input) -> bool:
    """Whether the input is a number or a parameter, or the product or quotient of two."""
    node = quantity.node
    return not node.args or (node.kind in ("*", "/") and not any(arg.args for arg in node.args))


class ClosedMeasure(Provable):
    model: "ClosedForm"

    @abstractmethod
    def of(self, t: Floats, arguments: Arguments) -> Any: ...

    @property
    def formula(self) -> Hashable:
        return self.measure.name, self.model.formula

    def cost(self) -> Cost:
        return Cost(self.model.seconds_a_value * (self.outputs + 1), super().cost().floats + 16 * self.outputs)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.full(self.outputs, self.model.seconds_a_value * _VALUES_A_DIRECTION * (2 + directions))

    def _times(self, times: Floats) -> Floats:
        return times if self.measure.timed else np.zeros(1)

    def compute(self, x: Floats, times: Floats) -> Floats:
        times = self._times(times)
        values = np.empty((x.shape[1], times.shape[-1], 1))
        values[:, :, 0] = self.of(times, list(x[:, :, None]))
        return values

    def expand(self, region: Region) -> Expansion:
        return self.of_inputs(self.model.expander.expand(region), region.output)

    def of_inputs(self, inputs: ExpandedInputs, output: Ints) -> Expansion:
        arguments = [inputs.of_slot(slot) for slot in range(len(self.inputs))]
        expansion: Expansion = self.of(self._times(self.settings.times)[output], arguments)
        return expansion.within(0.0, np.inf)


class ClosedChance(ClosedMeasure, Monotone, Enclosable, AccurateProbability, SmoothInTime):
    """The chance of being up or, for a measure of which less is better, of being down."""

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return self.model.chances(t, arguments)

    def harms(self) -> Ints:
        return self.model.harms()

    def smooth_chances(self) -> SmoothChances | None:
        return self.model.smooth_chances()

    def of(self, t: Floats, arguments: Arguments) -> Any:
        up, down = self.chances(t, arguments)
        return clipped(down if self.measure.better < 0 else up)

    def directions(self) -> Ints:
        return -self.measure.better * self.harms()

    def accuracy(self) -> float:
        return self.model.accuracy()

    def encloses_exactly(self) -> bool:
        is_settled = (self.harms() != 0) | (self.inputs.least == self.inputs.greatest)
        is_settled[list(self.model.crisp_slots)] = True
        return bool(is_settled.all())

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        favours = sense * self.directions()[:, None]
        low, high = np.where(favours > 0, upper, lower), np.where(favours < 0, lower, upper)
        if np.array_equal(low, high):
            return self.compute(low, self.settings.times)
        times = self._times(self.settings.times)
        low, high = (np.repeat(end, len(times), axis=1) for end in (low, high))
        arguments = [Expansion.of_range((a + b) / 2, (a, b)) for a, b in zip(low, high, strict=True)]
        with np.errstate(all="ignore"):
            bounds = self.of(np.tile(times, lower.shape[1]), arguments).range
        return np.asarray(bounds[sense > 0]).reshape(-1, len(times), 1)


class LongRunChance(ClosedChance):
    model: "Settling"

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return self.model.limit(arguments)


class ClosedForm(Model, ABC):
    kind = "component"
    measures: ClassVar[Mapping[str, type[ClosedMeasure]]] = {
        "availability": ClosedChance,
        "unavailability": ClosedChance,
    }
    seconds_a_value = timings.CLOSED_FORM_VALUE

    def __init__(self, name: str, arguments: Sequence[Input], settings: Settings) -> None:
        super().__init__(name, Inputs(arguments), settings)
        self.costs: dict[str, Input] = {}  # by their keys; they are inputs of the structures that it is in
        self.formula: Hashable = type(self)  # equal for members that are the same function of their inputs

    @abstractmethod
    def chances(self, t: Floats, arguments: Arguments) -> UpDown: ...

    def harms(self) -> Ints:
        """(slot): 1 where a greater input never makes it likelier to be up, −1 never less likely, 0 unknown.

        That must hold at every time until the run's last, since a mean over time rests on it too.
        """
        return np.zeros(len(self.inputs), dtype=np.int64)

    def smooth_chances(self) -> SmoothChances | None:
        """Without them, the error of a structure's mean over time is only estimated."""
        return None

    def accuracy(self) -> float:
        """As for `AccurateProbability`. Where it is infinite, a proof comes from the expansion."""
        return np.inf


class Settling(ClosedForm):
    """Its chances have a limit as time goes on."""

    measures = {**ClosedForm.measures, "steady_availability": LongRunChance, "steady_unavailability": LongRunChance}

    @abstractmethod
    def limit(self, arguments: Arguments) -> UpDown: ...
