"""How a name that a user wrote finds the thing it names."""

import functools
import re
import unicodedata
from collections.abc import Iterable

from alphacut.errors import InputError, shown, unknown

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def caseless(name: str) -> str:
    """The form in which names are compared when letter case and typography do not count."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def clean_name(value: object) -> str:
    """A name as it is stored. Whole numbers may name states."""
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__index__")):
        raise InputError(f"{shown(value)} is not a name; write it as text in quotes")
    name = str(value).strip()
    if not name or _CONTROL.search(name):
        raise InputError(f"the name {shown(value)} is empty or holds control characters; use printable text")
    return unicodedata.normalize("NFC", name)


class Names:
    """Finds a name's position: by its exact spelling, or else in any letter case if that leaves no doubt."""

    def __init__(self, what: str, names: Iterable[str]) -> None:
        self.what = what
        self.positions = {name: position for position, name in enumerate(names)}

    @functools.cached_property
    def _by_caseless(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in self.positions:
            groups.setdefault(caseless(name), []).append(name)
        return groups

    def find(self, name: str) -> str | None:
        """The name as it was declared, or None if there is none like it."""
        if name in self.positions:
            return name
        matches = self._by_caseless.get(caseless(name), [])
        if len(matches) > 1:
            meanings = " or ".join(map(repr, matches))
            raise InputError(f"{shown(name)} could mean {meanings}; spell it exactly")
        if not matches:
            return None
        return matches[0]

    def spelling(self, value: object) -> str:
        """Like `find`, but an unknown name is an error."""
        name = self.find(clean_name(value))
        if name is None:
            raise unknown(self.what, value, self.positions)
        return name

    def position(self, value: object) -> int:
        return self.positions[self.spelling(value)]


def choice(what: str, value: object, choices: Iterable[str]) -> str:
    """The one of `choices` that `value` names. `what` is their kind, for the message."""
    return Names(what, choices).spelling(value)
