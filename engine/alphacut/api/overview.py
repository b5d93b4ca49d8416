"""The cut sets and importances of a structure, as far as a report can afford them."""

import contextlib
from typing import NamedTuple

import numpy as np

from alphacut.api.cut_sets import CutSets, cut_sets_at, structure_focus
from alphacut.api.focus import Focus
from alphacut.api.importances import Importance, importances
from alphacut.api.running import issue_warnings
from alphacut.api.structures import has_passes, member_names
from alphacut.errors import InputError
from alphacut.models.core import timings
from alphacut.models.structures.measures.probabilities import StructureProbability
from alphacut.numerics.caps import advice, recording_caps
from alphacut.scenario.objects import Scenario

_QUICK_SECONDS = 3
_QUICK_STEPS = 10_000_000
_EVALUATIONS_A_MEMBER = 4  # for its importances, where no pass serves all
_EVALUATIONS_A_RANGE = 100  # of a member


class Overview(NamedTuple):
    """A part is None if it would take more than some seconds."""

    focus: Focus
    cut_sets: CutSets | None
    importances: dict[str, Importance] | None  # by member


def overview(scenario: Scenario, model: str, case: int, listed: int) -> Overview | None:
    """At the last time and α = 0. None unless the model is a structure that has a probability."""
    cut_sets, by_member = None, None
    with np.errstate(all="ignore"), recording_caps() as record:
        try:
            focus = structure_focus(scenario, model, None, None, 0.0, case)
        except InputError:
            return None
        evaluator = focus.output.evaluator
        assert isinstance(evaluator, StructureProbability)
        seconds = _EVALUATIONS_A_RANGE * sum(part.cost().seconds for part in evaluator.parts)
        if seconds < _QUICK_SECONDS:
            with contextlib.suppress(InputError):
                cut_sets = cut_sets_at(focus, None, listed, _QUICK_STEPS)
        seconds += timings.MEMBER_RANGE * len(evaluator.parts)
        if not has_passes(evaluator):
            seconds += _EVALUATIONS_A_MEMBER * len(evaluator.parts) * evaluator.cost().seconds
        if seconds < _QUICK_SECONDS:
            by_member = dict(zip(member_names(evaluator.model), importances(focus, evaluator), strict=True))
    issue_warnings(advice(record.caps, "extension", "a cut set's range"))
    return Overview(focus, cut_sets, by_member)
