"""A structure's survival at many times, with its members' laws and its diagram in one pass.

Members whose cumulative hazard is a power of time, H = (rate·(t − location))^shape, are evaluated here. That covers
the exponential, Weibull and Rayleigh laws. The others' are given. A lane holds one row of times.
"""

from alphacut_kernels.diagrams.diagram import DiagramTable
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.exponential import exp, log
from alphacut_kernels.runtime.lanes import WIDE, Rows, fill, fma, get, load, put, splat, store


def rows_needed(diagram: DiagramTable, times: int) -> int:
    return 3 + (1 + diagram.registers) * times


@helper
def _read_rows(values: Floats, first: int, rows: Rows) -> None:
    """Lane i of `rows` (time) = values[first + i]. Spare lanes repeat the last row."""
    for lane in range(WIDE):
        row = values[min(first + lane, len(values) - 1)]
        for column in range(len(rows)):
            put(rows, column, lane, row[column])


@helper
def _power_law(arguments: Rows, times: Rows, out: Rows) -> None:
    """out (time) = H. Each step has a loop of its own, whose turns the CPU can overlap."""
    rate, shape, location = load(arguments, 0), load(arguments, 1), load(arguments, 2)
    for column in range(len(out)):
        store(out, column, shape * log(out, rate * (load(times, column) - location)))
    for column in range(len(out)):
        store(out, column, exp(out, load(out, column)))


@helper
def _through_diagram(diagram: DiagramTable, values: Rows, count: int) -> None:
    """Fill `values` (register · time) from the members' R in it, for `count` times."""
    fill(values[:count], 0.0)
    fill(values[count : 2 * count], 1.0)
    for node in range(len(diagram.low)):
        low, high = diagram.low[node] * count, diagram.high[node] * count
        member, register = diagram.test[node] * count, diagram.register[node] * count
        for column in range(count):
            without = load(values, low + column)
            gain = load(values, high + column) - without
            store(values, register + column, fma(load(values, member + column), gain, without))


@kernel
def log_reliability(
    diagram: DiagramTable,
    power_members: Ints,
    laws: Floats,
    trajectories: Ints,
    times: Floats,
    other_members: Ints,
    cumulatives: Floats,
    work: Rows,
    out: Floats,
) -> None:
    """out (k, time) = ln R of the `trajectories` (k) at their `times` (k, time), or −∞ where R underflows.

    `laws` (trajectory, power member, 3) are rate, shape and location. `cumulatives` is (other member, k, time).
    """
    count = times.shape[1]
    arguments = work[:3]
    own_times = work[3 : 3 + count]
    values = work[3 + count :][: diagram.registers * count]
    alive = values[2 * count : diagram.first_module * count]
    root = values[diagram.root * count :][:count]
    for first in range(0, len(times), WIDE):
        _read_rows(times, first, own_times)
        for member in range(len(power_members)):
            for lane in range(WIDE):
                trajectory = trajectories[min(first + lane, len(times) - 1)]
                for argument in range(3):
                    put(arguments, argument, lane, laws[trajectory, member, argument])
            _power_law(arguments, own_times, alive[power_members[member] * count :][:count])
        for member in range(len(other_members)):
            _read_rows(cumulatives[member], first, alive[other_members[member] * count :][:count])
        for row in range(len(alive)):
            store(alive, row, exp(work, splat(work, 0.0) - load(alive, row)))
        _through_diagram(diagram, values, count)
        for column in range(count):
            store(root, column, log(work, load(root, column)))
        for lane in range(min(WIDE, len(times) - first)):
            for column in range(count):
                out[first + lane, column] = get(root, column, lane)
