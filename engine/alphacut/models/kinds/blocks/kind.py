"""The kind `blocks`: a reliability block diagram."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from alphacut.models.core.kind import ModelKind, values_of_parts
from alphacut.models.core.listings_and_drawings import (
    BlockDrawing,
    DrawnMember,
    KeyListing,
)
from alphacut.scenario.objects import (
    Blocks,
    Component,
    ModelSpec,
)

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope


class BlocksKind(ModelKind[Blocks]):
    spec = Blocks
    parts = {"components": Component}
    key_with_models = "structure"
    checks_parts_alone = True
    keys_that_follow = ("structure",)
    is_system = True
    has_cut_sets = True

    def named_models(self, name: str, spec: Blocks, specs: Mapping[str, ModelSpec]) -> list[str]:
        from alphacut.models.kinds.blocks.building import models_named_by

        return models_named_by(name, spec, specs)

    def build(self, name: str, spec: Blocks, scope: Scope, models: dict[str, Model]) -> Model:
        from alphacut.models.kinds.blocks.building import build_blocks

        return build_blocks(name, spec, scope, models)

    def written_values(self, spec: Blocks) -> Iterator[tuple[str, object]]:
        return values_of_parts(spec.components)

    def listing(self, spec: Blocks) -> KeyListing:
        return KeyListing("component", spec.components)

    def drawing(self, spec: Blocks) -> BlockDrawing:
        return BlockDrawing(spec.structure, dict.fromkeys(spec.components, DrawnMember()))
