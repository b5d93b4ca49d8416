"""Which measures a structure has from its members' own."""

from alphacut.models.structures.measures import costs, graded, mean_lives, over_time, probabilities, rates
from alphacut.models.structures.measures.system import Structure

_NEEDS_A_CHAIN = (
    "maintainability",
    "performance_index",
    "production_availability",
    "interval_production_availability",
    "steady_production_availability",
    "state_probability",
    "steady_state_probability",
)
# The members decide which of its own measures a structure has, so a list of those would name some that are refused.
_OF_OTHER_KINDS = {
    "multistate": ["expected_performance", "expected_shortfall", "steady_performance", "steady_shortfall"],
    "fault-tree": ["probability"],
    "formula": ["value"],
    "linear-ode": ["solution", "derivatives"],
}


class StructureModel(Structure):
    kind = "blocks"
    measures = {
        "availability": probabilities.of_members("availability"),
        "reliability": probabilities.of_members("reliability"),
        "steady_availability": probabilities.of_members("steady_availability"),
        "unavailability": probabilities.of_members("unavailability"),
        "unreliability": probabilities.of_members("unreliability"),
        "steady_unavailability": probabilities.of_members("steady_unavailability"),
        "interval_availability": over_time.mean_probability,
        "interval_unavailability": over_time.mean_probability,
        "expected_failures": over_time.expected_failures,
        "mttf": mean_lives.MeanTimeToFailure,
        "mean_residual_life": mean_lives.MeanResidualLife,
        "hazard": rates.Hazard,
        "sofr": rates.ReliabilitySlope,
        "failure_frequency": rates.FailureFrequency,
        "steady_failure_frequency": rates.SteadyFrequency,
        "reward_rate": costs.reward,
        "accumulated_reward": costs.reward,
        "steady_reward": costs.reward,
        "mtbf": rates.time_between_failures,
        "mttr": rates.MeanTimeToRestoration,
        "fuzzy_reliability": graded.FuzzyReliability,
        "fuzzy_failure_rate": graded.FuzzyFailureRate,
        "fuzzy_mean_life": graded.FuzzyMeanLife,
        "fuzzy_mean_life_approx": graded.ApproximateFuzzyMeanLife,
    }
    refusals = dict.fromkeys(
        _NEEDS_A_CHAIN,
        "{measure!r} does not follow from the members' own; give this model its own `measures`, "
        'or describe the system with kind = "repairable"',
    )
    refusals |= {
        name: "a {kind} model has no {measure!r}; give it its own `measures`, " + f'or use kind = "{other}"'
        for other, names in _OF_OTHER_KINDS.items()
        for name in names
    }
