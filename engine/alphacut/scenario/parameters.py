"""The parameters of a scenario: those it declares, and the fuzzy numbers written inside its models."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphacut.checking.names import Names
from alphacut.errors import FollowOn, InputError, Mistakes
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.numerics.arrays import Floats
from alphacut.scenario.measured import Measured, measured, split_unit
from alphacut.scenario.units import Clock, Conversion
from alphacut.scenario.values import Degrees


@dataclass
class Parameters:
    """Parallel lists. A parameter is known everywhere else by its position in them.

    The `numbers` are in the scenario's `time_unit`. `units` holds the unit of each parameter that stated one.
    """

    declared: Names
    clock: Clock = field(default_factory=Clock)
    units: dict[int, Conversion] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    numbers: list[FlatNumber] = field(default_factory=list)
    degrees: list[Degrees] = field(default_factory=list)

    def add(self, name: str, value: Measured) -> int:
        position = len(self.names)
        self.names.append(name)
        self.numbers.append(value.number)
        self.degrees.append(value.degrees)
        if value.unit:
            self.units[position] = value.unit
        return position

    @functools.cached_property
    def corners(self) -> Floats:
        """(parameter, corner). Read it only after the last parameter has been added."""
        return np.array([number.points for number in self.numbers]).reshape(-1, 4)

    @property
    def neutrosophic(self) -> bool:
        return any(degrees != ORDINARY_DEGREES for degrees in self.degrees)


def _is_expression(value: object) -> bool:
    """Text with a letter in it, other than the e of an exponent."""
    return isinstance(value, str) and any(character.isalpha() and character not in "eE" for character in value)


class _Declared(Names):
    """A step that names a parameter with a mistake ends there."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__("parameter", names)
        self.spoilt: set[str] = set()

    def spelling(self, value: object) -> str:
        name = super().spelling(value)
        if name in self.spoilt:
            raise FollowOn
        return name


def read_parameters(values: Mapping[str, Any], time_unit: str, mistakes: Mistakes) -> Parameters:
    clock = Clock(time_unit)
    declared = _Declared(values)
    parameters = Parameters(declared, clock)
    for name, value in values.items():
        with mistakes.at(f"parameters.{name}"):
            number, _ = split_unit(value, clock)
            if _is_expression(number):
                raise InputError(
                    f"{value!r} is not a number, with or without a known unit; "
                    "a parameter cannot be an expression, so write that where the model uses it"
                )
            parameters.add(name, measured(value, clock))
            continue
        declared.spoilt.add(name)
        parameters.add(name, measured(1, clock))  # which only keeps the others in their positions
    return parameters
