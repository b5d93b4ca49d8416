"""Numbers with enough digits to tell them apart."""

import decimal
import math
from collections.abc import Iterable

import numpy as np

from alphacut.results.proofs import ROUNDING_NOISE, has_width
from alphacut.scenario.units import Conversion, in_words

_USUAL_DIGITS = 6
MOST_DIGITS = 15
_ALL_DIGITS = 17  # which tell any two floats apart


def digits_for(values: Iterable[float], least: int = _USUAL_DIGITS) -> int:
    """The `least`, or more where the values crowd against 1 or against each other. Noise gets none."""
    finite = [value for value in values if math.isfinite(value) and value != 0]
    gaps = [1 - value for value in finite if 0.9 < value < 1]
    if finite and has_width(np.array([min(finite), max(finite)])):
        largest = max(abs(value) for value in finite)
        gaps.append((max(finite) - min(finite)) / largest)
    smallest = min((gap for gap in gaps if gap > ROUNDING_NOISE), default=1.0)
    needed = 2 - math.floor(math.log10(smallest))
    return min(MOST_DIGITS, max(least, needed))


def digits_apart(value: float, other: float, least: int = _USUAL_DIGITS) -> int:
    """The `least`, or as many as it takes for two unequal numbers to read differently, however close they are."""
    for digits in range(least, _ALL_DIGITS + 1):
        if significant_text(value, digits) != significant_text(other, digits):
            return digits
    return least


def digits_beside(values: Iterable[float], limits: Iterable[float]) -> int:
    """Enough for the values, and to tell each from each limit, unless only rounding lies between the two."""
    values = list(values)
    least = digits_for(values)
    needed = [digits_apart(value, limit, least) for limit in limits for value in values]
    return max((digits for digits in needed if digits <= MOST_DIGITS), default=least)


def number_text(value: float, digits: int | None = None) -> str:
    if math.isnan(value):
        return "undefined"
    if value == math.inf:
        return "infinite"
    if value == -math.inf:
        return "-infinite"
    if value == round(value) and abs(value) < 1e9:
        return str(round(value))
    return significant_text(value, digits or digits_for([value]))


def short_text(value: float) -> str:
    """At most four significant digits."""
    if not math.isfinite(value):
        return number_text(value)
    return f"{value:.4g}"


def outer_text(bounds: tuple[float, float]) -> str:
    """Bounds to at most four significant digits, rounded outward so that they still hold."""
    ends = []
    for end, rounding in zip(bounds, (decimal.ROUND_FLOOR, decimal.ROUND_CEILING), strict=True):
        rounded = decimal.Context(prec=4, rounding=rounding).create_decimal(str(end))
        ends.append(short_text(float(rounded) + 0.0))
    return f"[{ends[0]}, {ends[1]}]"


def significant_text(value: float, digits: int) -> str:
    """Exactly so many digits, even of a whole number."""
    return f"{value:#.{digits}g}".removesuffix(".").replace(".e", "e")


def rounded_up(value: float) -> float:
    """To two significant digits, for a figure that follows "within" or "at most"."""
    upward = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
    return float(upward.create_decimal(str(value)))


def interval_text(cut: Iterable[float], digits: int | None = None) -> str:
    lower, upper = cut
    if math.isnan(lower) and math.isnan(upper):
        return "undefined"
    digits = digits or digits_for([lower, upper])
    ends = number_text(lower, digits), number_text(upper, digits)
    if ends[0] == ends[1]:
        return ends[0]
    return f"[{ends[0]}, {ends[1]}]"


def span_text_in(unit: Conversion, ends: Iterable[float], limits: Iterable[float]) -> str:
    """Such as "2 to 3 per year", from ends and limits in the `time_unit`."""
    converted = [end / float(unit.factor) for end in ends]
    digits = digits_beside(converted, [limit / float(unit.factor) for limit in limits])
    texts = dict.fromkeys(number_text(end, digits) for end in converted)
    return f"{' to '.join(texts)} {in_words(unit.text)}".strip()


def counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
