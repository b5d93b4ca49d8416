"""The `markov` and `repairable` models: which measures a chain has."""

from alphacut.models.chains.measures import conditional, named_rewards, steady_rewards, timed_rewards
from alphacut.models.chains.measures.system import ChainSystem
from alphacut.models.core.rules import completed


class MarkovModel(ChainSystem):
    kind = "markov"
    measures = completed(
        {
            "availability": timed_rewards.Availability,
            "unavailability": timed_rewards.Unavailability,
            "state_probability": timed_rewards.StateProbability,
            "reliability": timed_rewards.Reliability,
            "unreliability": timed_rewards.Unreliability,
            "interval_availability": timed_rewards.IntervalAvailability,
            "interval_unavailability": timed_rewards.IntervalUnavailability,
            "expected_failures": timed_rewards.ChainExpectedFailures,
            "reward_rate": named_rewards.RewardRate,
            "accumulated_reward": named_rewards.AccumulatedReward,
            "steady_reward": named_rewards.SteadyNamedReward,
            "maintainability": conditional.Maintainability,
            "failure_frequency": timed_rewards.ChainFailureFrequency,
            "steady_availability": steady_rewards.SteadyAvailability,
            "steady_unavailability": steady_rewards.SteadyUnavailability,
            "steady_state_probability": steady_rewards.SteadyStateProbability,
            "steady_failure_frequency": steady_rewards.ChainSteadyFrequency,
            "mttf": steady_rewards.ChainMeanTimeToFailure,
            "mtbf": steady_rewards.ChainMeanTimeBetweenFailures,
            "mttr": steady_rewards.ChainMeanTimeToRestoration,
            "hazard": conditional.ChainHazard,
            "sofr": timed_rewards.ChainReliabilitySlope,
            "mean_residual_life": conditional.ChainMeanResidualLife,
        }
    )
