"""What a formula can name: a measure of another model, a parameter, or the time."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from alphacut.checking.names import Names, choice
from alphacut.errors import InputError, at, shown
from alphacut.expressions.syntax import Node, parse_with_paths
from alphacut.models.core import timings
from alphacut.models.core.capabilities import Monotone, Provable
from alphacut.models.core.inputs import Input, Inputs, constant
from alphacut.models.core.measures import CHANCES, MEASURES, Measure
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import Expansion
from alphacut.numerics.intervals import Interval
from alphacut.scenario.objects import Formula, ModelSpec
from alphacut.scenario.settings import Settings
from alphacut.scenario.values import as_text


class Term(NamedTuple):
    evaluator: Evaluator
    column: int
    span: Interval  # which holds every value that it can take


class _Simple(Monotone, Provable):
    def directions(self) -> Ints:
        return np.ones(1, dtype=np.int64)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.full(self.outputs, timings.FORMULA_TERM_EXPANSION)


class _Parameter(_Simple):
    def compute(self, x: Floats, times: Floats) -> Floats:
        return x[0, :, None, None]

    def expand(self, region: Region) -> Expansion:
        return self.model.expander.expand(region).of_slot(0)


class _Time(_Simple):
    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.tile(times[:, None], (x.shape[1], 1, 1))

    def expand(self, region: Region) -> Expansion:
        return Expansion.constant(self.settings.times[region.output], len(region.directions))


def _require_times(what: str, settings: Settings) -> None:
    if not len(settings.times):
        raise InputError(f"{what!r} needs run.times; add that key, such as times = [60, 120]")


def parameter_term(name: str, quantity: Input, settings: Settings) -> Term:
    evaluator = _Parameter(Model(name, Inputs([quantity]), settings), Measure("value", name, timed=False))
    return Term(evaluator, 0, (quantity.least, quantity.greatest))


def time_term(settings: Settings) -> Term:
    _require_times("t", settings)
    evaluator = _Time(Model("t", Inputs([constant(1.0)]), settings), Measure("value", "time"))
    first, last = settings.times[[0, -1]]
    return Term(evaluator, 0, (first, last if first else np.inf))  # from 0 on, it counts like a measure


def _column(model: Model, measure: Measure, labels: tuple[str, ...]) -> int:
    whole = f"{model.name}.{measure.name}"
    if len(labels) > bool(measure.axis):
        raise InputError(f"{whole} has no part {shown(labels[-1])}; remove that")
    if not measure.axis:
        return 0
    known = model.labels()[measure.axis]
    if labels:
        return Names(measure.axis, known).position(labels[0])
    if len(known) > 1:
        raise InputError(f"{whole} has a value for each {measure.axis}; name one, as in {whole}.{known[0]}")
    return 0


def measure_term(model: Model, name: str, labels: tuple[str, ...] = ()) -> Term:
    with at(model.name):
        name = choice("measure", name, MEASURES)
        if MEASURES[name].timed and name in model.measures and not (model.is_timeless and name in CHANCES):
            _require_times(name, model.settings)
        evaluator = model.evaluator(name)
    column = _column(evaluator.model, evaluator.measure, labels)
    is_signed = evaluator.measure.is_signed
    if evaluator.measure.axis == "reward":
        is_signed = model.may_lose(evaluator.model.labels()["reward"][column])
    return Term(evaluator, column, (-np.inf if is_signed else 0.0, np.inf))


def parsed(spec: Formula) -> Node:
    return parse_with_paths(as_text(spec.value))


def _paths(node: Node) -> Iterator[tuple[str, ...]]:
    if node.kind == "name" and isinstance(node.value, tuple):
        yield node.value
    for arg in node.args:
        yield from _paths(arg)


def term_path(path: tuple[str, ...], models: Collection[str]) -> tuple[str, str]:
    """The model and the measure that a term names, in their own spelling."""
    return Names("model", models).spelling(path[0]), choice("measure", path[1], MEASURES)


def measures_named_by(name: str, spec: Formula, specs: Mapping[str, ModelSpec]) -> list[tuple[str, str]]:
    """Each model, with its measure."""
    with at(f"models.{name}.value"):
        return [term_path(path, specs) for path in _paths(parsed(spec))]
