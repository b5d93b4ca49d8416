"""The kind `repairable`: a plant of units that fail and are repaired."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

from alphacut.models.core.kind import ModelKind
from alphacut.models.core.listings_and_drawings import (
    NO_COMMON_CAUSES,
    BlockDrawing,
    DrawnMember,
    UnitListing,
)
from alphacut.scenario.objects import (
    CommonCause,
    Repairable,
    Unit,
    listed_units,
)

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope
    from alphacut.readers.inlining import ScenarioFiles


def _drawn(unit: Unit) -> DrawnMember:
    count = int(unit.count or 1)
    if count == 1:
        return DrawnMember()
    caption = f"{unit.need:g} of {count:,}"
    if unit.standby.casefold() != "hot":
        caption += f", {unit.standby}"
    return DrawnMember(count, caption, may_stack=True)


class RepairableKind(ModelKind[Repairable]):
    spec = Repairable
    parts = {"units": Unit}
    lists = {"common_causes": (CommonCause, '[{ units = ["a", "b"], rate = 1e-5 }]')}
    table_keys = ("units",)
    chances_sum_to_one = True

    def inlined(self, name: str, spec: Repairable, files: ScenarioFiles) -> Repairable:
        from alphacut.readers.equipment import read_equipment_table

        units = files.contents(spec.units, f"models.{name}.units", read_equipment_table, spec.structure)
        return dataclasses.replace(spec, units=units)

    def build(self, name: str, spec: Repairable, scope: Scope, models: dict[str, Model]) -> Model:
        from alphacut.models.kinds.plant.building import build_repairable

        return build_repairable(name, spec, scope)

    def written_values(self, spec: Repairable) -> Iterator[tuple[str, object]]:
        for number, cause in enumerate(spec.common_causes or (), 1):
            yield f"common_cause {number}", cause.rate

    def listing(self, spec: Repairable) -> UnitListing:
        return UnitListing(listed_units(spec))

    def drawing(self, spec: Repairable) -> BlockDrawing:
        members = {name: _drawn(unit) for name, unit in listed_units(spec).items()}
        return BlockDrawing(spec.structure, members, omissions=[NO_COMMON_CAUSES] if spec.common_causes else [])
