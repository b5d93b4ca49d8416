"""A plant as groups of alike units, and what can happen in it. A state is the number of failed units in each group."""

import functools
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphacut.checking import limits
from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.gates.structure import Gate, rebuilt, walk
from alphacut.numerics.arrays import Bools, Ints

Counts = NDArray[np.int16]  # (state, group)
_SYMMETRIC_GATES = ("series", "parallel", "k_of_n")


class Group(NamedTuple):
    """Rates are slots, or None where they are always zero."""

    size: int
    need: int
    failure: int | None
    standby_failure: int | None
    repair: int | None


class Shock(NamedTuple):
    """An event that fails all the units of some groups."""

    groups: tuple[int, ...]
    slot: int


class PlantEvent(NamedTuple):
    slot: int
    units: Ints  # (state): how many units have that rate
    groups: list[int]
    change: int  # in each group's failed units, as far as it has them


@dataclass(frozen=True, eq=False)
class Plant:
    """The members of the structure under `root` are the numbers of the groups."""

    groups: list[Group]
    root: Hashable
    crews: int | None
    priority: list[int]
    suspends: bool
    shocks: list[Shock]
    marks: tuple[Hashable, ...] = ()  # one for each group, if any: what tells groups with the same rates apart

    @functools.cached_property
    def diagram(self) -> Diagram:
        return Diagram(self.root)

    @functools.cached_property
    def sizes(self) -> Ints:
        return np.array([group.size for group in self.groups])

    @functools.cached_property
    def spares(self) -> Ints:
        return np.array([group.size - group.need for group in self.groups])

    @functools.cached_property
    def repaired(self) -> list[int]:
        return [k for k, group in enumerate(self.groups) if group.repair is not None]

    @functools.cached_property
    def repair_slots(self) -> list[int]:
        """One for each of the `repaired` groups."""
        return [group.repair for group in self.groups if group.repair is not None]

    @functools.cached_property
    def shares_crews(self) -> bool:
        return self.crews is not None and self.crews < int(self.sizes[self.repaired].sum())

    @functools.cached_property
    def failing(self) -> list[int]:
        """The groups in which a unit can fail at all."""
        struck = {k for shock in self.shocks for k in shock.groups}
        return [
            k
            for k, group in enumerate(self.groups)
            if k in struck or group.failure is not None or (group.standby_failure is not None and self.spares[k])
        ]

    def directions(self, slots: int) -> Ints:
        """(slot): 1 for the repair rates, −1 for the rates of failures, and 0 for what is both or neither.

        Without suspension, raising a failure rate or lowering a repair rate leaves every group with at least as many
        failed units at all times, in a coupling: where two such plants agree on a group, it fails as fast in the worse
        one, and gets no more crews there. Until the system first fails, suspension makes no difference.
        """
        failures = {slot for group in self.groups for slot in (group.failure, group.standby_failure)}
        failures.update(shock.slot for shock in self.shocks)
        directions = np.zeros(slots, dtype=np.int64)
        directions[self.repair_slots] = 1
        directions[[slot for slot in failures if slot is not None]] -= 1
        directions[ONE_SLOT] = 0  # it is also the initial probability
        return directions

    def members_up(self, failed: Counts) -> Bools:
        """(member of the diagram, state)."""
        return np.asarray((failed <= self.spares).T[np.array(self.diagram.members)])

    def is_up(self, failed: Counts) -> Bools:
        return self.diagram.works(self.members_up(failed))

    def events(self, failed: Counts) -> Iterator[PlantEvent]:
        if self.suspends:
            running = self.is_up(failed)
        else:
            running = np.ones(len(failed), dtype=bool)
        idle = np.full(len(failed), self.crews or np.iinfo(np.int64).max)
        working = np.asfortranarray(self.sizes - failed)
        for k in self.priority:
            group = self.groups[k]
            active = np.minimum(working[:, k], group.need)
            spares = working[:, k] - active
            if group.failure == group.standby_failure:
                at_risk = [(group.failure, active + spares)]
            else:
                at_risk = [(group.failure, active), (group.standby_failure, spares)]
            for slot, units in at_risk:
                if slot is not None:
                    yield PlantEvent(slot, units * running, [k], 1)
            if group.repair is not None:
                served = np.minimum(group.size - working[:, k], idle)
                idle -= served
                yield PlantEvent(group.repair, served, [k], -1)
        for groups, slot in self.shocks:
            strikes = working[:, groups].any(axis=1) & running
            yield PlantEvent(slot, strikes.astype(np.int64), list(groups), limits.UNIT_COUNT)

    def after(self, failed: Counts, event: PlantEvent) -> Counts:
        """The states that the event leads to, in place of those before it."""
        failed[:, event.groups] = np.minimum(failed[:, event.groups] + event.change, self.sizes[event.groups])
        return failed

    @functools.cached_property
    def twins(self) -> list[list[int]]:
        """Sets of alike groups that nothing can tell apart, so that only their sorted counts matter."""
        gates = [gate for gate in walk(self.root) if isinstance(gate, Gate)]
        named = Counter(child for gate in gates for child in gate.children)
        named.update(k for groups, _ in self.shocks if len(groups) > 1 for k in groups)
        own_shocks: dict[int, tuple[int, ...]] = {}
        for groups, slot in self.shocks:
            if len(groups) == 1:
                own_shocks[groups[0]] = (*own_shocks.get(groups[0], ()), slot)
        found = []
        for gate in gates:
            if gate.kind not in _SYMMETRIC_GATES:
                continue
            alike: dict[Hashable, list[int]] = {}
            for child in gate.children:
                if isinstance(child, int) and named[child] == 1:
                    mark = self.marks[child] if self.marks else None
                    alike.setdefault((self.groups[child], own_shocks.get(child), mark), []).append(child)
            found += [twins for twins in alike.values() if len(twins) > 1 and self._are_served_alike(twins)]
        return found

    def _are_served_alike(self, twins: list[int]) -> bool:
        if self.crews is None:
            return True
        ranks = [self.priority.index(k) for k in twins]
        return self.groups[twins[0]].size == 1 and max(ranks) - min(ranks) == len(twins) - 1


