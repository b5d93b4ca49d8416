"""A chain and a box of its rates, as the kernels for gradients and proofs see them. Each lane is one problem."""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, helper
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    get,
    if_less,
    load,
    magnitude,
    maximum,
    minimum,
    read_lanes,
    splat,
    store,
    width,
)

EPSILON = 2.0**-53  # the greatest relative error of one operation


class TransitionGraph(NamedTuple):
    """Transitions sorted by source. Transition e has the rate factor[e] · inputs[slot[e]]."""

    starts: Ints  # (state + 1): the transitions out of state a are starts[a] to starts[a + 1]
    source: Ints
    target: Ints
    slot: Ints
    factor: Floats
    initial_state: Ints


class DirectionTerms(NamedTuple):
    """For each direction (a parameter), the transitions whose rates depend on it."""

    starts: Ints  # (direction + 1)
    edge: Ints
    dependence: Ints  # the row of `slope_low` and `slope_high` that says how


class InputBox(NamedTuple):
    """The inputs at one point of each problem's box, and over all of it. Every array is (row, problem)."""

    point: Floats  # (slot, problem)
    low: Floats
    high: Floats
    slope_low: Floats  # (dependence, problem): bounds on an input's slope in a parameter
    slope_high: Floats
    noise: Floats  # (1, problem): the relative error of `point` and of a sum over one state's transitions


class Earnings(NamedTuple):
    """A reward. An array with one column serves every problem."""

    states: Floats  # (state, problem): for each unit of time
    passages: Floats  # (transition, problem): for each passage


@helper
def load_rows(values: Floats, first: int, out: Rows) -> None:
    for row in range(len(out)):
        read_lanes(out, row, values, row, first)


@helper
def write_row(rows: Rows, index: int, out: Floats, row: int, first: int) -> None:
    """out[row, first : first + width] = rows[index], without the spare lanes."""
    if first + width(rows) <= out.shape[1]:
        for lane in range(width(rows)):
            out[np.uint64(row), np.uint64(first + lane)] = get(rows, index, lane)
    else:
        for lane in range(out.shape[1] - first):
            out[row, first + lane] = get(rows, index, lane)


@helper
def load_edges(graph: TransitionGraph, inputs: Floats, first: int, scale: Vector, out: Rows) -> None:
    """out[e] = scale · the rate of transition e."""
    for edge in range(len(out)):
        read_lanes(out, edge, inputs, graph.slot[edge], first)
        store(out, edge, load(out, edge) * splat(out, graph.factor[edge]) * scale)


@helper
def load_coefficients(
    graph: TransitionGraph, terms: DirectionTerms, box: InputBox, first: int, scale: float, out: Rows
) -> None:
    """out (2, term) = scale · the least and the greatest slope of each term's rate, widened by the noise."""
    low, high = out[0], out[1]
    for term in range(len(low)):
        read_lanes(low, term, box.noise, 0, first)
        noise = load(low, term)
        factor = splat(low, graph.factor[terms.edge[term]] * scale)
        read_lanes(low, term, box.slope_low, terms.dependence[term], first)
        read_lanes(high, term, box.slope_high, terms.dependence[term], first)
        least = load(low, term) * factor
        greatest = load(high, term) * factor
        store(low, term, least - noise * magnitude(low, least))
        store(high, term, greatest + noise * magnitude(low, greatest))


@helper
def favourable(rows: Rows, gain: Vector, low: Vector, high: Vector) -> Vector:
    """The factor from `low` to `high` that makes the product with `gain` greatest."""
    return if_less(splat(rows, 0.0), gain, high, low)


@helper
def _unless_nan(rows: Rows, old: Vector, new: Vector) -> Vector:
    """`new`, but NaN where `old` is."""
    return if_less(old, splat(rows, np.inf), new, if_less(splat(rows, 0.0), old, new, old))


@helper
def greatest_row(rows: Rows) -> Vector:
    """NaN if any row is, since NaN stands for a bound that is not known."""
    greatest = load(rows, 0)
    for index in range(1, len(rows)):
        greatest = _unless_nan(rows, greatest, maximum(greatest, load(rows, index)))
    return greatest


@helper
def least_row(rows: Rows) -> Vector:
    least = load(rows, 0)
    for index in range(1, len(rows)):
        least = _unless_nan(rows, least, minimum(least, load(rows, index)))
    return least


@helper
def write_by_slot(graph: TransitionGraph, by_edge: Rows, scale: Vector, first: int, out: Floats) -> None:
    """Add scale · factor[e] · by_edge[e] to out (slot, problem). `by_edge` is overwritten."""
    for edge in range(len(by_edge)):
        store(by_edge, edge, load(by_edge, edge) * splat(by_edge, graph.factor[edge]) * scale)
        for lane in range(min(width(by_edge), out.shape[1] - first)):
            out[graph.slot[edge], first + lane] += get(by_edge, edge, lane)
