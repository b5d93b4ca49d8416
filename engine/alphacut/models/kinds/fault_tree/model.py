"""The `fault-tree` model: which measures a tree has. The top event is the failure of a structure."""

from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.blocks.model import BlocksModel
from alphacut.models.structures.measures import probabilities


class FaultTreeModel(BlocksModel):
    kind = "fault-tree"
    measures = {
        "probability": probabilities.of_members("unavailability"),
        **{name: kind for name, kind in BlocksModel.measures.items() if MEASURES[name].axis != "grade"},
    }
