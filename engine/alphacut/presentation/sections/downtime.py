"""An unavailability as the time spent down in a year."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alphacut.models.kinds.registry import kind_of
from alphacut.numerics.arrays import Floats
from alphacut.presentation.sections.scenario_outline import outline_of
from alphacut.presentation.sections.sil_bands import asks_for_bands
from alphacut.presentation.wording.precision import absolute_errors
from alphacut.results.reader import Results
from alphacut.results.selection import Key
from alphacut.scenario.units import HOURS_A_YEAR, Clock

# Each unit, with how many of it make an hour.
_UNITS = (("h", 1), ("min", 60), ("s", 3600))
_MOST_ERROR = 1e-3  # relative, which three digits allow


def _stands_for_unavailability(results: Results, point: dict[str, Any]) -> bool:
    """Only a plant's probabilities surely sum to 1. If the run has the unavailability itself, that speaks."""
    if point["measure"] != "steady_availability":
        return False
    if Key(point["model"], point["method"], "steady_unavailability") in results.outputs:
        return False
    return kind_of(outline_of(results).models[point["model"]]).chances_sum_to_one


def condition_of(results: Results, point: dict[str, Any]) -> str:
    """What must hold for the result to stand for a whole year. It is empty for the long run, or a mean over a year."""
    if "time" not in point:
        return ""
    when = f"t = {point['time']:g} {results.time_unit}"
    if not results.measure_of(point["model"], point["measure"]).mean_of:
        return f", were it always as at {when}"
    if point["time"] * (Clock(results.time_unit).hours or 0) < HOURS_A_YEAR:
        return f", were it always as up to {when}"
    return ""


def shares_down(results: Results, point: dict[str, Any]) -> Floats | None:
    """The cuts that `point` selects as shares of time down. None unless they are such, and are known well enough."""
    if Clock(results.time_unit).hours is None or asks_for_bands(results, point["measure"]):
        return None
    if results.measure_of(point["model"], point["measure"]).is_share_down:
        shares = results.cuts(**point)
        errors = absolute_errors(results, point, shares)
    elif _stands_for_unavailability(results, point):
        shares = 1 - results.cuts(**point)[..., ::-1]
        errors = np.full(shares.shape, results.tolerance)
    else:
        return None
    if not np.isfinite(shares).all() or (errors > _MOST_ERROR * np.abs(shares)).any():
        return None
    return shares


def duration_text(cut: Floats) -> str:
    """In the longest unit of which the upper end has at least one."""
    hours = cut * HOURS_A_YEAR
    unit, count = next((pair for pair in _UNITS if hours[1] * pair[1] >= 1), _UNITS[-1])
    rounded = [float(f"{end * count:.3g}") for end in hours]
    ends = dict.fromkeys(f"{end:g}" for end in rounded)
    return f"{' to '.join(ends)} {unit}"


def downtime_text(cuts: Sequence[Floats], headers: Sequence[str]) -> str:
    """Of cuts (bound,) of an unavailability, such as "1.67 to 10.4 min (support), 3.93 min (core)"."""
    parts = []
    for cut, header in zip(cuts, headers, strict=True):
        name, _, level = header.partition(" ")
        label = level if name == "cut" else f"({name})"
        parts.append(f"{duration_text(cut)} {label}")
    return ", ".join(parts)
