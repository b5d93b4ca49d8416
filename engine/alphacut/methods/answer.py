"""What a method gives for a batch."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alphacut.numerics.arrays import Floats
from alphacut.numerics.caps import Cap

# What a field may run along, besides the axes of its method's own. "output" is the measure's time and extra axis.
COMMON_AXES = ("case", "alpha", "output", "bound", "parameter", "jmd_component")


class Field(NamedTuple):
    """One array of an answer, and its dataset in the result file.

    Its axes begin with "case", and then "alpha" if it has that. In the array, "output" is two axes: time and column.
    """

    name: str
    axes: tuple[str, ...]
    title: str = ""  # over its columns, in place of its name. "{percentile}" stands for the label along that axis

    @property
    def suffix(self) -> str:
        """What it adds to the name of the measure's dataset."""
        return _SUFFIXES.get(self.name, f"_{self.name}")


_SUFFIXES = {"cuts": "", "arguments": "_at", "components": "_jmd"}
CUTS = Field("cuts", ("case", "alpha", "output", "bound"))
ARGUMENTS = Field("arguments", ("case", "alpha", "output", "bound", "parameter"))
COMPONENTS = Field("components", ("case", "output", "jmd_component"))
VALID_UNTIL = Field("valid_until", ("case",))
PROVEN = Field("proven", CUTS.axes)
# The views know what these mean. Any other field is a method's own, and is shown just as it is declared.
CUT_FIELDS = (CUTS, PROVEN, ARGUMENTS, COMPONENTS, VALID_UNTIL)


@dataclass(frozen=True)
class Answer:
    # (case, α, time, column, bound), or a lone NaN from a method without cuts
    cuts: Floats = dataclasses.field(default_factory=lambda: np.array(np.nan))
    proven: Floats | None = None  # like `cuts`: bounds that provably hold the range, or NaN where there is no proof
    arguments: Floats | None = None  # (case, α, time, column, bound, parameter): where each bound is attained
    components: Floats | None = None  # (case, time, column, component): x, αL, αM and αR
    valid_until: Floats | None = None  # (case): when the solution stops being a fuzzy number
    caps: Cap = Cap.NONE  # those at which some iteration stopped short
    own: Mapping[Field, Floats] = dataclasses.field(default_factory=dict)  # the method's own fields

    @property
    def converged(self) -> bool:
        return not self.caps

    @property
    def has_cuts(self) -> bool:
        return self.cuts.ndim > 0

    def _cut_arrays(self) -> dict[Field, Floats]:
        if not self.has_cuts:
            return {}
        return {field: getattr(self, field.name) for field in CUT_FIELDS if getattr(self, field.name) is not None}

    def arrays(self) -> dict[Field, Floats]:
        """The fields that this answer has."""
        return {**self._cut_arrays(), **self.own}

    def mapped(self, function: Callable[[Floats], Floats]) -> "Answer":
        """The answer with the function applied to each of its arrays."""
        changed = {field.name: function(array) for field, array in self._cut_arrays().items()}
        own = {field: function(array) for field, array in self.own.items()}
        return dataclasses.replace(self, own=own, **changed)  # type: ignore[arg-type]


def widen_to_hold(proven: Floats, cuts: Floats) -> None:
    """Widen proven bounds (..., bound), in place, to hold the cuts, which carry their own error. NaN stays NaN."""
    np.minimum(proven[..., 0], cuts[..., 0], out=proven[..., 0])
    np.maximum(proven[..., 1], cuts[..., 1], out=proven[..., 1])
