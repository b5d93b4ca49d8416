"""Sentences about one output: when it breaks down, its extreme cases, and how tight it is."""

from typing import Any

import numpy as np

from alphacut.errors import InputError
from alphacut.fuzzy.estimation import BoundedValue
from alphacut.numerics.arrays import Floats
from alphacut.presentation.wording.digits import counted, digits_apart, digits_for, interval_text, rounded_up
from alphacut.presentation.wording.precision import absolute_errors, centroid_resolution, centroid_text, cut_text
from alphacut.presentation.wording.titles import case_text
from alphacut.results.proofs import distances, is_blank
from alphacut.results.reader import Results
from alphacut.results.selection import Key

_ROUNDING = 1e-12
# An enclosure may miss an attained end by numerical error, but never by more than this share of that end.
_MOST_RELATIVE_MISS = 1e-5
_NEGLIGIBLE = 1e-280
# What the highest and the lowest case are called, by the measure's `better`.
_EXTREME_NAMES = {1: ("Best", "Worst"), -1: ("Worst", "Best"), 0: ("Highest", "Lowest")}


def breakdown(results: Results, key: Key, case: int) -> str | None:
    output: dict[str, Any] = key._asdict()
    try:
        time = results.valid_until(**output, case=case)
    except InputError:  # only equations have such a time
        return None
    if not np.isfinite(time):
        return None
    return f"It stops being a fuzzy number at t = {time:.7g} {results.time_unit}."


def _rivals(centroids: BoundedValue, case: int, sense: int, resolution: float) -> int:
    """How many other cases may have a centroid beyond this one's: above it if `sense` is 1, and below if −1."""
    if sense > 0:
        may_pass = centroids.high + resolution > centroids.low[case] - resolution
    else:
        may_pass = centroids.low - resolution < centroids.high[case] + resolution
    # Cases that differ in nothing that matters here are tied, and more levels would not part them.
    is_tied = np.isclose(centroids.value, centroids.value[case], rtol=_ROUNDING, atol=0)
    return int(np.count_nonzero(may_pass & ~is_tied))


def extreme_cases(results: Results, point: dict[str, Any]) -> list[str]:
    """`point` selects one number in each case."""
    measure = results.measure_of(point["model"], point["measure"])
    centroids = results.estimated("centroid", **point)
    usable = np.count_nonzero(~np.isnan(centroids.value))
    if centroids.is_lacking.any() and results.missing_levels(**point):
        return ["The cases are not compared, since the levels give no centroid."]
    if usable == 0:
        return []
    scope = ""
    if measure.timed:
        scope += f" at t = {point['time']:g} {results.time_unit}"
    if usable < results.case_count:
        scope += f" of the {usable:,} that are finished and form fuzzy numbers"

    extremes = [int(np.nanargmax(centroids.value)), int(np.nanargmin(centroids.value))]
    digits = digits_for(centroids.value[extremes])
    sentences = {}
    for name, case, sense in zip(_EXTREME_NAMES[measure.better], extremes, (1, -1), strict=True):
        one_case = point | {"case": case}
        resolution = centroid_resolution(results, one_case)
        rivals = _rivals(centroids, case, sense, resolution)
        if rivals:
            cause, mend = "levels", "raise run.alphas"
            if resolution > centroids.high[case] - centroids.low[case]:
                cause, mend = "tolerance", "lower run.tolerance"
            sentences[name] = (
                f"The {cause} cannot tell which of {counted(rivals + 1, 'case')} is {name.lower()}{scope}; {mend}."
            )
            continue
        centroid = centroid_text(BoundedValue(*(array[case] for array in centroids)), digits, resolution)
        widest = _widest_cut_text(results, one_case)
        sentences[name] = f"{name}{scope}: {case_text(results, case)}, centroid {centroid}, widest cut {widest}."
    return [sentences[name] for name in sorted(sentences)]


def _widest_cut_text(results: Results, point: dict[str, Any]) -> str:
    widest = point | {"alpha": results.alphas[0]}
    cut = results.cuts(**widest)
    return cut_text(cut, digits_for(cut), absolute_errors(results, widest, cut))


def _attaining_method(results: Results, key: Key) -> str | None:
    """The most trusted method that found attained bounds for the same model and measure."""
    for other in results.by_trust(results.matching(model=key.model, measure=key.measure)):
        if results.claims(other.method).is_attained:
            return other.method
    return None


def _distance_text(distance: float) -> str:
    if distance == np.inf:
        return "infinitely far"
    return f"at most {rounded_up(distance):g}"


@np.errstate(invalid="ignore")
def _miss(attained: Floats, enclosed: Floats, tolerance: float) -> str | None:
    """The cut (cut, bound) that sticks out of its enclosure most for its size, if by more than numerical error."""
    is_outside = (attained - enclosed) * [-1, 1] > 0
    misses = np.where(is_outside, distances(attained, enclosed), 0.0)
    size = np.where(np.isfinite(attained), np.abs(attained), 0.0)
    # Each of the two ends may be off by the tolerance.
    allowed = np.minimum(2 * tolerance * np.maximum(size, 1), _MOST_RELATIVE_MISS * size) + _NEGLIGIBLE
    if not (misses > allowed).any():
        return None
    with np.errstate(over="ignore"):
        worst = (misses / allowed).max(axis=-1).argmax()
    digits = max(digits_apart(*ends, digits_for(ends)) for ends in zip(attained[worst], enclosed[worst], strict=True))
    return f"{interval_text(enclosed[worst], digits)} against {interval_text(attained[worst], digits)}"


def enclosure_gap(results: Results, key: Key, case: int) -> str | None:
    """How far an enclosure reaches beyond the attained cuts, over all levels, times and families of one case."""
    searcher = _attaining_method(results, key) if results.claims(key.method).encloses else None
    if searcher is None:
        return None
    gaps = []
    for family in results.families:
        point: dict[str, Any] = {"model": key.model, "measure": key.measure, "family": family, "case": case}
        enclosed = results.cuts(**point, method=key.method)
        attained = results.cuts(**point, method=searcher)
        is_cut = ~(is_blank(enclosed) & is_blank(attained))
        miss = _miss(attained[is_cut], enclosed[is_cut], results.tolerance)
        if miss:
            return (
                f"This enclosure does not hold the cut that {searcher} attained: {miss}. "
                "One of them is off by numerical error; lower run.tolerance."
            )
        gaps.append(distances(attained[is_cut], enclosed[is_cut]))
    below, above = np.concatenate(gaps).max(axis=0, initial=0.0)
    if np.isnan(below) or np.isnan(above):
        return None
    return (
        f"Beyond the cuts that {searcher} attained, this reaches {_distance_text(below)} below and "
        f"{_distance_text(above)} above. The true bounds lie in that gap; run.enclosure.splits may narrow it."
    )
