"""The long-run cost of a structure: its members' costs, and those of its own time down."""

from collections.abc import Iterator

from alphacut.errors import InputError, at
from alphacut.models.components.closed_form import ClosedForm
from alphacut.models.components.renewed import Renewed, ReplacementFrequency
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Model
from alphacut.models.core.weighted_sums import Term, WeightedSum
from alphacut.models.structures.measures.system import Structure

_CHARGED_FOR = {"repair_cost": "steady_failure_frequency", "downtime_cost": "steady_unavailability"}


def _of_member(member: Model, names: list[str]) -> Iterator[Term]:
    """The reward "cost" comes first among the `names`."""
    for own_column, name in enumerate(member.labels().get("reward", ())):
        yield Term(member.evaluator("steady_reward"), None, names.index(name), own_column)
    if not isinstance(member, ClosedForm):
        return
    for key, price in member.costs.items():
        if key in _CHARGED_FOR:
            yield Term(member.evaluator(_CHARGED_FOR[key]), price)
        else:
            assert isinstance(member, Renewed)
            yield Term(ReplacementFrequency(member), price)


def steady_reward(model: Structure, measure: Measure) -> WeightedSum:
    if not model.reward_names:
        raise InputError(
            f"{measure.name!r} needs rewards; give the model a `downtime_cost`, or a component a `repair_cost`"
        )
    terms = [Term(part.evaluator("steady_unavailability"), price) for part, price in model.outage_costs.items()]
    for member in model.members:
        with at(f"its member {member.name!r}"):
            terms += _of_member(member, model.reward_names)
    return WeightedSum(model, measure, terms)
