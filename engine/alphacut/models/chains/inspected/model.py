"""A `markov` model with inspections or ageing: which measures it has."""

from functools import partial
from operator import attrgetter

from alphacut.models.chains.inspected import mean_life, measures
from alphacut.models.chains.inspected.system import ScheduledSystem
from alphacut.models.core.rules import completed

_UP, _DOWN, _FAILURES = attrgetter("uptime"), attrgetter("downtime"), attrgetter("failures")
_NEVER_SETTLES = "with inspections, or with rates that depend on time, a chain never settles, and has no {measure!r}; "
_INSTEAD = {
    "steady_availability": "interval_availability",
    "steady_unavailability": "interval_unavailability",
    "steady_state_probability": "state_probability",
    "steady_reward": "accumulated_reward",
    "steady_failure_frequency": "expected_failures",
    "mtbf": "expected_failures",
    "mttr": "interval_unavailability",
    "maintainability": "interval_unavailability",
    "performance_index": "availability",
}


class ScheduledModel(ScheduledSystem):
    kind = "markov"
    measures = completed(
        {
            "availability": partial(measures.ScheduledChance, reward=_UP),
            "unavailability": partial(measures.ScheduledChance, reward=_DOWN),
            "state_probability": measures.ScheduledStateProbability,
            "reliability": partial(measures.ScheduledChance, reward=attrgetter("life.staying"), until_failure=True),
            "unreliability": partial(measures.ScheduledChance, reward=attrgetter("life.gone"), until_failure=True),
            "interval_availability": partial(measures.ScheduledMeanChance, reward=_UP),
            "interval_unavailability": partial(measures.ScheduledMeanChance, reward=_DOWN),
            "failure_frequency": partial(measures.ScheduledReward, reward=_FAILURES),
            "expected_failures": partial(measures.ScheduledTotal, reward=_FAILURES),
            "sofr": partial(measures.ScheduledSlope, reward=attrgetter("life.exits"), until_failure=True),
            "mttf": mean_life.ScheduledMeanLife,
            "mean_residual_life": mean_life.ScheduledResidualLife,
            "reward_rate": measures.ScheduledRewardRate,
            "accumulated_reward": measures.ScheduledAccumulatedReward,
        }
    )
    refusals = {name: _NEVER_SETTLES + f"ask for {other!r} at some times" for name, other in _INSTEAD.items()}
    advice = "ask for 'interval_unavailability' at some times"
