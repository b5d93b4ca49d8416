"""A scenario as plain objects. Each field is the scenario file's key of the same name: see docs/scenario.md.

The objects hold what was written. Values are checked when the scenario is loaded or run.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from os import PathLike
from typing import Any, ClassVar

from alphacut.fuzzy.neutrosophic import NeutrosophicNumber
from alphacut.fuzzy.numbers import FuzzyNumber
from alphacut.scenario.generator import generator_transitions

Number = float | Sequence[float] | Mapping[str, Any] | FuzzyNumber | NeutrosophicNumber
Quantity = Number | str  # also arithmetic on parameters
State = str | int


@dataclass(frozen=True)
class Table:
    """A CSV, TSV or xlsx file, with what its contents cannot tell."""

    file: str | PathLike[str]
    _: KW_ONLY
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    match_case: bool = False


TableSource = str | PathLike[str] | Table


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    kind: ClassVar[str]
    methods: Sequence[str] | None = None
    measures: Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class Markov(ModelSpec):
    """A chain given by its transitions (from, to, rate), or by a PRISM or Storm `file`."""

    kind = "markov"
    up: Sequence[State] | State
    initial: Mapping[Any, Quantity] | State | None = None
    transitions: Sequence[Sequence[Any]] | TableSource | None = None
    states: Sequence[State] | None = None
    file: str | PathLike[str] | None = None
    spread: float | str | None = None

    @staticmethod
    def from_generator(generator: Any, **keys: Any) -> "Markov":
        """From a SciPy sparse or dense matrix whose entry (i, j) is the rate from i to j. States are 0, 1, ..."""
        return Markov(transitions=generator_transitions(generator), states=range(generator.shape[0]), **keys)


@dataclass(frozen=True, kw_only=True)
class Unit:
    """`count` identical units, of which `need` must work."""

    failure: Quantity
    repair: Quantity
    count: int = 1
    need: int = 1
    standby: str = "hot"
    standby_failure: Quantity | None = None
    common_cause: Quantity | None = None


@dataclass(frozen=True, kw_only=True)
class CommonCause:
    """An event that fails all the named units at once."""

    units: Sequence[str]
    rate: Quantity


@dataclass(frozen=True, kw_only=True)
class Repairable(ModelSpec):
    """A chain generated from units and a structure."""

    kind = "repairable"
    structure: str
    units: Mapping[str, Unit]
    crews: int | None = None
    priority: Sequence[str] | None = None
    suspend_when_down: bool = False
    common_causes: Sequence[CommonCause] | None = None


@dataclass(frozen=True)
class Component:
    """A part that is not repaired: a lifetime law and its parameters."""

    law: str
    _: KW_ONLY
    rate: Quantity | None = None
    scale: Quantity | None = None
    shape: Quantity | None = None
    location: Quantity | None = None
    median: Quantity | None = None
    sigma: Quantity | None = None
    reliability: Quantity | None = None


@dataclass(frozen=True, kw_only=True)
class Blocks(ModelSpec):
    """A structure of independent components and other models."""

    kind = "blocks"
    structure: str
    components: Mapping[str, Component] = field(default_factory=dict)
    grades: Mapping[str, Number] | None = None


@dataclass(frozen=True, kw_only=True)
class Levels:
    """A multi-state component: its performance levels, and the probability of each."""

    levels: Sequence[float]
    probabilities: Sequence[Quantity]


@dataclass(frozen=True, kw_only=True)
class Multistate(ModelSpec):
    """Multi-state components composed by min, max and sum, against a demand."""

    kind = "multistate"
    structure: str
    components: Mapping[str, Levels]
    demand: float


@dataclass(frozen=True, kw_only=True)
class LinearODE(ModelSpec):
    """a_n y⁽ⁿ⁾ + … + a_0 y = forcing. `coefficients` start with a_0, and `initial` with y(0)."""

    kind = "linear-ode"
    coefficients: Sequence[Quantity]
    initial: Sequence[Quantity]
    forcing: Quantity = 0


@dataclass(frozen=True, kw_only=True)
class Run:
    """What to compute. `extension`, `enclosure` and `rkbbo` hold the options of those methods."""

    methods: Sequence[str] | None = None
    measures: Sequence[str] | None = None
    times: Sequence[float] | Mapping[str, float] | None = None
    alphas: int | Sequence[float] = 11
    integrator: str = "auto"
    step: float | None = None
    tolerance: float = 1e-9
    weights: Mapping[str, float] | None = None
    extension: Mapping[str, Any] | None = None
    enclosure: Mapping[str, Any] | None = None
    rkbbo: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Scale:
    """A sweep axis that multiplies a parameter by each factor."""

    parameter: str
    values: Sequence[float]


@dataclass(frozen=True)
class Set:
    """A sweep axis that replaces a parameter by each value."""

    parameter: str
    values: Sequence[Number]


@dataclass(frozen=True, kw_only=True)
class Random:
    """A sweep axis of `count` Latin hypercube points: each parameter gets a factor from its [low, high]."""

    count: int
    scale: Mapping[str, Sequence[float]]
    seed: int = 0


@dataclass(frozen=True)
class Cases:
    """A sweep axis with one case a row: a table, or equally long columns under "scale" and "set"."""

    table: TableSource | Mapping[str, Mapping[str, Sequence[Number]]]


Axis = Scale | Set | Random | Cases
_AXIS_KEYS = {Scale: "scale", Set: "set", Random: "random", Cases: "table"}


def axis_key(axis: Axis) -> str:
    """The key under [sweep] that holds an axis of this kind."""
    return next(key for kind, key in _AXIS_KEYS.items() if isinstance(axis, kind))


@dataclass(frozen=True, kw_only=True)
class Scenario:
    models: Mapping[str, ModelSpec]
    name: str = "scenario"
    time_unit: str = "h"
    description: str | None = None
    parameters: Mapping[str, Number] | TableSource = field(default_factory=dict)
    run: Run = field(default_factory=Run)
    sweep: Sequence[Axis] = ()
