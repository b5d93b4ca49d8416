"""Generates all the states and transitions of a plant."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.models.chains.graph.chain import ONE_SLOT, Chain
from alphacut.models.kinds.plant.plant import Counts, Event, Plant
from alphacut.numerics.arrays import Ints, pieces

_CELLS_AT_ONCE = 2_000_000


class Generated(NamedTuple):
    failed: Counts
    chain: Chain


def chain_of(size: int, edges: list[Ints]) -> Chain:
    """From arrays (4, transition) of source, target, slot and factor. It starts in state 0."""
    source, target, slot, factor = np.concatenate([np.empty((4, 0), dtype=np.int64), *edges], axis=1)
    return Chain(size, source, target, slot, factor.astype(float), np.array([0]), np.array([ONE_SLOT]))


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


def _lumped_after(plant: Plant, failed: Counts, event: Event) -> Counts:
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
    keys = [np.zeros(width, dtype=np.int16).tobytes()]
    numbers = {keys[0]: 0}
    edges = []
    done = 0
    while done < len(keys):
        part = next(pieces(len(keys) - done, _CELLS_AT_ONCE / width**2))
        frontier = np.frombuffer(b"".join(keys[done : done + part.stop]), dtype=np.int16).reshape(-1, width)
        for event in plant.events(frontier):
            rows = np.flatnonzero(event.units)
            if not len(rows):
                continue
            targets = []
            following = _lumped_after(plant, frontier[rows], event)
            for key in following.view(f"V{2 * width}").ravel().tolist():
                targets.append(numbers.setdefault(key, len(keys)))
                if targets[-1] == len(keys):
                    keys.append(key)
            edges.append(np.array([done + rows, targets, np.full(len(rows), event.slot), event.units[rows]]))
            if len(keys) > most_states:
                return None
        done += part.stop
    failed = np.frombuffer(b"".join(keys), dtype=np.int16).reshape(-1, width)
    return Generated(failed, chain_of(len(keys), edges))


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
