"""Writes out an automaton as the if-then-else instructions of `conjoining`."""

import numpy as np
from numpy.typing import NDArray

from alphacut_kernels.diagrams.conjoining import Int32s
from alphacut_kernels.runtime.compiling import kernel


@kernel
def unrolled(
    low: Int32s, high: Int32s, survives: NDArray[np.bool_], start: int, tests: Int32s, last_result: int
) -> tuple[Int32s, int]:
    """The instructions (instruction, 3) that read the operands `tests` in turn, and the operand of their outcome.

    `low` and `high` (state) are the next states. The states 0 and 1 are the ends, and lead to themselves. The
    instructions' results are numbered on from `last_result`.
    """
    states = len(low)
    is_reached = np.zeros((len(tests) + 1, states), dtype=np.bool_)
    is_reached[0, start] = True
    most = 0
    for step in range(len(tests)):
        for state in range(2, states):
            if is_reached[step, state]:
                is_reached[step + 1, low[state]] = is_reached[step + 1, high[state]] = True
                most += 1
    instructions = np.empty((most, 3), dtype=np.int32)
    now, later = np.empty(states, dtype=np.int32), np.empty(states, dtype=np.int32)
    for state in range(states):
        now[state] = later[state] = survives[state]
    count = 0
    for step in range(len(tests) - 1, -1, -1):
        for state in range(2, states):
            if not is_reached[step, state]:
                continue
            if_not, if_so = later[low[state]], later[high[state]]
            now[state] = if_so
            if if_not != if_so:
                instructions[count, 0], instructions[count, 1], instructions[count, 2] = tests[step], if_not, if_so
                count += 1
                now[state] = 2 * (last_result + count)
        now, later = later, now
    return instructions[:count], later[start]
