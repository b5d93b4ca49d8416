"""Splits a plant with capacities into independent modules, and finds the chances of what each can pass."""

import dataclasses
from collections.abc import Hashable
from typing import NamedTuple, cast

import numpy as np

from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.core.capabilities import Provable
from alphacut.models.kinds.plant import rewards
from alphacut.models.kinds.plant.alike_parts import Alike, alike_parts
from alphacut.models.kinds.plant.on_one_chain import Errors, ProvableView
from alphacut.models.kinds.plant.outcomes import Outcomes, outcomes_of
from alphacut.models.kinds.plant.plant import Part, part_of
from alphacut.models.kinds.plant.prices_and_capacities import PASSING_GATES, UNLIMITED
from alphacut.models.kinds.plant.rewards import failed_units
from alphacut.models.kinds.plant.splitting import clusters_of, tied
from alphacut.models.kinds.plant.system import PlantSystem
from alphacut.models.kinds.plant.throughput import throughput
from alphacut.models.structures.gates.structure import Gate, members_of, rebuilt
from alphacut.numerics.arrays import Floats, Ints


def _flat_gate(kind: str, numbers: tuple[int, ...], children: tuple[Hashable, ...]) -> Hashable:
    if len(children) == 1:
        return children[0]
    flat: list[Hashable] = []
    for child in children:
        if isinstance(child, Gate) and child.kind == kind and kind in ("series", "parallel"):
            flat += child.children
        else:
            flat.append(child)
    return Gate(kind, numbers, tuple(flat))


def _chances_of_classes(model: PlantSystem, classes: Ints, *, timed: bool) -> list[Provable]:
    """`classes` has a number for each state of the model's chain."""
    solvable = model.for_all_time
    chances: list[Provable] = []
    for number in range(classes.max() + 1):
        reward = ChainReward(solvable.system.chain, states=np.flatnonzero(classes == number))
        if timed:
            chances.append(
                ProvableView(model, solvable, rewards.ChanceOfStates(solvable.system, reward), Errors.probability)
            )
        else:
            steady = rewards.Steady(solvable.system, reward)
            chances.append(ProvableView(model, solvable, steady, Errors.steady_probability))
    return chances


class Served(NamedTuple):
    """Alike modules, and the chance of each of their levels."""

    alike: Alike
    chances: list[Provable]


class Modules:
    """The members of the tree under `root` are the numbers of the `parts`."""

    def __init__(self, model: PlantSystem) -> None:
        self.model = model
        self.running = np.array([capacity.running for capacity in model.figures.capacities])
        self.parts: list[Part] = []
        self._clusters = clusters_of(model.plant)
        self._cluster_of = {k: number for number, cluster in enumerate(self._clusters) for k in cluster}
        self.root = self._split(rebuilt(model.plant.root, lambda k: k, _flat_gate))
        self._shapes = alike_parts(model, self.parts, type(model))

    def _clusters_in(self, structure: Hashable) -> list[int]:
        return sorted({self._cluster_of[cast(int, k)] for k in members_of(structure)})

    def _is_limited(self, structure: Hashable) -> bool:
        return any(self.model.figures.capacities[cast(int, k)] != UNLIMITED for k in members_of(structure))

    def _module(self, structure: Hashable) -> int:
        numbers = sorted(k for cluster in self._clusters_in(structure) for k in self._clusters[cluster])
        part = part_of(self.model.plant, numbers, [structure])
        if self._is_limited(structure) and self.model.plant.sizes[numbers].sum() > 1:
            capacities = [self.model.figures.capacities[k] for k in numbers]
            marks = tuple(capacities.index(capacity) for capacity in capacities)
            part = part._replace(plant=dataclasses.replace(part.plant, marks=marks))
        self.parts.append(part)
        return len(self.parts) - 1

    def _split(self, structure: Hashable) -> Hashable:
        if not isinstance(structure, Gate) or structure.kind not in PASSING_GATES or not self._is_limited(structure):
            return self._module(structure)
        users: dict[int, list[int]] = {}
        for number, child in enumerate(structure.children):
            for cluster in self._clusters_in(child):
                users.setdefault(cluster, []).append(number)
        bundles = tied(len(structure.children), users.values())
        if len(bundles) == 1 or (structure.kind == "k_of_n" and len(bundles) < len(structure.children)):
            return self._module(structure)
        children = []
        for bundle in bundles:
            own = tuple(structure.children[number] for number in bundle)
            children.append(self._split(own[0] if len(own) == 1 else Gate(structure.kind, (), own)))
        return Gate(structure.kind, structure.numbers, tuple(children))

    def _passed(self, alike: Alike, number: int, shares: Floats) -> Floats:
        """(state) of one module. One without marks is only up or down, so its first state is enough."""
        failed = np.zeros((1, len(alike.model.plant.groups)), dtype=np.int16)
        if alike.model.plant.marks:
            failed = failed_units(alike.model)
        groups = list(self.parts[number].numbers)
        return throughput(alike.pieces[0], alike.model.plant, failed, shares[groups], self.running[groups])

    def distributions(self, shares: Floats, *, timed: bool) -> tuple[list[Floats], list[Served]]:
        """For one share of each group: the levels of each module, and what gives their chances."""
        levels, served = [np.empty(0)] * len(self.parts), []
        for alike in self._shapes:
            if not alike.model.plant.marks:
                served.append(Served(alike, cast(Outcomes, outcomes_of(alike)).chances(timed=timed)))
                for number in alike.numbers.tolist():
                    levels[number] = np.append(self._passed(alike, number, shares), 0.0)
                continue
            by_classes: dict[bytes, tuple[Ints, list[int]]] = {}
            for member, number in enumerate(alike.numbers.tolist()):
                levels[number], classes = np.unique(self._passed(alike, number, shares), return_inverse=True)
                by_classes.setdefault(classes.tobytes(), (classes, []))[1].append(member)
            for classes, members in by_classes.values():
                own = alike._replace(numbers=alike.numbers[members], slots=alike.slots[:, members])
                served.append(Served(own, _chances_of_classes(alike.model, classes, timed=timed)))
        return levels, served
