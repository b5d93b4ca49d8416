"""What the members of a structure do at a focus: their chances at the nominal point, and their ranges over the cut."""

from collections.abc import Sequence

import numpy as np

from alphacut.api.focus import Focus
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.structures.diagrams.diagram import Chances, Diagram
from alphacut.models.structures.measures.probabilities import StructureProbability
from alphacut.numerics.arrays import Floats
from alphacut.numerics.intervals import Interval


def member_names(model: Model) -> list[str]:
    """Without the model's own name in front, unless another member is then called the same."""
    full = {member.name for member in model.members}
    names = []
    for member in model.members:
        short = member.name.removeprefix(f"{model.name}.")
        names.append(member.name if short in full else short)
    return names


def has_passes(evaluator: StructureProbability) -> bool:
    """Whether a pass over the diagram serves all the members. It needs nodes, and chances between 0 and 1."""
    return isinstance(evaluator.diagram, Diagram) and not evaluator.may_exceed_one


def nominal_chances(focus: Focus, evaluator: StructureProbability) -> Chances:
    """(member, 1)."""
    return evaluator.member_chances(evaluator.inputs.at(focus.nominal), evaluator.settings.times)


def member_measures(evaluator: StructureProbability, *, of_failure: bool) -> Sequence[Evaluator]:
    if of_failure == evaluator.of_failure:
        return evaluator.members.evaluators
    return evaluator.complements.evaluators


def member_cuts(focus: Focus, evaluator: StructureProbability, *, of_failure: bool) -> Floats:
    """(bound, member, 1): the range of each one's chance of having failed, or of working."""
    cuts = [focus.answer(own).cuts.reshape(2, 1) for own in member_measures(evaluator, of_failure=of_failure)]
    return np.stack(cuts, axis=1)


def birnbaum_interval(diagram: Diagram, members: Chances) -> Interval:
    """(member, 1): proven bounds on Birnbaum's importance at one point."""
    point = diagram.of_variables(members)
    low, high = diagram.slopes(point, point, point)
    signs = diagram.signs[:, None]
    return np.where(signs > 0, np.maximum(low, 0), low), np.where(signs < 0, np.minimum(high, 0), high)


def birnbaum(diagram: Diagram, members: Chances) -> Floats:
    """(member, 1): Birnbaum's importance at one point, and 0 where it cannot be told from rounding."""
    low, high = birnbaum_interval(diagram, members)
    return np.where((low <= 0) & (high >= 0), 0.0, np.clip((low + high) / 2, -1.0, 1.0))
