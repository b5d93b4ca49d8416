"""Splits text into lines and words, and reads numbers from them, a whole array at a time.

What the arrays cannot vouch for goes to a plain function, which reads it or says what is wrong with it.
"""

import contextlib
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alphacut.checking import limits
from alphacut.errors import InputError, Mistakes, shown
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.readers.ledger import FilePart

SMALLER = "export a smaller or minimised model"
_BLOCK_BYTES = 1 << 20  # so that the arrays of its words stay small
_WIDEST = 64  # bytes of a word that is copied as an array
_SHORT = 8  # bytes of a word that can be compared as one integer
_SAMPLE = 1_000
_MOST_DIGITS = 18
_LOWER_CASE = np.frombuffer(bytes(range(256)).lower(), np.uint8)


def count(text: str) -> int:
    if not text.isdecimal() or len(text) > _MOST_DIGITS:
        raise InputError(f"{shown(text)} is not a whole number; export the model again")
    return int(text)


def limit_states(count: int) -> None:
    limits.enforce(count, limits.STATES, "states", SMALLER)


def _number(text: str) -> float:
    """A decimal number, or an exact fraction such as 1/3. NaN for anything else."""
    top, slash, bottom = text.partition("/")
    try:
        return int(top) / int(bottom) if slash else float(top)
    except (ValueError, ArithmeticError):
        return math.nan


def reward(text: str) -> float:
    value = _number(text)
    if not math.isfinite(value):
        raise InputError(f"{shown(text.strip())} is not a reward; export finite numbers, with points, or fractions")
    return value


def rate(text: str) -> float:
    value = _number(text)
    if 0 <= value < math.inf:
        return value
    if text.startswith("["):
        mend = "intervals are not read, so export their middles and give the model a `spread`"
    elif re.fullmatch(r"\d+,\d+([eE][-+]?\d+)?", text):
        mend = "write decimals with a point"
    elif value < 0:
        mend = "rates are not negative, so leave out the diagonal of a generator matrix"
    else:
        mend = "export numbers or fractions, with every parameter given a value"
    raise InputError(f"{shown(text)} is not a rate; {mend}")


def _filled_line(comment: bytes) -> bytes:
    return rb"^[^\S\n]*+(?!" + re.escape(comment) + rb")(\S.*)"


@dataclass(frozen=True)
class Passage:
    """The whole lines data[start:stop] of a file."""

    data: bytes
    start: int
    stop: int

    @contextlib.contextmanager
    def at(self, offset: int) -> Iterator[None]:
        """Put the line of data[offset] in front of any InputError. Lines are only counted then."""
        try:
            yield
        except InputError as error:
            number = self.data.count(b"\n", 0, offset) + 1
            raise InputError(f"line {number}: {error}") from None

    def line_numbers(self, offsets: Iterable[int]) -> Iterator[int]:
        """For ascending offsets."""
        number, counted = 1, 0
        for offset in offsets:
            number += self.data.count(b"\n", counted, offset)
            counted = offset
            yield number

    def refuse(self, offsets: Ints, message: Callable[[int], str]) -> None:
        """Raises one mistake for each line that has one of these offsets. `message` gets its position among them."""
        order = np.argsort(offsets, kind="stable")
        last = 0
        with Mistakes() as mistakes:
            for position, number in zip(order, self.line_numbers(offsets[order]), strict=True):
                if number != last:
                    mistakes.add(InputError(f"line {number}: {message(position)}"))
                last = number

    def parts(self, comment: bytes, kind: str, mend: str) -> Iterator[FilePart]:
        """For a ledger: each line that is neither blank nor a comment."""
        lines = re.compile(_filled_line(comment), re.MULTILINE).finditer(self.data, self.start, self.stop)
        for number in self.line_numbers(line.start() for line in lines):
            yield FilePart(number, kind, f"line {number}", mend)

    def search(self, pattern: bytes) -> re.Match[bytes] | None:
        return re.compile(pattern, re.IGNORECASE | re.MULTILINE).search(self.data, self.start, self.stop)

    def part(self, start: int, stop: int | None = None) -> "Passage":
        return Passage(self.data, start, self.stop if stop is None else stop)

    def first_line(self, comment: bytes) -> tuple[str, "Passage"]:
        """The first that is neither blank nor a comment, or "". The rest of the passage starts at its end."""
        match = self.search(_filled_line(comment))
        if match is None:
            return "", self.part(self.stop)
        self._limit_line(match.start(1), match.end())
        return match[1].decode().strip(), self.part(match.end())

    def _limit_line(self, start: int, stop: int) -> None:
        with self.at(start):
            limits.enforce(stop - start, limits.LINE_BYTES, "bytes in one line", "export the model again")

    def blocks(self, comment: bytes, separators: bytes = b"") -> Iterator["ScannedLines"]:
        """Words are parted by blanks and by each of the `separators`."""
        start = self.start
        while start < self.stop:
            middle = min(start + _BLOCK_BYTES, self.stop)
            stop = self.data.find(b"\n", middle, self.stop)
            if stop < 0:
                stop = self.stop
            self._limit_line(self.data.rfind(b"\n", 0, middle) + 1, stop)
            yield ScannedLines(self.part(start, stop), comment, separators)
            start = stop


