"""Generating functions whose levels are fixed: which levels pair up is worked out once, for any probabilities.

**Chances** are arrays or expansions (level, condition, problem), of which the middle axis may have the length 1.
Levels are compared as in `levels`.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.algebra.levels import written
from alphacut.checking import limits
from alphacut.errors import InputError
from alphacut.numerics.arrays import Floats, Ints, pieces
from alphacut.numerics.expansions import EPSILON, ROUNDING, Expansion, outward

OPERATIONS = ("min", "max", "sum")
_MOST_CONDITIONS = 10_000
_ONE_RUN = np.zeros(1, dtype=np.int64)


class Grid(NamedTuple):
    """What each level means lies within its `slack` of its `value`."""

    value: Floats
    slack: Floats

    @staticmethod
    def of(values: Sequence[float]) -> "Grid":
        return Grid(np.array(values, dtype=float), np.array([written(value).slack for value in values]))


def rearranged(chances: Any, function: Callable[[Floats], Floats]) -> Any:
    """`function` picks or moves entries, and counts axes from the last."""
    if isinstance(chances, Expansion):
        return chances.mapped_arrays(function)
    return function(chances)


def _taken(chances: Any, levels: Ints) -> Any:
    return rearranged(chances, lambda array: array.take(levels, axis=-3))


def _summed(chances: Any, starts: Ints) -> Any:
    """The sum of each run of levels."""

    def add(array: Floats) -> Floats:
        return np.add.reduceat(array, starts, axis=-3)

    if not isinstance(chances, Expansion):
        return add(chances)
    longest = np.diff(starts, append=len(chances.value)).max()
    rounding = ROUNDING + 2 * EPSILON * longest
    error = add(chances.error * (1 + rounding) + rounding * np.abs(chances.value))
    slopes, ends = outward(chances.slopes, rounding), outward(chances.range, rounding)
    return Expansion(add(chances.value), error, (add(slopes[0]), add(slopes[1])), (add(ends[0]), add(ends[1])))


def _merged(grid: Grid) -> tuple[Grid, Ints, Ints]:
    """The distinct levels, the order that sorts the given ones, and where in it each distinct one starts.

    Of levels that cannot be told apart, the best known stands for all.
    """
    order = np.lexsort((grid.slack, grid.value))
    value, slack = grid.value[order], grid.slack[order]
    least_slack = slack[np.searchsorted(value, value)]
    is_new = np.append(True, np.diff(value) > least_slack[1:] + least_slack[:-1])
    starts = np.flatnonzero(is_new)
    best = np.lexsort((slack, np.cumsum(is_new)))[starts]
    return Grid(value[best], slack[best]), order, starts


def _joined(operation: str, a: Grid, b: Grid) -> Grid:
    if operation == "sum":
        total = a.value + b.value
        if not np.isfinite(total).all():
            raise InputError("the levels are too large to add; write them in a larger unit")
        of_b = total - a.value
        rounding = (a.value - (total - of_b)) + (b.value - of_b)  # Knuth's exact error of a sum
        return Grid(total, a.slack + b.slack + np.abs(rounding))
    is_less = (a.value < b.value) | ((a.value == b.value) & (a.slack < b.slack))
    is_chosen = is_less == (operation == "min")
    return Grid(np.where(is_chosen, a.value, b.value), np.where(is_chosen, a.slack, b.slack))


class _Pairing:
    """One operation on two independent operands."""

    def __init__(self, operation: str, a: Grid, b: Grid) -> None:
        self.size = len(a.value) * len(b.value)
        limits.enforce(self.size, limits.PERFORMANCE_TERMS, "pairs of levels", "round the levels to a grid")
        first, second = np.divmod(np.arange(self.size), len(b.value))
        pairs = _joined(operation, Grid(a.value[first], a.slack[first]), Grid(b.value[second], b.slack[second]))
        self.grid, order, self._starts = _merged(pairs)
        self._first, self._second = first[order], second[order]

    def chances(self, a: Any, b: Any) -> Any:
        return _summed(_taken(a, self._first) * _taken(b, self._second), self._starts)


class LevelGroup:
    """The total level of `count` alike and independent members, found by doubling."""

    def __init__(self, levels: Sequence[float], count: int) -> None:
        one, self._order, self._starts = _merged(Grid.of(levels))
        self.grid = one
        self._steps: list[tuple[_Pairing, bool]] = []  # and whether it doubles, or else adds one member
        for bit in f"{count:b}"[1:]:
            self._add(self.grid, doubles=True)
            if bit == "1":
                self._add(one, doubles=False)
        self.sizes = [len(levels), *(pairing.size for pairing, _ in self._steps)]

    def _add(self, other: Grid, *, doubles: bool) -> None:
        pairing = _Pairing("sum", self.grid, other)
        self._steps.append((pairing, doubles))
        self.grid = pairing.grid

    def chances(self, of_one: Any) -> Any:
        """From those of one member's levels, as they were given."""
        whole = one = _summed(_taken(of_one, self._order), self._starts)
        for pairing, doubles in self._steps:
            whole = pairing.chances(whole, whole if doubles else one)
        return whole


