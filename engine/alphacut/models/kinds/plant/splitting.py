"""Finds the parts of a plant that are independent of one another."""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, cast

import numpy as np

from alphacut.models.kinds.plant.plant import Group, Part, Plant, part_of
from alphacut.models.structures.gates.structure import Gate, rebuilt, walk
from alphacut.numerics.arrays import Bools

_ASSOCIATIVE = ("series", "parallel")


def _labels(count: int, ties: Iterable[Sequence[int]]) -> list[int]:
    """For each of so many things, the least one that a sequence of ties leads to."""
    parent = list(range(count))

    def least(thing: int) -> int:
        while parent[thing] != thing:
            parent[thing] = parent[parent[thing]]
            thing = parent[thing]
        return thing

    for tie in ties:
        labels = {least(thing) for thing in tie}
        label = min(labels, default=0)
        for other in labels:
            parent[other] = label
    return [least(thing) for thing in range(count)]


def _dependences(plant: Plant) -> list[Sequence[int]]:
    ties: list[Sequence[int]] = [shock.groups for shock in plant.shocks]
    if plant.shares_crews:
        ties.append(plant.repaired)
    return ties


def _by_label(labels: Sequence[int]) -> dict[int, list[int]]:
    clusters: dict[int, list[int]] = {}
    for thing, label in enumerate(labels):
        clusters.setdefault(label, []).append(thing)
    return clusters


def tied(count: int, ties: Iterable[Sequence[int]]) -> list[list[int]]:
    """So many things, in the sets that the ties hold together."""
    return list(_by_label(_labels(count, ties)).values())


def clusters_of(plant: Plant) -> list[list[int]]:
    """The groups, in sets that are independent of one another."""
    if plant.suspends:
        return [list(range(len(plant.groups)))]
    return tied(len(plant.groups), _dependences(plant))


def _flattened(root: Hashable) -> Hashable:
    """With no series directly in a series, no parallel in a parallel, and neither with a single child."""

    def gate(kind: str, numbers: tuple[int, ...], children: tuple[Hashable, ...]) -> Hashable:
        if (kind, numbers) in (("k_of_n", (len(children),)), ("consecutive", (1,))):
            kind, numbers = "series", ()
        if kind not in _ASSOCIATIVE:
            return Gate(kind, numbers, children)
        flat: list[Hashable] = []
        for child in children:
            if isinstance(child, Gate) and child.kind == kind:
                flat += child.children
            else:
                flat.append(child)
        if len(flat) == 1:
            return flat[0]
        return Gate(kind, (), tuple(flat))

    return rebuilt(root, lambda k: k, gate)


def branches_in_series(root: Hashable) -> tuple[Hashable, ...]:
    flat = _flattened(root)
    if isinstance(flat, Gate) and flat.kind == "series":
        return flat.children
    return (flat,)


def _groups_in(structure: Hashable) -> list[int]:
    return [part for part in walk(structure) if isinstance(part, int)]


class Piece(NamedTuple):
    """A structure that names the groups of one cluster only."""

    cluster: int
    structure: Hashable


class Split(NamedTuple):
    root: Hashable  # its members are (part, piece), both by number
    parts: list[Part]


def _over_pieces(root: Hashable, labels: list[int], clusters: dict[int, list[int]]) -> Hashable:
    """The same structure, with its greatest pieces as its members."""

    def merged(kind: str, numbers: tuple[int, ...], pieces: Sequence[Piece]) -> Piece:
        cluster = pieces[0].cluster
        if len(pieces) == 1 or len(clusters[cluster]) == 1:  # every gate over one group is that group
            return pieces[0]
        return Piece(cluster, Gate(kind, numbers, tuple(piece.structure for piece in pieces)))

    def gate(kind: str, numbers: tuple[int, ...], children: tuple[Hashable, ...]) -> Hashable:
        by_cluster: dict[Hashable, list[Piece]] = {}
        for child in children:
            by_cluster.setdefault(child.cluster if isinstance(child, Piece) else child, []).append(cast(Piece, child))
        if len(by_cluster) == 1 and isinstance(children[0], Piece):
            return merged(kind, numbers, cast(Sequence[Piece], children))
        if kind not in _ASSOCIATIVE:
            return Gate(kind, numbers, children)
        gathered = [key if isinstance(key, Gate) else merged(kind, (), own) for key, own in by_cluster.items()]
        return Gate(kind, (), tuple(gathered))

    return rebuilt(_flattened(root), lambda k: Piece(labels[k], k), gate)


