"""A module's gates as the if-then-else instructions from which its diagram is built.

`alphacut_kernels.diagrams.conjoining` runs them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.models.structures.compiling.logic import AND, FALSE, LogicNode
from alphacut.models.structures.compiling.modules import Module
from alphacut.models.structures.compiling.orders import SYMMETRIC
from alphacut.models.structures.gates.automata import GATES, automaton
from alphacut.models.structures.gates.structure import PARITY
from alphacut_kernels.diagrams.conjoining import Int32s
from alphacut_kernels.diagrams.unrolling import unrolled


class Program(NamedTuple):
    instructions: Int32s  # (instruction, 3)
    result: int  # the operand that is the module's root


class _Writer:
    def __init__(self, variables: int) -> None:
        self._results = variables
        self._gate_steps = 0
        self._written: list[Int32s] = []
        self._latest: list[tuple[int, int, int]] = []

    def choose(self, test: int, low: int, high: int) -> int:
        if low == high:
            return low
        self._latest.append((test, low, high))
        self._results += 1
        return 2 * self._results

    def _flush(self) -> None:
        self._written.append(np.array(self._latest, dtype=np.int32).reshape(-1, 3))
        self._latest = []

    def instructions(self) -> Int32s:
        self._flush()
        return np.concatenate(self._written)

    def _by_automaton(self, gate: LogicNode, children: Sequence[int]) -> int:
        window = GATES[gate.kind].window(*gate.numbers, len(children))
        if self._gate_steps + window.steps > limits.GATE_STEPS:
            raise InputError(
                f"its decision diagram needs more than the limit of {limits.GATE_STEPS:,} steps for its voting, "
                "consecutive and window gates; use a smaller k or window. In a `blocks` model a gate may be far "
                "longer if its members share nothing with each other or with the rest of the structure"
            )
        instructions, result = unrolled(*automaton(window), np.array(children, dtype=np.int32), self._results)
        self._flush()
        self._written.append(instructions)
        self._results += len(instructions)
        self._gate_steps += len(instructions)
        return result

    def gate(self, gate: LogicNode, children: Sequence[int]) -> int:
        """The last child is taken first, which is quick if its variables are the deepest."""
        if gate.kind not in (AND, PARITY):
            return self._by_automaton(gate, children)
        result = children[-1]
        for child in reversed(children[:-1]):
            if gate.kind == AND:
                result = self.choose(child, FALSE, result)
            else:
                result = self.choose(child, result ^ 1, result)
        return result


def program_of(module: Module, order: Sequence[int]) -> Program:
    writer = _Writer(module.leaves)
    operands, top_levels = [0] * (1 + module.leaves), [module.leaves] * (1 + module.leaves)
    for level, number in enumerate(order):
        operands[number], top_levels[number] = 2 * (1 + level), level
    for gate in module.gates:
        children = list(gate.children)
        if gate.kind in SYMMETRIC:
            children.sort(key=lambda child: top_levels[child >> 1])
        operands.append(writer.gate(gate, [operands[child >> 1] ^ (child & 1) for child in children]))
        top_levels.append(min(top_levels[child >> 1] for child in children))
    return Program(writer.instructions(), operands[-1])
