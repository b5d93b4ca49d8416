"""Probabilities on the decision diagram of a structure with independent members.

The **variables** are the constants 0 (failed) and 1 (working), the members, and then the modules. A module is a diagram
of its own, over members and earlier modules, and the last one is the system.
"""

import math
from typing import NamedTuple

import numpy as np

from alphacut_kernels.diagrams.conjoining import Int32s
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, Vector, fma, get, if_less, load, read_lanes, splat, store, width


class Nodes(NamedTuple):
    """Children come first. The children 0 and 1 are the ends, failed and working, and 2 + i is node i."""

    test: Int32s  # a variable
    low: Int32s  # the child where that has failed
    high: Int32s
    starts: Ints  # (module + 1): each one's nodes, the last of which is its root
    first_module: int  # among the variables


class DiagramTable(NamedTuple):
    """The same nodes, with their values in registers. The first registers are those of the variables."""

    test: Int32s
    low: Int32s
    high: Int32s
    register: Int32s
    root: int  # the last variable
    registers: int
    first_module: int


@kernel
def works_when_all_do(rows: Int32s) -> bool:
    """For one module's rows (node, 3)."""
    node = len(rows) + 1
    while node > 1:
        node = rows[node - 2, 2]
    return node == 1


@kernel
def with_registers(nodes: Nodes) -> tuple[Int32s, Int32s, Int32s, Int32s, int, int]:
    """The fields of the table. Registers are used again, so that the working set stays in the cache."""
    count = len(nodes.test)
    last_user, register = np.zeros(count + 2, dtype=np.int32), np.zeros(count + 2, dtype=np.int32)
    for node in range(count):
        last_user[nodes.low[node]] = last_user[nodes.high[node]] = node
    register[1] = 1
    registers = nodes.first_module
    for stop in nodes.starts[1:]:
        register[stop + 1] = registers
        registers += 1
    root = registers - 1
    free, spare = np.empty(count, dtype=np.int32), 0
    for node in range(count):
        for child in (nodes.low[node], nodes.high[node]):
            if child > 1 and last_user[child] == node:
                free[spare] = register[child]
                spare += 1
        if register[node + 2]:
            continue
        if spare:
            spare -= 1
            register[node + 2] = free[spare]
        else:
            register[node + 2] = registers
            registers += 1
    return nodes.test, register[nodes.low], register[nodes.high], register[2:], root, registers


@helper
def _write(rows: Rows, index: int, out: Floats, first: int) -> None:
    for lane in range(min(width(rows), len(out) - first)):
        out[first + lane] = get(rows, index, lane)


@kernel
def probability(diagram: DiagramTable, p: Floats, dual: bool, values: Rows, out: Floats) -> None:
    """out (batch) = P(the system works) from p (member, batch) = P(the member works).

    With `dual`, both are probabilities of failure. The structure must be coherent, so that low + p·(high − low) keeps
    its relative accuracy however small it is. `values` has a row for each register.
    """
    low, high = diagram.low, diagram.high
    when_failed, when_working = 0.0, 1.0
    if dual:
        low, high = high, low
        when_failed, when_working = 1.0, 0.0
    store(values, 0, splat(values, when_failed))
    store(values, 1, splat(values, when_working))
    for first in range(0, len(out), width(values)):
        for member in range(len(p)):
            read_lanes(values, 2 + member, p, member, first)
        for node in range(len(low)):
            without = load(values, low[node])
            value = fma(load(values, diagram.test[node]), load(values, high[node]) - without, without)
            store(values, diagram.register[node], value)
        _write(values, diagram.root, out, first)


@helper
def _between(rows: Rows, low: Vector, high: Vector, up: Vector, down: Vector) -> Vector:
    """up·high + down·low, as the lesser child plus a share of the difference, so that nothing cancels."""
    return if_less(low, high, fma(up, high - low, low), fma(down, low - high, high))


