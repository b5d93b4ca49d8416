"""Puts the rewards of an export into a `markov` model, together with the model's own."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from alphacut.checking.names import Names
from alphacut.errors import InputError, at
from alphacut.readers.exports.chain import ExportedChain
from alphacut.readers.exports.drn_rewards import read_drn_rewards
from alphacut.readers.exports.files import format_suffix, read_export
from alphacut.readers.exports.prism_rewards import (
    Listing,
    listing_in,
    listings_beside,
    listings_in,
    listings_in_pexp,
    read_listings,
)
from alphacut.readers.exports.rewards import ExportedReward
from alphacut.readers.remarks import remark
from alphacut.scenario.objects import Markov, Reward
from alphacut.scenario.values import as_table, is_list, one_or_more

Locate = Callable[[object], Path]


def _named_listings(files: Any, locate: Locate) -> list[Listing]:
    if not isinstance(files, Mapping):
        return listings_in([locate(file) for file in one_or_more(files)])
    listings = []
    for name, own in as_table(files, '{ cost = ["cost.srew", "cost.trew"] }').items():
        listings += [listing_in(locate(file), name) for file in one_or_more(own)]
    return listings


def _exported(spec: Markov, chain: ExportedChain, locate: Locate, place: str) -> dict[str, ExportedReward]:
    path = locate(spec.file)
    suffix, text = format_suffix(path), read_export(path)
    needs_sizes = text.first_line(b"#")[0].lower() != "ctmc"
    if spec.reward_files is not None:
        with at(f"{place}.reward_files"):
            listings = _named_listings(spec.reward_files, locate)
            if listings and suffix == ".drn":
                raise InputError("a .drn file numbers the states its own way, and holds its rewards; remove the key")
            return read_listings(listings, chain, needs_sizes=needs_sizes)
    with at(f"{place}.file"), at(str(spec.file)):
        if suffix == ".drn":
            return read_drn_rewards(text, chain)
        if suffix == ".pexp":
            return read_listings(listings_in_pexp(text), chain, needs_sizes=needs_sizes)
        return read_listings(listings_beside(path), chain, needs_sizes=needs_sizes)


def _rows(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.items())
    if not is_list(value):
        return [value]  # to be refused with the model's other values
    return list(value)


def _added(imported: Reward, own: Reward) -> Reward:
    """Rows for the same place add up."""
    keys: dict[str, Any] = {}
    for key, added in vars(own).items():
        given = getattr(imported, key)
        if given is None or added is None:
            keys[key] = given if added is None else added
        else:
            keys[key] = _rows(added) + _rows(given)
    return Reward(**keys)


def rewards_of(
    spec: Markov, own: Mapping[str, Reward], chain: ExportedChain, locate: Locate, place: str
) -> dict[str, Reward]:
    """The export's rewards in its order, and then those of `own` that have new names."""
    rewards = {name: reward.as_written(chain) for name, reward in _exported(spec, chain, locate, place).items()}
    for name, reward in rewards.items():
        if spec.spread and reward.accrued:
            remark(f"{place}: the reward {name!r} is partly earned on self-loops, whose rates `spread` does not vary")
    imported = Names("reward", rewards)
    for name, reward in own.items():
        if known := imported.find(name):
            rewards[known] = _added(rewards[known], reward)
        else:
            rewards[name] = reward
    return rewards
