"""Builds a scenario's models, each after those that it names."""

from collections.abc import Callable, Mapping
from typing import Any

from alphacut.checking import limits
from alphacut.checking.names import Names
from alphacut.errors import FollowOn, InputError, Mistakes, at
from alphacut.models.core.model import Model
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.blocks.building import build_blocks
from alphacut.models.kinds.fault_tree.building import build_fault_tree, models_named_by
from alphacut.models.kinds.formula.model import FormulaModel
from alphacut.models.kinds.formula.terms import measures_named_by
from alphacut.models.kinds.formula.units import find_dimensions
from alphacut.models.kinds.linear_ode.model import LinearODEModel
from alphacut.models.kinds.markov.building import build_markov
from alphacut.models.kinds.multistate import members as level_members
from alphacut.models.kinds.multistate.model import MultistateModel
from alphacut.models.kinds.plant.building import build_repairable
from alphacut.models.structures.gates.structure import read_structure
from alphacut.scenario.objects import Blocks, FaultTree, Formula, ModelSpec, Multistate

# Kinds that name no other model.
_BUILDERS: dict[str, Callable[[str, Any, Scope], Model]] = {
    "markov": build_markov,
    "repairable": build_repairable,
    "linear-ode": LinearODEModel,
}
# Kinds that also get the models that they name.
_COMPOSERS: dict[str, Callable[[str, Any, Scope, dict[str, Model]], Model]] = {
    "blocks": build_blocks,
    "fault-tree": build_fault_tree,
    "multistate": MultistateModel,
    "formula": FormulaModel,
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


def _models_in(name: str, spec: ModelSpec, specs: Mapping[str, ModelSpec]) -> list[str]:
    if isinstance(spec, Blocks):
        return _named_models(name, spec, specs)
    if isinstance(spec, FaultTree):
        return models_named_by(name, spec, specs)
    if isinstance(spec, Multistate):
        return level_members.models_named_by(name, spec, specs)
    if isinstance(spec, Formula):
        return [other for other, _ in measures_named_by(name, spec, specs)]
    return []


def build_models(specs: Mapping[str, ModelSpec], scope: Scope, mistakes: Mistakes) -> dict[str, Model]:
    """Those that have no mistake, and name no model that has one."""
    models: dict[str, Model] = {}
    tried: set[str] = set()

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
        if name in tried:
            raise FollowOn
        tried.add(name)
        named: dict[str, Model] = {}
        with Mistakes() as own:
            with own.at():
                for other in _models_in(name, spec, specs):
                    with own.at():
                        named[other] = build(other, [*callers, name])
            if own and not isinstance(spec, Blocks | FaultTree):  # whose own parts can still be checked
                raise FollowOn
            if own:
                own.excuse(f"models.{name}.structure")
            if spec.kind in _COMPOSERS:
                model = _COMPOSERS[spec.kind](name, spec, scope, named)
            else:
                model = _BUILDERS[spec.kind](name, spec, scope)
        models[name] = model
        return model

    for name in specs:
        with mistakes.at():
            build(name, [])
    with mistakes.at():
        find_dimensions(models, scope)
    return {name: models[name] for name in specs if name in models}
