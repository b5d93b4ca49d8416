"""Proven slopes of the diagram in `joining`, for all the parts' inputs in one pass.

Let R be the chance of reaching a node and R′ the rate at which failures raise it, both anywhere in the box, and let Z
and Z′ be the children's values at the point alone. With D_a = Z(c_a) − Z(c_r) for one reference outcome r, exactly,

    ΔZ  = Σ_nodes R · Σ_a Δp_a · D_a
    ΔZ′ = Σ_nodes R · (Σ_a Δp_a · D′_a + Σ_m Δf_m · D_m) + R′ · Σ_a Δp_a · D_a

The slopes of u·Z + v·Z′ are formed node by node, and also with R′ = R·ρ, so that R's width cannot hide their signs.
Intervals are pairs, and every operation on them rounds outwards. All features must be finite.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.diagrams.joining import JoinTable
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel

_ROUNDING = 2.0**-51
Pair = tuple[float, float]
VALUE, RATE, LEAST, GREATEST, LEAST_RATE, GREATEST_RATE, ERROR = range(7)


class PartChances(NamedTuple):
    """One problem a row. An interval has a last axis of two."""

    point: Floats  # (problem, feature)
    error: Floats
    range: Floats  # (problem, feature, 2)
    growth: Floats  # like `range`: for a chance, the rate at which failures raise it, divided by it. May be infinite
    slopes: Floats  # (problem, slope, 2)
    first_slope: Ints  # (feature): its slopes in the inputs of its own part start here
    first_input: Ints  # (part + 1)


class Objective(NamedTuple):
    """u·Z + v·Z′ for each problem, where Z is the probability of this terminal."""

    terminal: Ints
    u: Floats
    v: Floats


@helper
def _outward(low: float, high: float) -> Pair:
    return low - _ROUNDING * abs(low), high + _ROUNDING * abs(high)


@helper
def _pair(intervals: Floats, row: int) -> Pair:
    return intervals[row, 0], intervals[row, 1]


@helper
def _put(intervals: Floats, row: int, x: Pair) -> None:
    intervals[row, 0], intervals[row, 1] = x


@helper
def _plus(x: Pair, y: Pair) -> Pair:
    return _outward(x[0] + y[0], x[1] + y[1])


@helper
def _times(x: Pair, y: Pair) -> Pair:
    a, b, c, d = x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1]
    return _outward(min(a, b, c, d), max(a, b, c, d))


@helper
def _gap(x: float, y: float) -> Pair:
    return _outward(x - y, x - y)


@helper
def _size(x: Pair) -> float:
    return max(abs(x[0]), abs(x[1]))


@helper
def _mean_range(chances: Floats, children: Ints, reference: int, ranges: Floats) -> Pair:
    """The range of Σ_a p_a · x(c_a), where the chances (outcome, 2) sum to 1."""
    base = _pair(ranges, children[reference])
    low, high = (base[0], base[0]), (base[1], base[1])
    for outcome in range(len(chances)):
        if outcome != reference:
            chance, own = _pair(chances, outcome), _pair(ranges, children[outcome])
            low = _plus(low, _times(chance, _gap(own[0], base[0])))
            high = _plus(high, _times(chance, _gap(own[1], base[1])))
    return low[0], high[1]


@helper
def _mixed_growth(reach: Pair, growth: Pair, added: Pair, added_growth: Pair) -> Pair:
    """The ρ of a sum of two chances is a mean of theirs."""
    if not _size(growth) + _size(added_growth) < np.inf:
        return -np.inf, np.inf
    least = added[0] / (added[0] + reach[1]) if added[0] > 0 else 0.0
    greatest = added[1] / (added[1] + reach[0]) if reach[0] > 0 else 1.0
    share = _outward(least, greatest)
    low = _plus((growth[0], growth[0]), _times(share, _gap(added_growth[0], growth[0])))
    high = _plus((growth[1], growth[1]), _times(share, _gap(added_growth[1], growth[1])))
    return low[0], high[1]


@kernel
def _values(table: JoinTable, point: Floats, ranges: Floats, terminal: int, at: Floats, over: Floats) -> Ints:
    """Children first: Z and Z′ `at` the point (2, node), and `over` the box (2, node, 2). Returns the references."""
    references = np.zeros(len(table.part), dtype=np.int64)
    at[:, :2], over[:, :2] = 0.0, 0.0
    at[0, terminal], over[0, terminal] = 1.0, 1.0
    for node in range(2, len(table.part)):
        part, children = table.part[node], table.children[table.first_child[node] :]
        start, moves = table.first_feature[part], table.first_feature[part] + table.outcomes[part]
        # Beside the likeliest outcome, nothing cancels.
        reference = references[node] = int(point[start:moves].argmax())
        for kind in range(2):
            base = at[kind, node] = at[kind, children[reference]]
            for feature in range(start, moves):
                at[kind, node] += point[feature] * (at[kind, children[feature - start]] - base)
            _put(over[kind], node, _mean_range(ranges[start:moves], children, reference, over[kind]))
        for move in range(moves, table.first_feature[part + 1]):
            before, after = children[table.move_from[move]], children[table.move_to[move]]
            at[1, node] += point[move] * (at[0, after] - at[0, before])
            if before == after:
                continue
            low, high = _outward(over[0, after, 0] - over[0, before, 1], over[0, after, 1] - over[0, before, 0])
            # No failure helps the system.
            rise = (low, min(high, 0.0)) if terminal else (max(low, 0.0), high)
            _put(over[1], node, _plus(_pair(over[1], node), _times(_pair(ranges, move), rise)))
    return references


@kernel
def _reaches(table: JoinTable, ranges: Floats, growths: Floats, out: Floats) -> None:
    """Parents first: R, R′ and ρ over the box, into out (3, node, 2)."""
    reaches, rates, own_growths = out[0], out[1], out[2]
    out[:] = 0.0
    reaches[-1] = 1.0
    is_reached = np.zeros(len(table.part), dtype=np.bool_)
    for node in range(len(table.part) - 1, 1, -1):
        part, children = table.part[node], table.children[table.first_child[node] :]
        start, moves = table.first_feature[part], table.first_feature[part] + table.outcomes[part]
        reaches[node, 1] = min(reaches[node, 1], 1.0)
        reach = _pair(reaches, node)
        for feature in range(start, moves):
            child, chance = children[feature - start], _pair(ranges, feature)
            added, growth = _times(reach, chance), _plus(_pair(own_growths, node), _pair(growths, feature))
            if is_reached[child]:
                growth = _mixed_growth(_pair(reaches, child), _pair(own_growths, child), added, growth)
            is_reached[child] = True
            _put(own_growths, child, growth)
            _put(reaches, child, _plus(_pair(reaches, child), added))
            _put(rates, child, _plus(_pair(rates, child), _times(_pair(rates, node), chance)))
        for move in range(moves, table.first_feature[part + 1]):
            before, after = children[table.move_from[move]], children[table.move_to[move]]
            if before != after:
                low, high = _times(reach, _pair(ranges, move))
                _put(rates, after, _plus(_pair(rates, after), (low, high)))
                _put(rates, before, _plus(_pair(rates, before), (-high, -low)))


@helper
def _gains(table: JoinTable, node: int, feature: int, reference: int, at: Floats) -> tuple[Pair, Pair]:
    """What a node's Z and Z′ gain when one feature of its part rises by 1."""
    part, children = table.part[node], table.children[table.first_child[node] :]
    outcome = feature - table.first_feature[part]
    if outcome >= table.outcomes[part]:
        return (0.0, 0.0), _gap(at[0, children[table.move_to[feature]]], at[0, children[table.move_from[feature]]])
    child, base = children[outcome], children[reference]
    return _gap(at[0, child], at[0, base]), _gap(at[1, child], at[1, base])


