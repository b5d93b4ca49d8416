"""Errors and warnings. A message names the place, the value and the mend."""

import importlib
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from types import ModuleType
from typing import Self, TypeVar

from alphacut.slips import meant_by

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_LISTED = 100
_MOST_COMPARED = 20_000
_MOST_SHOWN = 20
_MOST_GATHERED = 1000
# What a terminal obeys instead of showing it, but for tabs and line ends; and what turns the direction of a line.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# Mistakes past those that are shown are only counted, so no time is spent on comparing names for them.
_only_counting: ContextVar[bool] = ContextVar("only_counting", default=False)


def printable(text: str) -> str:
    """With control characters spelt out, since a user's text may hold an escape sequence."""
    return _CONTROLS.sub(lambda control: repr(control[0])[1:-1], text)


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

    def __str__(self) -> str:
        return printable(super().__str__())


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
        return printable("\n  ".join(lines))


class FollowOn(InputError):
    """Raised by a step that needs what an earlier mistake has spoilt. It is shown only if no other mistake is."""


def _placed(place: str | None, error: InputError) -> InputError:
    if not place:
        return error
    place = place.replace("\n", "\\n")  # each mistake keeps to its line
    if isinstance(error, FollowOn):
        return FollowOn(f"{place}: {error}")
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
        self._excused: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._messages) or self._follow_on is not None

    def __enter__(self) -> Self:
        self._was_counting = _only_counting.get()
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        _only_counting.set(self._was_counting)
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
        if len(self._messages) >= _MOST_SHOWN:
            _only_counting.set(True)
        if len(self._messages) >= _MOST_GATHERED:
            self._stopped = True
            self.raise_any()

    def excuse(self, *places: str) -> None:
        """Later mistakes at just these places are dropped, as they may follow on from one that has been kept."""
        self._excused.update(places)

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
        if self._stopped:
            return
        if isinstance(error, FollowOn):
            self._follow_on = self._follow_on or error
            return
        messages = [str(error)] if not isinstance(error, _SeveralMistakes) else error.messages
        for message in messages:
            if message.partition(": ")[0] not in self._excused:
                self._messages[message] = None
        self._stopped = isinstance(error, _SeveralMistakes) and error.stopped


def gathering(mistakes: Mistakes | None) -> AbstractContextManager[Mistakes]:
    """The caller's own, if it means to go on with what could be read. Else new ones, which the block's end raises."""
    return Mistakes() if mistakes is None else nullcontext(mistakes)


def read_each(read: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """As `map`, but it raises the mistakes of all the items."""
    results = []
    with Mistakes() as mistakes:
        for item in items:
            try:
                results.append(read(item))
            except InputError as error:
                mistakes.add(error)
    return results


def shown(value: object) -> str:
    """A user's value, cut short to fit a message."""
    text = repr(value)
    if len(text) <= 80:
        return text
    return text[:77] + "..."


def listing(names: Sequence[str]) -> str:
    """All the names. Only a user's own can be so many that the message says how many more there are."""
    if len(names) <= _MOST_LISTED:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_SHOWN])} and {len(names) - _MOST_SHOWN:,} more"


def suggestion(name: str, names: Collection[str]) -> str | None:
    """The question "did you mean", if the name is a slip of one of these."""
    if _only_counting.get() or len(names) > _MOST_COMPARED:
        return None
    meant = meant_by(name, names)
    return None if meant is None else f"did you mean {meant!r}?"


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist. It offers the name of which this is a slip, or else lists them all."""
    if _only_counting.get():
        return InputError(f"unknown {what} {shown(name)}")
    names = list(known)
    written = str(name)
    if question := suggestion(written, names):
        mend = question
    elif names:
        mend = f"use one of {listing(names)}"
        positive = re.sub(r"(?<![a-z])(un|non|not)[-_ ]?", "", written.casefold())
        if positive != written.casefold() and positive in names:
            mend += f" (mind that {positive} is its opposite)"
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
