"""Builds one module's diagram. If the first order proves slow, several race, and the first to finish is kept.

The race counts steps and not seconds, so it ends alike on every machine.
"""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.models.structures.compiling.modules import Module
from alphacut.models.structures.compiling.orders import RULES
from alphacut.models.structures.compiling.programs import program_of
from alphacut_kernels.diagrams import conjoining
from alphacut_kernels.diagrams.conjoining import Int32s

_FIRST_STEPS = 100_000  # take about as long as finding the other orders
_LEAD = 3  # the order that has come furthest gets so many times the steps of the others
_LONG_RACE = 1_000_000  # steps, after which the others get no more than this and a small share
_SMALL_SHARE = 0.1
_PACE = 1.5


@dataclass(frozen=True, eq=False)
class Built:
    order: list[int]  # the module's variable at each level
    rows: Int32s  # as `conjoining.plain_nodes` gives them
    root: int  # 0 or 1 if the module is a constant, and otherwise the last row + 2


def _store(size: int, counts: np.ndarray) -> conjoining.Store:
    memo = np.zeros((max(size // 2, min(4 * size, 1 << 16)), 4), dtype=np.int32)
    return conjoining.Store(np.empty((size, 4), dtype=np.int32), np.zeros(size, dtype=np.int32), memo, counts)


class _Attempt:
    def __init__(self, module: Module, order: Sequence[int]) -> None:
        self.order = list(order)
        self.program = program_of(module, order)
        results = 1 + len(order) + len(self.program.instructions)
        self.results = np.empty(results, dtype=np.int32)
        self.store = _store(1 << (2 * results).bit_length(), np.array([1, 0]))
        self.done = 0

    @property
    def steps(self) -> int:
        return int(self.store.counts[1])

    @property
    def progress(self) -> float:
        return self.done / len(self.program.instructions)

    def _grow(self) -> None:
        old = self.store
        growth = 4 if len(old.nodes) < 1 << 20 else 2
        self.store = _store(growth * len(old.nodes), old.counts)
        self.store.nodes[: len(old.nodes)] = old.nodes
        conjoining.refill(self.store, old.memo)

    def run_until(self, steps: float) -> Built | None:
        instructions, result = self.program
        while True:
            self.done = conjoining.run(self.store, instructions, len(self.order), self.done, int(steps), self.results)
            if self.done == len(instructions):
                root = int(self.results[result >> 1]) ^ (result & 1)
                if root < 2:
                    return Built(self.order, np.empty((0, 3), dtype=np.int32), root)
                rows = conjoining.plain_nodes(self.store.nodes, root)
                return Built(self.order, rows, len(rows) + 1)
            if self.steps > steps:
                return None
            self._grow()


def _too_large(module: Module) -> InputError:
    return InputError(
        f"its decision diagram needs more than the limit of {limits.DIAGRAM_STEPS:,} steps, which take up to 2 GB of "
        f"memory, for {module.leaves:,} members that are too entangled to be solved apart; simplify the structure"
    )


def _race(module: Module) -> Built:
    attempts = [_Attempt(module, RULES[0](module))]
    if built := attempts[0].run_until(_FIRST_STEPS):
        return built
    attempts += [_Attempt(module, rule(module)) for rule in RULES[1:]]
    steps = float(_FIRST_STEPS)
    while True:
        for place, attempt in enumerate(attempts):
            allowed = _LEAD * steps
            if place:
                allowed = min(steps, _LONG_RACE + _SMALL_SHARE * allowed)
            left = limits.DIAGRAM_STEPS - sum(other.steps for other in attempts)
            if left <= 0:
                raise _too_large(module)
            allowed = min(allowed, attempt.steps + left, limits.DIAGRAM_NODES - len(attempt.results))
            if attempt.steps < allowed and (built := attempt.run_until(allowed)):
                return built
        if _LEAD * steps > limits.DIAGRAM_STEPS:
            raise _too_large(module)
        attempts.sort(key=lambda attempt: -attempt.progress)
        steps *= _PACE


# A module is built once, however many models have it, for as long as one of them lives.
_known = weakref.WeakValueDictionary[Module, Built]()


def built(module: Module) -> Built:
    found = _known.get(module)
    if found is None:
        found = _known[module] = _race(module)
    return found


def built_in_order(module: Module, order: Sequence[int], most_steps: int) -> Built | None:
    return _Attempt(module, order).run_until(most_steps)
