"""Builds a `markov` model from its listed transitions."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from alphacut.checking import limits
from alphacut.checking.names import Names, clean_name
from alphacut.checking.numbered import NumberedStates
from alphacut.errors import FollowOn, InputError, Mistakes, at, read_each, shown
from alphacut.expressions.arithmetic import occurrences
from alphacut.models.chains.ageing.matrices import CONSTANT
from alphacut.models.chains.ageing.model import AgeingModel
from alphacut.models.chains.ageing.rates import TimedRates
from alphacut.models.chains.ageing.solver import Ageing
from alphacut.models.chains.graph.chain import ONE_SLOT, Chain
from alphacut.models.chains.inspected.model import ScheduledModel
from alphacut.models.chains.inspected.solver import PhasedChain
from alphacut.models.chains.measures.model import MarkovModel
from alphacut.models.chains.measures.system import ChainSystem
from alphacut.models.core.inputs import Input, Slots, constant
from alphacut.models.core.scope import PROBABILITY, RATE, Scope
from alphacut.models.kinds.markov.inspections_and_rewards import Extras
from alphacut.models.kinds.markov.misspellings import likely_misspellings
from alphacut.models.kinds.markov.spreads import RateSpread
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.scenario.arrays import Columns, large_columns, state_numbers
from alphacut.scenario.objects import Markov
from alphacut.scenario.values import as_list, as_table, is_list, one_or_more


class _WrittenGraph(NamedTuple):
    """The states and the transitions, as in `Chain`. The rate k that depends on time stands as the slot −1 − k."""

    names: Sequence[str]
    source: Ints
    target: Ints
    slot: Ints
    factor: Floats


class _Transitions:
    """Reads rows one by one. Large chains repeat their states and rates, so each is checked once."""

    def __init__(self, name: str, spec: Markov, scope: Scope) -> None:
        self.name = name
        self.scope = scope
        self.slots = Slots()
        self.slots.add(constant(1.0))
        self.spread = RateSpread(name, spec, self.slots, scope)
        self.timed = TimedRates(scope, self.slots)
        self.states: dict[str, int] = {}
        self._written_states: dict[Any, int] = {}
        self._written_rates: dict[str, int] = {}

    def state(self, written: Any) -> int:
        if type(written) not in (str, int) or written not in self._written_states:
            number = self.states.setdefault(clean_name(written), len(self.states))
            self._written_states[written] = number
        return self._written_states[written]

    def _is_crisp(self, rate: Input) -> bool:
        corners = [self.scope.parameters.numbers[position].points for position in occurrences(rate.node)]
        return all(points[0] == points[-1] for points in corners)

    def _slot(self, rate: Any, source: Any, target: Any) -> int:
        """For a rate that is not a plain number."""
        is_text = isinstance(rate, str)
        if is_text and rate in self._written_rates:
            return self._written_rates[rate]
        if self.timed.has_time(rate):
            if self.spread.share:
                self.spread.left_crisp.append(shown(rate))
            self._written_rates[rate] = -1 - self.timed.add(rate)
            return self._written_rates[rate]
        label = f"{source}->{target}"
        quantity = self.scope.quantity(rate, f"{self.name}.{label}", RATE)
        if self.spread.share and quantity.greatest > 0:
            if quantity.node.kind == "number":
                return self.spread.slot(quantity.node.value, source, target)
            if self._is_crisp(quantity):
                self.spread.left_crisp.append(shown(rate) if is_text else label)
        slot = self.slots.add(quantity)
        if is_text:
            self._written_rates[rate] = slot
        return slot

    def read(self, row: Any) -> tuple[int, int, int, float]:
        if not (type(row) in (list, tuple) or is_list(row)) or len(row) != 3:
            raise InputError(
                f'{shown(row)} is not a transition; write from, to and rate, such as ["up", "down", "lam"]'
            )
        source = self.state(row[0])
        target = self.state(row[1])
        rate = row[2]
        if source == target:
            raise InputError(f"{shown(row)} leads from a state to itself, which has no effect; mend or remove it")
        plain = isinstance(rate, int | float | np.integer) and not isinstance(rate, bool) and 0 <= rate < math.inf
        if not plain:
            return source, target, self._slot(rate, row[0], row[1]), 1.0
        if self.spread.share and rate:
            return source, target, self.spread.slot(rate, row[0], row[1]), 1.0
        return source, target, ONE_SLOT, float(rate)


def _read_edges(place: str, rows: Sequence[Any], reader: _Transitions, listed: int, mistakes: Mistakes) -> Floats:
    """(transition, 4): source, target, slot and factor. `listed` counts the declared states, if there are any."""
    edges = np.zeros((len(rows), 4))
    are_states_known = True
    for number, row in enumerate(rows):
        try:
            edges[number] = edge = reader.read(row)
            if listed and len(reader.states) > listed and max(edge[:2]) >= listed:
                raise InputError(f"{shown(row)} has a state that `states` lacks; mend it, or add it there")
        except InputError as error:
            are_states_known &= bool(listed) or (is_list(row) and len(row) == 3)
            with mistakes.at(
                f"{place}.transitions" + (f": {row.place}" if hasattr(row, "place") else f"[{number + 1}]")
            ):
                raise error
    if not are_states_known or not reader.states:
        raise FollowOn
    return edges


def _read_initial(
    place: str, spec: Markov, reader: _Transitions, states: Names | NumberedStates, example: str
) -> tuple[Ints, Ints]:
    """The states in which the chain may start, and the slot of each one's probability."""
    with at(f"{place}.initial"):
        if spec.initial is None or spec.initial == {}:
            raise InputError(f'the key is missing or empty; write one such as {{ "{example}" = 1 }}')
        if isinstance(spec.initial, Mapping):
            start = as_table(spec.initial, "{ up = 1 }")
        else:
            start = {clean_name(spec.initial): 1}
        initial_state = np.array(read_each(states.position, start))
    initial_slot = []
    for state, value in start.items():
        with at(f"{place}.initial.{state}"):
            initial_slot.append(
                reader.slots.add(reader.scope.quantity(value, f"{reader.name}.initial.{state}", PROBABILITY))
            )
    return initial_state, np.array(initial_slot)


