"""What every component is: chances of being up and down that follow from the time and its inputs.

    ComponentModel
        Settling            its chances have a limit: Repaired, Renewed, AtMissionTime
        ComponentWithLife   it has a first failure
            Restored        and comes back: Repaired, RenewedByTests, RepairedAfterTests
            Unrepaired      and stays down: LawComponent, FixedChance, Standby
        Tested, TimedChance, and a share of another

Each formula is written once. It gets its arguments either as arrays (batch, 1), with times that broadcast against
them, or as expansions (problem), with one time for each problem. So it gives values and proven slopes alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from alphacut.models.components.smoothness import SmoothChances, SmoothInTime
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import AccurateProbability, Enclosable, Monotone, Provable, no_enclosure
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.inputs import Input, Inputs
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator, Model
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


class ComponentMeasure(Provable):
    model: "ComponentModel"

    @abstractmethod
    def of(self, t: Floats, arguments: Arguments) -> Any: ...

    @property
    def formula(self) -> Hashable:
        return self.measure.name, self.model.formula

    def prepare(self, evaluations: float) -> Basis:
        return self.model.basis

    def cost(self) -> Cost:
        floats = super().cost().floats + self.model.floats_a_value * self.outputs
        return Cost(self.model.seconds_a_value * (self.outputs + 1), floats)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        if not self.model.has_slopes:
            return np.full(self.outputs, np.inf)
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


class ComponentChance(ComponentMeasure, Monotone, Enclosable, AccurateProbability, SmoothInTime):
    """The chance of being up or, for a measure of which less is better, of being down."""

    @property
    def of_failure(self) -> bool:
        return self.measure.better < 0

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return self.model.chances(t, arguments)

    def harms(self) -> Ints:
        return self.model.harms()

    def smooth_chances(self) -> SmoothChances | None:
        return self.model.smooth_chances()

    def of(self, t: Floats, arguments: Arguments) -> Any:
        up, down = self.chances(t, arguments)
        return clipped(down if self.of_failure else up)

    def directions(self) -> Ints:
        return -self.measure.better * self.harms()

    def accuracy(self) -> float:
        return self.model.accuracy()

    def _has_all_directions(self) -> bool:
        """Whether each input that can vary has one."""
        is_settled = (self.harms() != 0) | (self.inputs.least == self.inputs.greatest)
        is_settled[list(self.model.crisp_slots)] = True
        return bool(is_settled.all())

    def prepare_enclosure(self) -> None:
        if not (self.model.has_slopes or self.encloses_exactly() or self._has_all_directions()):
            raise no_enclosure(self)

    def encloses_exactly(self) -> bool:
        return self._has_all_directions()

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        favours = sense * self.directions()[:, None]
        low, high = np.where(favours > 0, upper, lower), np.where(favours < 0, lower, upper)
        if np.array_equal(low, high) or (not self.model.has_slopes and self._has_all_directions()):
            return self.compute(low, self.settings.times)
        times = self._times(self.settings.times)
        low, high = (np.repeat(end, len(times), axis=1) for end in (low, high))
        arguments = [Expansion.of_range((a + b) / 2, (a, b)) for a, b in zip(low, high, strict=True)]
        with np.errstate(all="ignore"):
            bounds = self.of(np.tile(times, lower.shape[1]), arguments).range
        return np.asarray(bounds[sense > 0]).reshape(-1, len(times), 1)


class LongRunChance(ComponentChance):
    model: "Settling"

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return self.model.limit(arguments)


class ComponentModel(Model, ABC):
    kind = "component"
    measures: ClassVar[Mapping[str, Callable[[Any, Measure], Evaluator]]] = {
        "availability": ComponentChance,
        "unavailability": ComponentChance,
    }
    seconds_a_value = timings.CLOSED_FORM_VALUE
    floats_a_value = 16
    has_slopes = True  # else its formulas claim nothing when they are given expansions
    basis = Basis()  # what its values rest on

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


class Settling(ComponentModel):
    """Its chances have a limit as time goes on."""

    measures = {**ComponentModel.measures, "steady_availability": LongRunChance, "steady_unavailability": LongRunChance}

    @abstractmethod
    def limit(self, arguments: Arguments) -> UpDown: ...
