"""Reads the components of a `multistate` model: their levels, and where the chance of each comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

from alphacut.checking import limits
from alphacut.checking.names import Names, choice
from alphacut.errors import InputError, at
from alphacut.fuzzy.numbers import finite_number
from alphacut.models.components.figures import Figures
from alphacut.models.components.given import FixedChance
from alphacut.models.components.reading import read_component
from alphacut.models.core.inputs import Input
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import PROBABILITY, Scope
from alphacut.models.core.unit_sums import UnitSum, unit_sum
from alphacut.scenario.objects import Component, Levels, ModelSpec, Multistate
from alphacut.scenario.values import as_list, as_table, non_negative_number, whole_number

_RATES = ("failure", "mtbf", "mttf", "repair", "mttr")
_FORMS = (
    "give `levels` and `probabilities`; or a `capacity` with `failure` and `repair`, an `unavailability` or a `model`; "
    "or a `model` and the `levels` of its states"
)


@dataclass(frozen=True)
class Member:
    """Without a `model`, its inputs are the chances of its levels.

    With one, they are the model's, and the chances are the columns of these `measures` of it, one after another.
    """

    levels: Sequence[float]
    inputs: Sequence[Input]
    unit_sums: Sequence[UnitSum]
    model: Model | None = None
    measures: Sequence[str] = ()

    def sources(self, *, timed: bool) -> list[Evaluator]:
        if self.model is None:
            return []
        prefix = "" if timed else "steady_"
        return [self.model.evaluator(prefix + measure) for measure in self.measures]


def models_named_by(name: str, spec: Multistate, specs: Mapping[str, ModelSpec]) -> list[str]:
    named = []
    for part, component in spec.components.items():
        if component.model is not None:
            with at(f"models.{name}.components.{part}.model"):
                named.append(choice("model", component.model, specs))
    return named


def read_count(spec: Levels) -> int:
    if spec.count is None:
        return 1
    return whole_number(spec.count, 1, limits.UNIT_COUNT)


def _refuse_sum(fault: str) -> NoReturn:
    raise InputError(f"{fault}; mend them, or write the last as 1 minus the others")


def _with_probabilities(label: str, spec: Levels, scope: Scope) -> Member:
    levels = [finite_number(level) for level in as_list(spec.levels, "[0, 50, 100]")]
    given = as_list(spec.probabilities, "[0.1, 0.2, 0.7]")
    if len(given) != len(levels):
        raise InputError(f"it has {len(levels)} levels and {len(given)} probabilities; give one for each level")
    chances = []
    for level, chance in zip(levels, given, strict=True):
        chances.append(scope.part_quantity(chance, f"{label}.{level:g}", PROBABILITY))
    return Member(levels, chances, [unit_sum(scope.sweep, chances, _refuse_sum)])


def _by_state(spec: Levels, model: Model) -> Member:
    if model.kind != "markov":
        raise InputError(
            f"{model.name!r} is a {model.kind} model, with no states of its own; give a `capacity` instead"
        )
    states = model.labels()["state"]
    names = Names("state", states)
    levels: dict[str, float] = {}
    for state, level in as_table(spec.levels, "{ ok = 100, derated = 60, failed = 0 }").items():
        with at(state):
            if names.spelling(state) in levels:
                raise InputError("the state is given twice; remove one")
            levels[names.spelling(state)] = finite_number(level)
    for state in states:
        if state not in levels:
            raise InputError(f"the state {state!r} of {model.name!r} has no level; give it one, such as 0")
    return Member(
        [levels[state] for state in states], model.inputs.slots, model.unit_sums, model, ["state_probability"]
    )


def _up_or_down(place: str, label: str, spec: Levels, scope: Scope, named: Mapping[str, Model]) -> Model:
    if spec.model is not None:
        return named[choice("model", spec.model, named)]
    if spec.unavailability is not None:
        with at(f"{place}.unavailability"):
            chance = scope.part_quantity(spec.unavailability, f"{label}.unavailability", PROBABILITY)
        return FixedChance(label, chance, scope.settings, is_of_failure=True)
    return read_component(place, label, Component(**{key: getattr(spec, key) for key in _RATES}), Figures(scope))


def read_member(place: str, label: str, spec: Levels, scope: Scope, named: Mapping[str, Model]) -> Member:
    """`label` names the fuzzy numbers that are written in it, and `named` has the models that it may use."""
    keys = [key for key, value in vars(spec).items() if value is not None and key != "count"]
    given = {"rates" if key in _RATES else key for key in keys}
    if given == {"levels", "probabilities"}:
        with at(place):
            return _with_probabilities(label, spec, scope)
    if given == {"levels", "model"}:
        with at(f"{place}.levels"):
            return _by_state(spec, named[choice("model", spec.model, named)])
    if given not in ({"capacity", "rates"}, {"capacity", "unavailability"}, {"capacity", "model"}):
        raise InputError(f"{place}: it has {' and '.join(keys) or 'no levels'}; {_FORMS}")
    with at(f"{place}.capacity"):
        capacity = non_negative_number(spec.capacity)
    model = _up_or_down(place, label, spec, scope, named)
    return Member([0.0, capacity], model.inputs.slots, model.unit_sums, model, ["unavailability", "availability"])
