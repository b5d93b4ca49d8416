"""The account of a file: each part that holds something is used, or is known to be a note, or is reported.

A reader settles the parts that it reads or knows to be notes. When it is done, it closes the ledger over all the parts
that the file has. So a part that the reader never thought of is reported too.
"""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from alphacut.readers.remarks import report_left_out

_MOST_KINDS = 20
_MOST_PLACES = 3


class FilePart(NamedTuple):
    """A filled cell of a table, or an element or an attribute of an XML file."""

    key: Hashable  # as the reader settles it, such as (row, column) or (element, attribute)
    kind: str  # parts of one kind share a message, which begins with this: "the column 'Duty'"
    place: str  # "row 4", "gate 'top'"
    mend: str  # what the user can do about it


class Ledger:
    """Unless it `warns`, its reports only stand beside the results. That is for what the user chose to leave out."""

    def __init__(self, file: str, *, warns: bool = True) -> None:
        self._warns = warns
        self._file = file
        self._settled: set[Hashable] = set()

    def settle(self, *keys: Hashable) -> None:
        """These parts are used, or are notes, or have had a message of their own."""
        self._settled.update(keys)

    def is_settled(self, key: Hashable) -> bool:
        return key in self._settled

    def leave_out(self, message: str, *keys: Hashable) -> None:
        """Reports parts that the reader passes over on purpose, in words that name their place and the mend."""
        self.settle(*keys)
        report_left_out(f"{self._file}: {message}", warns=self._warns)

    def close(self, parts: Iterable[FilePart]) -> None:
        """Reports those of the file's `parts` that were not settled, once for each kind."""
        kinds: dict[tuple[str, str], dict[str, None]] = {}
        for part in parts:
            if part.key not in self._settled:
                kinds.setdefault((part.kind, part.mend), {})[part.place] = None
        found = list(kinds.items())
        for (kind, mend), places in found[:_MOST_KINDS]:
            self.leave_out(f"{kind} is not used ({listed_places(list(places))}); {mend}")
        if others := found[_MOST_KINDS:]:
            first_places = [f"{kind} at {next(iter(places))}" for (kind, _), places in others]
            self.leave_out(f"more is not used: {listed_places(first_places)}")


def listed_places(places: list[str]) -> str:
    """The first few, and how many more there are."""
    text = ", ".join(places[:_MOST_PLACES])
    if len(places) > _MOST_PLACES:
        text += f" and {len(places) - _MOST_PLACES:,} more"
    return text
