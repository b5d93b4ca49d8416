"""Probabilities on the decision diagram of a coherent structure with independent members."""

import math
from typing import NamedTuple

import numpy as np

from alphacut_kernels.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.lanes import Rows, fma, get, if_less, load, read_lanes, splat, store, width


class DiagramTable(NamedTuple):
    """Nodes in an order in which children come first. Values live in registers; 0 and 1 hold the two terminals."""

    member: Ints
    low: Ints  # the register of the child where the member has failed
    high: Ints
    register: Ints
    root: int
    registers: int


@helper
def _write(rows: Rows, index: int, out: Floats, first: int) -> None:
    for lane in range(min(width(rows), len(out) - first)):
        out[first + lane] = get(rows, index, lane)


@kernel
def probability(diagram: DiagramTable, p: Floats, dual: bool, work: Rows, out: Floats) -> None:
    """out (batch) = P(the system works) from p (member, batch) = P(the member works).

    With `dual`, both are probabilities of failure. The structure is monotone, so low + p·(high − low) keeps its
    relative accuracy however small it is. `work` has registers + members rows.
    """
    values, members = work[: diagram.registers], work[diagram.registers :]
    low, high = diagram.low, diagram.high
    when_failed, when_working = 0.0, 1.0
    if dual:
        low, high = high, low
        when_failed, when_working = 1.0, 0.0
    store(values, 0, splat(work, when_failed))
    store(values, 1, splat(work, when_working))
    for first in range(0, len(out), width(work)):
        for member in range(len(p)):
            read_lanes(members, member, p, member, first)
        for node in range(len(low)):
            without = load(values, low[node])
            value = fma(load(members, diagram.member[node]), load(values, high[node]) - without, without)
            store(values, diagram.register[node], value)
        _write(values, diagram.root, out, first)


@kernel
def density(diagram: DiagramTable, members: Floats, work: Rows, out: Floats) -> None:
    """From members (3, member, batch) = reliability, unreliability and density, the system's three in out (3, batch).

    `work` has 3 · (registers + members) rows.
    """
    size = len(work) // 3
    up, down, flow = work[:size], work[size : 2 * size], work[2 * size :]
    store(up, 1, splat(work, 1.0))
    store(down, 0, splat(work, 1.0))
    for first in range(0, out.shape[1], width(work)):
        for part in range(3):
            for member in range(members.shape[1]):
                read_lanes(work, part * size + diagram.registers + member, members[part], member, first)
        for node in range(len(diagram.low)):
            low, high = diagram.low[node], diagram.high[node]
            member = diagram.registers + diagram.member[node]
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
            _write(work, part * size + diagram.root, out[part], first)


@kernel
def far_tail(diagram: DiagramTable, cumulative: Floats, hazard: Floats, out: Floats) -> None:
    """out (2, batch) = the system's −ln R and hazard from its members' (member, batch), where R itself underflows."""
    logs, rates = np.empty(diagram.registers), np.zeros(diagram.registers)
    logs[0], logs[1] = -np.inf, 0.0
    for column in range(out.shape[1]):
        for node in range(len(diagram.low)):
            low, high, member = diagram.low[node], diagram.high[node], diagram.member[node]
            working = logs[high] - cumulative[member, column]
            failed = logs[low] + np.log(-math.expm1(-cumulative[member, column]))
            total, rate = max(working, failed), 0.0
            if total > -np.inf:
                with_it, without = math.exp(working - total), math.exp(failed - total)
                if with_it:
                    rate += with_it * (rates[high] - hazard[member, column] * math.expm1(logs[low] - logs[high]))
                if without:
                    rate += without * rates[low]
                total += math.log(with_it + without)
                rate /= with_it + without
            logs[diagram.register[node]] = total
            rates[diagram.register[node]] = rate
        out[0, column] = -logs[diagram.root]
        out[1, column] = rates[diagram.root] if logs[diagram.root] > -np.inf else np.nan


@kernel
def tail_exponent(diagram: DiagramTable, exponents: Floats, out: Floats) -> None:
    """If each member's R falls like t^−exponents (member, batch), the system's falls like t^−out (batch)."""
    values = np.empty(diagram.registers)
    values[0], values[1] = np.inf, 0.0
    for column in range(len(out)):
        for node in range(len(diagram.low)):
            working = values[diagram.high[node]] + exponents[diagram.member[node], column]
            values[diagram.register[node]] = min(working, values[diagram.low[node]])
        out[column] = values[diagram.root]
