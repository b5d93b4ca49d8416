"""The independent parts of a plant, in the diagram that joins them."""

from collections.abc import Callable
from typing import cast

from alphacut.errors import InputError
from alphacut.models.kinds.plant.alike_parts import alike_parts
from alphacut.models.kinds.plant.outcomes import Outcomes, outcomes_of
from alphacut.models.kinds.plant.splitting import Split, independent_parts
from alphacut.models.kinds.plant.system import PlantSystem
from alphacut.models.structures.diagrams.joining import JoiningDiagram, PartOutcomes


class Junction(JoiningDiagram):
    """Parts of one shape are evaluated together."""

    def __init__(self, split: Split, shapes: list[Outcomes]) -> None:
        self.shapes = shapes
        by_part = {
            number: PartOutcomes(own.patterns, own.moves) for own in shapes for number in own.alike.numbers.tolist()
        }
        super().__init__(split.root, [by_part[number] for number in range(len(split.parts))])


def junction_of(model: PlantSystem, kind: Callable[..., PlantSystem]) -> Junction | None:
    """None where the plant does not split."""
    split = independent_parts(model.plant)
    if split is None:
        return None
    shapes = [outcomes_of(alike) for alike in alike_parts(model, split.parts, kind)]
    if None in shapes:
        return None
    try:
        return Junction(split, cast(list[Outcomes], shapes))
    except InputError:
        return None
