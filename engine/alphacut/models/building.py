"""Builds a scenario's models, each after those that it names."""

from collections.abc import Callable, Mapping
from typing import Any

from alphacut.checking import limits
from alphacut.checking.names import Names
from alphacut.errors import InputError, at
from alphacut.models.base import Model
from alphacut.models.blocks.building import build_blocks
from alphacut.models.blocks.structure import read_structure
from alphacut.models.fault_trees.building import build_fault_tree, models_named_by
from alphacut.models.formulas.model import FormulaModel
from alphacut.models.formulas.terms import measures_named_by
from alphacut.models.formulas.units import find_dimensions
from alphacut.models.linear_ode import LinearODEModel
from alphacut.models.markov.explicit import build_markov
from alphacut.models.multistate import members as level_members
from alphacut.models.multistate.model import MultistateModel
from alphacut.models.plants.building import build_repairable
from alphacut.models.scope import Scope
from alphacut.scenario.objects import Blocks, FaultTree, Formula, ModelSpec, Multistate

# Kinds that name no other model.
_BUILDERS: dict[str, Callable[[str, Any, Scope], Model]] = {
    "markov": build_markov,
    "repairable": build_repairable,
    "linear-ode": LinearODEModel,
}
_KEYS_WITH_MODELS = {"blocks": "structure", "fault-tree": "events", "multistate": "components", "formula": "value"}


def _named_models(name: str, spec: Blocks, specs: Mapping[str, ModelSpec]) -> list[str]:
    known = Names("component or model", dict.fromkeys([*spec.components, *specs]))
    named: list[str] = []

    def note(written: str) -> None:
        found = known.spelling(written)
        if found in spec.components and found in specs and found != name:
            raise InputError(f"{found!r} names both a component and a model; rename one")
        if found not in spec.components:
            named.append(found)

    with at(f"models.{name}.structure"):
        read_structure(spec.structure, note, lambda group: tuple(map(note, group)))
    return named


def build_models(specs: Mapping[str, ModelSpec], scope: Scope) -> dict[str, Model]:
    models: dict[str, Model] = {}

    def build(name: str, callers: list[str]) -> Model:
        spec = specs[name]
        if name in callers:
            circle = " -> ".join([*callers[callers.index(name) :], name])
            key = _KEYS_WITH_MODELS[specs[callers[-1]].kind]
            raise InputError(
                f"models.{callers[-1]}.{key}: the models refer to each other in a circle, {circle}; "
                "remove one reference"
            )
        with at(f"models.{name}"):
            limits.enforce(len(callers), limits.MODEL_DEPTH, "levels of models within models", "merge some of them")
        if name in models:
            return models[name]
        if isinstance(spec, Blocks):
            named = {other: build(other, [*callers, name]) for other in _named_models(name, spec, specs)}
            models[name] = build_blocks(name, spec, scope, named)
        elif isinstance(spec, FaultTree):
            named = {other: build(other, [*callers, name]) for other in models_named_by(name, spec, specs)}
            models[name] = build_fault_tree(name, spec, scope, named)
        elif isinstance(spec, Multistate):
            named = {
                other: build(other, [*callers, name]) for other in level_members.models_named_by(name, spec, specs)
            }
            models[name] = MultistateModel(name, spec, scope, named)
        elif isinstance(spec, Formula):
            named = {other: build(other, [*callers, name]) for other, _ in measures_named_by(name, spec, specs)}
            models[name] = FormulaModel(name, spec, scope, named)
        else:
            models[name] = _BUILDERS[spec.kind](name, spec, scope)
        return models[name]

    built = {name: build(name, []) for name in specs}
    find_dimensions(models, scope)
    return built
