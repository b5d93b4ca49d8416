"""Each gate as a machine that reads its members in turn and remembers only what can still matter.

This is the universal generating function with like terms merged, so a window system has a fixed number of states
for each member.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

FAILED, WORKS = "failed", "works"
NEW_STATE_STEPS = 8  # working out a window's new state takes as long as so many steps


class Automaton(NamedTuple):
    start: Hashable
    step: Callable[[Any, bool], Hashable]  # (state, whether the next member works) -> state, FAILED or WORKS
    survives: Callable[[Any], bool] = lambda _: True  # after the last member
    least_steps: float = 0  # known beforehand, so that a hopeless gate is refused at once


def _voting(need: int, members: int) -> Automaton:
    def step(state: tuple[int, int], works: bool) -> Hashable:
        missing, spare = state
        if works:
            missing -= 1
        else:
            spare -= 1
        if missing == 0:
            return WORKS
        if spare < 0:
            return FAILED
        return missing, spare

    return Automaton((need, members - need), step, least_steps=need * (members - need + 1))


def _consecutive(k: int, members: int) -> Automaton:
    """The state is the present run of failures."""

    def step(run: int, works: bool) -> Hashable:
        if works:
            return 0
        if run + 1 == k:
            return FAILED
        return run + 1

    return Automaton(0, step)


def _circular(k: int, members: int) -> Automaton:
    """The state is the run of failures that began the circle (None while it lasts), and the present run."""

    def step(state: tuple[int | None, int], works: bool) -> Hashable:
        first, run = state
        if works:
            if first is None:
                return run, 0
            return first, 0
        if run + 1 == k:
            return FAILED
        return first, run + 1

    return Automaton((None, 0), step, lambda state: (state[0] or 0) + state[1] < k)


def _window(k: int, r: int, members: int) -> Automaton:
    """The state is the ages of the recent failures that could still be part of k within r, youngest first."""
    if r == members:
        return _voting(members - k + 1, members)

    def step(ages: tuple[int, ...], works: bool) -> Hashable:
        aged = tuple(age + 1 for age in ages)
        if not works:
            aged = (0, *aged)
        if len(aged) == k:
            return FAILED
        # A failure is forgotten once more than r − k members have worked since: no fatal window can hold it.
        return tuple(age for younger, age in enumerate(aged) if age - younger <= r - k)

    return Automaton((), step, least_steps=math.comb(r, k - 1) * (members - r + NEW_STATE_STEPS))


class GateKind(NamedTuple):
    numbers: tuple[str, ...]  # the whole numbers that it takes before its members
    automaton: Callable[..., Automaton]  # from those numbers and the count of members
    direction: int  # 1 if a child that works can only help the gate, −1 if it can only harm it, 0 if either


GATES = {
    "series": GateKind((), lambda members: _voting(members, members), direction=1),
    "parallel": GateKind((), lambda members: _voting(1, members), direction=1),
    "k_of_n": GateKind(("k",), _voting, direction=1),
    "consecutive": GateKind(("k",), _consecutive, direction=1),
    "circular": GateKind(("k",), _circular, direction=1),
    "window": GateKind(("k", "r"), _window, direction=1),
}


def _works_if_all(machine: Automaton, members: int, *, work: bool) -> bool:
    state = machine.start
    for _ in range(members):
        state = machine.step(state, work)
        if state in (FAILED, WORKS):
            return state == WORKS
    return machine.survives(state)


def automaton(kind: str, numbers: tuple[int, ...], members: int) -> Automaton:
    """The machine of one gate. Every bound rests on its declared direction, so the two extremes are tried."""
    gate = GATES[kind]
    machine = gate.automaton(*numbers, members)
    gain = _works_if_all(machine, members, work=True) - _works_if_all(machine, members, work=False)
    if gain * gate.direction < 0:
        raise AssertionError(f"the gate {kind!r} declares the direction {gate.direction}, but does the opposite")
    return machine
