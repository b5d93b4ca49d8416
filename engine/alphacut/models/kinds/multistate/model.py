"""The `multistate` model: which measures it has."""

from alphacut.models.core.rules import completed
from alphacut.models.kinds.multistate.frequency import LoadLossFrequency
from alphacut.models.kinds.multistate.measures import DemandMet, DemandMissed, Performance, Shortfall
from alphacut.models.kinds.multistate.system import LevelSystem

_OF_PASSAGES = (
    "reliability",
    "unreliability",
    "mttf",
    "hazard",
    "sofr",
    "mean_residual_life",
    "maintainability",
    "performance_index",
)


class MultistateModel(LevelSystem):
    kind = "multistate"
    measures = completed(
        {
            "availability": DemandMet,
            "unavailability": DemandMissed,
            "expected_performance": Performance,
            "expected_shortfall": Shortfall,
            "steady_availability": DemandMet,
            "steady_unavailability": DemandMissed,
            "steady_performance": Performance,
            "steady_shortfall": Shortfall,
            "failure_frequency": LoadLossFrequency,
            "steady_failure_frequency": LoadLossFrequency,
        }
    )
    refusals = dict.fromkeys(
        _OF_PASSAGES,
        "a multistate model has no {measure!r}, since that needs the chain of all its components together; "
        "ask for 'availability', or describe the system with kind = \"repairable\"",
    )
    advice = "ask for 'availability'"
