"""The parameters of a scenario: those it declares, and the fuzzy numbers written inside its models."""

import functools
from dataclasses import dataclass, field

import numpy as np

from alphacut.checking.names import Names
from alphacut.errors import InputError, at
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FlatNumber
from alphacut.numerics.arrays import Floats
from alphacut.scenario.values import Degrees, as_table, fuzzy_value


@dataclass
class Parameters:
    """Parallel lists. A parameter is known everywhere else by its position in them."""

    declared: Names
    names: list[str] = field(default_factory=list)
    numbers: list[FlatNumber] = field(default_factory=list)
    degrees: list[Degrees] = field(default_factory=list)

    def add(self, name: str, value: object) -> int:
        number, degrees = fuzzy_value(value)
        self.names.append(name)
        self.numbers.append(number)
        self.degrees.append(degrees)
        return len(self.names) - 1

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


def read_parameters(table: object) -> Parameters:
    with at("parameters"):
        values = as_table(table, "lam = [0.9, 1, 1.1]")
    parameters = Parameters(Names("parameter", values))
    for name, value in values.items():
        with at(f"parameters.{name}"):
            if _is_expression(value):
                raise InputError(
                    f"{value!r} is not a number; "
                    "a parameter cannot be an expression, so write that where the model uses it"
                )
            parameters.add(name, value)
    return parameters
