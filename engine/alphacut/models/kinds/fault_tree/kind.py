"""The kind `fault-tree`: gates over basic events, as written or from another tool's file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from alphacut.models.core.kind import ModelKind, values_of_parts
from alphacut.models.core.listings_and_drawings import (
    NO_COMMON_CAUSES,
    KeyListing,
    TreeDrawing,
)
from alphacut.scenario.objects import (
    CommonCauseGroup,
    Event,
    FaultTree,
    ModelSpec,
)
from alphacut.scenario.writing import given_fields

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope
    from alphacut.readers.inlining import ScenarioFiles
    from alphacut.scenario.settings import Settings


def _by_group(spec: FaultTree) -> dict[str, CommonCauseGroup]:
    return {f"{name} (group)": group for name, group in spec.common_causes.items()}


class FaultTreeKind(ModelKind[FaultTree]):
    spec = FaultTree
    parts = {"events": Event, "common_causes": CommonCauseGroup}
    key_with_models = "events"
    checks_parts_alone = True
    is_system = True
    has_cut_sets = True

    def inlined(self, name: str, spec: FaultTree, files: ScenarioFiles) -> FaultTree:
        from alphacut.readers.trees.importing import imported_tree
        from alphacut.readers.trees.parameters import FileParameters

        if spec.file is None:
            return spec
        parameters = FileParameters(name, files.parameters, files.declared, files.clock)
        return imported_tree(spec, f"models.{name}", files.path, parameters, files.mistakes)

    def named_models(self, name: str, spec: FaultTree, specs: Mapping[str, ModelSpec]) -> list[str]:
        from alphacut.models.kinds.fault_tree.building import models_named_by

        return models_named_by(name, spec, specs)

    def build(self, name: str, spec: FaultTree, scope: Scope, models: dict[str, Model]) -> Model:
        from alphacut.models.kinds.fault_tree.building import build_fault_tree

        return build_fault_tree(name, spec, scope, models)

    def default_measures(self, settings: Settings) -> list[str]:
        return ["probability"]

    def written_values(self, spec: FaultTree) -> Iterator[tuple[str, object]]:
        yield from values_of_parts(spec.events)
        for name, group in _by_group(spec).items():
            for key, value in given_fields(group).items():
                if key != "members":  # they are names, and no figure
                    yield f"{name}.{key}", value

    def listing(self, spec: FaultTree) -> KeyListing:
        for_all = {key: value for key in ("spread", "error_factor") if (value := getattr(spec, key)) is not None}
        return KeyListing("event", {**spec.events, **_by_group(spec)}, for_all)

    def drawing(self, spec: FaultTree) -> TreeDrawing:
        return TreeDrawing(spec.gates, spec.events, spec.top, [NO_COMMON_CAUSES] if spec.common_causes else [])