@kernel
def chances(diagram: DiagramTable, work: Rows, variables: Floats) -> None:
    """Fill in the modules' rows of variables (2, variable, batch): the chances of working, and of having failed.

    The gates may be of any kind. `work` has 2 · registers rows.
    """
    up, down = work[: diagram.registers], work[diagram.registers :]
    for first in range(0, variables.shape[2], width(work)):
        for variable in range(diagram.first_module):
            read_lanes(up, variable, variables[0], variable, first)
            read_lanes(down, variable, variables[1], variable, first)
        for node in range(len(diagram.low)):
            low, high, register = diagram.low[node], diagram.high[node], diagram.register[node]
            p, q = load(up, diagram.test[node]), load(down, diagram.test[node])
            store(up, register, _between(work, load(up, low), load(up, high), p, q))
            store(down, register, _between(work, load(down, low), load(down, high), p, q))
        for variable in range(diagram.first_module, diagram.root + 1):
            _write(up, variable, variables[0, variable], first)
            _write(down, variable, variables[1, variable], first)


@kernel
def density(diagram: DiagramTable, members: Floats, work: Rows, out: Floats) -> None:
    """From members (3, member, batch) = reliability, unreliability and density, out (3, module, batch) = the same.

    It may hold only the last few modules, here and below. `work` has 3 · registers rows.
    """
    size = len(work) // 3
    up, down, flow = work[:size], work[size : 2 * size], work[2 * size :]
    store(up, 1, splat(work, 1.0))
    store(down, 0, splat(work, 1.0))
    for first in range(0, out.shape[2], width(work)):
        for part in range(3):
            for member in range(members.shape[1]):
                read_lanes(work, part * size + 2 + member, members[part], member, first)
        for node in range(len(diagram.low)):
            low, high = diagram.low[node], diagram.high[node]
            member = diagram.test[node]
            p, q = load(up, member), load(down, member)
            up_low, up_high = load(up, low), load(up, high)
            down_low, down_high = load(down, low), load(down, high)
            # Birnbaum's importance, from whichever pair loses fewer digits.
            importance = if_less(up_high, down_low, up_high - up_low, down_low - down_high)
            carried = fma(p, load(flow, high), q * load(flow, low))
            store(flow, diagram.register[node], fma(load(flow, member), importance, carried))
            store(up, diagram.register[node], fma(p, up_high, q * up_low))
            store(down, diagram.register[node], fma(p, down_high, q * down_low))
        for part in range(3):
            for module in range(out.shape[1]):
                _write(work, part * size + diagram.root + 1 - out.shape[1] + module, out[part, module], first)


@kernel
def far_tail(diagram: DiagramTable, cumulative: Floats, hazard: Floats, out: Floats) -> None:
    """out (2, module, batch) = −ln R and the hazard from the members' (member, batch), where R itself underflows."""
    logs, rates = np.empty(diagram.registers), np.zeros(diagram.registers)
    logs[0], logs[1] = -np.inf, 0.0
    for column in range(out.shape[2]):
        for member in range(len(hazard)):
            logs[2 + member], rates[2 + member] = -cumulative[member, column], hazard[member, column]
        for node in range(len(diagram.low)):
            low, high, test = diagram.low[node], diagram.high[node], diagram.test[node]
            working = logs[high] + logs[test]
            failed = logs[low] + np.log(-math.expm1(min(logs[test], 0.0)))
            total, rate = max(working, failed), 0.0
            if total > -np.inf:
                with_it, without = math.exp(working - total), math.exp(failed - total)
                if with_it:
                    rate += with_it * (rates[high] - rates[test] * math.expm1(logs[low] - logs[high]))
                if without:
                    rate += without * rates[low]
                total += math.log(with_it + without)
                rate /= with_it + without
            logs[diagram.register[node]] = total
            rates[diagram.register[node]] = rate
        for module in range(out.shape[1]):
            variable = diagram.root + 1 - out.shape[1] + module
            out[0, module, column] = -logs[variable]
            out[1, module, column] = rates[variable] if logs[variable] > -np.inf else np.nan


@kernel
def tail_exponent(diagram: DiagramTable, exponents: Floats, out: Floats) -> None:
    """If each member's R falls like t^−exponents (member, batch), each module's falls like t^−out (module, batch)."""
    values = np.empty(diagram.registers)
    values[0], values[1] = np.inf, 0.0
    for column in range(out.shape[1]):
        for member in range(len(exponents)):
            values[2 + member] = exponents[member, column]
        for node in range(len(diagram.low)):
            working = values[diagram.high[node]] + values[diagram.test[node]]
            values[diagram.register[node]] = min(working, values[diagram.low[node]])
        for module in range(len(out)):
            out[module, column] = values[diagram.root + 1 - len(out) + module]
