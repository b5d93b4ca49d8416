"""The `multistate` model: which measures it has."""

from alphacut.models.core.rules import completed
from alphacut.models.kinds.multistate.measures import DemandMet, DemandMissed, Performance, Shortfall
from alphacut.models.kinds.multistate.system import LevelSystem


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
        }
    )
