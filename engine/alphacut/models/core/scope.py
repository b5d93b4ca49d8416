"""What a model is built against: the parameters, the sweep and the settings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from alphacut.checking.names import Names
from alphacut.errors import FollowOn, InputError, shown, suggestion, unknown
from alphacut.expressions import arithmetic
from alphacut.expressions.ranges import value_range
from alphacut.expressions.syntax import Node, parse
from alphacut.fuzzy.curves import is_from_records
from alphacut.fuzzy.neutrosophic import ORDINARY_DEGREES
from alphacut.fuzzy.numbers import FuzzyNumber, finite_number
from alphacut.models.core.dimensions import check_power, converted_by_hand
from alphacut.models.core.inputs import Input, constant
from alphacut.numerics.arrays import Floats, Ints
from alphacut.scenario import units
from alphacut.scenario.measured import is_measured_text, measured, plain_shares
from alphacut.scenario.parameters import Parameters
from alphacut.scenario.settings import Settings
from alphacut.scenario.sweep import Sweep
from alphacut.scenario.values import is_list

_ROUNDING = 1e-14
Spans = Mapping[int, tuple[float, float]]  # by position
_NO_OTHERS: Spans = {}


class Domain(NamedTuple):
    least: float
    greatest: float
    demand: str
    power: int | None = None  # of time in the quantity, where that is known


ANY = Domain(-math.inf, math.inf, "be finite")
RATE = Domain(0.0, math.inf, "not be negative", units.RATE)
DURATION = Domain(0.0, math.inf, "not be negative", units.TIME)
POSITIVE = Domain(5e-324, math.inf, "be above 0")
POSITIVE_DURATION = POSITIVE._replace(power=units.TIME)
PRICE = Domain(0.0, math.inf, "not be negative", units.PURE)
PROBABILITY = Domain(0.0, 1.0, "lie in [0, 1]", units.PURE)


@dataclass
class Scope:
    parameters: Parameters
    sweep: Sweep
    settings: Settings
    warn: Callable[[str], None]
    name_numbers: bool = False  # ranking makes a parameter of each constant in a unit or a law
    uses: list[tuple[Node, int]] = field(default_factory=list)  # expressions, with the power of time that belongs there
    _expressions: dict[tuple[str, Domain], Input] = field(default_factory=dict)
    _missed: set[str] = field(default_factory=set)  # the unknown names that have been refused
    _blamed: set[int] = field(default_factory=set)  # the parameters that have been refused for their range

    def bound(self, text: str, special: Mapping[str, Node] | None = None) -> Node:
        """Parsed arithmetic on the declared parameters and the `special` names."""
        declared = self.parameters.declared
        if declared.find(text.strip()):
            return arithmetic.parameter(declared.position(text))
        others = {**arithmetic.CONSTANTS, **(special or {})}

        def lookup(name: str) -> Node:
            if name in others and name not in declared.positions:
                return others[name]
            if declared.find(name):
                return arithmetic.parameter(declared.position(name))
            if other := Names("name", others).find(name):
                return others[other]
            error = unknown("parameter", name, declared.positions)
            # One that was never declared is one mistake, but a slip must be mended wherever it stands.
            if name in self._missed and not suggestion(name, declared.positions):
                raise FollowOn(error)
            self._missed.add(name)
            raise error

        return arithmetic.bind(parse(text), lookup)

    def span(self, node: Node, ends: tuple[int, int] = (0, 3), others: Spans = _NO_OTHERS) -> tuple[float, float]:
        """The least and greatest value over all cases, with the parameters between these corners.

        `others` are the spans of variables that are no parameters of the scenario, such as the time.
        """
        if node.kind == "parameter" and node.value not in (*self.sweep.swept, *others):
            corners = self.parameters.numbers[node.value].points
            return corners[ends[0]], corners[ends[1]]
        positions = set(arithmetic.occurrences(node)) - others.keys()
        lows = []
        highs = []
        for box in self.sweep.boxes(positions, ends):
            count = max((len(least) for least, _ in box.values()), default=1)
            box |= {position: (np.full(count, a), np.full(count, b)) for position, (a, b) in others.items()}
            low, high = value_range(node, box, attained=True)
            lows.append(np.min(low))
            highs.append(np.max(high))
        return float(np.min(lows)), float(np.max(highs))

    def extreme_boxes(self, positions: Ints) -> tuple[Floats, Floats]:
        """Two boxes (parameter, 2) that span all the cases. Only a parameter that is ever uncertain has a width."""
        lower, upper = (np.repeat(self.parameters.corners[positions, end, None], 2, axis=1) for end in (0, 3))
        for row in np.flatnonzero(np.isin(positions, self.sweep.swept)):
            position = int(positions[row])
            least, greatest = self.span(arithmetic.parameter(position))
            is_uncertain = any((box[position][0] < box[position][1]).any() for box in self.sweep.boxes([position]))
            lower[row], upper[row] = (least, greatest), (greatest if is_uncertain else least, greatest)
        return lower, upper

    def _advice(self, positions: list[int], written: object) -> str:
        """How to bring a quantity back into its domain."""
        advice = "change it"
        if positions and isinstance(written, str):
            names = [self.parameters.names[position] for position in positions]
            advice += f", or narrow {' or '.join(names)}"
        if any(position in self.sweep.swept for position in positions):
            advice += " in [parameters] or [sweep]"
        return advice

    def checked(self, node: Node, written: object, domain: Domain, others: Spans = _NO_OTHERS) -> Input:
        """The expression as an input, refused if it can leave the domain in any case."""
        needs_time = node.kind == "parameter" and domain.power == units.TIME
        if needs_time and is_from_records(self.parameters.numbers[node.value]):
            raise InputError(
                f"{shown(written)} is a rate, from failures and exposure, but a time belongs here; "
                "give it under the key of a rate, such as `failure`"
            )
        if node.kind == "number":
            least = greatest = node.value
        else:
            least, greatest = self.span(node, others=others)
        finite = math.isfinite(least) and math.isfinite(greatest)
        slack = 0.0
        if node.args and domain.least != POSITIVE.least:
            slack = _ROUNDING * max(abs(least), abs(greatest))
        if finite and least >= domain.least - slack and greatest <= domain.greatest + slack:
            return Input(node, max(least, domain.least), greatest)
        positions = set(arithmetic.occurrences(node)) - others.keys()
        mend = self._advice(sorted(positions), written)
        if not finite:
            raise InputError(f"{shown(written)} can be infinite or undefined (a division by zero, say); {mend}")
        if node.kind == "number" and not isinstance(written, str):
            raise InputError(f"{shown(written)} must {domain.demand}; {mend}")
        worst = least if least < domain.least else greatest
        raise self._blame(positions, domain)(f"{shown(written)} can be {worst:.6g}, but must {domain.demand}; {mend}")

    def _blame(self, positions: set[int], domain: Domain) -> type[InputError]:
        """A parameter that is out of range is one mistake, however many quantities it spoils."""
        if positions & self._blamed:
            return FollowOn
        for position in positions:
            least, greatest = self.span(arithmetic.parameter(position))
            if len(positions) == 1 or least < domain.least or greatest > domain.greatest:
                self._blamed.add(position)
        return InputError

    def use_as(self, node: Node, written: object, power: int | None) -> None:
        """Refuses an expression of the wrong kind, and notes what this use implies for its parameters."""
        check_power(node, written, power, self.parameters.units)
        if power is not None:
            self.uses.append((node, power))

    def _expression(self, text: str, domain: Domain) -> Input:
        node = self.bound(text)
        self.use_as(node, text, domain.power)
        position = converted_by_hand(node, self.parameters.units)
        if position is not None:
            self.warn(
                f"{shown(text)} seems to convert {self.parameters.names[position]!r}, which is converted from "
                f"{self.parameters.units[position].text} to the time_unit already; if so, remove the factor"
            )
        return self.checked(node, text, domain)

    def _number(self, written: object, label: str, domain: Domain) -> Input:
        """A number that may be fuzzy, and may state its unit."""
        value = measured(written, self.parameters.clock)
        least, _, _, greatest = value.number.points
        if value.unit:
            value.unit.require(domain.power, written)
            if least == greatest and value.degrees == ORDINARY_DEGREES:
                return self.checked(constant(least).node, written, domain)
        return self.checked(arithmetic.parameter(self.parameters.add(label, value)), written, domain)

    def quantity(self, value: object, label: str, domain: Domain) -> Input:
        """A number, an expression, or a fuzzy number, which becomes a parameter of its own called `label`."""
        if domain == PROBABILITY:
            value = plain_shares(value)
        if isinstance(value, str):
            if (value, domain) in self._expressions:
                return self._expressions[value, domain]
            if is_measured_text(value, self.parameters.clock, self.parameters.declared):
                return self._number(value, label, domain)
            self._expressions[value, domain] = self._expression(value, domain)
            return self._expressions[value, domain]
        if isinstance(value, Mapping | FuzzyNumber) or is_list(value) or hasattr(value, "corners"):
            return self._number(value, label, domain)
        return self.checked(constant(finite_number(value)).node, value, domain)

    def part_quantity(self, value: object, label: str, domain: Domain) -> Input:
        """A quantity that belongs to one unit or component."""
        quantity = self.quantity(value, label, domain)
        if self.name_numbers and quantity.node.kind == "number" and quantity.node.value != 0:
            return self.quantity([quantity.node.value], label, domain)
        return quantity
