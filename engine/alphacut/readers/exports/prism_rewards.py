"""The .srew and .trew files of PRISM and Storm, and those sections of a .pexp file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alphacut.errors import InputError, Mistakes, at, read_each, shown
from alphacut.numerics.arrays import Floats
from alphacut.readers.exports.chain import ExportedChain
from alphacut.readers.exports.files import beside, format_suffix, numbered_beside, read_export
from alphacut.readers.exports.rewards import ExportedReward, default_name, pair_keys
from alphacut.readers.exports.scanning import Passage, TextSpans, count
from alphacut.readers.exports.tra import read_body, sections_of
from alphacut.readers.remarks import remark

_KINDS = {".srew": "state rewards", ".trew": "transition rewards"}
_NAME = rb'^#[ \t]*Reward structure:?[ \t]*"([^"\n]+)"'
_HEAD_BYTES = 1 << 12


class Listing(NamedTuple):
    """The state rewards or the transition rewards of one reward."""

    name: str
    kind: str
    text: Passage
    place: str | None  # the file, unless it is the chain's own


def _stated_name(text: Passage) -> str | None:
    stated = text.part(text.start, min(text.stop, text.start + _HEAD_BYTES)).search(_NAME)
    if stated is None:
        return None
    return stated[1].decode()


def _stem(path: Path) -> str:
    return path.name.rsplit(".", 1 + (path.suffix.lower() in (".gz", ".xz")))[0]


def listing_in(path: Path, name: str | None = None) -> Listing:
    """Without a `name`, it has that in the file's header, or else an empty one."""
    with at(path.name):
        if format_suffix(path) not in _KINDS:
            raise InputError("it is not a .srew or .trew file; name one of those, or rename it")
        text = read_export(path)
    return Listing(name or _stated_name(text) or "", _KINDS[format_suffix(path)], text, path.name)


def listings_in(paths: Sequence[Path], default: str | None = None) -> list[Listing]:
    """Two files that differ only in their suffix are one reward, unless they state two names.

    PRISM's row form has no header, so the other file's name serves for both. Where neither has one, the reward has the
    `default` name, or else that of its files.
    """
    listings = read_each(listing_in, paths)
    stems = [path.with_name(_stem(path)) for path in paths]
    stated = {stem: listing.name for stem, listing in zip(stems, listings, strict=True) if listing.name}
    return [
        listing._replace(name=listing.name or stated.get(stem) or default or stem.name)
        for stem, listing in zip(stems, listings, strict=True)
    ]


def listings_beside(path: Path) -> list[Listing]:
    """PRISM writes NAME.srew for one reward, and NAME1.srew, NAME2.srew and so on for several."""
    listings = []
    for number, stem in numbered_beside(path, tuple(_KINDS)):
        files = [file for suffix in _KINDS if (file := beside(stem, suffix))]
        listings += listings_in(files, f"reward{number}")
    return listings


def listings_in_pexp(text: Passage) -> list[Listing]:
    sections = sections_of(text)
    listings = []
    for kind in _KINDS.values():
        for number, section in enumerate(sections.get(kind, []), 1):
            headings = [heading for heading in sections.get("reward structure", []) if heading.start < section.start]
            name = None
            if headings:
                name = _stated_name(headings[-1])
            listings.append(Listing(name or default_name(number, len(sections[kind])), kind, section, None))
    return sorted(listings, key=lambda listing: listing.text.start)


def _entries(text: Passage, states: int, *, needs_sizes: bool) -> tuple[int | None, Passage]:
    """How many entries the file promises, and their lines. No entry can begin with the number of states."""
    header, body = text.first_line(b"#")
    sizes = re.fullmatch(r"(\d+)\s+(\d+)", header)
    with text.at(body.start):
        if sizes and count(sizes[1]) == states:
            return count(sizes[2]), body
        if needs_sizes:
            raise InputError(
                f"{shown(header)} is not the chain's {states} states and the number of rewards, "
                "so the file is of another model or lacks that line; export them together"
            )
    return None, text


def _check_count(found: int, promised: int | None) -> None:
    if promised not in (None, found):
        raise InputError(
            f"it has {found} rewards but its header says {promised}, so it is cut short or edited; export it again"
        )


def _of_states(body: Passage, states: int, promised: int | None) -> Floats:
    values, times_listed = np.zeros(states), np.zeros(states, dtype=np.int64)
    with Mistakes() as mistakes:
        for block in body.blocks(b"#"):
            is_good = block.lengths == 2
            with mistakes.at():
                block.refuse_lines(~is_good, "is not a state and its reward; export it again")
            with mistakes.at():
                state = block.column(0, is_good).states(states)
                block.column(0, is_good).tally(state, times_listed)
            with mistakes.at():
                rewards = block.column(1, is_good).rewards()
            if not mistakes:
                values[state] = rewards
    _check_count(int(times_listed.sum()), promised)
    return values


def _of_rows(body: Passage, chain: ExportedChain, promised: int | None, name: str) -> Floats:
    source, target, value = read_body(body, chain.states, TextSpans.rewards)
    _check_count(len(value), promised)
    if not len(value):
        return np.zeros(len(chain.rows.rate))
    keys, first, repeats = np.unique(pair_keys(source, target, chain.states), return_index=True, return_counts=True)
    wanted = pair_keys(chain.rows.source, chain.rows.target, chain.states)
    entry = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    is_rewarded = keys[entry] == wanted
    rows = np.bincount(entry[is_rewarded], minlength=len(keys))

    def ends(position: int | np.intp) -> str:
        return f"from {source[first[position]]} to {target[first[position]]}"

    is_stray = (rows == 0) & (value[first] != 0)
    if is_stray.any():
        raise InputError(
            f"no transition leads {ends(is_stray.argmax())}, so it is of another model; export them together"
        )
    differs = value != value[first][np.searchsorted(keys, pair_keys(source, target, chain.states))]
    if differs.any() or (repeats > np.maximum(rows, 1)).any():
        worst = int(np.argmax(repeats - rows))
        if differs.any():
            worst = int(np.searchsorted(keys, pair_keys(source, target, chain.states)[differs.argmax()]))
        raise InputError(
            f"the passage {ends(worst)} has several rewards; give it one, their mean weighted by the rates"
        )
    if (rows > repeats).any():
        remark(
            f"the reward {name!r} {ends((rows > repeats).argmax())} is given to all the transitions between those "
            "states; to confirm it, list it once for each"
        )
    return np.where(is_rewarded, value[first][entry], 0.0)


def read_listings(listings: Sequence[Listing], chain: ExportedChain, *, needs_sizes: bool) -> dict[str, ExportedReward]:
    """Storm's files need not begin with their sizes."""
    rewards: dict[str, ExportedReward] = {}
    seen: dict[tuple[str, str], Listing] = {}
    with Mistakes() as mistakes:
        for listing in listings:
            with mistakes.at(listing.place):
                earlier = seen.setdefault((listing.name, listing.kind), listing)
                if earlier is not listing:
                    raise InputError(
                        f"the {listing.kind} of {listing.name!r} are already in {earlier.place or 'the file'}; "
                        "remove one, or choose with `reward_files`"
                    )
                reward = rewards.setdefault(listing.name, ExportedReward.nothing(chain))
                promised, body = _entries(listing.text, chain.states, needs_sizes=needs_sizes)
                if listing.kind == _KINDS[".srew"]:
                    reward.states = _of_states(body, chain.states, promised)
                else:
                    reward.rows = _of_rows(body, chain, promised, listing.name)
    return rewards