@kernel
def expand(table: JoinTable, features: PartChances, objective: Objective, out: Floats, slopes: Floats) -> None:
    """out (problem, 7) gets the rows that are named above, and slopes (problem, input, 2) those of the objective."""
    nodes = len(table.part)
    at, over, reached = np.empty((2, nodes)), np.empty((2, nodes, 2)), np.empty((3, nodes, 2))
    slopes[:] = 0.0
    for problem in range(len(out)):
        point, ranges = features.point[problem], features.range[problem]
        references = _values(table, point, ranges, objective.terminal[problem], at, over)
        _reaches(table, ranges, features.growth[problem], reached)
        u, v = (objective.u[problem], objective.u[problem]), (objective.v[problem], objective.v[problem])
        error = 0.0
        for node in range(2, nodes):
            part, reference = table.part[node], references[node]
            start, stop = table.first_feature[part], table.first_feature[part + 1]
            reach, rate, growth = _pair(reached[0], node), _pair(reached[1], node), _pair(reached[2], node)
            # The node's own rounding, and that of its features, count like changes of them.
            rounding = _ROUNDING * (2 + stop - start)
            base = table.children[table.first_child[node] + reference]
            doubt, rate_doubt = rounding * abs(at[0, base]), rounding * abs(at[1, base])
            for feature in range(start, stop):
                gain, rate_gain = _gains(table, node, feature, reference, at)
                own_error = features.error[problem, feature] + rounding * abs(point[feature])
                doubt += own_error * _size(gain)
                rate_doubt += own_error * _size(rate_gain)
            error += reach[1] * (_size(u) * doubt + _size(v) * rate_doubt) + _size(rate) * _size(v) * doubt

            first_input = features.first_input[part]
            for own in range(features.first_input[part + 1] - first_input):
                by_reach = by_rate = together = (0.0, 0.0)
                for feature in range(start, stop):
                    gain, rate_gain = _gains(table, node, feature, reference, at)
                    slope = _pair(features.slopes[problem], features.first_slope[feature] + own)
                    direct, carried = _plus(_times(u, gain), _times(v, rate_gain)), _times(v, gain)
                    by_reach = _plus(by_reach, _times(slope, direct))
                    by_rate = _plus(by_rate, _times(slope, carried))
                    together = _plus(together, _times(slope, _plus(direct, _times(growth, carried))))
                term = _plus(_times(reach, by_reach), _times(rate, by_rate))
                if _size(growth) < np.inf:
                    low, high = _times(reach, together)
                    term = max(term[0], low), min(term[1], high)
                _put(slopes[problem], first_input + own, _plus(_pair(slopes[problem], first_input + own), term))
        out[problem, VALUE], out[problem, RATE] = at[0, -1], at[1, -1]
        out[problem, LEAST], out[problem, GREATEST] = _pair(over[0], nodes - 1)
        out[problem, LEAST_RATE], out[problem, GREATEST_RATE] = _pair(over[1], nodes - 1)
        out[problem, ERROR] = error * (1 + _ROUNDING * (8 + len(point) + nodes))
