"""Units of time and of rates, and their conversion to a scenario's `time_unit`."""

import functools
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from alphacut.checking.names import caseless
from alphacut.errors import InputError, shown

# The power of time in a quantity.
TIME, RATE, PURE = 1, -1, 0
KIND_NAMES = {TIME: "a time", RATE: "a rate", PURE: "a number without a unit"}
HOURS_A_YEAR = 8760

_HOURS = {
    "ms|milliseconds?": Fraction(1, 3_600_000),
    "s|secs?|seconds?": Fraction(1, 3600),
    "mins?|minutes?": Fraction(1, 60),
    "h|hrs?|hours?": Fraction(1),
    "kh|khrs?": Fraction(1000),
    "mh|mhrs?": Fraction(10**6),
    "d|days?": Fraction(24),
    "wks?|weeks?": Fraction(168),
    "mo|months?": Fraction(HOURS_A_YEAR, 12),
    "y|yrs?|years?|annum": Fraction(HOURS_A_YEAR),
}
# Each of these stands for a longer spelling.
_SHORT_FORMS = {
    "fits?": "/10^9 h",
    "fpmh": "/10^6 h",
    r"fpy|p\.a|1?/ ?a": "/yr",
}
_MULTIPLES = {"thousand": 3, "million": 6, "billion": 9}
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_SIGNS = str.maketrans({"−": "-", "–": "-", "×": "x", "·": "x", "*": "x", "⁄": "/", "_": " "})
_EVENTS = re.compile(r"\b(f|fails?|failures?|faults?|repairs?|events?|occurrences?|times)\s*(?=/)")


class Conversion(NamedTuple):
    """A unit as it was written. `factor` turns a number in it into one in `time_unit`."""

    text: str
    power: int  # TIME or RATE
    factor: Fraction

    def apply(self, value: float) -> float:
        return value * self.factor.numerator / self.factor.denominator

    def agrees_with(self, other: "Conversion") -> bool:
        return (self.power, self.factor) == (other.power, other.factor)

    def require(self, power: int | None, written: object) -> None:
        """Refuses this unit where another `power` of time belongs. None allows any."""
        if power is not None and power != self.power:
            raise InputError(
                f"{shown(written)} is {KIND_NAMES[self.power]}, in {self.text}, but {KIND_NAMES[power]} belongs here; "
                'mend the unit, as in "yr" for a time and "1/yr" for a rate'
            )


def in_words(unit: str) -> str:
    """As it follows a number in a sentence: "per h" for 1/h."""
    return re.sub(r"^1? ?/ ?", "per ", unit)


def plain_spelling(text: str) -> str:
    """In lower case, with ordinary signs, and with 10^6 for 10⁶."""
    marked = _RAISED.sub(lambda match: "^" + match[0], text.replace("**", "^"))
    plain = unicodedata.normalize("NFKC", marked).casefold().translate(_SIGNS)
    return " ".join(plain.split())


def _exponent(text: str) -> int | None:
    """Of the power of ten that a text such as "million", "x10^-6" or "1,000" names."""
    if not text.strip():
        return 0
    text = text.strip().removeprefix("x").strip()
    word = text.removeprefix("1").strip().removesuffix("s")
    if word in _MULTIPLES:
        return _MULTIPLES[word]
    if match := re.fullmatch(r"(?:10 ?\^ ?|1?e|10(?=-))([-+]?\d{1,2})", text):
        return int(match[1])
    if re.fullmatch(r"10{0,12}|10{0,2}([, '’]000){1,4}", text):
        return text.count("0")
    return None


def _hours(text: str) -> Fraction | None:
    """The length of a span such as "yr" or "10^6 h"."""
    match = re.fullmatch(r"(.*?)([a-z]+)", text.strip())
    if not match:
        return None
    exponent = _exponent(match[1])
    if exponent is None or exponent < 0:
        return None
    for spellings, hours in _HOURS.items():
        if re.fullmatch(spellings, match[2]):
            return hours * Fraction(10) ** exponent
    return None