class ScannedLines:
    """Some thousands of lines, less those that are blank or comments.

    Line k has the words first[k] to first[k] + lengths[k] − 1.
    """

    def __init__(self, passage: Passage, comment: bytes, separators: bytes) -> None:
        self.passage = passage
        self.data = passage.data[passage.start : passage.stop] + b"\n" + bytes(_WIDEST)
        self.codes = np.frombuffer(self.data, np.uint8)
        in_word = self.codes > ord(" ")
        for separator in separators:
            in_word &= self.codes != separator
        edges = np.flatnonzero(np.diff(in_word, prepend=False))
        self.words = TextSpans(self, edges[::2], edges[1::2])
        line_ends = np.flatnonzero(self.codes == ord("\n"))
        words_so_far = np.searchsorted(self.words.start, line_ends)
        lengths = np.diff(words_so_far, prepend=0)
        first = words_so_far - lengths
        kept = np.flatnonzero(lengths)
        kept = kept[~self.words[first[kept]].start_with(comment)]
        self.first: Ints = first[kept]
        self.lengths: Ints = lengths[kept]
        self._line_ends = line_ends[kept]

    def have(self, character: bytes) -> Bools:
        """(line): whether the character follows the start of the first word."""
        _, found, _ = TextSpans(self, self.words.start[self.first], self._line_ends).partition(character)
        return found

    def column(self, position: int, lines: Bools | slice = slice(None)) -> "TextSpans":
        """One word of each of these lines, which must have it."""
        return self.words[self.first[lines] + position]

    def rest(self, position: int | Ints, lines: Bools | slice = slice(None)) -> "TextSpans":
        """Each of these lines from the word at `position` on. It is empty where there is no such word."""
        last = self.first[lines] + self.lengths[lines] - 1
        word = self.first[lines] + position
        end = self.words.end[last]
        return TextSpans(self, np.where(word > last, end, self.words.start[np.minimum(word, last)]), end)

    def later_words(self) -> tuple["TextSpans", Ints]:
        """All words but the first of each line, and the line of each."""
        counts = self.lengths - 1
        line = np.repeat(np.arange(len(counts)), counts)
        position = np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 1
        return self.words[self.first[line] + position], line

    def refuse_lines(self, is_bad: Bools, fault: str) -> None:
        if not is_bad.any():
            return
        offsets = self.words.start[self.first[is_bad]]

        def message(position: int) -> str:
            offset = int(offsets[position])
            line = self.data[self.data.rfind(b"\n", 0, offset) + 1 : self.data.find(b"\n", offset)]
            return f"{shown(line.decode().strip())} {fault}"

        self.passage.refuse(self.passage.start + offsets, message)


