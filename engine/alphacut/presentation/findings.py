"""Sentences about one output: where it is no fuzzy number and why, its extreme cases, and how tight it is."""

from typing import Any

import numpy as np

from alphacut.errors import InputError
from alphacut.fuzzy.neutrosophic import ordinary_level
from alphacut.models.measures import MEASURES
from alphacut.numerics.arrays import Bools, Floats, pieces
from alphacut.presentation.digits import counted, digits_for, interval_text, number_text
from alphacut.results.reader import Results
from alphacut.results.selection import Key

_FLAGS_AT_ONCE = 1 << 18
_MOST_PARAMETERS_SHOWN = 4
_SPREADS = ("left spread αL", "core width αM", "right spread αR")
LEVEL_SYMBOLS = {"truth": "α", "indeterminacy": "β", "falsity": "γ"}


def _worst_fault(alphas: Floats, cuts: Floats, family: str) -> tuple[float, int, str]:
    """(size, column, words) for cuts (α, column, bound) that are not empty."""
    symbol = LEVEL_SYMBOLS[family]
    if np.isnan(cuts).any():
        level, column, _ = np.argwhere(np.isnan(cuts))[0]
        return np.inf, column, f"it is undefined at {symbol} = {alphas[level]:g}"
    alphas, cuts = (alphas, cuts) if family == "truth" else (alphas[::-1], cuts[::-1])
    with np.errstate(invalid="ignore"):
        reversal = np.nan_to_num(cuts[..., 0] - cuts[..., 1])
        inward = cuts * [1, -1]
        overhang = np.nan_to_num(np.maximum.accumulate(inward, axis=0) - inward).max(axis=2)
    is_reversed = reversal.max() > 1e-3 * overhang.max()
    sizes = reversal if is_reversed else overhang
    level, column = np.unravel_index(sizes.argmax(), sizes.shape)
    cut = cuts[level, column]
    lower, upper = (number_text(end, digits_for(cut)) for end in cut)
    if is_reversed:
        return (
            sizes.max(),
            int(column),
            f"at {symbol} = {alphas[level]:g} its lower end {lower} is above its upper end {upper}",
        )
    return (
        sizes.max(),
        int(column),
        f"its cut [{lower}, {upper}] at {symbol} = {alphas[level]:g} sticks out of a cut that should hold it",
    )


def _reason(results: Results, point: dict[str, Any]) -> str:
    faults, axis = [], MEASURES[point["measure"]].axis
    for family in results.families:
        degree = results.attributes(**point, family=family)["degree"]
        kept = ~np.isnan(ordinary_level(family, results.alphas, degree))
        if kept.any():
            cuts = results.cuts(**point, family=family).reshape(len(kept), -1, 2)
            faults.append(_worst_fault(results.alphas[kept], cuts[kept], family))
    size, column, words = max(faults, key=lambda fault: fault[0], default=(0.0, 0, ""))
    if point["method"].startswith("jmd"):
        spreads = np.nan_to_num(results.jmd(**point).reshape(-1, 4)[:, 1:])
        if spreads.min() < 0 and size < np.inf:
            column, which = divmod(int(spreads.argmin()), 3)
            words = f"its {_SPREADS[which]} is negative, {spreads.min():.3g}"
    return (f"for {axis} {results.labels(point['model'], axis)[column]} " if axis else "") + words


def invalidity(results: Results, key: Key, done: Bools) -> str | None:
    own: dict[str, Any] = key._asdict()
    timed, count, first = MEASURES[key.measure].timed, 0, None
    for part in pieces(len(done), _FLAGS_AT_ONCE / max(1, len(results.times))):
        bad = ~results.valid(**own, case=part).reshape(len(done[part]), -1) & done[part, None]
        count += int(bad.sum())
        if first is None and bad.any():
            case, time = divmod(int(bad.argmax()), bad.shape[1])
            first = own | {"case": part.start + case, "time": results.times[time] if timed else None}
    if first is None:
        return None
    places = [f"in case {first['case']}"] * (results.case_count > 1) + (
        [f"at t = {first['time']:g} {results.time_unit}"] if timed else []
    )
    total = int(done.sum()) * (len(results.times) if timed else 1)
    extent = f" at {count:,} of {counted(total, 'point')}" if total > 1 else ""
    where = f", first {' '.join(places)}" if places else ""
    advice = " This method gives no bounds; 'extension' gives the true range." * (key.method in ("lower-upper", "jmd"))
    return f"Not a fuzzy number{extent}{where}: {_reason(results, first)}.{advice}"


def breakdown(results: Results, key: Key, case: int) -> str | None:
    own: dict[str, Any] = key._asdict()
    try:
        time = results.valid_until(**own, case=case)
    except InputError:
        return None
    return f"It stops being a fuzzy number at t = {time:.7g} {results.time_unit}." if np.isfinite(time) else None


def case_text(results: Results, case: int) -> str:
    cores = [f"{name} = {results.core_middle(name, case):.6g}" for name in results.swept[:_MOST_PARAMETERS_SHOWN]]
    return f"case {case} ({', '.join(cores)}{', ...' * (len(results.swept) > len(cores))})"


def extreme_cases(results: Results, point: dict[str, Any]) -> list[str]:
    """`point` selects one number in each case."""
    values, measure = results.defuzzified(**point), MEASURES[point["measure"]]
    if np.isnan(values).all():
        return []
    names = {1: ("Best", "Worst"), -1: ("Worst", "Best"), 0: ("Highest", "Lowest")}[measure.better]
    cases = int(np.nanargmax(values)), int(np.nanargmin(values))
    digits = digits_for(values[list(cases)])
    when = f" at t = {point['time']:g} {results.time_unit}" if measure.timed else ""
    among = (
        f" of the {np.count_nonzero(~np.isnan(values)):,} that are finished and form fuzzy numbers"
        if np.isnan(values).any()
        else ""
    )
    return sorted(
        f"{name}{when}{among}: {case_text(results, case)}, centroid {number_text(values[case], digits)}, "
        f"widest cut {interval_text(results.outline(**point, case=case)[1][0])}."
        for name, case in zip(names, cases, strict=True)
    )


def proof_gap(results: Results, key: Key, case: int) -> str | None:
    attained = [method for method in ("extension", "rkbbo") if key._replace(method=method) in results.outputs]
    if key.method != "enclosure" or not attained:
        return None
    own: dict[str, Any] = {"model": key.model, "measure": key.measure, "case": case}
    proven, found = (results.outline(**own, method=method)[1] for method in ("enclosure", attained[0]))
    below, above = np.nan_to_num((proven - found) * [-1, 1]).reshape(-1, 2).max(axis=0, initial=0.0)
    return (
        f"Gap between attained ({attained[0]}) and proven: at most {below:.2g} below and {above:.2g} above. "
        "The true bounds lie in that gap; run.enclosure.splits narrows it."
    )
