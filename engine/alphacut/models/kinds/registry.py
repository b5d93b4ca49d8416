"""The kinds of model, by their names in a scenario file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

from alphacut.errors import at, unknown
from alphacut.models.core.kind import ModelKind
from alphacut.models.kinds.blocks.kind import BlocksKind
from alphacut.models.kinds.fault_tree.kind import FaultTreeKind
from alphacut.models.kinds.formula.kind import FormulaKind
from alphacut.models.kinds.linear_ode.kind import LinearODEKind
from alphacut.models.kinds.markov.kind import MarkovKind
from alphacut.models.kinds.multistate.kind import MultistateKind
from alphacut.models.kinds.plant.kind import RepairableKind
from alphacut.scenario.objects import ModelSpec, Scenario

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope

_RECORDS: tuple[ModelKind[Any], ...] = (
    MarkovKind(),
    RepairableKind(),
    BlocksKind(),
    FaultTreeKind(),
    MultistateKind(),
    LinearODEKind(),
    FormulaKind(),
)
KINDS = {record.spec.kind: record for record in _RECORDS}


class _UnknownKind(ModelKind[ModelSpec]):
    """A result file may hold a kind that is not registered here. Its model can be shown, but not run."""

    spec = ModelSpec

    def build(self, name: str, spec: ModelSpec, scope: Scope, models: dict[str, Model]) -> NoReturn:
        with at(f"models.{name}"):
            raise unknown("kind", spec.kind, KINDS)


def kind_of(spec: ModelSpec) -> ModelKind[Any]:
    return KINDS.get(spec.kind) or _UnknownKind()


def unknown_kinds(scenario: Scenario) -> list[str]:
    """A stored scenario that has any cannot be built."""
    return list(dict.fromkeys(spec.kind for spec in scenario.models.values() if spec.kind not in KINDS))
