"""The names of the measures, and what is true of each whatever the model.

An entry here computes nothing. A model has a measure only if its own `measures` gives an evaluator for it, and
`rules` has the ways in which one measure follows from others.
"""

from collections.abc import Sized
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    timed: bool = True
    axis: str | None = None  # one more axis in the result file, before `bound`
    unit: str = ""  # {} stands for the time unit
    better: int = 1  # 1 where more is better, −1 where less is, 0 where neither
    is_signed: bool = False  # whether it can be negative
    mean_of: str | None = None  # the measure whose mean over [0, t] it is
    is_share_down: bool = False  # whether it can be told as so much downtime a year
    of_first_failure: bool = False  # whether it is the chance that the first failure has come, or has not


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("availability", "availability"),
        Measure("unavailability", "unavailability", better=-1, is_share_down=True),
        Measure("state_probability", "state probability", axis="state", better=0),
        Measure("reliability", "reliability", of_first_failure=True),
        Measure("unreliability", "unreliability", better=-1, of_first_failure=True),
        Measure("interval_availability", "interval availability", mean_of="availability"),
        Measure(
            "interval_unavailability",
            "interval unavailability (PFDavg)",
            better=-1,
            mean_of="unavailability",
            is_share_down=True,
        ),
        Measure("expected_failures", "expected failures", better=-1),
        Measure("maintainability", "maintainability"),
        Measure("failure_frequency", "failure frequency", unit="1/{}", better=-1),
        Measure("performance_index", "performance index"),
        Measure("steady_availability", "steady availability", timed=False),
        Measure("steady_unavailability", "steady unavailability", timed=False, better=-1, is_share_down=True),
        Measure("steady_state_probability", "steady-state probability", timed=False, axis="state", better=0),
        Measure("steady_failure_frequency", "steady failure frequency", timed=False, unit="1/{}", better=-1),
        Measure("mttf", "mean time to failure", timed=False, unit="{}"),
        Measure("mtbf", "mean time between failures", timed=False, unit="{}"),
        Measure("mttr", "mean time to restoration", timed=False, unit="{}", better=-1),
        Measure("hazard", "hazard", unit="1/{}", better=-1),
        Measure("sofr", "slope of reliability (SOFR)", unit="1/{}", better=0, is_signed=True),
        Measure("mean_residual_life", "mean residual life", unit="{}"),
        Measure("fuzzy_reliability", "fuzzy-state reliability", axis="grade", better=0),
        Measure("fuzzy_failure_rate", "fuzzy-state failure rate", axis="grade", unit="1/{}", better=0, is_signed=True),
        Measure("fuzzy_mean_life", "fuzzy-state mean life", timed=False, axis="grade", unit="{}", better=0),
        Measure(
            "fuzzy_mean_life_approx",
            "approximate fuzzy-state mean life",
            timed=False,
            axis="grade",
            unit="{}",
            better=0,
        ),
        Measure("reward_rate", "reward rate", axis="reward", better=0, is_signed=True),
        Measure("accumulated_reward", "accumulated reward", axis="reward", better=0, is_signed=True),
        Measure("steady_reward", "steady reward rate", timed=False, axis="reward", better=0, is_signed=True),
        Measure("expected_performance", "expected performance", is_signed=True),
        Measure("expected_shortfall", "expected shortfall", better=-1),
        Measure("steady_performance", "steady expected performance", timed=False, is_signed=True),
        Measure("steady_shortfall", "steady expected shortfall", timed=False, better=-1),
        Measure("production_availability", "production availability"),
        Measure(
            "interval_production_availability", "interval production availability", mean_of="production_availability"
        ),
        Measure("steady_production_availability", "steady production availability", timed=False),
        Measure("probability", "probability of the top event", better=-1),
        Measure("value", "value", timed=False, better=0, is_signed=True),  # it has times if one of its terms does
        Measure("solution", "solution", better=0, is_signed=True),
        Measure("derivatives", "derivatives of the solution", axis="order", better=0, is_signed=True),
    )
}

CHANCES = ("availability", "unavailability", "reliability", "unreliability", "probability")
EQUATION_MEASURES = ("solution", "derivatives")


def measure_at(name: str, times: Sized) -> Measure:
    """The measure in a run with these times. Without any, it is that of a model in which nothing depends on time."""
    if len(times):
        return MEASURES[name]
    return replace(MEASURES[name], timed=False)
