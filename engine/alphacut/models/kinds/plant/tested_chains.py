"""Generates the chain of a part of a plant in which some units are tested.

A state has, for each group, the number of units in each of its modes of failure. An untested group has one mode.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from alphacut.checking import limits
from alphacut.models.chains.graph.chain import ONE_SLOT, chain_of
from alphacut.models.chains.graph.exploration import StateExplorer
from alphacut.models.chains.inspected.model import ScheduledModel
from alphacut.models.chains.inspected.schedule import InspectionSchedule
from alphacut.models.core.inputs import Input, Slots, constant
from alphacut.models.core.measures import MEASURES
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.markov.inspections_and_rewards import with_moves
from alphacut.models.kinds.plant.plant import Plant
from alphacut.models.kinds.plant.proof_tests import Testing

State = tuple[tuple[int, ...], ...]
_UNDER_REPAIR = 0
_OF_REWARDS = [name for name, measure in MEASURES.items() if measure.axis == "reward"]


class TestedChain(ScheduledModel):
    kind = "repairable"
    measures = {name: make for name, make in ScheduledModel.measures.items() if name not in _OF_REWARDS}
    refusals = ScheduledModel.refusals | dict.fromkeys(
        _OF_REWARDS,
        "a plant with a `test_interval` has no costs, and so no {measure!r}; "
        'write it as kind = "markov" with `inspections` and `rewards`',
    )


def _changed(state: State, group: int, mode: int, change: int) -> State:
    own = (*state[group][:mode], state[group][mode] + change, *state[group][mode + 1 :])
    return (*state[:group], own, *state[group + 1 :])


class _Generator:
    """`rates` are the inputs of the plant's slots, and `testing` is by group."""

    def __init__(self, plant: Plant, rates: Sequence[Input], testing: Mapping[int, Testing]) -> None:
        self.plant = plant
        self.rates = rates
        self.testing = testing
        self.slots = Slots()
        self.slots.add(constant(1.0))
        # Tests at the same times are one inspection.
        self.inspections: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for group, own in testing.items():
            for first, every, finds in own.tests:
                found = self.inspections.setdefault((self.slots.add(first), self.slots.add(every)), [])
                found += [(group, mode) for mode in finds]

    def start(self) -> State:
        counts = [len(self.testing[k].modes) if k in self.testing else 1 for k in range(len(self.plant.groups))]
        return tuple((0,) * count for count in counts)

    def are_up(self, states: Sequence[State]) -> np.ndarray:
        return self.plant.is_up(np.array([list(map(sum, state)) for state in states], dtype=np.int16))

    def _working(self, state: State, group: int) -> int:
        return self.plant.groups[group].size - sum(state[group])

    def _failures(self, state: State, k: int) -> Iterator[tuple[State, Input | None, int]]:
        working, group = self._working(state, k), self.plant.groups[k]
        if k in self.testing:
            for number, mode in enumerate(self.testing[k].modes):
                yield _changed(state, k, number, 1), mode.alone, working
                yield _changed(state, k, number, working), mode.together, min(working, 1)
            return
        active = min(working, group.need)
        for slot, units in ((group.failure, active), (group.standby_failure, working - active)):
            if slot is not None:
                yield _changed(state, k, _UNDER_REPAIR, 1), self.rates[slot], units

    def _struck(self, state: State, groups: Sequence[int]) -> State:
        for k in groups:
            mode = self.testing[k].of_shocks if k in self.testing else _UNDER_REPAIR
            state = _changed(state, k, mode, self._working(state, k))
        return state

    def events(self, state: State, is_up: bool) -> Iterator[tuple[State, Input | None, int]]:
        """The next state, the rate, and how many units have it."""
        idle = self.plant.crews or limits.UNIT_COUNT * len(state)
        for k in self.plant.priority:
            if (repair := self.plant.groups[k].repair) is not None:
                served = min(state[k][_UNDER_REPAIR], idle)
                idle -= served
                yield _changed(state, k, _UNDER_REPAIR, -1), self.rates[repair], served
        if self.plant.suspends and not is_up:
            return
        for k in range(len(state)):
            yield from self._failures(state, k)
        for groups, slot in self.plant.shocks:
            yield self._struck(state, groups), self.rates[slot], 1

    def inspected(self, state: State) -> Iterator[State]:
        for found in self.inspections.values():
            after = state
            for k, mode in found:
                after = _changed(_changed(after, k, _UNDER_REPAIR, after[k][mode]), k, mode, -after[k][mode])
            yield after

    def name(self, state: State, units: Sequence[str]) -> str:
        parts = []
        for k, counts in enumerate(state):
            modes = [f" {mode.name}" for mode in self.testing[k].modes] if k in self.testing else [""]
            parts += [f"{units[k]}={count}{mode}" for count, mode in zip(counts, modes, strict=True) if count]
        return ", ".join(parts) or "none failed"


def tested_chain(
    name: str, plant: Plant, rates: Sequence[Input], testing: Mapping[int, Testing], units: Sequence[str], scope: Scope
) -> TestedChain:
    generator = _Generator(plant, rates, testing)
    explorer = StateExplorer([generator.start()])
    edges, moves = [], []
    for first, frontier in explorer.frontiers():
        for source, (state, is_up) in enumerate(zip(frontier, generator.are_up(frontier), strict=True), first):
            for following, rate, count in generator.events(state, is_up):
                if rate is not None and count and following != state:
                    edges.append((source, explorer.number(following), generator.slots.add(rate), count))
            for phase, following in enumerate(generator.inspected(state), 1):
                if following != state:
                    moves.append((source, explorer.number(following), ONE_SLOT, phase))
            mend = "let fewer tested units share a crew, suspension or a common cause"
            limits.enforce(len(explorer), limits.TESTED_STATES, "or more states with tests", mend)
    chain = chain_of(len(explorer), [np.array(edges, dtype=np.int64).reshape(-1, 4).T])
    phased = with_moves(chain, moves, InspectionSchedule(*zip(*generator.inspections, strict=True)))
    names = [generator.name(state, units) for state in explorer.states]
    return TestedChain(name, generator.slots.inputs(), scope, phased, names, generator.are_up(explorer.states))
