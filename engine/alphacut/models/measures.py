"""The measures, and what is true of each whatever the model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    title: str
    timed: bool = True
    axis: str | None = None  # one more axis in the result file, before `bound`
    unit: str = ""  # {} stands for the time unit
    better: int = 1  # 1 where more is better, −1 where less is, 0 where neither


MEASURES = {
    "availability": Measure("availability"),
    "unavailability": Measure("unavailability", better=-1),
    "state_probability": Measure("state probability", axis="state", better=0),
    "reliability": Measure("reliability"),
    "unreliability": Measure("unreliability", better=-1),
    "interval_availability": Measure("interval availability"),
    "maintainability": Measure("maintainability"),
    "failure_frequency": Measure("failure frequency", unit="1/{}", better=-1),
    "performance_index": Measure("performance index"),
    "steady_availability": Measure("steady availability", timed=False),
    "steady_unavailability": Measure("steady unavailability", timed=False, better=-1),
    "mttf": Measure("mean time to failure", timed=False, unit="{}"),
    "mtbf": Measure("mean time between failures", timed=False, unit="{}"),
    "mttr": Measure("mean time to restoration", timed=False, unit="{}", better=-1),
    "hazard": Measure("hazard", unit="1/{}", better=-1),
    "sofr": Measure("slope of reliability (SOFR)", unit="1/{}", better=0),
    "mean_residual_life": Measure("mean residual life", unit="{}"),
    "fuzzy_reliability": Measure("fuzzy-state reliability", axis="grade", better=0),
    "fuzzy_failure_rate": Measure("fuzzy-state failure rate", axis="grade", unit="1/{}", better=0),
    "fuzzy_mean_life": Measure("fuzzy-state mean life", timed=False, axis="grade", unit="{}", better=0),
    "fuzzy_mean_life_approx": Measure(
        "approximate fuzzy-state mean life", timed=False, axis="grade", unit="{}", better=0
    ),
    "solution": Measure("solution", better=0),
    "derivatives": Measure("derivatives of the solution", axis="order", better=0),
}

# Probabilities that a system works, and that it does not. A structure's follow from its members' of the same name.
UP_MEASURES = ("availability", "reliability", "steady_availability")
DOWN_MEASURES = ("unavailability", "unreliability", "steady_unavailability")
EQUATION_MEASURES = ("solution", "derivatives")
