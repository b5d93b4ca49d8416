"""What the rows of a ranking stand for. Each parameter is in exactly one, so no cause is left out or counted twice."""

from collections.abc import Sequence
from typing import NamedTuple

from alphacut.api.structures import member_names
from alphacut.checking.names import choice
from alphacut.errors import InputError
from alphacut.models.core.model import Model
from alphacut.models.core.unit_sums import UnitSum
from alphacut.models.structures.measures.system import Structure

_Group = tuple[int, ...]


class Item(NamedTuple):
    name: str
    kind: str  # "component" or "parameter"
    positions: _Group  # of its parameters in the scenario


def thing_to_rank(model: Model, by: str | None) -> str:
    if by:
        by = choice("thing to rank", by, ("component", "parameter"))
        if by == "component" and not model.components():
            raise InputError(f"the {model.kind} model {model.name!r} has no components; rank it by parameter")
        return by
    # A structure of whole chains has few members, and what to work on lies inside them.
    of_whole_models = model.members and not any(member.kind == "component" for member in model.members)
    if of_whole_models or not model.components():
        return "parameter"
    return "component"


def _groups(model: Model, sums: Sequence[UnitSum]) -> list[_Group]:
    """Each parameter alone, except that probabilities that sum to 1 can only move together."""
    groups: dict[int, _Group] = {position: (position,) for position in model.inputs.rows}
    for unit_sum in sums:
        groups |= dict.fromkeys(unit_sum.positions, unit_sum.positions)
    return list(dict.fromkeys(groups.values()))


def _with_distinct_names(items: list[Item]) -> list[Item]:
    """A parameter may be called like a component, or like another that was written between the same states."""
    named: dict[str, Item] = {}
    for item in items:
        name, count = item.name, 1
        while name in named:
            count += 1
            name = f"{item.name} ({count})"
        named[name] = item._replace(name=name)
    return list(named.values())


def _components(model: Model) -> dict[str, list[int]]:
    """A structure has one for each member, even where one of its own is called like a model that it uses."""
    components = model.components()
    if isinstance(model, Structure) and len(components) < len(model.members):
        parameters = (member.inputs.parameters.tolist() for member in model.members)
        return dict(zip(member_names(model), parameters, strict=True))
    return components


def ranked_items(model: Model, by: str, names: Sequence[str], sums: Sequence[UnitSum]) -> list[Item]:
    """The components in the model's order, if they are ranked, and then what belongs to no single one of them."""
    components = _components(model) if by == "component" else {}
    users: dict[int, set[str]] = {position: set() for position in model.inputs.rows}
    for component, positions in components.items():
        for position in positions:
            users[position].add(component)
    own: dict[str, _Group] = dict.fromkeys(components, ())
    apart = []
    for group in _groups(model, sums):
        owners = {component for position in group for component in users[position]}
        if len(owners) == 1:
            own[owners.pop()] += group
            continue
        labels = [names[position] for position in group]
        if components:
            labels = [label.removeprefix(f"{model.name}.") for label in labels]
        apart.append(Item(" + ".join(labels), "parameter", group))
    return _with_distinct_names([Item(name, "component", group) for name, group in own.items()] + apart)
