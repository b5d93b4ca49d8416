"""All of a `multistate` model but the list of its measures."""

from collections.abc import Mapping

from alphacut.algebra.composition import OPERATIONS, Composition, LevelGroup, Rule
from alphacut.checking.names import Names
from alphacut.errors import InputError, Mistakes, at, unknown
from alphacut.expressions.syntax import Node, parse
from alphacut.models.core.inputs import Inputs
from alphacut.models.core.model import Model, innermost_of
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.multistate.demand import read_demand
from alphacut.models.kinds.multistate.members import Member, read_count, read_member
from alphacut.models.structures.gates.structure import member_name
from alphacut.numerics.arrays import consecutive
from alphacut.scenario.objects import Multistate
from alphacut.scenario.values import as_text


def _rule(node: Node, components: Names) -> Rule | str:
    if node.kind != "call":
        return components.spelling(member_name(node))
    if node.value not in OPERATIONS:
        raise unknown("composition", node.value, OPERATIONS)
    if not node.args:
        raise InputError(f"{node.value}() is empty; name its components")
    return Rule(node.value, [_rule(arg, components) for arg in node.args])


class LevelSystem(Model):
    """Its inputs are those of its components, one after another, and then the demand's factor if it has one."""

    def __init__(self, name: str, spec: Multistate, scope: Scope, named: Mapping[str, Model]) -> None:
        place = f"models.{name}"
        if not spec.components:
            raise InputError(f"{place}.components: there are none; add one, such as components.a = {{ ... }}")
        self.parts: dict[str, Member] = {}
        groups = {}
        with Mistakes() as mistakes:
            for part, component in spec.components.items():
                with mistakes.at():
                    own = f"{place}.components.{part}"
                    self.parts[part] = read_member(own, f"{name}.{part}", component, scope, named)
                    with at(f"{own}.count"):
                        groups[part] = LevelGroup(self.parts[part].levels, read_count(component))
            self.demand = read_demand(name, spec, scope)
        with at(f"{place}.structure"):
            rule: Rule | str = Rule("sum", list(groups))
            if spec.structure is not None:
                rule = _rule(parse(as_text(spec.structure), tags=True), Names("component", groups))
            self.composition = Composition(rule, groups)

        members = self.parts.values()
        inputs = [slot for member in members for slot in member.inputs]
        if self.demand.factor is not None:
            inputs.append(self.demand.factor)
        super().__init__(name, Inputs(inputs), scope.settings)
        self.slots = dict(zip(self.parts, consecutive(len(member.inputs) for member in members), strict=True))
        self.unit_sums = list(dict.fromkeys(unit_sum for member in members for unit_sum in member.unit_sums))
        named_members = {part: member.model for part, member in self.parts.items() if member.model is not None}
        self._models = innermost_of((model, self.slots[part]) for part, model in named_members.items())
        self.is_static = all(model.is_timeless for model, _ in self._models)
        self.may_exceed_one = any(model.may_exceed_one for model, _ in self._models)
        self.fails_at_breaks = any(model.fails_at_breaks for model, _ in self._models)

    def components(self) -> dict[str, list[int]]:
        uses = self.inputs.uses
        return {part: sorted({own for used in uses[slots] for own in used}) for part, slots in self.slots.items()}

    def innermost(self) -> list[tuple[Model, slice]]:
        return self._models
