"""The rewards of a structure: those of its members, and the costs of their failures and of any time down."""

from collections.abc import Iterator

from alphacut.errors import InputError, at
from alphacut.models.components.component import ComponentModel
from alphacut.models.components.renewed import Renewed, ReplacementFrequency
from alphacut.models.core.inputs import Input
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Model
from alphacut.models.core.rules import RULES
from alphacut.models.core.weighted_sums import TIME_DOWN, WeightedSum, WeightedTerm
from alphacut.models.structures.measures.system import Structure

# The measure for which a price of each failure is paid. The rate at a time holds only the costs of downtime.
_FAILURES = {"accumulated_reward": "expected_failures", "steady_reward": "steady_failure_frequency"}


def _charge(model: Model, name: str, price: Input) -> WeightedTerm:
    """So much for each unit of this measure, which a component may have only by a rule."""
    measure = MEASURES[name]
    evaluator = model.evaluator(name) if name in model.measures else RULES[name](model, measure)
    return WeightedTerm(evaluator, price, is_mean=measure.mean_of is not None)


def _of_member(member: Model, measure: Measure, names: list[str]) -> Iterator[WeightedTerm]:
    """The reward "cost" comes first among the `names`."""
    for own_column, name in enumerate(member.labels().get("reward", ())):
        yield WeightedTerm(member.evaluator(measure.name), None, names.index(name), own_column)
    if not isinstance(member, ComponentModel):
        return
    for key, price in member.costs.items():
        if key == "downtime_cost":
            yield _charge(member, TIME_DOWN[measure.name], price)
        elif key == "repair_cost" and measure.name in _FAILURES:
            yield _charge(member, _FAILURES[measure.name], price)
        elif key == "replacement_cost":
            assert isinstance(member, Renewed)
            yield WeightedTerm(ReplacementFrequency(member), price)


def reward(model: Structure, measure: Measure) -> WeightedSum:
    if not model.reward_names:
        raise InputError(
            f"{measure.name!r} needs rewards; give the model a `downtime_cost`, or a component a `repair_cost`"
        )
    for member in model.members:
        if measure.timed and isinstance(member, Renewed):
            raise InputError(f"its member {member.name!r} has no {measure.name!r}; {member.advice}")
    terms = [_charge(part, TIME_DOWN[measure.name], price) for part, price in model.outage_costs.items()]
    for member in model.members:
        with at(f"its member {member.name!r}"):
            terms += _of_member(member, measure, model.reward_names)
    if not terms:
        raise InputError(
            f"{measure.name!r} holds only the costs of downtime; give the model a `downtime_cost`, "
            "or ask for 'accumulated_reward'"
        )
    return WeightedSum(model, measure, terms)
