"""A fault tree as a file gives it, before its top is chosen."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from alphacut.checking import limits
from alphacut.checking.names import clean_name
from alphacut.errors import InputError, shown
from alphacut.readers.text import read_bytes
from alphacut.scenario.objects import CommonCauseGroup, Event

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


class ListedGroup(NamedTuple):
    members: list[str]
    read: Callable[[], CommonCauseGroup]


@dataclass
class TreeFile:
    """Events and groups are read on demand, so that only those under the top bring their parameters along."""

    gates: dict[str, str] = field(default_factory=dict)  # in a scenario's own words
    uses: dict[str, list[str]] = field(default_factory=dict)  # the gates and events that each gate names
    events: dict[str, Callable[[], Event]] = field(default_factory=dict)
    groups: dict[str, ListedGroup] = field(default_factory=dict)
    top: str | None = None
    places: dict[str, tuple[str, int]] = field(default_factory=dict)  # the file and the line of each gate and event
    unread_parameters: Callable[[], dict[str, tuple[str, int]]] = dict  # likewise, for those not needed so far
    # Reports what was not used within these gates, and within the events and groups that have been read.
    close: Callable[[Collection[str]], None] = lambda gates: None


def tree_bytes(path: Path, so_far: int = 0) -> bytes:
    """`so_far` is the size of the tree's other files."""
    if path.is_file():
        limits.enforce(so_far + path.stat().st_size, limits.TREE_BYTES, "bytes of a tree's files", "split the model")
    data = read_bytes(path)
    if not data or data.isspace():
        raise InputError("it is empty; save or export the tree again")
    return data


def checked_name(written: str) -> str:
    if "`" in written:
        raise InputError(f"the name {shown(written)} holds a backtick; rename it")
    return clean_name(written)


def quoted(name: str) -> str:
    """The name as it stands in a gate's formula or in an expression."""
    return name if _PLAIN.fullmatch(name) else f"`{name}`"
