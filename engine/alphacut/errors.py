"""Errors and warnings. A message names the place, the value and the mend."""

import difflib
import importlib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

_MOST_LISTED = 12
# These match the start of a word, in a name whose words are parted by spaces.
_NEGATION = re.compile(r"\b(un(?!i|der)[a-z]{3}|non(?!e\b)|not?\b|(in|ir|dis)(avail|reli|oper|activ|abl|conn|valid))")
_ANTONYMS = (
    ("fail|fault|down|broke|outage|bad|mt[tb]f", "repair|restor|recover|up(?!per)|work|ok|good|succe|surviv|mttr"),
    ("fail|fault|down|outage|risk", "reliab|availab"),
    ("min|low|least|left|worst", "max|high|upper|most|greatest|right|best"),
    ("start|first|initial|begin", "stop|last|final|end"),
    ("tru", "fals"),
    ("cold", "hot"),
    ("open", "close"),
    (r"on\b", r"off\b"),
    (r"in(put)?\b", r"out(put)?\b"),
)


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


def _words(name: str) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", name)
    return parted.casefold()


def _side(words: str, antonyms: tuple[str, str]) -> int:
    """1 if the words hold only the first of the antonyms, −1 if only the second, and else 0."""
    first, second = (re.search(rf"\b({pattern})", words) is not None for pattern in antonyms)
    return first - second


def _are_opposite(name: str, other: str) -> bool:
    words, other_words = _words(name), _words(other)
    if bool(_NEGATION.search(words)) != bool(_NEGATION.search(other_words)):
        return True
    return any(_side(words, pair) * _side(other_words, pair) < 0 for pair in _ANTONYMS)


def _stem(name: str) -> str:
    """Without the ending that makes probability, reliability and availability look alike."""
    return re.sub(r"[ai]?bil+i?t[a-z]{0,3}", "", name.casefold())


def _nearest(name: str, names: list[str]) -> str | None:
    by_caseless = {candidate.casefold(): candidate for candidate in names[:20_000]}
    for match in difflib.get_close_matches(name.casefold(), by_caseless, n=3, cutoff=0.55):
        likeness = difflib.SequenceMatcher(None, name.casefold(), match).ratio()
        stem_likeness = difflib.SequenceMatcher(None, _stem(name), _stem(match)).ratio()
        # A slip within the ending leaves the stems unequal, but the names all but equal.
        if stem_likeness >= 0.5 or likeness >= 0.85:
            return by_caseless[match]
    return None


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does.

    An opposite is never offered: it would be accepted, and give a wrong number.
    """
    names = list(known)
    nearest = _nearest(str(name), names)
    if nearest is not None and _are_opposite(str(name), nearest):
        names.remove(nearest)
        nearest = None
        if not names:
            return InputError(f"unknown {what} {shown(name)}; only its opposite exists, so restate it in those terms")
    if nearest is not None:
        mend = f"did you mean {nearest!r}?"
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
