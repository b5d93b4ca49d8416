"""Builds a `fault-tree` model from its gates, its events and the models that those name."""

from collections.abc import Hashable, Mapping

from alphacut.checking.names import choice, clean_name
from alphacut.errors import InputError, Mistakes, at, listing
from alphacut.models.components.figures import Figures
from alphacut.models.components.given import FixedChance
from alphacut.models.core.inputs import constant
from alphacut.models.core.model import Model
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.fault_tree.common_causes import read_group
from alphacut.models.kinds.fault_tree.events import read_event
from alphacut.models.kinds.fault_tree.gates import Gates
from alphacut.models.kinds.fault_tree.model import FaultTreeModel
from alphacut.models.structures.gates.structure import ALWAYS, Gate, members_of
from alphacut.scenario.objects import FaultTree, ModelSpec
from alphacut.scenario.values import as_table, error_factor, fuzzy_value, is_list, one_or_more, relative_spread


def models_named_by(name: str, spec: FaultTree, specs: Mapping[str, ModelSpec]) -> list[str]:
    named = []
    with Mistakes() as mistakes:
        for event, own in spec.events.items():
            if own.model is not None:
                with mistakes.at(f"models.{name}.events.{event}.model"):
                    named.append(choice("model", own.model, specs))
    return named


def _top(spec: FaultTree, gates: Gates) -> str:
    if spec.top is not None:
        return gates.names.spelling(spec.top)
    if len(gates.tops) != 1:
        listed = listing(gates.tops) or "a gate"
        raise InputError(
            f"the key is missing, and {len(gates.tops)} gates are used by no other; name the top: {listed}"
        )
    return gates.tops[0]


def _with_a_member(root: Hashable, name: str, scope: Scope) -> Hashable:
    """A tree of house events alone gets a member that makes no difference, since a structure needs one."""
    if members_of(root):
        return root
    idle = FixedChance(f"{name}.none", constant(0.0), scope.settings, is_of_failure=True)
    return Gate("series", (), (root, Gate("parallel", (), (ALWAYS, idle))))


def _figures(place: str, spec: FaultTree, scope: Scope) -> Figures:
    """What reads each event's main figure, with the uncertainty that the tree gives to all of them."""
    if spec.spread is not None and spec.error_factor is not None:
        raise InputError(f"{place}: `spread` and `error_factor` both give every event its uncertainty; keep one")
    factor = None
    if spec.spread is not None:
        with at(f"{place}.spread"):
            factor, _ = fuzzy_value({"value": 1, "spread": relative_spread(spec.spread)})
    if spec.error_factor is not None:
        with at(f"{place}.error_factor"):
            factor, _ = fuzzy_value({"median": 1, "error_factor": error_factor(spec.error_factor)})
    return Figures(scope, factor)


def _warn_of_shared_models(place: str, spec: FaultTree, scope: Scope, models: Mapping[str, Model]) -> None:
    first_to_name: dict[str, str] = {}
    for event, own in spec.events.items():
        if own.model is None:
            continue
        model = choice("model", own.model, models)
        first = first_to_name.setdefault(model, event)
        if first != event:
            scope.warn(
                f"{place}.events: {first!r} and {event!r} both name the model {model!r}, so they are one event; "
                "for an independent item, write a second model on the same parameters"
            )


def _events(
    name: str, spec: FaultTree, scope: Scope, models: Mapping[str, Model], mistakes: Mistakes
) -> dict[str, Hashable]:
    """The tree's own events, and the members of its common-cause groups. A constant stands for one with a mistake."""
    place = f"models.{name}"
    figures = Figures(scope)
    with mistakes.at():
        figures = _figures(place, spec, scope)
    events: dict[str, Hashable] = dict.fromkeys(spec.events, ALWAYS)
    for event, own in spec.events.items():
        with mistakes.at():
            events[event] = read_event(name, event, own, figures, models)
    for group, own_group in spec.common_causes.items():
        members: Mapping[str, Hashable] = {str(member).strip(): ALWAYS for member in one_or_more(own_group.members)}
        with mistakes.at():
            members = read_group(name, group, own_group, figures)
            if twice := next((member for member in members if member in events), None):
                raise InputError(
                    f"{place}.common_causes.{group}: its member {twice!r} is also among the events or in another "
                    "group; a group defines its members, so remove the other entry"
                )
        events |= members
        if not is_list(own_group.members):  # so the gates would name events that are not known
            mistakes.raise_any()
    if figures.cut_off:
        scope.warn(
            f"{place}: the probability of {len(figures.cut_off)} of its events would pass 1 and is cut off there, "
            f"first {figures.cut_off[0]}"
        )
    return events


def build_fault_tree(name: str, spec: FaultTree, scope: Scope, models: Mapping[str, Model]) -> FaultTreeModel:
    """`models` holds every model that an event names."""
    place = f"models.{name}"
    with Mistakes() as mistakes:
        if spec.deviates is not None:
            with mistakes.at(f"{place}.deviates"):
                raise InputError("it says how an Open-PSA `file` is read, and there is none; remove it")
        events = _events(name, spec, scope, models, mistakes)
        with at(f"{place}.gates"):
            texts = as_table(spec.gates, 'gates.top = "or(a, b)"')
        gates = Gates(place, texts, events)
        with at(f"{place}.top"):
            top = _top(spec, gates)
    _warn_of_shared_models(place, spec, scope, models)
    used = gates.used | {top}
    if unused := next((event for event in spec.events if event not in used), None):
        scope.warn(f"{place}.gates do not name the event {unused!r}, so it has no effect")
    for group, own in spec.common_causes.items():
        if used.isdisjoint(map(clean_name, own.members)):
            scope.warn(f"{place}.gates name no member of the group {group!r}, so it has no effect")
    model = FaultTreeModel(name, _with_a_member(gates.built[top], name, scope), {}, scope.settings, models.values())
    model.scope = scope
    return model
