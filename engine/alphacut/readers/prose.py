"""Units that a table states in words, in a title or a footnote: "All MTBF values are in years"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from alphacut.scenario.units import Clock, Conversion, plain_spelling

_SPELLINGS = {
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?|minuten|minutos",
    "h": "h|hrs?|hours?",
    "days": "d|days?|tagen?|jours|días",
    "weeks": "wks?|weeks?|wochen|semaines",
    "months": "months?|monaten?|mois|meses",
    "years": "y|yrs?|years?|jahr(en?)?|années|años",
    "FIT": "fits?",
}
_ANY_SPELLING = re.compile("|".join(f"(?P<{unit}>{spellings})" for unit, spellings in _SPELLINGS.items()))
# What a unit follows. In plain spelling, a footnote's * is an x.
_LEAD = re.compile(r"^[x†] |\bin\b|(?=\bper\b)|[(\[:=]|(?<=\bunit )|(?<=\bunits )|(?<=\bare )")
_MULTIPLE = re.compile(r"10 ?\^ ?-?\d+|x ?(10|1?e)-\d+|\b(million|billion|thousand)s?\b|\bfpmh\b")
_GENERAL = re.compile(r"\b(units?|values?|figures?|numbers|data|times|rates?|durations?|all)\b")
_MOST_WORDS = 5
_LONGEST = 2_000


class Statement(NamedTuple):
    subject: str  # the words before the unit, back to the start of the sentence or to the unit before it
    unit: Conversion

    @property
    def is_general(self) -> bool:
        """Whether it speaks of the table's numbers as a whole. "Data (D)" and "data in year 3" do not."""
        if re.fullmatch(r"(in )?([a-z]|second|minute|hour|day|week|month|year)", self.unit.text):
            return False
        return not self.subject.strip() or _GENERAL.search(self.subject) is not None


def time_units(text: str) -> set[str]:
    """Those that occur anywhere in a text, even one that is no unit as a whole."""
    matches = map(_ANY_SPELLING.fullmatch, re.findall(r"[^\W\d]+", text.casefold()))
    return {str(match.lastgroup) for match in matches if match}


def mentioned_units(text: str, clock: Clock) -> set[str]:
    """The units and multiples in a sentence that are not those of `time_unit`. A lone letter or "min" is none there."""
    words = re.sub(r"(?<![^\W\d])([^\W\d]|min)(?![^\W\d])", " ", text, flags=re.IGNORECASE)
    multiples = {match[0] for match in _MULTIPLE.finditer(plain_spelling(text))}
    return (time_units(words) - time_units(clock.time_unit)) | multiples


def statements(text: str, clock: Clock) -> Iterator[Statement]:
    if clock.hours is None:
        return
    plain = plain_spelling(text[:_LONGEST])
    start = 0
    for lead in _LEAD.finditer(plain):
        if lead.start() < start:
            continue
        clause = re.split(r"[;)\]]|[.,](?!\d)", plain[lead.end() : lead.end() + 60], maxsplit=1)[0]
        words = clause.split()[:_MOST_WORDS]
        phrases = (" ".join(words[:count]) for count in range(len(words), 0, -1))
        phrase = next(filter(clock.knows, phrases), None)
        # "in 10 h" and "Mission time: 1 yr" are times, though they also spell units.
        if phrase is None or re.match(r"(in )?10{0,2} ?[a-z]+$", phrase):
            continue
        if re.match(r"(years|months|weeks) \d", " ".join(words)):
            continue  # "in years 2019 to 2021" says when
        subject = re.split(r"[.;] ", plain[start : lead.start()])[-1]
        yield Statement(subject, clock.conversion(phrase))
        start = plain.index(phrase, lead.end()) + len(phrase)
