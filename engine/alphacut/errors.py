"""Errors and warnings. A message names the place, the value and the mend."""

import difflib
import importlib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Self

_MOST_LISTED = 12
_MOST_SHOWN = 20
_MOST_GATHERED = 1000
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

    The message names the place, the value and the mend. If there are several mistakes, it has a line for each. It is a
    `ValueError`.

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


class _SeveralMistakes(InputError):
    """The messages of more than one mistake. `stopped` says that the input was not read to its end."""

    def __init__(self, messages: list[str], stopped: bool) -> None:
        super().__init__(messages, stopped)
        self.messages = messages
        self.stopped = stopped

    def __str__(self) -> str:
        at_least = "at least " if self.stopped else ""
        lines = [f"{at_least}{len(self.messages):,} mistakes:", *self.messages[:_MOST_SHOWN]]
        if len(self.messages) > _MOST_SHOWN:
            lines.append(f"and {at_least}{len(self.messages) - _MOST_SHOWN:,} more; mend these and run again")
        return "\n  ".join(lines)


class FollowOn(InputError):
    """Raised by a step that needs what an earlier mistake has spoilt. `Mistakes` ends the step and adds no message."""


def _placed(place: str | None, error: InputError) -> InputError:
    if not place or isinstance(error, FollowOn):
        return error
    if isinstance(error, _SeveralMistakes):
        return _SeveralMistakes([f"{place}: {message}" for message in error.messages], error.stopped)
    return InputError(f"{place}: {error}")


@contextmanager
def at(place: str | None) -> Iterator[None]:
    """Put `place` in front of each mistake that is raised inside."""
    try:
        yield
    except InputError as error:
        raise _placed(place, error) from None


class Mistakes:
    """Gathers the mistakes of an input, and raises them as one InputError where its `with` block ends.

        with Mistakes() as mistakes:
            for row in rows:
                with mistakes.at(row.place):  # a mistake ends this row, and the next is read
                    units.append(unit(row))
        check_together(units)  # reached only if every row was read, so nothing follows on from a bad one

    Blocks may be nested, and may lie within `at`. A single mistake reads as it would have without the block.
    """

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}  # an ordered set, as two steps may meet the same mistake
        self._follow_on: FollowOn | None = None
        self._stopped = False

    def __bool__(self) -> bool:
        return bool(self._messages) or self._follow_on is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, InputError):
            self._keep(error)
        elif error is not None:
            return
        self.raise_any()

    @contextmanager
    def at(self, place: str | None = None) -> Iterator[None]:
        """Like the function `at`, but a mistake is kept, and the code after this block goes on."""
        try:
            yield
        except InputError as error:
            self.add(_placed(place, error))

    def add(self, error: InputError) -> None:
        """Keeps the mistake. Past a limit reading stops, as the input is then most likely of another kind."""
        self._keep(error)
        if len(self._messages) >= _MOST_GATHERED:
            self._stopped = True
            self.raise_any()

    def raise_any(self) -> None:
        """Raises what has been gathered, before a step that needs all the earlier ones."""
        messages = list(self._messages)
        if len(messages) > 1:
            raise _SeveralMistakes(messages, self._stopped) from None
        if messages:
            raise InputError(messages[0]) from None
        if self._follow_on is not None:
            raise self._follow_on

    def _keep(self, error: InputError) -> None:
        if isinstance(error, FollowOn):
            self._follow_on = error
        elif self._stopped:
            return
        elif isinstance(error, _SeveralMistakes):
            self._messages.update(dict.fromkeys(error.messages))
            self._stopped = error.stopped
        else:
            self._messages[str(error)] = None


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
