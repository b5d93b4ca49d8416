"""The times at which a rate may jump, turn a corner, change its sign or have a narrow pulse. Steps end at each."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alphacut.errors import InputError
from alphacut.expressions import arithmetic
from alphacut.expressions.arithmetic import ONE, apply
from alphacut.expressions.syntax import Node, number
from alphacut.models.time_expressions.pace import pace_of, phases
from alphacut.models.time_expressions.rewriting import SUMS, Hull, is_linear, only_jumps, root_of, span
from alphacut.models.time_expressions.variable import TIME, has_time, slots_of, subexpressions
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces

Values = Mapping[int, Floats]  # (batch) for each slot

_FOOT = number(30)  # a bell exp(u) ends where u is minus this
_PARTS, _ROUNDS = 8, 24
_SHARES = np.linspace(0, 1, _PARTS + 1)
_MOST_OPEN, _OPEN_A_RADIAN = 1_000, 8  # stretches of one trajectory
_STRETCHES_AT_ONCE = 250_000


def _looks_positive(node: Node, hull: Hull) -> bool:
    """Or else it changes sign only with the base of a power, which is watched by itself."""
    if node.kind in ("abs", "step", "exp", "sqrt", "^"):
        return True
    if has_time(node) and node.kind in ("+", "*", "/", "gate"):
        return all(_looks_positive(arg, hull) for arg in node.args)
    return span(node, hull)[0] >= 0


def _is_watched_sum(node: Node, hull: Hull) -> bool:
    """Where a sum is 0, a pulse may have its middle, or a power its pole. Waves are followed by their pace instead."""
    return is_linear(node) or not (phases(node) or only_jumps(node) or _looks_positive(node, hull))


def _triggers(node: Node, hull: Hull) -> Iterator[Node]:
    """Expressions whose change of sign is a switch, the inner ones first."""
    if not has_time(node):
        return
    for arg in node.args:
        yield from _triggers(arg, hull)
    if node.kind in ("step", "abs"):
        yield node.args[0]
    elif node.kind in ("min", "max"):
        yield apply("-", *node.args)
    elif node.kind == "log":
        yield apply("-", node.args[0], ONE)
    elif node.kind == "exp" and not phases(node):
        yield apply("+", node.args[0], _FOOT)
    elif node.kind in SUMS and _is_watched_sum(node, hull):
        yield node


class _Stretches(NamedTuple):
    lane: Ints
    start: Floats
    stop: Floats

    def take(self, kept: Bools) -> "_Stretches":
        return _Stretches(self.lane[kept], self.start[kept], self.stop[kept])

    def edges(self) -> Floats:
        """(stretch, part + 1)."""
        edges = np.minimum(self.start[:, None] + (self.stop - self.start)[:, None] * _SHARES, self.stop[:, None])
        edges[:, -1] = self.stop
        return np.asarray(edges)


def _between(edges: Floats, lane: Ints) -> _Stretches:
    """From ascending edges (row, edge), with the lane of each row."""
    stretches = _Stretches(np.repeat(lane, edges.shape[1] - 1), edges[:, :-1].ravel(), edges[:, 1:].ravel())
    return stretches.take(stretches.start < stretches.stop)


class _Crossings:
    """Finds each change of sign of one trigger, by bisection with interval arithmetic, so that none is passed over."""

    def __init__(self, trigger: Node, most_open: float, *, is_jump: bool) -> None:
        self.trigger = trigger
        self.slope = arithmetic.derivative(trigger, TIME)
        self.most_open = most_open
        self.is_jump = is_jump

    def _sort_out(self, values: Values, stretches: _Stretches) -> tuple[Bools, Bools]:
        """Those that hold one change of sign, and those that are still in doubt."""
        own = {slot: column[stretches.lane] for slot, column in values.items()}
        box = {slot: (column, column) for slot, column in own.items()} | {TIME: (stretches.start, stretches.stop)}
        least, greatest = arithmetic.interval_value(self.trigger, box)
        least_slope, greatest_slope = arithmetic.interval_value(self.slope, box)
        times = np.stack([stretches.start, (stretches.start + stretches.stop) / 2, stretches.stop])
        first, middle, last = arithmetic.value(self.trigger, own | {TIME: times})
        may_change = ~((least >= 0) | (greatest < 0) | np.isnan(middle))
        is_settled = ((least_slope >= 0) | (greatest_slope <= 0)) & ~np.isnan(first) & ~np.isnan(last)
        # Two sides that are nearly the same function cannot be told apart. A corner between them is harmless.
        is_crowded = np.bincount(stretches.lane, may_change & ~is_settled)[stretches.lane] > self.most_open
        if self.is_jump and is_crowded.any():
            raise InputError("the argument of a `step` stays too near 0 to find its jumps; simplify that argument")
        is_settled = is_settled | is_crowded
        return may_change & is_settled & ((first >= 0) != (last >= 0)), may_change & ~is_settled

    def _narrowed(self, values: Values, stretches: _Stretches) -> Floats:
        """The first time in each stretch at which the sign has changed."""
        own = {slot: column[stretches.lane, None] for slot, column in values.items()}
        rows = np.arange(len(stretches.lane))
        for _ in range(_ROUNDS):
            edges = stretches.edges()
            signs = arithmetic.value(self.trigger, own | {TIME: edges}) >= 0
            changed = np.maximum((signs != signs[:, :1]).argmax(axis=1), 1)
            stretches = _Stretches(stretches.lane, edges[rows, changed - 1], edges[rows, changed])
        return stretches.stop

    def find(self, values: Values, edges: Floats) -> tuple[Ints, Floats]:
        """The lane and the time of each. Between its `edges` (lane, edge), the trigger is smooth or undefined."""
        stretches = _between(edges, np.arange(len(edges)))
        found = [stretches.take(stretches.lane < 0)]
        for _ in range(_ROUNDS):
            if not len(stretches.lane):
                break
            holds_one, is_open = self._sort_out(values, stretches)
            is_tiny = stretches.stop - stretches.start <= 2 * np.spacing(stretches.stop)
            found.append(stretches.take(holds_one | (is_open & is_tiny)))
            stretches = stretches.take(is_open & ~is_tiny)
            stretches = _between(stretches.edges(), stretches.lane)
        together = _Stretches(*map(np.concatenate, zip(*found, strict=True)))
        if not len(together.lane):
            return together.lane, together.stop
        return together.lane, self._narrowed(values, together)


def _by_lane(lane: Ints, times: Floats, count: int) -> Floats:
    """(lane, switch), filled up with infinity."""
    order = np.argsort(lane, kind="stable")
    lane = lane[order]
    place = np.arange(len(lane)) - np.searchsorted(lane, lane)
    table = np.full((count, place.max(initial=-1) + 1), np.inf)
    table[lane, place] = times[order]
    return table


def side_by_side(tables: Sequence[Floats], count: int) -> Floats:
    """(count, switch) from tables with so many rows or with one."""
    return np.hstack([np.empty((count, 0)), *(np.broadcast_to(table, (count, table.shape[1])) for table in tables)])


class Switches:
    """Of some rates, for all inputs in the `hull` and times up to `last`."""

    def __init__(self, rates: Sequence[Node], hull: Hull, last: float) -> None:
        self.hull = hull
        self.last = last
        waves = [rate for rate in rates if phases(rate)]
        self.pace = max(map(self._pace, waves), default=0.0)  # radians in a unit of time
        self._jumps = {node.args[0] for rate in rates for node in subexpressions(rate) if node.kind == "step"}
        candidates = [trigger for rate in rates for trigger in _triggers(rate, hull)]
        candidates += [rate for rate in waves if not _looks_positive(rate, hull)]
        self.triggers = [trigger for trigger in dict.fromkeys(candidates) if self._may_switch(trigger)]
        self.slots = sorted({slot for trigger in self.triggers for slot in slots_of(trigger)})
        self._shared = functools.lru_cache(maxsize=256)(self._for_all_lanes)

    def _pace(self, rate: Node) -> float:
        box = {slot: (np.array(self.hull[slot][:1]), np.array(self.hull[slot][1:])) for slot in slots_of(rate)}
        box[TIME] = np.zeros(1), np.array([self.last])
        return pace_of(rate, box)

    def _may_switch(self, trigger: Node) -> bool:
        if is_linear(trigger):
            return not span(root_of(trigger), self.hull)[1] < 0
        least, greatest = span(trigger, self.hull, 2 * self.last)
        return not (least >= 0 or greatest < 0)

    def _for_each_lane(self, trigger: Node, values: Values, count: int) -> Floats:
        inner = dict.fromkeys(own for own in _triggers(trigger, self.hull) if own != trigger)
        ends = np.array([[0.0, self.last]])
        edges = side_by_side([ends, *(self._of(own, values) for own in inner if own in self.triggers)], count)
        edges = np.sort(np.minimum(edges, self.last), axis=1)
        most_open = _MOST_OPEN + _OPEN_A_RADIAN * self.pace * self.last
        crossings = _Crossings(trigger, most_open, is_jump=trigger in self._jumps)
        lanes, times = [], []
        for part in pieces(count, _STRETCHES_AT_ONCE / most_open):
            lane, time = crossings.find({slot: column[part] for slot, column in values.items()}, edges[part])
            lanes.append(lane + part.start)
            times.append(time)
        return _by_lane(np.concatenate(lanes), np.concatenate(times), count)

    def _for_all_lanes(self, trigger: Node, inputs: tuple[float, ...]) -> Floats:
        values = {slot: np.array([value]) for slot, value in zip(slots_of(trigger), inputs, strict=True)}
        if is_linear(trigger):
            return self._roots(trigger, values)
        return self._for_each_lane(trigger, values, 1)

    def _roots(self, trigger: Node, values: Values) -> Floats:
        roots = np.reshape(arithmetic.value(root_of(trigger), values), (-1, 1))
        is_inside = (roots > 0) & (roots <= self.last)
        return np.where(is_inside, roots, np.inf)[:, is_inside.any(axis=0)]

    def _of(self, trigger: Node, values: Values) -> Floats:
        own = {slot: values[slot] for slot in slots_of(trigger)}
        if all((column == column[0]).all() for column in own.values()):
            return self._shared(trigger, tuple(float(column[0]) for column in own.values()))
        if is_linear(trigger):
            return self._roots(trigger, own)
        return self._for_each_lane(trigger, own, len(next(iter(own.values()))))

    def times(self, values: Values) -> list[Floats]:
        """For each trigger (batch, switch), filled up with infinity. One row may serve the whole batch."""
        with np.errstate(all="ignore"):
            return [self._of(trigger, values) for trigger in self.triggers]
