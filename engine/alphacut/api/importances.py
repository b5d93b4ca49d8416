"""The classical importance measures of the members of a structure.

Q is the system's probability of being down, Q₁ the same with one member failed, Q₀ with it perfect, and q its own.
"""

from typing import NamedTuple

import numpy as np

from alphacut.api.focus import Focus
from alphacut.api.importance_bounds import outer_bounds
from alphacut.api.structures import birnbaum, has_passes, nominal_chances
from alphacut.models.structures.diagrams.conditions import given_each
from alphacut.models.structures.diagrams.diagram import Chances
from alphacut.models.structures.measures.probabilities import StructureProbability
from alphacut.numerics.arrays import Floats, pieces, ratio_or

IMPORTANCES = ("birnbaum", "criticality", "achievement_worth", "reduction_worth", "fussell_vesely", "diagnosis")
_FLOATS_AT_ONCE = 4_000_000


class Importance(NamedTuple):
    """Of one member, by the names in IMPORTANCES."""

    nominal: dict[str, float]
    outer_bounds: dict[str, tuple[float, float]]  # empty where nothing is proven


class _Risks(NamedTuple):
    whole: Floats  # Q
    if_failed: Floats  # (member, 1)
    if_perfect: Floats
    difference: Floats


def _in_one_pass(evaluator: StructureProbability, members: Chances) -> _Risks:
    diagram = evaluator.diagram
    variables = diagram.of_variables(members)
    given = given_each(diagram, variables)
    return _Risks(variables.down[-1], given.failed.down, given.working.down, birnbaum(diagram, members))


def _one_by_one(evaluator: StructureProbability, members: Chances) -> _Risks:
    diagram, numbers = evaluator.diagram, np.arange(len(members.up))

    def with_each_at(value: float, *, of_failure: bool) -> Floats:
        found = []
        for part in pieces(len(numbers), _FLOATS_AT_ONCE / len(numbers)):
            forced = np.where(numbers[:, None] == numbers[part], value, members[of_failure])
            found.append(diagram.probability(forced, of_failure=of_failure))
        return np.concatenate(found)[:, None]

    if_failed, if_perfect = with_each_at(1, of_failure=True), with_each_at(0, of_failure=True)
    # From whichever pair loses fewer digits.
    from_success = with_each_at(1, of_failure=False) - with_each_at(0, of_failure=False)
    difference = np.where(if_perfect < 0.5, if_failed - if_perfect, from_success)
    return _Risks(diagram.probability(members.down, of_failure=True), if_failed, if_perfect, difference)


def importances(focus: Focus, evaluator: StructureProbability) -> list[Importance]:
    """In the order of the members."""
    members = nominal_chances(focus, evaluator)
    find_risks = _in_one_pass if has_passes(evaluator) else _one_by_one
    risks = find_risks(evaluator, members)
    criticality = ratio_or(risks.difference * members.down, risks.whole, 0) + 0.0
    diagnosis = ratio_or(members.down * risks.if_failed, risks.whole, 0)
    if not evaluator.may_exceed_one:  # then only rounding can take them above 1
        criticality, diagnosis = np.minimum(criticality, 1.0), np.minimum(diagnosis, 1.0)
    figures = {
        "birnbaum": risks.difference,
        "criticality": criticality,
        "achievement_worth": ratio_or(risks.if_failed, risks.whole, 1),
        "reduction_worth": ratio_or(risks.whole, risks.if_perfect, 1),
        "fussell_vesely": criticality,  # since Q − Q₀ = q · (Q₁ − Q₀)
        "diagnosis": diagnosis,
    }
    bounds = outer_bounds(focus, evaluator)
    found = []
    for member in range(len(members.up)):
        nominal = {name: own.item(member) for name, own in figures.items()}
        proven = {name: (low.item(member), high.item(member)) for name, (low, high) in bounds.items()}
        found.append(Importance(nominal, proven))
    return found
