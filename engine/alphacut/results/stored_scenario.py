"""A scenario as a result file holds it: TOML, and beside that the arrays of each large chain. See docs/results.md."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import h5py
import numpy as np

from alphacut.models.kinds.registry import KINDS
from alphacut.numerics.arrays import Ints
from alphacut.scenario import writing
from alphacut.scenario.arrays import Columns, StateValues, TransitionArrays, large_columns, state_numbers
from alphacut.scenario.document import from_stored_text
from alphacut.scenario.objects import Markov, Reward, Scenario

_STATE = np.dtype("<i4")
_RATE = np.dtype("<f8")
CHAINS = "chains"  # the result file's group for the arrays
RewardArrays = Mapping[tuple[str, str], StateValues | Columns]  # by the reward's name and its key


@dataclass(frozen=True)
class StoredChain:
    states: int
    columns: Columns
    up: Ints | None  # None where the TOML has it
    rewards: RewardArrays = field(default_factory=dict)

    def fields(self) -> list[str]:
        """The fields of `Markov` that it stands for."""
        if self.up is None:
            return ["transitions", "states"]
        return ["transitions", "states", "up"]

    def value(self, key: str) -> Any:
        if key == "transitions":
            return TransitionArrays(self.columns)
        if key == "states":
            return range(self.states)
        assert self.up is not None
        return self.up.tolist()


def _pointer(model: str) -> str:
    """What the TOML has in place of the arrays. It is no valid list of states, so that the text cannot be run alone."""
    return f"/{CHAINS}/{model}"


def _reward_arrays(rewards: Mapping[str, Reward]) -> RewardArrays:
    arrays: dict[tuple[str, str], StateValues | Columns] = {}
    for name, reward in rewards.items():
        for key, value in vars(reward).items():
            if isinstance(value, StateValues):
                arrays[name, key] = value
            elif isinstance(value, TransitionArrays) and value.columns is not None:
                arrays[name, key] = value.columns
    return arrays


def _with_reward_keys(spec: Any, values: Mapping[tuple[str, str], Any]) -> Any:
    """The chain with these values, which are by the reward's name and its key."""
    if not values:
        return spec
    rewards = dict(spec.rewards)
    for (name, key), value in values.items():
        held = TransitionArrays(value) if isinstance(value, Columns) else value
        rewards[name] = dataclasses.replace(rewards[name], **{key: held})
    return dataclasses.replace(spec, rewards=rewards)


def _columns_of(entries: StateValues | Columns) -> tuple[Any, ...]:
    if isinstance(entries, StateValues):
        return entries.state, entries.value
    return entries


def _chain_changes(place: str, old: StoredChain, new: StoredChain) -> Iterator[str]:
    for (name, key), entries in old.rewards.items():
        if not all(map(np.array_equal, _columns_of(entries), _columns_of(new.rewards[name, key]))):
            yield f"{place}.rewards.{name}.{key} has other entries now"
    if old.states != new.states:
        yield f"{place} had {old.states:,} states and now has {new.states:,}"
    if old.up is not None and new.up is not None and not np.array_equal(old.up, new.up):
        yield f"{place}.up had {len(old.up):,} states and now has {len(new.up):,}, which are not the same"
    before, after = TransitionArrays(old.columns), TransitionArrays(new.columns)
    if len(before) != len(after):
        yield f"{place} had {len(before):,} transitions and now has {len(after):,}"
        return
    rows = old.columns.differing(new.columns)
    if len(rows):
        yield f"{place}.transitions[{rows[0] + 1}] was {list(before[rows[0]])} and is now {list(after[rows[0]])}"
    if len(rows) > 1:
        yield f"{len(rows):,} of its transitions differ"


@dataclass(frozen=True)
class StoredScenario:
    """`text` is self-contained unless there are `chains`, which are by the model's name."""

    text: str
    chains: Mapping[str, StoredChain]

    def scenario(self) -> Scenario:
        outline = from_stored_text(self.text, KINDS)
        models = dict(outline.models)
        for name, chain in self.chains.items():
            models[name] = dataclasses.replace(models[name], **{key: chain.value(key) for key in chain.fields()})
            models[name] = _with_reward_keys(models[name], chain.rewards)
        return dataclasses.replace(outline, models=models)

    def whole_text(self) -> str:
        """Self-contained TOML, just as `to_text` would write it."""
        if any(chain.rewards for chain in self.chains.values()):
            return writing.to_text(self.scenario())
        lines = self.text.split("\n")
        for name, chain in self.chains.items():
            for key in chain.fields():
                position = lines.index(writing.entry_text(key, _pointer(name)))
                lines[position] = writing.entry_text(key, chain.value(key))
        return "\n".join(lines)

    def _held_as_arrays(self) -> dict[str, set[tuple[str, str]]]:
        return {name: set(chain.rewards) for name, chain in self.chains.items()}

    def changes(self, new: "StoredScenario") -> list[str]:
        """What differs in the `new` one, in words."""
        if self._held_as_arrays() != new._held_as_arrays():
            # Format 1 holds even a large chain as text.
            return writing.changes(self.whole_text(), new.whole_text())
        found = writing.changes(self.text, new.text)
        for name, chain in self.chains.items():
            found += _chain_changes(f"models.{name}", chain, new.chains[name])
        return found


