"""The titles of columns, however they are spelt: "Test interval (yr)", "test_interval_yr" or "TestIntervalYr"."""

import functools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from alphacut.errors import InputError, Mistakes, at, shown
from alphacut.scenario.units import Clock, plain_spelling
from alphacut.scenario.values import as_table, as_text, keyed

NOTE = "note"  # what `columns` calls a column that is not to be read
_ASIDE = re.compile(r"[(\[（［]([^()\[\]（）［］]*)[)\]）］]")  # with the full-width forms
_LAST_ASIDE = re.compile(rf"{_ASIDE.pattern}$|%$")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_PERCENT = re.compile(r"(\bin ?)?(percent(age)?|per cent|pct)\b")
_LONGEST_UNIT = 40
_DESCRIPTIONS = re.compile(
    r"\b(descr?(iption)?|notes?|comments?|remarks?|sources?|ref(erence)?s?|location|area|site|room|(sub)?system|service"
    r"|type|class|category|make|manufacturer|vendor|supplier|model|serial|drawing|owner|date|rev(ision)?|function"
    r"|name|tag|id|item|equipment|component|label|failure modes?|case|scenario|parameter|symbol|meaning|event"
    r"|version)\b"
)
_FIGURE_WORDS = re.compile(r"\b(mt[tb][fr]|rate|test|interval|qty|quantity|count|duty|required|life|time|status)\b")


class Title(NamedTuple):
    """What a column holds."""

    key: str
    unit: str | None = None  # as written, so it may be unknown


def spaced_titles(alternatives: str) -> re.Pattern[str]:
    """A pattern over lower-case words, made to match a title that `squeezed` has taken the spaces from."""
    return re.compile(alternatives.replace(" ?", "").replace(" ", ""))


@functools.lru_cache(maxsize=4096)
def words_of(title: str) -> str:
    """In lower case and without what stands in brackets. Hyphens and points part words, but not in 1e-6 or h-1."""
    text = plain_spelling(_HUMP.sub(" ", _ASIDE.sub(" ", title).rstrip("*† ")))
    return _unpunctuated(text)


def _unpunctuated(text: str) -> str:
    text = re.sub(r"(?<=[^\W\d])-(?!\d)|(?<!\d)\.|[:%'’]|,(?!\d)|(?<=[+/])-(?!\d)", " ", _PERCENT.sub(" ", text))
    return " ".join(text.split())


def squeezed(title: str) -> str:
    return words_of(title).replace(" ", "")


def asides_of(title: str) -> list[str]:
    """What stands in each pair of brackets, in lower case."""
    asides = [_unpunctuated(plain_spelling(aside)) for aside in _ASIDE.findall(title)]
    return [aside for aside in asides if aside]


def bracketed(title: str) -> str:
    """What stands in brackets at the end of a title."""
    match = _LAST_ASIDE.search(title)
    return (match[1] or "").strip() if match else ""


def bare_title(title: str) -> str:
    """Without a unit in brackets or a % at its end."""
    return _LAST_ASIDE.sub("", title).rstrip()


def is_percent(title: str) -> bool:
    return "%" in plain_spelling(title) or _PERCENT.search(plain_spelling(_HUMP.sub(" ", title))) is not None


def as_written(unit: str, title: str) -> str:
    """A unit in the letter case of its title, as in FIT."""
    match = re.search(rf"(?<![^\W\d_]){re.escape(unit)}(?![^\W\d_])", _HUMP.sub(" ", title), re.IGNORECASE)
    return match[0] if match else unit


def known_unit(text: str, clock: Clock) -> str | None:
    """The text as a unit, with the spaces that one such as "permillionhours" lacks."""
    if clock.knows(text):
        return text
    parted = re.sub(r"^in|per|thousand|[mb]illion", r" \g<0> ", text.replace(" ", ""))
    parted = " ".join(parted.split())
    return parted if clock.knows(parted) else None


