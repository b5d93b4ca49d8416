"""Each gate as a machine that reads its members in turn and remembers only what can still matter.

This is the universal generating function with like terms merged, so a window system has a fixed number of states
for each member. Every gate is a window of some size.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphacut.numerics.arrays import Bools, Ints
from alphacut_kernels.diagrams.conjoining import Int32s

FAILED, WORKS, FIRST_STATE = range(3)


class Window(NamedTuple):
    """It fails if k fail among any r adjacent ones of its n members."""

    k: int
    r: int
    n: int
    is_ring: bool = False

    @property
    def is_vote(self) -> bool:
        """Whether only the count of failures matters."""
        return self.r == self.n or self.k == 1

    @property
    def states(self) -> int:
        """Of its automaton. They are known beforehand, so that a hopeless gate is refused at once."""
        if self.is_vote:
            return min(self.k, self.n - self.k + 1)
        in_a_line = math.comb(self.r, self.k - 1)
        if self.is_ring:
            return in_a_line * (FIRST_STATE + in_a_line) + math.comb(self.r + 1, self.k) - 1
        return in_a_line

    @property
    def steps(self) -> int:
        """The most nodes that its decision diagram can have."""
        return self.n * self.states


class Automaton(NamedTuple):
    """Arrays are by state, and begin with the two ends."""

    low: Int32s  # the next state if the next member has failed
    high: Int32s
    survives: Bools  # after the last member
    start: int


def with_ends(low: Ints, high: Ints, start: int, survives: Bools | bool = True) -> Automaton:
    """From arrays that leave the two ends out."""
    low_table, high_table = (np.concatenate([[FAILED, WORKS], own]).astype(np.int32) for own in (low, high))
    return Automaton(low_table, high_table, np.concatenate([[False, True], np.full(len(low), survives)]), start)


def _voting(window: Window) -> Automaton:
    """The state is the count of failures, or of working members if fewer of those decide."""
    same = FIRST_STATE + np.arange(window.states)
    if window.states == window.k:
        return with_ends(np.append(same[1:], FAILED), same, FIRST_STATE)
    return with_ends(same, np.append(same[1:], WORKS), FIRST_STATE, survives=False)


def _ascending(width: int, top: int) -> Ints:
    """(state, width): all rows of numbers from 0 to `top` that never fall, in the order of `_states_of`."""
    rows = np.empty((1, 0), dtype=np.int64)
    counts = np.ones(top + 1, dtype=np.int64)  # of the rows that each number can follow
    for _ in range(width):
        stops = np.cumsum(counts)
        before = np.arange(stops[-1]) - np.repeat(stops - counts, counts)
        rows = np.column_stack([rows[before], np.repeat(np.arange(top + 1), counts)])
        counts = stops
    return rows


def _states_of(rows: Ints, top: int) -> Ints:
    """By the combinatorial number system, with numbers above `top` taken as `top`."""
    states = np.full(len(rows), FIRST_STATE)
    worth = np.arange(top + 1)
    for column in rows.T:
        states += worth[np.minimum(column, top)]
        worth = np.cumsum(worth)
    return states


def _line(k: int, r: int) -> Automaton:
    """It fails once k failures have at most r − k working members among them. The same states can be written down in
    two ways, and the shorter is taken."""
    by_failure = k - 1 < r - k + 1
    if by_failure:
        # For each of the last k − 1 failures, how many members have worked since; the top means that it is forgotten.
        width, top = k - 1, r - k + 1
    else:
        # For each of the last r − k + 1 working members, how many have failed since.
        width, top = r - k + 1, k - 1
    rows = _ascending(width, top)
    counted = _states_of(rows + 1, top)
    shifted = _states_of(np.column_stack([np.zeros_like(counted), rows[:, :-1]]), top)
    is_at_top = rows[:, -1] == top
    if by_failure:
        return with_ends(np.where(is_at_top, shifted, FAILED), counted, FIRST_STATE + len(rows) - 1)
    return with_ends(np.where(is_at_top, FAILED, counted), shifted, FIRST_STATE)


def _ring(k: int, r: int) -> Automaton:
    """Its **head** lasts until r − k + 1 members have worked, and no fatal window reaches further round the ring.

    The state is first the head so far, and then a pair of the whole head and the line's state. In the end the head is
    read once more.
    """
    line = _line(k, r)
    size = len(line.low)
    pairs = FIRST_STATE + size * np.arange(size - FIRST_STATE)  # the first one of each head
    low = [np.where(line.low == FAILED, FAILED, pairs[:, None] + line.low).ravel()]
    high = [(pairs[:, None] + line.high).ravel()]
    survives: list[Bools] = []
    start = numbered = FIRST_STATE + len(low[0])
    # For each unfinished head of one length: where it leads from each of the line's states, and its working members.
    leads_to, working = np.arange(size)[None], np.zeros(1, dtype=np.int64)
    while len(working):
        numbered += len(working)
        if_failed, if_working = line.low[leads_to], line.high[leads_to]
        lives, ends = if_failed[:, line.start] != FAILED, working == r - k
        low.append(np.where(lives, numbered + np.cumsum(lives) - 1, FAILED))
        following = numbered + lives.sum() + np.cumsum(~ends) - 1
        following[ends] = pairs[len(survives) :][: ends.sum()] + if_working[ends, line.start]
        high.append(following)
        survives.extend(if_working[ends] != FAILED)
        leads_to = np.concatenate([if_failed[lives], if_working[~ends]])
        working = np.concatenate([working[lives], working[~ends] + 1])
    survives.append(np.zeros(numbered - start, dtype=bool))
    return with_ends(np.concatenate(low), np.concatenate(high), start, np.concatenate(survives))


def automaton(window: Window) -> Automaton:
    if window.is_vote:
        return _voting(window)
    if window.is_ring:
        return _ring(window.k, window.r)
    return _line(window.k, window.r)


class GateKind(NamedTuple):
    numbers: tuple[str, ...]  # the whole numbers that it takes before its members
    window: Callable[..., Window]  # from those numbers and the count of members


# No failure can help a window, and every bound rests on that.
GATES = {
    "series": GateKind((), lambda n: Window(1, n, n)),
    "parallel": GateKind((), lambda n: Window(n, n, n)),
    "k_of_n": GateKind(("k",), lambda k, n: Window(n - k + 1, n, n)),
    "consecutive": GateKind(("k",), lambda k, n: Window(k, k, n)),
    "circular": GateKind(("k",), lambda k, n: Window(k, k, n, is_ring=True)),
    "window": GateKind(("k", "r"), Window),
    "circular_window": GateKind(("k", "r"), lambda k, r, n: Window(k, r, n, is_ring=True)),
}