def stored(scenario: Scenario) -> StoredScenario:
    """For a checked scenario whose tables have been inlined."""
    models = dict(scenario.models)
    chains = {}
    for name, spec in scenario.models.items():
        if not isinstance(spec, Markov) or spec.states is None:
            continue
        columns = large_columns(spec.transitions, spec.states)
        if columns is None:
            continue
        rewards = _reward_arrays(spec.rewards or {})
        chains[name] = StoredChain(len(spec.states), columns, state_numbers(spec.up, len(spec.states)), rewards)
        pointers: dict[str, Any] = dict.fromkeys(chains[name].fields(), _pointer(name))
        models[name] = _with_reward_keys(dataclasses.replace(spec, **pointers), dict.fromkeys(rewards, _pointer(name)))
    return StoredScenario(writing.to_text(dataclasses.replace(scenario, models=models)), chains)


def _write_reward(group: Any, entries: StateValues | Columns) -> None:
    if isinstance(entries, StateValues):
        states, others = entries.state, {"value": entries.value.astype(_RATE)}
    else:
        states, others = entries.source, {"target": entries.target.astype(_STATE), "value": entries.rate.astype(_RATE)}
    scale = group.create_dataset("state", data=states.astype(_STATE))
    scale.make_scale("state")
    for name, data in others.items():
        group.create_dataset(name, data=data).dims[0].attach_scale(scale)


def _read_reward(group: Any) -> StateValues | Columns:
    states, values = group["state"][()].astype(np.int64), group["value"][()]
    if "target" in group:
        return Columns(states, group["target"][()].astype(np.int64), values)
    return StateValues(states, values)


def _write_chain(group: Any, chain: StoredChain) -> None:
    group.attrs["states"] = chain.states
    # xarray needs a scale on every axis, and the sources serve as one.
    source = group.create_dataset("source", data=chain.columns.source.astype(_STATE))
    source.make_scale("source")
    group.create_dataset("target", data=chain.columns.target.astype(_STATE)).dims[0].attach_scale(source)
    group.create_dataset("rate", data=chain.columns.rate, dtype=_RATE).dims[0].attach_scale(source)
    if chain.up is not None:
        group.create_dataset("up", data=chain.up.astype(_STATE)).make_scale("up")
    for number, ((name, key), entries) in enumerate(chain.rewards.items()):
        own = group.create_group(f"reward{number}", track_order=True)
        own.attrs.update(reward=name, key=key)
        _write_reward(own, entries)


def write_scenario(file: Any, scenario: StoredScenario) -> None:
    file.create_dataset("scenario", data=scenario.text, dtype=h5py.string_dtype())
    if not scenario.chains:
        return
    chains = file.create_group(CHAINS, track_order=True)
    for name, chain in scenario.chains.items():
        _write_chain(chains.create_group(name, track_order=True), chain)


def scenario_bytes(scenario: StoredScenario) -> int:
    total = len(scenario.text)
    for chain in scenario.chains.values():
        total += len(chain.columns.rate) * (2 * _STATE.itemsize + _RATE.itemsize)
        if chain.up is not None:
            total += len(chain.up) * _STATE.itemsize
        for entries in chain.rewards.values():
            count = len(entries.rate if isinstance(entries, Columns) else entries)
            total += count * (2 * _STATE.itemsize + _RATE.itemsize)
    return total


def _read_chain(group: Any) -> StoredChain:
    columns = Columns(group["source"][()].astype(np.int64), group["target"][()].astype(np.int64), group["rate"][()])
    up = None
    if "up" in group:
        up = group["up"][()].astype(np.int64)
    held = [own for own in group.values() if isinstance(own, h5py.Group)]
    rewards = {(str(own.attrs["reward"]), str(own.attrs["key"])): _read_reward(own) for own in held}
    return StoredChain(int(group.attrs["states"]), columns, up, rewards)


def read_text(file: Any) -> str:
    return str(file["scenario"].asstr()[()])


def read_stored(file: Any) -> StoredScenario:
    chains = {name: _read_chain(group) for name, group in file.get(CHAINS, {}).items()}
    return StoredScenario(read_text(file), chains)
