"""Builds a `repairable` model from its units, crews and structure."""

from collections.abc import Hashable

from alphacut.checking.names import Names
from alphacut.errors import InputError, Mistakes, at, read_each, shown
from alphacut.models.core.inputs import Input, Inputs, Slots, constant
from alphacut.models.core.model import Model
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.plant.model import RepairableModel
from alphacut.models.kinds.plant.plant import Group, Plant, Shock
from alphacut.models.kinds.plant.prices_and_capacities import gives_capacities, gives_costs, read_figures
from alphacut.models.kinds.plant.proof_tests import Testing, read_testing, with_beta
from alphacut.models.kinds.plant.tested_model import with_tests
from alphacut.models.kinds.plant.units import read_rate, read_unit
from alphacut.models.structures.gates.structure import Gate, read_structure
from alphacut.scenario.objects import Repairable, Unit, listed_units
from alphacut.scenario.values import as_bool, as_list, whole_number


def _slot(slots: Slots, rate: Input | None) -> int | None:
    if rate is None:
        return None
    return slots.add(rate)


def _no_standby(_: list[str]) -> Hashable:
    raise InputError('standby() is for blocks; here write one unit with count = 2 and standby = "cold"')


def _read_priority(written: object, units: Names, count: int) -> list[int]:
    """All the groups in the order of repair: those named, and then the rest."""
    first = []
    if written is not None:
        first = read_each(units.position, as_list(written, '["valve", "pump"]'))
    if len(set(first)) < len(first):
        raise InputError(f"{shown(written)} names a unit twice; list each once")
    return list(dict.fromkeys([*first, *range(count)]))


def _read_groups(
    name: str, spec: Repairable, scope: Scope, slots: Slots, testing: dict[int, Testing]
) -> tuple[list[Group], list[Shock]]:
    """The groups, and the common causes that are each one's own. It fills in the `testing` of those that have any."""
    groups, shocks = [], []

    def add(listed: tuple[int, tuple[str, Unit]]) -> None:
        number, (unit, entry) = listed
        rates = read_unit(name, unit, entry, scope)
        if entry.test_interval is not None:
            testing[number] = read_testing(name, unit, entry, rates, scope)
        else:
            rates, together = with_beta(name, unit, entry, rates, scope)
            if together is not None:
                shocks.append(Shock((number,), slots.add(together)))
        own = [_slot(slots, rate) for rate in (rates.failure, rates.standby_failure, rates.repair)]
        groups.append(Group(rates.size, rates.need, *own))
        if rates.common_cause is not None:
            shocks.append(Shock((number,), slots.add(rates.common_cause)))

    read_each(add, enumerate(listed_units(spec).items()))
    return groups, shocks


def _read_common_causes(name: str, spec: Repairable, scope: Scope, slots: Slots, units: Names) -> list[Shock]:
    shocks = []
    for number, cause in enumerate(spec.common_causes or (), 1):
        place = f"models.{name}.common_causes[{number}]"
        with at(f"{place}.units"):
            members = sorted({units.position(unit) for unit in as_list(cause.units, '["a", "b"]')})
            if len(members) < 2:
                raise InputError(f"{shown(cause.units)} is one unit; give that unit a `common_cause` rate instead")
        rate = read_rate(cause.rate, f"{place}.rate", f"{name}.common_cause {number}", scope)
        if rate is not None:
            shocks.append(Shock(tuple(members), slots.add(rate)))
    return shocks


def _read_plant(name: str, spec: Repairable, scope: Scope, slots: Slots, testing: dict[int, Testing]) -> Plant:
    place = f"models.{name}"
    units = Names("unit", listed_units(spec))
    count = len(units.positions)
    with Mistakes() as mistakes:
        with mistakes.at():
            groups, shocks = _read_groups(name, spec, scope, slots, testing)
        with mistakes.at(f"{place}.structure"):
            root: Hashable = Gate("series", (), tuple(range(count)))
            if spec.structure is not None:
                root = read_structure(spec.structure, units.position, _no_standby)
        with mistakes.at(f"{place}.crews"):
            crews = None
            if spec.crews is not None:
                crews = min(whole_number(spec.crews, 1), 2**62)
        with mistakes.at(f"{place}.priority"):
            priority = _read_priority(spec.priority, units, count)
        with mistakes.at(f"{place}.suspend_when_down"):
            suspends = as_bool(spec.suspend_when_down)
        shared = _read_common_causes(name, spec, scope, slots, units)
    shocks += shared
    return Plant(groups, root, crews, priority, suspends, shocks)


def build_repairable(name: str, spec: Repairable, scope: Scope) -> Model:
    slots = Slots()
    slots.add(constant(1.0))
    testing: dict[int, Testing] = {}
    plant = _read_plant(name, spec, scope, slots, testing)
    with at(f"models.{name}.structure"):
        named = set(plant.diagram.members)
    for number, unit in enumerate(listed_units(spec)):
        if number not in named:
            scope.warn(f"models.{name}.structure does not name the unit {unit!r}, so it can only keep a crew busy")
    if testing and (gives_costs(spec) or gives_capacities(spec)):
        raise InputError(
            f"models.{name}: costs and capacities are not known for a plant with a `test_interval`; remove them, "
            'or write it as kind = "markov" with `inspections` and `rewards`'
        )
    rates = slots.inputs().slots
    figures = read_figures(name, spec, scope, plant, len(rates))
    model = RepairableModel(name, Inputs(rates + figures.inputs), scope, plant, list(listed_units(spec)))
    model.figures = figures
    if testing:
        return with_tests(model, testing)
    return model
