"""Sentences about one output: when it breaks down, its extreme cases, and how tight it is."""

from typing import Any

import numpy as np

from alphacut.errors import InputError
from alphacut.models.measures import MEASURES
from alphacut.presentation.digits import digits_for, interval_text, number_text, rounded_up
from alphacut.presentation.methods import METHOD_NOTES, method_note
from alphacut.results.proofs import distances, is_blank
from alphacut.results.reader import Results
from alphacut.results.selection import Key

_MOST_PARAMETERS_SHOWN = 4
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


def case_text(results: Results, case: int) -> str:
    cores = []
    for name in results.swept[:_MOST_PARAMETERS_SHOWN]:
        cores.append(f"{name} = {results.core_middle(name, case):.6g}")
    if len(results.swept) > _MOST_PARAMETERS_SHOWN:
        cores.append("...")
    return f"case {case} ({', '.join(cores)})"


def extreme_cases(results: Results, point: dict[str, Any]) -> list[str]:
    """`point` selects one number in each case."""
    measure = MEASURES[point["measure"]]
    centroids = results.defuzzified(**point)
    usable = np.count_nonzero(~np.isnan(centroids))
    if usable == 0:
        return []
    scope = ""
    if measure.timed:
        scope += f" at t = {point['time']:g} {results.time_unit}"
    if usable < len(centroids):
        scope += f" of the {usable:,} that are finished and form fuzzy numbers"

    extremes = [int(np.nanargmax(centroids)), int(np.nanargmin(centroids))]
    digits = digits_for(centroids[extremes])
    sentences = []
    for name, case in zip(_EXTREME_NAMES[measure.better], extremes, strict=True):
        _, cuts = results.outline(**point, case=case)
        centroid = number_text(centroids[case], digits)
        sentences.append(
            f"{name}{scope}: {case_text(results, case)}, centroid {centroid}, widest cut {interval_text(cuts[0])}."
        )
    return sorted(sentences)


def _attaining_method(results: Results, key: Key) -> str | None:
    """The most trusted method that found attained bounds for the same model and measure."""
    for method, note in METHOD_NOTES.items():
        if note.is_attained and key._replace(method=method) in results.outputs:
            return method
    return None


def _distance_text(distance: float) -> str:
    if distance == np.inf:
        return "infinitely far"
    return f"at most {rounded_up(distance):g}"


def enclosure_gap(results: Results, key: Key, case: int) -> str | None:
    """How far an enclosure reaches beyond the attained cuts, over all levels, times and families of one case."""
    searcher = _attaining_method(results, key)
    if searcher is None or not method_note(key.method).is_proven:
        return None
    gaps = []
    for family in results.families:
        point: dict[str, Any] = {"model": key.model, "measure": key.measure, "family": family, "case": case}
        enclosed = results.cuts(**point, method=key.method)
        attained = results.cuts(**point, method=searcher)
        is_cut = ~(is_blank(enclosed) & is_blank(attained))
        gaps.append(distances(attained[is_cut], enclosed[is_cut]))
    below, above = np.concatenate(gaps).max(axis=0, initial=0.0)
    if np.isnan(below) or np.isnan(above):
        return None
    return (
        f"Beyond the cuts that {searcher} attained, this reaches {_distance_text(below)} below and "
        f"{_distance_text(above)} above. The true bounds lie in that gap; run.enclosure.splits may narrow it."
    )
