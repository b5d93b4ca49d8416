"""What a measure, a level, a ranking and the cases of a sweep are called in titles and labels."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alphacut.models.core.measures import MEASURES
from alphacut.numerics.arrays import Floats
from alphacut.results.reader import Results
from alphacut.scenario.units import Clock

if TYPE_CHECKING:
    from alphacut.api.ranking import Ranking

MOST_PARAMETERS_SHOWN = 4
_MOST_SAMPLED = 5_000
LEVEL_SYMBOLS = {"truth": "α", "indeterminacy": "β", "falsity": "γ"}


def subject_title(model: str, measure: str, time: float | None, time_unit: str) -> str:
    title = f"{model}: {MEASURES[measure].title}"
    if time is not None:
        title += f" at t = {time:g} {time_unit}"
    return title


def ranking_title(ranking: "Ranking") -> str:
    title = subject_title(ranking.model, ranking.measure, ranking.time, ranking.time_unit)
    if ranking.reward is not None:
        title += f", reward {ranking.reward}"
    if ranking.unit and not MEASURES[ranking.measure].unit:
        title += f" ({ranking.unit})"
    return title


def measure_label(measure: str, unit: str) -> str:
    if not unit:
        return MEASURES[measure].title
    return f"{MEASURES[measure].title} ({unit})"


def telling_parameters(results: Results) -> list[str]:
    """The few swept parameters that name a case. A spread touches many, so those whose cores vary come first."""
    if len(results.swept) <= MOST_PARAMETERS_SHOWN:
        return results.swept
    sample = slice(None, None, math.ceil(results.case_count / _MOST_SAMPLED))

    def has_one_core(name: str) -> bool:
        middles = results.core_middle(name, sample)
        return len(np.unique(middles[~np.isnan(middles)])) <= 1

    return sorted(results.swept, key=has_one_core)[:MOST_PARAMETERS_SHOWN]


class SweptValues(NamedTuple):
    """A swept parameter in the unit in which it was written."""

    corners: Floats  # (case, corner)
    unit: str  # empty if they were not converted

    def text(self, case: int) -> str:
        return f"{_value_text(self.corners, case)} {self.unit}".strip()


def swept_values(results: Results, name: str) -> SweptValues:
    unit = results.written_unit(name)
    if unit is None:
        return SweptValues(results.corners(name), "")
    factor = Clock(results.time_unit).conversion(unit).factor
    return SweptValues(results.corners(name) / float(factor), unit)


def _value_text(corners: Floats, case: int) -> str:
    """A parameter's core, with its width if another case has the same core. `corners` are (case, corner)."""
    middles = corners[:, 1:3].mean(axis=-1)
    middle = middles[case]
    if (corners[middles == middle] == corners[case]).all():
        return f"{middle:.6g}"
    a, b, c, d = corners[case]
    if b == c and middle != 0 and math.isclose(middle - a, d - middle):
        return f"{middle:.6g} ± {100 * (d - middle) / abs(middle):.4g}%"
    points = [a, b, d] if b == c else [a, b, c, d]
    return "[" + ", ".join(f"{point:.6g}" for point in points) + "]"


def case_text(results: Results, case: int) -> str:
    values = [f"{name} = {swept_values(results, name).text(case)}" for name in telling_parameters(results)]
    if len(results.swept) > MOST_PARAMETERS_SHOWN:
        values.append("...")
    return f"case {case} ({', '.join(values)})"
