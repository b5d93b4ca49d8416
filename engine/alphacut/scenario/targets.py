"""The checked `targets` of [run]."""

from collections.abc import Callable
from typing import Any, NamedTuple

from alphacut.checking.names import Names
from alphacut.errors import InputError, Mistakes, at, shown
from alphacut.fuzzy.numbers import finite_number
from alphacut.scenario.measured import measured, plain_shares, plain_time, split_unit
from alphacut.scenario.objects import ModelSpec, Scenario
from alphacut.scenario.units import Clock, Conversion, in_words
from alphacut.scenario.values import as_list, as_text, fuzzy_value, keyed

LABELS = ("state", "reward", "grade", "order")
_SENSES = {"at_least": 1, "at_most": -1}
_EXAMPLE = '[{ model = "plant", measure = "steady_availability", at_least = 0.999 }]'
NeedsMeasure = Callable[[ModelSpec], bool]


class Target(NamedTuple):
    place: str
    model: str
    measure: str  # as it was written
    limit: float  # in the scenario's time_unit
    unit: Conversion | None
    written: str  # the limit, with the unit that it states
    sense: int  # 1 for at least, and −1 for at most
    time: float | None  # None stands for every time
    labels: dict[str, Any]


def _model(table: dict[str, Any], scenario: Scenario) -> str:
    if "model" in table:
        return Names("model", scenario.models).spelling(as_text(table["model"]))
    if len(scenario.models) > 1:
        raise InputError(f"the key 'model' is missing; name one of {', '.join(scenario.models)}")
    return next(iter(scenario.models))


def _as_written(value: object, clock: Clock) -> str:
    """A number that is no text has lost its spelling, but keeps all its digits."""
    if isinstance(value, str):
        return " ".join(value.split())
    number, unit = split_unit(plain_shares(value), clock)
    digits = repr(float(fuzzy_value(number)[0].points[0])).removesuffix(".0")
    return f"{digits} {in_words(unit or '')}".strip()


def _target(place: str, value: object, scenario: Scenario, needs_measure: NeedsMeasure) -> Target:
    table = keyed(value, ("model", "measure", *_SENSES, "time", *LABELS))
    model = _model(table, scenario)
    if "measure" not in table and needs_measure(scenario.models[model]):
        raise InputError("the key 'measure' is missing; add it")
    senses = [key for key in _SENSES if key in table]
    if len(senses) != 1:
        raise InputError(f"{shown(value)} needs exactly one of at_least and at_most; for both, write two targets")
    with at(senses[0]):
        number, _, unit = measured(plain_shares(table[senses[0]]), Clock(scenario.time_unit))
        limit, greatest = number.support
        if limit < greatest:
            raise InputError(f"{shown(table[senses[0]])} is fuzzy; write one number")
        written = _as_written(table[senses[0]], Clock(scenario.time_unit))
    time = None
    if "time" in table:
        with at("time"):
            time = finite_number(plain_time(table["time"], Clock(scenario.time_unit)))
    labels = {axis: table[axis] for axis in LABELS if axis in table}
    measure = as_text(table.get("measure", "value"))
    return Target(place, model, measure, limit, unit, written, _SENSES[senses[0]], time, labels)


def read_targets(scenario: Scenario, needs_measure: NeedsMeasure = lambda spec: False) -> list[Target]:
    """A target without a measure is on "value". One for a model that `needs_measure` is refused."""
    if scenario.run.targets is None:
        return []
    with at("run.targets"):
        tables = as_list(scenario.run.targets, _EXAMPLE, may_be_empty=True)
    targets = []
    with Mistakes() as mistakes:
        for number, table in enumerate(tables, 1):
            place = f"run.targets[{number}]"
            with mistakes.at(place):
                targets.append(_target(place, table, scenario, needs_measure))
    return targets