def readings(words: str, clock: Clock, is_stem: Callable[[str], object]) -> Iterator[tuple[str, str | None]]:
    """Each way to part a title's words into a squeezed stem that `is_stem` accepts and a unit, the longest first."""
    if is_stem(whole := words.replace(" ", "")):
        yield whole, None
    for cut in range(len(words) - 1, max(0, len(words) - _LONGEST_UNIT), -1):
        stem, rest = words[:cut].replace(" ", ""), words[cut:]
        if rest.startswith(" ") or not is_stem(stem):
            continue
        # Within a word, a last letter is seldom a unit: "rates", "bad".
        is_glued = words[cut - 1].isascii() and words[cut - 1].isalpha() and rest[0].isalpha()
        if is_glued and (rest == "s" or len(stem) == 1 or len(stem) + len(rest) < 4):
            continue
        if unit := known_unit(rest, clock):
            yield stem, unit


def titles_among(
    titles: list[str], keys: Mapping[str, str], clock: Clock, takes_unit: Callable[[str], bool]
) -> list[Title | None]:
    """For a table whose `keys` are few, and are given by their squeezed titles.

    A title with a unit run into it, such as "value_yr", counts only if the key has no plainer one.
    """
    found: list[Title | None] = []
    for title in titles:
        key = keys.get(squeezed(title))
        found.append(Title(key, bracketed(title) or None) if key else None)
    taken = {title.key for title in found if title}
    for position, title in enumerate(titles):
        if found[position]:
            continue
        for stem, unit in readings(words_of(title), clock, keys.__contains__):
            if unit and keys[stem] not in taken and takes_unit(keys[stem]):
                found[position] = Title(keys[stem], as_written(unit, title))
                break
    return found


def is_description(title: str, holds_numbers: bool) -> bool:
    """Whether a column's title says that it cannot change the result. Over numbers, it must say nothing else."""
    words = " ".join([words_of(title), *asides_of(title)])
    if not _DESCRIPTIONS.search(words) or re.search("redundan|voting|stand ?by|spare|common|ccf", words):
        return False
    if _FIGURE_WORDS.search(words) and not re.search("source|note|comment|remark|ref|date|descr", words):
        return False
    other_words = _DESCRIPTIONS.sub("", words).split()
    return not holds_numbers or set(other_words) <= {"no", "number", "code", "#"}


def _compared(title: str) -> str:
    return re.sub(r"^#|[\s_]+", "", plain_spelling(title))


class Renaming:
    """A table's option `columns`: for titles as the file has them, the titles that they stand for."""

    def __init__(self, columns: object, clock: Clock) -> None:
        self._clock = clock
        self._meanings: dict[str, str] = {}
        self.titles: dict[str, str] = {}  # as the option spells them, by the form in which they are compared
        if columns is None:
            return
        with at("columns"):
            entries = as_table(columns, '{ "Lebensdauer" = "MTBF (yr)" }')
        with Mistakes() as mistakes:
            for title, meaning in entries.items():
                with mistakes.at(f"columns.{shown(title)}"):
                    if self.titles.setdefault(_compared(title), title) != title:
                        raise InputError(f"it is the same title as {self.titles[_compared(title)]!r}; keep one")
                    self._meanings[_compared(title)] = self._meaning_of(meaning)

    @staticmethod
    def _meaning_of(value: object) -> str:
        if not isinstance(value, Mapping):
            return as_text(value).strip()
        parts = keyed(value, ("key", "unit"), ("key",))
        key = as_text(parts["key"])
        return f"{key} ({as_text(parts['unit'])})" if "unit" in parts else key

    def entry(self, title: str) -> str | None:
        """The entry that names this title, with its unit or without."""
        if not self._meanings:
            return None
        return next((own for own in (_compared(title), _compared(bare_title(title))) if own in self._meanings), None)

    def is_note(self, title: str) -> bool:
        entry = self.entry(title)
        return entry is not None and self._meanings[entry].casefold() == NOTE

    def _unit_in(self, title: str) -> str | None:
        """One in brackets, or one that ends the title as a word of its own."""
        words = words_of(title).split()
        endings = (" ".join(words[first:]) for first in range(1, len(words)))
        return " ".join(asides_of(title)) or next(filter(self._clock.knows, endings), None)

    def meaning(self, title: str) -> str:
        """The title to read in this one's place. It keeps its own unit, unless the option gives one."""
        entry = self.entry(title)
        if entry is None:
            return title
        if self.is_note(title):
            return ""
        meaning = self._meanings[entry]
        states_unit = self._unit_in(meaning) or self._clock.knows(meaning)
        if not states_unit and (unit := self._unit_in(title)):
            meaning += f" ({as_written(unit, title)})"
        return meaning
