"""A model, and the evaluator of one of its measures. `capabilities` has all else that an evaluator may declare.

A **slot** is the position of one input (a rate, an initial probability, a law's argument) in a model's `inputs`.
So `x`, `lower` and `upper` are arrays (slot, batch): one column of crisp inputs for each evaluation.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis
from alphacut.models.core.input_expansions import InputExpander
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.measures import CHANCES, MEASURES, Measure, measure_at
from alphacut.models.core.unit_sums import UnitSum
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.scenario.settings import Settings

COSTLY_SECONDS = 1e-3  # for one evaluation
_WORKING_FLOATS = 4_000_000
_LANES = 16


class Model:
    """A set of inputs, and the measures that can be computed from them."""

    kind: str
    # The evaluator of each measure that the model has. `rules.completed` adds those that follow from others.
    measures: ClassVar[Mapping[str, Callable[[Any, Measure], "Evaluator"]]]
    # For a measure that it lacks: why, and what works instead. It may name the {measure!r} and the {kind}.
    refusals: ClassVar[Mapping[str, str]] = {}
    members: Sequence["Model"] = ()
    unit_sums: Sequence[UnitSum] = ()
    is_timeless = False  # none of its measures changes with time, so they need no times
    advice = 'use kind = "repairable"'  # for a structure that needs a measure which this member lacks
    may_exceed_one = False  # its probabilities, since the initial ones are used as written

    calendar_slots: Ints = np.empty(0, dtype=np.int64)  # the inputs that set its `breaks`
    crisp_slots: Sequence[int] = ()  # a sweep may change them, but they are never fuzzy
    fails_at_breaks = False  # so that its failure frequency does not count all its failures

    def __init__(self, name: str, inputs: Inputs, settings: Settings) -> None:
        self.name = name
        self.inputs = inputs
        self.settings = settings
        self._evaluators: dict[str, Evaluator] = {}

    def evaluator(self, measure: str) -> "Evaluator":
        """The one object for this measure of this model. Raises InputError where the measure has no meaning."""
        if measure not in self.measures:
            raise InputError(self.refusal(measure))
        if measure not in self._evaluators:
            kind = MEASURES[measure]
            if self.is_timeless and measure in CHANCES:
                kind = measure_at(measure, self.settings.times)
            self._evaluators[measure] = self.measures[measure](self, kind)
        return self._evaluators[measure]

    @functools.cached_property
    def expander(self) -> InputExpander:
        return InputExpander(self.inputs)

    def refusal(self, measure: str) -> str:
        """What to tell a user who asks for a measure that the model lacks."""
        if measure in self.refusals:
            return self.refusals[measure].format(measure=measure, kind=self.kind)
        return f"a {self.kind} model has no {measure!r}; give it its own `measures`, from: {', '.join(self.measures)}"

    def labels(self) -> dict[str, Sequence[str]]:
        """The entries of each extra axis."""
        return {}

    def may_lose(self, reward: str) -> bool:
        """Whether this reward can be negative. A cost cannot."""
        return True

    def components(self) -> dict[str, list[int]]:
        """The parameters that each unit or component depends on, apart from those of common causes."""
        return {}

    def innermost(self) -> list[tuple["Model", slice]]:
        """The models whose chances make up its own, each with its slots. It is these that know their course in time."""
        return [(self, slice(0, len(self.inputs)))]

    def check_between_times(self) -> None:
        """Refuse inputs that hold at the run's times, but not at all the times that an integral passes."""

    def breaks(self, x: Floats, last: float) -> Floats:
        """The times up to `last` at which its chances may jump or turn a corner, for one vector of inputs (slot)."""
        return np.empty(0)

    def onsets(self, x: Floats, last: float) -> Floats:
        """Those of its `breaks` after which its failure frequency may be infinite."""
        return np.empty(0)

    def finer_edges(self, x: Floats, edges: Floats) -> Floats:
        """With more edges where its chances change so suddenly, for some inputs (slot, batch), that a rule which
        samples each stretch between two edges could miss it."""
        return edges

    def fastest_rate(self) -> float:
        """About the greatest rate at which its chances settle after a break."""
        return 0.0

    def peak_unavailability(self, lower: Floats, upper: Floats) -> Floats:
        """(box, time): a bound on its unavailability at any moment until then, in boxes of inputs (slot, box)."""
        return np.ones((lower.shape[1], len(self.settings.times)))


def innermost_of(models: Iterable[tuple[Model, slice]]) -> list[tuple[Model, slice]]:
    """Those of all these models, whose inputs stand at these slots of another's."""
    return [
        (inner, slice(outer.start + slots.start, outer.start + slots.stop))
        for model, outer in models
        for inner, slots in model.innermost()
    ]


class Cost(NamedTuple):
    """Roughly what one evaluation takes. It sizes tasks and searches, so it is estimated and never measured."""

    seconds: float
    floats: int


class Evaluator(ABC):
    """One measure of one model.

    Values are (batch, time, column). A measure without time has one time, and one without an extra axis one column.
    A subclass provides `compute`, and claims anything more by also deriving from a capability.
    """

    relative_error: ClassVar[float] = 1e-6  # of small values; infinite where only the absolute error is controlled

    def __init__(self, model: Model, measure: Measure) -> None:
        self.model = model
        self.measure = measure
        self.inputs = model.inputs
        self.settings = model.settings

    @abstractmethod
    def compute(self, x: Floats, times: Floats) -> Floats:
        """(batch, time, column) from inputs (slot, batch) and ascending times."""

    def prepare(self, evaluations: float) -> Basis:
        """Refuse what is too large, and get ready for about so many evaluations. Returns how they will be done.

        An evaluator that uses others joins their bases into its own.
        """
        return Basis()

    def cost(self) -> Cost:
        floats = len(self.inputs) + self.outputs
        return Cost(timings.WORKING_FLOAT * floats, floats)

    @property
    def formula(self) -> Hashable:
        """Evaluators with equal formulas are the same function of their inputs, so one can stand for all."""
        return self

    @functools.cached_property
    def shape(self) -> tuple[int, int]:
        """(time, column)."""
        times, columns = 1, 1
        if self.measure.timed:
            times = len(self.settings.times)
        if self.measure.axis:
            columns = len(self.model.labels()[self.measure.axis])
        return times, columns

    @property
    def outputs(self) -> int:
        """The values of one evaluation. An output is numbered time · columns + column."""
        return self.shape[0] * self.shape[1]

    @functools.cached_property
    def cost_when_run(self) -> Cost:
        return self.cost()

    def evaluate(self, x: Floats) -> Floats:
        """`compute` at the run's times, for a batch of any size."""
        if self.cost_when_run.seconds <= COSTLY_SECONDS:
            return self._in_pieces(x)
        # Crisp parameters give the same inputs at every α.
        distinct, which = np.unique(x, axis=1, return_inverse=True)
        return self._in_pieces(distinct)[which.ravel()]

    def _in_pieces(self, x: Floats) -> Floats:
        size = max(1, _WORKING_FLOATS // self.cost_when_run.floats)
        if size > _LANES:
            size -= size % _LANES
        values = []
        with np.errstate(all="ignore"):
            for part in pieces(x.shape[1], size):
                values.append(self.compute(np.ascontiguousarray(x[:, part]), self.settings.times))
        if len(values) == 1:
            return values[0]
        return np.concatenate(values)
