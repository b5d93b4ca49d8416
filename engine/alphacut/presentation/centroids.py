"""A centroid in the digits that its levels support."""

import decimal
import math

from alphacut.fuzzy.estimation import Estimate
from alphacut.presentation.digits import MOST_DIGITS, number_text, significant_text
from alphacut.presentation.resolution import UNRESOLVED, resolved_digits

NONE = "-"
_RANGE = " to "
RANGE_NOTE = "A centroid is a range where the levels support no useful digit of it; raise run.alphas."


def is_range(text: str) -> bool:
    return _RANGE in text


def _range_text(low: float, high: float) -> str:
    """Rounded outwards."""
    size = max(abs(low), abs(high))
    digits = min(MOST_DIGITS, 2 + max(0, math.floor(math.log10(size / (high - low)))))
    ends = []
    for end, rounding in ((low, decimal.ROUND_FLOOR), (high, decimal.ROUND_CEILING)):
        rounded = decimal.Context(prec=digits, rounding=rounding).create_decimal(str(end))
        ends.append(significant_text(float(rounded), digits))
    return _RANGE.join(ends)


def centroid_text(centroid: Estimate, digits: int, resolution: float) -> str:
    """At most `digits` digits, and only those to which both of its bounds round alike."""
    value, low, high, scale = map(float, centroid)
    if math.isnan(value):
        return NONE
    digits = resolved_digits(value, digits, resolution)
    if digits == 0:
        return UNRESOLVED
    if significant_text(low, digits) == significant_text(high, digits):
        return number_text(value, digits)
    for fewer in range(digits - 1, 0, -1):
        text = significant_text(low, fewer)
        # Digits that the whole band shares, such as an availability's nines, say nothing about its centroid.
        last_place = 10.0 ** (decimal.Decimal(text).adjusted() + 1 - fewer)
        if text == significant_text(high, fewer) and last_place <= scale / 2:
            return text
    if high - low < 10.0 ** (decimal.Decimal(value).adjusted() - digits):
        return number_text(value, digits)  # known well, and just where the rounding turns
    return _range_text(low, high)
