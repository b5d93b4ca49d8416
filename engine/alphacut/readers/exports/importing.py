"""Puts a chain that PRISM or Storm exported into a `markov` model."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from alphacut.checking.names import Names
from alphacut.checking.numbered import NumberedStates
from alphacut.errors import InputError, Mistakes, at, shown
from alphacut.readers.exports.chain import ExportedChain
from alphacut.readers.exports.conditions import states_where
from alphacut.readers.exports.drn import read_drn
from alphacut.readers.exports.files import format_suffix, read_export
from alphacut.readers.exports.refusals import refuse_other_contents, unknown_format
from alphacut.readers.exports.reward_import import Locate, rewards_of
from alphacut.readers.exports.tra import read_pexp, read_tra
from alphacut.scenario.arrays import transitions_of
from alphacut.scenario.objects import Markov, Reward

_READERS = {".tra": read_tra, ".pexp": read_pexp, ".drn": read_drn}


def is_export(path: Path) -> bool:
    return format_suffix(path) in _READERS


def read_chain(path: Path) -> ExportedChain:
    suffix = format_suffix(path)
    if suffix not in _READERS:
        raise unknown_format(path)
    text = read_export(path)
    refuse_other_contents(text, suffix)
    return _READERS[suffix](text, path)


def _is_condition(value: object) -> bool:
    return isinstance(value, str) and not value.strip().isdecimal()


def _holding(chain: ExportedChain, condition: str) -> list[int]:
    states: list[int] = np.flatnonzero(states_where(chain, condition)).tolist()
    if not states:
        raise InputError(f"{shown(condition)} holds in no state; choose another label or condition")
    return states


def _up_states(chain: ExportedChain, up: Any) -> Any:
    """Labels and conditions become numbers. A list stands for the states of all its entries."""
    if isinstance(up, str) and (_is_condition(up) or Names("label", chain.labels.names).find(up)):
        return _holding(chain, up)
    if not isinstance(up, list | tuple) or not any(map(_is_condition, up)):
        return up
    states = set()
    for entry in up:
        if _is_condition(entry):
            states.update(_holding(chain, entry))
        else:
            states.add(NumberedStates(chain.states).position(entry))
    return sorted(states)


def _start(chain: ExportedChain, initial: Any, file: object) -> Any:
    if initial is None:
        starts = np.flatnonzero(chain.labels.holds("init")).tolist()
        fault = f"{file} has {len(starts)} initial states"
        if not chain.labels.names:
            fault = f"{file} comes with no labels, and so has 0 initial states"
    elif _is_condition(initial):
        starts = _holding(chain, initial)
        fault = f"{shown(initial)} holds in {len(starts)} states"
    else:
        return initial
    if len(starts) != 1:
        raise InputError(f"{fault}; give one, such as initial = 0, or a distribution, such as {{ 0 = 0.9, 1 = 0.1 }}")
    return {starts[0]: 1}


def _numbered(chain: ExportedChain, reward: Reward, place: str) -> Reward:
    """A label or a condition among its keys becomes a row of states, which share one value even if it is fuzzy."""
    changes: dict[str, Any] = {}
    for key in ("states", "accrued"):
        table = getattr(reward, key)
        if isinstance(table, Mapping) and any(map(_is_condition, table)):
            with at(f"{place}.{key}"):
                changes[key] = [[_up_states(chain, state), value] for state, value in table.items()]
    return dataclasses.replace(reward, **changes)


def imported(spec: Markov, locate: Locate, place: str, *, with_rewards: bool) -> Markov:
    """The model with the states and transitions of its PRISM or Storm file. `locate` gives a file's path.

    The export's rewards are read only `with_rewards`, or if the model has a key about rewards.
    """
    with at(f"{place}.file"):
        path = locate(spec.file)
        if spec.transitions is not None or spec.states is not None:
            raise InputError(
                f"{shown(str(spec.file))} brings its own transitions and states; remove those keys, or `file`"
            )
        with at(str(spec.file)):
            chain = read_chain(path)
    with_rewards = with_rewards or spec.rewards is not None or spec.reward_files is not None
    with Mistakes() as mistakes:
        with mistakes.at(f"{place}.up"):
            up = _up_states(chain, spec.up)
        with mistakes.at(f"{place}.initial"):
            initial = _start(chain, spec.initial, spec.file)
        if with_rewards:
            own = {name: _numbered(chain, own, f"{place}.rewards.{name}") for name, own in (spec.rewards or {}).items()}
            rewards = rewards_of(spec, own, chain, locate, place)
            spec = dataclasses.replace(spec, rewards=rewards or None, reward_files=None)
    if with_rewards and up is None and not spec.rewards:
        raise InputError(
            f"{place}: {spec.file} has no rewards; add `rewards` or `reward_files`, or `up` for other measures"
        )
    transitions = transitions_of(chain.moves())
    return dataclasses.replace(
        spec, file=None, transitions=transitions, states=range(chain.states), up=up, initial=initial
    )