class Part(NamedTuple):
    """Some of a plant's groups as a plant of their own, with groups and slots numbered anew."""

    plant: Plant
    slots: list[int]  # the whole plant's slot for each of its own
    pieces: tuple[Hashable, ...]  # the structures over its groups that the rest of the plant sees
    numbers: Sequence[int]  # the whole plant's number of each of its groups

    @property
    def shape(self) -> Hashable:
        """Parts of one shape differ only in their rates."""
        plant = self.plant
        structures = tuple(rebuilt(piece, lambda k: k, lambda *gate: gate) for piece in self.pieces)
        return tuple(plant.groups), plant.crews, tuple(plant.priority), tuple(plant.shocks), structures, plant.marks


def part_of(plant: Plant, numbers: Sequence[int], pieces: Sequence[Hashable]) -> Part:
    """These groups, which share no shock with others. Its structure is its pieces in series, without suspension."""
    number = {k: own for own, k in enumerate(numbers)}
    # A slot that is both a failure rate and a repair rate becomes two, so that each has a direction.
    slots = {(ONE_SLOT, "one"): ONE_SLOT}

    def own(slot: int | None, role: str = "failure") -> int | None:
        if slot is None:
            return None
        return slots.setdefault((slot, role), len(slots))

    groups = []
    for k in numbers:
        size, need, failure, standby_failure, repair = plant.groups[k]
        groups.append(Group(size, need, own(failure), own(standby_failure), own(repair, "repair")))
    shocks = []
    for struck, slot in plant.shocks:
        if struck[0] in number:
            shocks.append(Shock(tuple(number[k] for k in struck), slots.setdefault((slot, "failure"), len(slots))))
    priority = list(range(len(groups)))
    if plant.shares_crews:
        priority = [number[k] for k in plant.priority if k in number]
    own_pieces = tuple(rebuilt(piece, number.__getitem__, Gate) for piece in pieces)
    crews = plant.crews if plant.shares_crews else None
    # This gate is a series too, but one in which alike pieces are not lumped, so that each can still be told.
    part = Plant(groups, Gate("consecutive", (1,), own_pieces), crews, priority, False, shocks)
    return Part(part, [slot for slot, _ in slots], own_pieces, numbers)
