"""Errors and warnings. A message names the place, the value and the mend."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

_MOST_LISTED = 12


class InputError(ValueError):
    """Bad input: a scenario, a table, a selection or an argument that the user can mend.

    The message names the place, the value and the mend. It is a `ValueError`.

    Examples:
        >>> import alphacut as ac
        >>> try:
        ...     ac.interval(2, 1)
        ... except ac.InputError as error:
        ...     print(error)
        the corners [2.0, 1.0] are not in order; write them from least to greatest: [1.0, 2.0]
    """


class ScenarioWarning(UserWarning):
    """Input that can be run but may not be what was meant, such as a state whose name looks misspelt.

    It is a `UserWarning`. To stop at such input, call `warnings.simplefilter("error", alphacut.ScenarioWarning)`.
    """


@contextmanager
def at(place: str | None) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise InputError(f"{place}: {error}") from None


def shown(value: object) -> str:
    """A user's value, cut short to fit a message."""
    text = repr(value)
    if len(text) <= 80:
        return text
    return text[:77] + "..."


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(known)
    by_caseless = {candidate.casefold(): candidate for candidate in names[:20_000]}
    nearest = difflib.get_close_matches(str(name).casefold(), by_caseless, n=1, cutoff=0.55)
    if nearest:
        mend = f"did you mean {by_caseless[nearest[0]]!r}?"
    elif names:
        mend = "use one of " + ", ".join(names[:_MOST_LISTED])
        if len(names) > _MOST_LISTED:
            mend += ", ..."
    else:
        mend = "none is defined, so define it first"
    return InputError(f"unknown {what} {shown(name)}; {mend}")


def optional_module(name: str, extra: str) -> ModuleType:
    """Import a heavy dependency late, or say which extra brings it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"this needs {name.partition('.')[0]}, which is not installed; "
            f'in alphacut\'s folder, run: pip install ".[{extra}]"'
        ) from None
