"""Reads a `markov` model's inspections and rewards."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.checking.names import Names
from alphacut.checking.numbered import NumberedStates
from alphacut.errors import InputError, at, shown
from alphacut.models.chains.graph.chain import ONE_SLOT, Chain
from alphacut.models.chains.graph.rewards import ACCRUED, STATE, TRANSITION, Prices
from alphacut.models.chains.inspected.schedule import InspectionSchedule
from alphacut.models.chains.inspected.solver import PhasedChain
from alphacut.models.core.inputs import Input, Slots
from alphacut.models.core.scope import ANY, DURATION, POSITIVE_DURATION, PROBABILITY, Scope
from alphacut.models.core.unit_sums import pairwise_sum
from alphacut.numerics.arrays import Floats, Ints
from alphacut.scenario.arrays import StateValues, TransitionArrays
from alphacut.scenario.objects import Inspection, Reward
from alphacut.scenario.values import as_list, as_table, is_list, listed


class _Entries(NamedTuple):
    """As in `Prices`."""

    place: Ints
    slot: Ints
    factor: Floats

    @staticmethod
    def plain(place: Ints, value: Floats) -> "_Entries":
        return _Entries(place, np.full(len(place), ONE_SLOT), value)

    @staticmethod
    def of_rows(rows: Sequence[tuple[int, int, float]]) -> "_Entries":
        place, slot, factor = np.array(rows, dtype=float).reshape(-1, 3).T
        return _Entries(place.astype(np.int64), slot.astype(np.int64), factor.copy())


class Extras:
    def __init__(self, name: str, scope: Scope, slots: Slots, states: Names | NumberedStates) -> None:
        self.name = name
        self.scope = scope
        self.slots = slots
        self.states = states

    def _moves(self, place: str, label: str, written: object) -> list[tuple[int, int, int]]:
        """From, to, and the slot of the probability."""
        with at(place):
            rows = as_list(written, '[["hidden", "found", 0.9]]')
        moves = []
        leaving: dict[Any, list[Input]] = {}
        for number, row in enumerate(rows, 1):
            with at(f"{place}[{number}]"):
                if not is_list(row) or len(row) not in (2, 3):
                    raise InputError(
                        f'{shown(row)} is not a move; write from, to and probability, such as ["hidden", "found", 0.9]'
                    )
                source, target = self.states.position(row[0]), self.states.position(row[1])
                if source == target:
                    raise InputError(
                        f"{shown(row)} leads from a state to itself, as all does that is not moved; remove it"
                    )
                chance = self.scope.quantity(row[2] if len(row) > 2 else 1, f"{label}.{row[0]}->{row[1]}", PROBABILITY)
            leaving.setdefault(source, []).append(chance)
            moves.append((source, target, self.slots.add(chance)))
            if len(leaving[source]) > 1:
                with at(f"{place}: the probabilities of the moves from {shown(row[0])}"):
                    self.scope.checked(pairwise_sum([own.node for own in leaving[source]]), "their sum", PROBABILITY)
        return moves

    def inspected(self, chain: Chain, inspections: Sequence[Inspection]) -> PhasedChain:
        first, every, moves = [], [], []
        for phase, inspection in enumerate(inspections, 1):
            place, label = f"models.{self.name}.inspections[{phase}]", f"{self.name}.inspection {phase}"
            with at(f"{place}.every"):
                every.append(self.slots.add(self.scope.quantity(inspection.every, f"{label}.every", POSITIVE_DURATION)))
            first.append(every[-1])
            if inspection.first is not None:
                with at(f"{place}.first"):
                    first[-1] = self.slots.add(self.scope.quantity(inspection.first, f"{label}.first", DURATION))
            moves += [(*move, phase) for move in self._moves(f"{place}.moves", label, inspection.moves)]
        return with_moves(chain, moves, InspectionSchedule(first, every))

    def _worth(self, value: object, label: str) -> tuple[int, float]:
        """Its slot and its factor."""
        if type(value) in (int, float) and np.isfinite(value):  # type: ignore[call-overload]
            return ONE_SLOT, float(value)  # type: ignore[arg-type]
        return self.slots.add(self.scope.quantity(value, label, ANY)), 1.0

    def _of_states(self, chain: Chain, place: str, label: str, written: Any) -> _Entries:
        """From a table, or from rows of one or more states and a value."""
        if isinstance(written, StateValues) and self._are_numbered(written.state, chain):
            return _Entries.plain(written.state, written.value)
        with at(place):
            rows = list(written) if is_list(written) else list(as_table(written, "{ down = 100 }").items())
        entries = []
        for number, row in enumerate(rows, 1):
            with at(f"{place}[{number}]" if is_list(written) else f"{place}.{row[0]}"):
                if not is_list(row) or len(row) != 2:
                    raise InputError(
                        f'{shown(row)} is not a reward; write a state and its value, such as ["down", 100]'
                    )
                states = listed(row[0], '["down", "off"]')
                name = f"{states[0]} and others" if len(states) > 1 else states[0]
                worth = self._worth(row[1], f"{label}.{name}")
                entries += [(self.states.position(state), *worth) for state in states]
        return _Entries.of_rows(entries)

    def _are_numbered(self, states: Ints, chain: Chain) -> bool:
        return isinstance(self.states, NumberedStates) and bool(((states >= 0) & (states < chain.size)).all())

    def _of_passages(self, chain: Chain, place: str, label: str, rows: Any) -> _Entries:
        """Each place is source · size + target."""
        columns = rows.columns if isinstance(rows, TransitionArrays) else None
        if columns is not None and self._are_numbered(np.append(columns.source, columns.target), chain):
            return _Entries.plain(columns.source * chain.size + columns.target, columns.rate)
        with at(place):
            rows = as_list(rows, '[["down", "up", 2500]]', may_be_empty=True)
        entries = []
        for number, row in enumerate(rows, 1):
            with at(f"{place}[{number}]"):
                if not is_list(row) or len(row) != 3:
                    raise InputError(
                        f'{shown(row)} is not a reward; write from, to and its value, such as ["down", "up", 2500]'
                    )
                ends = self.states.position(row[0]) * chain.size + self.states.position(row[1])
                entries.append((ends, *self._worth(row[2], f"{label}.{row[0]}->{row[1]}")))
        return _Entries.of_rows(entries)

    def _of_transitions(self, chain: Chain, place: str, label: str, rows: Any) -> _Entries:
        """A row gives one entry for each transition between its two states."""
        passages = self._of_passages(chain, place, label, rows)
        if not len(passages.place):
            return passages
        ends = chain.source * chain.size + chain.target
        order = np.argsort(ends, kind="stable")
        start = np.searchsorted(ends[order], passages.place)
        count = np.searchsorted(ends[order], passages.place, side="right") - start
        if not count.all():
            number = int(count.argmin())
            source, target, _ = rows[number]
            raise InputError(
                f"{place}[{number + 1}]: no transition or move leads from {shown(source)} to {shown(target)}; "
                "mend the states"
            )
        row = np.repeat(np.arange(len(count)), count)
        within_row = np.arange(len(row)) - (np.cumsum(count) - count)[row]
        return _Entries(order[start[row] + within_row], passages.slot[row], passages.factor[row])

    def prices(self, chain: Chain, reward: str, spec: Reward) -> Prices:
        place, label = f"models.{self.name}.rewards.{reward}", f"{self.name}.{reward}"
        parts = {
            STATE: self._of_states(chain, f"{place}.states", label, spec.states or {}),
            ACCRUED: self._of_states(chain, f"{place}.accrued", label, spec.accrued or {}),
            TRANSITION: self._of_transitions(chain, f"{place}.transitions", label, spec.transitions or []),
        }
        kinds = np.repeat(list(parts), [len(part.place) for part in parts.values()])
        places, slots, factors = (np.concatenate(column) for column in zip(*parts.values(), strict=True))
        return Prices(kinds, places, slots, factors)


def with_moves(chain: Chain, moves: Sequence[tuple[int, int, int, int]], schedule: InspectionSchedule) -> PhasedChain:
    """The moves are from, to, the slot of the probability, and the phase."""
    source, target, slot, phase = np.array(moves, dtype=np.int64).reshape(-1, 4).T
    whole = Chain(
        chain.size,
        np.append(chain.source, source),
        np.append(chain.target, target),
        np.append(chain.slot, slot),
        np.append(chain.factor, np.ones(len(moves))),
        chain.initial_state,
        chain.initial_slot,
    )
    phases = np.append(np.zeros(len(chain.source), dtype=np.int64), phase)
    return PhasedChain(whole, phases, np.arange(len(phases)), schedule)