def independent_parts(plant: Plant, ties: Sequence[Sequence[int]] = ()) -> Split | None:
    """The parts that share no crew, suspension or common cause. None if there is only the whole plant.

    The groups of each of the `ties` stay together as well.
    """
    labels = _labels(len(plant.groups), [*_dependences(plant), *ties])
    clusters = _by_label(labels)
    if plant.suspends or len(clusters) == 1:
        return None
    root = _over_pieces(plant.root, labels, clusters)
    pieces: dict[int, list[Piece]] = {}
    for piece in walk(root):
        if isinstance(piece, Piece):
            pieces.setdefault(piece.cluster, []).append(piece)
    parts = []
    members: dict[Piece, tuple[int, int]] = {}
    for number, (cluster, own) in enumerate(pieces.items()):
        parts.append(part_of(plant, clusters[cluster], [piece.structure for piece in own]))
        members |= {piece: (number, position) for position, piece in enumerate(own)}
    return Split(rebuilt(root, members.__getitem__, Gate), parts)


class SplitLife(NamedTuple):
    """The system's first failure is the first among its modules, or a fatal event."""

    fatal: list[tuple[int, int]]  # each event that fails the system from any state: its slot, and a count of units
    modules: list[Part]


def fatal_groups(plant: Plant) -> Bools:
    """(group): those in which the first failure of a unit always brings the system down."""
    is_fatal = np.zeros(len(plant.groups), dtype=bool)
    all_work = np.ones((len(plant.diagram.members), 1), dtype=bool)
    is_fatal[np.array(plant.diagram.members)] = plant.diagram.critical(all_work)[:, 0]
    return np.asarray(is_fatal & (plant.spares == 0))


def _without_fatal_events(plant: Plant) -> tuple[Plant, list[tuple[int, int]]]:
    """They come at a constant rate, and keep no crew busy before the system has failed."""
    groups, shocks, fatal = list(plant.groups), [], []
    for k in np.flatnonzero(fatal_groups(plant)).tolist():
        group = groups[k]
        if group.failure is not None:
            fatal.append((group.failure, group.size))
        groups[k] = Group(1, 1, None, None, None)
    for shock in plant.shocks:
        struck = np.zeros((1, len(groups)), dtype=np.int16)
        struck[0, shock.groups] = plant.sizes[list(shock.groups)]
        if plant.is_up(struck)[0]:
            shocks.append(shock)
        else:
            fatal.append((shock.slot, 1))
    return dataclasses.replace(plant, groups=groups, shocks=shocks), fatal


def split_life(plant: Plant) -> SplitLife | None:
    """The smallest independent modules that stand in series. None if there is only the whole plant."""
    rest, fatal = _without_fatal_events(plant)
    branches = branches_in_series(plant.root)
    named = [_groups_in(branch) for branch in branches]
    labels = _labels(len(plant.groups), [*_dependences(rest), *named])
    clusters, failing = _by_label(labels), set(rest.failing)
    modules = []
    for label, numbers in _by_label([labels[groups[0]] for groups in named]).items():
        if not failing.isdisjoint(clusters[label]):
            together = Gate("series", (), tuple(branches[number] for number in numbers))
            modules.append(part_of(rest, clusters[label], [_flattened(together)]))
    if not fatal and len(modules) <= 1:
        return None
    return SplitLife(fatal, modules)
