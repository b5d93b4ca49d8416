"""The kind `markov`: a chain, given by its transitions or by an export."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

from alphacut.errors import InputError
from alphacut.models.core.kind import ModelKind
from alphacut.models.core.listings_and_drawings import (
    StateDrawing,
)
from alphacut.scenario.objects import (
    Inspection,
    Markov,
    Reward,
)

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope
    from alphacut.readers.inlining import ScenarioFiles


class MarkovKind(ModelKind[Markov]):
    spec = Markov
    parts = {"rewards": Reward}
    lists = {"inspections": (Inspection, '[{ every = 8760, moves = [["hidden", "found"]] }]')}
    table_keys = ("transitions",)
    expression_keys = ("transitions",)

    def inlined(self, name: str, spec: Markov, files: ScenarioFiles) -> Markov:
        from alphacut.readers.exports.importing import imported
        from alphacut.readers.tables import read_transition_table

        place = f"models.{name}"
        if spec.file is not None:
            return imported(spec, files.path, place, with_rewards=files.needs_rewards(spec))
        if spec.reward_files is not None:
            raise InputError(f"{place}.reward_files: they go with an export; name its `file`, or write `rewards`")
        transitions = files.contents(spec.transitions, f"{place}.transitions", read_transition_table)
        return dataclasses.replace(spec, transitions=transitions)

    def build(self, name: str, spec: Markov, scope: Scope, models: dict[str, Model]) -> Model:
        from alphacut.models.kinds.markov.building import build_markov

        return build_markov(name, spec, scope)

    def written_values(self, spec: Markov) -> Iterator[tuple[str, object]]:
        if not isinstance(spec.transitions, list):
            return
        for source, target, rate in spec.transitions:
            if not isinstance(rate, float):
                yield f"{source}->{target}", rate

    def listing(self, spec: Markov) -> None:
        return None

    def drawing(self, spec: Markov) -> StateDrawing:
        omissions = ["The moves of inspections are not drawn."] if spec.inspections else []
        return StateDrawing(spec.transitions, spec.states, spec.initial, spec.up, omissions)
