"""What a method gives for a batch."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alphacut.numerics.arrays import Floats
from alphacut.numerics.caps import Cap


class Field(NamedTuple):
    """One array of an answer, and its dataset in the result file."""

    name: str
    suffix: str
    axes: tuple[str, ...]  # "output" stands for the measure's time and extra axis


CUTS = Field("cuts", "", ("case", "alpha", "output", "bound"))
ARGUMENTS = Field("arguments", "_at", ("case", "alpha", "output", "bound", "parameter"))
COMPONENTS = Field("components", "_jmd", ("case", "output", "jmd_component"))
VALID_UNTIL = Field("valid_until", "_valid_until", ("case",))
PROVEN = Field("proven", "_proven", CUTS.axes)
FIELDS = (CUTS, PROVEN, ARGUMENTS, COMPONENTS, VALID_UNTIL)


@dataclass(frozen=True)
class Answer:
    cuts: Floats  # (case, α, time, column, bound)
    proven: Floats | None = None  # like `cuts`: bounds that provably hold the range, or NaN where there is no proof
    arguments: Floats | None = None  # (case, α, time, column, bound, parameter): where each bound is attained
    components: Floats | None = None  # (case, time, column, component): x, αL, αM and αR
    valid_until: Floats | None = None  # (case): when the solution stops being a fuzzy number
    caps: Cap = Cap.NONE  # those at which some iteration stopped short

    @property
    def converged(self) -> bool:
        return not self.caps

    def arrays(self) -> dict[Field, Floats]:
        """The fields that this answer has."""
        return {field: getattr(self, field.name) for field in FIELDS if getattr(self, field.name) is not None}

    def mapped(self, function: Callable[[Floats], Floats]) -> "Answer":
        """The answer with the function applied to each of its arrays."""
        changed = {field.name: function(array) for field, array in self.arrays().items()}
        return dataclasses.replace(self, **changed)  # type: ignore[arg-type]


def widen_to_hold(proven: Floats, cuts: Floats) -> None:
    """Widen proven bounds (..., bound), in place, to hold the cuts, which carry their own error. NaN stays NaN."""
    np.minimum(proven[..., 0], cuts[..., 0], out=proven[..., 0])
    np.maximum(proven[..., 1], cuts[..., 1], out=proven[..., 1])
