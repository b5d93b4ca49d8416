"""Generates all the states and transitions of a plant."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.models.chains.graph.chain import Chain, chain_of
from alphacut.models.chains.graph.exploration import StateExplorer, packed, unpacked
from alphacut.models.kinds.plant.plant import Counts, Plant, PlantEvent

_CELLS_AT_ONCE = 2_000_000


class Generated(NamedTuple):
    failed: Counts
    chain: Chain


def least_states(plant: Plant) -> float:
    """Without suspension every count of failures is reached, so the size is known at once."""
    if plant.suspends:
        return 1
    alike = {k: twins.index(k) + 1 for twins in plant.twins for k in twins}
    count = 1.0
    for k, group in enumerate(plant.groups):
        if group.failure is not None:
            count *= (group.size + alike.get(k, 1)) / alike.get(k, 1)
    if math.isinf(count):
        return count
    return round(count)


def _lumped_after(plant: Plant, failed: Counts, event: PlantEvent) -> Counts:
    failed = plant.after(failed, event)
    for twins in plant.twins:
        if event.groups[0] in twins:
            failed[:, twins] = -np.sort(-failed[:, twins], axis=1)
    return failed


def explore(plant: Plant, most_states: int) -> Generated | None:
    """Breadth first from the state in which all work. None if there are more states than that."""
    if least_states(plant) > most_states:
        return None
    width = len(plant.groups)
    explorer = StateExplorer(packed(np.zeros((1, width), dtype=np.int16)))
    edges = []
    for first, states in explorer.frontiers(at_once=max(1, _CELLS_AT_ONCE // width**2)):
        frontier = unpacked(states)
        for event in plant.events(frontier):
            rows = np.flatnonzero(event.units)
            if not len(rows):
                continue
            targets = explorer.numbers(packed(_lumped_after(plant, frontier[rows], event)))
            edges.append(np.array([first + rows, targets, np.full(len(rows), event.slot), event.units[rows]]))
            if len(explorer) > most_states:
                return None
    return Generated(unpacked(explorer.states), chain_of(len(explorer), edges))


class StateNames(Sequence[str]):
    """Such as "valve=1, feed=2". They are spelled out only when they are read."""

    def __init__(self, failed: Counts, units: Sequence[str]) -> None:
        self.failed = failed
        self.units = units

    def __len__(self) -> int:
        return len(self.failed)

    def __getitem__(self, state: Any) -> Any:
        if isinstance(state, slice):
            return list(StateNames(self.failed[state], self.units))
        return next(iter(StateNames(self.failed[state][None], self.units)))

    def __iter__(self) -> Iterator[str]:
        parts: list[list[str]] = [[] for _ in self.failed]
        states, groups = np.nonzero(self.failed)
        counts = self.failed[states, groups]
        for state, group, count in zip(states.tolist(), groups.tolist(), counts.tolist(), strict=True):
            parts[state].append(f"{self.units[group]}={count}")
        return (", ".join(own) or "none failed" for own in parts)