class Rule(NamedTuple):
    """One of the OPERATIONS, on groups by name and on other rules."""

    operation: str
    operands: Sequence["Rule | str"]


class _ComposedPart:
    def __init__(self, rule: Rule | str, groups: Mapping[str, LevelGroup]) -> None:
        self._rule = rule
        self._operands: list[_ComposedPart] = []
        self._pairings: list[_Pairing] = []
        self.sizes: list[int] = []
        self.names: list[str] = []
        self.grid: Grid
        if isinstance(rule, str):
            self.grid, self.names = groups[rule].grid, [rule]
            return
        self._operands = [_ComposedPart(operand, groups) for operand in rule.operands]
        self.grid = self._operands[0].grid
        for operand in self._operands[1:]:
            self._pairings.append(_Pairing(rule.operation, self.grid, operand.grid))
            self.grid = self._pairings[-1].grid
        self.names = [name for operand in self._operands for name in operand.names]
        self.sizes = [size for operand in self._operands for size in operand.sizes]
        self.sizes += [pairing.size for pairing in self._pairings]

    def chances(self, of_groups: Mapping[str, Any]) -> Any:
        if isinstance(self._rule, str):
            return of_groups[self._rule]
        whole = self._operands[0].chances(of_groups)
        for pairing, operand in zip(self._pairings, self._operands[1:], strict=True):
            whole = pairing.chances(whole, operand.chances(of_groups))
        return whole


class Composition:
    """Groups under a rule. One that it names twice is held at each of its levels in turn, which is a **condition**."""

    def __init__(self, rule: Rule | str, groups: Mapping[str, LevelGroup]) -> None:
        self._root = _ComposedPart(rule, groups)
        self.grid = self._root.grid
        uses = Counter(self._root.names)
        self.groups = {name: groups[name] for name in uses}
        self._repeated = {name: len(groups[name].grid.value) for name, count in uses.items() if count > 1}
        self._conditions = math.prod(self._repeated.values())
        limits.enforce(
            self._conditions, _MOST_CONDITIONS, "joint states of repeated components", "name fewer of them twice"
        )
        of_groups = [size for group in self.groups.values() for size in group.sizes]
        of_rules = [*self._root.sizes, len(self.grid.value)]
        self.work = sum(of_groups) + self._conditions * sum(of_rules)  # products, for one problem
        self.widest = max(of_groups + of_rules)

    def _given(self, conditions: Ints, of_groups: Mapping[str, Any], worth: Any) -> Any:
        """What these conditions add to the expected worth."""
        held: dict[str, Any] = {}
        probability: Any = 1.0
        for name, size in self._repeated.items():
            conditions, level = np.divmod(conditions, size)
            held[name] = (np.arange(size)[:, None, None] == level[:, None]) * 1.0
            probability = probability * _taken(of_groups[name], level)
        expected = _summed(self._root.chances({**of_groups, **held}) * worth, _ONE_RUN)
        if not held:
            return expected
        by_condition = rearranged(expected, lambda array: array.swapaxes(-3, -2))
        return _summed(by_condition * probability, _ONE_RUN)

    def expected(self, of_members: Mapping[str, Any], worth: Any, rows_at_once: float) -> Any:
        """(problem): Σ P(level) · worth, from the chances of one member of each group. `worth` is like chances.

        `rows_at_once` bounds the pairs of levels times the conditions that are in memory.
        """
        of_groups = {name: group.chances(of_members[name]) for name, group in self.groups.items()}
        conditions = np.arange(self._conditions)
        parts = pieces(self._conditions, rows_at_once / self.widest)
        first, *others = (self._given(conditions[part], of_groups, worth) for part in parts)
        return rearranged(sum(others, first), lambda array: array[..., 0, 0, :])
