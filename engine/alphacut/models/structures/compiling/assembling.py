"""Puts the diagrams of a structure's modules together."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from alphacut.models.structures.compiling import racing
from alphacut.models.structures.compiling.logic import AND, TRUE, LogicGraph, LogicNode, graph_of
from alphacut.models.structures.compiling.modules import Module, modules
from alphacut.models.structures.compiling.simplifying import simplified
from alphacut.models.structures.gates.long_gates import LongGate, long_window
from alphacut_kernels.diagrams.conjoining import Int32s
from alphacut_kernels.diagrams.diagram import Nodes, works_when_all_do

FIRST_MEMBER = 2  # among the variables, after the two constants


def _under_a_gate(graph: LogicGraph) -> LogicGraph:
    """Also where the structure is a constant or one member."""
    logic, root = graph
    if root >> 1 > logic.members:
        return graph
    logic.nodes.append(LogicNode(AND, (), (root, TRUE)))
    return LogicGraph(logic, 2 * (len(logic.nodes) - 1))


def _rows(built: racing.Built, variables: Int32s, is_negated: np.ndarray) -> Int32s:
    """(node, 3), from the variable at each level and whether it stands for the opposite of the module's own."""
    if not len(built.rows):
        return np.array([[TRUE, built.root, built.root]], dtype=np.int32)
    rows = built.rows.copy()
    levels = built.rows[:, 0]
    rows[:, 0] = variables[levels]
    if is_negated.any():
        swapped = np.flatnonzero(is_negated[levels])
        rows[swapped, 1:] = rows[swapped, :0:-1]
    return rows


class Assembly(NamedTuple):
    nodes: Nodes
    tested: list[list[int]]  # for each module, its variables from the top down
    built: list[racing.Built]  # held, so that other models can use them again
    long_gates: dict[int, LongGate]  # by module. Each has one node, which only keeps its place


def _long_gate(module: Module, leaves: list[int], negated: set[int]) -> tuple[LongGate, list[int]] | None:
    """If the module is one long gate of independent children, none of them negated: it, and their nodes."""
    (kind, numbers, literals), *others = module.gates
    window = long_window(kind, numbers, len(literals))
    if others or window is None or len(literals) != len(leaves) or min(literals) <= TRUE:
        return None
    children = [leaves[(literal >> 1) - 1] for literal in literals]
    if any(literal & 1 != (child in negated) for literal, child in zip(literals, children, strict=True)):
        return None
    return LongGate(window), children


def assembled(root: Hashable, members: Sequence[Hashable], *, leaves_long_gates: bool = False) -> Assembly:
    graph = _under_a_gate(simplified(graph_of(root, members)))
    variables = {number: FIRST_MEMBER + number - 1 for number in range(1, len(members) + 1)}
    negated: set[int] = set()
    parts: list[Int32s] = []
    tested, all_built, starts = [], [], [0]
    long_gates = {}
    for number, leaves, module in modules(graph):
        variables[number] = FIRST_MEMBER + len(members) + len(parts)
        is_negated_root = 2 * number + 1 == graph.root
        if leaves_long_gates and not is_negated_root and (found := _long_gate(module, leaves, negated)):
            long_gates[len(parts)], in_order = found
            tested.append([variables[leaf] for leaf in in_order])
            parts.append(np.full((1, 3), TRUE, dtype=np.int32))
            starts.append(starts[-1] + 1)
            continue
        built = racing.built(module)
        in_order = [leaves[variable - 1] for variable in built.order]
        tested.append([variables[leaf] for leaf in in_order])
        rows = _rows(built, np.array(tested[-1], dtype=np.int32), np.array([leaf in negated for leaf in in_order]))
        # Each module but the last works when all its members do, so that those of a coherent structure are coherent.
        is_last = number == graph.root >> 1
        children = rows[:, 1:]
        if graph.root & 1 if is_last else not works_when_all_do(rows):
            children ^= children < 2
            negated.add(number)
        children += np.where(children < 2, 0, starts[-1]).astype(np.int32)
        parts.append(rows)
        all_built.append(built)
        starts.append(starts[-1] + len(rows))
    test, low, high = np.ascontiguousarray(np.concatenate(parts).T)
    nodes = Nodes(test, low, high, np.array(starts), FIRST_MEMBER + len(members))
    return Assembly(nodes, tested, all_built, long_gates)


def flat_rows(root: Hashable, members: Sequence[Hashable], most_steps: int) -> Int32s | None:
    """One diagram of a coherent structure, without modules, that tests the members in this order: rows of member, low
    and high. The children 0 and 1 are the ends, 2 + i is row i, and the root is last. None if it takes more steps."""
    graph = _under_a_gate(graph_of(root, members))
    ((_, leaves, module),) = modules(graph, whole=True)
    built = racing.built_in_order(module, (1 + np.argsort(leaves)).tolist(), most_steps)
    if built is None or len(built.rows) > most_steps:
        return None
    rows = _rows(built, np.sort(leaves).astype(np.int32) - 1, np.zeros(len(leaves), dtype=bool))
    if graph.root & 1:
        rows[:, 1:] ^= rows[:, 1:] < 2
    return rows
