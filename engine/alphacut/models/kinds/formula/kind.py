"""The kind `formula`: arithmetic on parameters and on other models' measures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from alphacut.models.core.kind import ModelKind
from alphacut.scenario.objects import (
    Formula,
    ModelSpec,
)

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope


class FormulaKind(ModelKind[Formula]):
    spec = Formula
    key_with_models = "value"
    only_value = True

    def named_measures(self, name: str, spec: Formula, specs: Mapping[str, ModelSpec]) -> list[tuple[str, str]]:
        from alphacut.models.kinds.formula.terms import measures_named_by

        return measures_named_by(name, spec, specs)

    def build(self, name: str, spec: Formula, scope: Scope, models: dict[str, Model]) -> Model:
        from alphacut.models.kinds.formula.model import FormulaModel

        return FormulaModel(name, spec, scope, models)

    def listing(self, spec: Formula) -> None:
        return None
