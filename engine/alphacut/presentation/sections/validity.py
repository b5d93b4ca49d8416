"""Says where an output is no fuzzy number, and why."""

from typing import Any, NamedTuple

import numpy as np

from alphacut.fuzzy.neutrosophic import ordinary_level
from alphacut.models.core.measures import MEASURES
from alphacut.numerics.arrays import Bools, Floats, pieces
from alphacut.presentation.wording.digits import counted, digits_apart, digits_for, number_text
from alphacut.presentation.wording.titles import LEVEL_SYMBOLS
from alphacut.results.reader import Results
from alphacut.results.selection import Key, widest_first

_FLAGS_AT_ONCE = 1 << 18
_SPREADS = ("left spread αL", "core width αM", "right spread αR")


class _NestingFault(NamedTuple):
    size: float
    column: int  # the state, grade or order
    words: str


def _worst_fault(alphas: Floats, cuts: Floats, family: str) -> _NestingFault:
    """For cuts (α, column, bound) that are not empty."""
    symbol = LEVEL_SYMBOLS[family]
    if np.isnan(cuts).any():
        level, column, _ = np.argwhere(np.isnan(cuts))[0]
        return _NestingFault(np.inf, column, f"it is undefined at {symbol} = {alphas[level]:g}")

    alphas = widest_first(alphas, family)
    cuts = widest_first(cuts, family)
    with np.errstate(invalid="ignore"):
        reversal = np.nan_to_num(cuts[..., 0] - cuts[..., 1])
        inward = cuts * [1, -1]  # both ends of nested cuts now rise with the level
        innermost = np.maximum.accumulate(inward, axis=0)
        overhang = np.nan_to_num(innermost - inward).max(axis=2)

    # A reversed cut is the plainer fault, so it is named unless it is tiny beside the other.
    if reversal.max() > 1e-3 * overhang.max():
        sizes = reversal
        template = "at {level} its lower end {lower} is above its upper end {upper}"
    else:
        sizes = overhang
        template = "its cut [{lower}, {upper}] at {level} sticks out of a cut that should hold it"
    level, column = np.unravel_index(sizes.argmax(), sizes.shape)
    lower, upper = cuts[level, column]
    digits = digits_apart(lower, upper, digits_for([lower, upper]))
    words = template.format(
        level=f"{symbol} = {alphas[level]:g}", lower=number_text(lower, digits), upper=number_text(upper, digits)
    )
    return _NestingFault(sizes.max(), int(column), words)


def _negative_spread(components: Floats) -> _NestingFault | None:
    spreads = np.nan_to_num(components.reshape(-1, 4)[:, 1:])
    lowest = spreads.min()
    if lowest >= 0:
        return None
    column, spread = np.unravel_index(spreads.argmin(), spreads.shape)
    return _NestingFault(-lowest, int(column), f"its {_SPREADS[spread]} is negative, {lowest:.3g}")


def _reason(results: Results, key: Key, point: dict[str, Any]) -> str:
    faults = []
    for family in results.families:
        degree = results.attributes(**point, family=family)["degree"]
        kept = ~np.isnan(ordinary_level(family, results.alphas, degree))
        if kept.any():
            cuts = results.cuts(**point, family=family).reshape(len(kept), -1, 2)
            faults.append(_worst_fault(results.alphas[kept], cuts[kept], family))
    worst = max(faults, key=lambda fault: fault.size, default=_NestingFault(0.0, 0, ""))
    if results.has_jmd(key) and worst.size < np.inf:
        worst = _negative_spread(results.jmd(**point)) or worst

    axis = MEASURES[key.measure].axis
    if not axis:
        return worst.words
    label = results.labels(key.model, axis)[worst.column]
    return f"for {axis} {label} {worst.words}"


def _invalid_points(results: Results, key: Key, done: Bools) -> tuple[int, dict[str, Any] | None]:
    """How many finished (case, time) points are no fuzzy number, and the selection of the first."""
    output: dict[str, Any] = key._asdict()
    count = 0
    first = None
    for cases in pieces(len(done), _FLAGS_AT_ONCE / max(1, len(results.times))):
        finished = done[cases, np.newaxis]
        valid = results.valid(**output, case=cases).reshape(len(finished), -1)
        invalid = finished & ~valid
        count += int(invalid.sum())
        if first is None and invalid.any():
            case, time = np.unravel_index(invalid.argmax(), invalid.shape)
            first = output | {"case": cases.start + int(case)}
            if results.measure_of(key.model, key.measure).timed:
                first["time"] = results.times[time]
    return count, first


def invalidity(results: Results, key: Key, done: Bools) -> str | None:
    """A sentence on all finished cases of an output, or None if they are all fuzzy numbers."""
    count, first = _invalid_points(results, key, done)
    if first is None:
        return None
    total = int(done.sum())
    places = []
    if results.case_count > 1:
        places.append(f"in case {first['case']}")
    if results.measure_of(key.model, key.measure).timed:
        total *= len(results.times)
        places.append(f"at t = {first['time']:g} {results.time_unit}")

    sentence = "Not a fuzzy number"
    if total > 1:
        sentence += f" at {count:,} of {counted(total, 'point')}"
    if places:
        sentence += f", first {' '.join(places)}"
    sentence += f": {_reason(results, key, first)}."
    advice = results.claims(key.method).advice
    if advice:
        sentence += f" {advice}"
    return sentence
