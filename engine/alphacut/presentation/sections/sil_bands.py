"""The band of IEC 61508-1 (tables 2 and 3) in which each end of a PFDavg or a PFH lies."""

from typing import Any, NamedTuple

import numpy as np

from alphacut.numerics.arrays import Floats
from alphacut.presentation.sections.scenario_outline import outline_of
from alphacut.presentation.wording.digits import number_text
from alphacut.results.proofs import hull
from alphacut.results.reader import Results
from alphacut.scenario.units import Clock

# SIL 1 lies below the first of these, SIL 2 below the second, and so on.
_PFD_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)
_PFH_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)
_CAUTION = "These are bands of the figure alone, and no certification."


def band(value: float, limits: tuple[float, ...]) -> str:
    level = sum(value < limit for limit in limits)
    return f"SIL {level}" if level else "no SIL"


class _BandedFigure(NamedTuple):
    name: str
    ends: Floats
    limits: tuple[float, ...]
    unit: str


def asks_for_bands(results: Results, measure: str) -> bool:
    return measure in ("interval_unavailability", "expected_failures") and bool(outline_of(results).run.sil)


def _figure(results: Results, point: dict[str, Any]) -> _BandedFigure | None:
    """At one time and level, over the chosen cases. The proven interval is used where there is one."""
    cuts = results.cuts(**point)
    if results.claims(point["method"]).is_attained:
        proven = results.proven(**point)
        cuts = np.where(np.isnan(proven), cuts, proven)
    ends = hull(cuts)
    hours = Clock(results.time_unit).hours
    if np.isnan(ends).any() or point["time"] == 0:
        return None
    if point["measure"] == "interval_unavailability":
        return _BandedFigure("PFDavg", ends, _PFD_LIMITS, "")
    if hours is None:
        return None
    return _BandedFigure("PFH", ends / (point["time"] * hours), _PFH_LIMITS, " an hour")


def bands_text(results: Results, point: dict[str, Any]) -> str | None:
    """Such as "SIL 3 to SIL 2", if the scenario asks for it."""
    figure = _figure(results, point) if asks_for_bands(results, point["measure"]) else None
    if figure is None:
        return None
    return " to ".join(dict.fromkeys(band(end, figure.limits) for end in figure.ends))


def sil_note(results: Results, point: dict[str, Any], level: float) -> str | None:
    """For one time of one case, if the scenario asks for it."""
    if not asks_for_bands(results, point["measure"]):
        return None
    if point["measure"] == "expected_failures" and Clock(results.time_unit).hours is None:
        return f"A PFH needs hours, but the time_unit is {results.time_unit!r}; state one that is a time."
    figure = _figure(results, point | {"alpha": level})
    if figure is None:
        return None
    best, worst = (f"{number_text(end, 3)}{figure.unit} ({band(end, figure.limits)})" for end in figure.ends)
    text = f"is {best}" if best == worst else f"runs from {best} to {worst}"
    return f"Up to t = {point['time']:g} {results.time_unit} and at α = {level:g}, {figure.name} {text}. {_CAUTION}"
