"""Cuts and centroids in the digits that the tolerance and the levels support."""

import decimal
import math
from typing import Any

import numpy as np

from alphacut.fuzzy.estimation import BoundedValue
from alphacut.models.chains.transient.enclosure import RELATIVE_BELOW
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.measures import EQUATION_MEASURES
from alphacut.numerics.arrays import Floats
from alphacut.presentation.wording.digits import MOST_DIGITS, number_text, significant_text
from alphacut.results import proofs
from alphacut.results.reader import Results

UNRESOLVED = "unresolved"
NO_CENTROID = "-"
_RANGE = " to "
CENTROID_RANGE_NOTE = "A centroid is a range where the levels support no useful digit of it; raise run.alphas."


def solver_resolution(results: Results, point: dict[str, Any]) -> float:
    """The error of the values that `point` selects, if the solver controls only an absolute one, and else 0."""
    measure = point["measure"]
    if not results.measure_of(point["model"], measure).timed or measure in EQUATION_MEASURES or point["time"] == 0:
        return 0.0
    return results.tolerance if RestsOn.ABSOLUTE_TOLERANCE in results.rests_on(**point) else 0.0


def absolute_errors(results: Results, point: dict[str, Any], cuts: Floats) -> Floats:
    """Like `cuts`, which `point` selects: each end's error where only an absolute one is known, and elsewhere 0."""
    resolution = solver_resolution(results, point)
    errors = np.full_like(cuts, resolution)
    claims = results.claims(point["method"])
    if resolution and claims.encloses:
        return np.where(np.abs(cuts) >= RELATIVE_BELOW, errors, 0.0)
    if resolution and claims.is_attained:
        return np.fmin(errors, proofs.distances(cuts, results.proven(**point)))
    return errors


def centroid_resolution(results: Results, point: dict[str, Any]) -> float:
    """The greatest absolute error among one result's cuts."""
    cuts = results.cuts(**point)
    return float(absolute_errors(results, point, cuts)[~np.isnan(cuts)].max(initial=0.0))


def resolved_digits(value: float, digits: int, resolution: float) -> int:
    """At most `digits`, none of them finer than the resolution. 0 for a value below it."""
    if resolution == 0 or not math.isfinite(value):
        return digits
    if abs(value) < resolution:
        return 0
    finest_place = math.ceil(round(math.log10(resolution), 9))
    first_place = math.floor(math.log10(abs(value)))
    return max(0, min(digits, first_place - finest_place + 1))


def resolved_text(value: float, digits: int, resolution: float) -> str:
    resolved = resolved_digits(value, digits, resolution)
    return number_text(value, resolved) if resolved else UNRESOLVED


def end_texts(cut: Floats, digits: int, errors: Floats) -> list[str]:
    """Both ends, or just one if they read the same."""
    ends = [resolved_text(end, digits, error) for end, error in zip(cut, errors, strict=True)]
    return list(dict.fromkeys(ends))


def cut_text(cut: Floats, digits: int, errors: Floats) -> str:
    ends = end_texts(cut, digits, errors)
    if len(ends) == 1:
        return ends[0]
    return f"[{', '.join(ends)}]"


def unresolved_note(tolerance: float) -> str:
    return (
        f"An unresolved value is below what was resolved: rk4 is right only to {tolerance:g}, absolutely. "
        'Use run.integrator = "uniformization" and no run.step, or lower run.tolerance.'
    )


def is_centroid_range(text: str) -> bool:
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


def centroid_text(centroid: BoundedValue, digits: int, resolution: float) -> str:
    """At most `digits` digits, and only those to which both of its bounds round alike."""
    value, low, high, scale = map(float, centroid)
    if math.isnan(value):
        return NO_CENTROID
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