@dataclass(frozen=True)
class TextSpans:
    """The texts block.data[start[k]:end[k]]."""

    block: ScannedLines
    start: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: Ints | Bools | slice) -> Self:
        return type(self)(self.block, self.start[index], self.end[index])

    @property
    def offsets(self) -> Ints:
        """Where each starts in the file."""
        return self.start + self.block.passage.start

    def text(self, index: int) -> str:
        return self.block.data[self.start[index] : self.end[index]].decode()

    def at(self, index: int) -> contextlib.AbstractContextManager[None]:
        return self.block.passage.at(self.block.passage.start + int(self.start[index]))

    def refuse(self, is_bad: Bools, message: Callable[[str], str]) -> None:
        """`message` gets each text that is bad."""
        if is_bad.any():
            bad = self[is_bad]
            self.block.passage.refuse(bad.offsets, lambda position: message(bad.text(position)))

    def tally(self, states: Ints, times_listed: Ints) -> None:
        """Counts the `states` that these texts name into `times_listed`, and refuses each that is there again."""
        is_repeated = np.ones(len(states), dtype=bool)
        is_repeated[np.unique(states, return_index=True)[1]] = False
        is_repeated |= times_listed[states] > 0
        np.add.at(times_listed, states, 1)
        self.refuse(is_repeated, "state {} is there twice; export the model again".format)

    def start_with(self, prefix: bytes) -> Bools:
        """In any letter case. `prefix` is in lower case."""
        matches: Bools = _LOWER_CASE.take(self.block.codes.take(self.start)) == prefix[0]
        matches &= self.end - self.start >= len(prefix)
        candidates = np.flatnonzero(matches)
        starts = self.start[candidates]
        for position, code in enumerate(prefix[1:], 1):
            differs = _LOWER_CASE.take(self.block.codes.take(starts + position)) != code
            matches[candidates[differs]] = False
        return matches

    def are(self, word: bytes) -> Bools:
        matches: Bools = self.start_with(word) & (self.end - self.start == len(word))
        return matches

    def start_with_digit(self) -> Bools:
        first = self.block.codes[self.start]
        return (first >= ord("0")) & (first <= ord("9"))

    def partition(self, separator: bytes) -> tuple["TextSpans", Bools, "TextSpans"]:
        """As `str.partition`, but the middle says whether the separator is there."""
        places = np.append(np.flatnonzero(self.block.codes == ord(separator)), len(self.block.codes))
        cut = np.minimum(places[np.searchsorted(places, self.start)], self.end)
        after = np.minimum(cut + 1, self.end)
        return TextSpans(self.block, self.start, cut), cut < self.end, TextSpans(self.block, after, self.end)

    def _strings(self) -> Any:
        """An array of byte strings."""
        lengths = self.end - self.start
        width = int(lengths.max(initial=_SHORT))
        if width > _WIDEST:
            pairs = zip(self.start.tolist(), self.end.tolist(), strict=True)
            return np.array([self.block.data[start:end] for start, end in pairs], dtype=object)
        characters = sliding_window_view(self.block.codes, width)[self.start]
        characters *= np.tri(width + 1, width, -1, np.uint8).take(lengths, axis=0)  # zeros beyond each text's end
        return characters.view(f"S{width}").ravel()

    def _distinct(self) -> tuple[Ints, Ints]:
        """Where each distinct text first stands, and for every text the number of its kind."""
        strings = self._strings()
        if strings.dtype == f"S{_SHORT}":
            keys = strings.view(np.uint64)
            ordered = np.sort(keys)
            distinct = np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
            kinds = np.searchsorted(distinct, keys)
        else:
            listed = strings.tolist()
            numbers = {string: number for number, string in enumerate(dict.fromkeys(listed))}
            kinds = np.fromiter(map(numbers.__getitem__, listed), np.int64, len(listed))
        firsts = np.full(kinds.max(initial=-1) + 1, len(self))
        np.minimum.at(firsts, kinds, np.arange(len(self)))
        return firsts, kinds

    def groups(self) -> Iterator[Ints]:
        """The positions of each distinct text."""
        if len(self):
            _, kinds = self._distinct()
            yield from np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])

    def read(self, reader: Callable[[str], float]) -> Any:
        """An array of what `reader` makes of each text. It sees each distinct one once."""
        firsts, kinds = self._distinct()
        values = [0.0] * len(firsts)
        faults: dict[str, str] = {}
        is_bad = np.zeros(len(firsts), dtype=bool)
        for kind, first in enumerate(firsts.tolist()):
            try:
                values[kind] = reader(self.text(first))
            except InputError as error:
                faults[self.text(first)], is_bad[kind] = str(error), True
        self.refuse(is_bad[kinds], faults.__getitem__)
        return np.array(values)[kinds]

    def counts(self) -> Ints:
        lengths = self.end - self.start
        is_doubtful = (lengths == 0) | (lengths > _MOST_DIGITS)
        values = np.zeros(len(self), dtype=np.int64)
        for place in range(min(lengths.max(initial=0), _MOST_DIGITS)):
            digits = self.block.codes.take(self.end - (place + 1)) - np.uint8(
                ord("0")
            )  # what is no digit wraps above 9
            digits *= lengths > place
            is_doubtful |= digits > 9
            values += digits * np.int64(10**place)
        if is_doubtful.any():
            values[is_doubtful] = self[is_doubtful].read(count)
        return values

    def states(self, total: int | None) -> Ints:
        """Without a `total`, any state within the limit will do."""

        def beyond(text: str) -> str:
            return f"there is no state {text}; states run from 0 to {(total or 0) - 1}"

        def state(text: str) -> int:
            if count(text) >= (total or math.inf):
                raise InputError(beyond(text))
            return count(text)

        try:
            numbers = self.counts()
        except InputError:
            numbers = self.read(state)  # which also names those that are out of range
        if total is not None:
            self.refuse(numbers >= total, beyond)
        elif len(self):
            with self.at(int(numbers.argmax())):
                limit_states(int(numbers.max()) + 1)
        return numbers

    def _floats(self) -> Floats:
        """Converting is slow, so where the first texts repeat, each distinct one is converted once."""
        sample = self[:_SAMPLE]._strings().tolist()
        if 2 * len(set(sample)) > len(sample):
            return np.asarray(self._strings().astype(float))
        firsts, kinds = self._distinct()
        return np.asarray(self[firsts]._strings().astype(float)[kinds])

    def rates(self) -> Floats:
        with contextlib.suppress(ValueError), np.errstate(all="ignore"):
            values = self._floats()
            if ((values >= 0) & (values < np.inf)).all():
                return values
        return np.asarray(self.read(rate), dtype=float)

    def rewards(self) -> Floats:
        with contextlib.suppress(ValueError), np.errstate(all="ignore"):
            values = self._floats()
            if np.isfinite(values).all():
                return values
        return np.asarray(self.read(reward), dtype=float)
