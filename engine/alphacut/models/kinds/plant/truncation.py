"""Chooses the likely states of a plant that has too many, which are those with few simultaneous failures.

A failure that would lead to a state that is not kept is **blocked**: it does not happen. `left_out` bounds the effect.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alphacut.models.chains.graph.chain import Chain, chain_of
from alphacut.models.chains.graph.exploration import StateExplorer, packed, unpacked
from alphacut.models.chains.proofs.excursions import Excursions
from alphacut.models.kinds.plant.plant import Counts, Plant, PlantEvent
from alphacut.numerics.arrays import Bools, Floats, Ints, pieces

_GROWTH = 4  # the most failures that are unblocked in a round, for each state so far
_LEFT_BLOCKED = 0.02  # of what is blocked: a round does not go into so small a share
_CELLS_AT_ONCE = 4_000_000


class Blocked(NamedTuple):
    """One kind of failure, in the states in which it is blocked. Its rate is at the greatest inputs."""

    event: PlantEvent
    states: Ints
    rate: Floats
    work: Floats  # the mean repair time of all that has failed after it, at the least repair rates


class KeptStates:
    """The chain on the states `failed`, of which the first has nothing failed, and which no repair leads out of.

    With `until_failure` they are up states, and one more, absorbing state stands for all the down states.
    """

    def __init__(self, plant: Plant, extremes: Floats, failed: Counts, *, until_failure: bool) -> None:
        self.plant = plant
        self.extremes = extremes
        self.failed = failed
        self.until_failure = until_failure
        # States are looked up by a weighted sum of their counts, which an event changes by a known amount.
        self._codes = np.random.default_rng(0).integers(0, 2**64, len(plant.groups), dtype=np.uint64)
        self._keys = self._keys_of(failed)
        self._order = np.argsort(self._keys)
        self._sorted_keys = self._keys[self._order]
        self._repair_times = repair_times(plant, extremes[:, :1])[:, 0]
        self.blocked: list[Blocked] = []
        self.chain = chain_of(len(failed) + until_failure, list(self._edges()))

    def __len__(self) -> int:
        return len(self.failed)

    def _keys_of(self, failed: Counts) -> np.ndarray:
        states, groups = np.nonzero(failed)
        keys = np.zeros(len(failed), dtype=np.uint64)
        np.add.at(keys, states, failed[states, groups].astype(np.uint64) * self._codes[groups])
        return keys

    def _find(self, keys: np.ndarray) -> Ints:
        """The state with each key, or −1."""
        places = np.minimum(np.searchsorted(self._sorted_keys, keys), len(self) - 1)
        return np.where(self._sorted_keys[places] == keys, self._order[places], -1)

    def _critical(self) -> Bools:
        """(group, state): whether one more failure there brings the system down."""
        plant = self.plant
        critical = np.zeros((len(plant.groups), len(self)), dtype=bool)
        critical[np.array(plant.diagram.members)] = plant.diagram.critical(plant.members_up(self.failed))
        return np.asarray(critical & (self.failed == plant.spares).T)

    def _is_fatal(self, event: PlantEvent, states: Ints, critical: Bools) -> Bools:
        if event.change == 1:
            return np.asarray(critical[event.groups[0], states])
        return ~self.plant.is_up(self.plant.after(self.failed[states], event))

    def _edges(self) -> Iterator[Ints]:
        """Arrays (4, transition) of source, target, slot and factor. It also notes what is blocked."""
        plant, columns = self.plant, np.asfortranarray(self.failed)
        critical = self._critical() if self.until_failure else np.empty((0, 0), dtype=bool)
        work = self.failed @ self._repair_times
        for event in plant.events(columns):
            states = np.flatnonzero(event.units)
            before = columns[:, event.groups][states]
            step = np.minimum(before + event.change, plant.sizes[event.groups]) - before
            targets = self._find(self._keys[states] + step.astype(np.uint64) @ self._codes[event.groups])
            self._check(event, states[targets >= 0], targets[targets >= 0])
            if self.until_failure and event.change > 0:
                targets[self._is_fatal(event, states, critical)] = len(self)
            kept, blocked = targets >= 0, targets < 0
            if blocked.any():
                assert event.change > 0, "a repair leads out of the kept states"
                rate = event.units[states[blocked]] * self.extremes[event.slot, 1]
                added_work = step[blocked] @ self._repair_times[event.groups]
                self.blocked.append(Blocked(event, states[blocked], rate, work[states[blocked]] + added_work))
            sources = states[kept]
            yield np.array([sources, targets[kept], np.full(len(sources), event.slot), event.units[sources]])

    def _check(self, event: PlantEvent, sources: Ints, targets: Ints) -> None:
        for part in pieces(len(sources), _CELLS_AT_ONCE / self.failed.shape[1]):
            expected = self.plant.after(self.failed[sources[part]], event)
            assert np.array_equal(expected, self.failed[targets[part]]), "two states have the same key"

    @property
    def up(self) -> Bools:
        """(state of the chain)."""
        if self.until_failure:
            return np.arange(len(self) + 1) < len(self)
        return self.plant.is_up(self.failed)

    def blocked_rates(self) -> Floats:
        """(2, state): the rate of the blocked failures, and the same with each weighted by its `work`."""
        rates = np.zeros((2, len(self)))
        for _, states, rate, work in self.blocked:
            rates[0, states] += rate
            rates[1, states] += rate * work
        return rates

    def cycling_chain(self) -> Chain:
        """The chain in which a failure of the system, if that ends it, leads back to the start instead."""
        chain = self.chain
        target = np.where(chain.target == len(self), 0, chain.target)
        return Chain(len(self), chain.source, target, chain.slot, chain.factor, chain.initial_state, chain.initial_slot)

    def worst_inputs(self) -> Floats:
        """(slot): the greatest failure rates and the least repair rates."""
        is_repair = self.plant.directions(len(self.extremes)) > 0
        return np.where(is_repair, self.extremes[:, 0], self.extremes[:, 1])

    def sojourn(self) -> Floats:
        """(state): the time there for each unit of time in state 0, at the worst inputs. NaN if it is not found."""
        return Excursions(self.cycling_chain()).sojourn(self.worst_inputs(), settled=1e-3)

    def _likeliest_targets(self, sojourn: Floats, count: int, *, with_shocks: bool) -> Counts:
        """The states to which the blocked failures lead that matter most."""
        kinds = [blocked for blocked in self.blocked if with_shocks or blocked.event.change == 1]
        if not kinds:
            return self.failed[:0]
        scores = [sojourn[states] * rate * work for _, states, rate, work in kinds]
        together = np.concatenate(scores)
        count = min(count, len(together))
        best = -np.sort(np.partition(-together, count - 1)[:count])
        enough = np.searchsorted(np.cumsum(best), (1 - _LEFT_BLOCKED) * together.sum())
        least = best[min(enough, count - 1)]
        targets = []
        for blocked, score in zip(kinds, scores, strict=True):
            targets.append(self.plant.after(self.failed[blocked.states[score >= least][:count]], blocked.event))
            count -= len(targets[-1])
        return np.concatenate(targets)

    def _distinct(self, failed: Counts) -> list[bytes]:
        """Each of these states once, in the order of their keys."""
        _, first = np.unique(self._keys_of(failed), return_index=True)
        return packed(failed[first])

    def _with_repairs(self, new: Counts, most: int) -> Counts | None:
        """All the states so far, these, and whatever repairs lead to. None if they are more than `most`."""
        explorer = StateExplorer(self._distinct(new), explored=packed(self.failed))
        for _, states in explorer.frontiers():
            if len(explorer) > most:
                return None
            frontier = unpacked(states)
            repairs = [event for event in self.plant.events(frontier) if event.change < 0]
            repaired = [self.plant.after(frontier[event.units > 0], event) for event in repairs]
            explorer.numbers(self._distinct(np.concatenate(repaired)))
        return unpacked(explorer.states)

    def grown(self, sojourn: Floats, most: int) -> "KeptStates | None":
        """With more states, but at most `most`. None if hardly any more fit."""
        count = _GROWTH * max(len(self), len(self.plant.groups))
        for with_shocks, share in ((True, 1), (False, 1), (False, 4), (False, 16)):
            failed = self._with_repairs(self._likeliest_targets(sojourn, count // share, with_shocks=with_shocks), most)
            if failed is not None and len(failed) > len(self):
                # In order of the number of failures, an iteration carries a whole excursion in two sweeps.
                in_order = failed[np.argsort(failed.sum(axis=1), kind="stable")]
                return KeptStates(self.plant, self.extremes, in_order, until_failure=self.until_failure)
        return None


def repair_times(plant: Plant, x: Floats) -> Floats:
    """(group, batch): the mean repair time of one unit, and 0 for a group that is never repaired."""
    times = np.zeros((len(plant.groups), x.shape[1]))
    times[plant.repaired] = 1 / x[plant.repair_slots]
    return times