@functools.lru_cache(maxsize=1024)
def _in_hours(written: str) -> tuple[int, Fraction] | None:
    """A unit's power of time, and its size in hours or per hour. None if it is not such a unit."""
    text = plain_spelling(written).removeprefix("in ").removesuffix(".")
    for spellings, longer in _SHORT_FORMS.items():
        if re.fullmatch(spellings, text):
            text = longer
    text = _EVENTS.sub("", re.sub(r"\bper\b", "/", text))
    text = re.sub(r"^([^/]*?)([a-z]+) ?\^?-1$", r"\1/\2", text)  # h^-1
    above, slash, below = text.rpartition("/")
    hours = _hours(below)
    if hours is None:
        return None
    if not slash:
        return TIME, hours
    exponent = _exponent(above)
    # "x10^6 /h" is written both for millions an hour and for the rate times a million.
    if exponent is None or exponent > 0:
        return None
    return RATE, Fraction(10) ** exponent / hours


class Unstated(str):
    """The default `time_unit`. It equals "h", but tells that the scenario did not choose it."""


class Clock:
    """Converts to one `time_unit`. That may be a free label such as "cycles", to which nothing else converts."""

    def __init__(self, time_unit: str = "h") -> None:
        self.time_unit = str(time_unit)
        self.is_stated = not isinstance(time_unit, Unstated)
        self.hours: Fraction | None = None
        known = _in_hours(self.time_unit)
        if known and known[0] == TIME:
            self.hours = known[1]
        self._conversions: dict[str, Conversion] = {}

    def own(self, power: int) -> Conversion:
        """The unit of a time or a rate that states none."""
        power = TIME if power == TIME else RATE
        return Conversion(self.unit_text(power), power, Fraction(1))

    @property
    def yearly(self) -> Conversion | None:
        """The unit in which rates are mostly judged. None if the `time_unit` is a year, or is no unit of time."""
        if self.hours in (None, HOURS_A_YEAR):
            return None
        return self.conversion("per year")

    def unit_text(self, power: float) -> str:
        """Of any power of time, such as "1/h" or "h^2". It is empty for a number without a unit."""
        if power == PURE:
            return ""
        text = self.time_unit if abs(power) == 1 else f"{self.time_unit}^{abs(power):g}"
        return text if power > 0 else f"1/{text}"

    def _power_of_label(self, text: str) -> int | None:
        """For the `time_unit` itself, and for a rate per that unit."""
        label = re.escape(caseless(self.time_unit).removesuffix("s"))
        match = re.fullmatch(rf"(1? ?/ ?|per )?{label}s?", caseless(text))
        if self.hours is not None or not label or not match:
            return None
        return RATE if match[1] else TIME

    def span_of(self, rate: Conversion) -> Conversion:
        """The unit of time that a rate is counted in: years for "per year". For a multiple such as FIT, `time_unit`."""
        for name in ("ms", "s", "min", "h", "days", "weeks", "months", "yr"):
            if self.hours is not None and self.conversion(name).factor * rate.factor == 1:
                return self.conversion(name)
        return self.own(TIME)

    def knows(self, text: str) -> bool:
        return _in_hours(text) is not None or self._power_of_label(text) is not None

    def conversion(self, text: object) -> Conversion:
        if not isinstance(text, str) or not self.knows(text):
            raise InputError(
                f"{shown(text)} is not a known unit; write a time such as min, h, days or yr, "
                "or a rate such as 1/h, per year, per million hours or FIT"
            )
        if text not in self._conversions:
            self._conversions[text] = self._new_conversion(" ".join(text.split()))
        return self._conversions[text]

    def _new_conversion(self, text: str) -> Conversion:
        if power := self._power_of_label(text):
            return self.own(power)
        known = _in_hours(text)
        if known is None or self.hours is None:
            raise InputError(
                f"{text!r} cannot be converted to the time_unit {shown(self.time_unit)}, which is no unit of time; "
                'set time_unit to one such as "h", or give the number without a unit'
            )
        power, size = known
        if text.startswith("/"):
            text = "1" + text
        return Conversion(text, power, size / self.hours**power)
