"""Builds a scenario's models, each after those that it names."""

from collections.abc import Mapping

from alphacut.checking import limits
from alphacut.errors import FollowOn, InputError, Mistakes, at
from alphacut.models.core.model import Model
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.formula.units import find_dimensions
from alphacut.models.kinds.registry import kind_of
from alphacut.scenario.objects import ModelSpec


def build_models(specs: Mapping[str, ModelSpec], scope: Scope, mistakes: Mistakes) -> dict[str, Model]:
    """Those that have no mistake, and name no model that has one."""
    models: dict[str, Model] = {}
    tried: set[str] = set()

    def build(name: str, callers: list[str]) -> Model:
        spec = specs[name]
        if name in callers:
            circle = " -> ".join([*callers[callers.index(name) :], name])
            key = kind_of(specs[callers[-1]]).key_with_models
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
        kind = kind_of(spec)
        named: dict[str, Model] = {}
        with Mistakes() as own:
            with own.at():
                for other in kind.named_models(name, spec, specs):
                    with own.at():
                        named[other] = build(other, [*callers, name])
            if own and not kind.checks_parts_alone:
                raise FollowOn
            if own:
                own.excuse(*(f"models.{name}.{key}" for key in kind.keys_that_follow))
            model = kind.build(name, spec, scope, named)
        models[name] = model
        return model

    for name in specs:
        with mistakes.at():
            build(name, [])
    with mistakes.at():
        find_dimensions(models, scope)
    return {name: models[name] for name in specs if name in models}
