"""Builds a `blocks` model from its components, its structure and the models that it names."""

from collections.abc import Hashable, Mapping

from alphacut.checking import limits
from alphacut.checking.names import Names
from alphacut.errors import InputError, Mistakes, at
from alphacut.models.components.figures import Figures
from alphacut.models.components.law_component import LawComponent
from alphacut.models.components.reading import read_component
from alphacut.models.components.standby import Standby, exponential_standby
from alphacut.models.core.model import Model
from alphacut.models.core.scope import RATE, Scope
from alphacut.models.kinds.blocks.model import BlocksModel
from alphacut.models.structures.gates.structure import read_structure
from alphacut.models.structures.integrals.grades import Grade
from alphacut.models.structures.measures.model import StructureModel
from alphacut.scenario.objects import Blocks, ModelSpec
from alphacut.scenario.values import as_table


class _MemberNames:
    """Resolves the names in a structure. A unit in standby belongs to its group alone."""

    def __init__(self, name: str, components: dict[str, Model], models: dict[str, Model], scope: Scope) -> None:
        self.name = name
        self.components = components
        self.models = models
        self.scope = scope
        self.names = Names("component or model", [*components, *(other for other in models if other not in components)])
        self.places: dict[str, tuple[str, ...]] = {}
        self._groups: dict[tuple[str, ...], Model] = {}

    def _claim(self, name: str, group: tuple[str, ...]) -> None:
        if self.places.setdefault(name, group) != group or group.count(name) > 1:
            raise InputError(
                f"{name!r} is in a standby group and is named again; give the other place a component of its own"
            )

    def member(self, written: str) -> Hashable:
        name = self.names.spelling(written)
        self._claim(name, ())
        model = self.components.get(name) or self.models[name]
        return model.root if isinstance(model, StructureModel) else model

    def standby(self, written: list[str]) -> Hashable:
        group = tuple(map(self.names.spelling, written))
        if len(group) < 2:
            raise InputError("standby() has fewer than two units; name the working one first, then the spares")
        units = []
        for name in group:
            self._claim(name, group)
            unit = self.components.get(name)
            if not isinstance(unit, LawComponent) or not unit.law.is_lifetime:
                raise InputError(
                    f"{name!r} has no lifetime law, or is repaired, so it cannot be in standby(); "
                    'give it one, or use kind = "repairable"'
                )
            units.append(unit)
        if group not in self._groups:
            label = f"{self.name}.standby({', '.join(group)})"
            if all(unit.law.is_memoryless for unit in units):
                self._groups[group] = exponential_standby(label, units, self.scope)
            else:
                limits.enforce(
                    len(units), limits.STANDBY_UNITS, "standby units", "only all-exponential groups may be larger"
                )
                self._groups[group] = Standby(label, units)
        return self._groups[group]


def models_named_by(name: str, spec: Blocks, specs: Mapping[str, ModelSpec]) -> list[str]:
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


def build_blocks(name: str, spec: Blocks, scope: Scope, models: dict[str, Model]) -> BlocksModel:
    """`models` holds every model that the structure names."""
    place = f"models.{name}"
    components: dict[str, Model] = {}
    grades = {}
    downtime_cost = None
    with Mistakes() as mistakes:
        for part, own in spec.components.items():
            with mistakes.at():
                components[part] = read_component(f"{place}.components.{part}", f"{name}.{part}", own, Figures(scope))
        if spec.downtime_cost is not None:
            with mistakes.at(f"{place}.downtime_cost"):
                downtime_cost = scope.quantity(spec.downtime_cost, f"{name}.downtime_cost", RATE)
        with at(f"{place}.grades"):
            written = as_table({} if spec.grades is None else spec.grades, "grades.good = [0.7, 0.9, 1, 1]")
        for grade, value in written.items():
            with mistakes.at(f"{place}.grades.{grade}"):
                grades[grade] = Grade.read(value)
    members = _MemberNames(name, components, models, scope)
    with at(f"{place}.structure"):
        root = read_structure(spec.structure, members.member, members.standby)
        model = BlocksModel(name, root, grades, scope.settings, models.values(), downtime_cost)
    model.scope = scope
    unused = [part for part in components if part not in members.places]
    if unused:
        scope.warn(f"{place}.structure does not name the component {unused[0]!r}, so it has no effect")
    return model
