"""What a method may ask of a model."""

import functools
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from alphacut.errors import InputError
from alphacut.models.inputs import Inputs
from alphacut.models.measures import MEASURES
from alphacut.models.unit_sums import UnitSum
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces
from alphacut.scenario.settings import Settings

_WORKING_FLOATS = 4_000_000
_FEW = 256
COSTLY = 1e-3  # seconds an evaluation


class Model(ABC):
    """`x`, `lower` and `upper` are inputs (slot, batch). Values are (batch, time, column).

    A measure without time has one time, and one without an extra axis has one column.
    """

    kind: str
    measures: Sequence[str]
    members: Sequence["Model"] = ()
    unit_sums: Sequence[UnitSum] = ()
    unbounded_measures: Sequence[str] = ()
    tracks_validity = False
    relative_error = 1e-6  # of small values; infinite where only the absolute error is controlled

    def __init__(self, name: str, inputs: Inputs, settings: Settings) -> None:
        self.name, self.inputs, self.settings = name, inputs, settings
        self._batching: dict[str, tuple[int, bool]] = {}

    @abstractmethod
    def compute(self, measure: str, x: Floats, times: Floats) -> Floats: ...

    def prepare(self, measure: str, evaluations: float) -> dict[str, str]:
        """Refuse what cannot be computed, and get ready for about so many evaluations. Returns how it will be done."""
        if measure not in self.measures:
            raise InputError(
                f"a {self.kind} model has no {measure!r}; give it its own `measures`, from: {', '.join(self.measures)}"
            )
        return {}

    def labels(self) -> dict[str, Sequence[str]]:
        """The entries of each extra axis."""
        return {}

    def parts(self) -> dict[str, list[int]]:
        """The parameters that each unit or component depends on."""
        return {}

    def cost(self, measure: str) -> float:
        """Roughly the seconds that one evaluation takes. It sizes tasks and searches, so it must not be measured."""
        return 2e-8 * self.footprint(measure)

    def footprint(self, measure: str) -> int:
        """Roughly the floats that one evaluation keeps."""
        return len(self.inputs) + int(np.prod(self.shape(measure)))

    def shape(self, measure: str) -> tuple[int, int]:
        kind = MEASURES[measure]
        return len(self.settings.times) if kind.timed else 1, len(self.labels()[kind.axis]) if kind.axis else 1

    def evaluate(self, measure: str, x: Floats) -> Floats:
        """The measure at the run's times, for a batch of any size."""
        if measure not in self._batching:
            self._batching[measure] = max(1, _WORKING_FLOATS // self.footprint(measure)), self.cost(measure) > COSTLY
        size, costly = self._batching[measure]
        size, repeats = size // 16 * 16 or size, None
        if costly:  # crisp parameters give the same inputs at every α
            x, repeats = np.unique(x, axis=1, return_inverse=True)
        with np.errstate(all="ignore"):
            values = [
                self.compute(measure, np.ascontiguousarray(x[:, part]), self.settings.times)
                for part in pieces(x.shape[1], size)
            ]
        joined = values[0] if len(values) == 1 else np.concatenate(values)
        return joined if repeats is None else joined[repeats.ravel()]

    def paired(self, measure: str, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The solutions of the lower and the upper system."""
        if lower.shape[1] > _FEW:
            return self.evaluate(measure, lower), self.evaluate(measure, upper)
        both = self.evaluate(measure, np.hstack([lower, upper]))
        return both[: lower.shape[1]], both[lower.shape[1] :]

    @functools.cached_property
    def shared_parameters(self) -> set[int]:
        """Those that more than one of the `members` uses."""
        users = Counter(position for member in self.members for position in member.inputs.parameters.tolist())
        return {position for position, count in users.items() if count > 1}

    def combines(self, measure: str) -> bool:
        """Whether the measure is a rising function, `combine`, of the same measure of the `members`."""
        return False

    def combine(self, measure: str, values: Sequence[Floats] | Floats) -> Floats:
        raise NotImplementedError

    def superposes(self, measure: str) -> bool:
        """Whether the measure is a sum of state probabilities, so that a JMD component can have its own chain."""
        return False

    def trend(self, measure: str) -> Ints:
        """(slot): 1 where the measure provably rises with an input, −1 where it falls, and 0 where neither is known."""
        return np.zeros(len(self.inputs), dtype=np.int64)

    def peaks_at_corners(self, measure: str) -> bool:
        """Whether the measure is monotone in each input while the others are held, in whichever direction."""
        return False

    def ripples(self, measure: str, lower: Floats, upper: Floats) -> float:
        """About how many times the measure may swing up and down across these boxes."""
        return 0.0

    def through(self, measure: str) -> tuple[str, Callable[[Floats], Floats]] | None:
        """Another measure, and the map from its range (batch, time, column, bound) to this one's, if there is one."""
        return None

    def poles(self, measure: str, lower: Floats, upper: Floats, bounds: Callable[[str], Floats]) -> Bools:
        """(batch, time, column, bound): where the range is unbounded, which no search could establish.

        Asked only of the `unbounded_measures`. `bounds` gives the range of any other measure.
        """
        raise NotImplementedError

    def first_invalid(self, lower: Floats, upper: Floats) -> float:
        """For a model with `tracks_validity`: when the paired solutions for the cuts (slot, α) stop being nested."""
        raise NotImplementedError

    def prepare_enclosure(self, measure: str) -> None:
        raise InputError(f"no enclosure is known for {measure!r} of a {self.kind} model; use 'extension'")

    def encloses_exactly(self, measure: str) -> bool:
        """Whether `enclose` is the true range when no parameter ties two inputs together."""
        return False

    def enclose(self, measure: str, lower: Floats, upper: Floats, summed: dict[UnitSum, Bools], sense: int) -> Floats:
        """A proven upper (sense 1) or lower (−1) bound. `summed` says in which boxes each unit sum holds."""
        raise NotImplementedError
