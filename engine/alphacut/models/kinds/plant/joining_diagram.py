"""The decision diagram that joins the independent parts of a plant.

`alphacut_kernels.diagrams.joining` has the mathematics.
"""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from alphacut.errors import InputError
from alphacut.models.kinds.plant.alike_parts import alike_parts
from alphacut.models.kinds.plant.outcomes import Outcomes, outcomes_of
from alphacut.models.kinds.plant.splitting import Split, independent_parts
from alphacut.models.kinds.plant.system import PlantSystem
from alphacut.models.structures.compiling.assembling import flat_rows
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.numerics.arrays import Floats, Ints
from alphacut_kernels.diagrams import joining

_MOST_STEPS = 1_000_000
_Piece = tuple[int, int]  # the numbers of a part, and of one of its pieces


def _branches(
    rows: list[list[int]], members: Sequence[_Piece], outcomes: Sequence[Outcomes]
) -> dict[int, tuple[int, list[int]]]:
    """For each node at which the diagram comes to a part: that part, and the node that each outcome leads to."""
    nodes = [[], [], *rows]
    branches: dict[int, tuple[int, list[int]]] = {}
    pending = [len(nodes) - 1]
    while pending:
        entry = pending.pop()
        if entry < 2 or entry in branches:
            continue
        part, _ = members[nodes[entry][0]]
        children = []
        for works in outcomes[part].patterns.tolist():
            node = entry
            while node > 1 and members[nodes[node][0]][0] == part:
                member, if_failed, if_working = nodes[node]
                node = if_working if works[members[member][1]] else if_failed
            children.append(node)
        branches[entry] = part, children
        pending += children
    return branches


def _table(split: Split, outcomes: Sequence[Outcomes]) -> joining.JoinTable:
    """`outcomes` are by part. The pieces of one part are tested in a row, so that one node can test them all."""
    parts = dict.fromkeys(part for part, _ in cast(list[_Piece], Diagram(split.root).order))
    order = [(part, piece) for part in parts for piece in range(len(split.parts[part].pieces))]
    rows = flat_rows(split.root, order, _MOST_STEPS)
    if rows is None:
        raise InputError("with each part's pieces kept together, the decision diagram is too large")
    branches = _branches(rows.tolist(), order, outcomes)
    entries = sorted(branches)
    number = {entry: position for position, entry in enumerate([0, 1, *entries])}
    children = [[number[child] for child in branches[entry][1]] for entry in entries]
    moves = [move for own in outcomes for move in [(0, 0)] * len(own.patterns) + own.moves]
    move_from, move_to = np.array(moves).T.copy()
    return joining.JoinTable(
        part=np.array([0, 0, *(branches[entry][0] for entry in entries)]),
        first_child=np.cumsum([0, 0, 0, *map(len, children[:-1])]),
        children=np.concatenate(children),
        outcomes=np.array([len(own.patterns) for own in outcomes]),
        first_feature=np.cumsum([0, *(len(own.patterns) + len(own.moves) for own in outcomes)]),
        move_from=move_from,
        move_to=move_to,
    )


class Junction:
    def __init__(self, split: Split, shapes: list[Outcomes]) -> None:
        self.shapes = shapes
        by_part = {number: own for own in shapes for number in own.alike.numbers.tolist()}
        self.table = _table(split, [by_part[number] for number in range(len(split.parts))])
        self.features = int(self.table.first_feature[-1])
        # The parts' inputs, one part after another and without their constant 1.
        self.slots = np.array([slot for part in split.parts for slot in part.slots[1:]], dtype=np.int64)
        self.first_input = np.cumsum([0, *(len(part.slots) - 1 for part in split.parts)])
        slopes_a_feature = np.repeat(np.diff(self.first_input), np.diff(self.table.first_feature))
        self.first_slope = np.cumsum([0, *slopes_a_feature])

    def rows(self, shape: Outcomes, feature: int) -> Ints:
        """(member): where one feature of the parts of this shape stands among all."""
        return np.asarray(self.table.first_feature[shape.alike.numbers] + feature)

    def join(self, features: Floats, *, with_flow: bool) -> Floats:
        """(3, ...) from (feature, ...): P(works), P(failed) and the rate of failures."""
        flat = features.reshape(len(features), -1)
        out = np.empty((3, flat.shape[1]))
        joining.join(self.table, flat, with_flow, out)
        return out.reshape(3, *features.shape[1:])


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