def _read_up(written: Any, states: Names | NumberedStates, count: int) -> Bools:
    if written is None:
        return np.ones(count, dtype=bool)
    up = np.zeros(count, dtype=bool)
    numbers = None
    if isinstance(states, NumberedStates):
        numbers = state_numbers(written, count)
    if numbers is None:
        numbers = np.array(read_each(states.position, as_list(one_or_more(written), '["up"]')))
    up[numbers] = True
    return up


def _graph_of_columns(place: str, columns: Columns, count: int, spread: RateSpread) -> _WrittenGraph:
    source, target, rate = columns
    with at(f"{place}.states"):
        limits.enforce(count, limits.STATES, "states", "lump or split the model")
    with at(f"{place}.transitions"):
        limits.enforce(len(rate), limits.TRANSITIONS, "transitions", "lump or split the model")
        if spread.share:
            return _WrittenGraph(
                NumberedStates(count), source, target, spread.slots_of(columns), (rate > 0).astype(float)
            )
    return _WrittenGraph(NumberedStates(count), source, target, np.full(len(rate), ONE_SLOT), rate)


def _graph_of_rows(place: str, spec: Markov, reader: _Transitions, mistakes: Mistakes) -> _WrittenGraph:
    with at(f"{place}.states"):
        listed = []
        if spec.states is not None:
            listed = as_list(spec.states, '["up", "down"]')
        limits.enforce(len(listed), limits.STATES, "states", "lump or split the model")
        if len({reader.state(state) for state in listed}) < len(listed):
            raise InputError(f"{shown(listed)} names a state twice; list each once")
    with at(f"{place}.transitions"):
        if spec.transitions is None:
            raise InputError("the key is missing; list the transitions, or name a table or a `file`")
        rows = as_list(spec.transitions, '[["up", "down", "lam"]]', may_be_empty=bool(listed))
        limits.enforce(len(rows), limits.TRANSITIONS, "transitions", "lump or split the model")
    edges = _read_edges(place, rows, reader, len(listed), mistakes)
    with at(f"{place}.transitions"):
        limits.enforce(len(reader.states), limits.STATES, "states", "lump or split the model")
    if not listed:  # a state may be reached only by an inspection
        for inspection in spec.inspections or ():
            for move in inspection.moves if is_list(inspection.moves) else ():
                with at(f"{place}.inspections"):
                    for state in move[:2] if is_list(move) else ():
                        reader.state(state)
    source, target, slot = (edges[:, column].astype(np.int64) for column in range(3))
    return _WrittenGraph(list(reader.states), source, target, slot, edges[:, 3].copy())


def _ageing_of(graph: _WrittenGraph, phased: PhasedChain, rates: TimedRates) -> Ageing:
    rate = np.full(len(phased.phase), CONSTANT)
    timed = np.flatnonzero(graph.slot < 0)
    rate[timed] = -1 - graph.slot[timed]
    return Ageing(rates, rate)


def build_markov(name: str, spec: Markov, scope: Scope) -> ChainSystem:
    place = f"models.{name}"
    reader = _Transitions(name, spec, scope)
    columns = large_columns(spec.transitions, spec.states)
    states: Names | NumberedStates
    with Mistakes() as mistakes:
        if columns is None or spec.states is None:
            graph = _graph_of_rows(place, spec, reader, mistakes)
            states = Names("state", graph.names)
        else:
            graph = _graph_of_columns(place, columns, len(spec.states), reader.spread)
            states = NumberedStates(len(spec.states))
        if spec.up is None and not spec.rewards:
            mistakes.add(InputError(f"{place}: the key 'up' is missing; add it"))
        with mistakes.at(f"{place}.up"):
            up = _read_up(spec.up, states, len(graph.names))
        initial_state, initial_slot = _read_initial(place, spec, reader, states, graph.names[0])

    chain = Chain(len(up), graph.source, graph.target, graph.slot, graph.factor, initial_state, initial_slot)
    if reader.timed.rates:
        chain = dataclasses.replace(chain, slot=np.where(graph.slot < 0, ONE_SLOT, graph.slot))
    extras = Extras(name, scope, reader.slots, states)
    phased = extras.inspected(chain, spec.inspections or ())
    rewards = spec.rewards or {}
    prices = read_each(lambda reward: extras.prices(phased.chain, reward, rewards[reward]), rewards)
    if spec.states is None:
        for sign in likely_misspellings(phased.chain, list(graph.names)):
            scope.warn(f"{place}.transitions: {sign}; check the spelling, or list the `states` to confirm them")
    for warning in reader.spread.warnings():
        scope.warn(warning)
    model: ChainSystem
    with at(f"{place}.initial"):
        if reader.timed.rates:
            ageing = _ageing_of(graph, phased, reader.timed)
            model = AgeingModel(name, reader.slots.inputs(), scope, phased, graph.names, up, ageing)
        elif spec.inspections:
            model = ScheduledModel(name, reader.slots.inputs(), scope, phased, graph.names, up)
        else:
            model = MarkovModel(name, reader.slots.inputs(), scope, chain, graph.names, up)
    model.prices = dict(zip(rewards, prices, strict=True))
    model.has_up = spec.up is not None
    return model
