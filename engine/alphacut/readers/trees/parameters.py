"""Adds the parameters of a tree's file to those of the scenario."""

from collections.abc import Collection
from typing import Any

from alphacut.checking.names import Names
from alphacut.errors import InputError, at
from alphacut.scenario.measured import measured
from alphacut.scenario.units import Clock

_RESERVED = ("t", "pi")
PLAIN_UNITS = ("", "bool", "int", "float", "demands", "per demand", "probability", "1")


def _as_in_scenarios(unit: str) -> str:
    return f"1/{unit.removesuffix('-1')}" if unit.endswith("-1") else unit


class FileParameters:
    """`values` are all the scenario's parameters so far, and `declared` names those that it wrote itself."""

    def __init__(self, model: str, values: dict[str, Any], declared: Collection[str], clock: Clock) -> None:
        self.model = model
        self.values = values
        self.declared = Names("parameter", declared)
        self.clock = clock

    def replacement(self, name: str, of_file: Collection[str]) -> str | None:
        """The scenario's own parameter that stands in for this one of the file's."""
        found = self.declared.find(name)
        if found != name and found in of_file:  # the file has both, in different letter case
            return None
        return found

    def core(self, name: str) -> float:
        """A likeliest value of one of the scenario's own."""
        with at(f"parameters.{name}"):
            return measured(self.values[name], self.clock).number.points[1]

    def add(self, name: str, value: Any) -> str:
        """Returns its name in the scenario. Two trees share a parameter that has one name and one value."""
        while name in _RESERVED or name in self.declared.positions or self.values.get(name, value) != value:
            name = f"{self.model}.{name}"
        self.values[name] = value
        return name

    def is_of_time(self, unit: str) -> bool:
        """Whether a file's unit is a time or a rate."""
        return self.clock.knows(_as_in_scenarios(unit))

    def fits(self, unit: str) -> bool:
        """Whether a number in this unit of a file can be used as it stands."""
        if unit.lower() in PLAIN_UNITS:
            return True
        try:
            return self.clock.conversion(_as_in_scenarios(unit)).factor == 1
        except InputError:
            return False
