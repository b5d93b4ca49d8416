"""Reads what a plant's repairs and outages cost, and how much each of its units can pass."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from alphacut.errors import InputError, at, shown
from alphacut.expressions import arithmetic
from alphacut.fuzzy.numbers import finite_number
from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.core.inputs import Input, Slots, constant
from alphacut.models.core.scope import POSITIVE, PRICE, RATE, Domain, Scope
from alphacut.models.kinds.plant.plant import Plant
from alphacut.models.structures.gates.structure import Gate, walk
from alphacut.scenario.objects import Repairable, Unit, listed_units

PASSING_GATES = ("series", "parallel", "k_of_n")
_SHARE = Domain(1e-9, float("inf"), "be at least a billionth of the demand")


class UnitPrices(NamedTuple):
    """Slots, or None for what is free."""

    repair: int | None
    downtime: int | None


class Capacity(NamedTuple):
    share: int  # the slot of what one unit passes, as a share of the demand
    running: int  # the most units that run at once


FREE = UnitPrices(None, None)
UNLIMITED = Capacity(ONE_SLOT, 1)


@dataclass
class PlantFigures:
    """A list has an entry for each group, or is empty if the plant gives no such figure.

    An equipment list may have such a column for its readers alone. So a figure that cannot be read is a `fault`,
    which stops only the measures that need it.
    """

    inputs: list[Input] = field(default_factory=list)  # they follow the plant's rates
    prices: list[UnitPrices] = field(default_factory=list)
    downtime_cost: int | None = None  # the plant's own
    capacities: list[Capacity] = field(default_factory=list)
    cost_fault: str | None = None
    capacity_fault: str | None = None

    @property
    def has_costs(self) -> bool:
        return bool(self.prices or self.cost_fault)


def gives_costs(spec: Repairable) -> bool:
    prices = [price for unit in listed_units(spec).values() for price in (unit.repair_cost, unit.downtime_cost)]
    return any(price is not None for price in [spec.downtime_cost, *prices])


def gives_capacities(spec: Repairable) -> bool:
    return any(unit.capacity is not None for unit in listed_units(spec).values())


def _percentage(text: str) -> float:
    try:
        return finite_number(float(text.strip().removesuffix("%"))) / 100
    except ValueError:
        raise InputError(f'{shown(text)} is no percentage; write one such as "50%"') from None


def _check_gates(plant: Plant, shares: Mapping[int, Input], names: Sequence[str]) -> None:
    """`shares` are those of the groups that have a capacity."""
    below: dict[Hashable, set[int]] = {}  # the groups that can pass less than the demand
    for part in walk(plant.root):
        if not isinstance(part, Gate):
            below[part] = {k for k in [part] if isinstance(k, int) and k in shares and shares[k].least < 1}
            continue
        below[part] = set()
        for child in part.children:
            if part.kind not in PASSING_GATES and below[child]:
                raise InputError(
                    f"{names[min(below[child])]!r} has a capacity, but {part.kind}() does not say how much it passes; "
                    "use series, parallel or k_of_n there"
                )
            if part.kind != "series" and (twice := below[part] & below[child]):
                raise InputError(
                    f"{names[min(twice)]!r} stands in two branches whose capacities add up, so it would count twice; "
                    "name it once, in series with those branches"
                )
            below[part] |= below[child]


class _PriceReader:
    def __init__(self, name: str, spec: Repairable, scope: Scope, first_slot: int) -> None:
        self.name = name
        self.spec = spec
        self.scope = scope
        self.units = listed_units(spec)
        self.first_slot = first_slot
        self.slots = Slots()

    def _slot(self, quantity: Input) -> int:
        return self.first_slot + self.slots.add(quantity)

    def price(self, value: object, place: str, domain: Domain) -> int | None:
        if value is None:
            return None
        with at(f"models.{self.name}.{place}"):
            return self._slot(self.scope.quantity(value, f"{self.name}.{place.removeprefix('units.')}", domain))

    def unit_prices(self, unit: str, spec: Unit) -> UnitPrices:
        repair = self.price(spec.repair_cost, f"units.{unit}.repair_cost", PRICE)
        return UnitPrices(repair, self.price(spec.downtime_cost, f"units.{unit}.downtime_cost", RATE))

    def _share(self, unit: str, value: object, demand: Input | None) -> Input:
        if isinstance(value, str) and value.strip().endswith("%"):
            return self.scope.checked(constant(_percentage(value)).node, value, _SHARE)
        amount = self.scope.quantity(value, f"{self.name}.{unit}.capacity", POSITIVE)
        if demand is not None:
            return self.scope.checked(arithmetic.apply("/", amount.node, demand.node), value, _SHARE)
        if amount.greatest > 1:
            raise InputError(
                f"{shown(value)} can be above 1, so it is no share; give the model a `demand`, "
                'or write a percentage such as "50%"'
            )
        return self.scope.checked(amount.node, value, _SHARE)

    def capacities(self, plant: Plant) -> list[Capacity]:
        demand = None
        if self.spec.demand is not None:
            with at(f"models.{self.name}.demand"):
                demand = self.scope.quantity(self.spec.demand, f"{self.name}.demand", POSITIVE)
        capacities, shares = [UNLIMITED] * len(self.units), {}
        for k, (unit, spec) in enumerate(self.units.items()):
            if spec.capacity is None:
                continue
            with at(f"models.{self.name}.units.{unit}.capacity"):
                shares[k] = self._share(unit, spec.capacity, demand)
            group = plant.groups[k]
            all_run = spec.standby.strip().casefold() == "hot"
            capacities[k] = Capacity(self._slot(shares[k]), group.size if all_run else group.need)
        with at(f"models.{self.name}.structure"):
            _check_gates(plant, shares, list(self.units))
        return capacities


def read_figures(name: str, spec: Repairable, scope: Scope, plant: Plant, first_slot: int) -> PlantFigures:
    reader, figures = _PriceReader(name, spec, scope, first_slot), PlantFigures()
    if gives_costs(spec):
        try:
            figures.downtime_cost = reader.price(spec.downtime_cost, "downtime_cost", RATE)
            figures.prices = [reader.unit_prices(unit, own) for unit, own in reader.units.items()]
        except InputError as fault:
            figures.cost_fault = str(fault)
            scope.warn(f"{fault} (until then the model has no costs)")
    if gives_capacities(spec):
        try:
            figures.capacities = reader.capacities(plant)
        except InputError as fault:
            figures.capacity_fault = str(fault)
            scope.warn(f"{fault} (until then the model has no production availability)")
    elif spec.demand is not None:
        scope.warn(f"models.{name}.demand: no unit has a `capacity`, so it has no effect")
    figures.inputs = reader.slots.inputs().slots
    return figures
