"""The kind `linear-ode`: a differential equation with constant coefficients."""

from __future__ import annotations

from typing import TYPE_CHECKING

from alphacut.models.core.kind import ModelKind
from alphacut.models.core.measures import EQUATION_MEASURES
from alphacut.scenario.objects import (
    LinearODE,
)

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope
    from alphacut.scenario.settings import Settings


class LinearODEKind(ModelKind[LinearODE]):
    spec = LinearODE
    private_measures = EQUATION_MEASURES

    def build(self, name: str, spec: LinearODE, scope: Scope, models: dict[str, Model]) -> Model:
        from alphacut.models.kinds.linear_ode.model import LinearODEModel

        return LinearODEModel(name, spec, scope)

    def default_measures(self, settings: Settings) -> list[str]:
        return ["solution"]

    def listing(self, spec: LinearODE) -> None:
        return None
