"""Reads a fault tree's basic events, each into a member of its structure."""

from collections.abc import Hashable, Mapping

from alphacut.checking.names import Names
from alphacut.errors import FollowOn, InputError, at
from alphacut.models.components.figures import Figures
from alphacut.models.components.reading import read_component
from alphacut.models.core.model import Model
from alphacut.models.structures.gates.structure import ALWAYS, NEVER
from alphacut.models.structures.measures.system import Structure
from alphacut.scenario.objects import Component, Event
from alphacut.scenario.values import as_bool
from alphacut.scenario.writing import given_fields


def read_event(tree: str, name: str, spec: Event, figures: Figures, models: Mapping[str, Model]) -> Hashable:
    """`models` holds every model that an event names, unless a mistake about it has been raised."""
    place = f"models.{tree}.events.{name}"
    given = given_fields(spec)
    for alone in ("house", "model"):
        if alone in given and len(given) > 1:
            raise InputError(f"{place}: `{alone}` says all there is to say of an event; remove the other keys")
    if spec.house is not None:
        with at(f"{place}.house"):
            return NEVER if as_bool(spec.house) else ALWAYS
    if spec.model is not None:
        found = Names("model", models).find(str(spec.model).strip())
        if found is None:
            raise FollowOn
        model = models[found]
        return model.root if isinstance(model, Structure) else model
    if not given:
        raise InputError(
            f"{place}: it is empty; give it a probability, a law, a failure and a repair rate, or another model"
        )
    return read_component(place, f"{tree}.{name}", Component(**given), figures)
