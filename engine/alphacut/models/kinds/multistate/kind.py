"""The kind `multistate`: components with several levels, which must meet a demand."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING

from alphacut.models.core.kind import ModelKind
from alphacut.models.core.listings_and_drawings import (
    BlockDrawing,
    DrawnMember,
)
from alphacut.scenario.objects import (
    Levels,
    ModelSpec,
    Multistate,
)

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope
    from alphacut.readers.inlining import ScenarioFiles
    from alphacut.scenario.settings import Settings


def _drawn(component: Levels) -> DrawnMember:
    count = int(component.count or 1)
    return DrawnMember(count, f"× {count:,}")


class MultistateKind(ModelKind[Multistate]):
    spec = Multistate
    parts = {"components": Levels}
    key_with_models = "components"
    is_system = True

    def inlined(self, name: str, spec: Multistate, files: ScenarioFiles) -> Multistate:
        from alphacut.readers.loads import names_a_file, read_load_table

        if isinstance(spec.demand, str) and not names_a_file(spec.demand):
            return spec
        return dataclasses.replace(spec, demand=files.contents(spec.demand, f"models.{name}.demand", read_load_table))

    def named_models(self, name: str, spec: Multistate, specs: Mapping[str, ModelSpec]) -> list[str]:
        from alphacut.models.kinds.multistate.members import models_named_by

        return models_named_by(name, spec, specs)

    def build(self, name: str, spec: Multistate, scope: Scope, models: dict[str, Model]) -> Model:
        from alphacut.models.kinds.multistate.model import MultistateModel

        return MultistateModel(name, spec, scope, models)

    def default_measures(self, settings: Settings) -> list[str]:
        return ["availability" if len(settings.times) else "steady_availability"]

    def listing(self, spec: Multistate) -> None:
        return None

    def drawing(self, spec: Multistate) -> BlockDrawing:
        members = {name: _drawn(component) for name, component in spec.components.items()}
        return BlockDrawing(spec.structure, members, "sum", legend=["Blocks in a row give the least of their levels."])
